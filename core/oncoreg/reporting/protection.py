"""Hands all that some editions show to disclosure control."""

from collections.abc import Mapping, Sequence

from oncoreg.contract.result import Table
from oncoreg.disclosure.rules import Rules, Use
from oncoreg.reporting.edition import Edition
from oncoreg.running.analysis import Analysis
from oncoreg.running.runner import earlier_analysis

_ONLY_DIVIDE = {"by", "totals", "regions", "sites", "sex", "top", "confidence"}


def protected_tables(editions: Sequence[Edition], rules: Rules) -> Mapping[Table, Table]:
    from oncoreg.disclosure.control import Publication, protect  # SciPy is slow to import

    uses: dict[Analysis, list[Use]] = {}
    for piece in (piece for edition in editions for piece in edition.pieces):
        uses.setdefault(piece.analysis, []).extend(piece.showing.uses)
    publications = [
        Publication(
            own,
            analysis._extents(),
            kind=(analysis._method.name, repr(analysis.options.model_dump(exclude=_ONLY_DIVIDE))),
            are_people=earlier_analysis(analysis.options) is None,
        )
        for analysis, own in uses.items()
    ]
    return protect(publications, rules)
