"""Applies the rules to single cases: to those of a store, or to those that have just been loaded."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from oncoreg.checking.labelling import as_findings
from oncoreg.checking.rules import RULES, Rule
from oncoreg.messages import Note, caution, message, plural
from oncoreg.registry.stored.vital_status import VitalStatus
from oncoreg.store import Store
from oncoreg.store.connection import sql
from oncoreg.vocabulary import icdo
from oncoreg.vocabulary.icd import codes, normal_code, parse_codes
from oncoreg.vocabulary.primaries import histology_groups
from oncoreg.vocabulary.schemes import built_in_scheme

_NEOPLASMS = codes("C00-C26, C30-C34, C37-C41, C43-C58, C60-C86, C88, C90-C97, D00-D07, D09-D48")


class CaseChecks:
    """The SQL of some rules, and the `values` that it binds. Without a load, it is for all the live cases."""

    def __init__(self, store: Store, rules: list[Rule], load_id: int | None = None) -> None:
        self.rules = rules
        self.which = "replaced_by IS NULL" if load_id is None else "load_id = $load"
        store.run("define_completed_years")
        store.run("define_is_rounded_id")
        # Codes are judged here, once for each combination, and SQL only looks them up.
        tumours = store.rows("tumour_codes", which=self.which, load=load_id)
        sites = {site for site, *_ in tumours}
        odd_sites = [site for site in sites if normal_code(site) and parse_codes(site) not in _NEOPLASMS]
        self.values: dict[str, object] = {
            "load": load_id,
            "today": date.today(),
            "histologies": histology_groups(),
            "odd_sites": ["", *odd_sites],  # an empty list would have no type
            "conflicts": [" ".join(tumour) for tumour in tumours if all(tumour) and _gives_another_site(*tumour)],
        }

    def test(self, code: str) -> str:
        condition = sql("rule_" + code.replace("-", "_")).format(primaries=sql("primaries"))
        return f"({condition}\n)"  # it may end in a comment

    def any_of(self, severity: str) -> str:
        return " OR ".join(self.test(rule.code) for rule in self.rules if rule.severity == severity)


def checks_of_store(store: Store, vital_status: VitalStatus) -> CaseChecks:
    has_links = vital_status.has_links
    return CaseChecks(store, [rule for rule in RULES if has_links or rule.compares != "linked records"])


def findings_of_cases(store: Store, vital_status: VitalStatus) -> Iterator[pl.DataFrame]:
    checks = checks_of_store(store, vital_status)
    for rule in checks.rules:
        rows = store.frame("findings", rule=checks.test(rule.code), value=rule.value, **checks.values)
        yield as_findings(rows, rule.code, rule.severity, rule.field, rule.text)


def summary_of_load(store: Store, load_id: int) -> list[Note]:
    """By the rules that look at one case alone, which are quick."""
    checks = CaseChecks(store, [rule for rule in RULES if rule.compares is None], load_id)
    errors, warnings = store.rows(
        "count_findings",
        which=checks.which,
        error=checks.any_of("error"),
        warning=checks.any_of("warning"),
        **checks.values,
    )[0]
    if errors + warnings == 0:
        return []
    text = plural(
        "The checks found errors in {n:,} case and warnings in {warnings:,}. 'oncoreg check' lists them.",
        "The checks found errors in {n:,} cases and warnings in {warnings:,}. 'oncoreg check' lists them.",
        n=errors,
        warnings=warnings,
    )
    return [caution("findings", text)]


def notes_on_patient_ids(store: Store) -> list[Note]:
    """What makes a count of tumours or of persons wrong, as far as it is quick to see."""
    store.run("define_is_rounded_id")
    repeated, rounded = store.rows("count_repeated_and_rounded")[0]
    notes = []
    if repeated:
        text = plural(
            "{n:,} row may repeat the patient and tumour of another.",
            "{n:,} rows may repeat the patient and tumour of another.",
            n=repeated,
        )
        advice = message("They count unless you remove them, or give --where primary=new. 'oncoreg check' lists them.")
        notes.append(caution("repeated-rows", text).with_advice(advice))
    if rounded:
        text = plural(
            "In {n:,} row a spreadsheet has rounded the patient's id, so each counts as another person.",
            "In {n:,} rows a spreadsheet has rounded the patient's id, so each counts as another person.",
            n=rounded,
        )
        notes.append(caution("rounded-ids", text).with_advice(message("Export the file again, with the ids as text.")))
    return notes


def _gives_another_site(site: str, topography: str, morphology: str, behaviour: str) -> bool:
    """Codes of one category, or of one site of CI5, are near enough."""
    derived = icdo.as_icd10(topography, int(morphology), behaviour)
    if not normal_code(site) or site[:3] == derived[:3]:
        return False
    return not any(
        parse_codes(site) in group.codes and codes(derived) in group.codes for group in built_in_scheme("ci5")
    )
