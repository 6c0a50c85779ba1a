"""What a report was made from."""

import platform
from collections.abc import Iterator
from importlib.metadata import version
from typing import NamedTuple

import polars as pl

from oncoreg.contract.plugins import Plugins
from oncoreg.disclosure.rules import is_small
from oncoreg.loading.kinds import KIND_LABELS
from oncoreg.reporting.edition import Edition
from oncoreg.reporting.edition_names import EditionNames
from oncoreg.store import Store
from oncoreg.version import __version__
from oncoreg.vocabulary.options import Options

_LIBRARIES = ("duckdb", "polars", "numpy", "scipy", "statsmodels", "lifelines", "matplotlib")


class RunRecord(NamedTuple):
    title: str
    method: str
    origin: str  # the package or file of the method
    options: str


def provenance(
    store: Store, edition: Edition, names: EditionNames, plugins: Plugins, hide_below: int
) -> dict[str, object]:
    """The values of the template about.html."""
    ledger = store.frame("ledger").filter(pl.col("undone_at").is_null(), pl.col("kind") != "purge")
    rejected = pl.col("rows_rejected")
    # A file's number of rows is not given: it is a total of cases, which could give a hidden count away.
    files = ledger.select(
        "file",
        pl.col("kind").replace(KIND_LABELS),
        "name",
        "loaded_at",
        "sha256",
        pl.when(~is_small(rejected, hide_below)).then(rejected),
    )
    versions = {"oncoreg": __version__, "Python": platform.python_version()}
    return {
        "files": files.to_dicts(),
        "synthetic": ledger["synthetic"].any(),
        "runs": list(_runs(edition, names, plugins)),
        "versions": versions | {library: version(library) for library in _LIBRARIES},
    }


def _runs(edition: Edition, names: EditionNames, plugins: Plugins) -> Iterator[RunRecord]:
    for section in edition.sections:
        if section.planned and not section.planned.block.show and section.excerpts:
            run = section.excerpts[0].run
            method = run.method.name
            yield RunRecord(names.heading(section.title), method, plugins.origins[method], _written_out(run.options))


def _written_out(options: Options) -> str:
    values = options.model_dump(mode="json", exclude=set(options.ignored_options))
    # An empty `by` is no default: it pools everything.
    given = {key: value for key, value in values.items() if value not in (None, [], {}) or key == "by"}
    return "; ".join(f"{key} = {_written(value)}" for key, value in given.items())


def _written(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}={item}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(str, value)) or "none"
    return str(value)
