"""A patient's cause of death: a word, or a code of ICD-10 or ICD-9."""

import re

import polars as pl

from oncoreg.loading.values.column import Column, one_by_one
from oncoreg.loading.values.labels import meaning_if_known
from oncoreg.messages import detail
from oncoreg.vocabulary import icd9
from oncoreg.vocabulary.icd import codes, normal_code, parse_codes
from oncoreg.vocabulary.words import CAUSE_WORDS

# A tumour of uncertain or unknown behaviour on a cancer patient's certificate is nearly always their cancer.
_CANCERS = codes("C00-C97, D37-D48")
_UNKNOWN = codes("R96-R99")
_UNKNOWN_IN_ICD9 = ("798", "799")
# Registries' own codes for an unknown cause, and the like, look like ICD-9's.
_LOCAL_CODE = re.compile(r"0+|8+|9+|7777|7797|\d{5}")


def cause(column: Column) -> pl.DataFrame:
    causes = one_by_one(column, _cause_and_code, cause=pl.String, cause_code=pl.String)
    if any(_icd9(text) for text in column.texts):
        column.add_note(detail("causes-read-as-icd9", "Numbers among the causes of death were read as ICD-9."))
    if causes["cause_code"].count():
        column.add_note(
            detail(
                "causes-classed",
                "A cause of C00-C97 or D37-D48 counts as cancer, one of R96-R99 as unknown, and any other as other.",
            )
        )
    return causes


def _icd9(text: str) -> str | None:
    return None if _LOCAL_CODE.fullmatch(text) else icd9.normal_icd9(text)


def _cause_and_code(text: str) -> tuple[str | None, str | None]:
    code = normal_code(text)
    if not code:
        icd9_code = _icd9(text)
        if not icd9_code:
            return meaning_if_known(text, CAUSE_WORDS), None
        code = icd9.as_icd10(icd9_code)
        if not code:  # only neoplasms are converted
            return (None, None) if icd9_code.startswith(_UNKNOWN_IN_ICD9) else ("other", None)
    if parse_codes(code) in _UNKNOWN:
        return None, None
    is_cancer = code.startswith("C") or parse_codes(code) in _CANCERS
    return ("cancer", code) if is_cancer else ("other", code)
