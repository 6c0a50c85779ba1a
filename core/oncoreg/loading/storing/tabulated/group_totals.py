"""Totals in the further columns of counts and populations, such as All stages or All races."""

import re
from collections.abc import Sequence

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.storing.rejected_rows import set_aside
from oncoreg.loading.storing.tabulated.totals import agree, rounding_slack
from oncoreg.messages import Note, caution, message
from oncoreg.store import Store
from oncoreg.vocabulary import rejections
from oncoreg.vocabulary.words import TOTAL_WORDS, folded

_SAYS_TOTAL = rf"^(({'|'.join(TOTAL_WORDS)})( \w+)?|all \w+ groups)$"
_OTHER_MEASURE = re.compile(r"(.* )?(rates?|asr|tasas?|taxa|percent|%|mortali(ty|dad|tat)|deaths|prevalence)$")

_SLACK = 0.005  # of a total whose name does not say that it is one
# A group's share of the largest varies if it has this many values, and some differ by this much.
_DIFFERENT_SHARES = 5
_DIFFERENCE_IN_SHARE = 0.02


def without_totals(
    store: Store, rows: pl.DataFrame, cell: list[str], measure: str, place: str, notes: list[Note]
) -> pl.DataFrame:
    """`levels` has each row's values in those columns. Of a cell's rows, those with the fewest totals are kept."""
    if not rows["levels"].explode().count():
        return rows
    level = pl.element().str.to_lowercase()
    says_total = level.str.contains(_SAYS_TOTAL) & ~level.str.starts_with("all other")
    totals = pl.col("levels").list.eval(says_total).list.sum()
    is_part = pl.col("totals") == pl.col("totals").min().over(cell)
    is_grand_total = (pl.col("totals") == pl.col("totals").max().over(cell)) & ~is_part
    grand_total = (pl.col(measure) * is_grand_total).sum().over(cell)
    parts = (pl.col(measure) * is_part).sum().over(cell)
    adds_up = agree(grand_total, parts, rounding_slack(measure, pl.len().over(cell), grand_total))
    marked = rows.with_columns(totals=totals).with_columns(is_wrong=is_grand_total & ~adds_up, is_total=~is_part)

    # To go on without such a total would leave the rest of the people out of every rate.
    if measure == "population" and marked["is_wrong"].any():
        raise mistake(
            "wrong-total",
            "the total is not the sum of its groups. Add a row for the rest of the people, or choose the rows to load "
            "with --keep COLUMN=VALUE.",
        ).at(message("{place}, line {line}", place=place, line=marked.filter("is_wrong")["line"][0]))
    figure = pl.col(measure).cast(pl.String)
    marked = set_aside(store, marked, pl.col("is_wrong"), measure, rejections.WRONG_TOTAL, figure)
    rows = set_aside(store, marked, pl.col("is_total"), measure, rejections.A_TOTAL).select(rows.columns)

    if rows.select(pl.struct(cell).is_duplicated().any()).item():
        _refuse_other_measures(rows)
        notes.append(
            caution(
                "rows-added-up",
                "Rows that differ only in other columns are added up. If one is a total, choose with --keep.",
            )
        )
    return rows


def _refuse_other_measures(rows: pl.DataFrame) -> None:
    levels = {folded(level) for level in rows["levels"].explode().drop_nulls().unique()}
    if measures := sorted(filter(_OTHER_MEASURE.match, levels)):
        raise mistake(
            "rows-of-other-measures",
            "Rows of one stratum would be added up, but a column says that some are '{measure}'. Choose the rows to "
            "load with --keep COLUMN=VALUE.",
            measure=measures[0],
        )


def refuse_unnamed_total(rows: pl.DataFrame, cell: Sequence[str], measure: str, place: str) -> None:
    """A group that is the sum of the others, cell by cell, is their total whatever it is called."""
    for column in rows["covariates"].map.keys().explode().drop_nulls().unique().sort():
        groups = rows.with_columns(
            group=pl.col("covariates").map.get(column).fill_null(""), amount=pl.col(measure).fill_nan(0)
        )
        by_size = groups.group_by("group").agg(pl.col("amount").sum()).sort("amount", "group")["group"].to_list()
        if len(by_size) >= 3 and _largest_is_total(groups, by_size, cell, measure):
            raise mistake(
                "group-is-total",
                "the {column} '{group}' is the sum of the others, so it would count twice. Load the others with "
                "--keep '{column}={others}'.",
                column=column,
                group=by_size[-1],
                others=",".join(sorted(by_size[:-1])),
            ).at(place)


def _largest_is_total(groups: pl.DataFrame, by_size: list[str], cell: Sequence[str], measure: str) -> bool:
    amount = pl.col("amount")
    largest = (amount * (pl.col("group") == by_size[-1])).sum()
    second = (amount * (pl.col("group") == by_size[-2])).sum()
    slack = _SLACK * largest + (pl.len() if measure == "population" else 0)
    cells = groups.group_by(cell).agg(agrees=(2 * largest - amount.sum()).abs() <= slack, share=second / largest)
    if not cells["agrees"].all():
        return False
    if folded(by_size[-1]) in ("", "persons"):
        return True
    # Fixed shares, such as a half, three tenths and a fifth, add up like that too.
    shares = cells["share"].drop_nans()
    return shares.n_unique() >= _DIFFERENT_SHARES and ((shares - shares[0]).abs() > _DIFFERENCE_IN_SHARE).any()
