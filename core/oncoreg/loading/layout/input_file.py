"""A file whose layout is known."""

from dataclasses import dataclass, field

from oncoreg.loading.kinds import Kind
from oncoreg.loading.layout.columns import Layout
from oncoreg.loading.mapping import Mapping
from oncoreg.messages import Note


@dataclass
class InputFile:
    """One table of one file, taken as one kind. It has a row in the ledger, so a workbook may be several."""

    place: str
    load_id: int
    id: int
    kind: Kind
    name: str  # of a standard, say, or of a second population
    mapping: Mapping
    layout: Layout
    is_beside_counts: bool = False  # a population in a file that has counts too
    is_extra: bool = False  # such a population, when it is the counts that the load is of
    notes: list[Note] = field(default_factory=list)
    inferred: dict[str, object] = field(default_factory=dict)  # as options, for a saved mapping

    @property
    def is_records(self) -> bool:
        has_counts = "count" in self.layout.fields or self.layout.constants.get("count", "1") != "1"
        return self.kind.counts_events and not has_counts

    @property
    def destination(self) -> str:
        """Records go straight to their table. Other files are small enough to be completed in memory first."""
        return self.kind.table if self.is_records else self.kind.incoming_table
