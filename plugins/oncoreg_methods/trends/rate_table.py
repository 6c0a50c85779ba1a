"""Series of rates with standard errors from a loaded table."""

import polars as pl

from oncoreg import OncoregError, Registry, normal_quantile
from oncoreg_methods.trends.joinpoint_options import JoinpointOptions


def loaded_rates(registry: Registry, name: str, options: JoinpointOptions) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row for each series, with `stratum` and the columns that tell them apart; and their rates as in `Yearly`."""
    for option in ("ages", "sex", "sites", "regions", "totals"):
        if getattr(options, option):
            raise OncoregError(f"--{option} does not apply to a table of rates. Choose rows with --where COLUMN=VALUE.")
    numbers = [options.year_column, options.rate_column, *[options.se_column] * (options.weights == "precision")]
    given = options.by if "by" in options.model_fields_set else None
    table = registry.table(name, numbers, [*(given or ()), *options.where])
    by = given if given is not None else _labels(table, numbers)
    for column, text in options.where.items():
        wanted = [text] if text in table[column] else [part.strip() for part in text.split(",")]
        for value in set(wanted) - set(table[column]):
            raise OncoregError(f"--where: no row of the table '{name}' has {column} '{value}'. Check the spelling.")
        table = table.filter(pl.col(column).is_in(wanted))
    year = pl.col(options.year_column)
    if table.filter(year.is_null() | (year % 1 != 0)).height:
        raise OncoregError(
            f"The table '{name}' has a row without a whole year in {options.year_column}. Mend the file."
        )
    excluded = [each for span in options.exclude_years for each in span.each()]
    within = year.is_between(options.years.first, options.years.last) if options.years else pl.lit(True)
    table = table.filter(within, ~year.cast(pl.Int64).is_in(excluded))
    if table.is_empty():
        raise OncoregError(f"The table '{name}' has no row for these years. Choose others.")
    key = pl.struct(pl.lit(0), *by).alias("__key")
    for row in table.filter(pl.struct(key, year).is_duplicated()).head(1).iter_rows(named=True):
        series = "".join(f", {column} {row[column]}" for column in by)
        raise OncoregError(
            f"The table '{name}' has several rows for {row[options.year_column]:.0f}{series}. "
            "Name the columns that tell its series apart with --by."
        )
    table = table.with_columns(key)
    rows = table.select("__key", *by).unique(maintain_order=True).with_row_index("stratum")
    rate = pl.col(options.rate_column)
    se = pl.col(options.se_column) if options.weights == "precision" else pl.lit(None, pl.Float64)
    margin = normal_quantile(options.confidence) * se
    rates = table.select(
        "__key",
        year=year.cast(pl.Int32),
        year_to=year.cast(pl.Int32),
        asr=rate,
        asr_se=se,
        asr_lower=rate - margin,
        asr_upper=rate + margin,
    )
    rates = rates.join(rows.select("__key", "stratum"), on="__key").drop("__key").sort("stratum", "year")
    return rows.drop("__key").with_columns(note=pl.lit(None, pl.String)), rates


def _labels(table: pl.DataFrame, numbers: list[str]) -> list[str]:
    """The columns of words, and those named as the registry's dimensions."""

    def has_words(column: pl.Series) -> bool:
        return 2 * column.str.contains(r"^\s*[-+]?[\d.,]").not_().sum() > column.len()

    named = [own.name for own in table.drop(numbers) if own.name.lower() in ("region", "sex", "site", "age")]
    labels = [own.name for own in table.drop(numbers) if own.name in named or has_words(own)]
    # A column such as "final or provisional" would cut a series in two.
    for name in reversed(labels):
        rest = [other for other in labels if other != name]
        cuts = table.select(pl.struct(pl.lit(0), *rest).n_unique()).item() < table.n_unique(labels)
        if cuts and table.n_unique([*rest, numbers[0]]) == table.height and name not in named:
            labels = rest
    return labels
