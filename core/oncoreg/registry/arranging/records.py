"""Single cases, by stratum, for methods that follow patients."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.registry.arranging.strata import Strata
from oncoreg.registry.counting.tally import Cube
from oncoreg.registry.counting.units import site_members
from oncoreg.registry.dimensions.tumour_sites import TumourCatalogue
from oncoreg.registry.options import DIMENSIONS, CountOptions
from oncoreg.registry.stored.covariates import Covariates
from oncoreg.registry.stored.vital_status import VitalStatus
from oncoreg.store import Store
from oncoreg.store.connection import sql
from oncoreg.vocabulary.spans import ALL_AGES, Ages, age_groups, span_label

_KEYS = {"region": "__region", "sex": "__sex", "year": "__year"}


@dataclass(frozen=True)
class Records:
    """Iterating gives each row's `stratum` and its cases. A case is in every stratum that holds it, totals too.

    `strata` has the rows, with their `count`; its cells are empty.

    The cases have `region`, `sex`, `year`, `age_from`, `age_to`, `birth_date`, `diagnosis_date`, `exit_date`,
    `follow_up`, `is_dead`, `is_lost` (or emigrated), `is_emigrated`, `died_of_cancer` (any), `died_of_this_cancer`,
    `is_found_at_death` (by certificate or autopsy only), a number for the `person`, and as text each covariate asked
    for, under `covariate:NAME`. What is unknown is empty. Status, exit and cause are the patient's, from all their
    records and any declared passive follow-up.
    `closes_on` is the day after which the living were not followed, if deaths are known beyond it.
    `is_dated_by_year` marks a date without month or day. Where both dates are that vague, or both lack their day, the
    time between them may be anywhere in `days_in_doubt`. So may a `follow_up` that `is_rounded_to_months`.
    `count` is empty for a record, and else the number of cases that a row stands for.
    """

    strata: Strata
    _cases: pl.DataFrame
    _cells: pl.DataFrame
    _members: pl.DataFrame  # `stratum`, and the `rows` of its cases

    def require_cuts(self, lower_bounds: Iterable[int], option: str) -> None:
        """Refuses ages at which some cases cannot be parted, since they are known only by wider groups."""
        groups = self._cases.filter(pl.col("age_from") < pl.col("age_to")).select("age_from", "age_to").unique()
        for ages in sorted(Ages(*bounds) for bounds in groups.rows()):
            if ages != ALL_AGES and (cuts := [age for age in lower_bounds if ages.first < age <= ages.last]):
                raise OncoregError(
                    f"{option}: some cases are known only to be aged {ages}, and cannot be parted at {cuts[0]}. "
                    "Choose groups that fit theirs."
                )

    def __iter__(self) -> Iterator[tuple[int, pl.DataFrame]]:
        for stratum, rows in zip(self._members["stratum"], self._members["rows"], strict=True):
            cases = self._cases[rows]
            yield stratum, cases.hstack(self._cells[cases["cell"]]).drop("cell")


def read_records(
    store: Store,
    known: Covariates,
    vital_status: VitalStatus,
    cube: Cube,
    options: CountOptions,
    covariates: Sequence[str],
    option: str,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The cases, their cells, and each cell's strata by their labels. `option` is the one that names `covariates`."""
    record_files = store.column("record_files")
    if not record_files:
        raise OncoregError(
            f"{store.path.name} holds only counts of cases, and this method needs a record of each, with its "
            "follow-up. Load those with 'oncoreg load cases FILE'."
        )
    values: dict[str, object] = {}
    extra = [name for name in covariates if name not in DIMENSIONS]
    keys = {alias: f"cases.{name}" for name, alias in _KEYS.items()}
    keys["member"] = sql("tumour") if isinstance(cube.scope.catalogue, TumourCatalogue) else "site"
    keys |= {f"covariate_{index}": known.sql(name, values) for index, name in enumerate(options.by_covariates)}
    keys |= {f"extra_{index}": known.sql(name, values, option) for index, name in enumerate(extra)}
    selected = " AND ".join(known.tests(options.where, values)) or "true"
    listing = ", ".join(f"{text} AS {alias}" for alias, text in keys.items())
    cells = store.frame("record_cells", keys=listing, selected=selected, **values).with_row_index("cell")

    by_covariates = [f"covariate_{index}" for index in range(len(options.by_covariates))]
    units = cube.units.select("base", "site", *(pl.col(name).alias(alias) for name, alias in _KEYS.items())).unique()
    links = cells.join(site_members(cube.scope.sites), on="member").join(units, on=["site", *_KEYS.values()])
    names = dict(zip(options.by_covariates, by_covariates, strict=True))
    labels = [pl.col(names.get(name, name)).alias(name) for name in options.strata if name != "age"]
    links = links.select("cell", "base", *by_covariates).join(cube.strata, on=["base", *by_covariates])
    ends, own_causes = vital_status.ends.rename({"region": "__region"}), vital_status.causes_by_own_tumour
    with store.seeing(cells=cells.join(links, on="cell", how="semi").join(ends, on="__region", how="left")):
        cases = store.frame(
            "records",
            cases=vital_status.cases,
            matching=" AND ".join(f"{text} = cells.{alias}" for alias, text in keys.items()),
            selected=selected,
            record_files=record_files,
            is_own_cause=sql("is_own_cause") if own_causes else "false",
            own_causes=own_causes,
            **values,
        )

    groups = {member: site.name for site in reversed(cube.scope.catalogue.occurring) for member in site.members}
    texts = {"site": pl.col("member").replace(groups)} | {name: pl.col(alias) for name, alias in _KEYS.items()}
    texts |= {name: pl.col(f"extra_{index}") for index, name in enumerate(extra)}
    cells = cells.select(
        *(pl.col(alias).alias(name) for name, alias in _KEYS.items()),
        *(texts[name].cast(pl.String).alias(f"covariate:{name}") for name in covariates if name != "age"),
    )
    return cases, cells, links.select(pl.col("cell").alias("__cell"), *labels)


