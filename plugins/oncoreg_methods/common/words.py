"""Durations in a sentence."""

from oncoreg import Message, plural


def in_years(number: float) -> Message:
    return plural("{n:g} year", "{n:g} years", n=number)
