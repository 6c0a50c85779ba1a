"""What the regressions share: covariates as the columns of a design, and the table of their ratios."""

from dataclasses import dataclass

import polars as pl

from oncoreg import (
    Column,
    Count,
    Forest,
    OncoregError,
    Registry,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
    message,
    normal_quantile,
)
from oncoreg_methods.common.columns import p_value
from oncoreg_methods.survival.common.ages import age_group
from oncoreg_methods.survival.common.exclusions import Exclusion, Tests
from oncoreg_methods.survival.common.follow_up import FollowUp
from oncoreg_methods.survival.common.options import TermOptions
from oncoreg_methods.survival.common.presentation import Parts, labelled, numbered

_MOST_LEVELS, _FEWEST_DEATHS = 60, 10
_NO_REFERENCE = "Nobody died in the reference level"


@dataclass(frozen=True)
class Design:
    cases: pl.DataFrame  # without the levels in which nobody died, whose ratio is zero in the limit
    columns: pl.DataFrame  # one for each term that can be estimated. Numbers are centred
    terms: pl.DataFrame  # `term`, `reference`, `patients`, `deaths`, and `why` it has no column


def values_of(name: str, options: TermOptions) -> pl.Expr:
    """A number, or a level as text. Empty if it is unknown."""
    if name == "age" and name in options.continuous:
        return pl.col("age")
    text = age_group(options.age_groups) if name == "age" else pl.col(f"covariate:{name}")
    if name in options.continuous:
        number = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        return pl.when(number.is_finite()).then(number)
    return text if options.unknown == "level" else text.replace("unknown", None)


def read_follow_up(
    registry: Registry,
    options: TermOptions,
    covariates: list[str],
    horizon: float | None = None,
    further: Tests | None = None,
) -> FollowUp:
    tests = {}
    for name in covariates:
        exclusion = Exclusion(message("unknown {name}", name=name))
        if name in options.continuous:
            exclusion = Exclusion(
                message("unknown {name}, or not a number", name=name), remedy=message("Drop it from --continuous")
            )
        tests[exclusion] = values_of(name, options).is_null()
    follow_up = FollowUp.read(
        registry, options, covariates, horizon=horizon, further_exclusions={**tests, **(further or {})}
    )
    if "age" in covariates and "age" not in options.continuous:
        follow_up.records.require_cuts(options.age_groups, "--age-groups")
    return follow_up


def design(cases: pl.DataFrame, options: TermOptions) -> Design:
    columns: dict[str, pl.Expr] = {}
    rows: list[tuple[object, ...]] = []
    is_kept, died = pl.lit(True), pl.col("died")
    for name in options.covariates:
        value = values_of(name, options)
        if name in options.continuous:
            columns[name] = value - value.mean()
            rows.append(
                (name, "per unit", cases.height, cases["died"].sum(), None, cases["died"].sum() < _FEWEST_DEATHS)
            )
            continue
        levels = cases.group_by(level=value).agg(pl.len(), died.sum())
        if levels.height > _MOST_LEVELS:
            raise OncoregError(
                f"--covariates: {name} has {levels.height} levels. If it is a number, add it to --continuous."
            )
        level = pl.col("level")
        size = level.str.extract(r"^(-?\d+(?:\.\d+)?)").cast(pl.Float64)
        levels = levels.sort(level == "unknown", size, level, nulls_last=True)
        reference = options.reference.get(name, levels.sort(died == 0, maintain_order=True)["level"][0])
        trouble, of_reference = None, levels.filter(level == reference)["died"].sum()
        if not of_reference:
            trouble = f"{_NO_REFERENCE} {name}={reference}: choose another with --reference"
        for own, patients, deaths in levels.filter(level != reference).rows():
            why = trouble or (None if deaths else "No deaths")
            rows.append((f"{name}={own}", reference, patients, deaths, why, min(deaths, of_reference) < _FEWEST_DEATHS))
            if deaths:
                columns[f"{name}={own}"] = (value == own).cast(pl.Float64)
        if levels.height == 1 and not trouble:
            rows.append((name, reference, cases.height, cases["died"].sum(), "It has only one level here", True))
        is_kept &= value.is_in(levels.filter(died > 0)["level"].implode())
    schema = {
        "term": pl.String,
        "reference": pl.String,
        "patients": pl.Int64,
        "deaths": pl.Int64,
        "why": pl.String,
        "is_thin": pl.Boolean,
    }
    terms, cases = pl.DataFrame(rows, schema, orient="row"), cases.filter(is_kept)
    independent = _independent(cases.select(**columns)) if cases.height and columns else []
    is_tied = pl.col("term").is_in(list(columns)) & ~pl.col("term").is_in(independent)
    terms = terms.with_columns(
        why=pl.coalesce("why", pl.when(is_tied).then(pl.lit("It cannot be told apart from the other terms")))
    )
    return Design(cases, cases.select(**{name: columns[name] for name in independent}), terms)


