"""Catches a file whose values are not the heights that the user takes them for."""

import numpy as np

from registry.formats.grids.grid_checks import ADVICE_ON_HEIGHTS, GridFile
from registry.formats.text import units
from registry.geodesy.arrays import wrap_longitude
from registry.geodesy.interpolation import Grid
from registry.services.terrain.projected import cell_size_of
from registry.terms import HeightKind

_HIGHEST_OUTSIDE_ASIA = 7100.0
"""Aconcagua has 6961 m. The rest allows for the geoid height and for a terrain model's errors."""
_HIGH_ASIA = (26.0, 44.0, 69.0, 103.0)
"""All higher mountains lie within these limits: south, north, west and east."""

_STEEPEST_GEOID = 5e-4
"""A geoid is hardly anywhere steeper than this, which is a deflection of the vertical of 100″."""
_STEEP_PERCENTILE = 99
_LEAST_GEOID_SPAN = 0.01


def check_header(file: GridFile, declared: HeightKind) -> None:
    """Refuse a file that says that it holds a geoid, or another kind of heights than the declared one."""
    if "kind" in file.stated or file.stated.get("hybrid"):
        raise file.origin.refuse(
            0, "its header says that it is a geoid or a quasigeoid. If the header is wrong, add --ignore-header."
        )
    if file.stated.get("heights", declared) is not declared:
        raise file.origin.refuse(
            0,
            f"such a file has {file.stated['heights']} heights, by its format or its header, and --heights says"
            f" {declared}. If its heights were converted, add --ignore-header.",
        )


def check_summits(file: GridFile) -> None:
    """Refuse heights that no mountain has in that part of the world, as heights in feet often are."""
    south, north, west, east = file.grid.coverage()
    asia_south, asia_north, asia_west, asia_east = _HIGH_ASIA
    between_middles = abs(wrap_longitude(np.array((west + east - asia_west - asia_east) / 2)))
    is_in_asia = (
        south < asia_north and north > asia_south and between_middles < (east - west + asia_east - asia_west) / 2
    )
    highest = np.nanmax(file.grid.values)
    if highest > _HIGHEST_OUTSIDE_ASIA and not is_in_asia:
        raise file.origin.refuse(
            0, f"the values reach {highest:g}, and only in Asia is any ground over 7000 metres. {ADVICE_ON_HEIGHTS}"
        )


def looks_like_geoid(grid: Grid) -> bool:
    """Return whether values are as small and as smooth as geoid heights. Even a plain is rougher."""
    lowest, highest = np.nanmin(grid.values), np.nanmax(grid.values)
    if max(-lowest, highest) > units.SEPARATION.high or highest - lowest < _LEAST_GEOID_SPAN:
        return False
    rises = np.abs(np.diff(grid.values, axis=0))
    rises = rises[rises > 0]  # This leaves out voids, and the flat sea around an island.
    return len(rises) > 0 and bool(np.percentile(rises, _STEEP_PERCENTILE) < _STEEPEST_GEOID * cell_size_of(grid))
