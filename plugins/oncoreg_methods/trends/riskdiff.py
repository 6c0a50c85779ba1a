"""The method `riskdiff`: how much of a change in the count is due to risk, population size and ageing."""

from typing import Self

import polars as pl
from pydantic import Field, model_validator

from oncoreg import (
    Column,
    Count,
    Method,
    OncoregError,
    Registry,
    Result,
    Strata,
    StrataOptions,
    Stratum,
    Table,
    Value,
    Waterfall,
    Years,
    YearsOption,
    common_age_groups,
    join_notes,
    join_strata,
    runs,
    whole_sum,
)

_PARTS = {"risk": "Risk", "size": "Size", "ageing": "Ageing"}
_USUAL_LENGTH = 5
_COUNT, _PEOPLE = pl.col("count"), pl.col("person_years")


class RiskdiffOptions(StrataOptions):
    reference_years: YearsOption | None = Field(
        None, description="The period that --years is compared with (default: the first five years, against the last)"
    )
    top: int = Field(6, gt=0, description="How many of the leading sites to chart")

    @model_validator(mode="after")
    def _compares_two_periods(self) -> Self:
        if self.periods or {"year", "age"} & set(self.by):
            raise ValueError("give the two periods as --reference-years and --years, and no year or age in 'by'")
        return self


def run(registry: Registry, options: RiskdiffOptions) -> Result:
    before, after = (
        registry.strata(options.changed(years=years), split=["year"]) for years in _periods(registry, options)
    )
    by = after.by
    rows = join_strata(after.rows, _totals(before).rename(lambda name: name if name in by else f"reference_{name}"), by)
    rows = rows.join(_totals(after).select("stratum", "years"), on="stratum", maintain_order="left")
    rows = rows.join(_at_reference_rates(before, after, rows), on="stratum", how="left", maintain_order="left")

    is_mean = pl.col("years") != pl.col("reference_years")
    n1, n2 = (pl.col(f"{own}count") / pl.when(is_mean).then(f"{own}years").otherwise(1) for own in ("reference_", ""))
    r1, r2 = (pl.col(f"{own}count") / pl.col(f"{own}person_years") for own in ("reference_", ""))
    r3 = pl.col("expected") / _PEOPLE
    known = (r1 > 0) & r1.is_finite() & r2.is_finite() & r3.is_finite()
    risk, ageing = (pl.when(known).then(n1 * difference / r1) for difference in (r2 - r3, r3 - r1))
    rows = rows.with_columns(
        before=n1, after=n2, change=n2 - n1, risk=risk, ageing=ageing, size=n2 - n1 - risk - ageing
    )
    rows = rows.with_columns(
        *(pl.when(n1 > 0).then(100 * pl.col(name) / n1).alias(f"{name}_percent") for name in ("change", *_PARTS)),
        join_notes(
            "note",
            pl.when(pl.col("reference_note").ne_missing(pl.col("note"))).then(
                pl.format("Reference: {}", "reference_note")
            ),
            pl.when(pl.col("reference_stratum").is_null())
            .then(pl.lit("Not in the reference period"))
            .when(n1 == 0)
            .then(pl.lit("No events in the reference period, so the change cannot be split"))
            .when(r1.is_finite(), r2.is_finite(), r3.is_null())
            .then(pl.lit("The reference period has no rate for some ages")),
            pl.when(is_mean).then(pl.lit("Yearly means, since the periods differ in length")),
        ),
    )
    first, second = (runs(own.years).replace("-", "–") for own in (before, after))
    table = Table("riskdiff", "The change and its parts", rows, _columns(by, first, second), totals=after.totals)
    chart = Waterfall(
        "riskdiff",
        f"{options.events}: from {first} to {second}",
        value="after",
        start="before",
        steps=list(_PARTS),
        panels=after.varying,
        where=pl.col("site").is_in(after.leading_sites(options.top)) if "site" in after.varying else None,
        caption="Each chart has its own scale." if after.varying else "",
    )
    return Result(
        [table],
        [chart],
        list(dict.fromkeys([*after.notes, *before.notes, *_cautions(before, after)])),
        scope=f"{after.scope} · reference: {first}",
        method_note=(
            "The change in the count has three parts. Risk is due to the age-specific rates, ageing to the age "
            "structure of the population, and the rest to its size. The parts are arithmetic and have no limits: "
            "where counts are small, risk is mostly chance."
        ),
    )


