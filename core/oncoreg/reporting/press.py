"""Makes an edition's files, and the e-mail that carries them."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from markupsafe import Markup

from oncoreg.contract.plugins import Plugins
from oncoreg.contract.result import Table
from oncoreg.output import pdf
from oncoreg.output.downloads import workbook
from oncoreg.output.prose import data_address
from oncoreg.reporting import mail
from oncoreg.reporting.changes import Printed
from oncoreg.reporting.config import Config
from oncoreg.reporting.contents import Contents
from oncoreg.reporting.edition import Edition
from oncoreg.reporting.house_style import HouseStyle
from oncoreg.reporting.naming import Naming
from oncoreg.reporting.provenance import provenance
from oncoreg.store import Store

if TYPE_CHECKING:
    from email.message import EmailMessage


@dataclass(frozen=True)
class Press:
    config: Config
    style: HouseStyle
    foreword: Markup
    today: datetime.date
    targets: Sequence[Path]
    store: Store
    plugins: Plugins
    protected: Mapping[Table, Table]
    announce: Callable[[str], object]

    def files(self, edition: Edition, naming: Naming, previous: Mapping[str, Printed] | None) -> dict[Path, bytes]:
        language, rules, title = self.style.language, self.config.disclosure, naming.title(self.config.title)
        contents = Contents(edition, self.protected, language, naming.text, self.announce, self.store.path)
        comparisons = None if previous is None else list(contents.comparisons(previous, rules))
        self.announce("Writing")
        book = workbook(title, contents.sheets, language, self.today)
        page = self.style.render(
            title=title,
            subtitle=naming.text(self.config.subtitle),
            foreword=self.foreword,
            today=self.today,
            contents=contents,
            comparisons=comparisons,
            rules=rules,
            workbook=data_address(book, mail.MEDIA_TYPES[".xlsx"]),
            naming=naming,
            **provenance(self.store, edition, self.plugins, rules.hide_below),
        )

        def content(ending: str) -> bytes:
            return book if ending == ".xlsx" else pdf.as_pdf(page, self.today) if ending == ".pdf" else page.encode()

        return {naming.file(target): content(target.suffix.lower()) for target in self.targets}

    def messages(self, edition: Edition, naming: Naming, files: Mapping[Path, bytes]) -> list["EmailMessage"]:
        """One, if anybody is to get this edition."""
        email, title = self.config.email, naming.title(self.config.title)
        if not email or not (to := [*email.to, *email.regions.get(edition.region or "", ())]):
            return []
        text = f"{title}\n\n{self.style.language.say('The report is attached.')}\n"
        subject = naming.title(email.subject) if email.subject else title
        return [mail.message(email, to, subject, text, {path.name: content for path, content in files.items()})]
