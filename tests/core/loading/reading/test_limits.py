import gzip
import io
import zipfile

import pytest
import xlsxwriter

from helpers import refused

XML = '<?xml version="1.0"?>{}<NaaccrData><Patient><Tumor><Item naaccrId="sex">{}</Item></Tumor></Patient></NaaccrData>'


def zip_of_zeros():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("data.csv", b"0" * 101_000_000)
    return file.getvalue()


def far_cell(row, column):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "sex")
        sheet.write(row, column, 1)
    return file.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"sex,age\n" + b"1" * 1_000_001, "line 2: it is longer than 1,000,000 bytes"),
        (lambda: b"sex" + b",x" * 2000 + b"\n1" + b",1" * 2000, "2,001 columns"),
        (lambda: gzip.compress(b"0" * 101_000_000), "expands to more than 200 times"),
        (zip_of_zeros, "expands to more than 200 times"),
        (lambda: far_cell(1_000_000, 1000), "more than 100,000,000 cells"),
        (lambda: far_cell(1, 16_000), "16,001 columns"),
        (lambda: XML.format("", "<a>" * 40 + "</a>" * 40).encode(), "nested more than 32 deep"),
        (lambda: XML.format('<!DOCTYPE a [<!ENTITY b "1">]>', "&b;").encode(), "entities are never expanded"),
        (lambda: XML.format("", "&b;").encode(), "not well-formed XML"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_beyond_a_limit_is_refused(work, make, message):
    with refused(message):
        work.load("cases", work.file(make()))
    assert [path.name for path in work.folder.iterdir()] == ["file0.csv"]
