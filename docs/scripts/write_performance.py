"""Writes performance.md from the benchmarks: all of them, or those named, with the others' sections kept."""

import ast
import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parents[1] / "performance.md"
SCRIPTS = {
    script.stem: script for script in sorted((PAGE.parents[1] / "benchmarks").glob("*.py")) if script.stem != "common"
}
INTRODUCTION = """# Performance

Each benchmark times oncoreg and a peer in the same run. The peer is another program, or the same task at a smaller
size, as the section's first line says. The ratios vary by about a tenth from run to run.

`make performance` writes this page in about twenty minutes, and `python docs/scripts/write_performance.py NAME` renews
one section."""


def section(script: Path) -> str:
    about = ast.get_docstring(ast.parse(script.read_text(encoding="utf-8")))
    printed = subprocess.run([sys.executable, script], check=True, stdout=subprocess.PIPE, text=True).stdout
    return f"{about}\n\n`python benchmarks/{script.name}`\n\n{printed.strip()}"


def page(sections: dict[str, str]) -> str:
    parts = [f"## {name}\n\n{sections[name].strip()}" for name in SCRIPTS if name in sections]
    return "\n\n".join([INTRODUCTION, *parts]) + "\n"


if __name__ == "__main__":
    _, *pieces = re.split(r"^## (\w+)$", PAGE.read_text(encoding="utf-8"), flags=re.MULTILINE)
    sections = dict(zip(pieces[::2], pieces[1::2], strict=True))
    for name in sys.argv[1:] or SCRIPTS:
        print(name, flush=True)
        sections[name] = section(SCRIPTS[name])
        PAGE.write_text(page(sections), encoding="utf-8")
