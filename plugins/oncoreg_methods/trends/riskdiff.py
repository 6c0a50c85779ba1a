"""The method `riskdiff`: how much of a change in the count is due to risk, population size and ageing."""

from typing import Literal, Self

from pydantic import Field, model_validator

from oncoreg import (
    Column,
    Count,
    Method,
    OncoregError,
    Registry,
    Result,
    StrataOptions,
    Stratum,
    Table,
    Value,
    Waterfall,
    Years,
    YearsOption,
    dashed,
    runs,
)
from oncoreg_methods.common.charts import top_option
from oncoreg_methods.trends.decomposition import decomposed

_PARTS = {"risk": "Risk", "size": "Size", "ageing": "Ageing"}
_USUAL_LENGTH = 5
_AGELESS = "There is only one age group, so any effect of ageing is counted as risk."


class RiskdiffOptions(StrataOptions):
    reference_years: YearsOption | None = Field(
        None, description="The period that --years is compared with (default: the first five years, against the last)"
    )
    reference_source: Literal["cases", "deaths"] | None = Field(
        None, description="Observed counts for that period, where --source is a projection"
    )
    top: int = top_option(6)

    @model_validator(mode="after")
    def _compares_two_periods(self) -> Self:
        if self.periods or {"year", "age"} & set(self.by):
            raise ValueError("give the two periods as --reference-years and --years, and no year or age in 'by'")
        return self


def run(registry: Registry, options: RiskdiffOptions) -> Result:
    # The parts need age groups, but must not change with the standard's.
    later = options.changed(standard="segi")
    earlier = later.changed(source=options.reference_source or options.source)
    before, after = (registry.strata(own, split=["year"]) for own in _with_periods(registry, earlier, later))
    by, rows = after.by, decomposed(before, after, options.by_covariates)
    first, second = (dashed(runs(own.years)) for own in (before, after))
    table = Table("riskdiff", "The change and its parts", rows, _columns(by, first, second), totals=after.totals)
    chart = Waterfall(
        "riskdiff",
        f"{options.events}: from {first} to {second}",
        value="after",
        start="before",
        steps=list(_PARTS),
        panels=after.varying,
        where=after.leading_rows(options.top),
        caption="Each chart has its own scale." if after.varying else "",
    )
    return Result(
        [table],
        [chart],
        list(dict.fromkeys([*after.notes, *before.notes, *[_AGELESS] * (after.cells["age_from"].n_unique() == 1)])),
        scope=f"{after.scope} · reference: {first}",
        method_note=(
            "The change in the count has three parts. Risk is due to the age-specific rates, ageing to the age "
            "structure of the population, and the rest to its size. The parts are arithmetic and have no limits: "
            "where counts are small, risk is mostly chance."
        ),
    )


def _with_periods(registry: Registry, earlier: RiskdiffOptions, later: RiskdiffOptions) -> list[RiskdiffOptions]:
    """A period that is not given lies at its end of the data, and is as long as the other."""

    def spans(options: RiskdiffOptions) -> list[tuple[int, int]]:
        cells = registry.strata(options.changed(years=None), split=["year"]).cells.drop_nulls("person_years")
        if cells.is_empty():
            raise OncoregError("riskdiff needs a population for these data. Load one with 'oncoreg load population'.")
        return cells.select("year", "year_to").unique().sort("year").rows()

    first, second = later.reference_years, later.years
    given = first or second
    length = len(given.each()) if given else min(_USUAL_LENGTH, max(len(spans(later)) // 2, 1))
    if first is None:
        own = spans(earlier)
        first = Years(own[0][0], max(end for start, end in own if start < own[0][0] + length))
    if second is None:
        own = spans(later)
        second = Years(min(start for start, end in own if end > own[-1][1] - length), own[-1][1])
    if set(first.each()) & set(second.each()) and earlier.source == later.source:
        raise OncoregError(
            f"The periods {first} and {second} overlap. Choose two apart with --reference-years and --years."
        )
    return [earlier.changed(years=first), later.changed(years=second)]


def _columns(by: list[str], first: str, second: str) -> list[Column]:
    counts = ("reference_count", "count")
    changes = {"change": "Change", **_PARTS}
    return [
        *map(Stratum, by),
        *(Count(name, shown=False) for name in counts),
        Value("before", first, derived_from=counts[:1]),
        Value("after", second, derived_from=counts[1:]),
        *(Value(name, label, is_signed=True, derived_from=counts) for name, label in changes.items()),
        *(
            Value(f"{name}_percent", label, unit="%", is_signed=True, derived_from=counts)
            for name, label in changes.items()
        ),
    ]


METHOD = Method(
    "riskdiff",
    RiskdiffOptions,
    run,
    summary="The change in a count, split into risk, population size and ageing",
    reference="Bashir and Estève 2000, Int J Epidemiol 29:878.",
)
