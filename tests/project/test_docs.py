import re
import runpy
from pathlib import Path

import oncoreg

ROOT = Path(__file__).parents[2]
PYTHON = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_every_public_name_is_in_the_manual():
    assert [name for name in oncoreg.__all__ if name[0] != "_" and not re.search(rf"\b{name}\b", PYTHON)] == []


def test_every_method_has_its_evidence():
    page = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
    assert [name for name in oncoreg.methods() if f"| `{name}` |" not in page] == [], "Run: make validation-page"


def test_the_reference_is_not_stale():
    script = runpy.run_path(str(ROOT / "docs" / "scripts" / "write_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["reference"](), "Run: make reference"


def test_every_link_leads_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE) if anchor else []
            assert not anchor or anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
