"""Codes, dates and numbers. The numbered tests are classic mistakes, with answers worked by hand."""

import math
from datetime import date

import polars as pl
import pytest
from pytest import approx

import oncoreg
from helpers import column, grid, refused
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.values.age_labels import age_label
from oncoreg.loading.values.dates import days_of

MAN = {"sex": "male", "age": 60, "year": 2000}
LUNG = {"sex": "male", "site": "C34"}


def test_18_icd_forms_are_normalised_and_unmapped_codes_reported(work):
    load = work.load("cases", "site\nC61\nC61X\nc61\nC61.9\nC4A.0", set=MAN)
    assert column(work.run(), "count", "site") == {"Prostate": 4, "C4A.0": 1}
    assert any("Not in any ICD-10 group" in note and "C4A.0" in note for note in load.notes)
    assert work.one(sites="C45-C58")["count"] == 0
    assert work.one(sites="C00-C97")["count"] == work.one()["count"] == 5


def test_18_in_counts_too(work):
    work.load("deaths", "site,count\nC61,1\nC61X,1\nC619,2\nC 34.1,5\nC34.-,1", set=MAN)
    assert column(work.run(source="deaths"), "count", "site") == {"Lung": 6, "Prostate": 4}


def test_19_codes_and_ids_are_text(work):
    work.load("cases", "patient,topography,morphology\n007,019,8070/3\n7,019,8070/3", set=MAN)
    assert work.stored("patient, topography, site") == [("007", "C01.9", "C01"), ("7", "C01.9", "C01")]
    assert "same-primary" not in oncoreg.check(db=work.db)["code"]


def test_20_topography_is_not_icd_10_and_conflicts_are_reported(work):
    tumours = "site,topography,morphology,behaviour\n,C44.5,8720,3\n,C16.9,9680,3\n,C50.9,8500,2\nC16.9,C16.9,9680,3"
    work.load("cases", tumours, set=MAN)
    assert work.stored("site") == [("C43.5",), ("C83.3",), ("D05.1",), ("C16.9",)]
    assert oncoreg.check(db=work.db).filter(code="site-conflict")["line"].to_list() == [5]
    assert work.one()["count"] == 3


def test_21_a_partial_date_keeps_its_precision_and_its_order(work):
    cases = "diagnosis_date,exit_date,status\n20190699,2019-06-10,dead\n2019-06-20,2019-06,dead\n2019,9999,alive"
    work.load("cases", cases, set=LUNG | {"age": 60})
    first, second, third = work.stored("diagnosis_date, diagnosis_precision, exit_date, exit_precision")
    assert first == (date(2019, 6, 5), "month", date(2019, 6, 10), None)
    assert second == (date(2019, 6, 20), None, date(2019, 6, 25), "month")
    assert third == (date(2019, 7, 2), "year", None, None)


def test_22_age_is_completed_calendar_years(work):
    work.load("cases", "birth_date,diagnosis_date\n1953-01-01,2018-01-01\n1952-02-29,2018-02-28", set=LUNG)
    assert work.stored("age_from") == [(65,), (65,)]


def test_25_the_units_of_a_life_table_are_declared(work):
    cell = {"sex": "male", "age": 90, "year": 2000}
    with refused("no column 'hazard', nor qx, nor px"):
        work.load("lifetable", "prob\n0.2", set=cell)
    work.load("lifetable", "prob\n0.2", set=cell, map={"qx": "prob"})
    work.load("lifetable", "px\n0.8", set=cell, name="survival")
    work.load("lifetable", "qx\n200", set=cell, name="per mille", per=1000)
    assert [hazard for (hazard,) in work.stored("hazard", "lifetable")] == approx([-math.log(0.8)] * 3)
    with refused("nobody would reach old age.*--per 1000"):
        work.load("lifetable", grid(age=range(40, 60), mx=[2.5]), set={"sex": 1, "year": 2001})


