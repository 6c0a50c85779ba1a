"""Inclusive ranges of ages and of calendar years."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import polars as pl

from oncoreg.messages import message

OLDEST = 130  # an open age group ends here
DAYS_PER_YEAR = 365.241  # as in R's life tables
FIVE_YEAR_GROUPS = tuple(range(0, 90, 5))
_DASH = r"\s*(?:-|–|\.\.)\s*"


@dataclass(frozen=True, order=True)
class Span:
    first: int
    last: int

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}-{self.last}"

    def __contains__(self, other: Self) -> bool:
        return self.first <= other.first and other.last <= self.last

    def each(self) -> range:
        return range(self.first, self.last + 1)


class Ages(Span):
    """Completed years of age, such as 35-64 or 25+."""

    @classmethod
    def parse(cls, text: str) -> Self:
        match = re.fullmatch(rf"(\d{{1,3}})(?:{_DASH}(\d{{1,3}})|\s*(\+))?", text.strip())
        if match:
            ages = cls(int(match[1]), OLDEST if match[3] else int(match[2] or match[1]))
            if ages.first <= ages.last <= OLDEST:
                return ages
        raise ValueError(message("'{text}' is not a range of ages. Write it as 35-64 or 25+", text=text))

    @property
    def is_open(self) -> bool:
        return self.last == OLDEST

    def __str__(self) -> str:
        return f"{self.first}+" if self.is_open else super().__str__()


ALL_AGES = Ages(0, OLDEST)


class Years(Span):
    """Calendar years, such as 2007-2011."""

    @classmethod
    def parse(cls, text: str, report_year: int | None = None) -> Self:
        """Reads 2011 and 2007-2011, and Y-4..Y where the report's year is known."""
        spelt = text.strip()
        if "Y" in spelt.upper() and report_year is not None:
            spelt = re.sub(
                r"Y(?:\s*([-+])\s*(\d{1,3})\b)?",
                lambda match: str(report_year + int(match[1] + match[2] if match[1] else 0)),
                spelt.upper(),
            )
        match = re.fullmatch(rf"([12]\d{{3}})(?:{_DASH}([12]\d{{3}}))?", spelt)
        if not match:
            raise ValueError(
                message("'{text}' is not a range of years. Write it as 2011, 2007-2011 or Y-4..Y", text=text)
            )
        years = cls(int(match[1]), int(match[2] or match[1]))
        if years.first > years.last:
            raise ValueError(message("'{text}' runs backwards. Put the earlier year first", text=text))
        return years


def runs(numbers: Iterable[int]) -> str:
    """1990, 1991, 1992 and 1995 as '1990-1992, 1995'."""
    spans: list[Span] = []
    for number in sorted(set(numbers)):
        if spans and spans[-1].last == number - 1:
            spans[-1] = Span(spans[-1].first, number)
        else:
            spans.append(Span(number, number))
    return ", ".join(map(str, spans))


def span_label(first: str, last: str) -> pl.Expr:
    """`str(Ages)` and `str(Years)` for columns of bounds."""
    start, end = pl.col(first), pl.col(last)
    return (
        pl.when(start.is_null())
        .then(pl.lit("unknown"))
        .when(end == OLDEST)
        .then(pl.format("{}+", start))
        .when(start == end)
        .then(start.cast(pl.String))
        .otherwise(pl.format("{}-{}", start, end))
    )


def label_years(frame: pl.DataFrame) -> pl.DataFrame:
    """`year` as a table shows it: a number, unless some rows run on to a later `year_to`."""
    is_yearly = (frame["year"] == frame["year_to"]).all()
    return frame if is_yearly else frame.with_columns(year=span_label("year", "year_to"))


def each_year(frame: pl.DataFrame) -> pl.DataFrame:
    """A row for each year of a row's period, which is kept as `period_from` and `period_to`."""
    return (
        frame.rename({"year": "period_from", "year_to": "period_to"})
        .with_columns(year=pl.int_ranges("period_from", pl.col("period_to") + 1, dtype=pl.Int32))
        .explode("year")
    )


def widen_overlaps(frame: pl.DataFrame, within: Sequence[str], first: str, last: str) -> pl.DataFrame:
    """Gives ranges that overlap, among rows equal in `within`, the bounds of their union."""
    new_key = pl.any_horizontal(pl.lit(False), *(pl.col(c).ne_missing(pl.col(c).shift()) for c in within))
    # Lifting each key's ranges above those of the key before lets one running maximum serve all keys.
    lift = new_key.cum_sum().cast(pl.Int64) * 10_000
    reach = (pl.col(last) + lift).cum_max()
    starts = (pl.col(first) + lift > reach.shift()).fill_null(True)
    ends = starts.shift(-1).fill_null(True)
    return frame.sort(*within, first).with_columns(
        pl.when(starts).then(first).forward_fill().alias(first),
        pl.when(ends).then(reach - lift).backward_fill().cast(frame.schema[last]).alias(last),
    )


def snap_ages(frame: pl.DataFrame, lower_bounds: Iterable[int]) -> pl.DataFrame:
    """Widens `age_from` and `age_to` to the edges of the groups in which they fall."""
    starts, ends = group_edges(lower_bounds)
    return frame.with_columns(
        pl.lit(pl.Series(starts, dtype=pl.Int32)).gather(pl.col("age_from")).alias("age_from"),
        pl.lit(pl.Series(ends, dtype=pl.Int32)).gather(pl.col("age_to")).alias("age_to"),
    )


def age_groups(lower_bounds: Iterable[int]) -> list[Ages]:
    """Groups that start at 0 and at each bound. The last is open."""
    starts = sorted({0, *(bound for bound in lower_bounds if bound <= OLDEST)})
    return [Ages(start, end - 1) for start, end in zip(starts, [*starts[1:], OLDEST + 1], strict=True)]


def group_edges(lower_bounds: Iterable[int]) -> tuple[list[int], list[int]]:
    """For each age from 0 on, where its group starts and where it ends."""
    by_age = [group for group in age_groups(lower_bounds) for _ in group.each()]
    return [group.first for group in by_age], [group.last for group in by_age]
