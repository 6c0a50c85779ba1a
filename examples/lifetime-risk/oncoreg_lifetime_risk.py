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
    caution,
    common_age_groups,
    hookimpl,
    join_strata,
    normal_quantile,
    reason,
    row_notes,
    whole_sum,
)

NEEDS_ONCOREG = "0.1.0"

# A note has a code for programs, and a weight: a reason says why a value is empty, a caution that it may mislead.
LACKS_DATA = reason("lacks-ages", "It needs cases, deaths, a population and a life table at every age").about("risk")
COUNTS_TUMOURS = caution(
    "counts-tumours", "Somebody with two tumours counts twice, so the risk of all sites together is too high."
).about("risk")


class LifetimeOptions(StrataOptions):
    life_table: str | None = Field(None, description="Name of a second life table to use")
    top: int = Field(10, gt=0, description="How many of the leading sites to chart")
    ignored_options = ("seed", "standard")

    @model_validator(mode="after")
    def _is_of_whole_lives(self) -> Self:
        takes_all_cases = self.source == "cases" and not (self.ages or self.where or self.periods)
        if not takes_all_cases or set(self.by) - {"sex", "site", "region"}:
            raise ValueError("a lifetime takes all the cases of all ages. Keep --by to sex, site and region")
        if "sex" not in self.by or "sex" in self.totals:
            raise ValueError("the sexes have life tables of their own. Keep sex in --by, and out of --totals")
        return self


def run(registry: Registry, options: LifetimeOptions) -> Result:
    cases = registry.strata(options)
    years, regions = Years(cases.years[0], cases.years[-1]), options.regions or cases.regions
    deaths = registry.strata(options.changed(source="deaths", years=years, regions=regions))
    cells = _incidence_and_mortality(cases, deaths)
    all_causes = _hazard_of_all_causes(registry, options, cases, cells)
    cells = cells.join(all_causes, on=["stratum", "age_from"], how="left")
    risks = lifetime_risk(cells.with_columns(other=(pl.col("hazard") - pl.col("mortality")).clip(0)))
    return _result(cases, risks, options)


def lifetime_risk(cells: pl.DataFrame) -> pl.DataFrame:
    """`risk` and its `se` for each `stratum`, from the `incidence`, its `variance` and `other` mortality by age."""
    rate, other = pl.col("incidence"), pl.col("other")
    leaving, is_open = rate + other, pl.col("age_to") == OLDEST
    width = pl.col("age_to") - pl.col("age_from") + 1
    staying = pl.when(is_open).then(0.0).otherwise((-width * leaving).exp())
    reaching = staying.shift(fill_value=1).cum_prod()
    years_lived = pl.when(leaving > 0).then((1 - staying) / leaving).otherwise(width)
    risk = reaching * rate * years_lived
    # The delta method. An age group's incidence raises the risk there, and leaves fewer for the later groups.
    slope_there = pl.when(leaving > 0).then((other * years_lived + rate * width * staying) / leaving).otherwise(width)
    later_risk = risk.sum() - risk.cum_sum()
    slope = reaching * slope_there - width * later_risk
    se = (slope**2 * pl.col("variance")).sum().sqrt()
    has_every_age = leaving.is_not_null().all() & is_open.any() & (pl.col("age_from") == 0).any()
    by_stratum = cells.sort("stratum", "age_from").group_by("stratum")
    return by_stratum.agg(risk=pl.when(has_every_age).then(risk.sum()), se=pl.when(has_every_age).then(se))


