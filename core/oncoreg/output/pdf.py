"""Prints a page with the Chrome, Chromium or Edge that is installed."""

import os
import re
import shutil
import subprocess
import tempfile
from datetime import date
from pathlib import Path

from oncoreg.errors import mistake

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
_MOST_SECONDS = 900


def browser() -> str:
    named = os.environ.get("ONCOREG_BROWSER")
    for candidate in [named] if named else _BROWSERS:
        if program := shutil.which(candidate):
            return program
    if named:
        raise mistake(
            "no-browser",
            "A PDF is printed by Chrome, Chromium or Edge, and {name} is not to be found. "
            "Install one, or set ONCOREG_BROWSER to its program.",
            name=named,
        )
    raise mistake(
        "no-browser",
        "A PDF is printed by Chrome, Chromium or Edge, and none of them is to be found. "
        "Install one, or set ONCOREG_BROWSER to its program.",
    )


def as_pdf(page: str, made: date) -> bytes:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        source, target = Path(folder, "report.html"), Path(folder, "report.pdf")
        source.write_text(page, encoding="utf-8")
        command = [browser(), *_FLAGS, f"--user-data-dir={Path(folder, 'profile')}", f"--print-to-pdf={target}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")  # as root it would not start otherwise
        try:
            subprocess.run([*command, source.as_uri()], capture_output=True, timeout=_MOST_SECONDS, check=True)
            printed = target.read_bytes()
        except (OSError, subprocess.SubprocessError) as error:
            raise mistake(
                "pdf-not-printed",
                "{program} printed no PDF ({cause}). Set ONCOREG_BROWSER to another, or open the "
                "HTML report and print that.",
                program=command[0],
                cause=type(error).__name__,
            ) from None
    # The time of printing would make every copy differ. The file keeps its length, on which its index depends.
    return re.sub(rb"(?<=Date \(D:)\d{14}", made.strftime("%Y%m%d000000").encode(), printed)
