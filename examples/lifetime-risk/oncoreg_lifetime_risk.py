"""The chance of a diagnosis in a lifetime, at present rates, allowing for death from other causes.

In each age group, those alive and free of the cancer leave at the rate of incidence plus that of death from other
causes, and the share of incidence in that are diagnosed. Rates of all cases stand in for those of first cases.
"""

from typing import Self

import polars as pl
from pydantic import Field, model_validator

from oncoreg import (
    OLDEST,
    Count,
    Forest,
    Method,
    Registry,
    Result,
    Statement,
    Strata,
    StrataOptions,
    Stratum,
    Table,
    Value,
    Years,
    common_age_groups,
    hookimpl,
    join_notes,
    join_strata,
    normal_quantile,
    whole_sum,
)

NEEDS_ONCOREG = "0.1.0"
_PEOPLE = pl.col("person_years")


class LifetimeOptions(StrataOptions):
    life_table: str | None = Field(None, description="Name of a second life table to use")
    top: int = Field(10, gt=0, description="How many of the leading sites to chart")

    @model_validator(mode="after")
    def _is_of_whole_lives(self) -> Self:
        if (
            self.source != "cases"
            or self.ages
            or self.where
            or self.periods
            or set(self.by) - {"sex", "site", "region"}
        ):
            raise ValueError("a lifetime takes all the cases of all ages. Keep --by to sex, site and region")
        if "sex" not in self.by or "sex" in self.totals:
            raise ValueError("the sexes have life tables of their own. Keep sex in --by, and out of --totals")
        return self


def lifetime_risk(cells: pl.DataFrame) -> pl.DataFrame:
    """`risk` and its `se` for each `stratum`, from the `incidence`, its `variance` and `other` mortality by age."""
    rate, other = pl.col("incidence"), pl.col("other")
    leaving, is_open = rate + other, pl.col("age_to") == OLDEST
    width = pl.col("age_to") - pl.col("age_from") + 1
    staying = pl.when(is_open).then(0.0).otherwise((-width * leaving).exp())
    reaching = staying.shift(fill_value=1).cum_prod()
    years_lived = pl.when(leaving > 0).then((1 - staying) / leaving).otherwise(width)
    risk = reaching * rate * years_lived
    later = risk.sum() - risk.cum_sum()
    # How the risk moves with one age group's incidence: there, and by leaving fewer for the later groups.
    there = pl.when(leaving > 0).then((other * years_lived + rate * width * staying) / leaving).otherwise(width)
    slope = reaching * there - width * later
    is_known = (rate + other).is_not_null().all() & is_open.any() & (pl.col("age_from") == 0).any()
    by_stratum = cells.sort("stratum", "age_from").group_by("stratum")
    return by_stratum.agg(
        risk=pl.when(is_known).then(risk.sum()), se=pl.when(is_known).then((slope**2 * pl.col("variance")).sum().sqrt())
    )


def run(registry: Registry, options: LifetimeOptions) -> Result:
    cases = registry.strata(options)
    same_people = options.changed(
        years=Years(cases.years[0], cases.years[-1]), regions=options.regions or cases.regions
    )
    deaths = registry.strata(same_people.changed(source="deaths"))
    cells = _rates(cases, deaths)
    cells = cells.join(_all_causes(registry, options, cases, cells), on=["stratum", "age_from"], how="left")
    risks = lifetime_risk(cells.with_columns(other=(pl.col("hazard") - pl.col("mortality")).clip(0)))
    risk, reach = pl.col("risk"), (normal_quantile(options.confidence) * pl.col("se") / pl.col("risk")).exp()
    lacking = pl.when(risk.is_null()).then(pl.lit("It needs cases, deaths, a population and a life table at every age"))
    rows = cases.rows.join(risks, on="stratum", how="left", maintain_order="left").with_columns(
        join_notes("note", lacking), risk=100 * risk, lower=100 * risk / reach, upper=(100 * risk * reach).clip(0, 100)
    )
    value = Value("risk", "Lifetime risk", unit="%", decimals=2, limits=("lower", "upper"))
    columns = [*map(Stratum, cases.by), Count("count", "Cases"), value]
    return Result(
        [Table("risk", "Lifetime risk", rows, columns, totals=cases.totals, confidence=options.confidence)],
        [Forest("risk", "Lifetime risk", value="risk", **cases.chart_parts(options.top))],
        [*cases.notes, "Somebody with two tumours counts twice, so the risk of all sites together is too high."],
        scope=cases.scope,
        method_note="The chance of a diagnosis from birth on, if the present rates of incidence and death held for a "
        "lifetime. The limits allow for chance in the cases alone.",
        statements=[Statement("risk", "Lifetime risk", figure="risk")],
    )


def _rates(cases: Strata, deaths: Strata) -> pl.DataFrame:
    """Of cases and of deaths, in the age groups that both allow."""
    links = join_strata(cases.rows, deaths.rows.select(*cases.by, theirs="stratum"), cases.by).select(
        "stratum", "theirs"
    )
    died = deaths.cells.rename({"stratum": "theirs"}).join(links, on="theirs")
    events, zero = pl.col("count") * pl.col("scale"), pl.lit(0.0)
    keys = ["stratum", "age_from", "age_to"]
    both = pl.concat(
        [
            cases.cells.select(*keys, cases=events, at_risk=_PEOPLE, deaths=zero, of_deaths=zero),
            died.select(*keys, cases=zero, at_risk=zero, deaths=events, of_deaths=_PEOPLE),
        ]
    )
    sums = (
        common_age_groups(both, ["stratum"])
        .group_by(keys)
        .agg(whole_sum(name).alias(name) for name in both.columns[3:])
    )
    at_risk, of_deaths = (pl.when(pl.col(name) > 0).then(name) for name in ("at_risk", "of_deaths"))
    incidence = pl.col("cases") / at_risk
    return sums.select(*keys, incidence=incidence, variance=incidence / at_risk, mortality=pl.col("deaths") / of_deaths)


def _all_causes(registry: Registry, options: LifetimeOptions, cases: Strata, cells: pl.DataFrame) -> pl.DataFrame:
    """The `hazard` of each age group, as a mean over the stratum's regions and its years, or the nearest."""
    table = registry.life_table(options.life_table, cases.regions or [""])
    distance = pl.max_horizontal(pl.col("year") - cases.years[-1], cases.years[0] - pl.col("year_to"), 0)
    table = table.filter(distance == distance.min()).with_columns(age=pl.int_ranges("age_from", pl.col("age_to") + 1))
    places = cases.rows.select("stratum", "sex", region="regions").explode("region")
    by_age = (
        places.join(table.explode("age"), on=["region", "sex"]).group_by("stratum", "age").agg(pl.col("hazard").mean())
    )
    ages = cells.select("stratum", "age_from", age=pl.int_ranges("age_from", pl.col("age_to") + 1)).explode("age")
    # Each age counts by those who live to it, which matters in the open group.
    hazard = pl.col("hazard")
    lived = (hazard - hazard.cum_sum()).exp() * pl.when(hazard > 0).then((1 - (-hazard).exp()) / hazard).otherwise(1)
    groups = ages.join(by_age, on=["stratum", "age"]).sort("stratum", "age").group_by("stratum", "age_from")
    return groups.agg(hazard=(hazard * lived).sum() / lived.sum())


@hookimpl
def register_methods() -> list[Method]:
    summary = "The lifetime risk of a cancer, allowing for death from other causes"
    return [Method("lifetime-risk", LifetimeOptions, run, summary=summary)]
