from dataclasses import dataclass, field

from oncoreg.loading.kinds import Kind
from oncoreg.loading.layout.columns import Layout
from oncoreg.loading.mapping import Mapping


@dataclass
class Part:
    """One table of one file, taken as one kind."""

    place: str
    load_id: int
    file_id: int
    kind: Kind
    name: str
    mapping: Mapping
    layout: Layout
    is_beside: bool = False  # a population that came with a file of counts
    notes: list[str] = field(default_factory=list)
    inferred: dict[str, object] = field(default_factory=dict)

    @property
    def is_records(self) -> bool:
        counted = "count" in self.layout.fields or self.layout.constants.get("count", "1") != "1"
        return self.kind.counts_events and not counted

    @property
    def destination(self) -> str:
        """Records go straight to their table. Other files are small enough to be completed in memory first."""
        return self.kind.table if self.is_records else f"incoming_{self.kind.table}"
