"""Reads series of rates, with their standard errors, from a table that the user has loaded."""

from collections.abc import Mapping, Sequence

import polars as pl

from oncoreg import Registry, joined, mistake, normal_quantile
from oncoreg_methods.trends.joinpoint.options import JoinpointOptions

_DIMENSIONS = ("region", "sex", "site", "age")
_STARTS_AS_NUMBER = r"^\s*[-+]?[\d.,]"


def loaded_rates(registry: Registry, name: str, options: JoinpointOptions) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row for each series, with `stratum` and the columns that tell them apart; and their rates by year."""
    _refuse_options_of_the_registry(options)
    numbers = [options.year_column, options.rate_column]
    if options.weighs_by_precision:
        numbers.append(options.se_column)
    # The default of `by` names the registry's columns, which such a table need not have.
    if "by" in options.model_fields_set:
        by = options.by
        table = registry.table(name, numbers, [*by, *options.where])
    else:
        table = registry.table(name, numbers, list(options.where))
        by = _labelling_columns(table, numbers, options.year_column)

    table = _rows_where(table, name, options.where)
    table = _rows_of_years(table, name, options)
    _require_one_row_a_year(table, name, by, options.year_column)

    table = table.with_columns(__series=_key(by))
    rows = table.select("__series", *by).unique(maintain_order=True).with_row_index("stratum")
    rates = table.select("__series", **_as_yearly_rates(options))
    rates = rates.join(rows.select("__series", "stratum"), on="__series").sort("stratum", "year")
    return rows.drop("__series"), rates.drop("__series")


def _refuse_options_of_the_registry(options: JoinpointOptions) -> None:
    values = {
        "--ages": options.ages,
        "--sex": options.sex,
        "--sites": options.sites,
        "--regions": options.regions,
        "--totals": options.totals,
    }
    given = [flag for flag, value in values.items() if value]
    if given:
        raise mistake(
            "not-for-a-table-of-rates",
            "{flag} does not apply to a table of rates. Choose rows with --where COLUMN=VALUE.",
            flag=given[0],
        )


def _labelling_columns(table: pl.DataFrame, numbers: Sequence[str], year_column: str) -> list[str]:
    """Those that tell series apart: the columns of words, and any that is named as one of the registry's dimensions."""
    others = table.drop(numbers)
    dimensions = [name for name in others.columns if name.lower() in _DIMENSIONS]
    labels = [name for name in others.columns if name in dimensions or _is_mostly_words(others[name])]
    # A column such as "final or provisional" would cut a series in two. Without it, each year still has one row.
    for name in reversed(labels):
        rest = [other for other in labels if other != name]
        cuts_a_series = table.select(_key(rest).n_unique()).item() < table.n_unique(labels)
        is_needless = table.n_unique([*rest, year_column]) == table.height
        if cuts_a_series and is_needless and name not in dimensions:
            labels = rest
    return labels


def _is_mostly_words(column: pl.Series) -> bool:
    return column.str.contains(_STARTS_AS_NUMBER).not_().sum() > column.len() / 2


def _key(columns: Sequence[str]) -> pl.Expr:
    """Their values as one. The constant lets there be no columns."""
    return pl.struct(pl.lit(0), *columns)


def _rows_where(table: pl.DataFrame, name: str, where: Mapping[str, str]) -> pl.DataFrame:
    for column, text in where.items():
        present = set(table[column])
        # A comma separates values, unless it is part of one.
        wanted = [text] if text in present else [part.strip() for part in text.split(",")]
        absent = [value for value in wanted if value not in present]
        if absent:
            raise mistake(
                "no-such-value",
                "no row of the table '{name}' has {column} '{value}'. Check the spelling.",
                name=name,
                column=column,
                value=absent[0],
            ).in_option("where")
        table = table.filter(pl.col(column).is_in(wanted))
    return table


def _rows_of_years(table: pl.DataFrame, name: str, options: JoinpointOptions) -> pl.DataFrame:
    year = pl.col(options.year_column)
    if not table.filter(year.is_null() | (year % 1 != 0)).is_empty():
        raise mistake(
            "row-without-year",
            "The table '{name}' has a row without a whole year in {column}. Mend the file.",
            name=name,
            column=options.year_column,
        )
    excluded = [excluded_year for span in options.exclude_years for excluded_year in span.each()]
    table = table.filter(~year.cast(pl.Int64).is_in(excluded))
    if options.years:
        table = table.filter(year.is_between(options.years.first, options.years.last))
    if table.is_empty():
        raise mistake("no-rows-for-years", "The table '{name}' has no row for these years. Choose others.", name=name)
    return table


def _require_one_row_a_year(table: pl.DataFrame, name: str, by: Sequence[str], year_column: str) -> None:
    repeated = table.filter(pl.struct(*by, year_column).is_duplicated())
    if repeated.is_empty():
        return
    row = repeated.row(0, named=True)
    raise mistake(
        "several-rows-for-year",
        "The table '{name}' has several rows for {year_and_series}. "
        "Name the columns that tell its series apart with --by.",
        name=name,
        year_and_series=joined([f"{row[year_column]:.0f}", *(f"{column} {row[column]}" for column in by)], ", "),
    )


def _as_yearly_rates(options: JoinpointOptions) -> dict[str, pl.Expr]:
    """The columns of `YearlyRates.rates`, with normal limits if there are standard errors."""
    year = pl.col(options.year_column).cast(pl.Int32)
    rate = pl.col(options.rate_column)
    se = pl.col(options.se_column) if options.weighs_by_precision else pl.lit(None, pl.Float64)
    margin = normal_quantile(options.confidence) * se
    return {
        "year": year,
        "year_to": year,
        "asr": rate,
        "asr_se": se,
        "asr_lower": rate - margin,
        "asr_upper": rate + margin,
    }
