"""Cuts a cube to the ages asked for, in the age groups that the data allow."""

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.messages import Note, caution, detail, listed, reason, row_notes
from oncoreg.registry.counting.tally import Cube, is_placed
from oncoreg.registry.options import StrataOptions
from oncoreg.registry.stored.population import Population
from oncoreg.vocabulary.spans import ALL_AGES, OLDEST, Ages, age_groups, snap_ages, span_label, widen_overlaps
from oncoreg.vocabulary.standards import Standard

_AGES = ["age_from", "age_to"]
_FROM, _TO, _COUNT, _PEOPLE = pl.col("age_from"), pl.col("age_to"), pl.col("count"), pl.col("person_years")
MORE_THAN_PEOPLE = (_COUNT > _PEOPLE) & (_PEOPLE > 0) & (_FROM < 90)  # the very old can die at a rate above 1
_RESERVED = (
    "stratum",
    "note",
    "caution",
    "person_years",
    "scale",
    "first_year",
    "last_year",
    "region_years",
    "regions",
    "whole_years",
    "population_sex",
    "unrecorded",
    "data_cautions",
    "data_notes",
)


def cut(
    cube: Cube, options: StrataOptions, standard: Standard, population: Population, of_people: bool = False
) -> tuple[pl.DataFrame, pl.DataFrame, list[Note]]:
    """The rows, cells and notes of `Strata`. Cells `of_people` have no counts, and so the population's own ages."""
    for name in set(options.by_covariates) & set(_RESERVED):
        raise OncoregError(f"--by: '{name}' is the name of a column of the results. Rename it in the file.")
    by_age, peopled, counted_ages = "age" in options.by, population.ages, cube.scope.source.ages
    ages = options.ages or ALL_AGES
    lower_bounds = set(options.age_groups) if options.age_groups and not by_age else standard.lower_bounds
    lower_bounds |= {*options.age_groups, ages.first, ages.last + 1}
    strata, cells = cube.strata, cube.cells
    keys = ["stratum", *cube.split]

    unknown = cells.filter(_FROM.is_null(), _COUNT > 0)
    cells = cells.filter(ages.last >= _FROM, ages.first <= _TO)
    narrowed = strata["stratum"].clear()
    if options.ages is None and peopled != ALL_AGES:
        outside = (peopled.first > _TO) | (peopled.last < _FROM)
        narrowed = strata.join(cells.filter(outside, _COUNT > 0), on="stratum", how="anti")["stratum"]
        cells = cells.filter(~(outside & pl.col("stratum").is_in(narrowed.implode())))
    snapped = snap_ages(cells, lower_bounds)
    cells = _merged(snapped, keys)
    counted = pl.concat([cells, unknown.select(cells.columns)]) if ages == ALL_AGES else cells

    if by_age:
        strata, counted = _with_age_strata(
            strata,
            counted,
            set(options.age_groups) | {ages.first, ages.last + 1} if options.age_groups else lower_bounds,
        )
        cells = counted.drop_nulls("age_from").with_columns(scale=1.0)
        unknown = unknown.clear()
    else:
        cells = cells.join(cube.scales, on=cube.scales.columns[:-1], how="left")
    if of_people:
        cells = _people_in(cells, _merged(snapped.filter(_PEOPLE != 0), keys), strata, cube.split, by_age)
    rows = _rows(strata, counted, unknown, ages, population).with_columns(
        data_notes=row_notes(
            "data_notes",
            pl.when(pl.col("stratum").is_in(narrowed.implode()) & (not by_age)).then(
                row_notes(caution("covers-some-ages", "Ages {ages} only, as in the population", ages=peopled))
            ),
        )
    )
    if Ages(max(ages.first, peopled.first), min(ages.last, peopled.last)) not in counted_ages:
        lack = reason(
            "ages-not-estimated", "The estimates are for ages {ages} only: choose those with --ages", ages=counted_ages
        )
        rows = rows.with_columns(
            count=pl.lit(None, pl.Float64), person_years=pl.lit(None, pl.Float64), data_notes=row_notes(lack)
        )
    order = [f"order_{_column(options, name)}" for name in options.strata]
    rows = (rows.sort(order) if order else rows).with_row_index("number")
    cells = (
        cells.filter(is_placed(cube.split))
        .join(rows.filter(_COUNT.is_not_null()).select("stratum", "number"), on="stratum")
        .with_columns(_PEOPLE.fill_nan(None), stratum="number")
    )
    groups = [Ages(*bounds) for bounds in cells.select(_AGES).unique().sort(_AGES).rows()]
    weights = pl.DataFrame(
        [(g.first, g.last, None if g == ALL_AGES else standard.weight(g)) for g in groups],
        schema={"age_from": pl.Int32, "age_to": pl.Int32, "weight": pl.Float64},
        orient="row",
    )
    cells = cells.join(weights, on=_AGES).select(*keys, *_AGES, "count", "person_years", "weight", "scale")
    labels = [pl.col(_column(options, name)).alias(name) for name in options.strata]
    rows = rows.select(pl.col("number").alias("stratum"), *labels, "count", *_RESERVED[3:])
    wider = [group for group in groups if group not in age_groups(lower_bounds) and group != ALL_AGES]
    notes = (
        [detail("wider-age-groups", "Age groups are wider where the data require it: {groups}.", groups=listed(wider))]
        if wider and not population.is_ignored
        else []
    )
    return rows, cells.drop(["count", "scale"] if of_people else []).sort(*keys, "age_from"), notes