def test_30_date_order_and_decimal_mark_are_declared(work):
    cases = "diagnosis_date\n03/04/2020"
    with refused("line 2: diagnosis_date '03/04/2020' may have the day or the month first.*--date-order"):
        work.load("cases", cases, set=LUNG | {"age": 60})
    work.load("cases", cases, set=LUNG | {"age": 60}, date_order="dmy")
    assert work.stored("diagnosis_date") == [(date(2020, 4, 3),)]
    work.load("population", "year;population\n2020;1234,5", set={"sex": 1, "age": "all"})
    with refused("line 2: population '2.153' may be 2.153 .--decimal point. or 2153 .--decimal comma"):
        work.load("population", "year;population\n2021;2.153\n2022;998", set={"sex": 1, "age": "all"})
    work.load("population", "year;population\n2021;2.153", set={"sex": 1, "age": "all"}, decimal="comma")
    assert work.stored("population", "population") == [(1234.5,), (2153,)]


def test_another_date_column_settles_the_order(work):
    work.load("cases", "birth_date,diagnosis_date\n12/25/1950,03/04/2020", set=LUNG)
    assert work.stored("diagnosis_date") == [(date(2020, 3, 4),)]
    with refused("among dates in both orders"):
        work.load("cases", "birth_date,diagnosis_date\n12/25/1950,25/04/2021", set=LUNG)


@pytest.mark.parametrize(
    "text",
    [
        "2020-04-03T10:30:00Z",
        "20200403",
        "2020/4/3",
        "3.4.2020",
        "03apr2020",
        "April 3, 2020",
        "3 d'abril de 2020",
        "03-Abr-20",
        "03042020",
    ],
)
def test_spellings_of_a_date(text):
    assert days_of(text, Mapping(years_from=1930, date_order="dmy"), "dmy") == (
        date(2020, 4, 3),
        date(2020, 4, 3),
        None,
    )


@pytest.mark.parametrize(
    ("bounds", "labels"),
    [
        (
            (0, 4),
            [
                "0-4",
                "00 – 04",
                "0 to 4 years",
                "De 0 a 4 años",
                "de 0 a 4 anys",
                "<5",
                "Under 5",
                "[0,5)",
                "Y_LT5",
                "0_4",
            ],
        ),
        ((0, 0), ["< 1 year", "Menos de 1 año", "0-0"]),
        ((75, 79), ["a75b79", "Y75-79", "Age 75-79", "75..79"]),
        (
            (85, 130),
            [
                "85+",
                "85 and over",
                "85 years or older",
                ">=85",
                "≥ 85",
                ">84",
                "85 y más años",
                "85 i més",
                "Y_GE85",
                "85-",
            ],
        ),
        ((None, None), ["Unknown", "No consta", "999"]),
        ((0, 130), ["All ages", "Total", "Todas las edades"]),
    ],
)
def test_spellings_of_an_age(bounds, labels):
    assert {label: age_label(label) for label in labels} == dict.fromkeys(labels, bounds)


