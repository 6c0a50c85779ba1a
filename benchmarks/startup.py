"""How soon the command answers, against importing the two libraries that it stands on."""

import compileall
import sys
from pathlib import Path

from common import COMMAND, machine, medians, quietly

# pip compiles what it installs, the peer included, but not an editable checkout.
for folder in ("core", "plugins"):
    compileall.compile_dir(Path(__file__).parents[1] / folder, quiet=1)

peer, *ours = medians(
    quietly(sys.executable, "-c", "import duckdb, polars"),
    quietly(COMMAND, "--help"),
    quietly(COMMAND, "methods"),
    rounds=15,
)
print(machine())
print(f"import duckdb, polars: {peer:.2f} s")
for name, seconds in zip(("--help", "methods"), ours, strict=True):
    print(f"oncoreg {name}: {seconds:.2f} s, {seconds / peer:.2f}x (target 2x)")
