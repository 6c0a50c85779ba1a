"""Runs SQL, with polars tables going in and coming out."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from oncoreg.resources import SQL

if TYPE_CHECKING:
    import duckdb


@cache
def _queries() -> dict[str, str]:
    """Each starts with a line `-- name: NAME`."""
    queries = {}
    for path in (SQL / "queries").glob("*.sql"):
        _, *names_and_texts = re.split(r"^-- name: (\w+)$", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
        for name, text in zip(names_and_texts[::2], names_and_texts[1::2], strict=True):
            queries[name] = text.strip()
    return queries


def sql(name: str) -> str:
    """A named piece of SQL, for use inside another query."""
    return _queries()[name]


class _ArrowStream:
    """Hides that a table is polars', for which DuckDB would want pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__()


class Store:
    """An open store. `query` is the name of a query under `sql/queries`.

    An argument fills `$name` as a bound value, or `{name}` as SQL. Users' text goes only the first way.
    """

    def __init__(self, connection: "duckdb.DuckDBPyConnection", path: Path) -> None:
        self.connection = connection
        self.path = path

    def rows(self, query: str, /, **arguments: object) -> list[tuple[Any, ...]]:
        return self.connection.execute(*self._prepared(query, arguments)).fetchall()

    def run(self, query: str, /, **arguments: object) -> None:
        self.rows(query, **arguments)

    def column(self, query: str, /, **arguments: object) -> list[Any]:
        return [row[0] for row in self.rows(query, **arguments)]

    def value(self, query: str, /, **arguments: object) -> Any:
        return self.column(query, **arguments)[0]

    def frame(self, query: str, /, **arguments: object) -> pl.DataFrame:
        text, values = self._prepared(query, arguments)
        return pl.DataFrame(self.connection.sql(text, params=values)).rechunk()

    @contextmanager
    def seeing(self, **frames: pl.DataFrame) -> Iterator[None]:
        """Lets queries read these tables by their names."""
        for name, frame in frames.items():
            self.connection.register(name, _ArrowStream(frame))
        yield
        for name in frames:  # not after an error, when the transaction takes no more statements
            self.connection.unregister(name)

    def insert(self, table: str, frame: pl.DataFrame) -> None:
        with self.seeing(new_rows=frame):
            self.run("insert", table=table)

    @staticmethod
    def _prepared(query: str, arguments: dict[str, object]) -> tuple[str, dict[str, object]]:
        text = sql(query).format_map(arguments)
        return text, {name: arguments[name] for name in re.findall(r"\$(\w+)", text)}
