"""Groups of people, such as an ethnicity, and how the levels of the events' covariates are matched to them."""

from collections.abc import Iterable, Mapping, Sequence

from oncoreg.vocabulary.words import BLANK_WORDS, UNKNOWN_WORDS, folded, is_unknown

Group = Mapping[str, Sequence[str]]
"""For each covariate, the levels that belong to it."""

_CODES_FOR_UNKNOWN = {"stage": ["9", "99", "x", "unstaged"], "basis": ["9"]}


def level_key(level: str) -> str:
    """Minority and minority are one level, and so are 1 and 1.0."""
    if is_unknown(level) or folded(level) in BLANK_WORDS:
        return "unknown"
    return folded(level).removesuffix(".0")


def chosen_levels(text: str, levels: Sequence[str]) -> list[str]:
    """Those that `--where` names. Commas part them, unless the text is a level itself."""
    return [text] if text in levels else [part.strip() for part in text.split(",")]


def matching(covariate: str, columns: Iterable[str]) -> str | None:
    """The one of these columns that has the covariate's name, whatever its case and accents."""
    return next((column for column in columns if folded(column) == folded(covariate)), None)


def unknown_levels(covariate: str) -> list[str]:
    """In lower case, the levels that say that a covariate is not known."""
    return [*sorted(UNKNOWN_WORDS), "not recorded", "nk", *_CODES_FOR_UNKNOWN.get(covariate, [])]
