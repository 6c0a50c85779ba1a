"""Columns that several methods describe alike."""

from oncoreg import PER, Value, message

RATE_UNIT = message("per {number:,}", number=PER)
PERSON_YEARS = Value("person_years", message("Person-years"), decimals=0, derived_from=(), shown=False)


def limit_names(name: str) -> tuple[str, str]:
    """The columns of a prediction's lower and upper limit. Those of the predicted count have no prefix."""
    prefix = "" if name == "predicted" else f"{name}_"
    return f"{prefix}lower", f"{prefix}upper"


def p_value(derived_from: tuple[str, ...] | None = None) -> Value:
    return Value("p", message("p"), decimals=3, is_p_value=True, derived_from=derived_from)


def prediction(name: str, label: str = "", limits_shown: bool = True) -> Value:
    """The count `predicted`, or a rate made from it. It rests on the row's `base_count`."""
    is_count = name == "predicted"
    return Value(
        name,
        label,
        unit="" if is_count else RATE_UNIT,
        decimals=0 if is_count else 1,
        limits=limit_names(name),
        limits_shown=limits_shown,
        is_prediction=True,
        derived_from=("base_count",),
    )
