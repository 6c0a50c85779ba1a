"""Disclosure control, against a reader who has every published count and a linear-programming solver.

That reader's model is written here from the meaning of each table. It shares nothing with the code under test.
"""

import re
from itertools import product

import numpy as np
import polars as pl
import pytest
from scipy import sparse
from scipy.optimize import linprog

import oncoreg
from helpers import column, grid
from published import Published

BY_SITE = '[[analysis]]\nname = "sites"\nmethod = "rates"\nby = "site"\ntable = "rates"\n'
WITH_TOTAL = BY_SITE + 'totals = "site"\n'
SITES = {"C16": "Stomach", "C18": "Colon", "C22": "Liver", "C34": "Lung"}


def load_counts(work, each=1000, **counts):
    work.people(each)
    rows = "\n".join(f"{site},{count}" for site, count in counts.items())
    work.load("cases", f"site,count\n{rows}", set={"sex": "male", "age": "50-54", "year": 2000})


def bounds_of_hidden(atoms, rows):
    """`rows` are (which atoms, count or None). The reader knows that no hidden count is zero."""
    matrix = sparse.csr_array(np.array([atoms.select(test).to_series().to_numpy() for test, _ in rows], float))
    is_hidden = np.array([count is None for _, count in rows])
    known = {"A_eq": matrix[~is_hidden], "b_eq": [count for _, count in rows if count is not None]}
    known |= {"A_ub": -matrix[is_hidden], "b_ub": -np.ones(is_hidden.sum())}
    for cell in matrix[is_hidden].toarray():
        lowest, highest = linprog(cell, **known), linprog(-cell, **known)
        assert lowest.status == 0
        yield lowest.fun, -highest.fun if highest.status == 0 else np.inf


def is_recovered(bounds):
    return np.ceil(bounds[0] - 1e-6) >= np.floor(bounds[1] + 1e-6)


def test_a_total_hides_the_next_smallest_count_too(work):
    # Section 5 of the sheet on registry practice.
    load_counts(work, C16=3, C18=40, C34=137)
    table = work.publish(WITH_TOTAL).table("sites/rates")
    assert column(table, "count", "site") == {"Stomach": None, "Colon": None, "Lung": 137, "All sites but C44": 180}
    assert table.filter(site="Colon").drop("site", "hidden", "note").row(0) == (None,) * (table.width - 3)


def test_without_a_total_only_the_small_count_is_hidden(work):
    load_counts(work, C16=3, C18=40, C34=137)
    table = work.publish(BY_SITE + 'columns = ["count", "asr"]').table("sites/rates")
    assert table["count"].to_list() == [None, 40, 137]


@pytest.mark.parametrize(
    "elsewhere", ["", 'columns = "count"\n[[analysis]]\nmethod = "describe"\nby = "none"'], ids=["in shares", "a table"]
)
def test_a_total_elsewhere_counts_too(work, elsewhere):
    load_counts(work, C16=3, C18=40, C34=137)
    assert work.publish(BY_SITE + elsewhere).table("sites/rates")["count"].to_list() == [None, None, 137]


def test_two_ones_do_not_hide_each_other(work):
    load_counts(work, C16=1, C18=1, C22=20, C34=137)
    assert work.publish(WITH_TOTAL).table("sites/rates")["count"].to_list() == [None, None, None, 137, 159]


def test_two_small_counts_may_hide_each_other(work):
    load_counts(work, C16=1, C18=4, C22=20, C34=137)
    assert work.publish(WITH_TOTAL).table("sites/rates")["count"].to_list() == [None, None, 20, 137, 162]


def test_hidden_values_are_nowhere_in_the_file(work):
    load_counts(work, 777, C16=3, C18=4321, C34=13579)
    config = WITH_TOTAL + 'charts = ["count", "crude", "asr"]\n[[chapter]]\ntitle = "x"\n'
    hidden = work.run(by="site").head(2)
    numbers = [f"{value:.1f}" for name in ("crude", "crude_upper", "asr", "asr_upper") for value in hidden[name]]
    numbers += ["4321", f"{hidden['share'][1]:.1f}"]

    def found(published):
        return set(numbers) & set(re.findall(r"\d+\.?\d*", re.sub(r"(?<=\d),(?=\d{3}\b)", "", published.everything)))

    assert found(work.publish(f"disclosure.hide_below = 0\n{config}")) >= {"4321", numbers[0], numbers[4]}
    protected = work.publish(config)
    assert found(protected) == set()
    assert not re.search(r"4,?321\b", re.sub(r'base64,[^"]*| d="[^"]*"', "", protected.page))
    assert protected.page.count(">Colon</text>") == 0 < protected.page.count(">Lung</text>")


