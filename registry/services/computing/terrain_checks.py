"""Computes the terrain corrections of observations, judges the terrain model at each, and words the doubts."""

from dataclasses import asdict
from enum import StrEnum

import numpy as np

from registry.db.ledger import Reader
from registry.geodesy.arrays import Mask
from registry.geodesy.constants import MICROGAL, MILLIGAL
from registry.geodesy.gravity_limits import LARGEST_GEOID_HEIGHT
from registry.geodesy.terrain.correction import terrain_correction
from registry.geodesy.terrain.surface import Surface
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns, flag_names, has_name
from registry.services.computing.terrain_request import TerrainRequest
from registry.services.gravity.checks import station_places
from registry.terms import Flag

log = get_logger(__name__)


class TerrainDoubt(StrEnum):
    """Names what is wrong with a terrain model at a station. These texts are stored and printed."""

    OTHER_HEIGHT = "other_height"
    TOO_COARSE = "too_coarse"
    TOO_SMALL = "too_small"


_HEIGHT_TOLERANCE = 20.0
"""A mark may be so many metres off the terrain model, and also by the usual step between the cells around it."""
_MOST_ERROR = 0.7 * MILLIGAL
"""An estimated error of this size changes the height of a station at 4,000 m by 3 mm."""
_LEAST_COVERED = 0.9
"""With less of the circle than this, there may be mountains of which the terrain model gives no hint."""


def compute_and_judge(reader: Reader, request: TerrainRequest, surface: Surface, observations: Columns) -> Columns:
    """Return each observation's terrain correction, to a µGal, with its doubts and the numbers behind them.

    The correction is that of the mark, which is on the ground. The mark is put on the terrain model's own surface if
    its height is unknown or disagrees with that, since a wrong height would add a hill or a pit that is not there.
    """
    places = station_places(reader, observations["station_id"])
    heights, height_models = request.station_heights(reader, observations["station_id"], places)
    over_mark = np.nan_to_num(observations["point_over_mark"])
    mark_height = heights - over_mark
    found = asdict(
        terrain_correction(surface, places.latitude, places.longitude, mark_height, request.radius, request.density)
    )

    is_rough = np.isnan(mark_height)
    above = np.where(is_rough, places.height - over_mark, mark_height) - found["terrain_height"]
    is_off = np.abs(above) > _HEIGHT_TOLERANCE + found["roughness"] + np.where(is_rough, LARGEST_GEOID_HEIGHT, 0.0)
    again = np.flatnonzero(is_off & ~is_rough)
    on_surface = terrain_correction(
        surface, places.latitude[again], places.longitude[again], np.nan, request.radius, request.density
    )
    for name, values in asdict(on_surface).items():
        found[name][again] = values

    is_inside = np.isfinite(found["terrain_height"])
    doubts: dict[str, Mask] = {
        TerrainDoubt.OTHER_HEIGHT: is_off,
        TerrainDoubt.TOO_COARSE: (found["error_of_cells"] > _MOST_ERROR) | (found["cell_size"] > request.radius / 2),
        TerrainDoubt.TOO_SMALL: (found["error_of_gaps"] > _MOST_ERROR) | (found["covered"] < _LEAST_COVERED),
    }
    found["terrain_correction"] = np.round(found.pop("value") / MICROGAL) / round(1 / MICROGAL)
    return {name: np.where(is_inside, values, np.nan) for name, values in found.items()} | {
        "mark_height": mark_height,
        "height_model": height_models,
        "above_terrain": above,
        "terrain_doubts": flag_names({doubt: mask & is_inside for doubt, mask in doubts.items()}),
    }


def warn_of_terrain(request: TerrainRequest, rows: Columns) -> None:
    """Log what is doubtful about computed corrections. ``rows`` are those of :func:`compute_and_judge`, with codes."""
    terrain = request.terrain
    has_height = np.isfinite(rows["above_terrain"])
    is_rough = has_height & np.isnan(rows["mark_height"])
    if is_rough.any():
        log.warning(
            f"{terrain} has physical heights, and no model gives one for {station_list(rows, is_rough)}. Such a station"
            f" is put on the terrain's surface, and its height could be compared only roughly, to"
            f" {LARGEST_GEOID_HEIGHT:g} m. Add a geoid, a quasigeoid or a global model that covers it, or name one"
            " with --model."
        )
    if not has_height.all():
        log.warning(
            f"There is no ellipsoidal height for {station_list(rows, ~has_height)}. Such a station is put on the"
            " terrain's surface, and nothing checks that its place is right."
        )

    is_off, is_coarse, is_small = (has_name(rows["terrain_doubts"], doubt) for doubt in TerrainDoubt)
    if is_off.any():
        above = rows["above_terrain"][is_off]
        worst = above[np.abs(above).argmax()]
        log.warning(
            f"The height of {station_list(rows, is_off)} disagrees with {terrain}: a mark is up to {abs(worst):,.0f} m"
            f" {'above' if worst > 0 else 'below'} it. Such a station is put on the terrain's surface. Check its"
            f" position, and that the terrain's heights are {terrain.row.heights}."
        )
    if is_coarse.any():
        log.warning(
            f"{terrain} is too coarse for {station_list(rows, is_coarse)}: in such rough land, a correction may be"
            f" {rows['error_of_cells'][is_coarse].max() / MILLIGAL:.1f} mGal off. Add a finer grid of the few"
            " kilometres around such a station to the terrain model's files."
        )
    if is_small.any():
        log.warning(
            f"{terrain} is too small for {station_list(rows, is_small)}: it covers as little as"
            f" {rows['covered'][is_small].min():.0%} of the {request.radius / 1000:g} km around a station. If the rest"
            f" is like that part, a correction lacks about {rows['error_of_gaps'][is_small].max() / MILLIGAL:.1f} mGal."
            " Add more tiles or a coarse grid to the terrain model's files, or give a smaller --radius."
        )
    if (is_off | is_coarse | is_small).any():
        log.warning(f"Results that use a correction with such a doubt are flagged {Flag.DOUBTFUL_TERRAIN}.")


def station_list(rows: Columns, which: Mask) -> str:
    """Return the first few codes of the stations of some rows, each once."""
    return abbreviate_list(sorted(set(rows["station"][which].tolist())))
