"""Where the SQL and the templates are: inside a wheel's package, or at the root of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE if (_PACKAGE / "sql").is_dir() else _PACKAGE.parents[1]

SQL = _ROOT / "sql"
TEMPLATES = _ROOT / "templates"