def test_thresholds_are_separate_settings(work):
    load_counts(work, C16=3, C18=7, C22=12, C34=0)
    table = work.publish(BY_SITE + 'columns = ["count", "crude"]').table("sites/rates")
    assert table.select("count", "hidden", "unreliable").rows() == [
        (None, "count crude", None),
        (7, None, "crude"),
        (12, None, None),
        (0, None, None),
    ]
    rules = "disclosure = { hide_below = 8, unreliable_below = 16 }\n"
    table = work.publish(rules + BY_SITE + 'columns = ["count", "crude"]').table("sites/rates")
    assert table.select("count", "unreliable").rows() == [(None, None), (None, None), (12, "crude"), (0, None)]


def test_a_rate_of_some_ages_is_hidden_by_its_own_count(work):
    work.people()
    work.load(
        "cases",
        "age,count\n40,2\n80,50",
        set={"sex": "male", "year": 2000, "site": "C34"},
        code={"age": {"40": "40-44", "80": "80-84"}},
    )
    row = work.publish(BY_SITE).table("sites/rates").row(0, named=True)
    assert (row["count"], row["truncated"], row["cumulative_risk"]) == (52, None, None)


def test_a_map_and_a_ratio_do_not_give_a_region_away(work):
    # The expected counts add up to the total, which no table prints.
    regions = {"A": 3, "B": 40, "C": 137}
    work.people(regions=list(regions))
    rows = "\n".join(f"{region},{count}" for region, count in regions.items())
    work.load("cases", f"region,count\n{rows}", set={"sex": "male", "age": "50-54", "year": 2000, "site": "C34"})
    features = [
        f'{{"type": "Feature", "properties": {{"region": "{name}"}}, "geometry": {{"type": "Polygon", '
        f'"coordinates": [[[{x}, 0], [{x + 1}, 0], [{x}, 1], [{x}, 0]]]}}}}'
        for x, name in enumerate(regions)
    ]
    work.load("map", work.file(f'{{"type": "FeatureCollection", "features": [{",".join(features)}]}}', "m.geojson"))
    published = work.publish(
        '[[analysis]]\nname = "s"\nmethod = "simr"\nby = "region"\n'
        '[[analysis]]\nmethod = "rates"\nby = "region"\ncharts = "map"\ntable = "none"'
    )
    assert published.table("s/simr")["observed"].to_list() == [None, None, 137]
    assert "Without a value: A, B." in published.text()


def test_a_reference_rate_is_hidden_with_its_own_row(work):
    work.people(sexes=["male", "female"])
    rows = (
        "female,C16,3\nfemale,C18,40\nfemale,C22,90\nfemale,C34,137\nmale,C16,50\nmale,C18,60\nmale,C22,70\nmale,C34,80"
    )
    work.load("cases", f"sex,site,count\n{rows}", set={"age": "50-54", "year": 2000})
    config = '[[analysis]]\nname = "r"\nmethod = "rates"\nratio_to = "sex=female"\ntable = ["rates", "ratios"]'
    assert work.publish(config).table("r/ratios")["reference_asr"].is_null().to_list() == [True, True, False, False]


def test_a_site_inside_another_is_not_given_away(work):
    work.people()
    rows = "C91-C95,31\nC91,30\nC92,1\nC34,100"
    work.load("cases", f"site,count\n{rows}", set={"sex": "male", "age": "50-54", "year": 2000})
    counts = column(work.publish(BY_SITE + 'columns = "count"').table("sites/rates"), "count", "site")
    assert counts == {"C34": 100, "C91-C95": 31, "C91": None, "C92": None}


def test_prevalence_is_a_count_although_the_patients_were_lost(work):
    work.people(years=[2020, 2021])
    rows = ["C62,lost,2021-03-01"] * 3 + ["C34,alive,2022-03-01"] * 20
    given = {"sex": "male", "age": 30, "diagnosis_date": "2020-06-01"}
    work.load("cases", "\n".join(["site,status,exit_date", *rows]), set=given, covers={"years": "2020-2021"})
    config = '[[analysis]]\nname = "p"\nmethod = "prevalence"\nduration = 2\nlost = "alive"\ntable = "prevalence"'
    assert work.run("prevalence", duration=2, lost="alive")["prevalent"].to_list() == [20, 3]
    assert work.publish(config).table("p/prevalence").select("prevalent", "proportion").row(1) == (None, None)


