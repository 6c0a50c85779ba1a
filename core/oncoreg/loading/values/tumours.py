"""Site, topography, morphology and behaviour, each by itself."""

import re
from dataclasses import replace

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.kinds import DEATHS, SITES
from oncoreg.loading.values.column import Column, as_text, one_by_one
from oncoreg.loading.values.labels import meaning_of, one_spelling
from oncoreg.messages import detail
from oncoreg.vocabulary import icd9, icdo, rejections
from oncoreg.vocabulary.icd import normal_code, parse_codes
from oncoreg.vocabulary.words import BEHAVIOURS, UNKNOWN_WORDS, folded

_BEHAVIOUR_WORDS = {digit: digit for digit in BEHAVIOURS} | {
    **dict.fromkeys(("benign", "benigno", "benigne"), "0"),
    **dict.fromkeys(("uncertain", "borderline", "incierto", "incert"), "1"),
    "in situ": "2",
    **dict.fromkeys(("malignant", "invasive", "maligno", "maligne", "invasivo"), "3"),
}


def site(column: Column) -> pl.DataFrame:
    """A code that the file spells otherwise is kept too, as `original_site`."""
    is_icd9 = _has_icd9(column)
    names = column.distinct.filter(pl.Series([not normal_code(text) for text in column.texts], dtype=pl.Boolean))
    spelling = one_spelling(replace(column, distinct=names))

    def parse(text: str) -> tuple[str, str | None]:
        if code := normal_code(text):
            return (code, None) if text.upper() == code else (code, text.upper())
        if is_icd9 and (code := icd9.normal_icd9(text)):
            if converted := icd9.as_icd10(code):
                return converted, code
            raise ValueError(rejections.NOT_A_NEOPLASM)
        return re.sub(r"^ICD-?10:? ", "", spelling(text)), None

    return one_by_one(column, parse, site=pl.String, original_site=pl.String)


def _has_icd9(column: Column) -> bool:
    numbers = sorted(text for text in column.texts if icd9.as_icd10(icd9.normal_icd9(text) or ""))
    if column.mapping.sites_as or not numbers or column.context.kind is SITES:
        return column.mapping.sites_as == "icd9"
    # Deaths are never coded by topography, so only numbers too short for ICD-9 leave a doubt about them.
    if column.context.kind is not DEATHS or any(text.isdigit() and len(text) < 3 for text in column.texts):
        raise mistake(
            "ambiguous-site-numbers",
            "site '{text}' may be ICD-9, a topography without its C, or a number of your own. Say which, with "
            "--sites-as icd9, --sites-as topography or --sites-as labels.",
            text=numbers[0],
        ).at(column.place_of(numbers[0]))
    column.add_note(
        detail("sites-read-as-icd9", "Numbers among the sites were read as ICD-9, and converted to ICD-10.")
    )
    column.context.inferred["sites_as"] = "icd9"
    return True


def topography(column: Column) -> pl.DataFrame:
    # A spreadsheet drops the zeros in front of 019, and longer codes beside it show that it did.
    has_three_digits = any(re.fullmatch(r"\d{3}(\.0)?", text) for text in column.texts)

    def parse(text: str) -> str:
        digits = re.sub(r"(?<=\d{3})\.0$", "", text)
        if digits.isdigit() and len(digits) < 3 and not has_three_digits:
            raise ValueError(rejections.LOST_ZERO)
        if digits.isdigit() or re.fullmatch(r"\d\d?[.,]\d", digits):
            digits = "C" + re.sub(r"\D", "", digits).zfill(3)
        code = normal_code(digits)
        if code is None or parse_codes(code) not in icdo.TOPOGRAPHIES:
            raise ValueError(rejections.NOT_A_TOPOGRAPHY)
        return code

    return as_text(column, parse)


def morphology(column: Column) -> pl.DataFrame:
    """M-8140/32 is a morphology, its behaviour and a grade, which is dropped."""

    def parse(text: str) -> tuple[str | None, str | None]:
        if folded(text) in UNKNOWN_WORDS:
            return None, None
        match = re.fullmatch(r"M?-? ?([89]\d{3})(?:\.0|[/ -]?([012369])(?:/?\d)?)?", text.upper())
        if not match:
            raise ValueError(rejections.NOT_A_MORPHOLOGY)
        return match[1], match[2]

    return one_by_one(column, parse, morphology=pl.String, with_behaviour=pl.String)


def behaviour(column: Column) -> pl.DataFrame:
    return as_text(column, lambda text: meaning_of(text.lstrip("/"), _BEHAVIOUR_WORDS))
