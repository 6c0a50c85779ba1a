"""The reasons for which a case may be left out, and the order in which they are tried."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from oncoreg import Message, capitalised, message
from oncoreg_methods.survival.common.options import FollowUpOptions, RiskOptions
from oncoreg_methods.survival.common.times import LONGEST_FOLLOW_UP


@dataclass(frozen=True)
class Exclusion:
    wording: Message  # as it stands inside a sentence
    is_by_design: bool = False  # an estimate is not meant to be of these cases, so it loses nothing by them
    remedy: Message | None = None  # for when it leaves nobody

    @property
    def label(self) -> str:
        """In the column `reason`."""
        return str(capitalised(self.wording))


Tests = Mapping[Exclusion, pl.Expr]
"""For each exclusion, the cases that it applies to."""

INCLUDED = message("Included")  # the `reason` of the other cases

LIVING_NOT_FOLLOWED = Exclusion(message("the living were not followed"))
COUNTS = Exclusion(message("counts, not records"))
FOUND_AT_DEATH = Exclusion(message("death certificate or autopsy only"))
NOT_FIRST = Exclusion(message("not the patient's first tumour"), is_by_design=True)
LATER_IN_ROW = Exclusion(message("a later tumour of a patient in the row"), is_by_design=True)
NO_STATUS = Exclusion(
    message("no vital status"), remedy=message("Load the cases with a status, and an exit_date or follow_up")
)
NO_EXIT = Exclusion(
    message("no time of exit"),
    remedy=message("Load the cases with a diagnosis_date and an exit_date, or with follow_up or --followed-to"),
)
EXIT_BEFORE_DIAGNOSIS = Exclusion(message("exit before diagnosis"))
FOLLOWED_TOO_LONG = Exclusion(message("followed for over {years} years", years=LONGEST_FOLLOW_UP))
LOST = Exclusion(message("lost to follow-up"))
SAME_DAY = Exclusion(message("died on the day of diagnosis"))
AFTER_CLOSING = Exclusion(message("diagnosed after follow-up closed"))
NO_TIME_AT_RISK = Exclusion(message("no time at risk"), is_by_design=True)
NO_CAUSE = Exclusion(message("unknown cause of death"))
NO_AGE = Exclusion(message("unknown age"))
NO_LIFE_TABLE = Exclusion(message("no life table for the sex or region"))

LIFE_TABLE_TESTS: Tests = {NO_AGE: pl.col("age").is_null(), NO_LIFE_TABLE: pl.col("table").is_null()}


def usual_tests(options: FollowUpOptions, *, has_persons: bool, needs_causes: bool) -> dict[Exclusion, pl.Expr]:
    """Those that these options ask for, in the order in which they are tried."""
    is_dead, exit, given_exit = pl.col("is_dead"), pl.col("exit"), pl.col("given_exit")
    tests = {COUNTS: pl.col("count").is_not_null()}
    if options.found_at_death == "exclude":
        tests[FOUND_AT_DEATH] = pl.col("is_found_at_death")
    if options.tumours == "first":
        tests[NOT_FIRST] = pl.col("covariate:sequence") == "later"
    if has_persons and options.tumours != "all":
        tests[LATER_IN_ROW] = _is_later_tumour()
    if options.lost != "alive":
        tests[NO_STATUS] = is_dead.is_null()
    tests[NO_EXIT] = exit.is_null()
    tests[EXIT_BEFORE_DIAGNOSIS] = given_exit < 0
    tests[FOLLOWED_TOO_LONG] = given_exit > LONGEST_FOLLOW_UP
    if options.lost == "exclude":
        tests[LOST] = pl.col("is_lost") & ~pl.col("is_emigrated")
    if options.same_day == "exclude":
        tests[SAME_DAY] = is_dead & (given_exit == 0)
    tests[AFTER_CLOSING] = exit < 0
    tests[NO_TIME_AT_RISK] = pl.col("entry") >= exit
    if isinstance(options, RiskOptions) and (options.cause != "all" or needs_causes):
        tests[NO_CAUSE] = pl.col("died_of_any") & pl.col("died_of_cancer").is_null()
    return tests


def with_reason(cases: pl.DataFrame, tests: Tests) -> pl.DataFrame:
    """Adds `reason`: the label of the first exclusion that applies, or "Included". It sorts in the order of `tests`."""
    labels = pl.Enum([*(exclusion.label for exclusion in tests), str(INCLUDED)])
    if_applies = [pl.when(test).then(pl.lit(exclusion.label, labels)) for exclusion, test in tests.items()]
    return cases.with_columns(reason=pl.coalesce(*if_applies, pl.lit(str(INCLUDED), labels)))


def harmful(
    counts: Mapping[Exclusion, float], options: FollowUpOptions, *, is_on_a_day: bool
) -> dict[Exclusion, float]:
    """Of the numbers left out, those of cases that the estimate is meant to be of.

    `is_on_a_day` says that the living are counted on some date, as for prevalence.
    """
    harmless = {exclusion for exclusion in counts if exclusion.is_by_design}
    if options.closing_date or options.years_at_risk:  # the analyst chose when follow-up closes
        harmless.add(AFTER_CLOSING)
    if is_on_a_day:  # these are not counted as alive, whether they are left out or not
        harmless |= {FOUND_AT_DEATH, SAME_DAY, COUNTS}
    return {exclusion: count for exclusion, count in counts.items() if exclusion not in harmless}


def _is_later_tumour() -> pl.Expr:
    """Of two on the same day, that with the longer follow-up is first, and then that which was found in life."""
    rank = pl.struct("diagnosed", -pl.col("given_exit"), "is_found_at_death").rank("ordinal").over("person")
    return pl.col("person").is_not_null() & (rank > 1)
