import polars as pl

import oncoreg
from helpers import column, refused

FIRST = "region,sex,age,year,site\nA,1,50,2000,C34\nA,2,50,2001,C34\nB,1,50,2001,C34"
SECOND = "region,sex,age,year,site\nA,1,60,2001,C16\nA,1,61,2001,C16\nA,1,62,2002,C16"


def counts(work):
    return column(work.run(by="region,year"), "count", "region", "year")


def test_the_same_file_again_changes_nothing(work):
    work.load("cases", FIRST)
    for options in ({}, {"append": True}, {"replace": True}):
        again = work.load("cases", FIRST, **options)
        assert again.id is None
        assert "already in the store, as load 1" in again.notes[0]
    assert work.one()["count"] == 3
    assert oncoreg.loads(db=work.db).height == 1


def test_an_overlap_is_refused_unless_told(work):
    work.load("cases", FIRST)
    with refused("overlaps load 1, which already has cases for 2001 in A.*--replace.*--append"):
        work.load("cases", SECOND)
    work.load("cases", SECOND, append=True)
    assert counts(work) == {("A", 2000): 1, ("A", 2001): 3, ("A", 2002): 1, ("B", 2001): 1}


def test_replace_stays_inside_its_coverage_and_undo_brings_all_back(work):
    work.load("cases", FIRST)
    before = counts(work)
    work.load("cases", SECOND, replace=True)
    assert counts(work) == {("A", 2000): 1, ("A", 2001): 2, ("A", 2002): 1, ("B", 2001): 1}
    with refused("Load 2 .* Undo that first"):
        oncoreg.undo(1, db=work.db)
    assert "undone" in work.command("undo", 2).stdout
    assert counts(work) == before
    assert "undone" in work.command("loads").stdout.splitlines()[2]
    with refused("undone already"):
        oncoreg.undo(2, db=work.db)
    assert work.load("cases", SECOND, append=True).id == 3


def test_a_replaced_file_can_replace_its_successor(work):
    work.load("cases", FIRST)
    work.load("cases", SECOND, replace=True)
    work.load("cases", FIRST, replace=True)
    assert counts(work) == {("A", 2000): 1, ("A", 2001): 1, ("A", 2002): 1, ("B", 2001): 1}


def test_a_file_of_one_site_replaces_only_that_site(work):
    work.load("cases", "sex,age,year,site\n1,50,2000,C34.1\n1,50,2000,C16")
    work.load("cases", "sex,age,year\n1,50,2000\n1,51,2000", set={"site": "C34"}, replace=True)
    assert column(work.run(by="site"), "count", "site") == {"Stomach": 1, "Lung": 2}


def test_files_of_men_and_of_women_do_not_overlap(work):
    for sex in ("male", "female"):
        work.load("cases", "age,year,site\n50,2000,C34", set={"sex": sex})
    assert work.one()["count"] == 2


def test_several_files_are_one_load_or_none(work):
    with refused("line 2: sex 'Z'"):
        work.load("cases", FIRST, "region,sex,age,year,site\nA,Z,60,2001,C16")
    load = work.load("cases", FIRST, SECOND)
    assert load.files.select("load", "rows_kept").rows() == [(1, 3), (1, 3)]


def test_a_population_cannot_be_appended_to_but_can_have_a_name(work):
    work.people(1000)
    with refused("--replace.*--name"):
        work.people(2000, append=True)
    work.people(2000, name="revised")
    work.load("cases", "sex,age,year,site\n1,50,2000,C34")
    assert (work.one()["person_years"], work.one(population="revised")["person_years"]) == (18_000, 36_000)


def test_a_standard_is_replaced_by_name(work):
    work.people(1000)
    work.load("cases", "sex,age,year,site\n1,50,2000,C34")
    work.load("standard", "age,weight\n0-49,0.5\n50+,0.5", name="mine")
    with refused("already has the standard 'mine'"):
        work.load("standard", "age,weight\n0-49,1\n50+,3", name="mine")
    load = work.load("standard", "age,weight\n0-49,1\n50+,3", name="mine", replace=True)
    assert any("add up to 4" in note for note in load.notes)
    assert work.one(standard="mine")["asr"] == 0.75 * 1e5 / 8000


def test_no_region_is_the_one_region_there_is(work):
    work.load("cases", "sex,age,year,site\n1,50,2000,C34")
    work.people(1000, regions=["Here"])
    assert work.run(by="region").select("region", "person_years").rows() == [("Here", 18_000)]
    oncoreg.undo(2, db=work.db)
    work.people(500, regions=["There"])
    assert work.run(by="region").select("region", "person_years").rows() == [("There", 9000)]


def test_no_region_among_several_is_refused(work):
    work.people(regions=["A", "B"])
    with refused("no column 'region', and there are several: A, B"):
        work.load("cases", "sex,age,year,site\n1,50,2000,C34")


def test_a_second_area_is_not_mistaken_for_the_unnamed_one(work):
    work.load("cases", "sex,age,year,site\n1,50,2000,C34")
    with refused("Rows without a region belong to Spain"):
        work.load("cases", "region,sex,age,year,site\nSpain,1,50,2000,C34")


def test_codes_and_ranges_are_not_mixed(work):
    work.load("cases", "sex,age,year,site\n1,50,2000,C18")
    with refused("both by single codes .C18. and by ranges or labels .C18-C20"):
        work.load("cases", "sex,age,year,site,count\n1,50,1999,C18-C20,5")


def test_the_ledger_has_hash_and_mapping(work):
    work.load("cases", "age,year,site\n50,2000,C34", set={"sex": "male"})
    (entry,) = pl.read_json(work.command("loads", "--format", "json").stdout.encode()).to_dicts()
    # printf 'age,year,site\n50,2000,C34\n' | sha256sum
    assert entry["sha256"] == "7965fa67ff63f2e04ac4fcb849e1612f2549d324bf4374d63e1d61bbc254ad15"
    assert entry["mapping"] == '{"set": {"sex": "male"}}'
