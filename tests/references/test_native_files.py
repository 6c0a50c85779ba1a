"""Public files as their offices publish them. Totals are those of their descriptions, or are read off the file."""

import math
from pathlib import Path

import polars as pl
import pytest
from pytest import approx

import oncoreg
from evidence import Source
from helpers import column

CDC = Source("CDC WONDER")
RCAN = Source("The R package Rcan, on CI5")

MAPPINGS = Path(__file__).parents[2] / "examples" / "mappings"


@pytest.fixture
def native(work, shared):
    def load(kind, file, preset, **options):
        preset = MAPPINGS / preset if preset.endswith(".toml") else preset
        return work.load(kind, shared / "data" / file, preset=preset, **options)

    return load


def test_scotland_with_ages_across(work, native, shared):
    native("cases", "scotland-cancer/native/opendata_inc9721_scotland.csv.gz", "scotland.toml")
    native("deaths", "scotland-cancer/native/opendata_mort9217_scotland.csv.gz", "scotland.toml")
    work.load("population", shared / "data" / "scotland-cancer" / "population.csv")
    assert work.run(sex="male,female")["count"].sum() == 2_240_074
    assert work.run(sex="male,female", source="deaths")["count"].sum() == 1_234_828
    assert work.one(years=1997)["crude"] == approx(515.409160119134)


def test_cdc_wonder_gives_the_published_adjusted_rates(work, native, shared):
    native("cases", "cdc-wonder-us/counts_by_year_sex_age.txt", "cdc-wonder", set={"site": "All sites"})
    published = pl.read_csv(
        shared / "data/cdc-wonder-us/adjusted_rates_by_year_sex.txt",
        separator="\t",
        n_rows=34,
        truncate_ragged_lines=True,
    )
    rates = work.run(by="year,sex", standard="us2000", interval="tiwari").sort("year", "sex")
    assert rates.select("count", "person_years").rows() == published.select("Count", "Population").rows()
    for ours, theirs in (
        ("asr", ""),
        ("asr_lower", " Lower 95% Confidence Interval"),
        ("asr_upper", " Upper 95% Confidence Interval"),
    ):
        CDC.agrees(
            "rates",
            "Adjusted rates with Tiwari limits, printed to one decimal",
            rates[ours].to_list(),
            published[f"Age-Adjusted Rate{theirs}"].to_list(),
            abs=0.0501,
        )


def test_the_saved_mapping_for_cdc_wonder(work, native):
    assert native("cases", "cdc-wonder-us/counts_by_year_sex_age.txt", "cdc-wonder-all-sites.toml").files[
        "rows_kept"
    ].to_list() == [646, 646]


def test_rcan_cases(work, native):
    assert native("cases", "rcan-cases/cases.csv", "rcan.toml").files["rows_kept"][0] == 19_284
    native("population", "rcan-cases/population.csv", "rcan.toml")
    cases = pl.DataFrame(
        work.stored("age_from, behaviour"), schema=["age", "behaviour"], orient="row", infer_schema_length=None
    )
    assert (cases["age"].null_count(), cases.filter(pl.col("behaviour") != "3").height) == (60, 1593)
    assert work.run(by="age")["age"].to_list()[-2:] == ["75+", "unknown"]
    assert work.one()["asr"] is not None


def test_rcans_own_grouping(work, native, shared):
    """It takes the topography for ICD-10, and every behaviour."""
    work.load("cases", shared / "data/rcan-cases/cases.csv", sites_as="icd10", ignore="beh,histo")
    theirs = (
        pl.read_csv(shared / "data/rcan-cases/expected/grouped_cases.csv").group_by("LABEL").agg(pl.col("cases").sum())
    )
    theirs, ours = dict(theirs.rows()), column(work.run(by="site", site_scheme="globocan"), "count", "site")
    same_name = theirs.keys() & ours.keys()
    assert len(same_name) > 15
    assert {site: ours[site] for site in same_name} == {site: theirs[site] for site in same_name}