@pytest.mark.parametrize(
    ("kind", "text", "question"),
    [
        ("cases", "sex,age,year,site\nM,50,2000,C34", "may be male or mujer"),
        (
            "cases",
            "sex,age,year,site\n1,50,2000,C34" + "\n1,99,2000,C34" * 3,
            "--code age:99=unknown or --code age:99=99",
        ),
        ("cases", "sex,age,year,site,count\n1,85,2000,C34,1\n1,99,2000,C34,1", "--code age:99=unknown"),
        ("cases", "sex,age,year,site\n1,50,2000,180", "may be ICD-9, a topography without its C"),
        ("cases", "sex,age,year,site,morphology\n1,50,2000,C42.1,9861/3", "look like ICD-O-3 topography"),
        ("cases", "sex,age,year,topography,morphology\n1,50,2000,C34.1,8140", "--set behaviour=3"),
        ("cases", "sex,age,year,topography,morphology\n1,50,2000,19,8140/3", "may have lost a zero"),
        ("cases", "sex,age,diagnosis_date,site\n1,50,25/04/20,C34", "--years-from"),
        ("cases", "sex,age,diagnosis_date,site\n1,50,2020-02-30,C34", "not a day of the calendar"),
        ("cases", "sex,age,year,site,status\n1,50,2000,C34,1", "--code status:1=VALUE"),
        ("cases", "sex,age,year,site,count\n1,05-Sep,2000,C34,1", "--code age:05-Sep=VALUE"),
        ("cases", "number,sex,age,year,site\n1001,1,52,2000,C34\n1002,1,61,2000,C34", "--set count=1 if each row"),
        ("cases", "n,sex,age,year,site\n1,1,50,2000,C34\n2,1,60,2000,C34\n3,2,60,2000,C34", "'n' may be a count"),
        ("cases", "sex,age,year,site,New diagnoses\n1,50-54,2000,C34,7", "'New diagnoses' may be a count"),
        ("cases", "sex,age,year,site,deaths\n1,50,2000,C34,7", "'deaths' may be a count"),
        ("deaths", "sex,age,year,site,count\n1,50,2000,C34,Suppressed", "count 'Suppressed' is not a number"),
        ("cases", grid(sex=[1], age=range(40, 90, 5), year=[2000], site=["C34"], fall=[7]), "--map 'count=fall'"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_is_ambiguous_is_asked_for(work, kind, text, question):
    with refused(question):
        work.load(kind, text)


def test_older_deaths_in_icd_9_join_the_newer(work):
    counts = "year,site,count\n1998,162,4\n1998,1541,2\n1998,154.3,1\n1998,410,9\n1998,173,0\n1999,C34,5\n1999,C45,1"
    work.load("deaths", counts, set={"sex": "male", "age": "60-64"})
    deaths = column(work.run(source="deaths", by="site,year"), "count", "site", "year")
    assert [deaths[key] for key in [("Lung", 1998), ("Lung", 1999), ("Rectum", 1998), ("Anus", 1998)]] == [4, 5, 2, 1]
    assert work.run(source="deaths", by="year")["count"].to_list() == [7, 6]


def test_a_tumour_that_is_not_malignant_counts_only_where_the_scheme_says(work):
    work.load("cases", "site,behaviour\nC67.9,3\nC67.9,2\nC67.9,1\nC71.0,0", set=MAN)
    assert column(work.run(), "count", "site") == {"Bladder": 1}
    assert column(work.run(site_scheme="redondo2019"), "count", "site") == {"Bladder": 3}


def test_childhood_groups_go_by_morphology(work):
    tumours = [
        ("C42.1", "9835/3"),
        ("C71.6", "9421/1"),
        ("C74.9", "9500/3"),
        ("C40.2", "9260/3"),
        ("C49.2", "9260/3"),
        ("C64.9", "8960/3"),
        ("C44.5", "8720/0"),
    ]
    work.load("cases", pl.DataFrame(tumours, schema=["topography", "morphology"], orient="row"), set=MAN | {"age": 4})
    rows = work.run(site_scheme="iccc3", totals="site")
    assert {site.split()[0]: count for site, count in rows.select("site", "count").rows()} == dict.fromkeys(
        ["I", "III", "IV", "VI", "VIII", "IX"], 1
    ) | {"All": 6}


def test_a_users_scheme_may_go_by_morphology(work):
    work.load("cases", "site,morphology\nC34.1,8041/3\nC34.1,8140/3\nC16.9,8041/3", set=MAN)
    work.load("sites", "site,codes,morphologies\nSmall cell,C33-C34,8041-8045\nLung,C33-C34,", name="lung")
    assert column(work.run(site_scheme="lung"), "count", "site") == {"Small cell": 1, "Lung": 2}
