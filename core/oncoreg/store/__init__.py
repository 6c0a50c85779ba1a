"""The DuckDB file: opening it, its format, and the named queries."""

from oncoreg.store.connection import Store
from oncoreg.store.opening import DEFAULT_PATH, empty, reading, scratch_folder, writing

__all__ = ["DEFAULT_PATH", "Store", "empty", "reading", "scratch_folder", "writing"]
