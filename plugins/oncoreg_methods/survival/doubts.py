"""Whether a stratum's follow-up can bear an estimate, and what may make that mislead."""

from collections.abc import Iterator, Mapping
from datetime import date

import polars as pl

from oncoreg import DAYS_PER_YEAR
from oncoreg_methods.survival import times

UNFOLLOWED = "The living were not followed"
NO_ESTIMATE = "No estimate, since most of the living have no date of exit"
REMEDY = (
    "If follow-up is passive, load the cases again with --replace --followed-to DATE, or give --lost alive and "
    "--closing-date"
)
_MUCH = 0.05  # of the deaths or of the time at risk, which moves survival by up to 2 points
_FEW = 10  # patients, who may be odd by chance
_DEAD, _DIED = pl.col("is_dead"), pl.col("died_of_any")
# A region's early years may have no follow-up at all, of the dead either, which biases nothing.
_MAY_BE_ALIVE = _DEAD.not_().fill_null(_DEAD.any().over("region", "year"))
_IS_LIVING = _MAY_BE_ALIVE & ~pl.col("is_lost") & pl.col("count").is_null() & (pl.col("end") > 0).fill_null(True)
_IS_UNDATED = pl.col("given_exit").is_null() & pl.col("exit_date").is_null()
_IS_UNFOLLOWED = _DEAD.is_null() | _IS_UNDATED | (pl.col("given_exit") == 0).fill_null(False)


def unfollowed_share(cases: pl.DataFrame) -> float:
    """Of the living, those without any time of follow-up: in all, or in the region that has the most."""
    if not cases["is_dead"].any() or not cases.select((_IS_UNFOLLOWED & ~_DEAD.fill_null(False)).any()).item():
        return 0
    regions = (
        cases.filter(_IS_LIVING)
        .group_by("region")
        .agg(
            undated=(_DEAD.is_not_null() & _IS_UNDATED).sum(),
            unfollowed=_IS_UNFOLLOWED.sum(),
            living=pl.len(),
        )
    )
    unfollowed, living = pl.col("unfollowed"), pl.col("living")
    # A few may have no status, or have been diagnosed on the last day.
    in_all = pl.when(unfollowed.sum() >= _FEW).then(unfollowed.sum()).otherwise(pl.col("undated").sum()) / living.sum()
    share = pl.max_horizontal(in_all.fill_nan(0), (unfollowed / living).filter(unfollowed >= _FEW).max())
    return float(regions.select(share).item())


def on_exclusions(lost: Mapping[str, float], cases: pl.DataFrame, kept: pl.DataFrame) -> Iterator[str]:
    """`lost` has the reasons that leave out cases which the estimate is meant to be of."""
    if 9 * sum(lost.values()) > kept.height:
        reason = max(lost, key=lambda name: lost[name])
        yield f"Over a tenth of the cases are left out, most often for this reason: {reason[0].lower()}{reason[1:]}"
    elif only_of_deaths := [reason for reason in (times.NO_EXIT, times.NO_CAUSE) if reason in lost]:
        deaths = cases.filter(_DEAD, pl.col("reason").is_in(only_of_deaths)).height
        if deaths > _MUCH * (deaths + int(kept["died_of_any"].sum())):
            yield "Left out: over a twentieth of the deaths lack a date or a cause, which makes survival too high"


def on_last_contacts(cases: pl.DataFrame, longest: float) -> Iterator[str]:
    """If deaths are traced for longer than the living are, the time between is missing from the time at risk.

    `cases` are those who were included, and those who left before the period. Only times up to `longest` matter.
    """
    diagnosed, entry, exit = pl.col("diagnosed").cast(pl.Int32) / DAYS_PER_YEAR, pl.col("entry"), pl.col("exit")
    # A day that is worked out from a duration may be off by a month, or without a date of diagnosis by a year.
    slack = pl.when(pl.col("diagnosis_date").is_null()).then(1.0).when(pl.col("exit_date").is_null()).then(1 / 12)
    last_death = (diagnosed + exit).filter(_DIED).max().over("region", "year")
    traced = (last_death - diagnosed - slack.otherwise(0)).clip(upper_bound=longest)
    missing = pl.when(~_DEAD, ~pl.col("is_emigrated")).then((traced - pl.max_horizontal(entry, exit)).clip(0))
    at_risk = (exit.clip(upper_bound=longest) - entry).clip(0)
    sums = cases.with_columns(missing=missing).select(
        pl.col("missing").sum(), patients=(pl.col("missing") > 0).sum(), at_risk=at_risk.sum()
    )
    if sums["patients"][0] >= _FEW and sums["missing"][0] > _MUCH * sums["at_risk"][0]:
        yield "Too low if only deaths were traced: many of the living were last seen well before the last deaths"


def on_closing_date(kept: pl.DataFrame, day: date) -> Iterator[str]:
    """Where everybody else is taken as alive on that day, deaths must be known up to it."""
    years_before = (pl.lit(day) - pl.col("diagnosed")).dt.total_days() / DAYS_PER_YEAR - pl.col("exit")
    deaths = kept.filter(_DIED).select(years_before=years_before)["years_before"]
    if (deaths < 6).sum() >= 3 * _FEW and (~kept["died_of_any"]).sum() >= 10 * _FEW and not (deaths < 1).any():
        yield "Nobody died in the year before the closing date, so too many may count as alive"


def on_life_tables(kept: pl.DataFrame) -> Iterator[str]:
    if kept["has_table_of_both"].any():
        yield "The life table is of both sexes together, which makes this too high for women and too low for men"
    if 10 * kept["has_pooled_table"].sum() > kept.height:
        yield "Over a tenth of the patients have no life table of their own group, and take that of all"
