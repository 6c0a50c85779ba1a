"""A column of sexes. Some letters mean one sex in one language, and another in the next."""

from collections.abc import Mapping

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.values.column import Column, as_text
from oncoreg.loading.values.labels import meaning_of
from oncoreg.messages import detail
from oncoreg.vocabulary.words import SEX_WORDS, folded


def sex(column: Column) -> pl.DataFrame:
    as_written = {folded(text): text for text in column.texts}
    words = dict(SEX_WORDS)
    if "d" in as_written:  # dona, donna or divers
        if _is_in(column, {"de"}, rather_than={"ca", "it"}):
            words["d"] = "other"
        elif as_written.keys() & {"w", "f"}:
            del words["d"]
    if "v" in as_written:
        words["v"] = _sex_of_v(column, as_written, words)
    if "u" in as_written and words.get("d") == "female" and "d" in as_written:
        words["u"] = _sex_of_u_beside_d(column, as_written, words)
    if "m" in as_written:
        words["m"] = _sex_of_m(column, as_written, words)
    return as_text(column, lambda text: meaning_of(text, words))


def _is_in(column: Column, languages: set[str], *, rather_than: set[str]) -> bool:
    """By the column's heading, or else by the file's other headings."""
    for of_headings in ([column.heading_languages], column.context.heading_languages):
        some_say_yes = any(found & languages and not found & rather_than for found in of_headings)
        some_say_no = any(found & rather_than and not found & languages for found in of_headings)
        if some_say_yes or some_say_no:
            return not some_say_no
    return False


def _sexes_beside(letter: str, as_written: Mapping[str, str], words: Mapping[str, str]) -> set[str]:
    return {words.get(text, "") for text in as_written if text != letter} & {"male", "female"}


def _sex_of_v(column: Column, as_written: Mapping[str, str], words: Mapping[str, str]) -> str:
    """Varón or vrouw."""
    if _is_in(column, {"nl"}, rather_than={"es", "ca"}):
        return "female"
    is_spanish = _is_in(column, {"es", "ca"}, rather_than={"nl"}) or as_written.keys() & {"h", "hombre", "varon"}
    if is_spanish or _sexes_beside("v", as_written, words) == {"female"}:
        return "male"
    raise mistake(
        "ambiguous-sex",
        "sex '{text}' may be varón or vrouw. Say which, with --code sex:V=male or --code sex:V=female.",
        text=as_written["v"],
    ).at(column.place_of(as_written["v"]))


def _sex_of_u_beside_d(column: Column, as_written: Mapping[str, str], words: Mapping[str, str]) -> str:
    """Uomo, unless the men have another code."""
    if "m" in as_written or "male" in _sexes_beside("u", as_written, words):
        return "unknown"
    if _is_in(column, {"it"}, rather_than={"es", "ca"}):
        return "male"
    raise mistake(
        "ambiguous-sex",
        "sex '{text}' may be uomo or unknown. Say which, with --code sex:U=male or --code sex:U=unknown.",
        text=as_written["u"],
    ).at(column.place_of(as_written["u"]))


def _sex_of_m(column: Column, as_written: Mapping[str, str], words: Mapping[str, str]) -> str:
    """M is whichever sex has no other code in the column."""
    other_sexes = _sexes_beside("m", as_written, words)
    if other_sexes == {"female"}:
        return "male"
    if other_sexes == {"male"}:
        column.add_note(
            detail("m-read-as-female", "Sex M was read as female (mujer), since the men have another code.")
        )
        return "female"
    if not other_sexes and _is_in(column, {"de", "nl", "it", "fr"}, rather_than={"es", "ca", "pt"}):
        return "male"
    raise mistake(
        "ambiguous-sex",
        "sex '{text}' may be male or mujer. Say which, with --code sex:M=male or --code sex:M=female.",
        text=as_written["m"],
    ).at(column.place_of(as_written["m"]))
