"""The result of `lead-time`: its tables, charts and notes. The tables' columns are in `columns.py`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from oncoreg import (
    Column,
    Curves,
    Figure,
    Lines,
    Message,
    Result,
    Scope,
    Subject,
    Table,
    detail,
    joined,
    message,
    row_notes,
)
from oncoreg_methods.common.frames import FIT_NOTES, stack_parts, whole_numbers
from oncoreg_methods.screening.common.corrections import Correction
from oncoreg_methods.screening.common.presentation import NO_PROOF_OF_BENEFIT, StratumLabels
from oncoreg_methods.screening.lead_time import columns
from oncoreg_methods.screening.lead_time.observed import asked_times
from oncoreg_methods.screening.lead_time.options import LeadTimeOptions
from oncoreg_methods.screening.lead_time.stratum_rows import StratumRows
from oncoreg_methods.survival.common.follow_up import FollowUp

_UNKNOWN_MODE = detail("unknown-detection", "Cases of unknown detection are not corrected, and are shown apart.")
_AVERAGES = detail(
    "averages-over-intervals",
    "From a life table, a value of Xu's is an average over its interval, and lies near its middle.",
)
_MODES_TITLE = message("Observed survival by mode of detection")


def result_of_cases(
    rows_by_stratum: Mapping[int, StratumRows],
    follow_up: FollowUp,
    corrections: Sequence[Correction],
    options: LeadTimeOptions,
    *,
    has_unknown_mode: bool,
) -> Result:
    strata = follow_up.strata
    labels = StratumLabels.of_strata(strata)
    tables = _Tables(rows_by_stratum, labels, options)
    notes = [NO_PROOF_OF_BENEFIT, *follow_up.notes()]
    if has_unknown_mode:
        notes.append(_UNKNOWN_MODE)
    return Result(
        [*tables.of_corrections(corrections), *tables.of_modes(), follow_up.table()],
        [*_figures_of_corrections(labels.varying), _figure_of_modes(labels.varying)],
        notes,
        scope=strata.scope,
        method_note=_method_note(options),
    )


def result_of_grouped(
    rows_by_stratum: Mapping[int, StratumRows],
    labels: StratumLabels,
    corrections: Sequence[Correction],
    options: LeadTimeOptions,
) -> Result:
    return Result(
        _Tables(rows_by_stratum, labels, options).of_corrections(corrections),
        _figures_of_corrections(labels.varying),
        [NO_PROOF_OF_BENEFIT, _AVERAGES],
        scope=Scope(Subject(source=message("The table {name}", name=options.grouped))),
        method_note=_method_note(options),
    )


@dataclass(frozen=True)
class _Tables:
    """A curve has two tables: one at the times asked for, and one off the page with all the times of its chart."""

    rows_by_stratum: Mapping[int, StratumRows]
    labels: StratumLabels
    options: LeadTimeOptions

    def of_corrections(self, corrections: Sequence[Correction]) -> list[Table]:
        curves = self._stacked(lambda rows: rows.curves)
        tables = [
            self._table(
                "corrected",
                message("Observed and corrected survival"),
                self._at_asked_times(curves),
                columns.corrected(corrections),
            ),
            self._table(
                "sweep",
                message("Corrected survival by the mean lead time assumed"),
                self._stacked(lambda rows: rows.sweep),
                columns.sweep(corrections),
                across="mean_lead_time",
            ),
        ]
        models = self._stacked(lambda rows: rows.models)
        if not models.is_empty():
            tables.append(self._table("models", message("Walter and Stitt's hazard"), models, columns.MODELS))
        intervals = self._stacked(lambda rows: rows.intervals)
        return [
            *tables,
            self._table("intervals", message("Life table of the screen-detected"), intervals, columns.INTERVALS),
            self._table("curves", message("Curves"), curves, columns.curves(corrections), shown=False),
        ]

    def of_modes(self) -> list[Table]:
        curves = self._stacked(lambda rows: rows.modes)
        counts = self._stacked(lambda rows: rows.characteristics)
        return [
            self._table("modes", _MODES_TITLE, self._at_asked_times(curves), columns.MODES),
            self._table("characteristics", message("The cases by mode of detection"), counts, columns.CHARACTERISTICS),
            self._table(
                "mode_curves", message("Curves by mode of detection"), curves, columns.MODE_CURVES, shown=False
            ),
        ]

    def _stacked(self, parts_of: Callable[[StratumRows], list[pl.DataFrame]]) -> pl.DataFrame:
        parts = [
            part.with_columns(stratum=pl.lit(stratum, pl.UInt32))
            for stratum, rows in self.rows_by_stratum.items()
            for part in parts_of(rows)
        ]
        return stack_parts(parts, numbers=["time"])

    def _at_asked_times(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.filter(pl.col("time").is_in(asked_times(self.options).tolist()))

    def _table(
        self,
        name: str,
        title: Message,
        rows: pl.DataFrame,
        described: Sequence[Column],
        *,
        across: str | None = None,
        shown: bool = True,
    ) -> Table:
        names = [name for column in described for name in column.names]
        texts = [name for name in names if name in columns.TEXTS]
        rows = stack_parts([rows], numbers=names, texts=texts).select("stratum", *names, FIT_NOTES)
        rows = whole_numbers(rows, *(name for name in names if name in columns.TIMES))
        rows = self.labels.rows.join(rows, on="stratum", maintain_order="left_right")
        return Table(
            name,
            title,
            rows.with_columns(row_notes("data_cautions", FIT_NOTES)),
            [*self.labels.columns, *described],
            totals=self.labels.totals,
            confidence=self.options.confidence,
            across=across,
            shown=shown,
        )


def _figures_of_corrections(panels: Sequence[str]) -> list[Figure]:
    def against_observed(title: Message, fitted: str, where: pl.Expr | None = None) -> Figure:
        return Curves(
            "curves",
            title,
            value="observed",
            fitted=fitted,
            x="time",
            series=["curve"],
            panels=panels,
            where=where,
            caption=message("The dark line is observed."),
        )

    last_time_in_panel = pl.col("time").filter(pl.col("corrected").is_not_null()).max().over(panels or pl.lit(0))
    return [
        against_observed(message("Observed and corrected survival of the screen-detected"), "corrected"),
        against_observed(
            message("How Walter and Stitt's model fits what was observed"),
            "fitted",
            where=pl.col("fitted").is_not_null(),
        ),
        Lines(
            "sweep",
            message("Corrected survival at the last time that has one, by the mean lead time"),
            value="corrected",
            x="mean_lead_time",
            series=["curve"],
            panels=panels,
            where=pl.col("time") == last_time_in_panel,
        ),
    ]


def _figure_of_modes(panels: Sequence[str]) -> Figure:
    return Curves(
        "mode_curves", _MODES_TITLE, value="survival", x="time", series=["detection"], at_risk="at_risk", panels=panels
    )


def _method_note(options: LeadTimeOptions) -> Message:
    by_cause = {
        "all": message(
            "Relative survival (Ederer II) of the screen-detected is corrected for a lead time that is exponential, "
            "with a mean that is assumed and not estimated."
        ),
        "cancer": message(
            "Survival from this cancer of the screen-detected is corrected for a lead time that is exponential, "
            "with a mean that is assumed and not estimated."
        ),
        "any-cancer": message(
            "Survival from any cancer of the screen-detected is corrected for a lead time that is exponential, "
            "with a mean that is assumed and not estimated."
        ),
    }
    on_corrections = message(
        "The corrections differ in how survival depends on the lead time, which no registry can observe. "
        "Xu's limits come from a bootstrap, and are approximate."
    )
    return joined([by_cause[options.cause], on_corrections])
