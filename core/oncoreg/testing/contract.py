"""What every method promises, whoever wrote it."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

from oncoreg.contract.columns import Stratum, Text, Value
from oncoreg.contract.plugins import Plugins
from oncoreg.contract.result import Table
from oncoreg.disclosure.control import Publication, protect
from oncoreg.disclosure.rules import ProtectedTable, Rules
from oncoreg.errors import OncoregError, plural
from oncoreg.output.downloads import published_rows
from oncoreg.output.showing import Showing
from oncoreg.running.analysis import Analysis
from oncoreg.running.runner import run
from oncoreg.testing.stores import Variant, sample
from oncoreg.translation.language import Language


def check_method(name: str, *, plugins: str | Path | None = None, **options: object) -> None:
    """Raises an AssertionError that lists what the method fails in. `options` are those that it needs to run.

    It is run on lung and breast cancer in Midvale and Northmoor, 1997-2021, with follow-up, deaths and a life table.
    """
    method = Plugins(plugins).method(name)

    def on(variant: Variant, few: int = 0) -> Analysis:
        return run(name, db=sample(variant, few), plugins=plugins, progress=None, **options)

    def unless_refused(variant: Variant, few: int = 0) -> Analysis | None:
        try:
            return on(variant, few)
        except OncoregError:
            return None
        except Exception as error:
            what = plural(few, "case") + " beside many of another sex and region" * (variant == "beside")
            raise AssertionError(
                f"{name} crashes on {what}. Give empty values and a note, or an OncoregError."
            ) from error

    ordinary = on("ordinary")
    faults = [*_undescribed(ordinary)]
    faults += ["The method has no summary."] * (not method.summary)
    faults += [
        f"The option {own} has no description."
        for own, info in method.options.model_fields.items()
        if not info.description
    ]
    if changed := _differing(ordinary.tables, on("shuffled").tables):
        cause = (
            "between two runs with one seed"
            if _differing(ordinary.tables, on("ordinary").tables)
            else "with the order of the rows"
        )
        faults.append(f"The table {changed} changes {cause}.")
    unless_refused("empty")
    one, four = (unless_refused("alone", few) for few in (1, 4))
    if one and four and (changed := _differing(_published(one), _published(four))):
        faults.append(
            f"In a report, {changed} tells 1 case from 4. Give each count as a Count, and keep it out of notes."
        )
    one, four = (unless_refused("beside", few) for few in (1, 4))
    faults += _following_other_counts(one, four) if one and four else ()
    if faults:
        raise AssertionError("\n".join([f"{name} does not keep the contract:", *faults]))


def _undescribed(analysis: Analysis) -> Iterator[str]:
    for table in analysis._result.tables:
        labels = [own.name for own in table.columns if isinstance(own, Stratum | Text)]
        if table.strata and table.rows.n_unique(labels) < table.rows.height:
            yield f"The strata of the table {table.name} do not tell its rows apart."
        for count in (own for own in table.counts if (table.rows[own] < 0).any()):
            yield f"The count {count} of the table {table.name} is negative."
    for figure in analysis._result.figures:
        rows = analysis.tables[figure.table]
        for column in set(figure.columns) - set(rows.columns):
            yield f"The figure '{figure.title}' names the column {column}, which its table lacks."


def _following_other_counts(one: Analysis, four: Analysis) -> Iterator[str]:
    """Beside many cases a total may differ in the open, but no value should change fourfold while its counts stay."""
    others = {table.name: (table, safe) for table, safe in _protected(four).items()}
    for table, safe in _protected(one).items():
        other, other_safe = others.get(table.name, (table, safe))
        other_rows = other_safe.rows.with_columns(_keys(other))
        pairs = safe.rows.with_columns(_keys(table)).join(other_rows, on="__key", suffix="__four")
        for name in (own.name for own in table.columns if isinstance(own, Value) and own.name in other_rows.columns):
            if ((pairs[f"{name}__four"] / pairs[name]).log(4).abs() - 1).abs().le(0.1).any():
                yield (
                    f"In a report, {name} of the table {table.name} tells 1 man from 4 among many women. "
                    "Give each count that it rests on as a Count in its row."
                )


def _keys(table: Table) -> pl.Series:
    """Rows that are alike in strata and counts are matched in their order."""
    names = [*table.strata, *table.counts]
    place = pl.int_range(pl.len())
    return table.rows.select(
        __key=pl.struct(pl.col(names).cast(pl.String), __place=place.over(names) if names else place)
    )["__key"]


def _protected(analysis: Analysis) -> Mapping[Table, ProtectedTable]:
    showing = Showing.of(analysis._result, list(analysis.tables))
    return protect([Publication(showing.uses, analysis._extents(), "", are_people=True)], Rules())


def _published(analysis: Analysis) -> dict[str, pl.DataFrame]:
    """Every table as a report could print it, and the notes."""
    found = {table.name: published_rows(safe, Language()) for table, safe in _protected(analysis).items()}
    return found | {"a note": pl.DataFrame({"note": analysis.notes}, {"note": pl.String})}


def _differing(one: dict[str, pl.DataFrame], other: dict[str, pl.DataFrame]) -> str | None:
    """Sums in another order may differ in their last digits."""
    for name in dict.fromkeys([*one, *other]):
        try:
            assert_frame_equal(one[name], other[name], rel_tol=1e-6, abs_tol=1e-9)
        except (AssertionError, KeyError):
            return name
    return None
