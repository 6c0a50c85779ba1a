"""What the server refuses."""

import socket

import pytest

from helpers import Workspace
from serving import Form, file, serving

CASES = "sex,age,year,site\nmale,50,2000,C34\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("guarded")


@pytest.fixture(scope="module")
def client(folder):
    with serving(folder, "--upload-limit", 1) as client:
        yield client


@pytest.fixture
def upload(client):
    return Form(client.get("/"), "/upload").values.to_dict() | {"files": file(CASES, "cases.csv")}


def test_it_listens_on_loopback_and_says_so_if_its_port_is_taken(client, folder):
    assert client.host.startswith("127.0.0.1:")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refusal = Workspace(folder).command(
            "serve", "--no-browser", "--port", taken.getsockname()[1], fails=True, apart=True
        )
    assert "Choose another with --port" in refusal.stderr


@pytest.mark.parametrize("path", ["/", "/?token=guess", "/?token=é", "/methods", "/app.js", "/reports", "/nothing"])
def test_nothing_without_the_token(client, upload, path):
    answer = client.send("GET", path.replace("é", "%C3%A9"), headers={"Cookie": ""})
    assert answer.status == 403
    assert upload["_token"] not in answer.text


@pytest.mark.parametrize(
    "headers",
    [
        {"Cookie": ""},
        {"Host": "example.org"},
        {"Origin": "http://example.org"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_a_form_from_elsewhere_is_refused(client, upload, folder, headers):
    assert client.post("/upload", upload, headers).status == 403
    assert client.send("GET", "/", headers=headers).status == 403
    assert list(folder.iterdir()) == []


def test_a_form_needs_its_own_token(client, upload, folder):
    assert client.post("/upload", upload | {"_token": "guess"}).status == 403
    assert list(folder.iterdir()) == []


def test_an_upload_over_the_limit_is_refused(client, folder):
    assert client.send("POST", "/upload", b"x", {"Content-Length": "1000001"}).status == 413
    assert list(folder.iterdir()) == []


def test_a_failed_upload_leaves_nothing_behind(client, folder):
    page = client.upload("cases", b"PK\x03\x04 broken", "cases.xlsx")
    assert "cases.xlsx" in page
    assert "That did not work" in page
    assert str(folder) not in page
    assert list(folder.iterdir()) == []


def test_an_upload_stays_in_its_folder_until_it_is_discarded(client, folder):
    page = client.upload("cases", CASES, "../../cases.csv")
    assert [path.name for path in folder.glob(".*/*")] == ["cases.csv"]
    assert "That page is not there" in client.submit(page, "/upload/", {"preset": str(folder / "preset.toml")})
    ignored = client.submit(page, "/upload/", {"age_table": "missing.csv", "join": "missing.csv"})
    assert "It is ready to load" in ignored
    client.submit(page, "/upload/", {"_action": "discard"})
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize(
    "path", ["/reports/editions/secret.html", "/reports/editions/..%2Fsecret.html", "/secret.html"]
)
def test_no_path_is_served(client, folder, path):
    secret = folder / "secret.html"
    secret.write_text("private")
    answer = client.send("GET", path)
    secret.unlink()
    assert (answer.status, "private" in answer.text) == (404, False)


def test_an_upload_goes_when_the_server_ends(tmp_path):
    with serving(tmp_path) as client:
        client.upload("cases", CASES)
        assert list(tmp_path.iterdir())
    assert list(tmp_path.iterdir()) == []
