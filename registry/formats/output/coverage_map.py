"""Draws the gravity around a station, in kilometres east and north of it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from registry.formats.output import outlines
from registry.geodesy.arrays import Array
from registry.geodesy.ellipsoid import directions
from registry.geodesy.field.neighbourhood import SECTORS, east_and_north
from registry.records.common import TO_KILOMETRE, TO_MILLIMETRE
from registry.records.coverage import CoverageCell, CoverageSummary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CLOSE_UP = 1 / 4
"""The second map reaches this part of the radius."""
_MOST_DOTS = 20_000
_MOST_LARGE_DOTS = 1500
_SMALLEST_FALL_LIMIT = 1.0
"""The fullest colour stands for at least this many millimetres, so that a fall of no account stays pale."""
_FARTHEST_OUTLINE = np.radians(45)
_GAP: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.7", "hatch": "//", "linewidth": 0}
_SEA: dict[str, Any] = {"facecolor": "none", "edgecolor": "#8fc1e8", "hatch": "---", "linewidth": 0}


def draw_coverage(
    figure: "Figure", title: str, summary: CoverageSummary, cells: Sequence[CoverageCell], points: Array
) -> None:
    """Draw the whole circle and a close-up. ``points`` has a row of metres east and a row of metres north."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LinearSegmentedColormap, Normalize
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    falls = np.array([cell.sigma_fall for cell in cells]) * TO_MILLIMETRE
    shades = LinearSegmentedColormap.from_list("fall", ["white", "#fdd49e", "#ef6548"])
    scale = ScalarMappable(Normalize(0, max(falls.max(), _SMALLEST_FALL_LIMIT)), shades)
    borders = _outlines_around(summary)
    both = figure.subplots(1, 2)
    for axes, part in zip(both, (1.0, _CLOSE_UP), strict=True):
        reach = 1.03 * part * summary.radius * TO_KILOMETRE
        _draw_cells(axes, cells, scale.to_rgba(falls))
        axes.plot(*borders, color="#1f4e79", linewidth=1.3)
        _draw_points(axes, points * TO_KILOMETRE, reach)
        _draw_best_places(axes, summary, cells, is_close_up=part < 1)
        axes.plot(0, 0, "k^", markersize=7, markeredgecolor="white")
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel="East (km)", ylabel="North (km)")
    both[0].set_xlabel(f"East (km). {outlines.CREDIT}")
    figure.colorbar(scale, ax=both, shrink=0.8, label="Fall of the sigma if the cell is filled (mm)")
    keys = [
        Line2D([], [], color="k", marker=".", linestyle="", label="gravity point"),
        Patch(**_GAP, label="gap"),
        Patch(**_SEA, label="gap at sea"),
        Line2D([], [], color="k", marker="o", markerfacecolor="w", linestyle="", label="where to measure, in order"),
        Line2D([], [], color="#1f4e79", label="coast or border"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    figure.suptitle(title)


def _draw_cells(axes: "Axes", cells: Sequence[CoverageCell], colours: Array) -> None:
    from matplotlib.patches import Wedge

    width = 360 / len(SECTORS)
    for cell, colour in zip(cells, colours, strict=True):
        middle = 90 - width * SECTORS.index(cell.sector)  # Matplotlib counts angles anticlockwise from the east.
        outer, inner = cell.outer_radius * TO_KILOMETRE, cell.inner_radius * TO_KILOMETRE
        styles: list[dict[str, Any]] = [{"facecolor": colour, "edgecolor": "0.6", "linewidth": 0.5}]
        if cell.gap:
            styles.append(_SEA if cell.at_sea else _GAP)
        for style in styles:
            axes.add_patch(Wedge((0, 0), outer, middle - width / 2, middle + width / 2, width=outer - inner, **style))


def _draw_points(axes: "Axes", points: Array, reach: float) -> None:
    """Draw the points within a square. Of very many, one is drawn for each spot that the eye can tell apart."""
    shown = points[:, (np.abs(points) < reach).all(axis=0)]
    if shown.shape[1] > _MOST_DOTS:
        spots_across = int(np.sqrt(_MOST_DOTS))
        column, row = ((shown + reach) / (2 * reach) * spots_across).astype(np.intp)
        shown = shown[:, np.unique(row * spots_across + column, return_index=True)[1]]
    size = 5 if shown.shape[1] <= _MOST_LARGE_DOTS else 1
    axes.scatter(shown[0], shown[1], s=size, color="k", linewidths=0, rasterized=True, zorder=2)


def _draw_best_places(
    axes: "Axes", summary: CoverageSummary, cells: Sequence[CoverageCell], *, is_close_up: bool
) -> None:
    """Number the best places. Those within the close-up are numbered only there, where they have room."""
    ring = {"boxstyle": "circle", "facecolor": "white", "edgecolor": "k"}
    for cell in cells:
        if cell.rank and (cell.outer_radius <= _CLOSE_UP * summary.radius) == is_close_up:
            east, north = _kilometres(summary, np.array([cell.latitude]), np.array([cell.longitude]))[:, 0]
            axes.text(east, north, str(cell.rank), ha="center", va="center", weight="bold", bbox=ring, zorder=5)


def _outlines_around(summary: CoverageSummary) -> Array:
    """Return the outlines as one line, which NaN breaks between the rings and on the far side of the Earth."""
    longitude, latitude = np.vstack([np.vstack([ring, [np.nan, np.nan]]) for ring in outlines.rings()]).T
    centre = directions(np.array([summary.latitude]), np.array([summary.longitude]))[:, 0]
    is_near = centre @ directions(latitude, longitude) > np.cos(_FARTHEST_OUTLINE)
    return np.where(is_near, _kilometres(summary, latitude, longitude), np.nan)


def _kilometres(summary: CoverageSummary, latitude: Array, longitude: Array) -> Array:
    return east_and_north(latitude, longitude, summary.latitude, summary.longitude) * TO_KILOMETRE
