"""Whose death, and follow-up until when. Values are by hand."""

from datetime import date

import duckdb
import polars as pl
import pytest
from pytest import approx

import oncoreg
from helpers import column, refused
from oncoreg.store import migrations

PATIENT = {"sex": "female", "age": 60, "site": "C18"}
KAPLAN_MEIER = {"estimator": "kaplan-meier", "times": 5}


def cohort(**groups):
    """Each group is a number of patients, their status, and their dates of diagnosis and exit."""
    rows = [
        {"patient": f"{name}{number}", "status": status, "diagnosis_date": diagnosed, "exit_date": exit}
        for name, (size, status, diagnosed, exit) in groups.items()
        for number in range(size)
    ]
    return pl.DataFrame(rows, infer_schema_length=None)


def survival(work, **options):
    return work.one("survival", **KAPLAN_MEIER | options)


PASSIVE = cohort(a=(3, "alive", "2015-01-01", None), d=(1, "dead", "2015-01-01", "2016-01-01"))


def test_a_declared_day_is_of_the_loads_regions_and_can_be_undone(work):
    work.load("cases", PASSIVE, set=PATIENT | {"region": "A"}, followed_to="2021-12-31")
    work.load("cases", PASSIVE, set=PATIENT | {"region": "B"})
    table = work.run("survival", by="region", **KAPLAN_MEIER)
    assert table["survival"].to_list() == [0.75, None]
    assert "most of the living have no date of exit" in table["note"][1]
    linkage = work.load("follow-up", "patient,region,date_of_death\na0,B,2017-01-01", followed_to=date(2022, 12, 31))
    assert work.run("survival", by="region", **KAPLAN_MEIER)["survival"].to_list() == [0.75, 0.5]
    oncoreg.undo(linkage.id, db=work.db)
    assert work.run("prevalence", by="region", index_date=2016)["prevalent"].to_list() == [3, None]


def test_added_cases_take_the_declared_day_and_replacing_ones_do_not(work):
    work.load("cases", PASSIVE, set=PATIENT, followed_to="2021-12-31")
    work.load("cases", cohort(late=(4, "alive", "2015-06-01", None)), set=PATIENT, append=True)
    work.people(regions=["A"])  # which gives the region its name
    assert survival(work)["survival"] == 7 / 8
    assert "does not hold for these cases" in work.load("cases", PASSIVE, set=PATIENT, replace=True).notes[-1]
    with refused("--followed-to"):
        survival(work)


def test_what_is_after_the_declared_day_does_not_count(work):
    later = cohort(
        d=(1, "dead", "2015-01-01", "2019-06-01"),
        seen=(1, "alive", "2015-01-01", "2019-12-01"),
        lost=(1, "lost", "2015-01-01", "2015-06-01"),
        new=(1, "alive", "2019-01-01", None),
    ).with_columns(pl.col("patient") + "x")
    work.load("cases", pl.concat([PASSIVE, later]), set=PATIENT, followed_to="2018-12-31")
    row = survival(work, times=3.9)
    assert (row["patients"], row["deaths"], row["survival"]) == (7, 1, approx(5 / 6))
    assert survival(work, times=4.5)["survival"] is None


@pytest.mark.parametrize(
    ("kind", "day", "message"),
    [
        ("cases", "31/12/2021", "not a date"),
        ("cases", "2999-01-01", "in the future"),
        ("deaths", "2021-12-31", "apply"),
    ],
)
def test_a_declared_day_that_cannot_be(work, kind, day, message):
    with refused(message):
        work.load(kind, "sex,age,year,site\n1,60,2015,C18", followed_to=day)


def test_a_declared_day_long_after_the_last_death_has_a_caution(work):
    cases = cohort(a=(100, "alive", "2015-01-01", None), d=(30, "dead", "2015-01-01", "2017-01-01"))
    work.load("cases", cases, set=PATIENT, followed_to="2021-12-31")
    assert "far too few deaths" in survival(work)["note"]
    assert "too-few-deaths" in oncoreg.check(db=work.db)["code"]


