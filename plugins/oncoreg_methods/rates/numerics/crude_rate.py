"""Events over person-years."""

import polars as pl

from oncoreg import PER, poisson_limits


def crude_rate(name: str, confidence: float) -> list[pl.Expr]:
    """The columns NAME, NAME_lower and NAME_upper, from `count` and `person_years`. The limits are exact Poisson."""
    count, person_years = pl.col("count"), pl.col("person_years")
    # Nobody at risk gives no rate, rather than a rate of zero.
    rate_of_one_event = pl.when(person_years > 0).then(PER / person_years)
    lower, upper = poisson_limits(count, confidence)
    return [
        (count * rate_of_one_event).alias(name),
        (lower * rate_of_one_event).alias(f"{name}_lower"),
        (upper * rate_of_one_event).alias(f"{name}_upper"),
    ]
