import pytest
from pytest import approx

import oncoreg
from helpers import column, refused

ONE_CELL = {"sex": "male", "age": "50-54", "year": 2000}
RECORDS = "site\nC18.7\nC19\nC20\nC34.1\nC44.3\nC80\nD05.1"


def by_site(work, **options):
    return column(work.run(by="site", **options), "count", "site")


def test_codes_are_grouped_by_the_scheme_and_the_rest_is_named(work):
    work.load("cases", RECORDS, set=ONE_CELL)
    analysis = work.analyse(by="site", totals="site")
    expected = {"Colon": 1, "Rectum": 2, "Lung": 1, "Other skin": 1, "Other and unspecified": 1, "All sites but C44": 5}
    assert column(analysis.table, "count", "site") == expected
    assert analysis.table["share"].to_list() == [20, 40, 20, None, 20, 100]
    assert analysis.table["rank"].to_list() == [2, 1, 2, None, None, None]
    assert any("Not counted" in note and "D05.1" in note for note in analysis.notes)


@pytest.mark.parametrize(
    ("sites", "expected"),
    [
        ("lung,C18", {"Lung": 1, "Colon": 1}),
        (["C18-C20", "D05"], {"C18-C20": 3, "D05": 1}),
        ("C00-C97", {"C00-C97": 6}),
        ("C00-C97, excluding C44", {"C00-C97, excluding C44": 5}),
        ("Stomach", {"Stomach": 0}),
    ],
)
def test_sites_can_be_asked_for_by_name_or_code(work, sites, expected):
    work.load("cases", RECORDS, set=ONE_CELL)
    assert by_site(work, sites=sites) == expected


def test_overlapping_choices_are_pooled_once(work):
    work.load("cases", RECORDS, set=ONE_CELL)
    assert work.one(sites="Colon,C18-C20")["count"] == 3
    with refused("no site 'Lugn'.*Did you mean 'Lung'"):
        work.run(sites="Lugn")


def test_a_users_scheme_may_overlap_and_restrict_a_site_to_one_sex(work):
    work.people(1000, sexes=["male", "female"], ages=["50-54"])
    work.load("sites", "site,codes,sex\nBowel,C18-C21,\nColon,C18,\nBreast,C50,female", name="mine")
    work.load("cases", "sex,site\nmale,C18\nmale,C20\nmale,C50\nfemale,C50", set={"age": 50, "year": 2000})
    rows = work.run(by="site", site_scheme="mine")
    assert column(rows, "crude", "site") == approx({"Bowel": 100, "Colon": 50, "Breast": 100})
    assert work.one(site_scheme="mine")["count"] == 4


def test_a_case_of_the_wrong_sex_is_not_lost(work):
    work.people(1000, sexes=["male", "female"], ages=["50-54"])
    work.load("cases", "sex,site\nmale,C53\nfemale,C53", set={"age": 50, "year": 2000})
    assert column(work.run(), "count", "sex") == {"male": 1, "female": 1}


def test_written_sites_are_added_only_where_they_are_apart(work):
    work.load("cases", 'site,count\nC18,1\nC18-C20,3\n"C33, C34",5\nC44,7', set=ONE_CELL)
    assert by_site(work) == {"C18-C20": 3, "C18": 1, "C33, C34": 5, "C44": 7}
    assert by_site(work, sites="C33, C34") == {"C33, C34": 5}
    assert work.one()["count"] == 8


def test_a_category_that_totals_its_subcodes_is_not_added_to_them(work):
    work.load("cases", "site,count\nC91,5\nC91.0,2\nC91.1,2", set=ONE_CELL)
    assert work.one()["count"] == 5


def test_labels_that_may_overlap_are_added_only_when_named(work):
    work.load("cases", "site,count\nUpper gut,1\nGut,3", set=ONE_CELL)
    with refused("may overlap"):
        work.one()
    assert work.run()["share"].count() == 0
    assert work.one(sites="Gut,Upper gut")["count"] == 4
    work.load("sites", "site,codes\nUpper gut,C15-C17\nGut,C15-C21", name="mine")
    assert work.one()["count"] == 3


def test_a_label_for_the_total_is_used(work):
    work.load("cases", "site,count\nUpper gut,1\nGut,3\nAll sites,9", set=ONE_CELL)
    assert work.one()["count"] == 9


def test_a_file_of_counts_gives_its_own_labels(work):
    rows = "site,name,year,count\nC18-C20,Bowel,2000,5\nC18-C20,Bowel,2001,6\nC33-C34,Chest,2000,7"
    work.load("cases", rows, set={"sex": "male", "age": "all"}, covariates="none")
    work.load("sites", rows, map={"label": "name"}, name="ours")
    assert oncoreg.overview(db=work.db).choices["sites"] == {"C18-C20": "Bowel", "C33-C34": "Chest"}