def test_a_small_cohort_whose_last_survivors_died_is_not_cut_short(work):
    work.load("cases", cohort(a=(5, "alive", "2015-01-01", "2021-12-31")), set=PATIENT)
    extinct = cohort(b=(1, "alive", "2015-01-01", "2016-01-01"), d=(2, "dead", "2015-01-01", "2018-01-01"))
    work.load("cases", extinct, set=PATIENT | {"site": "C25"}, append=True)
    assert survival(work, sites="C25")["survival"] == 0


def test_a_few_later_contacts_do_not_keep_follow_up_open(work):
    cases = cohort(
        a=(20, "alive", "2018-01-01", "2021-12-31"),
        stray=(1, "alive", "2018-01-01", "2023-12-01"),
        d=(4, "dead", "2018-01-01", "2022-06-01"),
        new=(10, "alive", "2022-01-01", "2023-12-31"),
    )
    work.load("cases", cases, set=PATIENT)
    row = survival(work, times=1)
    assert (row["patients"], survival(work, times=3.9)["survival"], survival(work)["survival"]) == (35, 1, None)


def test_stale_contacts_beside_later_deaths_have_a_caution(work):
    stale = {f"a{year}": (10, "alive", "2012-01-01", f"{year}-06-01") for year in (2013, 2014, 2015, 2021)}
    work.load("cases", cohort(**stale, d=(5, "dead", "2012-01-01", "2020-01-01")), set=PATIENT)
    assert "Too low if only deaths were traced" in survival(work, times=9)["note"]


@pytest.mark.parametrize(("undated", "has_caution"), [(4, False), (5, True)])
def test_exclusions_are_counted_and_over_a_tenth_is_a_caution(work, undated, has_caution):
    cases = cohort(a=(36, "alive", "2015-01-01", "2021-12-31"), d=(undated, "dead", "2015-01-01", None))
    work.load("cases", cases, set=PATIENT)
    analysis = work.analyse("survival", totals="site,sex", **KAPLAN_MEIER)
    assert ("Over a tenth of the cases" in analysis.table["note"][-1]) == has_caution
    assert f"no time of exit. They number {undated}," in " ".join(analysis.notes)
    report = work.publish('[[analysis]]\nmethod = "survival"\nestimator = "kaplan-meier"')
    assert "no time of exit" in report.text()
    assert "They number" not in report.page


@pytest.mark.parametrize(("other_birth", "expected"), [("1955-01-01", 0.75), ("1955-07-01", 1)])
def test_an_id_spans_regions_only_where_its_owners_agree(work, other_birth, expected):
    living = cohort(a=(4, "alive", "2015-06-01", "2021-12-31"))
    work.load("cases", living, set={"sex": 2, "site": "C18", "region": "A", "birth_date": "1955-01-01"})
    dead = cohort(a=(1, "dead", "2016-06-01", "2017-06-01"))
    work.load("cases", dead, set={"sex": 2, "site": "C34", "region": "B", "birth_date": other_birth})
    assert survival(work, sites="C18")["survival"] == expected


def test_a_death_is_carried_between_records_that_have_only_durations(work):
    rows = "patient,age,year,site,status,follow_up\n1,60,2010,C18,alive,1\n1,62,2012,C34,dead,1\n2,60,2010,C18,alive,9"
    work.load("cases", rows, set={"sex": "male"})
    assert work.run("survival", by="none", sites="C18", estimator="kaplan-meier", times="2.9,3.1")[
        "survival"
    ].to_list() == [1, 0.5]


def test_an_id_of_plainly_different_people_links_nobody(work):
    rows = "patient,sex,age,site,status,follow_up\n123000,1,40,C18,alive,9\n123000,1,80,C18,dead,1"
    work.load("cases", rows, set={"year": 2010})
    assert (survival(work)["patients"], survival(work)["survival"]) == (2, 0.5)
    assert "patient-differs" in oncoreg.check(db=work.db)["code"]


def test_an_id_that_has_lost_its_zeros_is_found(work):
    work.load("cases", "patient,site\n00123,C18\n123,C34\n00124,C18", set={"sex": 1, "age": 60, "year": 2010})
    assert oncoreg.check(db=work.db).filter(code="spoilt-id")["patient"].to_list() == ["123"]