def test_ci5_volume_xii(work, native):
    done = native("cases", "ci5-rcan/ci5xii_spain.csv.gz", "ci5")
    assert done.files["rows_kept"][0] == 26_334
    rates = work.run(by="region,sex,site")
    assert (rates["region"].n_unique(), rates["site"].n_unique()) == (11, 63)
    assert "Spain, Castellón" in rates["region"]
    assert work.one()["count"] == rates.filter(site="All sites but skin")["count"].sum()


def test_ci5_against_rcans_rates_and_risks(work, native, shared):
    native("cases", "ci5-rcan/liver_male_4_registries.csv", "ci5", set={"site": "C22", "sex": "male", "year": 2007})
    # Rcan's stored results leave out the one case of unknown age in Cali, which raises ours by 41 / 40.
    known = pl.when(pl.col("region") == "Colombia, Cali").then(40 / 41).otherwise(1)
    rates = work.run(by="region").with_columns(
        asr=pl.col("asr") * known, cumulative_risk=100 * (1 - (-pl.col("cumulative_rate") * known / 100).exp())
    )
    for file, ours, theirs in (("asr", "asr", "asr"), ("cumrisk", "cumulative_risk", "cumrisk")):
        expected = pl.read_csv(shared / f"data/ci5-rcan/expected/{file}.csv")
        RCAN.agrees(
            "rates",
            "Standardised rates and risks, printed to two decimals",
            column(rates, ours, "region"),
            column(expected, theirs, "registry_label"),
            abs=0.00501,
        )


def test_ci5_trends_against_rcans_rates(work, native, shared):
    assert native("cases", "ci5-rcan/liver_trends.csv.gz", "ci5-trends.toml").files["rows_kept"][0] == 125_856
    expected = pl.read_csv(shared / "data/ci5-rcan/expected/asr_by_year_cali.csv").sort(
        "sex", "year", descending=[True, False]
    )
    rates = work.run(by="sex,year", regions="Colombia, Cali")
    RCAN.agrees(
        "rates",
        "Standardised rates and risks, printed to two decimals",
        rates["asr"].to_list(),
        expected["asr"].to_list(),
        abs=0.00501,
    )


@pytest.mark.parametrize(("name", "patients"), [("colon", 15_564), ("melanoma", 7775)])
def test_stata_files_agree_with_their_csv(work, native, shared, name, patients):
    native("cases", f"dickman-survival/native/{name}.dta", "dickman.toml", set={"site": "C18"})
    csv = pl.read_csv(shared / f"data/dickman-survival/{name}.csv", try_parse_dates=True)
    expected = csv.select("age", "dx", "exit", pl.col("sex") == 1, pl.col("status") == 1).rows()
    assert (
        work.stored("age_from, diagnosis_date, exit_date, sex = 'male', cause IS NOT DISTINCT FROM 'cancer'")
        == expected
    )
    assert len(expected) == patients


def test_stata_life_table(work, native):
    native("lifetable", "dickman-survival/native/popmort.dta", "dickman.toml")
    hazards = work.stored("hazard", "lifetable")
    assert (len(hazards), hazards[0][0]) == (10_600, approx(-math.log(0.96429), rel=1e-5))


def test_nordpred_with_periods_across(work, native, shared):
    native("cases", "nordpred-norway/colon-men-Norway.txt", "nordpred.toml")
    native("population", "nordpred-norway/men-Norway.txt", "nordpred.toml")
    assert (
        native("population", "nordpred-norway/men-Norway-pred.txt", "nordpred.toml", forecast=True).files["rows_kept"][
            0
        ]
        == 90
    )
    rates = work.run(by="year")
    assert rates["year"].to_list() == [f"{year}-{year + 4}" for year in range(1958, 1997, 5)]
    expected = pl.read_csv(shared / "data/nordpred-norway/expected/asr_world.csv").head(8)
    assert rates["asr"].to_list() == approx(expected[:, -1].to_list(), rel=1e-6)
    assert work.stored("year_to", "population")[-1] == (2022,)