def _column(options: StrataOptions, name: str) -> str:
    return f"covariate_{options.by_covariates.index(name)}" if name in options.by_covariates else name


def _merged(cells: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    spans = cells.select(_AGES).unique()
    if widen_overlaps(spans, [], *_AGES).n_unique() < spans.height:  # seldom, and it costs a sort
        cells = widen_overlaps(cells, keys, *_AGES)
    return cells.group_by(*keys, *_AGES).sum()


def _people_in(
    cells: pl.DataFrame, people: pl.DataFrame, strata: pl.DataFrame, split: list[str], by_age: bool
) -> pl.DataFrame:
    """The population's cells, each under the stratum of the one of `cells` that holds it."""
    whole = strata.select("stratum", whole="whole" if by_age else "stratum")
    outer = cells.join(whole, on="stratum").select("stratum", "whole", *split, first=_FROM, last=_TO)
    inner = people.rename({"stratum": "whole"}).join(outer, on=["whole", *split], nulls_equal=True)
    return inner.filter(_FROM.is_between("first", "last")).with_columns(scale=1.0)


def _with_age_strata(
    strata: pl.DataFrame, cells: pl.DataFrame, lower_bounds: set[int]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Makes each age group a stratum, which may hold several cells."""
    cells = cells.with_columns(cell_from=_FROM, cell_to=_TO)
    known = widen_overlaps(snap_ages(cells.drop_nulls("age_from"), lower_bounds), ["stratum"], *_AGES)
    cells = pl.concat([known, cells.filter(_FROM.is_null())]).with_columns(
        age=span_label(*_AGES), order_age=_FROM.fill_null(OLDEST + 1)
    )
    groups = cells.select("stratum", "age", "order_age").unique().with_row_index("part")
    cells = cells.join(groups, on=["stratum", "age", "order_age"])
    return (
        strata.join(groups, on="stratum").with_columns(whole="stratum", stratum="part"),
        cells.with_columns(stratum="part", age_from="cell_from", age_to="cell_to"),
    )


def _rows(
    strata: pl.DataFrame, cells: pl.DataFrame, unknown: pl.DataFrame, ages: Ages, population: Population
) -> pl.DataFrame:
    def first_group(test: pl.Expr, name: str) -> pl.DataFrame:
        found = cells.filter(test).sort("age_from").unique("stratum", keep="first")
        return found.select("stratum", span_label(*_AGES).alias(name))

    sums = (
        cells.with_columns(too_many=MORE_THAN_PEOPLE & (not population.is_ignored))
        .group_by("stratum")
        .agg(_COUNT.sum(), _PEOPLE.sum(), pl.col("unrecorded").sum(), pl.col("too_many").any(), known=_FROM.count())
    )
    too_many = pl.when("too_many").then(
        row_notes(
            caution(
                "more-events-than-people", "More events than people at some ages: the population may be in thousands"
            )
        )
    )
    rows = (
        strata.join(sums, on="stratum")
        .with_columns(data_cautions=row_notes("caution", too_many))
        .join(first_group((ages.first > _FROM) | (ages.last < _TO), "cut_through"), on="stratum", how="left")
        .join(first_group(_PEOPLE.is_nan(), "unpeopled"), on="stratum", how="left")
        .join(unknown.select("stratum", unknown=True).unique(), on="stratum", how="left")
    )
    whole = pl.col("cut_through").is_null() & ~pl.col("is_absent")
    if ages == ALL_AGES:
        unknown_ages = detail("unknown-ages", "Events of unknown age are in the count")
    else:
        unknown_ages = detail("unknown-ages", "Events of unknown age are left out of the count")
    cut_through = reason("ages-split-a-group", "Ages {ages} cannot be had from the data's age group {group}", ages=ages)
    unpeopled = reason("no-population", "No population at ages {ages}")
    return rows.with_columns(
        data_notes=row_notes(
            row_notes(cut_through, group="cut_through"),
            pl.coalesce("lacking", row_notes(unpeopled, ages="unpeopled")),
            pl.when(_PEOPLE == 0, pl.col("known") > 0).then(row_notes(reason("nobody-at-risk", "Nobody at risk"))),
            "fewer_years",
            "partial",
            "one_sex",
            "data_cautions",
            pl.when("unknown").then(row_notes(unknown_ages)),
        ),
        count=pl.when(whole).then(_COUNT),
        person_years=pl.when(whole, pl.col("known") > 0).then(_PEOPLE.fill_nan(None)),
    )
