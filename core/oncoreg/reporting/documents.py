"""Makes the files of an edition: its page, its workbook and its PDF."""

import datetime
from collections.abc import Callable, Mapping
from pathlib import Path

from oncoreg.contract.result import Table
from oncoreg.messages import message
from oncoreg.output.markdown import data_address
from oncoreg.output.pdf import as_pdf
from oncoreg.output.workbook import workbook
from oncoreg.reporting.edition import Edition
from oncoreg.reporting.mail import MEDIA_TYPES
from oncoreg.reporting.page_contents import PageContents
from oncoreg.reporting.previous_edition import PrintedTable
from oncoreg.reporting.provenance import provenance
from oncoreg.reporting.request import Request


def files_of(
    edition: Edition,
    request: Request,
    protected: Mapping[Table, Table],
    previous: Mapping[str, PrintedTable] | None,
    day: datetime.date,
    announce: Callable[[str], object],
) -> dict[Path, bytes]:
    config, store, names = request.config, request.runner.store, request.editions[edition.region]
    title = names.title(config.title)
    contents = PageContents(edition, protected, names, announce, store.path)
    comparisons = None if previous is None else list(contents.comparisons(previous, config.disclosure))
    announce(message("Writing"))
    book = workbook(title, contents.sheets, names.language, day)
    page = request.appearance.render(
        title=title,
        subtitle=names.heading(config.subtitle),
        foreword=request.foreword,
        today=day,
        contents=contents,
        comparisons=comparisons,
        rules=config.disclosure,
        workbook=data_address(book, MEDIA_TYPES[".xlsx"]),
        **provenance(store, edition, names, request.plugins, config.disclosure.hide_below),
    )

    def content(ending: str) -> bytes:
        if ending == ".xlsx":
            return book
        return as_pdf(page, day) if ending == ".pdf" else page.encode()

    return {names.file(file): content(file.suffix.lower()) for file in request.files}
