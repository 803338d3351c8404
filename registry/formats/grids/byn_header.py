"""Reads what the header of a BYN file says about its values.

The fields and their codes are those of Natural Resources Canada's description of the format. A field that was never
filled in is zero, and zero is also the code for tide-free and for GRS80. So those two count only if the header gives W0
and GM as well, which it must for a geoid model.
"""

import struct
from typing import Any

from registry.formats.grids.grid_header import ellipsoid_of_frame
from registry.formats.text import units
from registry.formats.text.file_rows import Origin
from registry.geodesy.constants import W0
from registry.geodesy.ellipsoid import GRS80
from registry.terms import EllipsoidName, ModelKind, TideSystem

_FIELDS = struct.Struct("<22xh16x4h2xh2dh")
"""These are the type, the description, the subtype, the frame, the ellipsoid, the scale, W0, GM and the tide system."""

_SEPARATION = 1
_CONTENT_OF_TYPE = {
    _SEPARATION: units.GEOID_HEIGHTS.plural,
    2: "deflections of the vertical",
    3: "deflections of the vertical",
    4: units.ANOMALIES.plural,
    5: "heights of the terrain",
    6: units.SEA_SURFACE.plural,
    7: units.SEA_TOPOGRAPHY.plural,
    8: "ocean currents",
}
_GRAVITY = 4
_OTHER_GRAVITY = {1: "absolute gravity", 3: "Bouguer anomalies", 4: "Bouguer anomalies", 6: "isostatic anomalies"}
_RATES = 2
_CONTENT_OF_DESCRIPTION = {1: "error estimates", _RATES: "rates of change", 3: "error estimates of rates"}

_STATED_BY_SUBTYPE: dict[int, dict[str, Any]] = {
    0: {"kind": ModelKind.GEOID},
    1: {"kind": ModelKind.QUASIGEOID},
    2: {"hybrid": True},
}
_TIDE_SYSTEMS = {0: TideSystem.TIDE_FREE, 1: TideSystem.MEAN_TIDE, 2: TideSystem.ZERO_TIDE}
_ELLIPSOIDS = dict(
    enumerate((EllipsoidName.GRS80, EllipsoidName.WGS84, "ALT1", "GRS67", "ELLIP1", "ALT2", "ELLIP2", "Clarke 1866"))
)
_NAD83 = 1
_RELATIVE_TOLERANCE = 1e-4  # W0 and GM count as set if they are this near to the Earth's.


def stated_by_byn(origin: Origin, head: bytes) -> dict[str, Any]:
    """Return the conventions in a BYN header, and refuse a file that holds something else than what is wanted."""
    data_type, description, subtype, frame, ellipsoid, is_scaled, w0, gm, tide = _FIELDS.unpack_from(head)
    if is_scaled:
        raise origin.refuse(0, "its header has scaled extents, which are not read. Ask its publisher for a GeoTIFF.")
    _check_content(origin, data_type, subtype, description)
    if origin.content is not units.GEOID_HEIGHTS:
        return {}

    stated = dict(_STATED_BY_SUBTYPE.get(subtype, {})) if data_type == _SEPARATION else {}
    is_filled_in = abs(w0 / W0 - 1) < _RELATIVE_TOLERANCE and abs(gm / GRS80.gm - 1) < _RELATIVE_TOLERANCE
    if is_filled_in:
        stated["tide_system"] = _TIDE_SYSTEMS.get(tide, f"code {tide}")
        stated["w0"] = w0
        origin.understood["header's GM"] = f"{gm:.10g}"
    if is_filled_in or ellipsoid != 0:
        stated["ellipsoid"] = _ELLIPSOIDS.get(ellipsoid, f"code {ellipsoid}")
    if frame == _NAD83:
        stated |= ellipsoid_of_frame("NAD83(CSRS)", stated)
    return stated


def _check_content(origin: Origin, data_type: int, subtype: int, description: int) -> None:
    wanted = origin.content.plural
    held = _CONTENT_OF_TYPE.get(data_type)
    if data_type == _GRAVITY:
        held = _OTHER_GRAVITY.get(subtype, held)
    # The rates of a geoid are not those of the ground.
    is_uplift = origin.content is units.UPLIFT and description == _RATES and held in (None, _CONTENT_OF_TYPE[5])
    if is_uplift:
        return
    if description in _CONTENT_OF_DESCRIPTION:
        held = _CONTENT_OF_DESCRIPTION[description] + (f" of {held}" if held else "")
    if held not in (None, wanted):
        raise origin.refuse(0, f"its header says that it holds {held}, and {wanted} are needed.")
