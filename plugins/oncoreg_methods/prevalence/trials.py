"""Sets each simulator against the count, with or without the target among its reference."""

from collections.abc import Iterator, Mapping
from datetime import date

import polars as pl

from oncoreg import OLDEST
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.common.seeding import generator
from oncoreg_methods.prevalence import cells, counting
from oncoreg_methods.prevalence.cells import Incidence
from oncoreg_methods.prevalence.curves import Simulator
from oncoreg_methods.prevalence.options import FOLLOW_UP_SIMULATORS, ValidationOptions
from oncoreg_methods.prevalence.reference import Reference, reference_of
from oncoreg_methods.prevalence.views import ALL, Views
from oncoreg_methods.survival.common.times import years_until


def trials(
    cases: pl.DataFrame,
    days: list[date],
    known: Mapping[str, Simulator],
    options: ValidationOptions,
    labels: list[object],
) -> Iterator[pl.DataFrame]:
    """The count and the simulation at each age, by `hold_out`, `held` region, `year` and `simulator`."""
    views, cases = Views(options), cases.drop_nulls("age")
    for hold_out in options.hold_out:
        for held in cases["region"].unique().sort() if hold_out == "regions" else [""]:
            target, others = (
                (cases.filter(region=held), cases.filter(pl.col("region") != held)) if held else (cases, cases)
            )
            references: dict[str, Reference] = {}
            for day in days:
                counted, incidence = counting.counted(target, day, views)["prevalent"], _incidence(target, day, options)
                if hold_out == "years":
                    others, references = _known_before(cases, day, options), {}
                for name in options.simulators:
                    random, why = generator(options.seed, day, hold_out, held, *labels), None
                    try:
                        if hold_out == "years" and name in FOLLOW_UP_SIMULATORS:
                            raise NoFit("It needs patients of the same years")
                        if counted.is_nan().any():
                            raise NoFit("Nobody was followed up, so there is no count")
                        if others.is_empty() or (hold_out == "regions" and not held):
                            raise NoFit(f"There are no other {hold_out} to take survival from")
                        if name not in references:
                            references[name] = reference_of(others, name, known, options)
                        found = cells.summary(
                            references[name].cells(incidence, day, views, random), views, options, random
                        )
                    except NoFit as reason:
                        found, why = views.labels, str(reason)
                    texts = {"hold_out": hold_out, "held": held, "simulator": name, "why": why}
                    found = found.with_columns(
                        counted=counted.fill_nan(None),
                        year=day.year,
                        **{n: pl.lit(t, pl.String) for n, t in texts.items()},
                    )
                    yield found.filter(pl.col("window") == ALL, pl.col("age") != "unknown")


def _incidence(cases: pl.DataFrame, day: date, options: ValidationOptions) -> list[Incidence]:
    years = options.diagnosis_years(day)
    band = ((pl.col("age") + 1e-9) // 5 * 5).clip(upper_bound=85).cast(pl.Int64)
    counts = cases.filter(pl.col("year").is_between(years.first, years.last)).group_by("year", band).len()
    return [
        Incidence(year, age, OLDEST if age == 85 else age + 4, count)
        for year, age, count in counts.sort("year", "age").rows()
    ]


def _known_before(cases: pl.DataFrame, day: date, options: ValidationOptions) -> pl.DataFrame:
    """Those diagnosed before the window, with what was known of them on the index date."""
    end, exit = years_until(day, options), pl.col("exit")
    earlier = cases.filter(pl.col("year") < options.diagnosis_years(day).first)
    return earlier.with_columns(exit.clip(upper_bound=end), died=pl.col("died") & (exit <= end))
