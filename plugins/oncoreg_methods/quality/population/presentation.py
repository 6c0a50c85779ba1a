"""The tables of `population`, its pyramid and its words."""

import polars as pl

from oncoreg import Figure, Pyramid, Statement, Strata, Stratum, Table, Value, message, term

METHOD_NOTE = message("The population is the mean over the years, in the regions that the registry covers.")
STATEMENTS = (Statement("population", message("Population covered"), figure="population"),)
_POPULATION = Value("population", message("Population"), decimals=0)


def totals_table(rows: pl.DataFrame, by: list[str], strata: Strata) -> Table:
    columns = [
        *map(Stratum, by),
        _POPULATION,
        Value("young", message("Under 15"), unit="%"),
        Value("old", message("65 and over"), unit="%"),
    ]
    return Table("population", message("Mean population"), rows, columns, totals=strata.totals)


def ages_table(rows: pl.DataFrame, by: list[str], strata: Strata) -> Table:
    columns = [
        *map(Stratum, by),
        Stratum("age"),
        _POPULATION,
        Value("share", message("Share"), unit="%"),
        Value("standard_share", message("Standard population"), unit="%"),
    ]
    return Table("ages", message("Population by age"), rows, columns, totals=strata.totals)


def figures(ages: pl.DataFrame, by: list[str], strata: Strata) -> list[Figure]:
    if ages["age"].n_unique() == 1:
        return []
    pyramid = Pyramid(
        "ages",
        message("Population by age"),
        value="share",
        outline="standard_share",
        panels=[name for name in by if name != "sex" and name in strata.varying],
        caption=message("Bars are shares of each sex. The line is the {standard}.", standard=term(strata.standard)),
    )
    return [pyramid]