def test_causes_by_code(work):
    causes = {
        "C18.7": (1, 1),
        "C20": (1, 1),
        "C80": (1, 1),
        "1539": (1, 1),
        "C34": (0, 1),
        "D10.0": (0, 0),
        "410": (0, 0),
    }
    dead = cohort(d=(len(causes) + 1, "dead", "2015-01-01", "2016-01-01")).with_columns(
        cause=pl.Series([*causes, "R99"])
    )
    work.load("cases", dead.with_columns(code="cause"), set=PATIENT)
    for index, cause in enumerate(("cancer", "any-cancer")):
        table = work.run("survival", by="code", cause=cause, **KAPLAN_MEIER)
        assert column(table, "deaths", "code") == {code: deaths[index] for code, deaths in causes.items()} | {"R99": 0}
        assert table.filter(code="R99")["patients"][0] == 0


def test_rounded_months_are_spread_about_the_month(work):
    rows = "status,follow_up\n" + "dead,12\n" * 10 + "alive,30\n" * 10
    work.load("cases", rows, set=PATIENT | {"year": 2015}, follow_up_unit="rounded-months")
    assert survival(work, times=1)["survival"] == approx(0.75)


def test_the_living_of_the_last_month_are_followed_to_its_end(work):
    cases = cohort(a=(3, "alive", "2020-03", "2021-12"), d=(1, "dead", "2020-03", "2021-12"))
    work.load("cases", cases, set=PATIENT, covers="years=2017-2021")
    assert work.one("prevalence")["known_alive"] == 3


def test_the_migration_puts_dates_of_death_and_completed_months_right(work):
    """The rows are as the first format held them."""
    with duckdb.connect(work.db) as store:
        store.execute(migrations.MIGRATIONS[0].read_text(encoding="utf-8"))
        store.execute("""
            CREATE TABLE oncoreg_format AS SELECT 1 AS version;
            INSERT INTO loads VALUES (1, now(), 'new', false, '0', NULL, false);
            INSERT INTO files VALUES (1, 1, 'cases', '', 'a.csv', '', '{}', 2, 2, 0, false, true, false),
                (1, 2, 'cases', '', 'b.csv', '', '{"follow_up_unit": "months"}', 2, 2, 0, false, true, false);
            INSERT INTO coverage VALUES (1, NULL, 'cases', '', '', 'male', NULL, 2015, 2015);
            INSERT INTO cases BY NAME
            SELECT 1 AS load_id, 1 AS line, '' AS region, 'male' AS sex, 60 AS age_from, 60 AS age_to, 2015 AS year,
                2015 AS year_to, 1 AS count, DATE '2015-01-01' AS diagnosis_date, *
            FROM (VALUES
                (1, 1, 'C18', 'alive', DATE '2015-06-01', NULL, MAP {'Date of death': '2015-06-01'}),
                (1, 2, 'C18', 'alive', DATE '2021-01-01', NULL, MAP {'Date of death': NULL}),
                (2, 1, 'C34', 'dead', NULL, 1.0, NULL), (2, 2, 'C34', 'alive', NULL, 2.0, NULL)
            ) AS rows(file_id, row_id, site, status, exit_date, follow_up, covariates)
        """)
    assert work.run("survival", by="site", estimator="kaplan-meier", times=1)["survival"].to_list() == [0.5, 1]
    assert "death-while-alive" in oncoreg.check(db=work.db)["code"]


def test_a_file_that_the_first_format_read_can_be_read_again(work):
    file = work.file(PASSIVE)
    work.load("cases", file, set=PATIENT)
    assert work.load("cases", file, set=PATIENT, replace=True).id is None
    with duckdb.connect(work.db) as store:
        store.execute("UPDATE loads SET format = 1")
    assert work.load("cases", file, set=PATIENT).id is None
    assert work.load("cases", file, set=PATIENT, replace=True).id == 2


def test_a_linkage_one_year_late_has_a_caution_though_some_were_seen_since(work):
    cases = cohort(
        a=(85, "alive", "2020-01-01", "2022-12-31"),
        seen=(15, "alive", "2020-01-01", "2023-12-31"),
        d=(10, "dead", "2020-01-01", "2023-12-01"),
    )
    work.load("cases", cases, set=PATIENT)
    assert "Too low if only deaths were traced" in survival(work, follow_up_years=2023)["note"]
    assert "Too low" not in survival(work, times=2)["note"]


