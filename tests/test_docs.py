import re
from pathlib import Path

import oncoreg

ROOT = Path(__file__).parents[1]
PYTHON = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_every_public_name_is_in_the_manual():
    assert [name for name in oncoreg.__all__ if name[0] != "_" and not re.search(rf"\b{name}\b", PYTHON)] == []


def test_the_plugin_of_the_manual_runs(work):
    work.file(re.search(r"```python\n(.*?)```", PYTHON, re.DOTALL)[1], "plugins/crude.py")
    work.people(500, ages=["all"])
    work.load("cases", "sex,age,year,site\nmale,50,2000,C34")
    analysis = work.analyse("crude", plugins="plugins", by="sex,year")
    assert analysis.table["rate"].to_list() == [2]
    assert "<svg" in analysis._repr_html_()