def _independent(columns: pl.DataFrame) -> list[str]:
    """Of columns that add nothing to a constant and the others, the first in the order is dropped."""
    import numpy as np

    values = columns.to_numpy()
    values = values - values.mean(axis=0)
    products, kept = values.T @ values, list[int]()
    for index in reversed(range(columns.width)):
        explained = products[index, kept] @ np.linalg.solve(products[np.ix_(kept, kept)], products[kept, index])
        if products[index, index] - explained > 1e-8 * products[index, index] + 1e-9:
            kept.append(index)
    return [columns.columns[index] for index in sorted(kept)]


def with_estimates(terms: pl.DataFrame, estimates: pl.DataFrame) -> pl.DataFrame:
    """`estimates` has `term`, `estimate`, `se` and `why`."""
    rows = terms.join(estimates, on="term", how="left", maintain_order="left", suffix="_of_fit")
    is_sound = pl.col("why").is_null() & pl.col("why_of_fit").is_null()
    thin = pl.when("is_thin").then(pl.lit(f"Unreliable: fewer than {_FEWEST_DEATHS} deaths here or in the reference"))
    return rows.with_columns(
        pl.when(is_sound).then(pl.col("estimate", "se")), why=pl.coalesce("why", "why_of_fit", thin)
    )


def ratio_table(parts: Parts, strata: Strata, options: TermOptions, label: str) -> Table:
    from scipy.special import ndtr

    rows = labelled(strata, numbered(parts, ["patients", "deaths", "estimate", "se"], ["term", "reference"]), {})
    for name, level in options.reference.items():
        own = rows.filter(pl.col("term").str.starts_with(f"{name}="))
        if own.height and own["why"].str.starts_with(_NO_REFERENCE).fill_null(False).all():
            known = sorted({term.partition("=")[2] for term in own["term"]})
            raise OncoregError(f"--reference: no patient with {name}={level} died. Choose from: {', '.join(known)}.")
    estimate, margin = pl.col("estimate"), normal_quantile(options.confidence) * pl.col("se")
    rows = rows.with_columns(
        hazard_ratio=estimate.exp(), lower=(estimate - margin).exp(), upper=(estimate + margin).exp()
    )
    rows = rows.with_columns(p=pl.Series(2 * ndtr(-(rows["estimate"] / rows["se"]).abs().to_numpy())))
    of = ("deaths",)
    columns: list[Column] = [
        *map(Stratum, [*strata.by, "term"]),
        Text("reference"),
        Count("patients"),
        Count("deaths"),
        *(Value(name, derived_from=of, shown=False) for name in ("estimate", "se")),
        Value("hazard_ratio", label, decimals=2, limits=("lower", "upper"), derived_from=of),
        p_value(of),
    ]
    return Table("terms", f"{label}s", rows, columns, totals=strata.totals, confidence=options.confidence)


def forest(strata: Strata, options: TermOptions, label: str) -> Forest:
    return Forest(
        "terms",
        f"{label}s",
        value="hazard_ratio",
        labels=["term"],
        panels=strata.varying,
        where=strata.leading_rows(options.top),
        no_effect=1,
        logarithmic=True,
        caption="Each against its reference level. A filled point has an interval that leaves out 1.",
    )