def test_the_patients_at_risk_are_a_total_of_cases(work):
    sexes = {("male", 1): 12, ("female", 1): 2, ("male", 2): 6, ("female", 2): 30}
    rows = [f"{sex},{stage}" for (sex, stage), count in sexes.items() for _ in range(count)]
    given = {"age": 50, "year": 2000, "site": "C18", "status": "alive", "follow_up": 6}
    work.load("cases", "\n".join(["sex,stage", *rows]), set=given)
    # These leave early, so that those at risk after a year are just the cases of 2000.
    work.load("cases", "sex,stage\n" + "male,1\nmale,2\n" * 9, set=given | {"follow_up": 0.5, "year": 1999})
    published = work.publish(
        '[[analysis]]\nname = "d"\nmethod = "describe"\nyears = "2000"\nby = "sex,stage"\n'
        '[[analysis]]\nname = "s"\nmethod = "survival"\nestimator = "kaplan-meier"\nby = "stage"\ntable = "survival"\n'
        'columns = "at_risk"\nfigures = []'
    )
    cases = column(published.table("d/describe"), "count", "sex", "stage")
    at_risk = published.table("s/survival").filter(stage=1)["at_risk"]
    assert cases["female", 1] is None
    assert cases["male", 1] is None or at_risk.count() == 0


@pytest.mark.parametrize("method", ["eapc", "joinpoint"])
def test_a_fitted_trend_is_hidden_with_the_count_of_its_period(work, method):
    work.people(years=range(2000, 2010))
    counts = pl.DataFrame({"year": range(2000, 2010), "count": [0, 0, 0, 1, 0, 0, 1, 0, 1, 0]})
    work.load("cases", counts, set={"sex": "male", "age": "30-34", "site": "C62"})
    published = work.publish(f'[[analysis]]\nname = "t"\nmethod = "{method}"')
    assert published.table("t/series")["fitted"].count() == 0
    assert "<svg" not in published.page


def test_a_comparison_does_not_subtract_two_periods(work):
    work.people(years=range(2000, 2003))
    counts = "site,year,count\nC16,2000,20\nC16,2001,20\nC16,2002,3\nC34,2000,20\nC34,2001,20\nC34,2002,20"
    work.load("cases", counts, set={"sex": "male", "age": "50-54"})
    config = (
        'out = "{year}.html"\nprevious = "{year-1}.html"\n' + BY_SITE + 'years = "2000..Y"\ncolumns = ["count", "asr"]'
    )
    work.publish(config, year=2001)
    changes = work.publish(config, year=2002).text('<section class="chapter" id="changes"', "</section>")
    assert "Lung 40 60 20" in changes
    assert "Stomach – 43 –" in changes


def test_a_hidden_key_figure_keeps_its_place(work):
    work.people(sexes=["male", "female"])
    work.load("cases", "sex,count\nmale,0\nfemale,4", set={"age": "50-54", "year": 2000, "site": "C50"})
    assert "New cases Males 0 Females ×" in work.publish('[[analysis]]\nmethod = "rates"').summary


PLUGIN = """
    import polars as pl
    from oncoreg import *

    def run(registry, options):
        rows = pl.DataFrame({"ward": ["a", "b", "c", "all"], "beds": [3, 40, 137, 180]})
        rows = rows.with_columns(doubled=2 * pl.col("beds"), floor=1)
        columns = [Stratum("ward"), Count("beds"), Value("doubled"), Value("floor", derived_from=())]
        return Result([Table("t", "Wards", rows, columns, totals={"ward": ["all"]})])

    @hookimpl
    def register_methods():
        return [Method("wards", Options, run)]
"""


def test_a_plugins_own_counts_and_undeclared_values_are_protected(work):
    work.people()
    work.file(PLUGIN, "plugins/wards.py")
    table = work.publish('plugins = "plugins"\n[[analysis]]\nname = "w"\nmethod = "wards"').table("w/t")
    assert table.select("beds", "doubled", "floor").rows() == [(None, None, 1)] * 2 + [(137, 274, 1), (180, 360, 1)]


LINKED = {
    "sites": 'method = "rates"\nyears = "2001-2003"\ntotals = ["site", "sex"]\ntable = ["rates", "age_specific"]',
    "trend": 'method = "eapc"\ntotals = "site"',
    "regions": 'method = "rates"\nby = "region,year"\ntable = "rates"',
    "stages": 'method = "describe"\nyears = "2001-2003"\nby = "site"',
    "old": 'method = "rates"\nyears = "2002-2003"\nages = "60+"\nby = "site"\ntable = "rates"',
    "first": 'method = "quality"\nyears = "2000"\nby = "site"',
}
SELECTED = {
    "sites": pl.col("year") >= 2001,
    "stages": pl.col("year") >= 2001,
    "old": (pl.col("year") >= 2002) & (pl.col("age") != "0-59"),
    "first": pl.col("year") == 2000,
}
LEVELS = {
    "region": ["North", "South"],
    "sex": ["male", "female"],
    "site": list(SITES.values()),
    "year": range(2000, 2004),
    "age": ["0-59", "60-74", "75+"],
    "stage": [1, 2],
}


