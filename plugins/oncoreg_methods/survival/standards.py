"""Age weights for survival: the International Cancer Survival Standards, and NORDCAN's variants."""

from collections.abc import Mapping

import polars as pl

from oncoreg import OLDEST, Ages, OncoregError, Registry, Strata

_ICSS, _NORDCAN = (15, 45, 55, 65, 75, OLDEST + 1), (18, 50, 60, 70, 80, 90)
_BUILT_IN = {
    "icss1": (_ICSS, (0.07, 0.12, 0.23, 0.29, 0.29)),
    "icss2": (_ICSS, (0.28, 0.17, 0.21, 0.20, 0.14)),
    "icss3": (_ICSS, (0.60, 0.10, 0.10, 0.10, 0.10)),
    "icss1_nordcan": (_NORDCAN, (0.11906, 0.16735, 0.27593, 0.28897, 0.14869)),
    "icss2_nordcan": (_NORDCAN, (0.36283, 0.18611, 0.22098, 0.16262, 0.06746)),
}


BY_SITE = "icss"
# Corazziari et al. 2004, as SEER lists them. Every other site takes ICSS 1.
_SITES = {
    "icss2": "C11, C40-C41, C43, C47, C49, C53, C70-C73",
    "icss3": "C62, C81, C91.0",
}


def names_by_site(name: str, strata: Strata, registry: Registry) -> dict[str, str]:
    """The standard that each site takes."""
    if not is_by_site(name, registry):
        return {site.name: name for site in strata.sites}
    return {
        site.name: next((own for own, codes in _SITES.items() if site.is_in(codes)), "icss1") for site in strata.sites
    }


def is_by_site(name: str, registry: Registry) -> bool:
    """A loaded standard keeps its name."""
    try:
        return name == BY_SITE and not registry.standard(name)
    except OncoregError:
        return True


def notes_by_site(names: Mapping[str, str]) -> list[str]:
    others = {name: [site for site, own in names.items() if own == name] for name in _SITES}
    notes = [f"These take {title_of(name)}: {'; '.join(sites)}." for name, sites in others.items() if sites]
    if "icss1" in names.values():
        notes.append("The other sites take ICSS 1." if notes else "These sites all take ICSS 1.")
    return [" ".join(notes)]


def title_of(name: str) -> str:
    if name == BY_SITE:
        return "each site's ICSS"
    return name.replace("icss", "ICSS ").replace("_nordcan", " (NORDCAN)") if name in _BUILT_IN else name


def weights_of(name: str, registry: Registry, ages: Ages | None = None) -> dict[Ages, float]:
    """The groups that have a weight, and any patients of `ages`."""
    try:
        weights = registry.standard(name).weights
    except OncoregError:
        name = "icss1" if name == BY_SITE else name  # the three have the same ages
        if name not in _BUILT_IN:
            raise OncoregError(
                f"There is no standard '{name}'. Choose from {', '.join([*_BUILT_IN, BY_SITE])}, or load one with "
                "'oncoreg load standard'."
            ) from None
        bounds, shares = _BUILT_IN[name]
        weights = {
            Ages(first, after - 1): share for first, after, share in zip(bounds, bounds[1:], shares, strict=False)
        }
    ages = ages or Ages(0, OLDEST)
    weights = {
        own: weight for own, weight in weights.items() if weight and own.first <= ages.last and ages.first <= own.last
    }
    if not weights:
        raise OncoregError(f"The standard '{name}' has no weight for the ages {ages}. Choose another, or other --ages.")
    return weights


def group_of(weights: dict[Ages, float]) -> pl.Expr:
    """The number of a patient's group, which is empty if none holds their age."""
    return pl.coalesce(
        pl.when(pl.col("age_from") >= ages.first, pl.col("age_to") <= ages.last).then(number)
        for number, ages in enumerate(weights)
    )
