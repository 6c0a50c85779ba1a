"""The SQL of each stored column, in terms of the columns that parsing gives."""

from oncoreg.loading.kinds import DATES
from oncoreg.loading.parts import Part

# A certain death has no finite hazard, so a probability stops just short of it.
_HAZARD = {"qx": "-ln(greatest(1 - qx, 1e-9))", "px": "-ln(greatest(px, 1e-9))"}
_PASSING = {*_HAZARD, "certificate_only", *(f"{name}_{end}" for name in DATES for end in ("first", "last", "vague"))}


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
    days = _days(given)
    for name, sql in days.items():
        stored[f"{name}_date"] = sql
        declared = f"nullif({name}_precision, 'day')" if f"{name}_precision" in given else "NULL"
        stored[f"{name}_precision"] = f"coalesce({name}_vague, {declared})" if f"{name}_vague" in given else declared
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


def _days(given: list[str]) -> dict[str, str]:
    """A partial date is put in the middle of the days that keep birth, diagnosis and exit in order."""
    unknown = "NULL::DATE"
    first = {name: f"{name}_first" for name in DATES if f"{name}_first" in given}
    last = {name: f"{name}_last" if f"{name}_last" in given else first[name] for name in first}

    def within(name: str, after: str, before: str) -> str:
        if name not in first or first[name] == last[name]:
            return first.get(name, unknown)
        return f"day_within({first[name]}, {last[name]}, {after}, {before})"

    diagnosis = within("diagnosis", first.get("birth", unknown), last.get("exit", unknown))
    days = {
        "birth": within("birth", unknown, diagnosis),
        "diagnosis": diagnosis,
        "exit": within("exit", diagnosis, unknown),
    }
    return {name: days[name] for name in first}
