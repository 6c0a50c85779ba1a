"""Follows the store's cases, and parts those of each stratum by their mode of detection."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import polars as pl

from oncoreg import Registry, Strata, mistake
from oncoreg_methods.screening.common.options import BREAST_LEAD_TIME, DetectionOptions
from oncoreg_methods.screening.numerics.samples import Sample
from oncoreg_methods.survival.common.follow_up import FollowUp, as_patients
from oncoreg_methods.survival.numerics.life_table import LifeTable

MODE = "covariate:detection"  # the column
_LONGEST_FOLLOW_UP = 40  # years. The life table of relative survival must reach so far


@dataclass(frozen=True)
class StratumCases:
    stratum: int
    cases: pl.DataFrame
    mean_lead_time: float | None  # if one was given, or is known for the site
    life_table: LifeTable | None  # for relative survival

    def sample(self, *modes: str) -> Sample | None:
        """None if no case was detected in these ways."""
        cases = self.cases.filter(pl.col(MODE).is_in(modes))
        if cases.is_empty():
            return None
        # Sorted, so that a bootstrap does not depend on the order of the records.
        cases = cases.sort("exit", "died", "age", "start", "table").with_columns(
            exit=pl.col("exit").clip(upper_bound=_LONGEST_FOLLOW_UP),
            died=pl.col("died") & (pl.col("exit") <= _LONGEST_FOLLOW_UP),
        )
        return Sample(as_patients(cases), life_table=self.life_table)


@dataclass(frozen=True)
class CasesByDetection:
    """Iterating gives each stratum that has patients. Only after that has `follow_up` all its notes and counts."""

    follow_up: FollowUp
    mean_lead_times: list[float | None]  # by stratum

    @classmethod
    def read(cls, registry: Registry, options: DetectionOptions) -> Self:
        horizon = _LONGEST_FOLLOW_UP if options.cause == "all" else None  # only relative survival needs a life table
        follow_up = FollowUp.read(registry, options, ["detection", "stage"], horizon=horizon)
        mean_lead_times = _mean_lead_times(follow_up.strata, options.mean_lead_time)
        if not any(mean_lead_times):
            raise mistake(
                "unknown-lead-time",
                "The mean lead time is known only for breast cancer: give --mean-lead-time, in years.",
            )
        return cls(follow_up, mean_lead_times)

    def __iter__(self) -> Iterator[StratumCases]:
        has_screen_detected = False
        for stratum, cases in self.follow_up:
            has_screen_detected |= "screen" in cases[MODE]
            yield StratumCases(stratum, cases, self.mean_lead_times[stratum], self.follow_up.life_table)
        if not has_screen_detected:
            raise mistake(
                "no-screen-detected",
                "None of these cases is screen-detected. Choose others, or load them with a column detection "
                "(screen, interval or clinical).",
            )


def _mean_lead_times(strata: Strata, given: float | None) -> list[float | None]:
    if given:
        return [given] * strata.rows.height
    breast_sites = {
        site.name
        for site in strata.sites
        if site.members and all(member.lower().startswith(("c50", "breast")) for member in site.members)
    }
    row_sites = strata.rows["site"] if "site" in strata.by else [strata.sites[0].name] * strata.rows.height
    return [BREAST_LEAD_TIME if site in breast_sites else None for site in row_sites]
