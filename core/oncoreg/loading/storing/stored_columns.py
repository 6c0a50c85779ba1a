"""The SQL of each stored column, in terms of the columns that parsing gives."""

from dataclasses import dataclass

from oncoreg.loading.kinds import DATES
from oncoreg.loading.layout.file_table import Part

# A certain death has no finite hazard, so a probability stops just short of it.
_HAZARD = {"qx": "-ln(greatest(1 - qx, 1e-9))", "px": "-ln(greatest(px, 1e-9))"}
_PASSING = {
    *_HAZARD,
    "certificate_only",
    *(f"{name}_{end}" for name in (*DATES, "death") for end in ("first", "last", "vague")),
}
_NO_DAY = "NULL::DATE"


@dataclass(frozen=True)
class _Span:
    """The first and last day that a date may be, and its precision."""

    first: str = _NO_DAY
    last: str = _NO_DAY
    vague: str = "NULL"

    def within(self, after: str, before: str) -> str:
        return self.first if self.first == self.last else f"day_within({self.first}, {self.last}, {after}, {before})"


def stored_columns(part: Part, given: list[str]) -> dict[str, str]:
    stored = {name: name for name in given if name not in _PASSING}

    def otherwise(name: str, sql: str) -> None:
        stored[name] = f"coalesce({name}, {sql})" if name in given else sql

    if part.kind.has_strata:
        otherwise("region", "''")
    if part.kind.counts_events:
        otherwise("count", "1")
    elif not part.kind.only_updates:
        stored["name"] = "$name"
    spans = {name: _span(name, given) for name in DATES if f"{name}_first" in given}
    if "death_first" in given:
        has_died = _has_date_of_death(given)
        spans["exit"] = _either(has_died, _span("death", given), spans.get("exit", _Span()))
        stored |= _status(has_died, given)
    days = _days(spans)
    for name, sql in days.items():
        stored[f"{name}_date"] = sql
        declared = f"nullif({name}_precision, 'day')" if f"{name}_precision" in given else "NULL"
        stored[f"{name}_precision"] = f"coalesce({spans[name].vague}, {declared})"
    if "diagnosis" in days:
        otherwise("year", "coalesce(year(diagnosis_first), 0)")
        otherwise("year_to", "coalesce(year(diagnosis_first), 0)")
    if "diagnosis" in days and "birth" in days:
        for bound in ("age_from", "age_to"):
            otherwise(bound, f"completed_years({days['birth']}, {days['diagnosis']})")
    if "certificate_only" in given:
        stored["basis"] = f"CASE WHEN certificate_only THEN '0' ELSE {'basis' if 'basis' in given else 'NULL'} END"
    if part.kind.name == "population":
        otherwise("january", str(part.mapping.january))
        otherwise("forecast", str(part.mapping.forecast))
        otherwise("population", "'nan'::DOUBLE")
    if part.kind.name == "lifetable" and "hazard" not in given:
        stored["hazard"] = _HAZARD["qx" if "qx" in given else "px"]
    return stored


def _span(name: str, given: list[str]) -> _Span:
    if f"{name}_last" not in given:
        return _Span(f"{name}_first", f"{name}_first")
    return _Span(f"{name}_first", f"{name}_last", f"{name}_vague")


def _either(test: str, one: _Span, other: _Span) -> _Span:
    return _Span(*(f"if({test}, {a}, {b})" for a, b in zip(vars(one).values(), vars(other).values(), strict=True)))


def _has_date_of_death(given: list[str]) -> str:
    """Day zero of SAS, Stata or Unix is a real day too, and so a placeholder only if it is before the diagnosis."""
    diagnosed = "year(diagnosis_first)" if "diagnosis_first" in given else "year" if "year" in given else "NULL"
    is_day_zero = f"death_first IN (DATE '1960-01-01', DATE '1970-01-01') AND year(death_first) < {diagnosed}"
    return f"(death_first IS NOT NULL AND NOT coalesce({is_day_zero}, false))"


def _status(has_died: str, given: list[str]) -> dict[str, str]:
    """A date of death is a death, whatever the status says. Without a status, so is a cause of death."""
    if "status" not in given:
        has_cause = " OR cause IS NOT NULL" if "cause" in given else ""
        return {"status": f"if({has_died}{has_cause}, 'dead', 'alive')"}
    is_overruled = f"{has_died} AND status <> 'dead'"
    stored = {"status": f"if({has_died}, 'dead', status)", "original_status": f"if({is_overruled}, status, NULL)"}
    if "follow_up" in given and "diagnosis_first" in given:  # it ran to the last contact
        stored["follow_up"] = f"if({is_overruled}, NULL, follow_up)"
    return stored


def _days(spans: dict[str, _Span]) -> dict[str, str]:
    """A partial date is put in the middle of the days that keep birth, diagnosis and exit in order."""
    birth, diagnosis, exit = (spans.get(name, _Span()) for name in DATES)
    diagnosed = diagnosis.within(birth.first, exit.last)
    days = {"birth": birth.within(_NO_DAY, diagnosed), "diagnosis": diagnosed, "exit": exit.within(diagnosed, _NO_DAY)}
    return {name: days[name] for name in spans}
