"""What is compared with what: the study, its reference, and how their cells are matched."""

from dataclasses import dataclass
from typing import Literal

from oncoreg import Registry, Strata, Years, mistake, plural
from oncoreg_methods.rates.simr.options import SimrOptions

Pairing = Literal["year", "pooled", "order"]


@dataclass(frozen=True)
class Comparison:
    """The cells of both are split by year, and by sex if they are matched on it."""

    study: Strata
    reference: Strata
    matches_sex: bool
    pairing: Pairing


def choose_comparison(registry: Registry, options: SimrOptions) -> Comparison:
    options = _without_the_reference_regions(registry, options)
    study, reference = _study_and_reference(registry, options, ["year", "sex"])
    tells_sexes_apart = "both" not in {*study.cells["sex"], *reference.cells["sex"]}
    if not tells_sexes_apart:
        study, reference = _study_and_reference(registry, options, ["year"])
    return Comparison(study, reference, matches_sex=tells_sexes_apart, pairing=_pairing(study, reference, options))


def first_years(strata: Strata) -> list[int]:
    """Of each year or period that the cells have, in order."""
    return strata.cells["year"].unique().sort().to_list()


def _without_the_reference_regions(registry: Registry, options: SimrOptions) -> SimrOptions:
    """A pooled study is of the other regions, if there are any, unless it names its own."""
    if options.regions or not options.reference_regions or "region" in options.by:
        return options
    by = ["region", "site"] if "site" in options.by else ["region"]
    by_region = options.changed(by=by, totals=[], periods=[], years=None)
    everywhere = registry.counts(by_region)
    reference = registry.counts(by_region.changed(regions=options.reference_regions))
    total_regions = everywhere.totals["region"]
    if set(reference.regions) & set(total_regions):  # such as the whole country, outside which there is nothing
        return options
    left_out = {*reference.regions, *total_regions, *everywhere.unknown_regions}
    return options.changed(regions=[region for region in everywhere.regions if region not in left_out])


def _study_and_reference(
    registry: Registry, options: SimrOptions, split: list[Literal["year", "sex"]]
) -> tuple[Strata, Strata]:
    # An expected count needs the ages of the study's people, and not those of its cases.
    study = registry.people(options, split=split)
    return study, registry.strata(_options_of_reference(options, study), split=split)


def _options_of_reference(options: SimrOptions, study: Strata) -> SimrOptions:
    """Years and ages are matched among the cells, so the reference's rows are not split by them."""
    if options.compares_years_only:
        pooled = options.pooling("year", "age")
    else:
        pooled = options.pooling("year", "age", "region").changed(regions=options.reference_regions)
    return pooled.changed(
        years=options.reference_years or Years(study.years[0], study.years[-1]),
        # With age in `by`, the age groups are those of the table's rows, inside which the ratio is still adjusted.
        age_groups=[] if "age" in options.by else options.age_groups,
        periods=[],
    )


def _pairing(study: Strata, reference: Strata, options: SimrOptions) -> Pairing:
    study_spans, reference_spans = _spans(study), _spans(reference)
    has_every_year = study_spans <= reference_spans
    if options.pairing == "auto":
        return "year" if has_every_year else "pooled"
    if options.pairing == "year" and not has_every_year:
        raise mistake(
            "years-cannot-be-paired",
            "--pairing year: the reference lacks some of the study's years. Use --pairing pooled.",
        )
    study_length, reference_length = len(first_years(study)), len(first_years(reference))
    if options.pairing == "order" and study_length != reference_length:
        raise mistake(
            "years-cannot-be-paired",
            plural(
                "--pairing order: the study has {n} year and the reference {reference_years}. "
                "Make them as many, or use --pairing pooled.",
                "--pairing order: the study has {n} years and the reference {reference_years}. "
                "Make them as many, or use --pairing pooled.",
                n=study_length,
                reference_years=reference_length,
            ),
        )
    return options.pairing


def _spans(strata: Strata) -> set[tuple[int, int]]:
    return set(strata.cells.select("year", "year_to").unique().rows())
