"""The tables and charts of `rim`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import polars as pl

from oncoreg import Choropleth, Column, Count, Figure, Lines, Table, Text, Value
from oncoreg_methods.common.columns import PERSON_YEARS, prediction
from oncoreg_methods.rim.options import RimOptions
from oncoreg_methods.rim.tables import Maker, frame

if TYPE_CHECKING:
    from oncoreg_methods.rim.estimation import Estimation

_STANDARDS = {"segi": "World", "europe1976": "Europe 1976", "europe2013": "Europe 2013"}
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


def tables(done: "Estimation", options: RimOptions) -> list[Table]:
    data, rows = done.data, done.rows
    totals = {
        "site": [done.totals.ALL_SITES, *data.cases.totals.get("site", ())],
        "sex": ["both"],
        "region": [area.name for area in data.areas if area.is_total],
    }
    make, by = Maker(options, totals, data.base).table, list(dict.fromkeys([*options.by, "year"]))
    first: list[Column] = [
        prediction("predicted"),
        prediction("crude", "Crude rate", limits_shown=False),
        prediction("asr", "ASR"),
        Count("deaths", shown=options.estimator not in ("auto", "baseline")),
        PERSON_YEARS,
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
            [prediction(name, label) for name, label in _STANDARDS.items()],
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
            [Count("observed", "Cases"), Count("deaths"), prediction("predicted")],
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
            "registered",
            "Registered years",
            rows["registered"],
            ["region"],
            [Value("years", "Years registered", decimals=0)],
            False,
        ),
    ]


def figures(rows: pl.DataFrame, done: "Estimation", options: RimOptions) -> list[Figure]:
    data = done.data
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
        figures.append(Choropleth("registered", "Where there is a registry", value="years", breaks=[0]))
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
