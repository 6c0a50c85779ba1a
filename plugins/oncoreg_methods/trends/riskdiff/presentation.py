"""The table of `riskdiff`, its figure and its words."""

import polars as pl

from oncoreg import Count, Scope, Strata, Stratum, Table, Value, Waterfall, caution, dashed, message, runs
from oncoreg_methods.common.charts import scale_caption
from oncoreg_methods.trends.riskdiff.options import RiskdiffOptions

METHOD_NOTE = message(
    "The change in the count has three parts. Risk is due to the age-specific rates, ageing to the age structure of "
    "the population, and the rest to its size. The parts are arithmetic and have no limits: where counts are small, "
    "risk is mostly chance."
)
_PARTS = {"risk": message("Risk"), "size": message("Size"), "ageing": message("Ageing")}
_ONE_AGE_GROUP = caution(
    "not-adjusted-for-age", "There is only one age group, so any effect of ageing is counted as risk."
).about("risk", "ageing", "risk_percent", "ageing_percent")


def table(rows: pl.DataFrame, before: Strata, after: Strata) -> Table:
    both_counts = ("reference_count", "count")
    labels = {"change": message("Change"), **_PARTS}
    columns = [
        *map(Stratum, after.by),
        Count("reference_count", shown=False),
        Count("count", shown=False),
        Value("before", _years(before), derived_from=("reference_count",)),
        Value("after", _years(after), derived_from=("count",)),
        *(Value(name, label, is_signed=True, derived_from=both_counts) for name, label in labels.items()),
        *(
            Value(f"{name}_percent", label, unit="%", is_signed=True, derived_from=both_counts)
            for name, label in labels.items()
        ),
    ]
    return Table("riskdiff", message("The change and its parts"), rows, columns, totals=after.totals)


def figure(before: Strata, after: Strata, options: RiskdiffOptions) -> Waterfall:
    return Waterfall(
        "riskdiff",
        message(
            "{events}: from {first} to {second}", events=options.events, first=_years(before), second=_years(after)
        ),
        value="after",
        start="before",
        steps=list(_PARTS),
        panels=after.varying,
        where=after.leading_rows(options.top),
        caption=scale_caption(after.varying),
    )


def notes(before: Strata, after: Strata) -> list[str]:
    """What the registry says of both periods is said once."""
    of_result: list[str] = list(dict.fromkeys([*after.notes, *before.notes]))
    if after.cells["age_from"].n_unique() == 1:
        of_result.append(_ONE_AGE_GROUP)
    return of_result


def scope(before: Strata, after: Strata) -> Scope:
    return after.scope.adding(message("reference: {years}", years=_years(before)))


def _years(period: Strata) -> str:
    return dashed(runs(period.years))
