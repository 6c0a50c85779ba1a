"""The pages in the reader's language, with the errors and notes that come from the worker."""

import html
import re

import pytest

import oncoreg
from helpers import Workspace, grid
from oncoreg.loading.kinds import KINDS
from oncoreg.loading.mapping import Mapping
from oncoreg.translation.catalogues import built_in_languages
from oncoreg.translation.language import Language
from serving import serving_in_this_process


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("translated"))
    work.people(years=[2000, 2001])
    work.load("cases", grid(sex=["male"], age=["50-54"], year=[2000, 2001], site=["C16", "C34"], count=[9]))
    return work


@pytest.fixture(scope="module")
def server(work):
    with serving_in_this_process(work.db, "es") as client:
        yield client


@pytest.fixture
def client(server):
    """In Spanish. A test fails if any text on its pages had no entry in the catalogue."""
    server.app_state.set_language("es")
    yield server
    assert server.app_state.language.untranslated == set()


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def test_the_languages_on_offer_are_those_of_the_catalogues(client):
    offered = dict(re.findall(r'name="language" value="(\w+)"[^>]*>(\w+)', client.get("/")))
    assert set(offered) == {"en", *built_in_languages()}
    assert (offered["en"], offered["es"], offered["ca"]) == ("English", "Español", "Català")


@pytest.mark.parametrize("language", built_in_languages())
def test_every_page_and_form_is_translated(client, language):
    page = client.submit(client.get("/"), "/language", {"language": language})
    assert f'<html lang="{language}">' in page
    forms = [f"/methods/{name}" for name in oncoreg.methods()]
    for path in ("/loads", "/loads/1/undo", "/loads/1/rejected", "/methods", "/reports", "/nothing", *forms):
        client.get(path)
    for kind in KINDS.values():
        for field in kind.fields:
            client.app_state.language.label(field)


def test_a_stranger_is_refused_in_spanish(client):
    assert client.send("GET", "/", headers={"Cookie": ""}).text.startswith("Abra la dirección")


@pytest.mark.parametrize(
    ("option", "typed", "says"),
    [
        ("confidence", {"confidence": "95"}, "menor que 1"),
        ("years", {"years": "1990"}, "2000-2001"),
        ("sites", {"sites_more": "Lunk"}, "decir"),
    ],
)
def test_a_mistake_stands_at_its_control_in_spanish(client, option, typed, says):
    page = client.run("rates", **typed)
    (error,) = re.findall(rf'id="option-{option}-help">\s*<p class="error">([^<]+)', page)
    assert says in error


def test_a_result_has_its_downloads_in_spanish(client):
    assert "Todas las tablas para Excel" in client.run("rates", charts="none")


def test_a_refused_load_points_to_the_form_in_spanish(client, work):
    page = words(client.upload("deaths", "sex,primaveras,year,site\nmale,50,2000,C34\n"))
    assert "“Edad → Columna”" in page
    assert "--map" not in page
    assert str(work.folder) not in page


def test_a_load_tells_its_rejected_rows_and_notes_in_spanish(client):
    deaths = "sex,age,year,site\nmale,50,2000,C34\nmale,52,1999,C53\nrobot,50,2000,C34\n"
    page = client.upload("deaths", deaths)
    assert "línea 4" in words(page)
    assert "Hombre" in page or "hombre" in page
    page = client.submit(page, "/upload/", {"accept_rejected": "yes", "_action": "load"})
    assert "oncoreg loads" not in words(page)
    assert "robot" in client.get(re.search(r'href="([^"]*/rejected)"', page)[1])
    again = client.submit(client.upload("deaths", deaths), "/upload/", {"accept_rejected": "yes"})
    assert "Un archivo que ya está cargado no cambiará nada" in again
    assert "No population" not in client.submit(client.get("/"), "/check")


def test_a_report_tells_its_failures_in_spanish(client, work):
    work.file('[[analysis]]\nmethod = "rates"\nsites = "Lunk"', "report.toml")
    page = words(client.submit(client.get("/reports"), "/build"))
    assert "«Lunk»" in page
    assert "Did you mean" not in page


@pytest.mark.parametrize("code", built_in_languages())
def test_a_label_does_not_translate_a_users_value(code):
    language = Language(code)
    assert language.label("seed") != "Seed" == language("Seed")


@pytest.mark.parametrize("code", built_in_languages())
def test_a_description_keeps_its_flags(code):
    """A form finds them in the translation, to show its labels in their place."""
    language, flags_in = Language(code), re.compile(r"--[\w-]+").findall
    for model in (Mapping, *(method.options for method in oncoreg.methods().values())):
        for field in model.model_fields.values():
            assert sorted(flags_in(language(field.description))) == sorted(flags_in(field.description))
