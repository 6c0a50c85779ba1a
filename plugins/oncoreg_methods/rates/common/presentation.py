"""The chart of ratios."""

from oncoreg import Forest, Strata, message


def forest_of_ratios(table: str, title: str, strata: Strata, top: int) -> Forest:
    """Of the table's column `ratio`. On a log scale, a half lies as far from 1 as a double does."""
    return Forest(
        table,
        title,
        value="ratio",
        **strata.chart_parts(top),
        no_effect=1,
        logarithmic=True,
        caption=message("A filled point has an interval that leaves out 1."),
    )