def load_random(work, seed):
    random, atoms = np.random.default_rng(seed), grid(**LEVELS)
    level = atoms["site"].replace_strict(LEVELS["site"], [0.06, 0.25, 0.7, 3]).to_numpy()
    cases = atoms.with_columns(count=random.poisson(level * np.where(atoms["region"] == "North", 1, 0.15)))
    work.people(years=LEVELS["year"], sexes=LEVELS["sex"], ages=LEVELS["age"], regions=LEVELS["region"])
    work.load("cases", cases.with_columns(pl.col("site").replace(list(SITES.values()), list(SITES))))
    return atoms


def printed_counts(published, also=True):
    rows = []
    for key in published.csv:
        for row in published.table(key).iter_rows(named=True):
            labels = {name: row[name] for name in LEVELS if row.get(name) not in (None, "both", "All sites but C44")}
            tests = [pl.col(name) == label for name, label in labels.items()]
            within = True if "region" in labels else also
            test = pl.all_horizontal(pl.col("year") > 0, within, SELECTED.get(key.split("/")[0], True), *tests)
            rows.append((test, row["count"]))
    return rows


def config_of(names):
    return "".join(f'[[analysis]]\nname = "{name}"\nfigures = []\n{LINKED[name]}\n' for name in names)


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 2])
def test_linear_programming_recovers_no_hidden_count(work, seed):
    atoms = load_random(work, seed)
    rows = printed_counts(work.publish(config_of(LINKED)))
    assert all(count is None or count == 0 or count >= 5 for _, count in rows)
    assert 20 < sum(count is None for _, count in rows) < 0.5 * len(rows)
    assert not any(map(is_recovered, bounds_of_hidden(atoms, rows)))


def test_the_same_attack_succeeds_where_only_the_small_counts_are_hidden(work):
    atoms = load_random(work, 1)
    rows = printed_counts(work.publish("disclosure.hide_below = 0\n" + config_of(LINKED)))
    assert any(map(is_recovered, bounds_of_hidden(atoms, [(test, None if 0 < n < 5 else n) for test, n in rows])))


def test_the_reports_of_regions_and_their_whole_are_protected_together(work):
    atoms = load_random(work, 3)
    written = oncoreg.report(work.file(config_of(["stages", "regions", "old"]), "report.toml"), each_region=True)
    areas = [True, *(pl.col("region") == name for name in LEVELS["region"])]
    rows = [
        row for path, area in zip(written.paths, areas, strict=True) for row in printed_counts(Published(path), area)
    ]
    assert sum(count is None for _, count in rows) > 10
    assert not any(map(is_recovered, bounds_of_hidden(atoms, rows)))


def test_no_count_of_the_demo_is_small_or_can_be_recovered(demo):
    """Every table of deaths by site, age or year, for the sites with the fewest."""
    published = Published(demo.folder / "report.html")
    for key in published.csv:
        table = published.table(key)
        counts = table.select(set(table.columns) & {"count", "patients", "at_risk", "deaths", "cases", "known_alive"})
        assert not any(0 < count < 5 for of_column in counts for count in of_column.drop_nulls()), key
    recent = pl.col("year") >= 2017
    tables = {"mortality/rates": recent, "mortality/age_specific": recent}
    tables |= dict.fromkeys(("mortality_trend/eapc", "mortality_trend/series"), True)
    ages = published.table("mortality/age_specific")["age"].unique()
    atoms, checked = grid(age=ages, year=range(2007, 2022)), 0
    for sex, site in product(("male", "female"), ("Testis", "Breast", "Thyroid", "Other skin")):
        rows = [
            (
                pl.all_horizontal(
                    pl.col("year") > 0, test, *(pl.col(n) == row[n] for n in ("age", "year") if n in row)
                ),
                row["count"],
            )
            for key, test in tables.items()
            for row in published.table(key).filter(sex=sex, site=site).iter_rows(named=True)
        ]
        bounds = list(bounds_of_hidden(atoms, rows)) if rows else []
        assert not any(map(is_recovered, bounds))
        checked += len(bounds)
    assert checked > 50
