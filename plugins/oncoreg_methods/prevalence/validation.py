"""The method `prevalence-validation`: how well each simulator gives the prevalence that was counted."""

from dataclasses import replace

import polars as pl

from oncoreg import (
    Bars,
    Column,
    Count,
    Figure,
    Lines,
    Method,
    OncoregError,
    Registry,
    Result,
    Strata,
    Stratum,
    Table,
    Value,
    Years,
    join_notes,
    whole_sum,
)
from oncoreg_methods.common.frames import stacked
from oncoreg_methods.prevalence import layout, scores
from oncoreg_methods.prevalence.options import ValidationOptions
from oncoreg_methods.prevalence.reading import ageless, gaps, populations, read_patients

_NUMBERS = ("mean", "sd", "median", "lower", "upper", "counted")
_TRIAL = ["stratum", "hold_out", "simulator"]


def run(registry: Registry, options: ValidationOptions) -> Result:
    from oncoreg_methods.prevalence.reference import known_simulators
    from oncoreg_methods.prevalence.trials import trials
    from oncoreg_methods.prevalence.views import Views

    if options.source != "cases" or options.follow_up_years or "age" in options.by:
        raise OncoregError(
            "A validation takes all the follow-up of the registry's own cases, and all its ages together. "
            "Drop --source, --follow-up-years and age in --by."
        )
    if "regions" in options.hold_out and "region" in options.by:
        raise OncoregError("--hold-out regions sets each region against the others. Drop region from --by.")
    known = known_simulators(options, registry.extensions("simulator"), options.simulators)
    follow_up = read_patients(registry, ageless(options), options.dates[-1])
    strata = follow_up.strata
    if lacking := gaps(strata.years, Years(options.diagnosis_years(options.dates[0]).first, options.dates[-1].year)):
        raise OncoregError(f"The cases do not cover {lacking}. Choose other --index-years, or a shorter --duration.")
    labels, parts = strata.rows.select("stratum", *strata.by).rows(), []
    for stratum, cases in follow_up:
        registry.progress(", ".join(map(str, labels[stratum][1:])), stratum / len(labels))
        own = trials(cases, options.dates, known, options, list(labels[stratum][1:]))
        parts += [part.with_columns(stratum=pl.lit(stratum, pl.UInt32)) for part in own]
    if not parts:
        raise OncoregError("None of the cases chosen can be followed. Run survival on them to see why.")
    strata, found = follow_up.strata, stacked(parts, _NUMBERS)
    rows = layout.with_population(strata, found, populations(registry, strata, options, Views(options).bands))
    # The population is that of the whole row, not of a region held out.
    rows = rows.with_columns(pl.when(pl.col("held") == "").then("per_person"), join_notes("caution", "why"))
    tables = _tables(rows, strata, options)
    return Result(
        [*tables, follow_up.table()],
        _figures(strata, options),
        [*follow_up.notes(), *[_IN_SAMPLE] * ("none" in options.hold_out)],
        scope=f"{strata.scope} · {layout.on_days(options)}",
        method_note=(
            "Each simulator gets the registry's own incidence, and is set against the count in each band of attained "
            "age. The discrepancy is the mean distance of the count from the median, in units of 1.96 standard "
            "deviations: under 1 is good, but wide limits flatter it. Coverage is the share of bands inside the "
            "limits. Width and error are in cases a band."
        ),
    )


_IN_SAMPLE = "Without a hold-out the target is part of its reference, so Mirror wins by construction."


def _tables(rows: pl.DataFrame, strata: Strata, options: ValidationOptions) -> list[Table]:
    bands, totals = rows.filter(pl.col("age") != "all"), rows.filter(pl.col("age") == "all")
    each = [*_TRIAL, "held", "year"]
    measured = bands.drop_nulls("mean")
    yearly = measured.group_by(each).agg(*scores.by_band(), thesis_discrepancy=scores.thesis_discrepancy())
    yearly = totals.join(yearly, on=each, how="left", maintain_order="left")
    first = yearly.group_by(_TRIAL, maintain_order=True).agg(
        pl.col(strata.by).first(),
        whole_sum("thesis_discrepancy"),
        pl.col("counted").sum(),
        note=pl.col("why").drop_nulls().first(),
    )
    overall = first.join(measured.group_by(_TRIAL).agg(scores.by_band()), on=_TRIAL, how="left", maintain_order="left")
    overall = overall.sort("stratum", maintain_order=True)

    of = ("counted",)
    measures: list[Column] = [
        Value("discrepancy", decimals=2, derived_from=of),
        Value(
            "thesis_discrepancy",
            "As in the thesis",
            decimals=2,
            derived_from=of,
            shown=overall["thesis_discrepancy"].count() > 0,
        ),
        *(Value(name, unit="%", is_signed=True, derived_from=of) for name in ("coverage", "bias")),
        *(Value(name, derived_from=of) for name in ("width", "error")),
        Value("certain_misses", decimals=0, derived_from=of),
    ]
    by = [*map(Stratum, strata.by), Stratum("hold_out", "Held out"), Stratum("simulator")]
    trial = [*by, Stratum("held", "Region", shown="regions" in options.hold_out), Stratum("year")]
    values = [
        Count("counted"),
        Value("mean"),
        Value("median", limits=("lower", "upper"), is_prediction=True),
        Value("sd", "SD", shown=False),
    ]
    table = Table(
        "validation",
        "Each simulator against the count",
        overall,
        [*by, Count("counted", shown=False), *measures],
        totals=strata.totals,
        confidence=options.confidence,
    )
    return [
        table,
        replace(table, name="years", title="Year by year", rows=yearly, columns=[*trial, *values, *measures[:2]]),
        replace(
            table,
            name="ages",
            title="By attained age",
            rows=bands,
            columns=[*trial, Stratum("age", "Attained age"), *values],
            shown=False,
        ),
    ]


def _figures(strata: Strata, options: ValidationOptions) -> list[Figure]:
    leading = strata.leading_rows(options.top)
    held_out = ["hold_out"] * (len(options.hold_out) > 1)
    drawn = [name for name in ("kaplan-meier", "loglogistic", "loglogistic-graphical") if name in options.simulators]
    return [
        Bars(
            "validation",
            "Mean error in a band of age",
            value="error",
            labels=["simulator"],
            panels=[*strata.varying, *held_out],
            where=leading,
        ),
        Lines(
            "ages",
            "Counted and simulated, by attained age",
            value="counted",
            fitted="median",
            x="age",
            series=["simulator"],
            panels=[*strata.varying, *["held"] * (options.hold_out[0] == "regions"), "year"],
            where=leading
            & (pl.col("hold_out") == options.hold_out[0])
            & pl.col("simulator").is_in(drawn or options.simulators[:3]),
            caption="Points are counted. Each line is a simulator's median, with its limits as a band.",
        ),
    ]


METHOD = Method(
    "prevalence-validation",
    ValidationOptions,
    run,
    summary="The simulators of prevalence against the registry's own count",
    reference="Cayssials da Cunha 2015.",
)
