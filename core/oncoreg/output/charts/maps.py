"""Choropleth maps."""

import json
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from oncoreg.contract.figures import Choropleth
from oncoreg.output.charts.panel import GREY, GRID, Panel
from oncoreg.output.wording import Wording

_CLASSES = 5
_MOST_NAMES = 30
_PIXELS = 500  # across a map. Finer detail would only make the page heavy


def unmatched(rows: pl.DataFrame, shapes: Mapping[str, str], wording: Wording) -> list[str]:
    regions = set(rows["region"])
    groups = {"Not on the map: {regions}.": regions - set(shapes), "Without a value: {regions}.": set(shapes) - regions}
    labelled = {text: sorted(wording.label("region", name) for name in names) for text, names in groups.items()}
    return [
        wording.language.say(text, regions=", ".join(names[:_MOST_NAMES]) + "…" * (len(names) > _MOST_NAMES))
        for text, names in labelled.items()
        if names
    ]


def choropleth(figure: Choropleth, panel: Panel, shapes: Mapping[str, str]) -> Canvas:
    every = panel.whole[figure.value].to_numpy()
    usual = np.quantile(every, np.arange(1, _CLASSES) / _CLASSES)
    breaks = np.unique(figure.breaks if figure.breaks else usual[usual < every.max()]).astype(float)
    values = panel.rows[figure.value].to_numpy()
    classes = np.where(values > breaks.min(initial=np.inf), breaks.searchsorted(values, "right"), 0)
    by_region = dict(zip(panel.rows["region"], classes, strict=True))
    colours = colormaps["YlGnBu"](np.linspace(0.12, 0.9, breaks.size + 1))
    paths = _paths(tuple(shapes.items()))
    width, height = np.concatenate([path.vertices for path in paths.values()]).max(axis=0)
    canvas = Canvas((4.4, 0.85 + 4.2 * min(height / width, 1.1)), layout="constrained")
    axes = canvas.subplots()
    # Large regions first, so that those inside them stay in view.
    for region, path in sorted(paths.items(), key=lambda item: -np.ptp(np.asarray(item[1].vertices), axis=0).prod()):
        colour = colours[by_region[region]] if region in by_region else GRID
        axes.add_artist(PathPatch(path, facecolor=colour, edgecolor=GREY, linewidth=0.25))
    axes.set(xlim=(-2, width + 2), ylim=(-2, height + 2), aspect="equal")
    axes.axis("off")
    texts = [panel.wording.amount(panel.column, float(own)) for own in breaks]
    say = panel.wording.language.say
    names = [say("All alike")]
    if texts:
        between = [say("{lower} to {upper}", lower=lower, upper=upper) for lower, upper in pairwise(texts)]
        last = say("From {limit}" if between else "Over {limit}", limit=texts[-1])
        names = [say("Up to {limit}", limit=texts[0]), *between, last]
    counts = np.bincount([own for region, own in by_region.items() if region in paths], minlength=len(names))
    handles = [
        Patch(color=colour, label=f"{name} ({count})")
        for colour, name, count in zip(colours, names, counts, strict=True)
    ]
    handles += [Patch(color=GRID, label=say("No value"))] * bool(paths.keys() - by_region.keys())
    canvas.legend(
        handles=handles,
        title=say("{measure} (regions)", measure=panel.unit),
        loc="outside lower center",
        ncols=2,
        frameon=False,
        borderpad=0,
    )
    return canvas


@lru_cache(maxsize=2)
def _paths(shapes: tuple[tuple[str, str], ...]) -> dict[str, Path]:
    """In pixels. Degrees of longitude are narrowed as at the middle latitude; other units are left as they are."""
    rings = {region: _rings(json.loads(geometry)) for region, geometry in shapes}
    points = np.concatenate([ring for own in rings.values() for ring in own] or [np.eye(2)])
    low, high = points.min(axis=0), points.max(axis=0)
    is_degrees = abs(points[:, 1]).max() <= 90
    scale = np.array([np.cos(np.radians((low[1] + high[1]) / 2)) if is_degrees else 1, 1])
    scale *= _PIXELS / ((high - low) * scale).max()
    paths = {}
    for region, own in rings.items():
        snapped = [np.round((ring - low) * scale) for ring in own]
        thinned = [ring[np.append(True, np.diff(ring, axis=0).any(axis=1))] for ring in snapped]
        if kept := [ring for ring in thinned if len(ring) > 3] or [(ring - low) * scale for ring in own[:1]]:
            paths[region] = Path.make_compound_path(*(Path(ring, closed=True) for ring in kept))
    return paths


def _rings(geometry: dict[str, object]) -> list[np.ndarray]:
    kind, parts = geometry.get("type"), geometry.get("coordinates") or geometry.get("geometries")
    if not isinstance(parts, list):
        return []
    if kind == "GeometryCollection":
        return [ring for part in parts for ring in _rings(part)]
    polygons = {"Polygon": [parts], "MultiPolygon": parts}.get(str(kind), [])
    return [np.array(ring, float)[:, :2] for polygon in polygons for ring in polygon]