def test_a_linkages_undated_death_and_earlier_emigration_are_not_made_alive(work):
    work.load("cases", cohort(a=(4, "alive", "2019-01-01", "2020-12-31")), set=PATIENT, covers="years=2019-2023")
    work.load("follow-up", "patient,status,exit_date\na0,dead,\na1,emigrated,2020-10-01", followed_to="2023-12-31")
    assert work.one("prevalence")["prevalent"] == 2


def test_a_patient_who_moved_does_not_bring_a_linkage_to_the_other_region(work):
    living, born = cohort(a=(3, "alive", "2019-01-01", "2020-12-31")), {"birth_date": "1958-06-01"}
    work.load("cases", living, set=PATIENT | born | {"region": "A"})
    work.load("cases", living.head(1), set=PATIENT | born | {"region": "B"})
    news = "patient,date_of_death\na0,2021-06-01\na1,2021-06-01"
    assert "emigrated in A counts as alive" in work.load("follow-up", news, followed_to="2021-12-31").notes[-1]


def test_deaths_without_a_date_have_a_caution_though_they_are_few_of_the_cases(work):
    dead = {"d": (8, "dead", "2015-01-01", "2016-01-01"), "undated": (2, "dead", "2015-01-01", None)}
    work.load("cases", cohort(a=(90, "alive", "2015-01-01", "2021-12-31"), **dead), set=PATIENT)
    assert "over a twentieth of the deaths lack a date" in survival(work)["note"]


@pytest.mark.parametrize(("skipped", "has_caution"), [(None, False), (2019, True)])
def test_a_skipped_linkage_has_a_caution(work, skipped, has_caution):
    dead = {
        f"d{diagnosed}{died}": (10, "dead", f"{diagnosed}-01-01", f"{died}-06-01")
        for diagnosed in range(2015, 2021)
        for died in range(diagnosed, 2022)
        if died != skipped
    }
    living = {f"a{year}": (100, "alive", f"{year}-01-01", None) for year in range(2015, 2021)}
    work.load("cases", cohort(**dead, **living), set=PATIENT, followed_to="2021-12-31")
    assert ("far too few deaths" in (survival(work)["note"] or "")) == has_caution
    assert "Nobody died in the year before" in survival(work, lost="alive", closing_date="2023-12-31")["note"]


def test_a_date_of_death_that_all_the_living_have_is_their_exit(work):
    cases = cohort(a=(30, "alive", "2015-01-01", "2021-12-31"), d=(10, "dead", "2015-01-01", "2016-01-01"))
    work.load("cases", cases.rename({"exit_date": "date_of_death"}), set=PATIENT)
    assert survival(work, times=6.9)["survival"] == approx(0.75)
    assert set(work.stored("status")) == {("alive",), ("dead",)}


def test_a_word_for_a_date_of_death_is_not_taken_for_life(work):
    with refused("death_date 'deceased' is not a date. If it means a death"):
        work.load("cases", "diagnosis_date,date_of_death\n2015-01-01,deceased\n2015-01-01,alive", set=PATIENT)


def test_yearly_files_that_are_each_declared_bring_no_news_of_earlier_patients(work):
    for year in (2018, 2019):
        cases = cohort(
            **{
                f"a{year}": (60, "alive", f"{year}-01-01", None),
                f"d{year}": (10, "dead", f"{year}-01-01", f"{year}-06-01"),
            }
        )
        work.load("cases", cases, set=PATIENT, followed_to=f"{year}-12-31")
    assert "far too few deaths" in survival(work, times=1.5)["note"]


def test_deaths_with_only_a_duration_count_as_traced(work):
    dead = pl.DataFrame({"status": "dead", "follow_up": [month + 0.5 for month in range(72)]})
    cases = pl.concat([dead, pl.DataFrame({"status": ["alive"] * 500})], how="diagonal")
    work.load("cases", cases, set=PATIENT | {"year": 2015}, follow_up_unit="months", followed_to="2021-12-31")
    assert (survival(work)["survival"], survival(work)["note"]) == (approx(1 - 60 / 572), "Females only")