def _result(cases: Strata, risks: pl.DataFrame, options: LifetimeOptions) -> Result:
    risk = pl.col("risk")
    error_factor = (normal_quantile(options.confidence) * pl.col("se") / risk).exp()  # limits on the log scale
    rows = cases.rows.join(risks, on="stratum", how="left", maintain_order="left").with_columns(
        row_notes("data_notes", pl.when(risk.is_null()).then(row_notes(LACKS_DATA))),
        risk=100 * risk,
        lower=100 * risk / error_factor,
        upper=(100 * risk * error_factor).clip(0, 100),
    )
    value = Value("risk", "Lifetime risk", unit="%", decimals=2, limits=("lower", "upper"))
    columns = [*map(Stratum, cases.by), Count("count", "Cases"), value]
    return Result(
        [Table("risk", "Lifetime risk", rows, columns, totals=cases.totals, confidence=options.confidence)],
        [Forest("risk", "Lifetime risk", value="risk", **cases.chart_parts(options.top))],
        [*cases.notes, COUNTS_TUMOURS],
        scope=cases.scope,
        method_note="The chance of a diagnosis from birth on, if the present rates of incidence and death held for a "
        "lifetime. The limits allow for chance in the cases alone.",
        statements=[Statement("risk", "Lifetime risk", figure="risk")],
    )


def _incidence_and_mortality(cases: Strata, deaths: Strata) -> pl.DataFrame:
    """In the age groups that both allow."""
    strata_of_deaths = deaths.rows.select(*cases.by, stratum_of_deaths="stratum")
    links = join_strata(cases.rows, strata_of_deaths, cases.by).select("stratum", "stratum_of_deaths")
    cells_of_deaths = deaths.cells.rename({"stratum": "stratum_of_deaths"}).join(links, on="stratum_of_deaths")
    events = pl.col("count") * pl.col("scale")  # the scale spreads events of unknown age over the others
    keys, zero = ["stratum", "age_from", "age_to"], pl.lit(0.0)
    both = pl.concat(
        [
            cases.cells.select(*keys, cases=events, at_risk="person_years", deaths=zero, at_risk_of_death=zero),
            cells_of_deaths.select(*keys, cases=zero, at_risk=zero, deaths=events, at_risk_of_death="person_years"),
        ]
    )
    totals = [whole_sum(name).alias(name) for name in ("cases", "at_risk", "deaths", "at_risk_of_death")]
    sums = common_age_groups(both, ["stratum"]).group_by(keys).agg(totals)
    at_risk, at_risk_of_death = (pl.when(pl.col(name) > 0).then(name) for name in ("at_risk", "at_risk_of_death"))
    incidence, mortality = pl.col("cases") / at_risk, pl.col("deaths") / at_risk_of_death
    return sums.select(*keys, incidence=incidence, variance=incidence / at_risk, mortality=mortality)


def _hazard_of_all_causes(
    registry: Registry, options: LifetimeOptions, cases: Strata, cells: pl.DataFrame
) -> pl.DataFrame:
    """The `hazard` of each age group, as a mean over the stratum's regions and its years, or the nearest."""
    each_age = pl.int_ranges("age_from", pl.col("age_to") + 1)
    table = registry.life_table(options.life_table, cases.regions or [""])
    distance = pl.max_horizontal(pl.col("year") - cases.years[-1], cases.years[0] - pl.col("year_to"), 0)
    table = table.filter(distance == distance.min()).with_columns(age=each_age).explode("age")
    places = cases.rows.select("stratum", "sex", region="regions").explode("region")
    hazard = pl.col("hazard")
    by_age = places.join(table, on=["region", "sex"]).group_by("stratum", "age").agg(hazard.mean())
    ages = cells.select("stratum", "age_from", age=each_age).explode("age")
    # Each age counts by the years that are lived at it, which matters in the open group.
    reaching = (hazard - hazard.cum_sum()).exp()
    years_lived = reaching * pl.when(hazard > 0).then((1 - (-hazard).exp()) / hazard).otherwise(1)
    groups = ages.join(by_age, on=["stratum", "age"]).sort("stratum", "age").group_by("stratum", "age_from")
    return groups.agg(hazard=(hazard * years_lived).sum() / years_lived.sum())


@hookimpl
def register_methods() -> list[Method]:
    summary = "The lifetime risk of a cancer, allowing for death from other causes"
    return [Method("lifetime-risk", LifetimeOptions, run, summary=summary)]
