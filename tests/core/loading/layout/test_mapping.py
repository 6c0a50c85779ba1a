import gzip
from datetime import date

import polars as pl
import pytest
from pytest import approx

import oncoreg
from helpers import column, refused

CASES = "sex,age,year,site\nmale,50,2000,C34\nfemale,61,2000,C50"


def counts(work, **options):
    return column(work.run(**options), "count", "sex", "site")


EXPECTED = {("male", "Lung"): 1, ("male", "Breast"): 0, ("female", "Lung"): 0, ("female", "Breast"): 1}


def test_map_set_and_code_through_the_command(work):
    path = work.file("who,years lived,tumour\nX,50,C34\nY,61,C50")
    flags = ["--map=sex=who", "--map=site=tumour", "--set=year=2000", "--code=sex:X=male", "--code=sex:Y=female"]
    output = work.command("load", "cases", path, *flags, "--map", "age=years lived")
    assert "2 rows read, 2 kept, 0 rejected" in output.stdout
    assert counts(work) == EXPECTED


def test_gzip(work):
    work.load("cases", work.file(gzip.compress(CASES.encode()), "cases.csv.gz"))
    assert counts(work) == EXPECTED


def test_parquet_with_typed_columns(work):
    rows = {"sex": [1, 2], "age": [50.0, 61.0], "diagnosis_date": [date(2000, 4, 3)] * 2, "site": ["C34", "C50"]}
    pl.DataFrame(rows).write_parquet("cases.parquet")
    work.load("cases", work.folder / "cases.parquet")
    assert counts(work) == EXPECTED


def test_names_of_files_and_columns_are_never_patterns_or_sql(work):
    work.file(CASES, "a1.csv")
    heading = "x'); DROP TABLE cases; -- {0} $load"
    work.load("cases", work.file(f"sex,age,year,site,{heading}\nmale,50,2000,C34,it's", "a[1]*'.csv"))
    assert column(work.run(by=[heading]), "count", heading) == {"it's": 1}


def test_age_is_completed_calendar_years(work):
    work.people()
    cases = "birth_date,diagnosis_date\n1953-01-01,2018-01-01\n1953-01-02,2018-01-01"
    work.load("cases", cases, set={"sex": "male", "site": "C34"})
    assert (work.one(ages="65+")["count"], work.one(ages="64")["count"]) == (1, 1)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("gendr,age,year,site\nmale,50,2000,C34", {}, "no column 'sex'.*gendr, age.*--map sex=.*--set sex="),
        ("sex,year,site\nmale,2000,C34", {}, "no column 'age', nor birth_date and diagnosis_date"),
        (CASES + "\nZ,50,2000,C34", {}, "line 4: sex 'Z' is not one of male, female.*--code sex:Z=VALUE"),
        (CASES + "\nmale,old,2000,C34", {}, "line 4: age 'old' is not an age"),
        (CASES + "\nmale,50,20000,C34", {}, "line 4: year '20000' is not a year"),
        (CASES + "\nmale,50,2000,", {}, "line 4: site is empty"),
        ("sex,age,year,site,count\nmale,50,2000,C34,-1", {}, "line 2: count '-1' is negative"),
        ("sex,age,year,site,count\nmale,50,2000,C34,inf", {}, "line 2: count 'inf' is not a number"),
        ("sex,age,year,site,count\n1,0-9,2000,C34,1\n1,5-14,2000,C34,1", {}, "lines 2 and 3.* 0-9 and 5-14 overlap"),
        ("sex,age,year,site,count\n1,50,2000,C34,1\n1,50,2000,C34,2", {}, "lines 2 and 3 have the same.*--add-repeats"),
        ("sex,age,year,site,count\n1,50,2000,C34,1\n1,50,2000-2004,C34,2", {}, "periods 2000 and 2000-2004 overlap"),
        ("id,sex,age,year,site\n7,1,50,2000,C34\n7,1,50,2000,C16", {}, "line 3: id is the id of an earlier case"),
        ("sex,age,year,site,diagnosis_date\n1,50,2000,C34,2001-05-05", {}, "line 2: year '2000' is not the year of"),
        ("sex,age,year,site,Sex\n1,50,2000,C34,2", {}, "two columns named 'sex'"),
        ("sex,age,year,site", {}, "no rows"),
        (CASES, {"map": {"sx": "sex"}}, "'sx' is not a field of cases. Did you mean 'sex'"),
        (CASES, {"map": {"sex": "sexx"}}, "no column 'sexx'.*Did you mean 'sex'"),
        (CASES, {"set": {"sex": "robot"}}, "--set sex=robot"),
        (CASES, {"code": "sex=male"}, "FIELD:RAW=VALUE"),
        (CASES, {"forecast": True}, "does not apply to cases"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_the_store_as_it_was(work, text, options, message):
    work.people()
    before = work.db.read_bytes()
    with refused(message):
        work.load("cases", text, **options)
    assert work.db.read_bytes() == before


def test_rejected_rows_are_kept_when_accepted(work):
    load = work.load("cases", CASES + "\nZ,old,2000,C34", accept_rejected=True)
    assert load.files.select("rows_read", "rows_kept", "rows_rejected").row(0) == (3, 2, 1)
    listed = oncoreg.rejected(1, db=work.db)
    assert listed.select("line", "field", "value").rows() == [(4, "age", "old"), (4, "sex", "Z")]
    assert counts(work) == EXPECTED


def test_repeated_strata_are_added_when_asked(work):
    work.load("cases", "sex,age,year,site,count\n1,50,2000,C34,1\n1,50,2000,C34,2", add_repeats=True)
    assert work.one()["count"] == 3


def test_group_numbers_must_be_declared(work):
    people = pl.DataFrame({"sex": 1, "year": 2000, "age": range(1, 19), "population": 1000})
    with refused("--ages-as index"):
        work.load("population", people)
    work.load("population", people, ages_as="index")
    work.load("cases", "sex,age,year,site\nmale,97,2000,C34")
    assert work.one()["asr"] == approx(100 * 0.005)


def test_a_loaded_table_reaches_a_method_as_text(work):
    work.load("table", "year,code\n2001,007\n2000,", name="mine")
    work.file(
        """
        from oncoreg import *

        def run(registry, options):
            return Result([Table("t", "T", registry.table("mine"), [Stratum("year"), Text("code")])])

        @hookimpl
        def register_methods():
            return [Method("echo", Options, run)]
        """,
        "plugins/echo.py",
    )
    assert work.run("echo", plugins="plugins").rows() == [("2001", "007"), ("2000", None)]
