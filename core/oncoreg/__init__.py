"""oncoreg: rates, trends, survival and periodic reports for population cancer registries.

The names below are the public API. Sub-packages are not part of it, but for `oncoreg.testing`.
"""

from oncoreg.contract.columns import Column, Count, Stratum, Text, Value
from oncoreg.contract.extension import Extension
from oncoreg.contract.figures import (
    Bars,
    Choropleth,
    Curves,
    Figure,
    Forest,
    Lines,
    Pyramid,
    StackedBars,
    Timelines,
    Waterfall,
)
from oncoreg.contract.method import Method, hookimpl
from oncoreg.contract.plugins import methods
from oncoreg.contract.reader import Reader
from oncoreg.contract.result import Result, Statement, Table
from oncoreg.errors import OncoregError, suggestion
from oncoreg.loading.ledger import loads, rejected, undo
from oncoreg.loading.loader import Load, load
from oncoreg.loading.preview import preview
from oncoreg.loading.purge import purge
from oncoreg.output.analysis import Analysis
from oncoreg.registry.records import Records
from oncoreg.registry.registry import Registry
from oncoreg.registry.selection import CountOptions, Selection, StrataOptions
from oncoreg.registry.strata import Strata, join_notes, join_strata
from oncoreg.reporting.check import check
from oncoreg.reporting.new_plugin import new_plugin
from oncoreg.reporting.overview import Overview, overview
from oncoreg.reporting.report import Report, report
from oncoreg.reporting.runner import run
from oncoreg.reporting.starter import init
from oncoreg.statistics.limits import normal_quantile, poisson_limits
from oncoreg.statistics.standardisation import common_age_groups, standardise, whole_sum
from oncoreg.synthetic.demo import demo
from oncoreg.version import __version__
from oncoreg.vocabulary.options import AgeGroups, AgesOption, ListOf, Names, Options, Pairs, YearsOption
from oncoreg.vocabulary.spans import (
    DAYS_PER_YEAR,
    FIVE_YEAR_GROUPS,
    OLDEST,
    Ages,
    Years,
    age_groups,
    label_years,
    runs,
    span_label,
)
from oncoreg.vocabulary.standards import Standard

__all__ = [
    "DAYS_PER_YEAR",
    "FIVE_YEAR_GROUPS",
    "OLDEST",
    "AgeGroups",
    "Ages",
    "AgesOption",
    "Analysis",
    "Bars",
    "Choropleth",
    "Column",
    "Count",
    "CountOptions",
    "Curves",
    "Extension",
    "Figure",
    "Forest",
    "Lines",
    "ListOf",
    "Load",
    "Method",
    "Names",
    "OncoregError",
    "Options",
    "Overview",
    "Pairs",
    "Pyramid",
    "Reader",
    "Records",
    "Registry",
    "Report",
    "Result",
    "Selection",
    "StackedBars",
    "Standard",
    "Statement",
    "Strata",
    "StrataOptions",
    "Stratum",
    "Table",
    "Text",
    "Timelines",
    "Value",
    "Waterfall",
    "Years",
    "YearsOption",
    "__version__",
    "age_groups",
    "check",
    "common_age_groups",
    "demo",
    "hookimpl",
    "init",
    "join_notes",
    "join_strata",
    "label_years",
    "load",
    "loads",
    "methods",
    "new_plugin",
    "normal_quantile",
    "overview",
    "poisson_limits",
    "preview",
    "purge",
    "rejected",
    "report",
    "run",
    "runs",
    "span_label",
    "standardise",
    "suggestion",
    "undo",
    "whole_sum",
]
