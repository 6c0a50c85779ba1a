"""Whether a stratum's follow-up can bear an estimate, and the cautions on its rows where that may mislead."""

from collections.abc import Iterator, Mapping
from datetime import date

import polars as pl

from oncoreg import DAYS_PER_YEAR, Note, caution
from oncoreg_methods.survival.common.exclusions import NO_CAUSE, NO_EXIT, Exclusion

_HARMFUL_SHARE = 0.05  # of the deaths or of the time at risk, which moves survival by up to 2 points
_FEW_PATIENTS = 10  # so few may be odd by chance
# A year without deaths is no chance if so many died in the years before it, and so many are said to be alive.
_RECENT_YEARS = 6
_MANY_RECENT_DEATHS = 30
_MANY_ALIVE = 100

_IS_DEAD = pl.col("is_dead")
_DIED = pl.col("died_of_any")  # during follow-up


def unfollowed_share(cases: pl.DataFrame) -> float:
    """Of the living, those without any time of follow-up: in all, or in the region that has the most."""
    is_undated = pl.col("given_exit").is_null() & pl.col("exit_date").is_null()
    is_unfollowed = _IS_DEAD.is_null() | is_undated | (pl.col("given_exit") == 0).fill_null(False)
    if not cases["is_dead"].any() or not cases.select((is_unfollowed & ~_IS_DEAD.fill_null(False)).any()).item():
        return 0
    # A region's early years may have no follow-up at all, of the dead either, which biases nothing.
    may_be_alive = _IS_DEAD.not_().fill_null(_IS_DEAD.any().over("region", "year"))
    could_be_followed = ~pl.col("is_lost") & pl.col("count").is_null() & (pl.col("end") > 0).fill_null(True)
    by_region = (
        cases.filter(may_be_alive & could_be_followed)
        .group_by("region")
        .agg(undated=(_IS_DEAD.is_not_null() & is_undated).sum(), unfollowed=is_unfollowed.sum(), living=pl.len())
    )
    unfollowed, living = pl.col("unfollowed"), pl.col("living")
    # A few may have no status, or have been diagnosed on the last day. Then only those without a date count.
    in_all = pl.when(unfollowed.sum() >= _FEW_PATIENTS).then(unfollowed.sum()).otherwise(pl.col("undated").sum())
    share_in_all = (in_all / living.sum()).fill_nan(0)
    share_in_worst_region = (unfollowed / living).filter(unfollowed >= _FEW_PATIENTS).max()
    return float(by_region.select(pl.max_horizontal(share_in_all, share_in_worst_region)).item())


def on_missing_cases(
    missing: Mapping[Exclusion, float], cases: pl.DataFrame, patients: pl.DataFrame, share_unfollowed: float
) -> Iterator[Note]:
    """At most one caution. `missing` counts the cases that the estimate is meant to be of, and is not."""
    number_missing = sum(missing.values())
    if 10 * number_missing > number_missing + patients.height:
        commonest = max(missing, key=lambda exclusion: missing[exclusion])
        yield caution(
            "many-left-out",
            "Over a tenth of the cases are left out, most often for this reason: {reason}",
            reason=commonest.wording,
        )
    elif _lacks_many_deaths(missing, cases, patients):
        yield caution(
            "deaths-left-out",
            "Left out: over a twentieth of the deaths lack a date or a cause, which makes survival too high",
        )
    elif share_unfollowed > 1 / 10:
        yield caution("living-without-exit", "Over a tenth of the living have no date of exit, so this is too low")


def _lacks_many_deaths(missing: Mapping[Exclusion, float], cases: pl.DataFrame, patients: pl.DataFrame) -> bool:
    """These exclusions may take only the dead, so that even a few bias the estimate."""
    labels = [exclusion.label for exclusion in (NO_EXIT, NO_CAUSE) if exclusion in missing]
    if not labels:
        return False
    deaths_left_out = cases.filter(_IS_DEAD, pl.col("reason").is_in(labels)).height
    return deaths_left_out > _HARMFUL_SHARE * (deaths_left_out + int(patients["died_of_any"].sum()))


def on_last_contacts(cases: pl.DataFrame, longest_time: float) -> Iterator[Note]:
    """If deaths are traced for longer than the living are, the time between is missing from the time at risk.

    `cases` are those who were included, and those who left before the period. Time after `longest_time` is ignored.
    """
    entry, exit = pl.col("entry"), pl.col("exit")
    diagnosed = pl.col("diagnosed").cast(pl.Int32) / DAYS_PER_YEAR
    # A day that is worked out from a duration may be off by a month, or without a date of diagnosis by a year.
    slack = pl.when(pl.col("diagnosis_date").is_null()).then(1.0).when(pl.col("exit_date").is_null()).then(1 / 12)
    last_death = (diagnosed + exit).filter(_DIED).max().over("region", "year")
    traced_until = (last_death - diagnosed - slack.otherwise(0)).clip(upper_bound=longest_time)
    unseen = pl.when(~_IS_DEAD, ~pl.col("is_emigrated")).then((traced_until - pl.max_horizontal(entry, exit)).clip(0))
    sums = cases.with_columns(unseen=unseen).select(
        patients=(pl.col("unseen") > 0).sum(),
        years_unseen=pl.col("unseen").sum(),
        years_at_risk=(exit.clip(upper_bound=longest_time) - entry).clip(0).sum(),
    )
    patients, years_unseen, years_at_risk = sums.row(0)
    if patients >= _FEW_PATIENTS and years_unseen > _HARMFUL_SHARE * years_at_risk:
        yield caution(
            "stale-contacts",
            "Too low if only deaths were traced: many of the living were last seen well before the last deaths",
        )


def on_closing_date(patients: pl.DataFrame, day: date) -> Iterator[Note]:
    """Where everybody else is taken as alive on that day, deaths must be known up to it."""
    years_to_closing = (pl.lit(day) - pl.col("diagnosed")).dt.total_days() / DAYS_PER_YEAR
    years_since_death = patients.filter(_DIED).select(years_to_closing - pl.col("exit")).to_series()
    recent_deaths = (years_since_death < _RECENT_YEARS).sum()
    alive = (~patients["died_of_any"]).sum()
    if recent_deaths >= _MANY_RECENT_DEATHS and alive >= _MANY_ALIVE and not (years_since_death < 1).any():
        yield caution(
            "no-deaths-before-closing",
            "Nobody died in the year before the closing date, so too many may count as alive",
        )


def on_life_tables(patients: pl.DataFrame) -> Iterator[Note]:
    if patients["has_table_of_both"].any():
        yield caution(
            "life-table-of-both-sexes",
            "The life table is of both sexes together, which makes this too high for women and too low for men",
        )
    if 10 * patients["has_pooled_table"].sum() > patients.height:
        yield caution(
            "life-table-not-of-group",
            "Over a tenth of the patients have no life table of their own group, and take that of all",
        )


def on_patient_ids(patients: pl.DataFrame) -> Iterator[Note]:
    """For when only a person's first tumour is to count."""
    if patients["person"].count() == 0:
        yield caution("no-patient-ids", "The cases have no patient id, so tumours are counted, not persons")
    elif patients["person"].has_nulls():
        yield caution("no-patient-ids", "Some cases have no patient id, so tumours are counted, not persons")
