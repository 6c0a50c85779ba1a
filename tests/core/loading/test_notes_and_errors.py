"""What a load says, as data and in each language."""

import pytest

import oncoreg
from helpers import grid
from oncoreg.translation.language import Language
from oncoreg.vocabulary import rejections

CASES = "sex,age,year,site\nmale,50,2000,C34"
MAN = {"set": {"sex": 1, "age": 60, "year": 2000, "site": "C34"}}
MEN = {"set": {"sex": 1, "year": 2000}}


def assert_translated(*texts):
    for code in ("es", "ca"):
        language = Language(code)
        assert all(language(text) != text for text in texts)
        assert not language.untranslated


@pytest.mark.parametrize(
    ("code", "kind", "text", "options"),
    [
        ("missing-field", "cases", "sex,year,site\n1,2000,C34", {}),
        ("option-not-for-kind", "deaths", CASES, {"per": 1000}),
        ("preset-not-for-kind", "cases", CASES, {"preset": "ine"}),
        ("header-line-too-far", "cases", CASES, {"header_line": 9}),
        ("no-such-column", "cases", CASES, {"covariates": "hospital"}),
        ("no-row-to-keep", "cases", CASES, {"keep": "sex=female"}),
        ("faulty-constant", "cases", "age,year,site\n50,2000,C34", {"set": {"sex": "robot"}}),
        ("faulty-rows", "cases", CASES + "".join(f"\n{code},50,2000,C34" for code in "AABCEGIJK"), {}),
        ("faulty-rows", "cases", "sex,age,year,site\nZ,50,2000,C34", {"accept_rejected": True}),
        ("faulty-rows", "lifetable", "age,qx\n50,7", MEN),
        ("faulty-rows", "sites", "site,codes,morphologies\nA,lung,8140\nB,C34,x", {}),
        ("rows-outside-coverage", "cases", CASES, {"covers": "years=2001"}),
        ("no-such-sex", "cases", CASES, {"covers": "sex=robot"}),
        ("several-measures", "cases", "site,Urban 0-49,Urban 50+,Rural 0-49,Rural 50+\nC34,1,2,3,4", MEN),
        ("ambiguous-chance", "lifetable", "age,qx\n0-49,0.1\n50+,1", MEN),
        ("period-on-1-january", "population", "sex,age,year,pop\n1,all,2000-2001,5", {"january": True}),
        ("weights-are-zero", "standard", "age,weight\n0-49,0\n50+,0", {}),
        ("name-is-built-in", "standard", "age,weight\nall,1", {"name": "segi"}),
        ("site-without-morphologies", "sites", "site,codes,behaviours\nA,C34,3", {}),
        ("repeated-rows", "map", "region,parent\nA,B\nA,C", {}),
        ("circular-regions", "map", "region,parent\nA,B\nB,A", {}),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_an_error_has_a_code_and_translations(work, code, kind, text, options):
    with pytest.raises(oncoreg.OncoregError) as refusal:
        work.load(kind, text, **options)
    assert refusal.value.code == code
    assert_translated(refusal.value.message)


@pytest.mark.parametrize(
    ("codes", "kind", "text", "options"),
    [
        (
            ["empty-counts-as-unknown", "spellings-joined", "regions-cover-other-years", "years-without-rows"],
            "cases",
            "region,sex,age,year,site\nA,,50,2000,C34\na,1,50,2002,C34\nB,1,50,2002,C34",
            {},
        ),
        (
            ["age-groups-guessed", "zeros-written"],
            "cases",
            grid(age=range(0, 90, 5), site=["C34"], count=[0]),
            MEN,
        ),
        (
            [
                "rows-not-wanted",
                "columns-not-used",
                "population-of-unknown-age",
                "population-ends-early",
                "rows-set-aside",
            ],
            "population",
            "age,population,series\n0-4,10,a\nunknown,2,a\nall,12,a\n0-4,11,b",
            MEN | {"keep": "series=a"},
        ),
        (
            ["periods-taken-at-middle", "rows-set-aside"],
            "lifetable",
            grid(sex=[1], year=["2000-2002", "2001-2003"], age=["0-49", "50+"], qx=[0.1]),
            {"chance_over": "group"},
        ),
    ],
    ids=["records", "counts", "population", "life table"],
)
def test_a_note_has_a_code_and_translations(work, codes, kind, text, options):
    load = work.load(kind, text, dry_run=True, **options)
    assert [note.code for note in load.notes] == codes
    assert_translated(load.summary, *load.notes)


def test_steps_refusals_and_purges_are_translated(work):
    work.load("cases", "patient\n7", **MAN)
    steps = []
    load = work.load("cases", "patient\n8", dry_run=True, progress=lambda step, _: steps.append(step), **MAN)
    erased = oncoreg.purge(patient="7", history=True, db=work.db)
    assert erased == "Erased 1 patient (1 row) and 0 replaced rows, and the values of rejected rows."
    assert_translated(*steps, load.refusals[0], load.fields["sex"], erased)


def test_a_stored_reason_is_found_again_with_its_remedy(work):
    work.load("cases", "sex,age,year,site\n1,50,2000,C34\nZ,50,00,C34", accept_rejected=True)
    sex, year = map(rejections.rejection_reason, oncoreg.rejected(1, db=work.db)["reason"])
    assert (sex.code, year.code) == ("not-one-of", "two-digit-year")
    assert year.statement == "written with a year of two digits"
    assert year.advice == "Give the earliest year that they stand for: --years-from 1930"
    assert_translated(sex, year)
