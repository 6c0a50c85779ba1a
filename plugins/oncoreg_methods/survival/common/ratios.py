"""The table and the chart of a regression's hazard ratios."""

from collections.abc import Mapping, Sequence

import polars as pl

from oncoreg import (
    Column,
    Forest,
    Message,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
    joined,
    message,
    mistake,
    normal_quantile,
    term,
)
from oncoreg_methods.common.columns import p_value
from oncoreg_methods.common.frames import stack_strata
from oncoreg_methods.survival.common.options import TermOptions
from oncoreg_methods.survival.common.presentation import DEATHS, PATIENTS, for_every_stratum

_OF_DEATHS = ("deaths",)


def stack_terms(
    terms_by_stratum: Mapping[int, pl.DataFrame], options: TermOptions, further_numbers: Sequence[str] = ()
) -> pl.DataFrame:
    """The rows of `Design.rows`, one stratum below another. A reference must have deaths in at least one."""
    numbers = ["patients", "deaths", "reference_deaths", "estimate", "se", *further_numbers]
    terms = stack_strata(terms_by_stratum, numbers, ["term", "covariate", "level", "reference"])
    for covariate, reference in options.reference.items():
        levels = terms.filter(pl.col("level").is_not_null(), covariate=covariate)
        if levels.height and levels["reference_deaths"].sum() == 0:
            raise mistake(
                "no-deaths-in-reference",
                "no patient with {covariate}={level} died. Choose from: {levels}.",
                covariate=covariate,
                level=reference,
                levels=", ".join(levels["level"].unique().sort()),
            ).in_option("reference")
    return terms


def term_labels(terms: pl.DataFrame) -> dict[str, Message]:
    """Such as stage=2, with the covariate and the level each translated."""
    labels = {}
    for name, covariate, level in terms.select("term", "covariate", "level").unique(maintain_order=True).rows():
        labels[name] = term(covariate) if level is None else joined([term(covariate), term(level)], "=")
    return labels


def term_column(terms: pl.DataFrame) -> Stratum:
    return Stratum("term", message("Term"), labels=term_labels(terms))


def ratio_table(terms: pl.DataFrame, strata: Strata, options: TermOptions, title: Message, heading: Message) -> Table:
    """With Wald's limits and test."""
    from scipy.special import ndtr

    rows = for_every_stratum(strata, terms)
    estimate, margin = pl.col("estimate"), normal_quantile(options.confidence) * pl.col("se")
    z = (rows["estimate"] / rows["se"]).abs().to_numpy()
    rows = rows.with_columns(
        hazard_ratio=estimate.exp(),
        lower=(estimate - margin).exp(),
        upper=(estimate + margin).exp(),
        p=pl.Series(2 * ndtr(-z)),
    )
    columns: list[Column] = [
        *map(Stratum, strata.by),
        term_column(terms),
        Text("reference", message("Reference")),
        PATIENTS,
        DEATHS,
        Value("estimate", derived_from=_OF_DEATHS, shown=False),
        Value("se", derived_from=_OF_DEATHS, shown=False),
        Value("hazard_ratio", heading, decimals=2, limits=("lower", "upper"), derived_from=_OF_DEATHS),
        p_value(_OF_DEATHS),
    ]
    return Table("terms", title, rows, columns, totals=strata.totals, confidence=options.confidence)


def ratio_forest(strata: Strata, options: TermOptions, title: Message) -> Forest:
    return Forest(
        "terms",
        title,
        value="hazard_ratio",
        labels=["term"],
        panels=strata.varying,
        where=strata.leading_rows(options.top),
        no_effect=1,
        logarithmic=True,
        caption=message("Each against its reference level. A filled point has an interval that leaves out 1."),
    )
