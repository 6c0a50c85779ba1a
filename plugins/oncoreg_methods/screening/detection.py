"""The store's cases by mode of detection, or a loaded life table of the screen-detected."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from oncoreg import OncoregError, Registry, Strata
from oncoreg_methods.screening.options import BREAST_LEAD_TIME, DetectionOptions, LeadTimeOptions
from oncoreg_methods.screening.samples import Grouped, Sample
from oncoreg_methods.survival.common.follow_up import FollowUp, as_patients

MODE = "covariate:detection"
NEEDS_LEAD_TIME = "The mean lead time is known only for breast cancer: give --mean-lead-time"
_LONGEST = 40  # years of the life table that relative survival needs


@dataclass(frozen=True)
class Detected:
    """One stratum."""

    stratum: int
    cases: pl.DataFrame
    mean_lead_time: float | None
    follow_up: FollowUp

    def sample(self, *modes: str) -> Sample | None:
        # Sorted, so that a bootstrap does not depend on the order of the rows.
        own = self.cases.filter(pl.col(MODE).is_in(modes)).sort("exit", "died", "age", "start", "table")
        own = own.with_columns(pl.col("exit").clip(upper_bound=_LONGEST), pl.col("died") & (pl.col("exit") <= _LONGEST))
        return Sample(as_patients(own), table=self.follow_up.life_table) if own.height else None


def read_detected(registry: Registry, options: DetectionOptions) -> tuple[FollowUp, Iterator[Detected]]:
    follow_up = FollowUp.read(
        registry, options, ["detection", "stage"], horizon=_LONGEST if options.cause == "all" else None
    )
    lead_times = _lead_times(follow_up.strata, options)
    if not any(lead_times):
        raise OncoregError(f"{NEEDS_LEAD_TIME}, in years.")

    def each() -> Iterator[Detected]:
        modes: set[str] = set()
        for stratum, cases in follow_up:
            modes.update(cases[MODE].unique())
            yield Detected(stratum, cases, lead_times[stratum], follow_up)
        if "screen" not in modes:
            raise OncoregError(
                "None of these cases is screen-detected. Choose others, or load them with a column detection "
                "(screen, interval or clinical)."
            )

    return follow_up, each()


def _lead_times(strata: Strata, options: DetectionOptions) -> list[float | None]:
    breast = {
        site.name
        for site in strata.sites
        if site.members and all(member.lower().startswith(("c50", "breast")) for member in site.members)
    }
    names = strata.rows["site"] if "site" in strata.by else [strata.sites[0].name] * strata.rows.height
    return [options.mean_lead_time or (BREAST_LEAD_TIME if name in breast else None) for name in names]


def read_grouped(registry: Registry, name: str, options: LeadTimeOptions) -> tuple[pl.DataFrame, list[Sample], float]:
    """The labels of the table's series, their samples, and the mean lead time."""
    is_breast = [site.lower() for site in options.sites] in (["breast"], ["c50"])
    if not (mean_lead_time := options.mean_lead_time or (BREAST_LEAD_TIME if is_breast else None)):
        raise OncoregError(f"{NEEDS_LEAD_TIME}, or --sites Breast.")
    if options.cause == "all":
        raise OncoregError("--grouped: a life table has no ages, so its deaths must be from the cancer. Drop --cause.")
    columns = registry.table(name).columns
    deaths = "cancer_deaths" if "cancer_deaths" in columns else "deaths"
    numbers = ["year_from", "year_to", "at_risk", "withdrawn", deaths]
    given = options.by if "by" in options.model_fields_set else None
    table = registry.table(name, numbers, [*(given or ()), *options.where]).filter(True, **options.where)
    words = [own.name for own in table.drop(numbers) if own.str.contains(r"^\s*\p{L}").any()]
    by = words if given is None else given
    table = table.filter(pl.col("detection").str.to_lowercase() == "screen") if "detection" in table.columns else table
    table = table.filter(pl.col("site").is_in(options.sites)) if options.sites and "site" in table.columns else table
    groups = table.with_columns(__all=0).partition_by("__all", *by, maintain_order=True)
    if not groups:
        raise OncoregError(f"The table '{name}' has no such row. Check --where, --sites and its column detection.")
    samples = [_checked(name, own.sort("year_from").select(numbers).to_numpy()) for own in groups]
    return (
        pl.concat(own.head(1).select("__all", *by) for own in groups).with_row_index("stratum").drop("__all"),
        samples,
        mean_lead_time,
    )


def _checked(name: str, values: np.ndarray) -> Sample:
    start, end, at_risk, withdrawn, deaths = values.T
    counts, remaining = values[:, 2:], at_risk - withdrawn - deaths
    faults = {
        "its counts must be whole, and not negative": ~((counts >= 0) & (counts % 1 == 0)).all(axis=1)
        | (remaining < 0),
        "its intervals must be closed, and follow each other from 0 (--by names what tells series apart)": (
            start != np.append(0, end[:-1])
        )
        | ~(end > start),
        "at_risk must be that of the row before, less its withdrawn and deaths": at_risk
        != np.append(at_risk[0] or 1, remaining[:-1]),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise OncoregError(
                f"The table '{name}', year_from {start[rows][0]:g}: {fault}. Mend it, and load it with --replace."
            )
    edges = np.append(0, end)
    return Sample(Grouped(edges, at_risk, withdrawn, deaths).patients(), edges)
