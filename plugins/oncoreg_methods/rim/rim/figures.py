"""The charts and maps of `rim`."""

import polars as pl

from oncoreg import Choropleth, Figure, Lines, message
from oncoreg_methods.common.charts import lines_by_sex
from oncoreg_methods.rim.common.inputs import Inputs
from oncoreg_methods.rim.common.presentation import leading_rows
from oncoreg_methods.rim.rim.options import RimOptions

_FEWEST_AREAS_TO_MAP = 3


def figures(inputs: Inputs, rows: pl.DataFrame, options: RimOptions) -> list[Figure]:
    """`rows` are those of the main table."""
    varying = [name for name in inputs.by if rows[name].n_unique() > 1]
    leading = leading_rows(inputs.cases, varying, options.top)
    if len(inputs.areas) >= _FEWEST_AREAS_TO_MAP:
        of_estimates = _maps(rows, varying, leading, options)
    else:
        of_estimates = _series([*varying, "region"] if len(inputs.areas) > 1 else varying, leading)
    return [*of_estimates, *_of_fits(varying, leading)]


def _maps(rows: pl.DataFrame, varying: list[str], leading: pl.Expr, options: RimOptions) -> list[Figure]:
    """A figure for each stratum: sites and sexes differ too much to share classes, which the years of each do."""
    value = options.map_value if rows[options.map_value].count() else "crude"
    panels = [*varying, "year"] if rows["year"].n_unique() > 1 else varying
    strata = rows.filter(leading).select(varying).unique(maintain_order=True).to_dicts() if varying else [{}]
    maps: list[Figure] = [
        Choropleth(
            "rim",
            message("Estimated incidence"),
            value=value,
            panels=panels,
            where=pl.all_horizontal(True, *(pl.col(name) == label for name, label in labels.items())),
            breaks=options.breaks,
        )
        for labels in strata
    ]
    return [*maps, Choropleth("registered", message("Where there is a registry"), value="years", breaks=[0])]


def _series(varying: list[str], leading: pl.Expr) -> list[Figure]:
    return [
        Lines(
            "series",
            message("Cases, registered and estimated"),
            value="observed",
            fitted="predicted",
            x="year",
            **lines_by_sex(varying),
            where=leading,
            caption=message("Points are registered. The line and its band are estimated."),
        ),
        Lines("series", message("Deaths"), value="deaths", x="year", **lines_by_sex(varying), where=leading),
    ]


def _of_fits(varying: list[str], leading: pl.Expr) -> list[Figure]:
    return [
        Lines(
            "year_effects",
            message("The year effect under each scenario"),
            value="effect",
            x="year",
            series=["estimator"],
            panels=varying,
            where=leading,
        ),
        Lines(
            "age_effects", message("The effect of age"), value="effect", x="age", **lines_by_sex(varying), where=leading
        ),
        Lines(
            "alphas",
            message("Error of smoothing in a back-test, by alpha"),
            value="error",
            x="alpha",
            series=["curve"],
            panels=varying,
            marks="is_chosen",
            where=leading,
        ),
    ]
