"""Makes an edition's files, and the e-mail that carries them."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from oncoreg.contract.result import Table
from oncoreg.output import pdf
from oncoreg.output.downloads import workbook
from oncoreg.output.prose import data_address
from oncoreg.reporting import mail
from oncoreg.reporting.changes import Printed
from oncoreg.reporting.contents import Contents
from oncoreg.reporting.edition import Edition
from oncoreg.reporting.order import Order
from oncoreg.reporting.provenance import provenance

if TYPE_CHECKING:
    from email.message import EmailMessage


@dataclass(frozen=True)
class Press:
    order: Order
    today: datetime.date
    protected: Mapping[Table, Table]
    announce: Callable[[str], object]

    def files(self, edition: Edition, previous: Mapping[str, Printed] | None) -> dict[Path, bytes]:
        order, naming, store = self.order, self.order.namings[edition.region], self.order.runner.store
        language, rules, title = order.style.language, order.config.disclosure, naming.title(order.config.title)
        contents = Contents(edition, self.protected, language, naming.text, self.announce, store.path)
        comparisons = None if previous is None else list(contents.comparisons(previous, rules))
        self.announce("Writing")
        book = workbook(title, contents.sheets, language, self.today)
        page = order.style.render(
            title=title,
            subtitle=naming.text(order.config.subtitle),
            foreword=order.foreword,
            today=self.today,
            contents=contents,
            comparisons=comparisons,
            rules=rules,
            workbook=data_address(book, mail.MEDIA_TYPES[".xlsx"]),
            naming=naming,
            **provenance(store, edition, order.plugins, rules.hide_below),
        )

        def content(ending: str) -> bytes:
            return book if ending == ".xlsx" else pdf.as_pdf(page, self.today) if ending == ".pdf" else page.encode()

        return {naming.file(target): content(target.suffix.lower()) for target in order.targets}

    def messages(self, edition: Edition, files: Mapping[Path, bytes]) -> list["EmailMessage"]:
        """One, if anybody is to get this edition."""
        config, naming = self.order.config, self.order.namings[edition.region]
        email, title = config.email, naming.title(config.title)
        if not email or not (to := [*email.to, *email.regions.get(edition.region or "", ())]):
            return []
        text = f"{title}\n\n{naming.language.say('The report is attached.')}\n"
        subject = naming.title(email.subject) if email.subject else title
        return [mail.message(email, to, subject, text, {path.name: content for path, content in files.items()})]
