"""Numbers written with a decimal point or comma, and marks between the thousands."""

import polars as pl


def as_number(text: pl.Expr, decimal_mark: str) -> pl.Expr:
    """Under the mark `point` or `comma`. Marks for thousands count only where they part groups of three."""
    decimal, thousands = (".", ",") if decimal_mark == "point" else (",", ".")
    marks = f"[{thousands}'’ \u00a0\u202f\u2009]"
    grouped = text.str.contains(rf"^[-+]?[1-9]\d{{0,2}}({marks}\d{{3}})+([{decimal}]\d*)?$")
    text = pl.when(grouped).then(text.str.replace_all(marks, "")).otherwise(text)
    text = pl.when(~text.str.contains(thousands, literal=True)).then(text.str.replace(decimal, ".", literal=True))
    value = text.cast(pl.Float64, strict=False)
    return pl.when(value.is_finite()).then(value)
