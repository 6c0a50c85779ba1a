"""Hands all that some editions show to disclosure control."""

from collections.abc import Mapping, Sequence

from oncoreg.contract.method_run import MethodRun
from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import Rules, Use
from oncoreg.reporting.edition import Edition
from oncoreg.running.choices import Choices

# Two runs that differ in these options alone count parts of one whole.
_DIVIDING_OPTIONS = {"by", "totals", "regions", "sites", "sex", "top", "confidence"}


def protected_tables(editions: Sequence[Edition], rules: Rules) -> Mapping[Table, Table]:
    from oncoreg.disclosure.control import Publication, protect  # SciPy is slow to import

    uses_by_run: dict[MethodRun, list[Use]] = {}
    for edition in editions:
        for excerpt in edition.excerpts:
            uses_by_run.setdefault(excerpt.run, []).extend(excerpt.shown.uses)
    publications = [
        Publication(
            uses,
            run.counted_events(),
            kind=(run.method.name, run.options.model_dump_json(exclude=_DIVIDING_OPTIONS)),
            are_people=Choices.of(run.options).earlier_analysis is None,
        )
        for run, uses in uses_by_run.items()
    ]
    return protect(publications, rules)
