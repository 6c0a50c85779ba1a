"""Age weights for survival: the International Cancer Survival Standards, NORDCAN's variants, or a loaded standard."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from oncoreg import OLDEST, Ages, Message, Note, OncoregError, Registry, Strata, detail, joined, message, mistake, term

Weights = dict[Ages, float]

_ICSS_BOUNDS = (15, 45, 55, 65, 75, OLDEST + 1)
_NORDCAN_BOUNDS = (18, 50, 60, 70, 80, 90)
# The title of each, the bounds of its age groups, and their weights.
_BUILT_IN = {
    "icss1": ("ICSS 1", _ICSS_BOUNDS, (0.07, 0.12, 0.23, 0.29, 0.29)),
    "icss2": ("ICSS 2", _ICSS_BOUNDS, (0.28, 0.17, 0.21, 0.20, 0.14)),
    "icss3": ("ICSS 3", _ICSS_BOUNDS, (0.60, 0.10, 0.10, 0.10, 0.10)),
    "icss1_nordcan": ("ICSS 1 (NORDCAN)", _NORDCAN_BOUNDS, (0.11906, 0.16735, 0.27593, 0.28897, 0.14869)),
    "icss2_nordcan": ("ICSS 2 (NORDCAN)", _NORDCAN_BOUNDS, (0.36283, 0.18611, 0.22098, 0.16262, 0.06746)),
}
_BY_SITE = "icss"
# Corazziari et al. 2004, as SEER lists them. Every other site takes ICSS 1.
_CODES_OF_SITES = {
    "icss2": "C11, C40-C41, C43, C47, C49, C53, C70-C73",
    "icss3": "C62, C81, C91.0",
}


@dataclass(frozen=True)
class AgeStandard:
    """What --standard names. A loaded standard comes before a built-in one of the same name."""

    weights: Weights  # of the groups that hold any of the chosen ages. If it is by site, those of ICSS 1
    is_by_site: bool  # the three ICSS have the same age groups

    @classmethod
    def read(cls, name: str, registry: Registry, ages: Ages | None) -> Self:
        loaded = _loaded_weights(name, registry)
        is_by_site = loaded is None and name == _BY_SITE
        if is_by_site:
            name = "icss1"
        weights = _built_in_weights(name) if loaded is None else loaded
        return cls(_at_ages(ages or Ages(0, OLDEST), weights, name), is_by_site)

    @property
    def bounds(self) -> list[int]:
        """The ages at which patients must be parted."""
        return [age for group in self.weights for age in (group.first, group.last + 1)]

    def weights_by_stratum(self, strata: Strata, registry: Registry, ages: Ages | None) -> dict[int, Weights]:
        if not self.is_by_site:
            return dict.fromkeys(strata.rows["stratum"], self.weights)
        names = _standard_of_each_site(strata)
        weights = {name: AgeStandard.read(name, registry, ages).weights for name in set(names.values())}
        sites = strata.rows["site"] if "site" in strata.by else [strata.sites[0].name] * strata.rows.height
        return {stratum: weights[names[site]] for stratum, site in enumerate(sites)}

    def notes(self, strata: Strata) -> list[Note]:
        """Which site takes which."""
        if not self.is_by_site:
            return []
        names = _standard_of_each_site(strata)
        sentences = []
        for name in _CODES_OF_SITES:
            if sites := [term(site) for site in names if names[site] == name]:
                sentences.append(
                    message("These take {standard}: {sites}.", standard=title_of(name), sites=joined(sites, "; "))
                )
        if "icss1" in names.values():
            others = message("The other sites take ICSS 1.") if sentences else message("These sites all take ICSS 1.")
            sentences.append(others)
        return [detail("standard-by-site", joined(sentences))]


def title_of(name: str) -> Message:
    if name == _BY_SITE:
        return message("each site's ICSS")
    return term(_BUILT_IN[name][0] if name in _BUILT_IN else name)


def _standard_of_each_site(strata: Strata) -> dict[str, str]:
    names = {}
    for site in strata.sites:
        listing_it = [name for name, codes in _CODES_OF_SITES.items() if site.is_in(codes)]
        names[site.name] = listing_it[0] if listing_it else "icss1"
    return names


def _loaded_weights(name: str, registry: Registry) -> Weights | None:
    try:
        return dict(registry.standard(name).weights)
    except OncoregError:
        return None


def _built_in_weights(name: str) -> Weights:
    if name not in _BUILT_IN:
        raise mistake(
            "no-such-standard",
            "There is no standard '{name}'. Choose from {names}, or load one with 'oncoreg load standard'.",
            name=name,
            names=", ".join([*_BUILT_IN, _BY_SITE]),
        )
    _, bounds, weights = _BUILT_IN[name]
    groups = [Ages(first, following - 1) for first, following in pairwise(bounds)]
    return dict(zip(groups, weights, strict=True))


def _at_ages(ages: Ages, weights: Weights, name: str) -> Weights:
    overlapping = {
        group: weight
        for group, weight in weights.items()
        if weight and group.first <= ages.last and ages.first <= group.last
    }
    if not overlapping:
        raise mistake(
            "standard-lacks-ages",
            "The standard '{name}' has no weight for the ages {ages}. Choose another, or other --ages.",
            name=name,
            ages=ages,
        )
    return overlapping
