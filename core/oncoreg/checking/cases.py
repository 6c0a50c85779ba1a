"""The checks on single cases. Their codes are stable: scripts may filter by them."""

from dataclasses import dataclass
from datetime import date

from oncoreg.errors import plural
from oncoreg.registry.stored.vital_status import VitalStatus
from oncoreg.store import Store
from oncoreg.store.connection import sql
from oncoreg.vocabulary import icdo
from oncoreg.vocabulary.icd import codes, normal_code, parse_codes
from oncoreg.vocabulary.primaries import histology_groups
from oncoreg.vocabulary.schemes import built_in_scheme

REPEATED_ID = "the id of an earlier case"
_NEOPLASMS = codes("C00-C26, C30-C34, C37-C41, C43-C58, C60-C86, C88, C90-C97, D00-D07, D09-D48")
_NEWS = "concat_ws(' ', status, exit_date)"
_TUMOUR = "concat(site, ' against ', topography, ' ', morphology, '/', behaviour)"


@dataclass(frozen=True)
class Rule:
    code: str
    severity: str
    field: str
    value: str  # the SQL of what to show
    message: str
    across_tumours: bool = False  # compares the tumours of a patient


RULES = (
    Rule("sex-site", "error", "site", "sex || ' with ' || site", "The site is an organ of the other sex"),
    Rule("birth-after-diagnosis", "error", "birth_date", "birth_date", "Born after the diagnosis"),
    Rule("exit-before-diagnosis", "error", "exit_date", "exit_date", "Last seen before the diagnosis"),
    Rule("future-date", "error", "exit_date", "greatest(diagnosis_date, exit_date)", "A date is in the future"),
    Rule("age-and-dates", "error", "age", "age_from", "The age is not that of the dates of birth and diagnosis"),
    Rule("site-code", "error", "site", "site", "Not a neoplasm of ICD-10"),
    Rule("basis-code", "error", "basis", "basis", "Not one of IARC's bases of diagnosis, 0-9"),
    Rule("cause-while-alive", "error", "cause", "cause", "Alive, with a cause of death"),
    Rule(
        "patient-differs", "error", "patient", "patient", "The patient's tumours disagree on sex, birth or death", True
    ),
    Rule("death-while-alive", "error", "status", "original_status", "A date of death, which overrules the status"),
    Rule(
        "status-differs",
        "error",
        "status",
        _NEWS,
        "Another record has the patient's death on another day, or earlier",
        True,
    ),
    Rule("spoilt-id", "error", "patient", "coalesce(patient, id)", "A spreadsheet has rounded or changed the id", True),
    Rule("young-for-site", "warning", "age", "age_from || ' with ' || site", "Unusually young for the site"),
    Rule(
        "age-and-morphology",
        "warning",
        "morphology",
        "age_from || ' with ' || morphology",
        "An unusual age for the morphology",
    ),
    Rule(
        "morphology-without-microscopy",
        "warning",
        "basis",
        "basis || ' with ' || morphology",
        "The morphology needs a microscope",
    ),
    Rule(
        "behaviour-6-or-9",
        "warning",
        "behaviour",
        "behaviour",
        "Metastatic, or perhaps so: registries record the primary",
    ),
    Rule("site-conflict", "warning", "site", _TUMOUR, "Topography, morphology and behaviour give another site"),
    Rule(
        "certificate-only-alive", "warning", "basis", "basis", "Known from a death certificate only, yet followed alive"
    ),
    Rule("dead-without-date", "warning", "exit_date", "NULL", "Dead, without a date or a duration"),
    Rule("status-outdated", "warning", "status", _NEWS, "Another record has the patient's later death", True),
    Rule("repeated-row", "warning", "site", "site", "The same patient and tumour as an earlier row", True),
    Rule(
        "same-primary",
        "warning",
        "topography",
        "topography || ' ' || morphology",
        "By IARC's rules, an earlier tumour of the patient again",
        True,
    ),
    Rule(
        "unknown-primary",
        "warning",
        "topography",
        "topography || ' ' || morphology",
        "Of unknown site, and may be another tumour of the patient",
        True,
    ),
)


_OF_LINKED_RECORDS = ("patient-differs", "status-differs", "status-outdated", "same-primary", "unknown-primary")


class Checks:
    """The SQL of the rules, and the `values` that it binds."""

    def __init__(self, store: Store, load_id: int | None = None, vital_status: VitalStatus | None = None) -> None:
        self.which = "replaced_by IS NULL" if load_id is None else "load_id = $load"
        store.run("define_completed_years")
        store.run("define_is_rounded_id")
        tumours = store.rows("tumour_codes", which=self.which, load=load_id)
        sites = {site for site, *_ in tumours}
        self.values: dict[str, object] = {
            "load": load_id,
            "today": date.today(),
            "histologies": histology_groups(),
            "odd_sites": ["", *(site for site in sites if normal_code(site) and parse_codes(site) not in _NEOPLASMS)],
            "conflicts": [" ".join(tumour) for tumour in tumours if all(tumour) and _conflicts(*tumour)],
        }
        self.rules = [rule for rule in RULES if not rule.across_tumours]
        if load_id is None:
            has_links = (vital_status or VitalStatus(store)).has_links
            self.rules = [rule for rule in RULES if has_links or rule.code not in _OF_LINKED_RECORDS]

    @staticmethod
    def test(code: str) -> str:
        return f"({sql('rule_' + code.replace('-', '_')).format(primaries=sql('primaries'))}\n)"

    def any_of(self, severity: str) -> str:
        return " OR ".join(self.test(rule.code) for rule in self.rules if rule.severity == severity)


def _conflicts(site: str, topography: str, morphology: str, behaviour: str) -> bool:
    derived = icdo.as_icd10(topography, int(morphology), behaviour)
    if not normal_code(site) or site[:3] == derived[:3]:
        return False
    return not any(
        parse_codes(site) in group.codes and codes(derived) in group.codes for group in built_in_scheme("ci5")
    )


def summary_of_load(store: Store, load_id: int) -> list[str]:
    checks = Checks(store, load_id)
    tests = {severity: checks.any_of(severity) for severity in ("error", "warning")}
    errors, warnings = store.rows("count_findings", which=checks.which, **tests, **checks.values)[0]
    if not errors + warnings:
        return []
    return [
        f"The checks found errors in {plural(errors, 'case')} and warnings in {warnings:,}. 'oncoreg check' lists them."
    ]


def notes_on_patient_ids(store: Store) -> list[str]:
    """What makes a count of tumours or of persons wrong, as far as it is quick to see."""
    store.run("define_is_rounded_id")
    repeated, rounded = store.rows("count_repeated_and_rounded")[0]
    notes = []
    if repeated:
        notes.append(
            f"{plural(repeated, 'row')} may repeat the patient and tumour of another. They count unless you remove "
            "them, or give --where primary=new. 'oncoreg check' lists them."
        )
    if rounded:
        notes.append(
            f"In {plural(rounded, 'row')} a spreadsheet has rounded the patient's id, so each counts as another "
            "person. Export the file again, with the ids as text."
        )
    return notes
