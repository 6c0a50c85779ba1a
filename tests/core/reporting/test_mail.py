"""Delivery, to an SMTP server that the test starts on this computer. And users' text, wherever it goes."""

import email
import email.policy
import socket
import ssl
from contextlib import contextmanager

import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

import oncoreg
from helpers import grid, refused
from published import Published

pytestmark = [
    pytest.mark.filterwarnings("ignore:Session.login_data is deprecated"),
    pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS"),
]
NASTY = ["<script>alert(1)</script>", "{{ 7*7 }}", "$x$", "=1+1"]
RATES = '[[analysis]]\nname = "r"\nmethod = "rates"\nby = "region,site"\ntable = "rates"\n'


class Inbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append((envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default)))
        return "250 OK"


@contextmanager
def server(work, security):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(work.folder / "own.pem")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def authenticator(server, session, envelope, mechanism, data):
        return AuthResult(success=(data.login, data.password) == (b"us", b"secret"), handled=False)

    tls = {"starttls": {"tls_context": context}, "tls": {"ssl_context": context}, "none": {}}[security]
    inbox = Inbox()
    running = Controller(
        inbox, "127.0.0.1", port, authenticator=authenticator, auth_required=True, auth_require_tls=False, **tls
    )
    running.start()
    try:
        keys = f'host = "127.0.0.1"\nport = {port}\nuser = "us"\nsender = "us@example.org"\nto = "a@example.org"\n'
        yield inbox, f'[email]\n{keys}certificate = "own.pem"\n' + 'security = "tls"\n' * (security == "tls")
    finally:
        running.stop()


@pytest.fixture
def store(work, monkeypatch):
    monkeypatch.setenv("ONCOREG_SMTP_PASSWORD", "secret")
    work.people(regions=NASTY)
    work.load("cases", grid(region=NASTY, site=NASTY, count=[20]), set={"sex": "male", "age": "50-54", "year": 2000})
    return work


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_the_report_arrives(store, security):
    with server(store, security) as (inbox, config):
        store.publish(f'title = "Càncer"\n{config}{RATES}figures = []')
        assert inbox == []
        store.command("report", "report.toml", "--send")
    ((to, message),) = inbox
    assert (to, message["Subject"]) == (["a@example.org"], "Càncer")
    (attached,) = message.iter_attachments()
    assert attached.get_payload(decode=True) == (store.folder / "report.html").read_bytes()


def test_each_region_gets_its_own(store):
    with server(store, "starttls") as (inbox, config):
        config = config.replace('to = "a@example.org"', 'regions = { "$x$" = "x@example.org" }')
        store.publish(f"{config}{RATES}figures = []", each_region=True, send=True)
        with refused("email, regions: there is no 'Nowhere'"):
            store.publish(config.replace("$x$", "Nowhere") + RATES, each_region=True, send=True)
    assert [(to, message["Subject"]) for to, message in inbox] == [(["x@example.org"], "Cancer registry report: $x$")]


@pytest.mark.parametrize(
    ("security", "password", "dropped", "why"),
    [
        ("none", "secret", "", "STARTTLS extension not supported"),
        ("starttls", "secret", 'certificate = "own.pem"', "CERTIFICATE_VERIFY_FAILED"),
        ("starttls", "wrong", "", "credentials invalid"),
        ("starttls", "", "", "Set the environment variable ONCOREG_SMTP_PASSWORD"),
    ],
)
def test_nothing_goes_without_trusted_tls_and_the_password(store, monkeypatch, security, password, dropped, why):
    monkeypatch.setenv("ONCOREG_SMTP_PASSWORD", password)
    with server(store, security) as (inbox, config), refused(why):
        store.publish(f"{config.replace(dropped, '')}{RATES}figures = []", send=True)
    assert inbox == []


def test_a_report_with_a_failure_is_not_sent(store):
    with server(store, "starttls") as (inbox, config):
        written = oncoreg.report(store.file(f'{config}{RATES}source = "deaths"', "r.toml"), send=True)
    assert (inbox, written.notes) == ([], ["Nothing was sent, since an analysis failed."])


def test_users_text_stays_text(store):
    title = "=1+1 " + " ".join(NASTY) + " =?utf-8?q?a=0Ab?="
    with server(store, "starttls") as (inbox, config):
        heading = f'title = "{title}\\nBcc: b@example.org"\ntext = "{title}"\n'
        store.publish(f'{heading}{config}{RATES}title = "{title}"', send=True)
    published = Published(store.folder / "report.html")
    assert published.page.count("<script") == 1
    assert published.text().count(title) >= 4
    for text in ("&lt;script&gt;alert(1)&lt;/script&gt;", *NASTY[1:]):
        assert f">{text}</text>" in published.page
    for name in ("region", "site"):
        assert set(published.table("r/rates")[name]) == {*NASTY[:3], "'=1+1"}
    cells = [cell for sheet in published.workbook for row in sheet for cell in row]
    assert set(NASTY) <= {cell.value for cell in cells}
    assert {cell.data_type for cell in cells} == {"s", "n"}
    ((to, message),) = inbox
    assert (to, message["Bcc"], message["Subject"]) == (["a@example.org"], None, f"{title} Bcc: b@example.org")
    assert "'=1+1" in store.csv("rates", "--by", "region,site")["region"]
