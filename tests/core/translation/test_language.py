"""Messages in a reader's language, by the built-in catalogues and by a registry's own."""

import pytest

from helpers import refused
from oncoreg import caution, listed, message, plural, term
from oncoreg.translation.language import Language

FRENCH = """
msgid ""
msgstr ""
"Language: fr\\n"
"Plural-Forms: nplurals=2; plural=(n > 1);\\n"

msgid "{n:,} row"
msgid_plural "{n:,} rows"
msgstr[0] "{n:,} ligne"
msgstr[1] "{n:,} lignes"

#, fuzzy
msgid "Lung"
msgstr "Foie"
"""


def rows(n):
    return plural("{n:,} row", "{n:,} rows", n=n)


def test_plurals_and_numbers_follow_the_language():
    assert [Language("es")(rows(n)) for n in (0, 1, 1234)] == ["0 filas", "1 fila", "1.234 filas"]
    assert [Language(code).digits("−1,234.5") for code in ("en", "es", "ca")] == ["−1,234.5", "−1.234,5", "−1.234,5"]


def test_a_value_is_translated_only_if_it_is_a_message():
    assert (
        Language("es")(listed([term("Lung"), "Lung", term("St. Helens"), "x"], 3)) == "Pulmón, Lung, St. Helens y 1 más"
    )


def test_a_catalogue_adds_a_language_with_its_own_plurals(work):
    french = Language("fr", [work.file(FRENCH, "ours.po")])
    assert [french(rows(n)) for n in (0, 1, 2)] == ["0 ligne", "1 ligne", "2 lignes"]
    assert french.word("Lung") == "Lung"  # its entry is marked fuzzy
    assert french(message("Not in it")) == "Not in it"
    assert french.untranslated == {"Not in it"}


def test_a_faulty_catalogue_is_refused_with_its_line(work):
    with refused(r"ours.po, line 6: the English text has no placeholder {nombre}"):
        Language("fr", [work.file(FRENCH.replace("{n:,} lignes", "{nombre} lignes"), "ours.po")])


def test_an_unknown_language_is_refused():
    with refused("no translations into 'fr'"):
        Language("fr")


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
        ("es", "Ages of the rural regions. No events.", "Ages of the rural regions. Sin eventos."),
        ("es", "Cancer screening. Odds for older men", "Cancer screening. Odds for older men"),
        ("en", "Net survival after 2.5 years", "Net survival after 2.5 years"),
    ],
)
def test_a_plugins_plain_text_is_translated_with_all_that_it_holds(code, english, expected):
    assert Language(code)(english) == expected


def test_a_csv_file_changes_a_word_wherever_it_stands(work):
    path = work.file("en;es\nLung;Tráquea, bronquios y pulmón", "words.csv")
    spanish = Language("es", [path])
    assert spanish("Cases · Lung") == "Casos · Tráquea, bronquios y pulmón"
    assert spanish(listed([term("Lung"), term("Liver")])) == "Tráquea, bronquios y pulmón, Hígado"
    assert Language("ca", [path]).word("Lung") == "Pulmó"


def test_a_csv_row_fits_a_message_whatever_it_calls_the_placeholders(work):
    path = work.file("en,fr\nHas data for {places} only,Données pour {places} seulement", "words.csv")
    note = caution("some", "Has data for {regions} only", regions="Lyon")
    assert Language("fr", [path])(note) == "Données pour Lyon seulement"
