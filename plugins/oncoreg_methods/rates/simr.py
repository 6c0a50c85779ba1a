"""The method `simr`: the standardised incidence or mortality ratio."""

from typing import Literal, Self

import polars as pl
from pydantic import Field, model_validator

from oncoreg import (
    Count,
    Forest,
    Method,
    Names,
    OncoregError,
    Registry,
    Result,
    Strata,
    StrataOptions,
    Stratum,
    Table,
    Value,
    Years,
    YearsOption,
    dashed,
    join_notes,
    join_strata,
    runs,
)
from oncoreg_methods.common.charts import top_option
from oncoreg_methods.rates import indirect

_PAIRINGS = {
    "year": "of the same year",
    "pooled": "pooled over its years",
    "order": "of its first year for the first year, its second for the second, and so on",
}
_INTERVALS = {
    "exact": "Limits are exact Poisson, and take the expected count as free of error.",
    "sart": "Limits are exact Poisson, with SART's one-sided upper limit where nothing was observed.",
    "lognormal": "Limits are normal on the log scale, and include the chance error of the reference rates.",
}


class SimrOptions(StrataOptions):
    reference_years: YearsOption | None = Field(None, description="Years of the reference (default: the study's)")
    reference_regions: Names = Field(
        [], description="Its regions (default: each region itself if there are reference years, else all)"
    )
    pairing: Literal["auto", "year", "pooled", "order"] = Field(
        "auto", description="Which reference year serves a study year. auto: the same if it is there, else pooled"
    )
    interval: Literal["exact", "sart", "lognormal"] = Field(
        "exact", description="sart has a one-sided limit for no events; lognormal adds the reference's error"
    )
    top: int = top_option(20)

    @model_validator(mode="after")
    def _has_a_reference(self) -> Self:
        if not (self.reference_years or self.reference_regions or self.regions or "region" in self.by):
            raise ValueError(
                "there is nothing to compare with. Give --reference-years or --reference-regions, or add region to --by"
            )
        return self


def run(registry: Registry, options: SimrOptions) -> Result:
    options = _without_the_reference(registry, options)
    match: list[Literal["sex"]] = ["sex"]
    study, reference = _study_and_reference(registry, options, match)
    if "both" in {*study.cells["sex"], *reference.cells["sex"]}:  # some of the data do not tell the sexes apart
        study, reference = _study_and_reference(registry, options, match := [])
    pairing = _pairing(options.pairing, study, reference)
    shared = [name for name in reference.by if name in study.by]
    links = join_strata(
        study.rows,
        reference.rows.select(
            *shared, __reference="stratum", __scale="scale", __caution="caution", reference_count="count"
        ),
        shared,
    )
    # Events of unknown age or sex raise the reference's rates. Where only some ages are observed, the study's own
    # such events are missing from its count, and as many fewer are expected.
    scale = pl.col("__scale") / (pl.col("scale").fill_null(1) if options.ages or "age" in options.by else 1)
    other = reference.cells.rename({"stratum": "__reference"}).drop("scale")
    other = other.join(links.select("stratum", "__reference", scale=scale), on="__reference")
    if pairing == "order":
        other = other.with_columns(pl.col("year").replace(_years(reference), _years(study)))
    expected = indirect.expected_counts(study.cells, other, match if pairing == "pooled" else [*match, "year"])

    has_people = pl.col("person_years") > 0
    rows = (
        study.rows.rename({"count": "observed"})
        .join(expected, on="stratum", how="left", maintain_order="left")
        .with_columns(links["reference_count"], links["__caution"], expected=pl.when(has_people).then("expected"))
        .with_columns(indirect.ratio_with_limits(options.confidence, options.interval))
        .with_columns(
            join_notes(
                "note",
                pl.when(has_people, pl.col("expected").is_null()).then(
                    pl.lit(
                        "The reference has no rate for some of these ages, years or sexes: run rates on it to see which"
                    )
                ),
                pl.when(pl.col("__caution").ne_missing(pl.col("caution"))).then(
                    pl.format("In the reference: {}", "__caution")
                ),
                pl.when(
                    pl.col("age_groups") == 1, pl.col("expected") > 0, not options.ages and "age" not in options.by
                ).then(pl.lit("Not adjusted for age, which the population or the reference lacks")),
                pl.when(pl.col("expected") == 0).then(pl.lit("None expected, since the reference has no events")),
            )
        )
    )
    matched = "age and sex" if match else "age"
    measure = "SMR" if options.source == "deaths" else "SIR"
    columns = [
        *map(Stratum, study.by),
        Count("observed"),
        Value("expected", derived_from=("reference_count",)),
        Value("ratio", measure, decimals=2, limits=("lower", "upper"), derived_from=("observed", "reference_count")),
        Count("reference_count", shown=False),
    ]
    table = Table("simr", "Observed and expected", rows, columns, totals=study.totals, confidence=options.confidence)
    against = "each region itself" if "region" in reference.by else ", ".join(reference.regions) or "the same area"
    if len(reference.regions) > 4 and "region" not in reference.by:
        against = f"{len(reference.regions)} regions together"
    return Result(
        [table],
        [_forest(study, options)] if study.by else [],
        [*study.notes, *_cautions(study, reference, options)],
        scope=f"{study.scope} · reference: {against}, {dashed(runs(reference.years))}",
        method_note=(
            f"The {measure} is the observed count over the count expected at the reference's rates by {matched}, "
            f"{_PAIRINGS[pairing]}. A ratio of 1 means no difference. {_INTERVALS[options.interval]}"
        ),
    )


