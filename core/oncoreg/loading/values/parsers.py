"""The parser of each field."""

from oncoreg.loading.kinds import DATES
from oncoreg.loading.values import ages, causes, dates, labels, numbers, sexes, tumours, years
from oncoreg.loading.values.column import Parser
from oncoreg.vocabulary import words

# These have too many distinct values to look at one by one, so they are only trimmed unless --code is given for them.
KEPT_AS_WRITTEN = ("id", "patient", "geometry")

_precision = labels.one_of({name: name for name in words.DATE_PRECISIONS})

PARSERS: dict[str, Parser] = {
    **dict.fromkeys(KEPT_AS_WRITTEN, labels.plain),
    "region": labels.label,
    "parent": labels.label,
    "label": labels.plain,
    "sex": sexes.sex,
    "age": ages.age,
    "year": years.year,
    "birth_date": dates.day,
    "diagnosis_date": dates.day,
    "exit_date": dates.day_or_placeholder,
    "death_date": dates.day_or_placeholder,
    **{f"{name}_precision": _precision for name in DATES},
    "site": tumours.site,
    "topography": tumours.topography,
    "morphology": tumours.morphology,
    "behaviour": tumours.behaviour,
    "basis": labels.category,
    "certificate_only": labels.yes_or_no,
    "autopsy_only": labels.yes_or_no,
    "stage": labels.category,
    "detection": labels.one_of(words.DETECTION_WORDS),
    "status": labels.one_of(words.STATUS_WORDS),
    "cause": causes.cause,
    "follow_up": numbers.follow_up,
    "count": numbers.number,
    "population": numbers.population,
    "forecast": labels.yes_or_no,
    "hazard": numbers.hazard,
    "qx": numbers.chance,
    "px": numbers.chance,
    "weight": numbers.number,
    "codes": labels.code_ranges,
    "topographies": labels.code_ranges,
    "morphologies": labels.morphologies,
    "behaviours": labels.plain,
    "residual": labels.yes_or_no,
}
