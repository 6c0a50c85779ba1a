"""oncoreg: rates, trends, survival and periodic reports for population cancer registries.

The names below are the public API. Sub-packages are not part of it, but for `oncoreg.testing`.
"""

from oncoreg.checking.findings import check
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
from oncoreg.errors import OncoregError, mistake, suggestion
from oncoreg.loading.loader import Load, load
from oncoreg.loading.preview import preview
from oncoreg.loading.storing.ledger import loads, rejected, undo
from oncoreg.loading.storing.purge import purge
from oncoreg.messages import (
    Message,
    Note,
    capitalised,
    caution,
    decode_notes,
    detail,
    encode_notes,
    joined,
    listed,
    message,
    plural,
    quoted_notes,
    reason,
    row_notes,
    term,
    without_notes,
)
from oncoreg.registry.arranging.records import Records
from oncoreg.registry.arranging.strata import Strata, join_strata
from oncoreg.registry.options import CountOptions, Selection, StrataOptions
from oncoreg.registry.registry import Registry
from oncoreg.reporting.report import Report, report
from oncoreg.running.analysis import Analysis
from oncoreg.running.overview import Overview, overview
from oncoreg.running.runner import run
from oncoreg.starters.init import init
from oncoreg.starters.new_plugin import new_plugin
from oncoreg.statistics.age_groups import common_age_groups
from oncoreg.statistics.limits import normal_quantile, poisson_limits
from oncoreg.statistics.standardisation import PER, standardise, whole_sum
from oncoreg.synthetic.demo import demo
from oncoreg.translation.plain_text import join_notes
from oncoreg.version import __version__
from oncoreg.vocabulary.options import AgeGroups, AgesOption, ListOf, Names, Options, Pairs, YearsOption
from oncoreg.vocabulary.scope import Scope, Subject, dashed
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
    "PER",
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
    "Message",
    "Method",
    "Names",
    "Note",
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
    "Scope",
    "Selection",
    "StackedBars",
    "Standard",
    "Statement",
    "Strata",
    "StrataOptions",
    "Stratum",
    "Subject",
    "Table",
    "Text",
    "Timelines",
    "Value",
    "Waterfall",
    "Years",
    "YearsOption",
    "__version__",
    "age_groups",
    "capitalised",
    "caution",
    "check",
    "common_age_groups",
    "dashed",
    "decode_notes",
    "demo",
    "detail",
    "encode_notes",
    "hookimpl",
    "init",
    "join_notes",
    "join_strata",
    "joined",
    "label_years",
    "listed",
    "load",
    "loads",
    "message",
    "methods",
    "mistake",
    "new_plugin",
    "normal_quantile",
    "overview",
    "plural",
    "poisson_limits",
    "preview",
    "purge",
    "quoted_notes",
    "reason",
    "rejected",
    "report",
    "row_notes",
    "run",
    "runs",
    "span_label",
    "standardise",
    "suggestion",
    "term",
    "undo",
    "whole_sum",
    "without_notes",
]
