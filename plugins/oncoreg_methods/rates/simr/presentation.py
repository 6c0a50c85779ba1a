"""The table of `simr`, its figure and its words."""

import polars as pl

from oncoreg import (
    Count,
    Figure,
    Message,
    Note,
    Scope,
    Strata,
    Stratum,
    Table,
    Value,
    caution,
    dashed,
    joined,
    message,
    runs,
    term,
)
from oncoreg_methods.rates.common.presentation import forest_of_ratios
from oncoreg_methods.rates.simr.comparison import Comparison
from oncoreg_methods.rates.simr.options import SimrOptions

_MOST_REGIONS_NAMED = 4
_PAIRINGS = {
    "year": message("of the same year"),
    "pooled": message("pooled over its years"),
    "order": message("of its first year for the first year, its second for the second, and so on"),
}
_LIMITS = {
    "exact": message("Limits are exact Poisson, and take the expected count as free of error."),
    "sart": message("Limits are exact Poisson, with SART's one-sided upper limit where nothing was observed."),
    "lognormal": message("Limits are normal on the log scale, and include the chance error of the reference rates."),
}


def table(rows: pl.DataFrame, study: Strata, options: SimrOptions) -> Table:
    both_counts = ("observed", "reference_count")
    columns = [
        *map(Stratum, study.by),
        Count("observed", message("Observed")),
        Value("expected", message("Expected"), derived_from=("reference_count",)),
        Value("ratio", _name_of_ratio(options), decimals=2, limits=("lower", "upper"), derived_from=both_counts),
        Count("reference_count", shown=False),
    ]
    title = message("Observed and expected")
    return Table("simr", title, rows, columns, totals=study.totals, confidence=options.confidence)


def figures(study: Strata, options: SimrOptions) -> list[Figure]:
    if not study.by:
        return []
    return [forest_of_ratios("simr", message("Observed over expected"), study, options.top)]


def cautions(comparison: Comparison, options: SimrOptions) -> list[Note]:
    study, reference = comparison.study, comparison.reference
    notes = []
    # Data that name no regions are all of one area.
    share_an_area = not study.regions or set(study.regions) & set(reference.regions)
    if share_an_area and set(study.years) & set(reference.years):
        notes.append(
            caution("study-in-reference", "The study is part of its reference, which pulls the ratios towards 1.")
        )
    in_one_period = set(study.regions) ^ set(reference.regions)
    if options.compares_years_only and in_one_period:
        different_areas = caution(
            "regions-differ",
            "Only one of the two periods covers {regions}, so pooled ratios compare different areas too.",
            regions=joined(map(term, sorted(in_one_period)), ", "),
        )
        notes.append(different_areas.with_advice(message("Choose the same for both with --regions.")))
    return [note.about("ratio") for note in notes]


def scope(comparison: Comparison) -> Scope:
    reference = comparison.reference
    return comparison.study.scope.adding(
        message("reference: {area}, {years}", area=_area(reference), years=dashed(runs(reference.years)))
    )


def method_note(comparison: Comparison, options: SimrOptions) -> Message:
    if comparison.matches_sex:
        definition = message(
            "The {ratio} is the observed count over the count expected at the reference's rates by age and sex, "
            "{pairing}."
        )
    else:
        definition = message(
            "The {ratio} is the observed count over the count expected at the reference's rates by age, {pairing}."
        )
    definition = definition.filled(ratio=_name_of_ratio(options), pairing=_PAIRINGS[comparison.pairing])
    return joined([definition, message("A ratio of 1 means no difference."), _LIMITS[options.interval]])


def _name_of_ratio(options: SimrOptions) -> Message:
    return message("SMR") if options.source == "deaths" else message("SIR")


def _area(reference: Strata) -> Message:
    if "region" in reference.by:
        return message("each region itself")
    if not reference.regions:
        return message("the same area")
    if len(reference.regions) > _MOST_REGIONS_NAMED:
        return message("{number} regions together", number=len(reference.regions))
    return joined(map(term, reference.regions), ", ")
