"""What every method promises, whoever wrote it."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

from oncoreg.contract.columns import Stratum, Text
from oncoreg.contract.plugins import Plugins
from oncoreg.disclosure.control import Publication, protect
from oncoreg.disclosure.rules import Rules
from oncoreg.errors import OncoregError
from oncoreg.output.analysis import Analysis
from oncoreg.output.downloads import published_rows
from oncoreg.output.language import Language
from oncoreg.output.showing import Showing
from oncoreg.reporting.runner import run
from oncoreg.testing.stores import sample


def check_method(name: str, *, plugins: str | Path | None = None, **options: object) -> None:
    """Raises an AssertionError that lists what the method fails in. `options` are those that it needs to run.

    It is run on lung and breast cancer in Midvale and Northmoor, 1997-2021, with follow-up, deaths and a life table.
    """
    method = Plugins(plugins).method(name)

    def on(variant: str) -> Analysis:
        return run(name, db=sample(variant), plugins=plugins, progress=None, **options)

    def unless_refused(variant: str) -> Analysis | None:
        try:
            return on(variant)
        except OncoregError:
            return None
        except Exception as error:
            what = "no cases" if variant == "empty" else f"{variant} case(s)"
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
    _, one, four = map(unless_refused, ("empty", "1", "4"))
    if one and four and (changed := _differing(_published(one), _published(four))):
        faults.append(
            f"In a report, {changed} tells 1 case from 4. Give each count as a Count, and keep it out of notes."
        )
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


def _published(analysis: Analysis) -> dict[str, pl.DataFrame]:
    """Every table as a report could print it, and the notes."""
    showing = Showing.of(analysis._result, list(analysis.tables))
    tables = protect([Publication(showing.uses, analysis._extents(), "", are_people=True)], Rules())
    found = {table.name: published_rows(safe, Language()) for table, safe in tables.items()}
    return found | {"a note": pl.DataFrame({"note": analysis.notes}, {"note": pl.String})}


def _differing(one: dict[str, pl.DataFrame], other: dict[str, pl.DataFrame]) -> str | None:
    """Sums in another order may differ in their last digits."""
    for name in dict.fromkeys([*one, *other]):
        try:
            assert_frame_equal(one[name], other[name], rel_tol=1e-6, abs_tol=1e-9)
        except (AssertionError, KeyError):
            return name
    return None
