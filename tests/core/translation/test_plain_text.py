import ast
import csv
import re
from collections import Counter
from pathlib import Path

import pytest

import oncoreg_methods
from oncoreg.errors import OncoregError
from oncoreg.resources import TEMPLATES
from oncoreg.translation.language import PLACEHOLDER, Language
from oncoreg.vocabulary.schemes import BUILT_IN_SCHEMES, built_in_scheme
from oncoreg.vocabulary.standards import BUILT_IN_STANDARDS

ROWS = [
    row
    for path in sorted((TEMPLATES / "translations").glob("*.csv"))
    for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())
]
METHODS = Path(oncoreg_methods.__file__).parent
GAP = "\0"  # what an f-string fills in
# Variables that hold the words of an error, away from its `raise`.
OF_ERRORS = {"rules", "faults", "remedies"}
# A reason that is only ever quoted in an error.
NEVER_SHOWN = {"there are cases and a population in fewer than five age groups"}


def is_for_readers(node):
    match node:
        case ast.Raise(exc=ast.Call(func=ast.Name(id=name))):
            return name == "NoFit"  # it becomes a row's note
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AugAssign(target=ast.Name(id=name)):
            return name not in OF_ERRORS
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
            return name not in ("Field", "progress")
        case ast.Expr(value=ast.Constant()) | ast.Assert():
            return False
    return True


def texts_in(node):
    match node:
        case ast.Constant(value=str(text)):
            yield text.replace("{}", GAP)
        case ast.JoinedStr(values=parts):
            yield "".join(part.value if isinstance(part, ast.Constant) else GAP for part in parts)
            for part in parts:
                yield from () if isinstance(part, ast.Constant) else texts_in(part.value)
        case _ if is_for_readers(node):
            for child in ast.iter_child_nodes(node):
                yield from texts_in(child)


def lacking_rows(source):
    """A whole sentence must be translated. The words of one that is put together must at least stand in a row."""
    language, english, lacking = Language("es"), "\n".join(row["en"] for row in ROWS).lower(), set()
    for text in texts_in(ast.parse(source)):
        if not re.search(r"[A-Za-z]{2}[,:]? [A-Za-z]", text) or text.startswith("^") or text in NEVER_SHOWN:
            continue
        if GAP not in text:
            known = set(language.untranslated)
            language(text)
            if not (missed := language.untranslated - known) or (text[0].isupper() and text.endswith(".")):
                lacking |= missed
                continue
        pieces = re.split(rf"{GAP}| · |\. ", text)
        lacking |= {piece for piece in pieces if piece.strip(" .,:;()–").lower() not in english}
    return lacking


def test_every_row_has_both_languages_with_its_placeholders():
    for row in ROWS:
        assert list(row) == ["en", "es", "ca"], row
        assert all(row.values()), row
        assert len({tuple(sorted(PLACEHOLDER.findall(text))) for text in row.values()}) == 1, row


def test_no_english_text_stands_twice():
    assert [text for text, times in Counter(row["en"] for row in ROWS).items() if times > 1] == []


def test_the_built_in_sites_and_standards_are_translated():
    sites = {site.site for name in BUILT_IN_SCHEMES for site in built_in_scheme(name)}
    titles = {standard.title for standard in BUILT_IN_STANDARDS.values()}
    assert (sites | titles | {"All sites in the data", "All groups"}) - {row["en"] for row in ROWS} == set()


@pytest.mark.parametrize("family", sorted(path.parent.name for path in METHODS.glob("*/__init__.py")))
def test_all_that_a_method_says_has_a_row(family):
    source = "\n".join(path.read_text(encoding="utf-8") for path in sorted((METHODS / family).glob("*.py")))
    assert lacking_rows(source) == set()


def test_a_new_note_without_a_row_is_noticed():
    source = """
notes = ["The moon was full.", f"It rained in {year}", "Trends seldom last so long."]
raise NoFit("Too cold to fit")
raise OncoregError("No reader sees this.")
"""
    assert lacking_rows(source) == {"The moon was full", "It rained in ", "Too cold to fit"}


@pytest.mark.parametrize(
    ("code", "english", "expected"),
    [
        (
            "es",
            "'All sites but C44' is the sum of: Lip, oral cavity and pharynx; Lung and 3 more.",
            "«Todas las localizaciones excepto C44» es la suma de: Labio, cavidad oral y faringe; Pulmón y 3 más.",
        ),
        (
            "ca",
            "Deaths · Breast · 4 regions · 2001–2005, 2008 · ages 15+ · stage unknown",
            "Defuncions · Mama · 4 regions · 2001–2005, 2008 · edats 15+ · estadi desconegut",
        ),
        (
            "es",
            "The counts are estimates from the analysis 'future' (Cases · Lung · projected to 2030).",
            "Los recuentos son estimaciones del análisis «future» (Casos · Pulmón · proyección a 2030).",
        ),
        (
            "es",
            "Some cases are left out: unknown cause of death; followed for over 100 years.",
            "Se excluyen algunos casos: causa de muerte desconocida; seguimiento de más de 100 años.",
        ),
        ("es", "10 simulated cohorts of 100,000", "10 cohortes simuladas de 100.000 personas"),
        ("ca", "Net survival after 2.5 years", "Supervivència neta a 2,5 anys"),
        ("es", "Has data for St. Helens only. No events", "Solo tiene datos de St. Helens. Sin eventos"),
        ("en", "Net survival after 2.5 years", "Net survival after 2.5 years"),
    ],
)
def test_a_text_is_translated_with_all_that_it_holds(code, english, expected):
    assert Language(code)(english) == expected


def test_numbers_get_the_marks_of_the_language():
    assert [Language(code).digits("−1,234.5") for code in ("en", "es", "ca")] == ["−1,234.5", "−1.234,5", "−1.234,5"]


def test_an_unknown_text_stays_as_it_is():
    language = Language("es")
    assert language("Ages of the rural regions. No events.") == "Ages of the rural regions. Sin eventos."
    assert language.untranslated == {"Ages of the rural regions"}


def test_a_registry_can_use_its_own_words(tmp_path):
    path = tmp_path / "words.csv"
    path.write_text("en;es\nLung;Tráquea, bronquios y pulmón\n", encoding="utf-8")
    assert Language("es", [path])("Cases · Lung") == "Casos · Tráquea, bronquios y pulmón"
    assert Language("ca", [path]).word("Lung") == "Pulmó"


def test_an_unknown_language_is_refused():
    with pytest.raises(OncoregError, match="no translations into 'fr'"):
        Language("fr")
