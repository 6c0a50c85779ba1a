import polars as pl
import pytest

import oncoreg
from helpers import column, grid

SOUND = {
    "id": "1", "sex": "female", "age": "60", "birth_date": "1950-01-01", "diagnosis_date": "2010-06-01",
    "site": "C34.1", "topography": "C34.1", "morphology": "8140", "behaviour": "3", "basis": "7", "status": "dead",
    "exit_date": "2011-01-01", "cause": "cancer",
}  # fmt: skip
CHILD = {"age": "3", "birth_date": "2007-01-01"}
FAULTS = {
    "sex-site": {"site": "C61", "topography": "C61.9"},
    "birth-after-diagnosis age-and-dates": {"birth_date": "2012-01-01"},
    "exit-before-diagnosis": {"exit_date": "2010-01-01"},
    "future-date": {"exit_date": "2150-01-01"},
    "age-and-dates": {"age": "61"},
    "site-code": {"site": "C42.1", "topography": ""},
    "basis-code": {"basis": "H"},
    "cause-while-alive": {"status": "alive"},
    "young-for-site": CHILD | {"site": "C50.4", "topography": "C50.4"},
    "age-and-morphology": {"morphology": "8960"},
    "morphology-without-microscopy": {"basis": "2"},
    "behaviour-6-or-9": {"behaviour": "6"},
    "site-conflict": {"site": "C16.9"},
    "certificate-only-alive": {"basis": "0", "morphology": "8000"},
    "dead-without-date": {"exit_date": ""},
    "rejected-row": {"exit_date": "2011-13-01"},
    "repeated-id": {"id": "0"},
    "": {"age": "59", "birth_date": "1950"},
}


def codes(work):
    return oncoreg.check(db=work.db).filter(pl.col("code") != "no-population")


def test_each_fault_gets_its_own_code_and_no_other(work):
    rows = [SOUND | {"id": str(number)} | fault for number, fault in enumerate([{}, *FAULTS.values()])]
    done = work.load("cases", pl.DataFrame(rows), accept_rejected=True)
    found = {line: set(group["code"]) for (line,), group in codes(work).group_by("line")}
    assert found == {line: set(names.split()) for line, names in enumerate(FAULTS, 3) if names}
    assert "The checks found errors in 8 cases and warnings in 7" in done.notes[-1]


def test_findings_are_counted_on_screen_and_exported_with_ids(work):
    work.load("cases", pl.DataFrame([SOUND | {"id": "=SECRET", "sex": "male", "site": "C53", "topography": "C53.9"}]))
    done = work.command("check", "--out", "findings.csv", "--strict", fails=True)
    assert "sex-site" in done.stdout
    assert "SECRET" not in done.stdout + done.stderr
    assert pl.read_csv("findings.csv").select("code", "line", "id").row(0) == ("sex-site", 2, "'=SECRET")


@pytest.mark.parametrize(
    ("tumours", "counted"),
    [
        ("C50.4 8500/3, C50.2 8520/3", 1),
        ("C67.9 8120/3, C65.9 8130/3", 1),
        ("C34.1 8070/3, C34.3 8140/3", 2),
        ("C34.1 8010/3, C34.3 8140/3, C34.2 8070/3", 2),  # the unspecified carcinoma is one of the two, not both
        ("C34.1 8000/3, C34.3 8010/3, C34.2 8070/3", 1),
        ("C18.7 8140/3, C20.9 8140/3", 2),
        ("C16.9 9680/3, C77.9 9690/3, C42.1 9590/3", 1),
        ("C77.9 9680/3, C42.1 9861/3", 2),
        ("C44.5 9140/3, C05.0 9140/3", 1),
        ("C50.4 8500/2, C50.4 8500/3", 1),  # in situ, which is not counted and takes no place
    ],
)
def test_multiple_primaries_by_the_rules_of_iarc(work, tumours, counted):
    rows = [(*tumour.split(), f"2010-0{month}-01") for month, tumour in enumerate(tumours.split(", "), 1)]
    cases = pl.DataFrame(rows, schema=["topography", "morphology", "diagnosis_date"], orient="row")
    work.load("cases", cases, set={"patient": "1", "sex": "female", "age": 60})
    assert work.one(where="primary=new")["count"] == counted
    assert codes(work).filter(code="same-primary").height == work.one()["count"] - counted


def test_a_patients_tumours_are_compared(work):
    cases = """
        patient,sex,topography,morphology
        1,male,C80.9,8140/3
        1,male,C16.9,8140/3
        2,male,C16.9,8140/3
        2,female,C34.1,8070/3
    """
    work.load("cases", cases, set={"age": 60, "year": 2000})
    assert codes(work).select("code", "line").rows() == [
        ("patient-differs", 4),
        ("patient-differs", 5),
        ("unknown-primary", 2),
    ]


def test_gaps_and_jumps(work):
    year, age = pl.col("year"), pl.col("age")
    people = grid(year=[2000, 2001, 2002, 2004, 2005, 2006], age=range(0, 90, 5)).filter((year != 2005) | (age != 10))
    size = pl.when(year == 2001, age == 50).then(1500).when(year == 2002).then(1200).otherwise(1000)
    work.load("population", people.with_columns(population=size), set={"sex": "male"})
    counts = "year,count\n2000,400\n2001,410\n2002,200\n2003,210\n2006,400"
    work.load("cases", counts, set={"sex": "male", "age": "50-54", "site": "C34"}, covers={"years": "listed"})
    assert column(oncoreg.check(db=work.db), "year", "code") == {
        "population-ages": "2005",
        "population-gap": "2003",
        "population-jump": "2002",
        "age-group-jump": "2001",
        "coverage-gap": "2004-2005",
        "no-population": "2003",
        "count-jump": "2002",
    }


def test_the_demo_is_sound(demo):
    assert "error" not in oncoreg.check(db=demo.db)["severity"]