def _without_the_reference(registry: Registry, options: SimrOptions) -> SimrOptions:
    """A pooled study is of the other regions, if there are any, unless it names its own."""
    if options.regions or not options.reference_regions or "region" in options.by:
        return options
    by_region = options.changed(by=["region"], totals=[], periods=[], years=None)
    by_region = by_region.changed(by=["region", "site"]) if "site" in options.by else by_region
    every, named = (registry.counts(by_region.changed(regions=own)) for own in ([], options.reference_regions))
    left_out = {*named.regions, *every.totals["region"], *every.unknown_regions}
    others = [region for region in every.regions if region not in left_out]
    return options if set(named.regions) & set(every.totals["region"]) else options.changed(regions=others)


def _study_and_reference(
    registry: Registry, options: SimrOptions, match: list[Literal["sex"]]
) -> tuple[Strata, Strata]:
    """An expected count needs the ages of the study's people, and not those of its cases."""
    study = registry.people(options, split=["year", *match])
    return study, registry.strata(_reference_options(options, study), split=["year", *match])


def _reference_options(options: SimrOptions, study: Strata) -> SimrOptions:
    own_past = options.reference_years is not None and not options.reference_regions
    dropped = ("year", "age") if own_past else ("year", "age", "region")
    return options.pooling(*dropped).changed(
        years=options.reference_years or Years(study.years[0], study.years[-1]),
        regions=options.regions if own_past else options.reference_regions,
        age_groups=[] if "age" in options.by else options.age_groups,
        periods=[],
    )


def _years(strata: Strata) -> list[int]:
    return strata.cells["year"].unique().sort().to_list()


def _pairing(asked: str, study: Strata, reference: Strata) -> str:
    spans = [set(strata.cells.select("year", "year_to").unique().rows()) for strata in (study, reference)]
    if asked == "auto":
        return "year" if spans[0] <= spans[1] else "pooled"
    if asked == "year" and not spans[0] <= spans[1]:
        raise OncoregError("--pairing year: the reference lacks some of the study's years. Use --pairing pooled.")
    if asked == "order" and len(_years(study)) != len(_years(reference)):
        raise OncoregError(
            f"--pairing order: the study has {len(_years(study))} years and the reference {len(_years(reference))}. "
            "Make them as many, or use --pairing pooled."
        )
    return asked


def _cautions(study: Strata, reference: Strata, options: SimrOptions) -> list[str]:
    cautions = []
    same_area = set(study.regions) & set(reference.regions) or not study.regions
    if same_area and set(study.years) & set(reference.years):
        cautions.append("The study is part of its reference, which pulls the ratios towards 1.")
    if (
        options.reference_years
        and not options.reference_regions
        and (odd := set(study.regions) ^ set(reference.regions))
    ):
        cautions.append(
            f"Only one of the two periods covers {', '.join(sorted(odd))}, so pooled ratios compare different "
            "areas too. Choose the same for both with --regions."
        )
    return cautions


def _forest(study: Strata, options: SimrOptions) -> Forest:
    return Forest(
        "simr",
        "Observed over expected",
        value="ratio",
        **study.chart_parts(options.top),
        no_effect=1,
        logarithmic=True,
        caption="A filled point has an interval that leaves out 1.",
    )


METHOD = Method(
    "simr",
    SimrOptions,
    run,
    summary="Standardised incidence or mortality ratio against other years or regions",
    reference="Esteban Etchamendi 2010 (SART, SIMR module). Garwood 1936, Biometrika 28:437.",
)
