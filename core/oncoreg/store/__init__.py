"""The DuckDB file.

opening.py      opens it to read, or to write in one transaction
rewriting.py    opens it so that what is deleted leaves no trace
scratch.py      passing folders beside it
faults.py       says plainly why it cannot be opened or written
migrations.py   its format, which is in sql/migrations/
connection.py   runs the named queries of sql/queries/
"""

from oncoreg.store.connection import Store
from oncoreg.store.opening import DEFAULT_PATH, empty, reading, writing
from oncoreg.store.rewriting import rewriting
from oncoreg.store.scratch import scratch_folder

__all__ = ["DEFAULT_PATH", "Store", "empty", "reading", "rewriting", "scratch_folder", "writing"]
