"""Bashir and Estève's (2000) split of the change in a count between two periods."""

import polars as pl

from oncoreg import common_age_groups, whole_sum


def expected_at_earlier_rates(earlier: pl.DataFrame, later: pl.DataFrame) -> pl.DataFrame:
    """For each `stratum` of these cells, the count `expected` in the later period at the earlier one's rates by age."""
    labels = ["stratum", "age_from", "age_to"]
    of_earlier = earlier.select(*labels, "count", "person_years", later_people=0.0)
    of_later = later.select(*labels, count=0.0, person_years=0.0, later_people="person_years")
    cells = common_age_groups(pl.concat([of_earlier, of_later]), ["stratum"])
    ages = cells.group_by("stratum", "age_from").agg(map(whole_sum, ("count", "person_years", "later_people")))

    count, earlier_people, later_people = pl.col("count"), pl.col("person_years"), pl.col("later_people")
    # An age group without an earlier rate leaves the sum unknown, unless nobody is of that age later either.
    expected = (
        pl.when(earlier_people > 0)
        .then(count / earlier_people * later_people)
        .when(later_people == 0, count == 0)
        .then(0.0)
    )
    return ages.sort("age_from").with_columns(expected=expected).group_by("stratum").agg(whole_sum("expected"))


def parts_of_change(
    *, before: pl.Expr, after: pl.Expr, rate_before: pl.Expr, rate_after: pl.Expr, rate_expected: pl.Expr
) -> dict[str, pl.Expr]:
    """The `change` from the count `before` to that `after`, and its parts `risk`, `size` and `ageing`.

    The rates are crude. `rate_expected` is that of the later population at the earlier rates by age, so it differs
    from `rate_before` only by ageing, and from `rate_after` only by risk.
    """
    can_be_split = (rate_before > 0) & rate_before.is_finite() & rate_after.is_finite() & rate_expected.is_finite()
    risk = pl.when(can_be_split).then(before * (rate_after - rate_expected) / rate_before)
    ageing = pl.when(can_be_split).then(before * (rate_expected - rate_before) / rate_before)
    change = after - before
    return {"change": change, "risk": risk, "size": change - risk - ageing, "ageing": ageing}
