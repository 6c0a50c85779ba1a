"""What cases and deaths can be split or filtered by, beside the dimensions, as SQL whose user's text is bound."""

from functools import cached_property

from oncoreg.checking.cases import Checks
from oncoreg.errors import OncoregError, suggestion
from oncoreg.messages import Note, caution
from oncoreg.registry.options import DIMENSIONS
from oncoreg.registry.stored.groups import Groups, chosen_levels, level_key, matching
from oncoreg.registry.stored.vital_status import VitalStatus
from oncoreg.store import Store
from oncoreg.store.connection import sql

_FIELDS = ("stage", "detection", "basis", "behaviour", "morphology", "topography", "status", "cause")
_DERIVED = {"checks": ("error", "warning", "passed"), "primary": ("new", "repeat"), "sequence": ("first", "later")}


class Covariates:
    def __init__(self, store: Store, source: str, groups: Groups, vital_status: VitalStatus) -> None:
        self._store, self._source = store, source
        self._groups, self._vital_status = groups, vital_status
        self._respellings: dict[str, dict[str, str]] = {}

    def sql(self, name: str, values: dict[str, object], option: str = "--by") -> str:
        """What it binds is added to `values`."""
        if own := self._in_files(name):
            text = f"coalesce(covariates[${_bound(own, values)}], 'unknown')"
            if respelt := self._respelt(own):
                old, new = (_bound(list(texts), values) for texts in (respelt, respelt.values()))
                return f"coalesce(${new}[list_position(${old}, {text})], {text})"
            return text
        if name in self._built_in:
            return self._derived(name, values) if name in _DERIVED else self._field(name)
        if name in DIMENSIONS:
            raise OncoregError(f"{option} takes covariates. Choose by {name} with --{name}{'s' * (name != 'sex')}.")
        choices = [*(DIMENSIONS if option != "--where" else ()), *self._built_in, *self._of_files]
        raise OncoregError(f"{option}: the {self._source} cannot be split by '{name}'. {suggestion(name, choices)}")

    def tests(self, where: dict[str, str], values: dict[str, object]) -> list[str]:
        tests = []
        for name, text in where.items():
            covariate = self.sql(name, values, "--where")
            levels = [*self.levels(name), *self._groups.spellings(name).values()]  # a group may have no case
            wanted = chosen_levels(text, levels)
            for level in set(wanted) - set(levels):
                raise OncoregError(f"--where: no case has {name} '{level}'. {suggestion(level, sorted(levels))}")
            tests.append(f"{covariate} IN ${_bound(wanted, values)}")
        return tests

    def levels(self, name: str) -> list[str]:
        if self.is_derived(name):
            return list(_DERIVED[name])
        values: dict[str, object] = {}
        return self._store.column("levels", table=self._source, covariate=self.sql(name, values), **values)

    def has(self, name: str) -> bool:
        return bool(self._in_files(name)) or name in self._built_in

    def is_derived(self, name: str) -> bool:
        """Whether it is worked out for every case, and not recorded."""
        return name in _DERIVED and name not in self._of_files

    def doubts_about(self, name: str) -> list[Note]:
        """What keeps `primary` or `sequence`, which are rules about persons, from being applied to every case."""
        doubts = []
        share = self._vital_status.share_with_ids
        if share == 0:
            doubts.append(
                caution("no-patient-ids", "The cases have no patient id, so tumours are counted, not persons")
            )
        elif share < 1:
            doubts.append(
                caution("no-patient-ids", "Some cases have no patient id, so tumours are counted, not persons")
            )
        if share and name == "primary" and self._store.value("any_without_icdo"):
            doubts.append(
                caution(
                    "no-icdo-codes",
                    "Where topography or morphology is lacking, only identical records count as one tumour",
                )
            )
        return doubts

    @property
    def recorded(self) -> list[str]:
        """Those that some case has a value of."""
        counts = self._store.frame("recorded_fields", fields="|".join(_FIELDS)).row(0, named=True)
        return [*(name for name in _FIELDS if counts[name]), *self._of_files]

    def _field(self, name: str) -> str:
        if name == "status" and self._vital_status.has_links:
            return f"CASE WHEN {sql('is_dead_by_another_record')} THEN 'dead' ELSE coalesce(status, 'unknown') END"
        return f"coalesce({name}, 'unknown')"

    def _derived(self, name: str, values: dict[str, object]) -> str:
        if name == "sequence":
            is_later = sql("is_later_tumour") if self._vital_status.has_links else "false"
            return f"CASE WHEN {is_later} THEN 'later' ELSE 'first' END"
        checks = self._checks
        values |= checks.values
        if name == "primary":
            return (
                f"CASE WHEN {checks.test('same-primary')} OR {checks.test('repeated-row')} THEN 'repeat' ELSE 'new' END"
            )
        cases = (f"WHEN {checks.any_of(severity)} THEN '{severity}'" for severity in ("error", "warning"))
        return f"CASE {' '.join(cases)} ELSE 'passed' END"

    def _in_files(self, name: str) -> str | None:
        return name if name in self._of_files else None if name in self._built_in else matching(name, self._of_files)

    def _respelt(self, name: str) -> dict[str, str]:
        """The levels of a group that the population or life table spells otherwise."""
        if name not in self._respellings:
            spellings = self._groups.spellings(name)
            written = []
            if spellings:
                written = self._store.column("levels", table=self._source, covariate="covariates[$name]", name=name)
            spellings["unknown"] = "unknown"
            pairs = {level: spellings.get(level_key(level), level) for level in filter(None, written)}
            self._respellings[name] = {old: new for old, new in sorted(pairs.items()) if old != new}
        return self._respellings[name]

    @property
    def _built_in(self) -> tuple[str, ...]:
        return (*_FIELDS, *_DERIVED) if self._source == "cases" else ()

    @cached_property
    def _of_files(self) -> list[str]:
        return self._store.column("covariate_names", table=self._source) if self._source in ("cases", "deaths") else []

    @cached_property
    def _checks(self) -> Checks:
        return Checks(self._store, vital_status=self._vital_status)


def _bound(value: object, values: dict[str, object]) -> str:
    values[name := f"value_{len(values)}"] = value
    return name
