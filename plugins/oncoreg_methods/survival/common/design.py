"""One stratum's covariates as the terms of a regression, and the columns of its design."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from oncoreg import Note, caution, encode_notes, message, mistake, reason, row_notes, term
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.frames import FIT_NOTES
from oncoreg_methods.survival.common.covariates import covariate_value
from oncoreg_methods.survival.common.options import TermOptions
from oncoreg_methods.survival.numerics.collinearity import independent_columns
from oncoreg_methods.survival.numerics.failures import FEW_DEATHS, NO_DEATHS

_MOST_LEVELS = 60  # a covariate with more is most likely a number
_PER_UNIT = message("per unit")
_ONE_LEVEL = reason("one-level", "It has only one level here")
_COLLINEAR = reason("collinear-terms", "It cannot be told apart from the other terms")
_UNRELIABLE = caution("few-deaths", "Unreliable: fewer than {n} deaths here or in the reference", n=FEW_DEATHS)
_SCHEMA = {
    **dict.fromkeys(("term", "covariate", "level", "reference"), pl.String),
    **dict.fromkeys(("patients", "deaths", "reference_deaths"), pl.Int64),
    "no_estimate": pl.String,
}


@dataclass(frozen=True)
class Term:
    """A number, or one level of a covariate against its reference."""

    covariate: str
    level: str | None
    reference: str
    patients: int
    deaths: int
    reference_deaths: int  # for a number, all the deaths
    column: pl.Expr | None = None  # of the design
    no_estimate: Note | None = None  # why it has none, whatever the fit gives

    @property
    def name(self) -> str:
        return self.covariate if self.level is None else f"{self.covariate}={self.level}"


@dataclass(frozen=True)
class Design:
    cases: pl.DataFrame  # without the levels in which nobody died, whose ratio is zero in the limit
    terms: list[Term]
    fitted_terms: list[str]  # the names of those that have a column
    matrix: Floats  # numbers are centred

    @classmethod
    def of(cls, cases: pl.DataFrame, options: TermOptions) -> Self:
        terms: list[Term] = []
        is_kept = pl.lit(True)
        for covariate in options.covariates:
            value = covariate_value(covariate, options)
            if covariate in options.continuous:
                terms.append(_term_of_number(cases, covariate, value))
                continue
            levels = _levels(cases, covariate, value)
            terms += _terms_of_levels(levels, covariate, value, options.reference.get(covariate))
            is_kept &= value.is_in(levels.filter(pl.col("deaths") > 0)["level"].implode())
        cases = cases.filter(is_kept)
        fitted_terms, matrix = _independent_terms(cases, terms)
        return cls(cases, [_with_collinearity(candidate, fitted_terms) for candidate in terms], fitted_terms, matrix)

    def rows(self, estimates: pl.DataFrame) -> pl.DataFrame:
        """A row for each term. `estimates` has one for each fitted term, with `estimate`, `se` and `fit_notes`."""
        estimates = estimates.with_columns(term=pl.Series(self.fitted_terms, dtype=pl.String)).fill_nan(None)
        rows = pl.DataFrame(map(_as_row, self.terms), _SCHEMA, orient="row")
        rows = rows.join(estimates, on="term", how="left", maintain_order="left")
        no_estimate = pl.coalesce("no_estimate", FIT_NOTES)
        has_few_deaths = pl.min_horizontal("deaths", "reference_deaths") < FEW_DEATHS
        return rows.with_columns(
            pl.when(no_estimate.is_null()).then(pl.col("estimate", "se")),
            fit_notes=pl.coalesce(no_estimate, pl.when(has_few_deaths).then(row_notes(_UNRELIABLE))),
        )

    def rows_without_fit(self, why_not: Note) -> pl.DataFrame:
        nothing = np.full(len(self.fitted_terms), np.nan)
        notes = pl.Series([encode_notes([why_not])] * nothing.size, dtype=pl.String)
        return self.rows(pl.DataFrame({"estimate": nothing, "se": nothing, FIT_NOTES: notes}))


def _term_of_number(cases: pl.DataFrame, covariate: str, value: pl.Expr) -> Term:
    deaths = int(cases["died"].sum())
    return Term(covariate, None, _PER_UNIT, cases.height, deaths, deaths, column=value - value.mean())


def _levels(cases: pl.DataFrame, covariate: str, value: pl.Expr) -> pl.DataFrame:
    """Each `level` with its `patients` and `deaths`: by the number that it starts with, then by name, unknown last."""
    levels = cases.group_by(level=value).agg(patients=pl.len(), deaths=pl.col("died").sum())
    if levels.height > _MOST_LEVELS:
        raise mistake(
            "too-many-levels",
            "{name} has {levels} levels. If it is a number, add it to --continuous.",
            name=covariate,
            levels=levels.height,
        ).in_option("covariates")
    level = pl.col("level")
    leading_number = level.str.extract(r"^(-?\d+(?:\.\d+)?)").cast(pl.Float64)
    return levels.sort(level == "unknown", leading_number, level, nulls_last=True)


def _terms_of_levels(levels: pl.DataFrame, covariate: str, value: pl.Expr, reference: str | None) -> list[Term]:
    deaths_by_level: dict[str, int] = dict(levels.select("level", "deaths").rows())
    if reference is None:
        with_deaths = [level for level, deaths in deaths_by_level.items() if deaths]
        reference = with_deaths[0] if with_deaths else levels["level"][0]
    reference_deaths = deaths_by_level.get(reference, 0)
    if levels.height == 1 and reference_deaths:
        patients = levels["patients"][0]
        return [Term(covariate, None, reference, patients, reference_deaths, reference_deaths, no_estimate=_ONE_LEVEL)]
    terms = []
    for level, patients, deaths in levels.filter(pl.col("level") != reference).rows():
        no_estimate = None if deaths else NO_DEATHS
        if not reference_deaths:
            no_estimate = reason(
                "no-deaths-in-reference",
                "Nobody died in the reference level {covariate}={level}: choose another with --reference",
                covariate=term(covariate),
                level=term(reference),
            )
        column = (value == level).cast(pl.Float64) if deaths else None
        terms.append(Term(covariate, level, reference, patients, deaths, reference_deaths, column, no_estimate))
    return terms


def _independent_terms(cases: pl.DataFrame, terms: list[Term]) -> tuple[list[str], Floats]:
    """The names of the terms that can be told apart, and their columns."""
    columns = {candidate.name: candidate.column for candidate in terms if candidate.column is not None}
    if cases.is_empty() or not columns:
        return [], np.zeros((cases.height, 0))
    names, matrix = list(columns), cases.select(**columns).to_numpy()
    places = independent_columns(matrix)
    if len(places) == len(names):  # as is usual, and then millions of rows need no copy
        return names, matrix
    return [names[place] for place in places], matrix[:, places]


def _with_collinearity(candidate: Term, fitted_terms: list[str]) -> Term:
    if candidate.no_estimate or candidate.name in fitted_terms:
        return candidate
    return replace(candidate, no_estimate=_COLLINEAR)


def _as_row(row: Term) -> tuple[object, ...]:
    no_estimate = encode_notes([row.no_estimate]) if row.no_estimate else None
    return (
        row.name,
        row.covariate,
        row.level,
        row.reference,
        row.patients,
        row.deaths,
        row.reference_deaths,
        no_estimate,
    )
