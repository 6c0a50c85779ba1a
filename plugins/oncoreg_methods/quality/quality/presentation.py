"""The table of `quality`, its figures and its words."""

import polars as pl

from oncoreg import Bars, Column, Count, Figure, Message, Strata, Stratum, Table, Value, joined, message
from oncoreg_methods.quality.quality.indicators import DENOMINATORS
from oncoreg_methods.quality.quality.options import QualityOptions

_LABELS = {
    "microscopic": message("Microscopic"),
    "certificate_only": message("Death certificate only"),
    "ill_defined": message("Ill-defined site"),
    "unknown_age": message("Unknown age"),
    "unknown_sex": message("Unknown sex"),
    "passing": message("Without errors"),
}


def table(rows: pl.DataFrame, strata: Strata, options: QualityOptions) -> Table:
    columns: list[Column] = [*map(Stratum, strata.by), Count("count", options.events)]
    for name, label in _LABELS.items():
        numerator = f"{name}_count"
        columns += [
            Value(name, label, unit="%", derived_from=(DENOMINATORS[name], numerator), shown=rows[name].count() > 0),
            Count(numerator, shown=False),
        ]
    columns += [
        Value(
            "mortality_ratio",
            message("Deaths over cases"),
            decimals=2,
            derived_from=("count", "deaths"),
            shown=rows["deaths"].count() > 0,
        ),
        Count("deaths", shown=False),
        Count("basis_count", shown=False),
    ]
    return Table("quality", message("Indicators"), rows, columns, totals=strata.totals)


def figures(strata: Strata, options: QualityOptions) -> list[Figure]:
    if not strata.varying:
        return []
    layout = strata.chart_parts(options.top)
    return [
        Bars("quality", message("Verified under the microscope"), value="microscopic", **layout),
        Bars("quality", message("Deaths over cases"), value="mortality_ratio", **layout),
    ]


def method_note(options: QualityOptions) -> Message:
    return message(
        "Microscopic is a basis of diagnosis of {bases}, and death certificate only one of 0; both are shares of all "
        "cases. Ill-defined sites are {sites}. Deaths over cases is for the regions and years that have both, and may "
        "exceed 1. Errors are those of 'oncoreg check'.",
        bases=joined(options.microscopic, ", "),
        sites=joined(options.ill_defined, ", "),
    )
