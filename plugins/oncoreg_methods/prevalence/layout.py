"""The tables and charts that counted and simulated prevalence share."""

from collections.abc import Sequence

import polars as pl

from oncoreg import PER, Bars, Column, Figure, Lines, Strata, Stratum, Table, join_notes
from oncoreg_methods.common.words import in_years
from oncoreg_methods.prevalence.options import IndexOptions

_ALL = "all"


def with_population(strata: Strata, found: pl.DataFrame, people: pl.DataFrame) -> pl.DataFrame:
    """`found` has `stratum`, `year`, `window`, `age` and `why`."""
    rows = strata.rows.select("stratum", *strata.by, "note", "caution").join(
        found, on="stratum", maintain_order="left_right"
    )
    rows = rows.cast({"year": pl.Int32}).join(people, on=["stratum", "year", "age"], how="left", maintain_order="left")
    lacking = pl.when(pl.col("population").is_null(), pl.col("age") != "unknown", people.height > 0)
    return rows.with_columns(
        join_notes(
            pl.col("note").str.replace(r"^Covers [^.]* only(\. )?", "").replace("", None),
            "why",
            "of_people",
            lacking.then(pl.lit("No population for this year, or for just these ages")),
        ),
        per_person=pl.when(pl.col("population") > 0).then(PER / pl.col("population")),
    )


def over_the_days(parts: Sequence[pl.DataFrame], strata: Strata) -> pl.DataFrame:
    """The rows of each index date, with those of a stratum together."""
    rows = pl.concat(parts[::-1], how="diagonal_relaxed").with_row_index("__row")
    first = pl.col("__row").min().over(strata.by) if strata.by else pl.col("__row").min()
    return rows.with_columns(__first=first).sort("__first", "year", "__row")


def tables(
    name: str, title: str, rows: pl.DataFrame, columns: Sequence[Column], strata: Strata, options: IndexOptions
) -> list[Table]:
    """The whole duration as `by` asks, then its windows, then its ages."""
    has_unknown = pl.col(columns[0].name).filter(pl.col("age") == "unknown").sum() > 0
    rows = rows.filter((pl.col("age") != "unknown") | has_unknown)
    is_whole, by_age = pl.col("window") == _ALL, pl.col("age") != _ALL
    as_asked = by_age if "age" in options.by else ~by_age
    by = [*options.by, *["year"] * bool(options.index_years)]

    def table(name: str, title: str, chosen: pl.Expr, keys: Sequence[Column], across: str | None = None) -> Table:
        described = [*map(Stratum, by), *keys, *columns]
        return Table(
            name,
            title,
            rows.filter(chosen),
            described,
            totals=strata.totals,
            confidence=options.confidence,
            across=across,
        )

    made = [
        table(name, title, is_whole & as_asked, []),
        table(
            "windows",
            "By years after diagnosis",
            ~is_whole & as_asked,
            [Stratum("window", "Years after diagnosis")],
            "window",
        ),
    ]
    if "age" not in options.by:
        made.append(table("ages", "By attained age", is_whole & by_age, [Stratum("age", "Attained age")], "age"))
    return made


def figures(name: str, value: str, strata: Strata, options: IndexOptions, observed: str | None = None) -> list[Figure]:
    has_sites = "site" in strata.varying
    years = ["year"] * (len(options.dates) > 1)
    series = [own for own in strata.varying if own == "sex"]
    made: list[Figure] = [
        Lines(
            name if "age" in options.by else "ages",
            "By attained age",
            value=observed or value,
            fitted=value if observed else None,
            x="age",
            series=series,
            panels=[*(own for own in strata.varying if own not in series), *years],
            where=strata.leading_rows(options.top),
            caption="Points are counted in the registry, and the line is simulated." * bool(observed),
        )
    ]
    if (has_sites or "region" in strata.varying) and "age" not in options.by and not years:
        made.insert(
            0,
            Bars(
                name,
                alive_within(options),
                value=value,
                **strata.chart_parts(2 * options.top),
            ),
        )
    return made


def alive_within(options: IndexOptions) -> str:
    return f"Alive within {in_years(options.duration)} of diagnosis"


def on_days(options: IndexOptions) -> str:
    first, last = options.dates[0], options.dates[-1]
    return f"{options.duration}-year prevalence on {first}" + f" and each year to {last}" * (first != last)
