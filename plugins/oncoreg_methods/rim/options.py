from collections.abc import Mapping
from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from oncoreg import ListOf, Names, Pairs, StrataOptions, YearsOption
from oncoreg_methods.common.charts import top_option

# From the simplest on, which wins a tie.
Estimator = Literal["baseline", "c1", "c3", "c5", "smoothing", "linear", "brown", "quadratic", "auto"]
ESTIMATORS: tuple[str, ...] = get_args(Estimator)
SCENARIOS = ("c1", "c3", "c5", "linear", "quadratic")
Variant = Literal["full", "linear-year", "no-year", "no-age", "no-area"]


class EstimatorOptions(StrataOptions):
    """`regions` and `years` choose the registered cases to learn from."""

    target_years: YearsOption | None = Field(None, description="To estimate (default: see the manual)")
    target_regions: Names = Field([], description="all takes every region with deaths (default: those with cases)")
    variant: Variant = Field("full", description="Of the ratio model")
    base_length: int = Field(15, ge=1, description="The last years with cases that the ratio model is fitted to")
    slope: Literal["auto", "recent", "average"] = Field("auto", description="Of NORDPRED, where deaths are projected")
    fit_from: int = Field(55, ge=0, le=75, multiple_of=5, description="NORDPRED's first age")
    alpha: float | None = Field(None, gt=0, le=1, description="For smoothing and brown (default: searched)")
    alpha_search: Literal["grid", "least-squares"] = Field(
        "grid", description="grid goes by a back-test, if one is possible"
    )
    alpha_grid: int = Field(20, ge=2, le=200, description="How many values it tries")
    interval: Literal["full", "conditional"] = Field(
        "full", description="conditional leaves out overdispersion and the error of projected deaths, as the theses do"
    )
    point: Literal["mean", "plug-in"] = Field("mean", description="Of the ratio model: over its draws, or at its mode")
    replicates: int = Field(2000, ge=100, le=100_000, description="Draws behind the limits")
    redistribute: Pairs = Field(
        {}, description="SITE=SITE,SITE: the first one's deaths go to the others in equal shares"
    )
    part_of: Pairs = Field(
        {}, description="REGION=REGION: the first takes the second's deaths, by its share of the people"
    )
    override: Pairs = Field({}, description="SITE=ESTIMATOR or 'SEX SITE=ESTIMATOR': an expert's choice")
    reason: str = Field("", description="Why, which is recorded with an override")
    top: int = top_option(4)

    def estimator_for(self, labels: Mapping[str, object], usual: str) -> tuple[str, str | None]:
        """With the reason, if an expert has chosen it."""
        overrides = {key.lower(): value for key, value in self.override.items()}
        site = str(labels.get("site", "")).lower()
        chosen = overrides.get(f"{labels.get('sex', '')} {site}") or overrides.get(site)
        return (chosen, self.reason) if chosen else (usual, None)

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        rules = {
            "all ages are estimated together, year by year. Drop age from --by, --ages and --periods": (
                "age" in self.by or self.ages or self.periods
            ),
            "this method takes both the cases and the deaths. Drop --source": self.source != "cases",
            "an override is recorded with its reason. Give --reason": self.override and not self.reason.strip(),
            f"an override must name one of {', '.join(ESTIMATORS)}": set(self.override.values()) - set(ESTIMATORS),
        }
        for message in (message for message, is_broken in rules.items() if is_broken):
            raise ValueError(message)
        return self


class RimOptions(EstimatorOptions):
    estimator: Estimator = Field("auto", description="c1, c3, c5, linear and quadratic are the ratio model's scenarios")
    map_value: Literal["asr", "crude"] = Field("asr", description="What the maps show")
    breaks: ListOf[float] = Field([], description="Between their classes, such as 50,70 (default: fifths)")


class BacktestOptions(EstimatorOptions):
    estimators: ListOf[Estimator] = Field(
        ["auto", "c1", "c3", "c5", "linear", "smoothing", "brown"], description="To set beside baseline"
    )
    design: Literal["rolling", "hold-out", "leave-out"] = Field(
        "rolling", description="Each year from what was known then; later years from observed deaths; hidden regions"
    )
    case_lag: int = Field(5, ge=1, description="rolling: the cases are known up to so many years before")
    death_lag: int = Field(3, ge=0, description="rolling: likewise the deaths")
    folds: int | None = Field(
        None, ge=2, description="leave-out: hide the regions in so many turns (default: one by one)"
    )
    score: Literal["deviance", "thesis"] = Field("deviance", description="hold-out: by which a draw is won")
