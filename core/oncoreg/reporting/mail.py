"""Delivers a report by SMTP, never without TLS."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, Field

from oncoreg.errors import OncoregError
from oncoreg.messages import listed
from oncoreg.vocabulary.options import ListOf, Options

if TYPE_CHECKING:
    from email.message import EmailMessage

PASSWORD = "ONCOREG_SMTP_PASSWORD"
MEDIA_TYPES = {
    ".html": "text/html",
    ".htm": "text/html",
    ".pdf": "application/pdf",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_PATIENCE = 60  # seconds


def _address(text: str) -> str:
    if not re.fullmatch(r"[\w.+'-]+@[\w.-]+", text, re.ASCII):
        raise ValueError(f"{text!r} is not an address. Write it as name@example.org")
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

    def require_password(self) -> None:
        if self.user and not os.environ.get(PASSWORD):
            raise OncoregError(f"There is no password for {self.user}. Set the environment variable {PASSWORD}.")


def message(email: Email, to: Sequence[str], subject: str, text: str, files: Mapping[str, bytes]) -> "EmailMessage":
    from email.header import Header
    from email.message import EmailMessage
    from email.utils import formatdate, make_msgid

    made = EmailMessage()
    # Encoded here, since the library would take a title's own =?...?= for an encoding.
    made.set_raw("Subject", Header(" ".join(subject.split()), "utf-8", header_name="Subject").encode())
    made["From"], made["To"], made["Date"] = email.sender, ", ".join(to), formatdate(localtime=True)
    made["Message-ID"] = make_msgid(domain=email.sender.partition("@")[2])
    made.set_content(text, cte="quoted-printable")
    for name, content in files.items():
        made.add_attachment(content, *MEDIA_TYPES[Path(name).suffix.lower()].split("/"), filename=name)
    return made


def send(email: Email, folder: Path, messages: Sequence["EmailMessage"]) -> None:
    import smtplib
    import ssl

    port, sent = email.port or (465 if email.security == "tls" else 587), 0
    try:
        context = ssl.create_default_context(cafile=folder / email.certificate if email.certificate else None)
        with (
            smtplib.SMTP_SSL(email.host, port, timeout=_PATIENCE, context=context)
            if email.security == "tls"
            else smtplib.SMTP(email.host, port, timeout=_PATIENCE)
        ) as server:
            if email.security == "starttls":
                server.starttls(context=context)
            if email.user:
                server.login(email.user, os.environ[PASSWORD])
            refused: list[str] = []
            for own in messages:
                refused += server.send_message(own)
                sent += 1
    except (OSError, UnicodeError) as error:
        cause = "it has a character that SMTP cannot send" if isinstance(error, UnicodeError) else error
        raise OncoregError(
            f"The report is written, but {len(messages) - sent} of {len(messages)} e-mails were not sent through "
            f"{email.host}:{port}: {cause}. Check [email] in the config, and {PASSWORD}."
        ) from None
    if refused:
        raise OncoregError(f"The report is written and sent, but not to {listed(refused)}. Check those addresses.")
