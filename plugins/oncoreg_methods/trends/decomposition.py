"""Bashir and Estève's split of the change in a count between two periods."""

import polars as pl

from oncoreg import Strata, common_age_groups, join_notes, join_strata, whole_sum

PARTS = ("change", "risk", "size", "ageing")
_COUNT, _PEOPLE = pl.col("count"), pl.col("person_years")


def decomposed(before: Strata, after: Strata, covariates: list[str]) -> pl.DataFrame:
    """A row for each stratum of either period. The first period's columns start with `reference_`."""
    by = after.by
    labels = pl.concat(own.rows.select(*by, __all=0) for own in (after, before)).unique(maintain_order=True)
    rows = labels.with_row_index("stratum")
    (first, first_cells), (second, second_cells) = (_period(rows, own, covariates) for own in (before, after))
    first = first.select(pl.exclude("stratum").name.prefix("reference_"))
    rows = rows.hstack(first).hstack(second.drop("stratum"))
    rows = rows.join(_expected(first_cells, second_cells), on="stratum", how="left", maintain_order="left")

    is_mean = pl.col("years") != pl.col("reference_years")
    n1, n2 = (pl.col(f"{own}count") / pl.when(is_mean).then(f"{own}years").otherwise(1) for own in ("reference_", ""))
    r1, r2 = (pl.col(f"{own}count") / pl.col(f"{own}person_years") for own in ("reference_", ""))
    r3 = pl.col("expected") / _PEOPLE
    known = (r1 > 0) & r1.is_finite() & r2.is_finite() & r3.is_finite()
    risk, ageing = (pl.when(known).then(n1 * difference / r1) for difference in (r2 - r3, r3 - r1))
    rows = rows.with_columns(
        before=n1, after=n2, change=n2 - n1, risk=risk, ageing=ageing, size=n2 - n1 - risk - ageing
    )
    is_uneven = pl.any_horizontal(pl.col("regions") != pl.col("reference_regions"), "has_gaps", "reference_has_gaps")
    return rows.with_columns(
        *(pl.when(n1 > 0).then(100 * pl.col(name) / n1).alias(f"{name}_percent") for name in PARTS),
        join_notes(
            "note",
            pl.when(pl.col("reference_note").ne_missing(pl.col("note"))).then(
                pl.format("Reference: {}", "reference_note")
            ),
            pl.when(pl.col("regions").is_null() | pl.col("reference_regions").is_null())
            .then(pl.lit("Only one of the periods covers it"))
            .when(n1 == 0)
            .then(pl.lit("No events in the reference period, so the change cannot be split"))
            .when(r1.is_finite(), r2.is_finite(), r3.is_null())
            .then(pl.lit("The reference period has no rate for some ages")),
            pl.when(is_uneven).then(pl.lit("The regions covered change, which distorts every part: see --regions")),
            pl.when(is_mean).then(pl.lit("Yearly means, since the periods differ in length")),
        ),
    )


def _period(rows: pl.DataFrame, strata: Strata, covariates: list[str]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Its totals and cells for each of `rows`. A level of a covariate that it lacks has its people, and no events."""
    shared = [name for name in strata.by if name not in covariates]
    own = join_strata(rows, strata.rows.select(*strata.by, own="stratum"), strata.by)
    alike = strata.rows.group_by(*shared, __all=pl.lit(0)).agg(alike=pl.col("stratum").min()).drop("__all")
    links = join_strata(own, alike, shared).select(
        "stratum", source=pl.coalesce("own", "alike"), occurs=pl.col("own").is_not_null()
    )
    cells = links.join(strata.cells.rename({"stratum": "source"}), on="source", maintain_order="left_right")
    # Events of unknown age are shared out, so that better recording is not taken for risk.
    cells = cells.with_columns(count=pl.when("occurs").then(_COUNT * pl.col("scale")).otherwise(0.0))
    spans = (
        cells.unique(["stratum", "year"]).group_by("stratum").agg(years=(pl.col("year_to") - pl.col("year") + 1).sum())
    )
    sums = cells.group_by("stratum").agg(shared_out=whole_sum("count").round(6)).join(spans, on="stratum")
    totals = links.join(strata.rows.rename({"stratum": "source"}), on="source", how="left", maintain_order="left")
    return totals.join(sums, on="stratum", how="left", maintain_order="left").select(
        "stratum",
        pl.coalesce("shared_out", "count").alias("count"),
        "person_years",
        "years",
        "regions",
        "note",
        has_gaps=pl.col("region_years") < pl.col("years") * pl.col("regions").list.len(),
    ), cells


def _expected(first: pl.DataFrame, second: pl.DataFrame) -> pl.DataFrame:
    """The count in the second period at the first one's rates."""
    later = second.select("stratum", "age_from", "age_to", later="person_years", count=0.0, person_years=0.0)
    cells = common_age_groups(pl.concat([first.with_columns(later=0.0).select(later.columns), later]), ["stratum"])
    ages = cells.group_by("stratum", "age_from").agg(map(whole_sum, ("count", "person_years", "later")))
    people = pl.col("later")
    expected = pl.when(_PEOPLE > 0).then(_COUNT / _PEOPLE * people).when(people == 0, _COUNT == 0).then(0.0)
    return ages.sort("age_from").with_columns(expected=expected).group_by("stratum").agg(whole_sum("expected"))
