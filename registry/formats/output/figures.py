"""Maps and charts as PNG or PDF. Users' text is drawn as it is, never read as TeX."""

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
"""South, north, west and east in degrees."""

_MOST_LABELS = 30


@dataclass(frozen=True)
class Marks:
    """Values at named places."""

    names: Labels
    latitude: Array
    longitude: Array
    value: Array


def box_around(latitude: Array, longitude: Array) -> Box:
    """The smallest box that holds the places, with a margin. It may cross the antimeridian."""
    around = np.sort(longitude % 360)
    widest = int(np.diff(around, append=around[0] + 360).argmax())
    west = (around[(widest + 1) % len(around)] + 180) % 360 - 180
    span = (around[widest] - west) % 360
    margin = max(0.5, 0.06 * max(span, np.ptp(latitude)))
    south, north = max(-90.0, latitude.min() - margin), min(90.0, latitude.max() + margin)
    return (south, north, -180.0, 180.0) if span > 300 else (south, north, west - margin, west + span + margin)


@contextmanager
def drawing(path: Path, width: float, height: float) -> Iterator["Figure"]:
    """A figure, in inches, that is saved at the end in the format of the file's extension."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False, "font.size": 9}):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(path, dpi=150, bbox_inches="tight")


def draw_map(
    axes: "Axes", box: Box, marks: Marks, legend: str, surface: Array | None = None, ringed: Mask | None = None
) -> None:
    """Values that are red above zero and blue below. ``surface`` fills the box with cells, in rows from the south."""
    from matplotlib.collections import LineCollection

    south, north, west, east = box
    sizes = np.abs(np.concatenate([marks.value, np.ravel([] if surface is None else surface)]))
    sizes = sizes[np.isfinite(sizes)]
    reach = max(float(np.percentile(sizes, 99)) if len(sizes) else 0.0, 1e-3)
    colours: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    axes.set_facecolor("0.94")
    if surface is not None:
        axes.imshow(surface, origin="lower", extent=(west, east, south, north), interpolation="nearest", **colours)
    shifted = (ring + np.array([turn, 0]) for ring in outlines.rings() for turn in (-360, 0, 360))
    seen = [ring for ring in shifted if (ring.min(0) < (east, north)).all() and (ring.max(0) > (west, south)).all()]
    axes.add_collection(LineCollection(seen, colors="0.3", linewidths=0.5))

    longitude, many = (marks.longitude - west) % 360 + west, len(marks.value) > 2000
    style = {"s": 4, "linewidths": 0, "rasterized": True} if many else {"s": 28, "linewidths": 0.5, "edgecolors": "k"}
    dots = axes.scatter(longitude, marks.latitude, c=marks.value, zorder=3, **style, **colours)
    if ringed is not None:
        axes.scatter(longitude[ringed], marks.latitude[ringed], s=130, facecolors="none", edgecolors="k", zorder=4)
    if len(marks.value) <= _MOST_LABELS:
        for name, x, y in zip(marks.names, longitude, marks.latitude, strict=True):
            axes.annotate(name, (x, y), xytext=(4, 3), textcoords="offset points", fontsize=7)
    axes.set(xlim=(west, east), ylim=(south, north), xlabel=f"Longitude (°). {outlines.CREDIT}", ylabel="Latitude (°)")
    axes.set_aspect(1 / max(0.3, np.cos(np.radians((south + north) / 2))))
    axes.figure.colorbar(dots, cax=axes.inset_axes((1.03, 0, 0.035, 1)), label=legend, extend="both")


def draw_intervals(axes: "Axes", names: list[str], values: Array, margins: Array) -> None:
    """A row for each name, from the top down."""
    rows = np.arange(len(names))
    axes.axvline(0, color="0.5", linewidth=0.8)
    axes.errorbar(values, rows, xerr=np.nan_to_num(margins), fmt="o", capsize=3, color="#1f4e79")
    labels = [name + " (not determined)" * bool(np.isnan(value)) for name, value in zip(names, values, strict=True)]
    axes.set(yticks=rows, yticklabels=labels, ylim=(len(names) - 0.5, -0.5))
    axes.grid(axis="x", color="0.9")
