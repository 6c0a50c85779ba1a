"""Single cases, by stratum, for methods that follow patients."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from oncoreg.errors import mistake
from oncoreg.messages import row_notes, without_notes
from oncoreg.registry.arranging.cases import Cases
from oncoreg.registry.arranging.strata import Strata, with_english_notes
from oncoreg.registry.options import in_flag
from oncoreg.registry.query import Arrangement
from oncoreg.registry.stored.vital_status import TOO_FEW_DEATHS, VitalStatus
from oncoreg.statistics.age_groups import AGES
from oncoreg.vocabulary.spans import ALL_AGES, Ages, group_edges, span_label

_FROM, _TO, _COUNT = pl.col("age_from"), pl.col("age_to"), pl.col("count")
_KEPT_COLUMNS = ("first_year", "last_year", "regions", "whole_years", "population_sex", "data_cautions", "data_notes")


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
        _require_cuts(self._cases, lower_bounds, option)

    def __iter__(self) -> Iterator[tuple[int, pl.DataFrame]]:
        for stratum, rows in zip(self._members["stratum"], self._members["rows"], strict=True):
            cases = self._cases[rows]
            yield stratum, cases.hstack(self._cells[cases["cell"]]).drop("cell")


def arrange_records(cases: Cases, at_all_ages: Strata, arrangement: Arrangement, vital_status: VitalStatus) -> Records:
    """Shares the cases out among the strata, which their ages may narrow and divide."""
    if arrangement.is_by_age:
        _require_cuts(cases.rows, arrangement.age_groups, "--age-groups")
    chosen = cases.rows
    if ages := arrangement.ages:
        _require_cuts(chosen, (ages.first, ages.last + 1), "--ages")
        chosen = chosen.filter(ages.first <= _FROM, ages.last >= _TO)

    rows = at_all_ages.rows
    needed = ["cell", "count", *AGES] if arrangement.is_by_age else ["cell", "count"]
    members = chosen.select(needed).with_row_index("row").join(_strata_of_cells(cases.links, at_all_ages), on="cell")
    if arrangement.is_by_age:
        members = _in_age_groups(members, arrangement.age_groups)
        rows, members = _divided_by_age(rows, members, arrangement.columns)
    # A record has no count, and is one case.
    members = members.group_by("stratum").agg(rows=pl.col("row").sort(), count=_COUNT.sum() + _COUNT.null_count())

    rows = _with_counts(rows, members, arrangement.columns)
    strata = replace(
        at_all_ages,
        by=list(arrangement.columns),
        rows=with_english_notes(_with_notes_for_records(rows, vital_status)),
        cells=at_all_ages.cells.clear(),
        scope=at_all_ages.scope.changed(ages=arrangement.ages),
        notes=[*at_all_ages.notes, *vital_status.notes(at_all_ages.regions or [""])],
    )
    return Records(strata, chosen, cases.cells, members.drop("count").sort("stratum"))


def _require_cuts(cases: pl.DataFrame, lower_bounds: Iterable[int], flag: str) -> None:
    lower_bounds = list(lower_bounds)
    groups = cases.filter(_FROM < _TO).select(AGES).unique()
    for ages in sorted(Ages(*bounds) for bounds in groups.rows()):
        cuts = [age for age in lower_bounds if ages.first < age <= ages.last]
        if cuts and ages != ALL_AGES:
            error = mistake(
                "age-group-cannot-be-split",
                "some cases are known only to be aged {ages}, and cannot be parted at {age}. "
                "Choose groups that fit theirs.",
                ages=ages,
                age=cuts[0],
            )
            raise in_flag(error, flag)


def _strata_of_cells(links: pl.DataFrame, strata: Strata) -> pl.DataFrame:
    links = links.join(strata.rows, on=strata.by) if strata.by else links.join(strata.rows, how="cross")
    return links.select("stratum", cell="__cell")


def _in_age_groups(members: pl.DataFrame, lower_bounds: Sequence[int]) -> pl.DataFrame:
    """`age_from` and `age_to` become those of each case's group. They are empty if it may be in several."""
    starts, ends = group_edges(lower_bounds)
    start_of, end_of = pl.lit(pl.Series(starts)), pl.lit(pl.Series(ends))
    is_in_one_group = start_of.gather(_FROM) == start_of.gather(_TO)
    return members.with_columns(
        age_from=pl.when(is_in_one_group).then(start_of.gather(_FROM)),
        age_to=pl.when(is_in_one_group).then(end_of.gather(_FROM)),
    )


def _divided_by_age(
    rows: pl.DataFrame, members: pl.DataFrame, columns: Sequence[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row for each age group that any case has. Both get the new numbers of the strata."""
    groups = members.select(AGES).unique().with_columns(age=span_label(*AGES))
    # Rows keep the order of the columns, wherever age stands among them.
    before_age = columns[: columns.index("age")]
    outer_order = pl.col("stratum").min().over(before_age) if before_age else pl.lit(0)
    rows = rows.with_columns(outer_order.alias("__outer")).join(groups, how="cross")
    rows = rows.sort("__outer", "age_from", "stratum", nulls_last=True).with_row_index("__number")
    members = members.join(rows.select("stratum", "age_from", "__number"), on=["stratum", "age_from"], nulls_equal=True)
    return rows.with_columns(stratum="__number"), members.with_columns(stratum="__number")


def _with_counts(rows: pl.DataFrame, members: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    """A stratum without cases has 0, unless the data cannot give it a count."""
    rows = rows.select("stratum", *columns, *_KEPT_COLUMNS, _COUNT.is_not_null().alias("__has_count"))
    rows = rows.join(members.select("stratum", "count"), on="stratum", how="left", maintain_order="left")
    return rows.with_columns(pl.when("__has_count").then(_COUNT.fill_null(0))).drop("__has_count")


def _with_notes_for_records(rows: pl.DataFrame, vital_status: VitalStatus) -> pl.DataFrame:
    """What becomes of cases of unknown age is for the method to say."""
    rows = rows.with_columns(data_notes=without_notes("data_notes", "unknown-ages"))
    if not vital_status.with_too_few_deaths:
        return rows
    is_doubtful = pl.col("regions").list.eval(pl.element().is_in(vital_status.with_too_few_deaths)).list.any()
    note = pl.when(is_doubtful).then(row_notes(TOO_FEW_DEATHS))
    return rows.with_columns(data_notes=row_notes("data_notes", note), data_cautions=row_notes("data_cautions", note))
