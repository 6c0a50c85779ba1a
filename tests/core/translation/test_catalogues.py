"""The built-in catalogues against the texts of the code and the templates."""

import ast
import runpy
from functools import cache

import pytest
from babel.messages.catalog import Catalog

from oncoreg.translation.catalogues import FOLDER, built_in_languages, placeholders

UPDATE = runpy.run_path(str(FOLDER / "update.py"))
ROOT = UPDATE["ROOT"]
all_texts = cache(UPDATE["all_texts"])


def forms(text):
    return (text,) if isinstance(text, str) else tuple(text)


def keys(catalog):
    return {(entry.context, forms(entry.id)) for entry in catalog if entry.id}


def faults_of(catalog, texts):
    wanted, found = keys(texts), keys(catalog)
    faults = [f"missing: {english[0]}" for _, english in wanted - found]
    faults += [f"stale: {english[0]}" for _, english in found - wanted]
    for entry in catalog:
        english = forms(entry.id)
        if not entry.id:
            continue
        if UPDATE["is_open"](entry):
            faults.append(f"empty or fuzzy: {english[0]}")
        elif list(map(placeholders, forms(entry.string))) != list(map(placeholders, english)):
            faults.append(f"other placeholders: {english[0]}")
    return sorted(faults)


@pytest.mark.parametrize("language", built_in_languages())
def test_a_catalogue_has_each_text_and_no_other(language):
    assert faults_of(UPDATE["read"](language), all_texts()) == [], "Run 'make translations', and fill in the entries"


def test_each_kind_of_fault_is_noticed():
    texts, catalog = Catalog(), Catalog("es")
    for english in ("New", "Empty", "Fuzzy", "{n:,} cases", "Right {name}", ("{n} year", "{n} years")):
        texts.add(english)
    catalog.add("Old", "Viejo")
    catalog.add("Empty", "")
    catalog.add("Fuzzy", "Dudoso", flags=["fuzzy"])
    catalog.add("{n:,} cases", "{n} casos")
    catalog.add("Right {name}", "Bien {name}")
    catalog.add(("{n} year", "{n} years"), ("{n} año", ""))
    assert faults_of(catalog, texts) == [
        "empty or fuzzy: Empty",
        "empty or fuzzy: Fuzzy",
        "empty or fuzzy: {n} year",
        "missing: New",
        "other placeholders: {n:,} cases",
        "stale: Old",
    ]


def templates_put_together(source):
    """Such a template cannot be extracted. A variable may stand in its place, as it holds a message made elsewhere."""
    for _, templates in UPDATE["calls_of_makers"](source):
        for template in templates:
            branches = [template.body, template.orelse] if isinstance(template, ast.IfExp) else []
            is_chosen = any(isinstance(branch, ast.Constant) for branch in branches)
            if is_chosen or isinstance(template, ast.JoinedStr | ast.BinOp):
                yield ast.unparse(template)


def test_every_template_is_written_out_in_its_call():
    sources = (path.read_text(encoding="utf-8") for path in UPDATE["source_files"]())
    assert [template for source in sources for template in templates_put_together(source)] == []
    spoilt = 'message(f"In {year}"); caution("code", "A" + b); say("A" if a else "B"); message("In {year}", year=1)'
    assert len(list(templates_put_together(spoilt))) == 3


def test_no_bundled_code_joins_notes_as_plain_text():
    users = [path for path in UPDATE["source_files"]() if "join_notes" in path.read_text(encoding="utf-8")]
    assert [path.name for path in users] == ["__init__.py", "plain_text.py"]
