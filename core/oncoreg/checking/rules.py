"""The checks on single cases. Their codes are stable: scripts may filter by them.

The condition of each is in sql/queries/checks.sql, under `rule_` and its code.
"""

from dataclasses import dataclass
from typing import Literal

from oncoreg.checking.labelling import Severity
from oncoreg.messages import Message, message

_NEWS = "concat_ws(' ', status, exit_date)"
_TUMOUR = "concat(site, ' against ', topography, ' ', morphology, '/', behaviour)"


@dataclass(frozen=True)
class Rule:
    code: str
    severity: Severity
    field: str
    value: str  # the SQL of what to show
    text: Message
    # What a case is compared with: nothing, any other rows, or the other records of its patient.
    compares: Literal["rows", "linked records"] | None = None


RULES = (
    Rule("sex-site", "error", "site", "sex || ' with ' || site", message("The site is an organ of the other sex")),
    Rule("birth-after-diagnosis", "error", "birth_date", "birth_date", message("Born after the diagnosis")),
    Rule("exit-before-diagnosis", "error", "exit_date", "exit_date", message("Last seen before the diagnosis")),
    Rule(
        "future-date", "error", "exit_date", "greatest(diagnosis_date, exit_date)", message("A date is in the future")
    ),
    Rule(
        "age-and-dates", "error", "age", "age_from", message("The age is not that of the dates of birth and diagnosis")
    ),
    Rule("site-code", "error", "site", "site", message("Not a neoplasm of ICD-10")),
    Rule("basis-code", "error", "basis", "basis", message("Not one of IARC's bases of diagnosis, 0-9")),
    Rule("cause-while-alive", "error", "cause", "cause", message("Alive, with a cause of death")),
    Rule(
        "patient-differs",
        "error",
        "patient",
        "patient",
        message("The patient's tumours disagree on sex, birth or death"),
        compares="linked records",
    ),
    Rule(
        "death-while-alive",
        "error",
        "status",
        "original_status",
        message("A date of death, which overrules the status"),
    ),
    Rule(
        "status-differs",
        "error",
        "status",
        _NEWS,
        message("Another record has the patient's death on another day, or earlier"),
        compares="linked records",
    ),
    Rule(
        "spoilt-id",
        "error",
        "patient",
        "coalesce(patient, id)",
        message("A spreadsheet has rounded or changed the id"),
        compares="rows",
    ),
    Rule("young-for-site", "warning", "age", "age_from || ' with ' || site", message("Unusually young for the site")),
    Rule(
        "age-and-morphology",
        "warning",
        "morphology",
        "age_from || ' with ' || morphology",
        message("An unusual age for the morphology"),
    ),
    Rule(
        "morphology-without-microscopy",
        "warning",
        "basis",
        "basis || ' with ' || morphology",
        message("The morphology needs a microscope"),
    ),
    Rule(
        "behaviour-6-or-9",
        "warning",
        "behaviour",
        "behaviour",
        message("Metastatic, or perhaps so: registries record the primary"),
    ),
    Rule(
        "site-conflict", "warning", "site", _TUMOUR, message("Topography, morphology and behaviour give another site")
    ),
    Rule(
        "certificate-only-alive",
        "warning",
        "basis",
        "basis",
        message("Known from a death certificate only, yet followed alive"),
    ),
    Rule("dead-without-date", "warning", "exit_date", "NULL", message("Dead, without a date or a duration")),
    Rule(
        "status-outdated",
        "warning",
        "status",
        _NEWS,
        message("Another record has the patient's later death"),
        compares="linked records",
    ),
    Rule(
        "repeated-row",
        "warning",
        "site",
        "site",
        message("The same patient and tumour as an earlier row"),
        compares="rows",
    ),
    Rule(
        "same-primary",
        "warning",
        "topography",
        "topography || ' ' || morphology",
        message("By IARC's rules, an earlier tumour of the patient again"),
        compares="linked records",
    ),
    Rule(
        "unknown-primary",
        "warning",
        "topography",
        "topography || ' ' || morphology",
        message("Of unknown site, and may be another tumour of the patient"),
        compares="linked records",
    ),
)
