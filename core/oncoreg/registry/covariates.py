"""What cases can be split or filtered by, beside the dimensions, as SQL whose user's text is bound."""

from functools import cached_property

from oncoreg.errors import OncoregError, suggestion
from oncoreg.registry.checks import Checks
from oncoreg.registry.selection import DIMENSIONS
from oncoreg.store import Store
from oncoreg.store.connection import sql
from oncoreg.vocabulary.words import folded

_FIELDS = ("stage", "detection", "basis", "behaviour", "morphology", "topography", "status", "cause")
_DERIVED = {"checks": ("error", "warning", "passed"), "primary": ("new", "repeat"), "sequence": ("first", "later")}


class Covariates:
    def __init__(self, store: Store, source: str) -> None:
        self._store = store
        self._source = source

    def sql(self, name: str, values: dict[str, object], option: str = "--by") -> str:
        """What it binds is added to `values`."""
        spellings = {folded(own): own for own in self._of_files if name not in self._built_in}
        if own := name if name in self._of_files else spellings.get(folded(name)):
            values[bound := f"value_{len(values)}"] = own
            return f"coalesce(covariates[${bound}], 'unknown')"
        if name in self._built_in:
            if name in _FIELDS:
                return f"coalesce({name}, 'unknown')"
            if name == "sequence":
                return f"CASE WHEN {sql('is_later_tumour')} THEN 'later' ELSE 'first' END"
            checks = self._checks
            values |= checks.values
            if name == "primary":
                return f"CASE WHEN {checks.test('same-primary')} THEN 'repeat' ELSE 'new' END"
            cases = (f"WHEN {checks.any_of(severity)} THEN '{severity}'" for severity in ("error", "warning"))
            return f"CASE {' '.join(cases)} ELSE 'passed' END"
        if name in DIMENSIONS:
            raise OncoregError(f"{option} takes covariates. Choose by {name} with --{name}{'s' * (name != 'sex')}.")
        choices = [*(DIMENSIONS if option != "--where" else ()), *self._built_in, *self._of_files]
        raise OncoregError(f"{option}: the {self._source} cannot be split by '{name}'. {suggestion(name, choices)}")

    def tests(self, where: dict[str, str], values: dict[str, object]) -> list[str]:
        tests = []
        for name, text in where.items():
            covariate = self.sql(name, values, "--where")
            is_derived = name in _DERIVED and name not in self._of_files
            levels = _DERIVED[name] if is_derived else self._store.column("levels", covariate=covariate, **values)
            wanted = [text] if text in levels else [part.strip() for part in text.split(",")]
            for level in set(wanted) - set(levels):
                raise OncoregError(f"--where: no case has {name} '{level}'. {suggestion(level, sorted(levels))}")
            values[bound := f"value_{len(values)}"] = wanted
            tests.append(f"{covariate} IN ${bound}")
        return tests

    @property
    def recorded(self) -> list[str]:
        """Those that some case has a value of."""
        counts = self._store.frame("recorded_fields", fields="|".join(_FIELDS)).row(0, named=True)
        return [*(name for name in _FIELDS if counts[name]), *self._of_files]

    @property
    def _built_in(self) -> tuple[str, ...]:
        return (*_FIELDS, *_DERIVED) if self._source == "cases" else ()

    @cached_property
    def _of_files(self) -> list[str]:
        return self._store.column("covariate_names") if self._source == "cases" else []

    @cached_property
    def _checks(self) -> Checks:
        return Checks(self._store)
