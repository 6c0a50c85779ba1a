"""Choropleth maps."""

import json
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from oncoreg.contract.figures import Choropleth
from oncoreg.output.charts.panel import GREY, GRID, Panel

_CLASSES = 5
_PIXELS = 500  # across a map. Finer detail would only make the page heavy


def choropleth(figure: Choropleth, panel: Panel, shapes: Mapping[str, str]) -> Canvas:
    breaks = _breaks(figure, panel)
    values = panel.rows[figure.value].to_numpy()
    classes = np.where(values > breaks.min(initial=np.inf), breaks.searchsorted(values, "right"), 0)
    class_of = dict(zip(panel.rows["region"], classes, strict=True))
    colours = colormaps["YlGnBu"](np.linspace(0.12, 0.9, breaks.size + 1))
    outlines = _outlines(tuple(shapes.items()))
    canvas = _coloured_map(outlines, {region: colours[number] for region, number in class_of.items()})

    say, names = panel.wording.language.say, _names_of_classes(breaks, panel)
    sizes = np.bincount([class_of[region] for region in class_of if region in outlines], minlength=len(names))
    legend = [
        Patch(color=colour, label=f"{name} ({size})") for colour, name, size in zip(colours, names, sizes, strict=True)
    ]
    if outlines.keys() - class_of.keys():
        legend.append(Patch(color=GRID, label=say("No value")))
    title = say("{measure} (regions)", measure=panel.unit)
    canvas.legend(handles=legend, title=title, loc="outside lower center", ncols=2, frameon=False, borderpad=0)
    return canvas


def _breaks(figure: Choropleth, panel: Panel) -> np.ndarray:
    if figure.breaks:
        return np.unique(figure.breaks).astype(float)
    values = panel.whole[figure.value].to_numpy()
    quantiles = np.quantile(values, np.arange(1, _CLASSES) / _CLASSES)
    return np.unique(quantiles[quantiles < values.max()]).astype(float)


def _names_of_classes(breaks: np.ndarray, panel: Panel) -> list[str]:
    say = panel.wording.language.say
    limits = [panel.wording.amount(panel.column, float(limit)) for limit in breaks]
    if not limits:
        return [say("All alike")]
    between = [say("{lower} to {upper}", lower=lower, upper=upper) for lower, upper in pairwise(limits)]
    highest = say("From {limit}", limit=limits[-1]) if between else say("Over {limit}", limit=limits[-1])
    return [say("Up to {limit}", limit=limits[0]), *between, highest]


def _coloured_map(outlines: Mapping[str, Path], colours: Mapping[str, Any]) -> Canvas:
    def area_of_box(region: str) -> float:
        return float(np.ptp(np.asarray(outlines[region].vertices), axis=0).prod())

    width, height = np.concatenate([outline.vertices for outline in outlines.values()]).max(axis=0)
    canvas = Canvas((4.4, 0.85 + 4.2 * min(height / width, 1.1)), layout="constrained")
    axes = canvas.subplots()
    # Large regions first, so that those inside them stay in view.
    for region in sorted(outlines, key=area_of_box, reverse=True):
        axes.add_artist(
            PathPatch(outlines[region], facecolor=colours.get(region, GRID), edgecolor=GREY, linewidth=0.25)
        )
    axes.set(xlim=(-2, width + 2), ylim=(-2, height + 2), aspect="equal")
    axes.axis("off")
    return canvas


@lru_cache(maxsize=2)
def _outlines(shapes: tuple[tuple[str, str], ...]) -> dict[str, Path]:
    """In pixels. Degrees of longitude are narrowed as at the middle latitude; other units are left as they are."""
    rings_by_region = {region: _rings(json.loads(geometry)) for region, geometry in shapes}
    points = np.concatenate([ring for rings in rings_by_region.values() for ring in rings] or [np.eye(2)])
    low, high = points.min(axis=0), points.max(axis=0)
    is_degrees = abs(points[:, 1]).max() <= 90
    scale = np.array([np.cos(np.radians((low[1] + high[1]) / 2)) if is_degrees else 1, 1])
    scale *= _PIXELS / ((high - low) * scale).max()
    outlines = {}
    for region, rings in rings_by_region.items():
        in_pixels = [(ring - low) * scale for ring in rings]
        visible = [ring for ring in map(_thinned, in_pixels) if len(ring) > 3]
        if kept := visible or in_pixels[:1]:  # a region smaller than a pixel is still drawn
            outlines[region] = Path.make_compound_path(*(Path(ring, closed=True) for ring in kept))
    return outlines


def _thinned(ring: np.ndarray) -> np.ndarray:
    """One point for each pixel that it passes."""
    rounded = np.round(ring)
    has_moved = np.append(True, np.diff(rounded, axis=0).any(axis=1))
    return np.asarray(rounded[has_moved])


def _rings(geometry: dict[str, object]) -> list[np.ndarray]:
    kind, parts = geometry.get("type"), geometry.get("coordinates") or geometry.get("geometries")
    if not isinstance(parts, list):
        return []
    if kind == "GeometryCollection":
        return [ring for part in parts for ring in _rings(part)]
    polygons = {"Polygon": [parts], "MultiPolygon": parts}.get(str(kind), [])
    return [np.array(ring, float)[:, :2] for polygon in polygons for ring in polygon]
