"""Projections against Esteban Etchamendi (2010) and the R package nordpred 1.1."""

import polars as pl
import pytest
from pytest import approx

from evidence import Source
from helpers import Workspace, column, grid
from oncoreg_methods.projection.numerics import log_linear, sart

NORDPRED = Source("The R package nordpred 1.1")
THESIS = Source("Esteban Etchamendi 2010")

NAMES = {
    "nb_drift": "negbin-drift",
    "nb_age_slopes": "negbin-slopes",
    "poisson_drift": "poisson-drift",
    "poisson_age_slopes": "poisson-slopes",
}
FROM_20 = {"fit_from": 20, "project_from": 25}
RECENT = {"base_periods": 4, "slope": "recent"}
# The options, and the README's base periods, p of the fit and p of the slope.
SETTINGS = {
    "auto": (FROM_20, 6, 0.7349, 0.0067),
    "base4_recent": (FROM_20 | RECENT, 4, 0.5450, 0.0377),
    "base4_average": (FROM_20 | RECENT | {"slope": "average"}, 4, 0.5450, 0.0377),
    "base4_log": (FROM_20 | RECENT | {"link": "log"}, 4, 0.5673, 0.0377),
    "age55_recent": (RECENT, 4, 0.9467, 0.1531),
}


def test_the_rule_picks_the_49_published_models(shared):
    folder = shared / "reference" / "esteban-2010"
    fits = pl.read_csv(folder / "projection_model_fits.csv").with_columns(pl.col("model").replace_strict(NAMES))
    published = pl.read_csv(folder / "projection_model_chosen.csv")
    assert published.height == 49
    for row in published.iter_rows(named=True):
        of_row = fits.filter(sex=row["sex"], site=row["site"]).select("model", "aic", "gof_p")
        chosen, step = sart.choose(
            [log_linear.Candidate(*of_row.filter(model=name).row(0)) for name in log_linear.MODELS]
        )
        assert (chosen.model, step) == (NAMES[row["model"]], row["selection"])
    THESIS.found("projection", "The choice of model, from the printed AIC and p", f"All {published.height} agree")


def test_p3_applies_the_rates_of_catalonia_to_a_county(shared, work):
    cells = pl.read_csv(shared / "reference/esteban-2010/projection_cells.csv")
    cells = cells.filter((pl.col("site") == "cns") | (pl.col("area") != "Catalonia") & (pl.col("site") == "colorectum"))
    cells = cells.select("sex", "year", "cases", "population", region="area", age=5 * (pl.col("age_group") - 1))
    years = grid(year=[2013, 2014, 2015])  # three equal years, whose fitted rates are the observed ones
    flat = cells.drop("year").join(years, how="cross")
    work.load(
        "cases",
        flat.filter(region="Catalonia").select("region", "sex", "year", "age", site=pl.lit("C71"), count="cases"),
    )
    work.load("population", flat.drop("cases"))
    options = {"target_regions": "Alt Penedès", "target_years": 2015}
    assert work.one("projection", **options)["predicted"] == approx(3.758, abs=0.001)
    assert work.one("projection", round_cells=True, **options)["predicted"] == approx(1)


@pytest.fixture(scope="module")
def norway(shared, tmp_path_factory):
    """Cases by five-year period, and the same counts as deaths by single year."""
    work = Workspace(tmp_path_factory.mktemp("norway"))
    given = pl.read_csv(shared / "reference/redondo-2019/nordpred_example_input.csv")
    periods = given.select(
        sex=pl.lit("male"), site=pl.lit("C18"), year="period", age="age_group", count="cases", population="person_years"
    )
    start = pl.col("year").str.head(4).cast(pl.Int32)
    years = periods.with_columns(pl.col("count", "population") / 5, year=pl.int_ranges(start, start + 5)).explode(
        "year"
    )
    for kind, rows, name in (("cases", periods, None), ("deaths", years, "yearly")):
        work.load(kind, rows.drop("population").drop_nulls())
        work.load("population", rows.drop("count", "site"), name=name)
    return work


@pytest.fixture(scope="module")
def expected(shared):
    return pl.read_csv(shared / "reference/redondo-2019/nordpred_example_expected.csv")


@pytest.mark.parametrize("setting", SETTINGS)
def test_nordpred(norway, expected, setting):
    options, *choices = SETTINGS[setting]
    tables = norway.analyse("projection", model="nordpred", by="year,age", **options).tables
    published = column(expected.filter(setting=setting), "cases", "period", "age_group")
    NORDPRED.agrees(
        "projection",
        "Counts by age and period, in five settings",
        column(tables["projection"], "predicted", "year", "age"),
        published,
        abs=0.01,
    )
    assert tables["models"].select("base_periods", "p", "slope_p").row(0) == approx(tuple(choices), abs=1e-4)


def test_nordpred_from_yearly_deaths_through_the_command(norway, expected):
    words = [
        "projection",
        "--model",
        "nordpred",
        "--source",
        "deaths",
        "--population",
        "yearly",
        "--years",
        "1961-1997",
    ]
    table = norway.csv(*words, "--fit-from", 20, "--project-from", 25, "--cuts", "0,0.25,0.5,0.75,0.75")
    totals = expected.filter(setting="auto").group_by("period", maintain_order=True).agg(pl.col("cases").sum())["cases"]
    assert table["predicted"].to_numpy() == approx(totals.to_numpy().repeat(5) / 5, abs=0.01)


def test_interpolated_rates_pass_through_the_middle_of_each_period(norway):
    options = {"model": "nordpred", "source": "deaths", "population": "yearly", "target_years": "2000-2005"}
    steps, smooth = (norway.run("projection", interpolate=choice, **options)["asr"] for choice in (False, True))
    assert smooth.to_list() == approx([steps[0] + (steps[5] - steps[0]) * year / 5 for year in range(6)])


def test_nordpred_gives_the_package_s_standardised_rates(norway, shared):
    published = pl.read_csv(shared / "data/nordpred-norway/expected/asr_world.csv").filter(run="power5_auto")
    table = norway.run("projection", model="nordpred", target_years="1958-2022", **FROM_20)
    NORDPRED.agrees("projection", "Standardised rates", table["asr"].to_list(), published[:, -1].to_list(), abs=0.001)
