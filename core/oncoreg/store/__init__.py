"""The DuckDB file: opening it, its format, and the named queries."""

from oncoreg.store.connection import Store
from oncoreg.store.opening import DEFAULT_PATH, reading, writing

__all__ = ["DEFAULT_PATH", "Store", "reading", "writing"]
