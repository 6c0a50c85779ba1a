"""What the charts of several methods share: how many sites they show, and how strata become lines and panels."""

from collections.abc import Sequence
from typing import Any

from pydantic import Field

from oncoreg import message


def top_option(default: int) -> Any:
    return Field(default, gt=0, description="How many of the leading sites to chart")


def lines_by_any(varying: Sequence[str]) -> dict[str, Any]:
    """A chart's `series` and `panels`. One column gives the lines: never the site, and the sex only if no other can."""
    candidates = [name for name in varying if name not in ("site", "sex")]
    if "sex" in varying:
        candidates.append("sex")
    series = candidates[:1]
    return {"series": series, "panels": [name for name in varying if name not in series]}


def lines_by_sex(varying: Sequence[str]) -> dict[str, Any]:
    """A chart's `series` and `panels`: a line for each sex, and a panel for all else."""
    series = ["sex"] if "sex" in varying else []
    return {"series": series, "panels": [name for name in varying if name != "sex"]}


def scale_caption(panels: Sequence[str]) -> str:
    """A warning against comparing panels by eye, if there are any."""
    return message("Each chart has its own scale.") if panels else ""
