"""One run of a method, with all that its output needs from the store."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from oncoreg.contract.method import Method
from oncoreg.contract.result import Result
from oncoreg.registry.arranging.counted_events import CountedEvents
from oncoreg.vocabulary.options import Options


@dataclass(frozen=True, eq=False)
class MethodRun:
    method: Method
    options: Options
    result: Result
    labels: Mapping[tuple[str, str], str]  # what a page calls a column's value
    shapes: Mapping[str, str]  # each region's GeoJSON, if a map is to be drawn
    counted_events: Callable[[], list[CountedEvents]]  # worked out only if disclosure control asks