def by_stratum(
    cases: pl.DataFrame, links: pl.DataFrame, rows: pl.DataFrame, by: Sequence[str], lower_bounds: Sequence[int]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`rows`, split by age if `by` has it, and the members of `Records`. `cases` has the `row` of each."""
    others = [name for name in by if name != "age"]
    links = links.join(rows, on=others) if others else links.join(rows, how="cross")
    members = cases.join(links.select("stratum", cell="__cell"), on="cell")
    if "age" in by:
        groups = age_groups(lower_bounds)
        starts, ends = (
            pl.lit(pl.Series([getattr(g, end) for g in groups for _ in g.each()])) for end in ("first", "last")
        )
        start = starts.gather(pl.col("age_from"))
        members = members.with_columns(age_from=pl.when(start == starts.gather(pl.col("age_to"))).then(start))
        ages = members.select("age_from").unique().with_columns(age_to=ends.gather(pl.col("age_from")))
        ages = ages.with_columns(age=span_label("age_from", "age_to"))
        # Rows keep the order of `by`, wherever age stands in it.
        before = others[: by.index("age")]
        rows = rows.with_columns(__outer=pl.col("stratum").min().over(before) if before else 0).join(ages, how="cross")
        rows = rows.sort("__outer", "age_from", "stratum", nulls_last=True).with_row_index("number")
        members = members.join(
            rows.select("stratum", "age_from", "number"), on=["stratum", "age_from"], nulls_equal=True
        )
        rows, members = (own.with_columns(stratum="number") for own in (rows, members))
    members = members.group_by("stratum").agg(
        rows=pl.col("row").sort(), count=pl.col("count").sum() + pl.col("count").null_count()
    )
    described = ("first_year", "last_year", "regions", "whole_years", "population_sex", "data_cautions", "data_notes")
    rows = rows.select("stratum", *by, *described, is_absent=pl.col("count").is_null())
    rows = rows.join(members.drop("rows"), on="stratum", how="left", maintain_order="left")
    rows = rows.with_columns(pl.when(~pl.col("is_absent")).then(pl.col("count").fill_null(0))).drop("is_absent")
    return rows, members.drop("count").sort("stratum")
