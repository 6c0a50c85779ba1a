"""Pairs each stratum of the targets with the reference that it takes its survival from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from oncoreg import Note, Registry, caution, decode_notes
from oncoreg_methods.prevalence.common.curve_reference import Simulator
from oncoreg_methods.prevalence.common.options import DONOR_SIMULATORS
from oncoreg_methods.prevalence.common.reading import read_patients
from oncoreg_methods.prevalence.common.simulators import Reference, curve_simulators, reference_of, require_simulators
from oncoreg_methods.prevalence.prevalence_simulation.loaded_tables import read_parameters, reference_from_parameters
from oncoreg_methods.prevalence.prevalence_simulation.options import SimulationOptions
from oncoreg_methods.prevalence.prevalence_simulation.target import Target, TargetStratum, observed_selection
from oncoreg_methods.survival.common.follow_up import FollowUp


@dataclass(frozen=True)
class Pair:
    stratum: TargetStratum
    reference: Reference | None  # none if it has no patients
    cautions: Sequence[Note] = ()  # about the reference's data
    patients_to_count: pl.DataFrame | None = None  # the stratum's own, if they are all followed to the index date


def pair_with_references(
    registry: Registry, targets: Sequence[Target], options: SimulationOptions
) -> tuple[Iterator[Pair], FollowUp | None]:
    """Also gives the reference's follow-up, if it is patients. Its notes are whole once the pairs are gone through."""
    if options.parameters:
        table = read_parameters(registry, options.parameters, options.simulator)
        pairs = (
            Pair(stratum, reference_from_parameters(table, stratum.labels, options))
            for target in targets
            for stratum in target.each_stratum
        )
        return pairs, None
    simulators = curve_simulators(options.tail, registry.extensions("simulator"))
    require_simulators([options.simulator], simulators)
    selection = observed_selection(registry, options)
    if options.target_regions:  # one reference then serves all the target's regions
        selection = selection.pooling("region")
    needs_follow_up = options.simulator in DONOR_SIMULATORS  # a curve reaches beyond the closing date
    follow_up = read_patients(registry, selection, followed_to=options.index_dates if needs_follow_up else [])
    return _pairs_with_patients(targets, follow_up, simulators, options), follow_up


def _pairs_with_patients(
    targets: Sequence[Target], follow_up: FollowUp, simulators: Mapping[str, Simulator], options: SimulationOptions
) -> Iterator[Pair]:
    """In the order of the reference's strata, so that the patients of only one are held at a time."""
    by = follow_up.strata.by
    unpaired = [_by_labels(target.each_stratum, by) for target in targets]
    for number, patients in follow_up:
        row = follow_up.strata.rows.row(number, named=True)
        cautions = [_quoted(note) for note in decode_notes(row["data_cautions"])]
        fitted = reference_of(patients, options.simulator, simulators, options)
        for strata_by_labels in unpaired:
            reference = replace(fitted)  # each index date has the same curves, and notes of its own
            for stratum in strata_by_labels.pop(tuple(row[name] for name in by), []):
                is_followed = follow_up.closing_date is not None and stratum.index_date <= follow_up.closing_date
                can_count = options.target_is_reference and is_followed and not follow_up.has_counts(number)
                yield Pair(stratum, reference, cautions, patients if can_count else None)
    for strata_by_labels in unpaired:
        for strata in strata_by_labels.values():
            yield from (Pair(stratum, reference=None) for stratum in strata)


def _by_labels(strata: Sequence[TargetStratum], by: Sequence[str]) -> dict[tuple[object, ...], list[TargetStratum]]:
    strata_by_labels: dict[tuple[object, ...], list[TargetStratum]] = {}
    for stratum in strata:
        strata_by_labels.setdefault(tuple(stratum.labels[name] for name in by), []).append(stratum)
    return strata_by_labels


def _quoted(note: Note) -> Note:
    quoted = caution("caution-of-reference", "In the reference: {notes}", notes=note.statement)
    return quoted.with_advice(note.advice) if note.advice else quoted
