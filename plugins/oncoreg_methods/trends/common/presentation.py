"""The columns and words of yearly rates and their change."""

from oncoreg import Message, Value, message, term
from oncoreg_methods.common.columns import RATE_UNIT
from oncoreg_methods.trends.common.yearly_rates import YearlyRates


def rate_column(yearly: YearlyRates) -> Value:
    label = message("Crude rate") if yearly.is_crude else message("ASR")
    return Value("asr", label, unit=RATE_UNIT, limits=("asr_lower", "asr_upper"), derived_from=("count",))


def change_column(name: str, label: Message, derived_from: tuple[str, ...]) -> Value:
    unit = message("% a year")
    return Value(name, label, unit=unit, limits=("lower", "upper"), derived_from=derived_from, is_signed=True)


def series_title(rate: Value) -> Message:
    return message("{rate} by year", rate=rate.label)


def rate_in_words(yearly: YearlyRates) -> Message:
    """For a method note, where it follows 'the'."""
    if yearly.is_crude:
        return message("crude rate, since the data have no ages")
    return message("rate, standardised to the {standard}", standard=term(yearly.strata.standard))
