"""Ranges and durations in a sentence."""


def dashed(span: object) -> str:
    """2007-2011 with the dash of print."""
    return str(span).replace("-", "–")


def in_years(number: float) -> str:
    return f"{number:g} year{'s' * (number != 1)}"
