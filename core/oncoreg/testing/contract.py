"""What every method promises, whoever wrote it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

from oncoreg.contract.columns import Stratum, Text, Value
from oncoreg.contract.method import Method
from oncoreg.contract.method_run import MethodRun
from oncoreg.contract.plugins import Plugins
from oncoreg.contract.result import Result, Table
from oncoreg.disclosure.control import Publication, protect
from oncoreg.disclosure.rules import ProtectedTable, Rules
from oncoreg.errors import OncoregError
from oncoreg.output.shown_parts import ShownParts
from oncoreg.output.tables.published import published_rows
from oncoreg.output.wording import Wording
from oncoreg.running.runner import run_alone
from oncoreg.testing import stores


def check_method(name: str, *, plugins: str | Path | None = None, **options: object) -> None:
    """Raises an AssertionError that lists what the method fails in. `options` are those that it needs to run.

    It is run on lung and breast cancer in Midvale and Northmoor, 1997-2021, with follow-up, deaths and a life table.
    """
    loaded = Plugins(plugins)
    method = loaded.method(name)
    trial = _Trial(method, loaded, options)
    ordinary = trial.run(stores.ordinary_store())
    faults = [
        *_faults_of_result(ordinary.result),
        *_missing_descriptions(method),
        *_faults_of_repeatability(trial, ordinary),
    ]
    trial.run_unless_refused(stores.store_without_events(), "0 cases")
    faults += _small_counts_shown(trial)
    faults += _small_counts_behind_values(trial)
    if faults:
        raise AssertionError("\n".join([f"{name} does not keep the contract:", *faults]))


@dataclass(frozen=True)
class _Trial:
    """The method under test, with its options."""

    method: Method
    plugins: Plugins
    options: Mapping[str, object]

    def run(self, db: Path) -> MethodRun:
        return run_alone(self.method, self.options, db, self.plugins)

    def run_unless_refused(self, db: Path, contents: str) -> MethodRun | None:
        """A method may refuse data that are too few, but not crash on them."""
        try:
            return self.run(db)
        except OncoregError:
            return None
        except Exception as error:
            raise AssertionError(
                f"{self.method.name} crashes on {contents}. Give empty values and a note, or an OncoregError."
            ) from error


def _faults_of_result(result: Result) -> Iterator[str]:
    for table in result.tables:
        labels = [column.name for column in table.columns if isinstance(column, Stratum | Text)]
        if table.strata and table.rows.n_unique(labels) < table.rows.height:
            yield f"The strata of the table {table.name} do not tell its rows apart."
        for count in table.counts:
            if (table.rows[count] < 0).any():
                yield f"The count {count} of the table {table.name} is negative."
    columns_by_table = {table.name: set(table.rows.columns) for table in result.tables}
    for figure in result.figures:
        for column in set(figure.columns) - columns_by_table[figure.table]:
            yield f"The figure '{figure.title}' names the column {column}, which its table lacks."


def _missing_descriptions(method: Method) -> Iterator[str]:
    if not method.summary:
        yield "The method has no summary."
    for option, field in method.options.model_fields.items():
        if not field.description:
            yield f"The option {option} has no description."


def _faults_of_repeatability(trial: _Trial, ordinary: MethodRun) -> Iterator[str]:
    table = _first_difference(_tables(ordinary), _tables(trial.run(stores.shuffled_store())))
    if table is None:
        return
    if _first_difference(_tables(ordinary), _tables(trial.run(stores.ordinary_store()))):
        yield f"The table {table} changes between two runs with one seed."
    else:
        yield f"The table {table} changes with the order of the rows."


def _small_counts_shown(trial: _Trial) -> Iterator[str]:
    """Both 1 and 4 are hidden, so a report of one case must read the same as a report of four."""
    one = trial.run_unless_refused(stores.store_of_few_women(1), "1 case")
    four = trial.run_unless_refused(stores.store_of_few_women(4), "4 cases")
    if one and four and (place := _first_difference(_as_published(one), _as_published(four))):
        yield f"In a report, {place} tells 1 case from 4. Give each count as a Count, and keep it out of notes."


def _small_counts_behind_values(trial: _Trial) -> Iterator[str]:
    """Beside many cases a total may differ in the open, but no value should change fourfold while its counts stay."""
    beside_many = "beside many of another sex and region"
    one = trial.run_unless_refused(stores.store_of_few_men_and_many_women(1), f"1 case {beside_many}")
    four = trial.run_unless_refused(stores.store_of_few_men_and_many_women(4), f"4 cases {beside_many}")
    if one is None or four is None:
        return
    rows_of_four = {table.name: _with_keys(table, protected) for table, protected in _protected(four).items()}
    for table, protected in _protected(one).items():
        if table.name not in rows_of_four:
            continue
        pairs = _with_keys(table, protected).join(rows_of_four[table.name], on="__key", suffix="__four")
        for name in (column.name for column in table.columns if isinstance(column, Value)):
            if f"{name}__four" in pairs.columns and _is_about_fourfold(pairs[f"{name}__four"] / pairs[name]).any():
                yield (
                    f"In a report, {name} of the table {table.name} tells 1 man from 4 among many women. "
                    "Give each count that it rests on as a Count in its row."
                )


def _is_about_fourfold(ratios: pl.Series) -> pl.Series:
    """Upwards or downwards, from 3.5 to 4.6 times."""
    return (ratios.log(4).abs() - 1).abs() <= 0.1


def _with_keys(table: Table, protected: ProtectedTable) -> pl.DataFrame:
    """The protected rows, with a `__key` of their true strata and counts. Rows alike in those are numbered."""
    names = [*table.strata, *table.counts]
    number = pl.int_range(pl.len())
    if names:
        number = number.over(names)
    keys = table.rows.select(__key=pl.struct(pl.col(names).cast(pl.String), __number=number))
    return protected.rows.with_columns(keys["__key"])


def _tables(run: MethodRun) -> dict[str, pl.DataFrame]:
    return {table.name: table.rows for table in run.result.tables}


def _protected(run: MethodRun) -> Mapping[Table, ProtectedTable]:
    shown = ShownParts.of(run.result, list(_tables(run)))
    return protect([Publication(shown.uses, run.counted_events(), kind="", are_people=True)], Rules())


def _as_published(run: MethodRun) -> dict[str, pl.DataFrame]:
    """Every table as a report could print it, and the notes."""
    wording, result = Wording(is_public=True), run.result
    tables = {table.name: published_rows(protected, wording) for table, protected in _protected(run).items()}
    notes = [result.scope, result.method_note, *result.notes]
    return tables | {"a note": pl.DataFrame({"note": notes}, {"note": pl.String})}


def _first_difference(one: dict[str, pl.DataFrame], other: dict[str, pl.DataFrame]) -> str | None:
    """The name of a table that differs. Sums in another order may differ in their last digits."""
    for name in dict.fromkeys([*one, *other]):
        try:
            assert_frame_equal(one[name], other[name], rel_tol=1e-6, abs_tol=1e-9)
        except (AssertionError, KeyError):
            return name
    return None
