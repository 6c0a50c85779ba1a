"""The SQL of each stored column, in terms of the columns that parsing gives."""

from dataclasses import dataclass

from oncoreg.loading.kinds import DATES, LIFE_TABLE, POPULATION
from oncoreg.loading.layout.input_file import InputFile

# A certain death has no finite hazard, so a probability stops just short of it.
_HAZARD_FROM = {"qx": "-ln(greatest(1 - qx, 1e-9))", "px": "-ln(greatest(px, 1e-9))"}
_NOT_STORED = {
    *_HAZARD_FROM,
    "certificate_only",
    *(f"{name}_{part}" for name in (*DATES, "death") for part in ("first", "last", "vague")),
}
_NO_DAY = "NULL::DATE"


@dataclass(frozen=True)
class _Span:
    """The SQL of the first and last day that a date may be, and of its precision."""

    first: str = _NO_DAY
    last: str = _NO_DAY
    precision: str = "NULL"

    def day_within(self, after: str, before: str) -> str:
        return self.first if self.first == self.last else f"day_within({self.first}, {self.last}, {after}, {before})"


def stored_columns(file: InputFile, given: list[str]) -> dict[str, str]:
    stored = {name: name for name in given if name not in _NOT_STORED}
    if file.kind.is_named:
        stored["name"] = "$name"
    if "death_first" in given:
        stored |= _status(given)
    if "certificate_only" in given:
        basis = "basis" if "basis" in given else "NULL"
        stored["basis"] = f"if(certificate_only, '0', {basis})"  # IARC's code for a death certificate only
    if file.kind is LIFE_TABLE and "hazard" not in given:
        stored["hazard"] = _HAZARD_FROM["qx" if "qx" in given else "px"]

    spans = _spans(given)
    days = _days(spans)
    for name, span in spans.items():
        declared = f"nullif({name}_precision, 'day')" if f"{name}_precision" in given else "NULL"
        stored[f"{name}_date"] = days[name]
        stored[f"{name}_precision"] = f"coalesce({span.precision}, {declared})"
    for name, default in _defaults(file, days).items():
        stored[name] = f"coalesce({name}, {default})" if name in given else default
    return stored


def _defaults(file: InputFile, days: dict[str, str]) -> dict[str, str]:
    """For a column that the file lacks, or leaves blank."""
    defaults = {}
    if file.kind.has_strata:
        defaults["region"] = "''"
    if file.kind.counts_events:
        defaults["count"] = "1"
    if "diagnosis" in days:  # the year 0 gets its row rejected
        defaults["year"] = defaults["year_to"] = "coalesce(year(diagnosis_first), 0)"
    if "diagnosis" in days and "birth" in days:
        defaults["age_from"] = defaults["age_to"] = f"completed_years({days['birth']}, {days['diagnosis']})"
    if file.kind is POPULATION:
        defaults["january"] = str(file.mapping.january)
        defaults["forecast"] = str(file.mapping.forecast)
        defaults["population"] = "'nan'::DOUBLE"
    return defaults


def _spans(given: list[str]) -> dict[str, _Span]:
    """Of the birth, diagnosis and exit, as far as they are given. The dead leave on their date of death."""
    spans = {name: _span(name, given) for name in DATES if f"{name}_first" in given}
    if "death_first" in given:
        has_died = _has_date_of_death(given)
        death, last_contact = _span("death", given), spans.get("exit", _Span())
        spans["exit"] = _Span(
            f"if({has_died}, {death.first}, {last_contact.first})",
            f"if({has_died}, {death.last}, {last_contact.last})",
            f"if({has_died}, {death.precision}, {last_contact.precision})",
        )
    return spans


def _span(name: str, given: list[str]) -> _Span:
    if f"{name}_last" not in given:
        return _Span(f"{name}_first", f"{name}_first")
    return _Span(f"{name}_first", f"{name}_last", f"{name}_vague")


def _days(spans: dict[str, _Span]) -> dict[str, str]:
    """A partial date is put in the middle of the days that keep birth, diagnosis and exit in order."""
    birth, diagnosis, exit = (spans.get(name, _Span()) for name in DATES)
    diagnosed = diagnosis.day_within(birth.first, exit.last)
    days = {
        "birth": birth.day_within(_NO_DAY, diagnosed),
        "diagnosis": diagnosed,
        "exit": exit.day_within(diagnosed, _NO_DAY),
    }
    return {name: days[name] for name in spans}


def _has_date_of_death(given: list[str]) -> str:
    """Day zero of SAS, Stata or Unix is a real day too, and so a placeholder only if it is before the diagnosis."""
    year_of_diagnosis = "year" if "year" in given else "NULL"
    if "diagnosis_first" in given:
        year_of_diagnosis = "year(diagnosis_first)"
    is_day_zero = f"death_first IN (DATE '1960-01-01', DATE '1970-01-01') AND year(death_first) < {year_of_diagnosis}"
    return f"(death_first IS NOT NULL AND NOT coalesce({is_day_zero}, false))"


def _status(given: list[str]) -> dict[str, str]:
    """A date of death is a death, whatever the status says. Without a status, so is a cause of death."""
    has_died = _has_date_of_death(given)
    if "status" not in given:
        if "cause" in given:
            has_died += " OR cause IS NOT NULL"
        return {"status": f"if({has_died}, 'dead', 'alive')"}
    is_overruled = f"{has_died} AND status <> 'dead'"
    stored = {"status": f"if({has_died}, 'dead', status)", "original_status": f"if({is_overruled}, status, NULL)"}
    if "follow_up" in given and "diagnosis_first" in given:  # it ran to the last contact
        stored["follow_up"] = f"if({is_overruled}, NULL, follow_up)"
    return stored
