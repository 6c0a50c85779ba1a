"""The options of the estimators, and of the data that they learn from."""

from collections.abc import Mapping
from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from oncoreg import Names, Pairs, StrataOptions, YearsOption, message
from oncoreg_methods.common.charts import top_option

# From the simplest on, which wins a tie.
Estimator = Literal["baseline", "c1", "c3", "c5", "smoothing", "linear", "brown", "quadratic", "auto"]
ESTIMATORS: tuple[str, ...] = get_args(Estimator)
SCENARIOS = ("c1", "c3", "c5", "linear", "quadratic")  # of the ratio model
BY_RATES = ("auto", "baseline")  # they need a population, and the others need deaths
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

    def overridden_estimator(self, labels: Mapping[str, object]) -> str | None:
        """The expert's choice for a row. One for its sex and site comes before one for its site."""
        overrides = {key.lower(): estimator for key, estimator in self.override.items()}
        site = str(labels.get("site", "")).lower()
        return overrides.get(f"{labels.get('sex', '')} {site}") or overrides.get(site)

    @model_validator(mode="after")
    def _takes_all_the_data(self) -> Self:
        if "age" in self.by or self.ages or self.periods:
            raise ValueError(
                message("all ages are estimated together, year by year. Drop age from --by, --ages and --periods")
            )
        if self.source != "cases":
            raise ValueError(message("this method takes both the cases and the deaths. Drop --source"))
        return self

    @model_validator(mode="after")
    def _overrides_are_sound(self) -> Self:
        if self.override and not self.reason.strip():
            raise ValueError(message("an override is recorded with its reason. Give --reason"))
        if set(self.override.values()) - set(ESTIMATORS):
            raise ValueError(message("an override must name one of {estimators}", estimators=", ".join(ESTIMATORS)))
        return self
