"""Delivers a report by SMTP, never without TLS."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, Field

from oncoreg.errors import mistake
from oncoreg.messages import listed, message
from oncoreg.reporting.edition_names import EditionNames
from oncoreg.vocabulary.options import ListOf, Options

if TYPE_CHECKING:
    from email.message import EmailMessage
    from smtplib import SMTP

PASSWORD = "ONCOREG_SMTP_PASSWORD"
MEDIA_TYPES = {
    ".html": "text/html",
    ".htm": "text/html",
    ".pdf": "application/pdf",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_USUAL_PORTS = {"starttls": 587, "tls": 465}
_TIMEOUT = 60  # seconds


def _address(text: str) -> str:
    if not re.fullmatch(r"[\w.+'-]+@[\w.-]+", text, re.ASCII):
        raise ValueError(message("{text} is not an address. Write it as name@example.org", text=repr(text)))
    return text


Address = Annotated[str, AfterValidator(_address)]


class Email(Options):
    host: str = Field(description="The SMTP server")
    security: Literal["starttls", "tls"] = Field("starttls", description="tls is encrypted from the first byte")
    port: int | None = Field(None, gt=0, lt=65536, description="Default: 587, or 465 for tls")
    user: str | None = Field(None, description=f"To log in as. The password is the environment's {PASSWORD}")
    certificate: str | None = Field(None, description="A PEM file of the authority to trust, if it is your own")
    sender: Address = Field(description="The address that it comes from")
    to: ListOf[Address] = Field([], description="Who gets each report")
    regions: dict[str, ListOf[Address]] = Field({}, description="Who else gets the report of each region")
    subject: str = Field("", description="Default: the report's title")

    def recipients(self, region: str | None) -> list[str]:
        return [*self.to, *self.regions.get(region or "", ())]

    def require_password(self) -> None:
        if self.user and not os.environ.get(PASSWORD):
            raise mistake(
                "no-password",
                "There is no password for {user}. Set the environment variable {variable}.",
                user=self.user,
                variable=PASSWORD,
            )


def letter(
    email: Email, recipients: Sequence[str], names: EditionNames, title: str, files: Mapping[Path, bytes]
) -> "EmailMessage":
    """The e-mail that carries the files of one edition."""
    from email.header import Header
    from email.message import EmailMessage
    from email.utils import formatdate, make_msgid

    subject = " ".join(names.title(email.subject or title).split())
    composed = EmailMessage()
    # Encoded here, since the library would take a title's own =?...?= for an encoding.
    composed.set_raw("Subject", Header(subject, "utf-8", header_name="Subject").encode())
    composed["From"] = email.sender
    composed["To"] = ", ".join(recipients)
    composed["Date"] = formatdate(localtime=True)
    composed["Message-ID"] = make_msgid(domain=email.sender.partition("@")[2])
    text = f"{names.title(title)}\n\n{names.language.say('The report is attached.')}\n"
    composed.set_content(text, cte="quoted-printable")
    for path, content in files.items():
        composed.add_attachment(content, *MEDIA_TYPES[path.suffix.lower()].split("/"), filename=path.name)
    return composed


def send(email: Email, folder: Path, letters: Sequence["EmailMessage"]) -> None:
    """The `folder` is the config's."""
    port = email.port or _USUAL_PORTS[email.security]
    unsent = len(letters)
    refused: list[str] = []
    try:
        with _connection(email, port, folder) as server:
            for composed in letters:
                refused += server.send_message(composed)
                unsent -= 1
    except (OSError, UnicodeError) as error:
        raise mistake(
            "not-sent",
            "The report is written, but {unsent} of {total} e-mails were not sent through {server}: {cause}. "
            "Check [email] in the config, and {variable}.",
            unsent=unsent,
            total=len(letters),
            server=f"{email.host}:{port}",
            cause=message("it has a character that SMTP cannot send") if isinstance(error, UnicodeError) else error,
            variable=PASSWORD,
        ) from None
    if refused:
        raise mistake(
            "recipients-refused",
            "The report is written and sent, but not to {addresses}. Check those addresses.",
            addresses=listed(refused),
        )


@contextmanager
def _connection(email: Email, port: int, folder: Path) -> Iterator["SMTP"]:
    import smtplib
    import ssl

    context = ssl.create_default_context(cafile=folder / email.certificate if email.certificate else None)
    server: smtplib.SMTP
    if email.security == "tls":
        server = smtplib.SMTP_SSL(email.host, port, timeout=_TIMEOUT, context=context)
    else:
        server = smtplib.SMTP(email.host, port, timeout=_TIMEOUT)
    with server:
        if email.security == "starttls":
            server.starttls(context=context)
        if email.user:
            server.login(email.user, os.environ[PASSWORD])
        yield server