def _periods(registry: Registry, options: RiskdiffOptions) -> tuple[Years, Years]:
    """A period that is not given lies at its end of the data, and is as long as the other."""
    first, second = options.reference_years, options.years
    if not (first and second):
        cells = registry.strata(options.changed(years=None), split=["year"]).cells
        spans = cells.drop_nulls("person_years").select("year", "year_to").unique().sort("year").rows()
        given = first or second
        length = len(given.each()) if given else min(_USUAL_LENGTH, max(len(spans) // 2, 1))
        if not spans:
            raise OncoregError("riskdiff needs a population for these data. Load one with 'oncoreg load population'.")
        first = first or Years(spans[0][0], max(end for start, end in spans if start < spans[0][0] + length))
        second = second or Years(min(start for start, end in spans if end > spans[-1][1] - length), spans[-1][1])
    if set(first.each()) & set(second.each()):
        raise OncoregError(
            f"The periods {first} and {second} overlap. Choose two apart with --reference-years and --years."
        )
    return first, second


def _totals(strata: Strata) -> pl.DataFrame:
    spans = strata.cells.select("stratum", "year", "year_to").unique()
    years = spans.group_by("stratum").agg(years=(pl.col("year_to") - pl.col("year") + 1).sum())
    rows = strata.rows.select("stratum", *strata.by, "count", "person_years", "note")
    return rows.join(years, on="stratum", how="left", maintain_order="left")


def _at_reference_rates(before: Strata, after: Strata, rows: pl.DataFrame) -> pl.DataFrame:
    """The count `expected` in the second period at the first one's rates. Unknown ages are shared out."""
    links = rows.select("stratum", "reference_stratum", "reference_count")
    earlier = before.cells.rename({"stratum": "reference_stratum"}).join(links, on="reference_stratum")
    later = after.cells.select("stratum", "age_from", "age_to", later="person_years", count=0.0, person_years=0.0)
    cells = pl.concat([earlier.with_columns(later=0.0).select(later.columns), later])
    ages = (
        common_age_groups(cells, ["stratum"])
        .group_by("stratum", "age_from")
        .agg(map(whole_sum, ("count", "person_years", "later")))
    )
    expected = (
        pl.when(_PEOPLE > 0).then(_COUNT / _PEOPLE * pl.col("later")).when(pl.col("later") == 0, _COUNT == 0).then(0.0)
    )
    sums = (
        ages.sort("age_from")
        .with_columns(expected=expected)
        .group_by("stratum")
        .agg(whole_sum("expected"), _COUNT.sum())
    )
    share_out = pl.when(_COUNT > 0).then(pl.col("reference_count") / _COUNT)
    return sums.join(links, on="stratum").select("stratum", pl.col("expected") * share_out)


def _cautions(before: Strata, after: Strata) -> list[str]:
    cautions = []
    if odd := sorted(set(before.regions) ^ set(after.regions)):
        cautions.append(
            f"Only one of the two periods covers {', '.join(odd)}, which counts as a change in population size. "
            "Choose the same for both with --regions."
        )
    if after.cells["age_from"].n_unique() == 1:
        cautions.append("There is only one age group, so any effect of ageing is counted as risk.")
    return cautions


def _columns(by: list[str], first: str, second: str) -> list[Column]:
    counts = ("reference_count", "count")
    changes = {"change": "Change", **_PARTS}
    return [
        *map(Stratum, by),
        *(Count(name, shown=False) for name in counts),
        Value("before", first, derived_from=counts[:1]),
        Value("after", second, derived_from=counts[1:]),
        *(Value(name, label, is_signed=True, derived_from=counts) for name, label in changes.items()),
        *(
            Value(f"{name}_percent", label, unit="%", is_signed=True, derived_from=counts)
            for name, label in changes.items()
        ),
    ]


METHOD = Method(
    "riskdiff",
    RiskdiffOptions,
    run,
    summary="The change in a count, split into risk, population size and ageing",
    reference="Bashir and Estève 2000, Int J Epidemiol 29:878.",
)
