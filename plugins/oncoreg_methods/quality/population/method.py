"""The steps of `population`: ask the registry for person-years by age, take their yearly means, and present them."""

import polars as pl

from oncoreg import Method, Registry, Result, Strata, message, mistake, row_notes, whole_sum
from oncoreg_methods.quality.population import presentation
from oncoreg_methods.quality.population.options import PopulationOptions


def run(registry: Registry, options: PopulationOptions) -> Result:
    strata = _people_by_age(registry, options)
    by = [name for name in strata.by if name != "age"]
    ages = _age_structure(strata, by)
    return Result(
        [presentation.totals_table(_totals(ages, by), by, strata), presentation.ages_table(ages, by, strata)],
        presentation.figures(ages, by, strata),
        # The source and the sites only choose the regions and years that are covered.
        scope=strata.scope.changed(source="", sites=()),
        method_note=presentation.METHOD_NOTE,
        statements=presentation.STATEMENTS,
    )


def _people_by_age(registry: Registry, options: PopulationOptions) -> Strata:
    if "site" in options.by or "age" in options.by:
        raise mistake(
            "population-not-split-so",
            "a population is split by region, sex, year or its groups. Its ages are in the table ages.",
        ).in_option("by")
    strata = registry.people(options.changed(by=[*options.by, "age"]), whole_years=True)
    # By any other covariate, each level would be given the whole population.
    groups = [name.casefold() for name in registry.groups("population", options.population)]
    not_groups = [name for name in options.by_covariates if name.casefold() not in groups]
    if not_groups:
        raise mistake(
            "population-not-split-so",
            "The population is not divided by {covariate}. Load one that has such a column, or drop it.",
            covariate=not_groups[0],
        )
    return strata


def _age_structure(strata: Strata, by: list[str]) -> pl.DataFrame:
    """Each age group's mean `population`, and its `share` of all ages there and in the standard.

    Rows that differ only in age have the same `__group`.
    """
    age_groups = strata.cells.group_by("stratum").agg(pl.col("age_from").min(), whole_sum("weight"))
    years = pl.col("region_years") / pl.col("regions").list.len()
    ages = (
        strata.rows.join(age_groups, on="stratum", maintain_order="left")
        .with_columns(population=pl.col("person_years") / years, __group=pl.struct(pl.lit(0), *by))
        .filter(pl.col("population").count().over("__group") > 0)
    )
    if ages.is_empty():
        raise mistake(
            "no-population", "There is no population for these years. Load one with 'oncoreg load population FILE'."
        )
    return ages.with_columns(
        row_notes("data_notes"),
        share=100 * pl.col("population") / whole_sum("population").over("__group"),
        standard_share=100 * pl.col("weight") / whole_sum("weight").over("__group"),
    )


def _totals(ages: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    return ages.group_by("__group", *by, maintain_order=True).agg(
        whole_sum("population"), young=100 - _share_from(15), old=_share_from(65)
    )


def _share_from(age: int) -> pl.Expr:
    """Of those at least this old. It is not known unless an age group starts there."""
    age_from = pl.col("age_from")
    return pl.when((age_from == age).any()).then(pl.col("share").filter(age_from >= age).sum())


METHOD = Method("population", PopulationOptions, run, summary=message("The population at risk, with its pyramid"))
