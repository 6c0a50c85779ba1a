"""How the strata of a table are laid out as lines."""

from collections.abc import Sequence
from typing import Any

from pydantic import Field


def top_option(default: int) -> Any:
    return Field(default, gt=0, description="How many of the leading sites to chart")


def lines_by_any(varying: Sequence[str]) -> dict[str, Any]:
    """`series` and `panels`: one column but the site gives the lines, and the sex only if no other does."""
    series = sorted((name for name in varying if name != "site"), key=lambda name: name == "sex")[:1]
    return {"series": series, "panels": [name for name in varying if name not in series]}


def lines_by_sex(varying: Sequence[str]) -> dict[str, Any]:
    """`series` and `panels`: a line for each sex, and a panel for all else."""
    return {"series": ["sex"] * ("sex" in varying), "panels": [name for name in varying if name != "sex"]}
