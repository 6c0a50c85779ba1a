"""Writes validation.md from the tests that compare with independent results, and from the back-tests."""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

import oncoreg

ROOT = Path(__file__).parents[2]
FAMILIES = ("rates", "trends", "projection", "survival", "prevalence", "screening", "rim", "quality")
INTRODUCTION = """# Validation

This page says what each method was checked against, and how closely it agrees. Read the
[shortfalls](#shortfalls) too.

Windows and macOS have not been checked. Nor have the [presets](files.md#presets) that were written from descriptions,
and no native speaker has read the Spanish and Catalan. A method that is only worked by hand has not been compared with
another program.

"Limits" are those of 95% confidence or prediction intervals, and [error, bias and width](projections.md#back-testing)
are percentages. `make validation-page` writes this page, by running the tests that compare with an independent result
and the longer back-tests. Most of them need the public data in the folder that `ONCOREG_SHARED` names."""


def table(*lines: list[str]) -> str:
    head, *rows = (f"| {' | '.join(line)} |" for line in lines)
    return "\n".join([head, "|---" * len(lines[0]) + "|", *rows])


def difference(value: float, is_relative: bool) -> str:
    if value < 1e-12:
        return "None" if value == 0 else "Under 1e-12"
    number = f"{value:.2g}".replace("e-0", "e-")
    return f"{number} of the value" if is_relative else number


def parts(agreements: list[Any], findings: list[Any]) -> Iterator[str]:
    family = {name: method.run.__module__.split(".")[1:2] for name, method in oncoreg.methods().items()}
    order = [*(name for package in FAMILIES for name in family if family[name] == [package]), "load"]
    groups: dict[tuple[str, str, str, bool], list[Any]] = {}
    for agreement in sorted(agreements, key=lambda agreement: order.index(agreement.method)):
        groups.setdefault((agreement.method, agreement.source, agreement.what, agreement.is_relative), []).append(
            agreement
        )
    findings = sorted(findings, key=lambda finding: order.index(finding.method))
    yield INTRODUCTION
    yield "## Agreement, value by value\n\nA difference is in the value's own unit, unless it says otherwise."
    yield table(
        ["Method", "Checked against", "What", "Values", "Largest difference"],
        *(
            [
                f"`{method}`",
                source,
                what,
                f"{sum(agreement.values for agreement in rows):,}",
                difference(max(agreement.difference for agreement in rows), is_relative),
            ]
            for (method, source, what, is_relative), rows in groups.items()
        ),
    )
    yield "## Shortfalls"
    yield "Here a method disagrees with its reference, or does less well than a user might expect."
    yield table(
        ["Method", "On", "What", "Result", "Shortfall"],
        *(
            [f"`{finding.method}`", finding.source, finding.what, finding.figures, finding.shortfall]
            for finding in findings
            if finding.shortfall
        ),
    )
    yield "## Choices, simulations and back-tests"
    yield "These results are measured as a whole. A back-test predicts data that the method was not given."
    yield table(
        ["Method", "On", "What", "Result"],
        *(
            [f"`{finding.method}`", finding.source, finding.what, finding.figures]
            for finding in findings
            if not finding.shortfall
        ),
    )


if __name__ == "__main__":
    os.environ["CI"] = "true"  # so that missing data fail, and do not thin the page
    files = [
        file
        for file in sorted((ROOT / "tests").rglob("test_*.py"))
        if "from evidence import" in file.read_text("utf-8")
    ]
    if pytest.main(["-q", *map(str, files)]):
        sys.exit("Some tests failed, so the page stays as it was.")
    # pytest has imported this, and its lists are filled.
    import backtests
    import evidence

    for measure in backtests.ALL:
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(folder, "registry.duckdb"))
    page = "\n\n".join(parts(evidence.AGREEMENTS, evidence.FINDINGS)) + "\n"
    (ROOT / "docs" / "validation.md").write_text(page, encoding="utf-8")
