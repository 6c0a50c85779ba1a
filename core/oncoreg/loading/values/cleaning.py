"""What is done to the text of any field before its parser sees it."""

import polars as pl

from oncoreg.vocabulary.words import BLANK_WORDS

# For these, a code's label in a Stata file says more than the code.
_READ_BY_LABEL = ("sex", "status", "cause", "detection", "region", "site", "age")


def trimmed(raw: pl.Expr) -> pl.Expr:
    """Also without the ="..." that keeps Excel from changing a code, and without spaces of zero width."""
    return raw.str.strip_chars().str.replace(r'^="(.*)"$', "$1").str.strip_chars("\u200b")


def cleaned(field: str, text: pl.Expr, value_labels: dict[str, str], codes: dict[str, str]) -> pl.Expr:
    """With the file's labels and the user's codes applied. What stands for a missing value is blank."""
    labelled = text.replace(value_labels) if value_labels and field in _READ_BY_LABEL else text
    blank_words = BLANK_WORDS
    if field in ("region", "parent"):
        blank_words = BLANK_WORDS - {"na", "none"}  # NA is Navarre and Namibia, and None is a town
    plain = pl.when(labelled.str.to_lowercase().is_in(blank_words)).then(pl.lit("")).otherwise(labelled)
    if not codes:
        return plain

    by_lower_case = {code.lower(): meant for code, meant in codes.items()}
    spellings = (text, text.str.strip_suffix(".0"), labelled, plain)
    return pl.coalesce(
        text.replace_strict(codes, default=None),
        *(spelling.str.to_lowercase().replace_strict(by_lower_case, default=None) for spelling in spellings),
        pl.when(plain != "").then(pl.lit(codes.get("*"), pl.String)),
        plain,
    )
