import io
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from textwrap import dedent
from unittest.mock import patch

import duckdb
import polars as pl
import pytest

import oncoreg
from oncoreg.cli import main
from published import Published

COMMAND = Path(sys.executable).with_name("oncoreg")
FIVE_YEAR_GROUPS = range(0, 90, 5)
_PEOPLED = {}


class Workspace:
    """A folder with a store, loaded from inline tables."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.db = self.folder / "registry.duckdb"

    def file(self, content, name=None):
        path = self.folder / (name or f"file{len(list(self.folder.glob('file*')))}.csv")
        path.parent.mkdir(exist_ok=True)
        if isinstance(content, pl.DataFrame):
            content.write_csv(path)
        elif isinstance(content, bytes):
            path.write_bytes(content)
        else:
            path.write_text(dedent(content).strip() + "\n", encoding="utf-8")
        return path

    def load(self, kind, *contents, **options):
        files = [content if isinstance(content, Path) else self.file(content) for content in contents]
        return oncoreg.load(kind, *files, db=self.db, **options)

    def people(self, each=1000, years=(2000,), sexes=("male",), ages=FIVE_YEAR_GROUPS, regions=None, **options):
        """Loads a population of the same size in every cell. Many tests start with the same, which is loaded once."""
        columns = {"sex": sexes, "year": years, "age": ages} | ({"region": regions} if regions else {})
        file, key = self.file(grid(**columns).with_columns(population=each)), repr((columns, each, options))
        if self.db.exists():
            self.load("population", file, **options)
        elif key in _PEOPLED:
            self.db.write_bytes(_PEOPLED[key])
        else:
            self.load("population", file, **options)
            _PEOPLED[key] = self.db.read_bytes()

    def analyse(self, method="rates", **options):
        return oncoreg.run(method, db=self.db, **options)

    def run(self, method="rates", **options):
        return self.analyse(method, **options).table

    def one(self, method="rates", **options):
        """The only row, by default of everything pooled."""
        (row,) = self.run(method, **{"by": "none"} | options).to_dicts()
        return row

    def publish(self, config, **options):
        """Writes the config, and its report."""
        written = oncoreg.report(self.file(config, "report.toml"), **options)
        assert written.failures == []
        return Published(written.path)

    def stored(self, columns, table="cases"):
        with duckdb.connect(self.db, read_only=True) as connection:
            return connection.execute(
                f"SELECT {columns} FROM {table} WHERE replaced_by IS NULL ORDER BY file_id, row_id"
            ).fetchall()

    def command(self, *words, fails=False, apart=False):
        """Runs the command line. Only `apart` does it get a process of its own, whose imports take seconds."""
        words = [str(word) for word in words]
        with chdir(self.folder):
            done = (
                subprocess.run([COMMAND, *words], capture_output=True, encoding="utf-8") if apart else _in_here(words)
            )
        assert (done.returncode != 0) == fails, done.stderr
        assert "Traceback" not in done.stderr
        assert "Warning" not in done.stderr
        return done

    def csv(self, *words):
        return pl.read_csv(io.StringIO(self.command("run", *words, "--format", "csv").stdout), infer_schema_length=None)


def _in_here(words):
    out, err = io.StringIO(), io.StringIO()
    with patch("sys.argv", ["", *words]), redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as end:
        main()
    return subprocess.CompletedProcess(words, end.value.code, out.getvalue(), err.getvalue())


def grid(**columns):
    frames = [pl.DataFrame({name: list(values)}) for name, values in columns.items()]
    result = frames[0]
    for frame in frames[1:]:
        result = result.join(frame, how="cross", maintain_order="left_right")
    return result


def refused(pattern):
    return pytest.raises(oncoreg.OncoregError, match=pattern)


def column(table, name, *keys):
    """One column as a dictionary, by the values of others."""
    return {row[0] if len(keys) == 1 else row[:-1]: row[-1] for row in table.select(*keys, name).rows()}
