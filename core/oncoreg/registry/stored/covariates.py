"""What cases and deaths can be split or filtered by, beside the dimensions, as SQL whose user's text is bound."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

from oncoreg.errors import OncoregError, mistake, suggestion
from oncoreg.messages import Note, caution, term
from oncoreg.registry.dimensions.groups import chosen_levels, level_key, matching
from oncoreg.registry.options import DIMENSIONS, in_flag
from oncoreg.registry.stored.groups import Groups
from oncoreg.registry.stored.vital_status import VitalStatus
from oncoreg.store import Store
from oncoreg.store.connection import sql

_FIELDS = ("stage", "detection", "basis", "behaviour", "morphology", "topography", "status", "cause")
_DERIVED = {"checks": ("error", "warning", "passed"), "primary": ("new", "repeat"), "sequence": ("first", "later")}
_FLAGS = {"region": "--regions", "sex": "--sex", "site": "--sites", "year": "--years", "age": "--ages"}


class Checks(Protocol):
    """The checks of single cases, as conditions in SQL, and the `values` that those bind."""

    values: dict[str, object]

    def test(self, code: str) -> str: ...

    def any_of(self, severity: str) -> str: ...


MakeChecks = Callable[[Store, VitalStatus], Checks]


class Covariates:
    """A source's further columns in its files, and for cases the built-in fields and those that are derived."""

    def __init__(
        self, store: Store, source: str, groups: Groups, vital_status: VitalStatus, make_checks: MakeChecks
    ) -> None:
        self._store = store
        self._source = source
        self._groups = groups
        self._vital_status = vital_status
        self._make_checks = make_checks
        self._built_in = (*_FIELDS, *_DERIVED) if source == "cases" else ()
        self._respellings: dict[str, dict[str, str]] = {}

    def sql(self, name: str, values: dict[str, object], flag: str = "--by") -> str:
        """Of an event's level. What it binds is added to `values`. An error names the `flag`."""
        if column := self._column_in_files(name):
            return self._sql_of_column(column, values)
        if name not in self._built_in:
            raise self._no_such_covariate(name, flag)
        return self._sql_of_derived(name, values) if name in _DERIVED else self._sql_of_field(name)

    def tests(self, where: dict[str, str], values: dict[str, object]) -> list[str]:
        """The conditions in SQL of the option `where`."""
        tests = []
        for name, text in where.items():
            covariate = self.sql(name, values, "--where")
            levels = [*self.levels(name), *self._groups.spellings(name).values()]  # a group may have no case
            wanted = chosen_levels(text, levels)
            if absent := [level for level in wanted if level not in levels]:
                raise mistake(
                    "no-such-level",
                    "no case has {covariate} '{level}'. {suggestion}",
                    covariate=name,
                    level=absent[0],
                    suggestion=suggestion(absent[0], sorted(levels)),
                ).in_option("where")
            tests.append(f"{covariate} IN {_bind(wanted, values)}")
        return tests

    def levels(self, name: str) -> list[str]:
        if self.is_derived(name):
            return list(_DERIVED[name])
        values: dict[str, object] = {}
        return self._store.column("levels", table=self._source, covariate=self.sql(name, values), **values)

    def has(self, name: str) -> bool:
        return bool(self._column_in_files(name)) or name in self._built_in

    def is_derived(self, name: str) -> bool:
        """Whether it is worked out for every case, and not recorded."""
        return name in _DERIVED and name not in self._columns_in_files

    def cautions_on_derived(self, name: str) -> list[Note]:
        """What keeps `primary` or `sequence`, which are rules about persons, from being applied to every case."""
        if name == "checks":
            return []
        share = self._vital_status.share_with_ids
        if share == 0:
            return [caution("no-patient-ids", "The cases have no patient id, so tumours are counted, not persons")]
        notes = []
        if share < 1:
            notes.append(
                caution("no-patient-ids", "Some cases have no patient id, so tumours are counted, not persons")
            )
        if name == "primary" and self._store.value("any_without_icdo"):
            notes.append(
                caution(
                    "no-icdo-codes",
                    "Where topography or morphology is lacking, only identical records count as one tumour",
                )
            )
        return notes

    @property
    def recorded(self) -> list[str]:
        """Those that some case has a value of."""
        counts = self._store.frame("recorded_fields", fields="|".join(_FIELDS)).row(0, named=True)
        return [*(name for name in _FIELDS if counts[name]), *self._columns_in_files]

    def _sql_of_column(self, column: str, values: dict[str, object]) -> str:
        level = f"coalesce(covariates[{_bind(column, values)}], 'unknown')"
        respellings = self._respellings_of(column)
        if not respellings:
            return level
        as_written = _bind(list(respellings), values)
        as_in_groups = _bind(list(respellings.values()), values)
        return f"coalesce({as_in_groups}[list_position({as_written}, {level})], {level})"

    def _sql_of_field(self, name: str) -> str:
        if name == "status" and self._vital_status.has_links:
            return f"CASE WHEN {sql('is_dead_by_another_record')} THEN 'dead' ELSE coalesce(status, 'unknown') END"
        return f"coalesce({name}, 'unknown')"

    def _sql_of_derived(self, name: str, values: dict[str, object]) -> str:
        if name == "sequence":
            is_later = sql("is_later_tumour") if self._vital_status.has_links else "false"
            return f"CASE WHEN {is_later} THEN 'later' ELSE 'first' END"
        checks = self._checks
        values |= checks.values
        if name == "primary":
            is_repeat = f"{checks.test('same-primary')} OR {checks.test('repeated-row')}"
            return f"CASE WHEN {is_repeat} THEN 'repeat' ELSE 'new' END"
        has_error, has_warning = checks.any_of("error"), checks.any_of("warning")
        return f"CASE WHEN {has_error} THEN 'error' WHEN {has_warning} THEN 'warning' ELSE 'passed' END"

    def _column_in_files(self, name: str) -> str | None:
        """A column of just this name comes before a built-in covariate, and that before one that is spelt otherwise."""
        if name in self._columns_in_files:
            return name
        return None if name in self._built_in else matching(name, self._columns_in_files)

    def _respellings_of(self, column: str) -> dict[str, str]:
        """The levels of a group that the population or life table spells otherwise."""
        if column not in self._respellings:
            spellings = self._groups.spellings(column)
            written = []
            if spellings:
                written = self._store.column("levels", table=self._source, covariate="covariates[$name]", name=column)
            spellings["unknown"] = "unknown"
            spelt = {level: spellings.get(level_key(level), level) for level in sorted(filter(None, written))}
            self._respellings[column] = {old: new for old, new in spelt.items() if old != new}
        return self._respellings[column]

    def _no_such_covariate(self, name: str, flag: str) -> OncoregError:
        if name in DIMENSIONS:
            return mistake(
                "not-a-covariate",
                "{flag} takes covariates. Choose by {dimension} with {its_flag}.",
                flag=flag,
                dimension=term(name),
                its_flag=_FLAGS[name],
            )
        choices = [*self._built_in, *self._columns_in_files]
        if flag != "--where":
            choices = [*DIMENSIONS, *choices]
        error = mistake(
            "no-such-covariate",
            "the {events} cannot be split by '{name}'. {suggestion}",
            events=term(self._source),
            name=name,
            suggestion=suggestion(name, choices),
        )
        return in_flag(error, flag)

    @cached_property
    def _columns_in_files(self) -> list[str]:
        return self._store.column("covariate_names", table=self._source) if self._source in ("cases", "deaths") else []

    @cached_property
    def _checks(self) -> Checks:
        return self._make_checks(self._store, self._vital_status)


def _bind(value: object, values: dict[str, object]) -> str:
    """Adds it to `values`, and returns what stands for it in SQL."""
    name = f"value_{len(values)}"
    values[name] = value
    return f"${name}"
