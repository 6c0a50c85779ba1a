"""A table as SART's file of data or of expected cases."""

import polars as pl

from oncoreg.errors import mistake

_SEX_CODES = {"both": 0, "male": 1, "female": 2}
_HAS_AGE_AND_SEX = (pl.col("age") != "unknown") & pl.col("sex").is_in(list(_SEX_CODES))
_HAS_POPULATION = pl.col("person_years").is_not_null()


def as_sart(rows: pl.DataFrame) -> str:
    group = "region" if "region" in rows.columns and "site" not in rows.columns else "site"
    count = "predicted" if "predicted" in rows.columns else "count"
    _check(rows, group, count)
    years = pl.col("year").cast(pl.String).str.extract_all(r"\d{4}").cast(pl.List(pl.Int32))
    # SART reads no quotation marks, and the file may be opened in a spreadsheet.
    safe_group = pl.col(group).str.replace_all(r'[;"\r\n]', " ").str.replace(r"^([=+\-@])", "'$1")
    columns = rows.filter(_HAS_AGE_AND_SEX, _HAS_POPULATION).select(
        pl.col("sex").replace_strict(_SEX_CODES),
        _age_group_number().alias("age.group"),
        years.list.mean().cast(pl.Int32),
        group=safe_group,
        cases=count,
        population=pl.col("person_years").cast(pl.String).str.strip_suffix(".0"),
    )
    return columns.write_csv(separator=";", quote_style="never")


def _check(rows: pl.DataFrame, group: str, count: str) -> None:
    strata = ["sex", "age", "year", group]
    if not {*strata, count, "person_years"} <= set(rows.columns) or rows.n_unique(strata) < rows.height:
        raise mistake(
            "not-for-sart", "--format sart needs a count and a population for each row: give --by sex,site,year,age."
        )
    if rows.filter(~(_HAS_AGE_AND_SEX & _HAS_POPULATION), pl.col(count) > 0).height:
        raise mistake(
            "events-not-for-sart",
            "SART's file has no place for events without a population, an age or a sex. Leave them out with --years, "
            "--ages or --sex.",
        )


def _age_group_number() -> pl.Expr:
    """Five-year groups count from 0-4, even if the table starts later. Any others count from the youngest."""
    start = pl.col("age").str.extract(r"^(\d+)").cast(pl.Int32)
    are_five_year_groups = (start % 5 == 0).all() & (start.n_unique() == (start.max() - start.min()) // 5 + 1)
    return pl.when(are_five_year_groups).then(start // 5 + 1).otherwise(start.rank("dense"))
