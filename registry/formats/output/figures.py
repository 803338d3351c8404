"""Draws maps and charts as PNG or PDF. Users' text is drawn as it is, and is never read as TeX."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from registry.formats.output import outlines
from registry.geodesy.arrays import Array, Labels, Mask

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".pdf")

Box = tuple[float, float, float, float]
"""A box is south, north, west and east in degrees. Its east is past 180° if it crosses the antimeridian."""

_SMALLEST_MARGIN = 0.5  # This is in degrees.
_RELATIVE_MARGIN = 0.06
_WIDEST_REGION = 300  # Places that span more degrees of longitude get a map of the whole world.
_SMALLEST_COSINE = 0.3  # Near a pole, a map in true proportions would be too narrow.

_MOST_LABELS = 30
_MOST_LARGE_DOTS = 2000
_LARGE_DOTS: dict[str, Any] = {"s": 28, "linewidths": 0.5, "edgecolors": "k"}
_SMALL_DOTS: dict[str, Any] = {"s": 4, "linewidths": 0, "rasterized": True}


@dataclass(frozen=True)
class Marks:
    """Holds values at named places, whose coordinates are in degrees."""

    names: Labels
    latitude: Array
    longitude: Array
    value: Array


def box_around(latitude: Array, longitude: Array) -> Box:
    """Return the smallest box that holds the places, with a margin. It may cross the antimeridian."""
    # Going round the Earth, the box starts after the widest gap between two places, and ends before that gap.
    eastward = np.sort(longitude % 360)
    gaps = np.diff(eastward, append=eastward[0] + 360)
    before_gap = int(gaps.argmax())
    after_gap = (before_gap + 1) % len(eastward)
    west = (eastward[after_gap] + 180) % 360 - 180
    span = (eastward[before_gap] - west) % 360

    margin = max(_SMALLEST_MARGIN, _RELATIVE_MARGIN * max(span, np.ptp(latitude)))
    south = max(-90.0, latitude.min() - margin)
    north = min(90.0, latitude.max() + margin)
    if span > _WIDEST_REGION:
        return south, north, -180.0, 180.0
    return south, north, west - margin, west + span + margin


@contextmanager
def drawing(path: Path, width: float, height: float) -> Iterator["Figure"]:
    """Yield a figure of that size in inches, and save it at the end in the format of the file's extension."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False, "font.size": 9}):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # A name may have letters that the font lacks.
            figure.savefig(path, dpi=150, bbox_inches="tight")


def draw_map(
    axes: "Axes", box: Box, marks: Marks, legend: str, surface: Array | None = None, ringed: Mask | None = None
) -> None:
    """Draw the marks over the outlines of the countries, in red above zero and in blue below.

    ``legend`` labels the colour bar. ``surface`` fills the box with cells in the same colours, in rows from the south.
    ``ringed`` says which marks get a ring around them.
    """
    south, north, west, east = box
    limit = _colour_limit(marks.value, surface)
    colours: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    axes.set_facecolor("0.94")
    if surface is not None:
        axes.imshow(surface, origin="lower", extent=(west, east, south, north), interpolation="nearest", **colours)
    _draw_outlines(axes, box)

    longitude = (marks.longitude - west) % 360 + west
    dot_style = _SMALL_DOTS if len(marks.value) > _MOST_LARGE_DOTS else _LARGE_DOTS
    dots = axes.scatter(longitude, marks.latitude, c=marks.value, zorder=3, **dot_style, **colours)
    if ringed is not None:
        axes.scatter(longitude[ringed], marks.latitude[ringed], s=130, facecolors="none", edgecolors="k", zorder=4)
    if len(marks.value) <= _MOST_LABELS:
        for name, x, y in zip(marks.names, longitude, marks.latitude, strict=True):
            axes.annotate(name, (x, y), xytext=(4, 3), textcoords="offset points", fontsize=7)

    axes.set(xlim=(west, east), ylim=(south, north), xlabel=f"Longitude (°). {outlines.CREDIT}", ylabel="Latitude (°)")
    cosine_of_middle = np.cos(np.radians((south + north) / 2))
    axes.set_aspect(1 / max(_SMALLEST_COSINE, cosine_of_middle))
    right_of_map = axes.inset_axes((1.03, 0, 0.035, 1))
    axes.figure.colorbar(dots, cax=right_of_map, label=legend, extend="both")


def _colour_limit(values: Array, surface: Array | None) -> float:
    """Return the size that gets the fullest colour. The largest 1% lie beyond it, so that outliers do not set it."""
    if surface is not None:
        values = np.concatenate([values, surface.ravel()])
    sizes = np.abs(values[np.isfinite(values)])
    smallest_limit = 1e-3
    if len(sizes) == 0:
        return smallest_limit
    return max(float(np.percentile(sizes, 99)), smallest_limit)


def _draw_outlines(axes: "Axes", box: Box) -> None:
    """Draw the outlines that reach into the box, on whichever side of the antimeridian they lie."""
    from matplotlib.collections import LineCollection

    south, north, west, east = box
    visible_rings = []
    for ring in outlines.rings():
        for turn in (-360, 0, 360):
            shifted = ring + np.array([turn, 0])
            if (shifted.min(axis=0) < (east, north)).all() and (shifted.max(axis=0) > (west, south)).all():
                visible_rings.append(shifted)
    axes.add_collection(LineCollection(visible_rings, colors="0.3", linewidths=0.5))


def draw_intervals(axes: "Axes", names: list[str], values: Array, margins: Array) -> None:
    """Draw each value with a bar of ± its margin, in one row for each name from the top down.

    A value that is NaN is labelled as not determined.
    """
    rows = np.arange(len(names))
    axes.axvline(0, color="0.5", linewidth=0.8)
    axes.errorbar(values, rows, xerr=np.nan_to_num(margins), fmt="o", capsize=3, color="#1f4e79")
    labels = [
        f"{name} (not determined)" if np.isnan(value) else name for name, value in zip(names, values, strict=True)
    ]
    axes.set(yticks=rows, yticklabels=labels, ylim=(len(names) - 0.5, -0.5))
    axes.grid(axis="x", color="0.9")