def test_england_without_ages(work, native):
    for kind in ("cases", "deaths"):
        native(kind, "england-lung-areas/lung_male.csv", "england-lung.toml")
    assert (work.one()["count"], work.one(source="deaths")["count"]) == (390_991, 313_279)
    by_year = work.run(by="year")
    assert by_year.filter(pl.col("crude").is_null())["year"].to_list() == [2020]
    assert work.run(by="region").height == 106


def test_naaccr_xml(work, native):
    native("cases", "registry-formats/naaccr/naaccr-xml-sample-v220-incidence-100.xml", "naaccr")
    cases = work.stored("patient, sex, birth_date::VARCHAR, behaviour, basis")
    assert (len(cases), len({case[0] for case in cases}), sum(case[3] == "3" for case in cases)) == (100, 90, 84)
    assert cases[0][:3] == ("00000001", "female", "1990-03-04")
    assert {case[4] for case in cases} == {"7"}


def test_zfkd_in_three_files(work, native):
    done = native("cases", "registry-formats/zfkd/tumor.csv", "zfkd")
    assert column(done.files, "rows_read", "file") == {"patient.csv": 30, "todesursache.csv": 41, "tumor.csv": 75}
    cases = work.stored("site, sex, status, exit_date::VARCHAR, cause, diagnosis_precision")
    assert (len(cases), cases[0]) == (75, ("C00.9", "unknown", "dead", "2021-12-31", "other", "year"))


def population(work, where):
    return sum(value for value, chosen in work.stored(f"population, {where}", "population") if chosen)


def test_ine_population_with_thousands_dots(work, native):
    native("population", "statistics-offices/ine_population_spain_1980_2020.csv", "ine")
    assert population(work, "year = 2020 AND sex = 'male'") == approx(23_199_313, abs=50)  # each age is rounded
    assert population(work, "year = 1981 AND sex = 'female' AND age_from = 100") == 2153
    # 1980 has no figures above 84, which must not make 84 an open group.
    assert population(work, "year = 1980 AND age_to > 84") == 0
    assert oncoreg.check(db=work.db).filter(code="population-ages")["year"].to_list() == ["1980"] * 2


def test_ine_population_by_indentation(work, native):
    native("population", "statistics-offices/ine_population_provinces_2002_2017.csv.gz", "ine")
    assert len(set(work.stored("region", "population"))) == 52 + 1
    work.load(
        "cases",
        'region\nTotal Nacional\n02 Albacete\n"07 Balears, Illes"',
        set={"sex": "male", "age": 50, "year": 2017, "site": "C34"},
    )
    assert work.one(regions="02 Albacete")["person_years"] == approx(195_002, abs=50)
    assert work.one()["person_years"] == approx(22_838_035, abs=50)


def hazard(work, where):
    (value,) = [value for value, chosen in work.stored(f"hazard, {where}", "lifetable") if chosen]
    return value


def test_life_tables(work, native):
    native("lifetable", "statistics-offices/ine_life_table_spain_1991_2020.csv", "ine", name="es")
    native("lifetable", "statistics-offices/hmd_france_males_1x1.txt.gz", "hmd", set={"sex": "male"}, name="fr")
    native("lifetable", "statistics-offices/ons_national_life_tables_uk.xlsx", "ons", name="uk")
    kept = oncoreg.loads(db=work.db).group_by("name").agg(pl.col("rows_kept").sum())
    assert dict(kept.rows()) == {"es": 3 * 100 * 30, "fr": 111 * 206, "uk": 2 * 101 * 38}
    assert hazard(work, "name = 'es' AND sex = 'both' AND year = 2020 AND age_from = 0") == approx(0.002519513)
    assert hazard(work, "name = 'fr' AND year = 2021 AND age_from = 110") == 0.78964
    assert hazard(work, "name = 'uk' AND sex = 'female' AND year = 2018 AND age_from = 0") == 0.003542
