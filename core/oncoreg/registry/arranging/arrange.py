"""Makes `Strata` of a tally: at the ages asked for, in the order of a table, with the standard's weights."""

import polars as pl

from oncoreg.errors import mistake
from oncoreg.messages import Note, detail, listed
from oncoreg.registry.arranging.age_cells import AgeCells, cell_bounds, cells_at_ages
from oncoreg.registry.arranging.rows import rows_of
from oncoreg.registry.arranging.strata import Strata, with_english_notes
from oncoreg.registry.counting.tally import Tally, can_have_rate
from oncoreg.registry.dimensions.sites import ALL_SITES
from oncoreg.registry.query import Arrangement, Query
from oncoreg.registry.stored.definitions import Definitions
from oncoreg.statistics.age_groups import AGES
from oncoreg.vocabulary.scope import Scope, Subject
from oncoreg.vocabulary.spans import ALL_AGES, Ages, age_groups
from oncoreg.vocabulary.standards import Standard
from oncoreg.vocabulary.words import is_unknown

_COLUMNS_AFTER_LABELS = (
    "count",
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


def arrange(tally: Tally, arrangement: Arrangement, definitions: Definitions) -> Strata:
    query = tally.query
    _refuse_names_of_columns(query)
    at_ages = cells_at_ages(tally, arrangement)
    rows, cells = _in_order_of_table(rows_of(at_ages, tally, arrangement), at_ages, tally, arrangement)
    groups = [Ages(*bounds) for bounds in cells.select(AGES).unique().sort(AGES).rows()]
    cells = cells.join(_weights(groups, arrangement.standard), on=AGES)
    keys = ["stratum", *tally.units.split]
    cells = cells.select(*keys, *AGES, "count", "person_years", "weight", "scale").sort(*keys, "age_from")
    if arrangement.has_cells_of_people:
        cells = cells.drop("count", "scale")
    if query.needs_population:
        notes = [*_notes_on_wider_groups(groups, arrangement), *tally.notes]
    else:
        rows, cells, notes = rows.drop("person_years"), cells.drop("person_years", "weight"), list(tally.notes)
    regions = [region for region in tally.units.rows["region"].unique().sort() if region]
    years = tally.units.rows["year"].unique().sort().to_list()
    return Strata(
        by=list(arrangement.columns),
        rows=with_english_notes(rows),
        cells=cells,
        totals=tally.selected.totals,
        sites=tally.selected.sites,
        regions=regions,
        years=years,
        standard=arrangement.standard.title,
        scope=_scope(tally, regions, years, arrangement.ages, definitions),
        notes=notes,
    )


def _refuse_names_of_columns(query: Query) -> None:
    for name in query.covariate_columns:
        if name in ("stratum", "note", *_COLUMNS_AFTER_LABELS):
            raise mistake(
                "reserved-name", "'{name}' is the name of a column of the results. Rename it in the file.", name=name
            ).in_option("by")


def _in_order_of_table(
    rows: pl.DataFrame, at_ages: AgeCells, tally: Tally, arrangement: Arrangement
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows and cells, with `stratum` counted anew in that order. A row without a count has no cells."""
    in_tally = {name: tally.query.covariate_columns.get(name, name) for name in arrangement.columns}
    if in_tally:
        rows = rows.sort(f"order_{column}" for column in in_tally.values())
    rows = rows.with_row_index("number")
    cells = (
        at_ages.cells.filter(can_have_rate(tally.units.split))
        .join(rows.drop_nulls("count").select("stratum", "number"), on="stratum")
        .with_columns(pl.col("person_years").fill_nan(None), stratum="number")
    )
    labels = [pl.col(column).alias(name) for name, column in in_tally.items()]
    return rows.select(pl.col("number").alias("stratum"), *labels, *_COLUMNS_AFTER_LABELS), cells


def _weights(groups: list[Ages], standard: Standard) -> pl.DataFrame:
    """Data without ages get no weight, or their crude rate would pass for a standardised one."""
    return pl.DataFrame(
        [(ages.first, ages.last, None if ages == ALL_AGES else standard.weight(ages)) for ages in groups],
        schema={"age_from": pl.Int32, "age_to": pl.Int32, "weight": pl.Float64},
        orient="row",
    )


def _notes_on_wider_groups(groups: list[Ages], arrangement: Arrangement) -> list[Note]:
    expected = [*age_groups(cell_bounds(arrangement)), ALL_AGES]
    wider = [ages for ages in groups if ages not in expected]
    if not wider:
        return []
    return [
        detail("wider-age-groups", "Age groups are wider where the data require it: {groups}.", groups=listed(wider))
    ]


def _scope(tally: Tally, regions: list[str], years: list[int], ages: Ages | None, definitions: Definitions) -> Scope:
    query = tally.query
    known_regions = [region for region in regions if not is_unknown(region)]
    site = tally.selected.sites[0]
    # Data of a few sites only are not to pass for all sites.
    site_label = site.holds if site.name == ALL_SITES and site.holds else definitions.label("site", site.name)
    subject = Subject(
        source=query.source,
        sites=() if "site" in query.by else (site_label,),
        regions=tuple(definitions.label("region", region) for region in known_regions or regions),
        years=tuple(years),
        sexes=() if "sex" in query.by else query.sexes,
        ages=ages,
        filters=dict(query.where),
    )
    return Scope(subject)
