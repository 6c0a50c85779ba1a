"""The method `rim`: incidence for years and areas that no registry has reached, with the help of their deaths."""

from dataclasses import replace
from typing import TYPE_CHECKING

import polars as pl

from oncoreg import Choropleth, Column, Count, Figure, Lines, Method, Registry, Result, Statement, Table, Text, Value
from oncoreg_methods.projection.scoring import limit_names
from oncoreg_methods.rim.options import RimOptions
from oncoreg_methods.rim.tables import CAUTIONS, Maker, frame

if TYPE_CHECKING:
    from oncoreg_methods.rim.estimation import Estimation

_RATIO = "Cases are deaths times a ratio by year, age and area. After the last registered year, its year effect"
_HOW = {
    "auto": "The last five registered years' rates are moved by a forecast of their trend, which that of the deaths "
    "informs as far as the two have gone together. An area without a registry gets the registries' rates, moved by its "
    "own mortality as far as mortality explains the differences between registries.",
    "baseline": "The age-specific rates of the last five registered years are applied to the target's population.",
    "c1": f"{_RATIO} stays as in that year.",
    "c3": f"{_RATIO} is the mean of the last three.",
    "c5": f"{_RATIO} is the mean of the last five.",
    "linear": f"{_RATIO} goes on along the line from the first year to the last.",
    "quadratic": f"{_RATIO} goes on as a parabola.",
    "smoothing": "Cases are deaths times the ratio of all cases to all deaths, smoothed exponentially.",
    "brown": "Cases are deaths times the ratio of all cases to all deaths, with Brown's linear smoothing.",
}
_STANDARDS = {"segi": "World", "europe1976": "Europe 1976", "europe2013": "Europe 2013"}


def run(registry: Registry, options: RimOptions) -> Result:
    from oncoreg_methods.rim.estimation import Estimation

    done = Estimation(registry, options)
    data = done.data
    tables = _tables(done, options)
    notes = [
        *data.notes,
        CAUTIONS,
        *[_QUADRATIC] * ("quadratic" in (options.estimator, *options.override.values())),
    ]
    if "site" in options.totals:
        notes.append(f"'{done.totals.ALL_SITES}' holds: {', '.join(site.name for site in done.totals.parts)}.")
    notes += [
        f"{key}: {estimator} was chosen by an expert. {options.reason}" for key, estimator in options.override.items()
    ]
    projects = options.estimator not in ("auto", "baseline") and done.years.last > data.deaths.years[-1]
    estimates = (
        pl.concat(done.estimates).unique(["region", "sex", "site", "year", "age_from"], keep="first")
        if done.estimates
        else None
    )
    return Result(
        tables,
        _figures({table.name: table for table in tables}, done, options),
        notes,
        scope=f"{data.scope} · estimated for {str(done.years).replace('-', '–')} · "
        f"standard population '{options.standard}'",
        method_note=f"{_HOW[options.estimator]}{' Later deaths are projected by NORDPRED.' * projects} "
        f"Limits are percentiles of {options.replicates:,} draws of the count that would be registered.",
        statements=[
            Statement(
                "rim",
                f"Cases estimated for {done.years.last}",
                where=pl.col("year") == done.years.last,
                figure="predicted",
            )
        ],
        estimates=estimates,
        estimate_notes=[_INCOMPLETE] * tables[0].rows["asr"].has_nulls() + [_SHARED_OUT] * done.shares_out,
    )


_INCOMPLETE = "Rows without an estimate by age, such as those by smoothing, are missing from any total."
_SHARED_OUT = (
    "Registries were estimated together and have the same rates, so do not compare them. "
    "For each one's own estimate, run rim by region."
)
_QUADRATIC = "The quadratic scenario did by far the worst in every back-test. Take care where it departs from the rest."


def _estimate(name: str, label: str = "", limits_shown: bool = True) -> Value:
    unit = "" if name == "predicted" else "per 100,000"
    estimate = Value(name, label, unit=unit, limits=limit_names(name), limits_shown=limits_shown, is_prediction=True)
    return replace(estimate, decimals=1 if unit else 0, derived_from=("base_count",))


