"""Reads and checks the life table of screen-detected cases that `--grouped` names."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from oncoreg import Message, Registry, message, mistake
from oncoreg_methods.common.arrays import Flags, Floats
from oncoreg_methods.screening.common.options import BREAST_LEAD_TIME
from oncoreg_methods.screening.common.presentation import StratumLabels
from oncoreg_methods.screening.lead_time.options import LeadTimeOptions
from oncoreg_methods.screening.numerics.actuarial import ActuarialTable
from oncoreg_methods.screening.numerics.samples import Sample


@dataclass(frozen=True)
class GroupedCases:
    """A loaded table may hold several series, such as those of two hospitals. Each is a stratum."""

    labels: StratumLabels
    samples: list[Sample]
    mean_lead_time: float


def read_grouped(registry: Registry, table_name: str, options: LeadTimeOptions) -> GroupedCases:
    mean_lead_time = _mean_lead_time(options)
    if options.cause == "all":
        raise mistake(
            "grouped-needs-causes", "a life table has no ages, so its deaths must be from the cancer. Drop --cause."
        ).in_option("grouped")

    deaths = "cancer_deaths" if "cancer_deaths" in registry.table(table_name).columns else "deaths"
    numbers = ["year_from", "year_to", "at_risk", "withdrawn", deaths]
    # The default of --by names the store's columns, which a loaded table need not have.
    is_by_given = "by" in options.model_fields_set
    texts = [*options.by, *options.where] if is_by_given else list(options.where)
    table = registry.table(table_name, numbers, texts).filter(True, **options.where)
    by = options.by if is_by_given else _columns_of_words(table.drop(numbers))

    table = _screen_detected_rows(table, options.sites)
    if table.is_empty():
        raise mistake(
            "no-such-row",
            "The table '{name}' has no such row. Check --where, --sites and its column detection.",
            name=table_name,
        )
    all_series = table.partition_by(by, maintain_order=True) if by else [table]
    samples = [_as_sample(series.sort("year_from").select(numbers).to_numpy(), table_name) for series in all_series]
    first_rows = pl.concat(series.head(1) for series in all_series)
    return GroupedCases(StratumLabels.numbered(first_rows, by), samples, mean_lead_time)


def _mean_lead_time(options: LeadTimeOptions) -> float:
    if options.mean_lead_time:
        return options.mean_lead_time
    if [site.lower() for site in options.sites] in (["breast"], ["c50"]):
        return BREAST_LEAD_TIME
    raise mistake(
        "unknown-lead-time",
        "The mean lead time is known only for breast cancer: give --mean-lead-time, or --sites Breast.",
    )


def _columns_of_words(texts: pl.DataFrame) -> list[str]:
    """These tell the series apart. A further column of numbers, such as a published survival, does not."""
    return [column.name for column in texts if column.str.contains(r"^\s*\p{L}").any()]


def _screen_detected_rows(table: pl.DataFrame, sites: Sequence[str]) -> pl.DataFrame:
    if "detection" in table.columns:
        table = table.filter(pl.col("detection").str.to_lowercase() == "screen")
    if sites and "site" in table.columns:
        table = table.filter(pl.col("site").is_in(sites))
    return table


def _as_sample(numbers: Floats, table_name: str) -> Sample:
    """From the rows of one series, in the order of time."""
    starts, ends, at_risk, withdrawn, deaths = numbers.T

    def require(is_right: Flags, rule: Message) -> None:
        if not is_right.all():
            raise mistake(
                "faulty-grouped-table",
                "The table '{name}', year_from {start:g}: {rule}. Mend it, and load it with --replace.",
                name=table_name,
                start=starts[~is_right][0],
                rule=rule,
            )

    counts = np.array([at_risk, withdrawn, deaths])
    remaining = at_risk - withdrawn - deaths
    require(
        ((counts >= 0) & (counts % 1 == 0)).all(axis=0) & (remaining >= 0),
        message("its counts must be whole, and not negative"),
    )
    require(
        (starts == np.append(0, ends[:-1])) & (ends > starts),
        message("its intervals must be closed, and follow each other from 0 (--by names what tells series apart)"),
    )
    has_patients = at_risk[0] > 0  # all that can be asked of the first row
    require(
        np.append(has_patients, at_risk[1:] == remaining[:-1]),
        message("at_risk must be that of the row before, less its withdrawn and deaths"),
    )
    edges = np.append(0, ends)
    return Sample(ActuarialTable(edges, at_risk, withdrawn, deaths).as_patients(), edges)
