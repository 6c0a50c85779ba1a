"""Sets each stratum's two periods side by side, and splits the change between them."""

from collections.abc import Sequence

import polars as pl

from oncoreg import Strata, caution, join_strata, quoted_notes, reason, row_notes, whole_sum
from oncoreg_methods.trends.numerics.bashir_esteve import expected_at_earlier_rates, parts_of_change

_PARTS = ("risk", "size", "ageing", "risk_percent", "size_percent", "ageing_percent")
_IN_THE_REFERENCE = caution("in-reference", "Reference: {notes}")
_ONE_PERIOD = reason("in-one-period", "Only one of the periods covers it")
_NO_EVENTS = reason("no-reference-events", "No events in the reference period, so the change cannot be split").about(
    *_PARTS, "change_percent"
)
_NO_RATE = reason("no-reference-rate", "The reference period has no rate for some ages").about(*_PARTS)
_REGIONS_CHANGE = caution("regions-differ", "The regions covered change, which distorts every part: see --regions")
_YEARLY_MEANS = caution("yearly-means", "Yearly means, since the periods differ in length")

_LENGTHS_DIFFER = pl.col("years") != pl.col("reference_years")
_RATE_BEFORE = pl.col("reference_count") / pl.col("reference_person_years")
_RATE_AFTER = pl.col("count") / pl.col("person_years")
_RATE_EXPECTED = pl.col("expected") / pl.col("person_years")


def change_and_its_parts(before: Strata, after: Strata, covariates: Sequence[str]) -> pl.DataFrame:
    """A row for each stratum of either period. The first period's columns start with `reference_`."""
    rows = _side_by_side(before, after, covariates).with_columns(
        before=_comparable("reference_count", "reference_years"), after=_comparable("count", "years")
    )
    count_before = pl.col("before")
    parts = parts_of_change(
        before=count_before,
        after=pl.col("after"),
        rate_before=_RATE_BEFORE,
        rate_after=_RATE_AFTER,
        rate_expected=_RATE_EXPECTED,
    )
    percents = {f"{name}_percent": pl.when(count_before > 0).then(100 * pl.col(name) / count_before) for name in parts}
    return rows.with_columns(**parts).with_columns(_notes(), **percents)


def _comparable(count: str, years: str) -> pl.Expr:
    """The period's total, or its yearly mean if the other period is of another length."""
    return pl.col(count) / pl.when(_LENGTHS_DIFFER).then(years).otherwise(1)


def _side_by_side(before: Strata, after: Strata, covariates: Sequence[str]) -> pl.DataFrame:
    """The totals of both periods, and the count `expected` in the later one at the earlier one's rates."""
    # The constant keeps a row where there are no columns to go by.
    labels = pl.concat(strata.rows.select(*after.by, __constant=0) for strata in (after, before))
    rows = labels.unique(maintain_order=True).with_row_index("stratum")
    totals_before, cells_before = _totals_and_cells(rows, before, covariates)
    totals_after, cells_after = _totals_and_cells(rows, after, covariates)
    rows = rows.hstack(totals_before.select(pl.all().name.prefix("reference_"))).hstack(totals_after)
    expected = expected_at_earlier_rates(cells_before, cells_after)
    return rows.join(expected, on="stratum", how="left", maintain_order="left")


def _totals_and_cells(
    rows: pl.DataFrame, period: Strata, covariates: Sequence[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row of totals for each of `rows`, in their order; and the cells, under the numbers of those rows."""
    links = _links_to_period(rows, period, covariates)
    cells = links.join(period.cells.rename({"stratum": "__source"}), on="__source", maintain_order="left_right")
    # Events of unknown age are shared out, so that better recording is not taken for risk.
    cells = cells.with_columns(count=pl.when("__occurs").then(pl.col("count") * pl.col("scale")).otherwise(0.0))

    length_of_span = pl.col("year_to") - pl.col("year") + 1
    years = cells.unique(["stratum", "year"]).group_by("stratum").agg(years=length_of_span.sum())
    sums = cells.group_by("stratum").agg(__shared_out=whole_sum("count").round(6)).join(years, on="stratum")
    totals = (
        links.join(period.rows.rename({"stratum": "__source"}), on="__source", how="left", maintain_order="left")
        .join(sums, on="stratum", how="left", maintain_order="left")
        .select(
            pl.coalesce("__shared_out", "count").alias("count"),
            "person_years",
            "years",
            "regions",
            "data_notes",
            has_gaps=pl.col("region_years") < pl.col("years") * pl.col("regions").list.len(),
        )
    )
    return totals, cells


def _links_to_period(rows: pl.DataFrame, period: Strata, covariates: Sequence[str]) -> pl.DataFrame:
    """For each `stratum` of `rows`, the period's stratum that is its `__source`, and whether it `__occurs` there.

    A level of a covariate that the period lacks has no events, but still has people: those of any other level.
    """
    dimensions = [name for name in period.by if name not in covariates]
    same = period.rows.select(*period.by, __same="stratum")
    alike = period.rows.group_by(*dimensions, __constant=pl.lit(0)).agg(__alike=pl.col("stratum").min())
    links = join_strata(join_strata(rows, same, period.by), alike.drop("__constant"), dimensions)
    return links.select("stratum", __source=pl.coalesce("__same", "__alike"), __occurs=pl.col("__same").is_not_null())


def _notes() -> pl.Expr:
    regions, reference_regions = pl.col("regions"), pl.col("reference_regions")
    notes_differ = pl.col("reference_data_notes").ne_missing(pl.col("data_notes"))
    why_not_split = (
        pl.when(regions.is_null() | reference_regions.is_null())
        .then(row_notes(_ONE_PERIOD))
        .when(pl.col("before") == 0)
        .then(row_notes(_NO_EVENTS))
        .when(_RATE_BEFORE.is_finite(), _RATE_AFTER.is_finite(), _RATE_EXPECTED.is_null())
        .then(row_notes(_NO_RATE))
    )
    regions_change = pl.any_horizontal(regions != reference_regions, "has_gaps", "reference_has_gaps")
    return row_notes(
        "data_notes",
        pl.when(notes_differ).then(row_notes(_IN_THE_REFERENCE, notes=quoted_notes("reference_data_notes"))),
        why_not_split,
        pl.when(regions_change).then(row_notes(_REGIONS_CHANGE)),
        pl.when(_LENGTHS_DIFFER).then(row_notes(_YEARLY_MEANS)),
    )