def _tables(done: "Estimation", options: RimOptions) -> list[Table]:
    data, rows = done.data, done.rows
    totals = {
        "site": [done.totals.ALL_SITES, *data.cases.totals.get("site", ())],
        "sex": ["both"],
        "region": [area.name for area in data.areas if area.is_total],
    }
    make, by = Maker(options, totals, data.base).table, list(dict.fromkeys([*options.by, "year"]))
    first: list[Column] = [
        _estimate("predicted"),
        _estimate("crude", "Crude rate", limits_shown=False),
        _estimate("asr", "ASR"),
        Count("deaths", shown=options.estimator not in ("auto", "baseline")),
        Value("person_years", "Person-years", decimals=0, derived_from=(), shown=False),
        Text("estimator", shown=bool(options.override)),
        Text("reason", shown=False),
    ]
    found = frame(rows["rim"], first)
    series = frame(rows["series"], [Count("observed"), Count("deaths")]).drop("note")
    keys = [*data.by, "region", "year"]
    series = series.join(found.select(*keys, "predicted", "lower", "upper"), on=keys, how="left", maintain_order="left")
    models = frame(rows["models"], _MODELS)
    return [
        make("rim", "Estimated incidence", found, by, first),
        make(
            "standards",
            "By three standard populations",
            rows["rim"],
            by,
            [_estimate(name, label) for name, label in _STANDARDS.items()],
        ),
        make(
            "models",
            "The models",
            models,
            data.by if models.height else [],
            [replace(own, shown=own.shown and models[own.name].count() > 0) for own in _MODELS],
        ),
        make(
            "series",
            "Cases and deaths by year",
            series,
            by,
            [Count("observed", "Cases"), Count("deaths"), _estimate("predicted")],
            False,
        ),
        make(
            "year_effects",
            "Year effects",
            rows["year_effects"],
            [*data.by, "estimator", "year"],
            [Value("effect", "Ratio, against the first year")],
            False,
        ),
        make(
            "age_effects",
            "Age effects",
            rows["age_effects"],
            [*data.by, "age"],
            [Value("effect", "Ratio, against the youngest")],
            False,
        ),
        make(
            "alphas",
            "The search for alpha",
            rows["alphas"],
            [*data.by, "curve", "alpha"],
            [Value("error", unit="%"), Text("is_chosen")],
            False,
        ),
        make(
            "coverage",
            "Registered years",
            rows["coverage"],
            ["region"],
            [Value("years", "Years registered", decimals=0)],
            False,
        ),
    ]


_MODELS: list[Column] = [
    Text("knots"),
    Text("coefficients", shown=False),
    Value("cells", decimals=0),
    Value("deviance"),
    Value("dispersion", decimals=2),
    Value("sigma", "Between areas", decimals=3),
    Value("without_deaths", "Cases in cells without deaths", unit="%"),
    *(Value(name, decimals=3) for name in ("alpha", "least_squares_alpha")),
]


def _figures(tables: dict[str, Table], done: "Estimation", options: RimOptions) -> list[Figure]:
    data, rows = done.data, tables["rim"].rows
    strata = [name for name in data.by if rows[name].n_unique() > 1]
    leading = pl.col("site").is_in(data.cases.leading_sites(options.top)) if "site" in strata else pl.lit(True)
    sexes, others = [name for name in strata if name == "sex"], [name for name in strata if name != "sex"]
    figures: list[Figure] = []
    if len(data.areas) > 2:
        value = options.map_value if rows[options.map_value].count() else "crude"
        panels = [*strata, *["year"] * (rows["year"].n_unique() > 1)]
        # Sites and sexes differ too much to share classes, which the years of each do.
        for labels in (
            rows.filter(leading).select(strata or pl.lit(0)).unique(maintain_order=True).iter_rows(named=True)
        ):
            own = pl.all_horizontal(True, *(pl.col(name) == labels[name] for name in strata))
            figures.append(
                Choropleth("rim", "Estimated incidence", value=value, panels=panels, where=own, breaks=options.breaks)
            )
        figures.append(Choropleth("coverage", "Where there is a registry", value="years", breaks=[0]))
    else:
        panels = [*others, *["region"] * (len(data.areas) > 1)]
        caption = "Points are registered. The line and its band are estimated."
        figures.append(
            Lines(
                "series",
                "Cases, registered and estimated",
                value="observed",
                fitted="predicted",
                x="year",
                series=sexes,
                panels=panels,
                where=leading,
                caption=caption,
            )
        )
        figures.append(Lines("series", "Deaths", value="deaths", x="year", series=sexes, panels=panels, where=leading))
    return [
        *figures,
        Lines(
            "year_effects",
            "The year effect under each scenario",
            value="effect",
            x="year",
            series=["estimator"],
            panels=strata,
            where=leading,
        ),
        Lines("age_effects", "The effect of age", value="effect", x="age", series=sexes, panels=others, where=leading),
        Lines(
            "alphas",
            "Error of smoothing in a back-test, by alpha",
            value="error",
            x="alpha",
            series=["curve"],
            panels=strata,
            marks="is_chosen",
            where=leading,
        ),
    ]


METHOD = Method(
    "rim",
    RimOptions,
    run,
    summary="Incidence from mortality, for the present year or areas without a registry",
    reference="Redondo Sánchez 2019. Elías Vidal 2018.",
)
