"""The tests open thousands of stores, and attaching one to a DuckDB that runs is ten times as quick as starting it."""

import duckdb

_connect = duckdb.connect
_idle = []


class _Attached:
    """A connection to a file, in a DuckDB that nothing else uses until this is closed."""

    def __init__(self, file, read_only, config):
        self._instance = _idle.pop() if _idle else _connect(config=config)
        self._connection = self._instance.cursor()
        quoted = file.replace("'", "''")
        self._connection.execute(f"ATTACH '{quoted}' AS store (READ_ONLY {read_only}); USE store")

    def __getattr__(self, name):
        return getattr(self._connection, name)

    def close(self):
        self._connection.close()
        files = self._instance.execute("SELECT count(path) FROM duckdb_databases()").fetchone()[0]
        if files > 1:  # a purge has attached its copy
            self._instance.close()
        else:
            self._instance.execute("DETACH store; RESET memory_limit; RESET temp_directory")
            _idle.append(self._instance)


def connect(database=":memory:", read_only=False, config=None):
    """In place of `duckdb.connect`. Only the product's own calls have a config."""
    return _Attached(database, read_only, config) if config else _connect(database, read_only)
