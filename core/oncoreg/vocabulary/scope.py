"""What an analysis is of: its source, sites, regions, years, sexes, ages, filters and standard."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from oncoreg.messages import Message, joined, listed, message, plural, term
from oncoreg.vocabulary.spans import Ages, runs

_SOURCES = {"cases": message("Cases"), "deaths": message("Deaths")}
_SEXES = {
    "male": message("males"),
    "female": message("females"),
    "both": message("both sexes"),
    "other": message("other sex"),
    "unknown": message("unknown sex"),
}
_MOST_REGIONS_NAMED = 3


@dataclass(frozen=True)
class Subject:
    """The values of a scope. One is empty where nothing was chosen, or where the table's rows tell it."""

    source: str = ""  # cases, deaths or analysis:NAME, or a message that names another
    sites: tuple[str, ...] = ()  # by their labels, as are the regions
    regions: tuple[str, ...] = ()
    years: tuple[int, ...] = ()
    sexes: tuple[str, ...] = ()
    ages: Ages | None = None
    filters: Mapping[str, str] = field(default_factory=dict)  # the option `where`
    further: tuple[Message, ...] = ()  # what a method adds, such as the day of a prevalence
    standard: str = ""  # its title


class Scope(Message):
    """As a message it is all of its `subject` in a line. A place that needs less prints some of its `parts`."""

    subject: Subject

    def __new__(cls, subject: Subject) -> Self:
        line = joined(_in_words(subject).values(), " · ")
        self = super().__new__(cls, line.template, line.values)
        self.subject = subject
        return self

    def parts(self, *names: str) -> Message:
        """Such as `scope.parts("regions", "years")`. The names are those of `Subject`."""
        words = _in_words(self.subject)
        return joined((words[name] for name in names), " · ")

    def changed(self, **values: Any) -> "Scope":
        """Such as `scope.changed(standard=strata.standard)`."""
        return Scope(replace(self.subject, **values))

    def adding(self, *further: Message) -> "Scope":
        return self.changed(further=(*self.subject.further, *further))


def name_of_events(source: str) -> Message:
    return source if isinstance(source, Message) else _SOURCES.get(source, message("Estimated counts"))


def dashed(span: object) -> str:
    """2007-2011 with the dash of print."""
    return str(span).replace("-", "–")


def _in_words(subject: Subject) -> dict[str, str]:
    regions = subject.regions
    named_regions = listed(map(term, regions))
    filters = (
        message("{name} {levels}", name=term(name), levels=term(levels)) for name, levels in subject.filters.items()
    )
    return {
        "source": name_of_events(subject.source) if subject.source else "",
        "sites": listed(map(term, subject.sites)),
        "regions": named_regions
        if len(regions) <= _MOST_REGIONS_NAMED
        else plural("{n} region", "{n} regions", n=len(regions)),
        "years": dashed(runs(subject.years)),
        "sexes": listed(_SEXES[sex] for sex in subject.sexes),
        "ages": message("ages {ages}", ages=dashed(subject.ages)) if subject.ages else "",
        "filters": joined(filters, " · "),
        "further": joined(subject.further, " · "),
        "standard": term(subject.standard),
    }
