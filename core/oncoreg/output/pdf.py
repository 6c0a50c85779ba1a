"""Prints a page with the Chrome, Chromium or Edge that is installed."""

import os
import re
import shutil
import subprocess
import tempfile
from datetime import date
from pathlib import Path

from oncoreg.errors import OncoregError

_BROWSERS = (
    *("chromium", "chromium-browser", "google-chrome", "chrome", "microsoft-edge", "msedge"),
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
_FLAGS = (
    *("--headless", "--disable-gpu", "--no-first-run", "--no-pdf-header-footer", "--generate-pdf-document-outline"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"),
)
_PATIENCE = 900  # seconds


def browser() -> str:
    named = os.environ.get("ONCOREG_BROWSER")
    if found := next(filter(None, map(shutil.which, [named] if named else _BROWSERS)), None):
        return found
    raise OncoregError(
        f"A PDF is printed by Chrome, Chromium or Edge, and {named or 'none of them'} {'is not' if named else 'is'} "
        "to be found. Install one, or set ONCOREG_BROWSER to its program."
    )


def as_pdf(page: str, made: date) -> bytes:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        source, target = Path(name, "report.html"), Path(name, "report.pdf")
        source.write_text(page, encoding="utf-8")
        as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)  # it would not start otherwise
        own = [f"--user-data-dir={Path(name, 'profile')}", f"--print-to-pdf={target}", source.as_uri()]
        try:
            subprocess.run([browser(), *_FLAGS, *as_root, *own], capture_output=True, timeout=_PATIENCE, check=True)
            printed = target.read_bytes()
        except (OSError, subprocess.SubprocessError) as error:
            raise OncoregError(
                f"{browser()} printed no PDF ({type(error).__name__}). Set ONCOREG_BROWSER to another, or open the "
                "HTML report and print that."
            ) from None
    # The time of printing would make every copy differ. The file keeps its length, on which its index depends.
    return re.sub(rb"(?<=Date \(D:)\d{14}", made.strftime("%Y%m%d000000").encode(), printed)
