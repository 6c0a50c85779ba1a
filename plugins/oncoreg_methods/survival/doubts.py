"""Whether a stratum's follow-up can bear an estimate, and what may make that mislead."""

from collections.abc import Iterator, Mapping

import polars as pl

from oncoreg_methods.survival import times

UNFOLLOWED = "The living were not followed"
NO_ESTIMATE = "No estimate, since most of the living have no date of exit"
REMEDY = (
    "If follow-up is passive, load the cases again with --replace --followed-to DATE, or give --lost alive and "
    "--closing-date"
)
_FEW = 10  # patients, who may be odd by chance
_DEAD, _DIED = pl.col("is_dead"), pl.col("died_of_any")
# A region's early years may have no follow-up at all, of the dead either, which biases nothing.
_MAY_BE_ALIVE = _DEAD.not_().fill_null(_DEAD.any().over("region", "year"))
_IS_LIVING = _MAY_BE_ALIVE & ~pl.col("is_lost") & pl.col("count").is_null() & (pl.col("end") > 0).fill_null(True)
_IS_UNFOLLOWED = _DEAD.is_null() | (pl.col("given_exit") == 0).fill_null(True)


def unfollowed_share(cases: pl.DataFrame) -> float:
    """Of the living, those without any time of follow-up: in all, or in the region that has the most."""
    if not cases["is_dead"].any() or not cases.select((_IS_UNFOLLOWED & ~_DEAD.fill_null(False)).any()).item():
        return 0
    regions = (
        cases.filter(_IS_LIVING)
        .group_by("region")
        .agg(
            undated=(_DEAD.is_not_null() & pl.col("given_exit").is_null()).sum(),
            unfollowed=_IS_UNFOLLOWED.sum(),
            living=pl.len(),
        )
    )
    unfollowed, living = pl.col("unfollowed"), pl.col("living")
    # A few may have no status, or have been diagnosed on the last day.
    in_all = pl.when(unfollowed.sum() >= _FEW).then(unfollowed.sum()).otherwise(pl.col("undated").sum()) / living.sum()
    share = pl.max_horizontal(in_all.fill_nan(0), (unfollowed / living).filter(unfollowed >= _FEW).max())
    return float(regions.select(share).item())


def on_exclusions(tally: Mapping[str, float], eligible: float, deaths: int) -> Iterator[str]:
    """`tally` has the reasons that lose cases which the estimate is meant to be of."""
    if 10 * sum(tally.values()) > eligible:
        reason = max(tally, key=lambda name: tally[name])
        yield f"Over a tenth of the cases are left out, most often for this reason: {reason[0].lower()}{reason[1:]}"
    elif 9 * tally.get(times.NO_CAUSE, 0) > deaths:
        yield "Over a tenth of the deaths are of unknown cause and left out, so survival is too high"


def on_last_contacts(kept: pl.DataFrame) -> Iterator[str]:
    """Deaths that are traced for longer than the living are make survival too low."""
    cohorts = kept.group_by("region", "year").agg(
        living=(~_DEAD).sum(),
        stale=(
            ~_DEAD
            & ~pl.col("is_lost")
            & (pl.col("exit_date") < pl.col("exit_date").filter(_DIED).max() - pl.duration(days=366))
        ).sum(),
    )
    if (stale := cohorts["stale"].sum()) >= _FEW and 5 * stale > cohorts["living"].sum():
        yield "Too low if only deaths were traced: many of the living were last seen over a year before the last deaths"


def on_life_tables(kept: pl.DataFrame) -> Iterator[str]:
    if kept["has_table_of_both"].any():
        yield "The life table is of both sexes together, which makes this too high for women and too low for men"
    if 10 * kept["has_pooled_table"].sum() > kept.height:
        yield "Over a tenth of the patients have no life table of their own group, and take that of all"
