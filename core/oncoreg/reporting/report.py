"""From a config to one HTML file."""

import platform
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import date
from importlib.metadata import version
from pathlib import Path

import polars as pl

from oncoreg.contract.plugins import Plugins
from oncoreg.errors import OncoregError
from oncoreg.output.analysis import Analysis, Body
from oncoreg.output.export import write_whole
from oncoreg.output.pages import render
from oncoreg.reporting.config import Planned, plan, read_config
from oncoreg.reporting.runner import Runner
from oncoreg.store import reading
from oncoreg.version import __version__

_LIBRARIES = ("duckdb", "polars", "numpy", "scipy", "statsmodels", "lifelines", "matplotlib")


@dataclass(frozen=True)
class Report:
    path: Path
    analyses: list[Analysis] = field(repr=False)  # those that ran
    failures: list[str]


@dataclass(frozen=True)
class _Section:
    title: str
    method: str
    origin: str
    options: str
    body: Body | None
    failure: str | None


def report(
    config: str | Path,
    *,
    year: int | None = None,
    out: str | Path | None = None,
    db: str | Path | None = None,
    plugins: str | Path | None = None,
    progress: Callable[[str], object] = lambda title: None,
) -> Report:
    """Writes the report. An analysis that fails is shown as failed, and is named in `failures`."""
    path = Path(config)
    settings, mistakes = read_config(path)
    found = Plugins(plugins or (path.parent / settings.plugins if settings.plugins else None))
    target = Path(out or (path.parent / settings.out if settings.out else path.with_suffix(".html")))
    if target.suffix.lower() not in (".html", ".htm"):
        mistakes.append(f"A report is an HTML file, which {target} is not. End its name in .html.")
    with ExitStack() as stack:
        try:
            runner = Runner(stack.enter_context(reading(db or path.parent / settings.database)), found)
        except OncoregError as fault:
            mistakes += plan(path, settings, found, None, lambda: year or date.today().year)[1]
            raise OncoregError("\n".join([*mistakes, str(fault)])) from None
        planned, in_analyses = plan(path, settings, found, runner.definitions, lambda: year or runner.last_year())
        if mistakes or in_analyses:
            raise OncoregError("\n".join([*mistakes, *in_analyses]))
        sections, analyses = [], []
        for number, item in enumerate(planned, 1):
            progress(item.title)
            body = failure = None
            try:
                analysis = runner.run(item.method, item.options, item.name)
                body = analysis._body(str(number), item.tables)
                analyses.append(analysis)
            except Exception as error:
                failure = _reason(error, runner.store.path)
            sections.append(
                _Section(item.title, item.method.name, found.origins[item.method.name], _options(item), body, failure)
            )
        ledger = runner.store.frame("ledger").filter(pl.col("undone_at").is_null())
    page = render(
        "report.html",
        config=settings,
        today=date.today(),
        sections=sections,
        files=ledger.to_dicts(),
        synthetic=ledger["synthetic"].any(),
        versions={"oncoreg": __version__, "Python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
    )
    write_whole(target, page)
    return Report(target, analyses, [f"{s.title}: {s.failure}" for s in sections if s.failure is not None])


def _reason(error: Exception, store_path: Path) -> str:
    if isinstance(error, OncoregError):
        return str(error).replace(str(store_path), store_path.name)
    # Libraries print the offending data after the first line, or in brackets.
    said = str(error).partition("\n")[0].partition("[")[0][:200]
    return f"The method has a fault ({type(error).__name__}: {said}). 'oncoreg run' shows where."


def _options(item: Planned) -> str:
    values = item.options.model_dump(mode="json")
    return "; ".join(
        f"{key} = {_written(value)}" for key, value in values.items() if value not in (None, [], {}) or key == "by"
    )


def _written(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}={item}" for key, item in value.items())
    return ", ".join(map(str, value)) or "none" if isinstance(value, list) else str(value)
