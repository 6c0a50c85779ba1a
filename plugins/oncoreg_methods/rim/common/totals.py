"""Sums of predictions over sites and sexes, draw by draw, so that a total's limits are its own."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from oncoreg import message, mistake, term
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.rim.common.inputs import Inputs
from oncoreg_methods.rim.common.predictions import Prediction, Row

ALL_SITES = message("All sites in the data")
_Key = tuple[tuple[str, object], ...]  # the items of a total's labels


class Totals:
    def __init__(self, inputs: Inputs) -> None:
        options, cases = inputs.options, inputs.cases
        self._of_sites = "site" in options.totals
        self._of_sexes = "sex" in options.totals
        self._redistributes_deaths = bool(options.redistribute)
        self._sums: dict[_Key, Prediction] = {}
        self._people_by_sex: dict[_Key, dict[str, Floats]] = defaultdict(dict)

        ranked_sites = cases.ranked_sites
        sites = [site for site in cases.sites if site.name in ranked_sites or site.residual]
        self.summed_sites = [site.name for site in sites]
        for one, other in combinations(sites, 2):
            if self._of_sites and one.codes and other.codes and one.codes.overlaps(other.codes):
                raise mistake(
                    "overlapping-sites",
                    "--totals site: '{one}' and '{other}' overlap. Choose sites that are apart with --sites.",
                    one=term(one.name),
                    other=term(other.name),
                )

    def add(self, labels: Row, prediction: Prediction) -> None:
        """To each total that the row with these labels is part of."""
        for change in self._totals_of(labels):
            key = tuple((labels | change).items())
            if key in self._sums:
                total = self._sums[key].plus(prediction)
            else:
                why_none = prediction.notes if prediction.counts is None else []
                total = replace(prediction, notes=why_none, estimate=None)
            if "site" in change and self._redistributes_deaths:  # they would count twice
                total.deaths = np.nan
            total.people = self._with_people(key, labels.get("sex", ""), prediction.people, like=total.people)
            self._sums[key] = total

    def __iter__(self) -> Iterator[tuple[Row, Prediction]]:
        """Each total's labels and prediction."""
        return ((dict(key), total) for key, total in self._sums.items())

    def _totals_of(self, labels: Row) -> list[Row]:
        """Each as the labels in which it differs from the row."""
        is_summed_site = self._of_sites and labels["site"] in self.summed_sites
        is_summed_sex = self._of_sexes and labels["sex"] in ("male", "female")
        changes: list[Row] = []
        if is_summed_sex:
            changes.append({"sex": "both"})
        if is_summed_site:
            changes.append({"site": str(ALL_SITES)})
        if is_summed_site and is_summed_sex:
            changes.append({"site": str(ALL_SITES), "sex": "both"})
        return changes

    def _with_people(self, key: _Key, sex: str, people: Floats, like: Floats) -> Floats:
        """A total's people so far, or NaN if their age groups are not all those of `like`."""
        # Each sex counts once, however many its sites. A site that only some of the people can have has fewer.
        by_sex = self._people_by_sex[key]
        by_sex[sex] = max(people, by_sex.get(sex, people), key=np.nansum)
        if any(people_of_sex.shape != like.shape for people_of_sex in by_sex.values()):
            return np.full(like.shape, np.nan)
        return np.asarray(np.sum(list(by_sex.values()), axis=0))
