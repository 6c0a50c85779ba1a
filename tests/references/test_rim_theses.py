"""What can be recomputed from the printed tables of Redondo Sánchez (2019) and Elías Vidal (2018)."""

import re
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from pytest import approx

from evidence import Source
from helpers import column
from oncoreg_methods.common import scoring
from oncoreg_methods.rim.numerics import ratio
from oncoreg_methods.rim.rim_backtest.scores import lowest_error, with_acceptability

REDONDO = Source("Redondo Sánchez 2019")

NAMES = pl.col("scenario").replace({"L": "linear", "Q": "quadratic"}).str.to_lowercase()
MAP = """
    from oncoreg import *

    def run(registry, options):
        rows = registry.table("provinces", ["crude_rate"]).filter(site="colon").rename({"province_code": "region"})
        table = Table("t", "Colon", rows, [Stratum("sex"), Stratum("region"), Value("crude_rate", unit="per 100,000")])
        return Result([table], [Choropleth("t", "Colon, 2013", value="crude_rate", panels=["sex"], breaks=[50, 70])])

    @hookimpl
    def register_methods():
        return [Method("provinces", Options, run)]
"""


@pytest.fixture(scope="module")
def printed(shared):
    return lambda thesis, name: pl.read_csv(
        next(shared.glob(f"reference/{thesis}-*")) / f"{name}.csv", infer_schema_length=None
    )


def test_redondo_s_errors_and_winners(printed):
    counts = printed("redondo", "backtest_counts").with_columns(estimator=NAMES, predicted="expected", lower=0, upper=0)
    scored = counts.group_by("sex", "site", "estimator", maintain_order=True).agg(scoring.scores())
    mape = column(printed("redondo", "backtest_mape").with_columns(estimator=NAMES), "mape", "sex", "site", "estimator")
    assert len(mape) == 70
    REDONDO.agrees(
        "rim-backtest",
        "Percentage errors from its counts, printed to one decimal",
        column(scored, "error", "sex", "site", "estimator"),
        mape,
        abs=0.0501,
    )
    best = lowest_error(scored, ["sex", "site"])
    both = (
        printed("redondo", "best_scenario")
        .with_columns(estimator=NAMES)
        .join(best, on=["sex", "site", "estimator", "observed"])
    )
    assert both.height == 14
    assert both["predicted"].to_list() == both["expected"].to_list()
    assert both["bias"].abs().to_list() == approx(both["relative_deviation"].to_list(), abs=0.0501)
    winners = (
        counts.join(best, on=["sex", "site", "estimator"], how="semi")
        .group_by("sex", "year")
        .agg(pl.col("observed", "predicted", "lower", "upper").sum())
    )
    assert column(winners.group_by("sex").agg(scoring.scores()), "error", "sex") == approx(
        {"male": 6.3380, "female": 3.8496}, abs=1e-4
    )


def test_the_scenarios_of_prostate_in_2013():
    model = ratio.Ratio(0, 14, 2, *[None] * 8)
    slopes = [0.0018696, 0.0064754]
    counts = [
        663 * np.exp((model.year_terms(19, scenario) - model.year_terms(19, "c1")) @ slopes)
        for scenario in ("linear", "quadratic", "c3", "c5")
    ]
    assert counts == approx([1053, 1948, 558.0, 477.8], abs=0.1)
    assert replace(model, span=20).year_terms(19, "c5").tolist() == [19, 361]


def test_redondo_s_rates_and_knots(printed, work):
    rows = printed("redondo", "rate_examples").filter(pl.col("age_group") != "total").rename({"age_group": "age"})
    work.load("cases", rows.select("sex", "age", count="events"), set={"year": 2013, "site": "C80"})
    work.load("population", rows.select("sex", "age", "population"), set={"year": 2013})
    published = {"europe1976": [82.1024, 18.8156], "segi": [55.7756, 12.9320], "europe2013": [125.8892, 26.7400]}
    for standard, rates in published.items():
        table = work.run(standard=standard)
        assert (table["asr"].to_list(), table["crude"].to_list()) == (
            approx(rates, abs=1e-4),
            approx([97.8193, 26.5127], abs=1e-4),
        )
    assert (5 * ratio.knot_groups(rows.filter(sex="female")["events"].to_numpy()[1:] * 1.0) + 5).tolist() == [
        50,
        60,
        80,
        85,
    ]


def test_elias_s_acceptable_estimates(printed):
    rows = with_acceptability(printed("elias", "scenario_validation").with_columns(predicted="expected"))
    assert (rows["acceptable"] == "yes").to_list() == rows["inside_interval"].to_list()
    assert column(rows.filter(acceptable="no").group_by("sex").len(), "len", "sex") == {"male": 8, "female": 7}
    assert rows["bias"].abs().median() == approx(10.3, abs=0.05)


def test_the_map_of_spain_has_the_thesis_s_classes(shared, work):
    work.load("table", shared / "reference/elias-2018/province_estimates_2013.csv", name="provinces")
    work.load("map", shared / "data/spain-provinces/provinces.geojson", map={"region": "cod_prov", "label": "name"})
    page = work.analyse("provinces", plugins=work.file(MAP, "plugins/provinces.py").parent)._repr_html_()
    (work.folder / "map.html").write_text(page)
    assert re.findall(r"(?:Up to|to|From) [57]0.0 \((\d+)\)", page) == ["24", "20", "6", "3", "17", "30"]
    assert "Without a value: Ceuta, Melilla." in page
