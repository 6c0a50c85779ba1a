"""Age weights for survival: the International Cancer Survival Standards, and NORDCAN's variants."""

import polars as pl

from oncoreg import OLDEST, Ages, OncoregError, Registry

_ICSS, _NORDCAN = (15, 45, 55, 65, 75, OLDEST + 1), (18, 50, 60, 70, 80, 90)
_BUILT_IN = {
    "icss1": (_ICSS, (0.07, 0.12, 0.23, 0.29, 0.29)),
    "icss2": (_ICSS, (0.28, 0.17, 0.21, 0.20, 0.14)),
    "icss3": (_ICSS, (0.60, 0.10, 0.10, 0.10, 0.10)),
    "icss1_nordcan": (_NORDCAN, (0.11906, 0.16735, 0.27593, 0.28897, 0.14869)),
    "icss2_nordcan": (_NORDCAN, (0.36283, 0.18611, 0.22098, 0.16262, 0.06746)),
}


def title_of(name: str) -> str:
    return name.replace("icss", "ICSS ").replace("_nordcan", " (NORDCAN)") if name in _BUILT_IN else name


def weights_of(name: str, registry: Registry, ages: Ages | None = None) -> dict[Ages, float]:
    """The groups that have a weight, and any patients of `ages`."""
    try:
        weights = registry.standard(name).weights
    except OncoregError:
        if name not in _BUILT_IN:
            raise OncoregError(
                f"There is no standard '{name}'. Choose from {', '.join(_BUILT_IN)}, or load one with "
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
