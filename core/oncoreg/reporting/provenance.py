"""What a report was made from."""

import platform
from importlib.metadata import version

import polars as pl

from oncoreg.contract.plugins import Plugins
from oncoreg.loading.kinds import KIND_LABELS
from oncoreg.reporting.edition import Edition
from oncoreg.store import Store
from oncoreg.version import __version__
from oncoreg.vocabulary.options import Options

_LIBRARIES = ("duckdb", "polars", "numpy", "scipy", "statsmodels", "lifelines", "matplotlib")


def provenance(store: Store, edition: Edition, plugins: Plugins, hide_below: int) -> dict[str, object]:
    ledger = store.frame("ledger").filter(pl.col("undone_at").is_null(), pl.col("kind") != "purge")
    rejected = pl.col("rows_rejected")
    # A file's number of rows is a total of cases, which could give a hidden count away.
    files = ledger.select(
        "file",
        pl.col("kind").replace(KIND_LABELS),
        "name",
        "loaded_at",
        "sha256",
        pl.when(~rejected.is_between(0, hide_below, "none")).then(rejected),
    )
    return {
        "files": files.to_dicts(),
        "synthetic": ledger["synthetic"].any(),
        "runs": [
            (own.title, method, plugins.origins[method], _written_out(piece.analysis.options))
            for own in edition.sections
            if own.planned and not own.planned.block.show and (method := own.planned.method.name)
            for piece in own.pieces
        ],
        "versions": {"oncoreg": __version__, "Python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
    }


def _written_out(options: Options) -> str:
    values = options.model_dump(mode="json")
    return "; ".join(
        f"{key} = {_written(value)}" for key, value in values.items() if value not in (None, [], {}) or key == "by"
    )


def _written(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}={item}" for key, item in value.items())
    return ", ".join(map(str, value)) or "none" if isinstance(value, list) else str(value)
