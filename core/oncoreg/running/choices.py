"""What the core needs to know of any method's options. They go by name, since a plugin's model need have no base."""

from dataclasses import dataclass
from typing import Self

from oncoreg.vocabulary.options import Options, as_list
from oncoreg.vocabulary.spans import Years


@dataclass(frozen=True)
class Choices:
    """Each is empty if the method has no such option."""

    source: str = ""
    by: tuple[str, ...] = ()
    years: Years | None = None
    target_years: Years | None = None
    lost_are_alive: bool = False
    takes_regions: bool = False

    @classmethod
    def of(cls, options: Options) -> Self:
        values = dict(options)
        return cls(
            source=str(values.get("source") or ""),
            by=tuple(as_list(values.get("by") or [])),
            years=values.get("years"),
            target_years=values.get("target_years"),
            lost_are_alive=values.get("lost") == "alive",
            takes_regions="regions" in values,
        )

    @property
    def earlier_analysis(self) -> str | None:
        """The name of the one whose estimates are the source."""
        return self.source.removeprefix("analysis:") if self.source.startswith("analysis:") else None
