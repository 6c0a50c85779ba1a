"""The notes on a projection as a whole."""

from collections.abc import Sequence

import polars as pl

from oncoreg import Note, Strata, caution, detail, span_label
from oncoreg_methods.projection.common.age_groups import AGES
from oncoreg_methods.projection.projection.options import ProjectionOptions
from oncoreg_methods.projection.projection.predictions import Predictions

_LONGEST_HORIZON = 10  # years, however long the base


def too_far_ahead(base_years: Sequence[int], target_years: Sequence[int]) -> Note | None:
    """A row's note, if the target lies further from the base than the base is long."""
    horizon = max((max(year - base_years[-1], base_years[0] - year) for year in target_years), default=0)
    if horizon <= min(_LONGEST_HORIZON, len(base_years)):
        return None
    return caution(
        "long-horizon",
        "The projection reaches {horizon} years beyond a base of {base_length}",
        horizon=horizon,
        base_length=len(base_years),
    )


def on_assumptions(
    strata: Strata, target: pl.DataFrame, too_far: Note | None, options: ProjectionOptions
) -> list[Note]:
    """These hold for any analysis of the projected counts too."""
    notes = []
    if target["forecast"].any():
        notes.append(
            caution("target-is-forecast", "The target's population is a forecast, and the limits take it as certain.")
        )
    if too_far:
        notes.append(caution("long-horizon", "{reach}. Trends seldom last so long.", reach=too_far))
    if options.target_regions:
        notes.append(
            caution(
                "rates-of-another-area",
                "The other area is taken to have the same rates at each age. The limits do not doubt that.",
            )
        )
    if strata.varying:
        notes.append(
            detail(
                "parts-do-not-add-up",
                "Each row has a model of its own, so parts do not add up exactly to the projection of a whole.",
            )
        )
    return notes


def on_models(strata: Strata, predicted: Predictions) -> list[Note]:
    notes = []
    if rows_with_fewer_models := predicted.models["choice_notes"].count():
        notes.append(
            detail(
                "models-ruled-out",
                "Some models were ruled out for {number} of the rows. The table candidates says why.",
                number=rows_with_fewer_models,
            )
        )
    if widened := _widened_age_groups(strata.cells, predicted.people):
        note = caution(
            "wider-target-age-groups",
            "The target's age groups are wider than the base's, which changes the ASR: {age_groups}.",
            age_groups=", ".join(widened),
        )
        notes.append(note.about("asr", "truncated", "observed_asr"))
    return notes


def _widened_age_groups(base_cells: pl.DataFrame, people: pl.DataFrame) -> list[str]:
    """Those of the predictions that the base does not have."""
    of_base = base_cells.select("stratum", *AGES).unique()
    of_predictions = people.select("stratum", *AGES).unique().join(of_base, on="stratum", how="semi")
    widened = of_predictions.join(of_base, on=["stratum", *AGES], how="anti").select(AGES).unique().sort(AGES)
    return widened.select(span_label(*AGES)).to_series().to_list()
