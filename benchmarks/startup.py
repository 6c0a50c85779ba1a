"""How soon the command answers, against importing the two libraries that it stands on."""

import compileall
import sys
from pathlib import Path

from common import COMMAND, medians, quietly, ratio, show

# pip compiles what it installs, the peer included, but not an editable checkout.
for folder in ("core", "plugins"):
    compileall.compile_dir(Path(__file__).parents[1] / folder, quiet=1)

peer, *ours = medians(
    quietly(sys.executable, "-c", "import duckdb, polars"),
    quietly(COMMAND, "--help"),
    quietly(COMMAND, "methods"),
    rounds=15,
)
show([ratio(f"`oncoreg {name}`", seconds, peer) for name, seconds in zip(("--help", "methods"), ours, strict=True)])
