"""The method `population`: the people at risk, and their ages beside the standard's."""

import polars as pl
from pydantic import Field

from oncoreg import (
    ListOf,
    Method,
    OncoregError,
    Pyramid,
    Registry,
    Result,
    Statement,
    StrataOptions,
    Stratum,
    Table,
    Value,
    whole_sum,
)

_PEOPLE = pl.col("population")


class PopulationOptions(StrataOptions):
    by: ListOf[str] = Field(
        ["sex"], description="Any of region, sex, year and the population's groups, or none. The rest is pooled"
    )


def run(registry: Registry, options: PopulationOptions) -> Result:
    if {"site", "age"} & set(options.by):
        raise OncoregError(
            "--by: a population is split by region, sex, year or its groups. Its ages are in the table ages."
        )
    strata = registry.people(options.changed(by=[*options.by, "age"]), whole_years=True)
    for name in options.by_covariates:
        if name.casefold() not in map(str.casefold, registry.groups("population", options.population)):
            raise OncoregError(f"The population is not divided by {name}. Load one that has such a column, or drop it.")
    by = [name for name in strata.by if name != "age"]
    bounds = strata.cells.group_by("stratum").agg(pl.col("age_from").min(), pl.col("age_to").max(), whole_sum("weight"))
    years = pl.col("region_years") / pl.col("regions").list.len()
    ages = (
        strata.rows.join(bounds, on="stratum", maintain_order="left")
        .with_columns(population=pl.col("person_years") / years, __group=pl.struct(pl.lit(0), *by))
        .filter(_PEOPLE.count().over("__group") > 0)
        .with_columns(
            share=100 * _PEOPLE / whole_sum("population").over("__group"),
            standard_share=100 * pl.col("weight") / whole_sum("weight").over("__group"),
        )
    )
    if ages.is_empty():
        raise OncoregError("There is no population for these years. Load one with 'oncoreg load population FILE'.")

    def share_from(age: int) -> pl.Expr:
        return pl.when((pl.col("age_from") == age).any()).then(pl.col("share").filter(pl.col("age_from") >= age).sum())

    whole = ages.group_by("__group", *by, maintain_order=True).agg(
        whole_sum("population"), young=100 - share_from(15), old=share_from(65)
    )
    people = Value("population", decimals=0)
    shares = [Value("young", "Under 15", unit="%"), Value("old", "65 and over", unit="%")]
    by_age = [
        Stratum("age"),
        people,
        Value("share", unit="%"),
        Value("standard_share", "Standard population", unit="%"),
    ]
    pyramid = Pyramid(
        "ages",
        "Population by age",
        value="share",
        outline="standard_share",
        panels=[name for name in by if name != "sex" and name in strata.varying],
        caption=f"Bars are shares of each sex. The line is the {strata.standard}.",
    )
    return Result(
        [
            Table("population", "Mean population", whole, [*map(Stratum, by), people, *shares], totals=strata.totals),
            Table("ages", "Population by age", ages, [*map(Stratum, by), *by_age], totals=strata.totals),
        ],
        [pyramid] if ages["age"].n_unique() > 1 else [],
        scope=" · ".join(strata.scope.split(" · ")[2:]),
        method_note="The population is the mean over the years, in the regions that the registry covers.",
        statements=[Statement("population", "Population covered", figure="population")],
    )


METHOD = Method("population", PopulationOptions, run, summary="The population at risk, with its pyramid")
