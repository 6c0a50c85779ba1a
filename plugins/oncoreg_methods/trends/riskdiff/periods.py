"""The two periods that are compared. One that is not given lies at its end of the data, and is as long as the other."""

from oncoreg import Registry, Strata, Years, mistake
from oncoreg_methods.trends.riskdiff.options import RiskdiffOptions

_USUAL_LENGTH = 5  # years


def strata_of_periods(registry: Registry, options: RiskdiffOptions) -> tuple[Strata, Strata]:
    """Of the reference period and of the later one, with cells by year."""
    # The parts need age groups, but must not change with the standard's.
    later = options.changed(standard="segi")
    earlier = later.changed(source=options.reference_source or options.source)
    first, second = _periods(registry, earlier, later)
    if set(first.each()) & set(second.each()) and earlier.source == later.source:
        raise mistake(
            "periods-overlap",
            "The periods {first} and {second} overlap. Choose two apart with --reference-years and --years.",
            first=first,
            second=second,
        )
    before = registry.strata(earlier.changed(years=first), split=["year"])
    after = registry.strata(later.changed(years=second), split=["year"])
    return before, after


def _periods(registry: Registry, earlier: RiskdiffOptions, later: RiskdiffOptions) -> tuple[Years, Years]:
    first, second = later.reference_years, later.years
    if second is not None:
        return first or _first_period(_spans_with_people(registry, earlier), len(second.each())), second
    later_spans = _spans_with_people(registry, later)
    if first is not None:
        return first, _last_period(later_spans, len(first.each()))
    # A short series is halved, so that the periods do not overlap.
    length = min(_USUAL_LENGTH, max(len(later_spans) // 2, 1))
    earlier_spans = later_spans if earlier.source == later.source else _spans_with_people(registry, earlier)
    return _first_period(earlier_spans, length), _last_period(later_spans, length)


def _spans_with_people(registry: Registry, options: RiskdiffOptions) -> list[Years]:
    """The single years, or the periods that the data come in, in order."""
    cells = registry.strata(options.changed(years=None), split=["year"]).cells.drop_nulls("person_years")
    if cells.is_empty():
        raise mistake(
            "no-population", "riskdiff needs a population for these data. Load one with 'oncoreg load population'."
        )
    return [Years(first, last) for first, last in cells.select("year", "year_to").unique().sort("year").rows()]


def _first_period(spans: list[Years], length: int) -> Years:
    """It is longer than `length` if it would otherwise end inside a span."""
    start = spans[0].first
    return Years(start, max(span.last for span in spans if span.first < start + length))


def _last_period(spans: list[Years], length: int) -> Years:
    end = spans[-1].last
    return Years(min(span.first for span in spans if span.last > end - length), end)
