"""Counts under an unknown heading would pass for records, and a record's N or number for a count. So it is asked."""

import math

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.layout.columns import STRATUM_FIELDS, Layout
from oncoreg.loading.layout.headings import VAGUE_HEADINGS_OF_COUNTS, heading_key, headings_of_counts
from oncoreg.store import Store

FIGURE = r"^\s*\d[\d., ]*$"
_FEWEST_STRATA = 8  # so few records may all differ by chance
_LAST_GROUP_NUMBER = 21


def ask_about_counts(store: Store, place: str, layout: Layout) -> None:
    if layout.has_fields_of_records or "count" in layout.constants or not layout.fields:
        return
    if "count" in layout.fields:
        heading = _count_that_may_be_none(store, layout)
    else:
        heading = _column_that_may_be_a_count(store, layout)
    if heading is not None:
        raise mistake(
            "ambiguous-count",
            "'{heading}' may be a count of people, or something else about one person. Say which, with "
            "--map 'count={heading}', or with --set count=1 if each row is one person.",
            heading=heading,
        ).at(place)


def _count_that_may_be_none(store: Store, layout: Layout) -> str | None:
    index = layout.fields["count"][0]
    heading = layout.headings[index]
    if "count" not in layout.recognised or heading_key(heading) not in VAGUE_HEADINGS_OF_COUNTS:
        return None
    sample = store.frame("raw_sample")
    numbers = _as_numbers(sample[f"c{index}"])
    numbers_the_rows = numbers.len() > 2 and (numbers.diff().drop_nulls() == 1).all()
    looks_like_counts = _is_tabulated(sample, layout) or _has_labels_of_age_groups(sample, layout)
    return heading if numbers_the_rows or not looks_like_counts else None


def _column_that_may_be_a_count(store: Store, layout: Layout) -> str | None:
    if not layout.others:
        return None
    sample = store.frame("raw_sample")
    has_only_strata = len(_stratum_columns(layout)) == len(layout.fields)
    looks_like_counts = (
        has_only_strata
        and not _ages(sample, layout).is_empty()
        and _is_tabulated(sample, layout)
        and (sample.height >= _FEWEST_STRATA or _has_labels_of_age_groups(sample, layout))
    )
    sure_headings = headings_of_counts() - VAGUE_HEADINGS_OF_COUNTS
    for heading, index in layout.others.items():
        is_suspect = looks_like_counts or heading_key(heading) in sure_headings
        if is_suspect and sample[f"c{index}"].fill_null("").str.contains(FIGURE).all():
            return heading
    return None


def _stratum_columns(layout: Layout) -> list[str]:
    return [f"c{index}" for field in STRATUM_FIELDS for index in layout.fields.get(field, ())]


def _is_tabulated(sample: pl.DataFrame, layout: Layout) -> bool:
    """No stratum comes twice, and either every combination is there or the ages are those of groups."""
    columns = _stratum_columns(layout)
    if not columns:
        return sample.height <= 1
    strata = sample.select(columns)
    combinations = math.prod(column.n_unique() for column in strata)
    has_every_combination = strata.height == combinations and combinations >= _FEWEST_STRATA
    return strata.n_unique() == strata.height and (has_every_combination or _has_no_single_ages(sample, layout))


def _has_no_single_ages(sample: pl.DataFrame, layout: Layout) -> bool:
    """Any bare number may be the lower bound of a group, or its number."""
    ages = _as_numbers(_ages(sample, layout)).drop_nulls()
    return ((ages % 5 == 0) | (ages <= _LAST_GROUP_NUMBER)).all()


def _has_labels_of_age_groups(sample: pl.DataFrame, layout: Layout) -> bool:
    return _has_no_single_ages(sample, layout) and _ages(sample, layout).str.contains(r"\d\D+\d|\+").any()


def _ages(sample: pl.DataFrame, layout: Layout) -> pl.Series:
    return sample[f"c{layout.fields['age'][0]}"] if "age" in layout.fields else pl.Series(dtype=pl.String)


def _as_numbers(texts: pl.Series) -> pl.Series:
    return texts.str.strip_chars().cast(pl.Float64, strict=False)
