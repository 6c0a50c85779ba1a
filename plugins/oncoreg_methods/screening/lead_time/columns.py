"""The columns of each table of `lead-time`, after those that name the stratum."""

from collections.abc import Sequence

from oncoreg import Column, Count, Message, Stratum, Text, Value, message
from oncoreg_methods.screening.common.corrections import BUILT_IN_LABELS, Correction
from oncoreg_methods.screening.common.presentation import CAUSE_LABELS, MODE_LABELS, STATUS_LABELS

TEXTS = ("correction", "curve", "detection", "variable", "level")  # all other columns are numbers
TIMES = ("time", "start", "end")


def _survival(name: str, label: Message, *, has_limits: bool = False) -> Value:
    limits = ("lower", "upper") if has_limits else None
    return Value(name, label, decimals=3, limits=limits, derived_from=("at_risk", "deaths"))


def _parameter(name: str, label: Message) -> Value:
    return Value(name, label, decimals=4, derived_from=("deaths",))


_TIME = Stratum("time", message("Years"))
_CORRECTION = Stratum("correction", message("Correction"), labels=BUILT_IN_LABELS)
_AT_RISK = Count("at_risk", message("At risk"))
_DEATHS = Count("deaths", message("Deaths"))
_CORRECTED_CURVE = [
    _TIME,
    _AT_RISK,
    _DEATHS,
    _survival("observed", message("Observed survival")),
    _survival("corrected", message("Corrected survival"), has_limits=True),
    Value("mean_lead_time", message("Mean lead time"), unit=message("years")),
]

MODELS = [
    _CORRECTION,
    _DEATHS,
    _parameter("theta", message("Theta")),
    _parameter("se", message("Se")),
    _parameter("ratio", message("Ratio")),
    _parameter("threshold", message("Threshold")),
    _parameter("log_likelihood", message("Log likelihood")),
]
INTERVALS = [
    Stratum("start", message("Start")),
    Text("end", message("End")),
    _AT_RISK,
    Count("withdrawn", message("Withdrawn")),
    _DEATHS,
    _survival("survival", message("Survival")),
]
MODE_CURVES = [
    Stratum("detection", message("Detection"), labels=MODE_LABELS),
    _TIME,
    _AT_RISK,
    _DEATHS,
    _survival("survival", message("Survival"), has_limits=True),
]
MODES = [
    *MODE_CURVES,
    Count("patients", message("Patients")),
    Value("censored", message("Censored"), unit="%", derived_from=("patients",)),
    Value("median_follow_up", message("Median follow up"), unit=message("years")),
]
CHARACTERISTICS = [
    Stratum("variable", message("Variable")),
    Stratum("level", message("Level"), labels=STATUS_LABELS | CAUSE_LABELS),
    Count("screen", message("Screen")),
    Count("interval", message("Interval")),
    Count("clinical", message("Clinical")),
    Count("unknown", message("Unknown")),
    Value("p", message("Fisher's p"), decimals=4, is_p_value=True, derived_from=tuple(MODE_LABELS)),
]


def corrected(corrections: Sequence[Correction]) -> list[Column]:
    has_dependence = any(correction.dependence is not None for correction in corrections)
    return [_CORRECTION, Value("c", message("c"), decimals=2, shown=has_dependence), *_CORRECTED_CURVE]


def curves(corrections: Sequence[Correction]) -> list[Column]:
    return [_curve(message("Curve"), corrections), *_CORRECTED_CURVE, _survival("fitted", message("Fitted"))]


def sweep(corrections: Sequence[Correction]) -> list[Column]:
    return [
        _curve(message("Correction"), corrections),
        _TIME,
        Stratum("mean_lead_time"),  # without a label, a page writes its name before each of its values
        Value("corrected", message("Corrected"), decimals=3),
    ]


def _curve(label: Message, corrections: Sequence[Correction]) -> Stratum:
    return Stratum("curve", label, labels={str(correction.label): correction.label for correction in corrections})
