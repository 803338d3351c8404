"""Reads where gravity was measured. The place only serves to check the observation, so a file need not have one."""

import numpy as np

from registry.formats.positions import placing
from registry.formats.positions.station_table import LATITUDE, LONGITUDE, PLACE_FIELDS
from registry.formats.tables.cells import Table
from registry.formats.tables.headers import InputField
from registry.formats.text import units
from registry.geodesy.arrays import Array, Mask
from registry.messages import count_of, get_logger

log = get_logger(__name__)

# "altura" and "height" are left out, since beside gravity they may as well be the height of the instrument.
_ELEVATION = InputField(
    "elevation",
    "elev elevacion elevacao orthometric_height normal_height altura_ortometrica altitude_ortometrica altitude altitud"
    " cota H",
    units.HEIGHT,
    never="h",
)

FIELDS = (*PLACE_FIELDS, _ELEVATION)


def is_stated(latitude: Array, longitude: Array) -> Mask:
    """Return which rows have a place. Two zeros are none: they are what a form holds until it is filled in."""
    is_on_earth = (np.abs(latitude) <= units.LATITUDE.high) & (np.abs(longitude) <= units.LONGITUDE.high)
    return np.asarray(is_on_earth & ((latitude != 0) | (longitude != 0)))


def parse_places(table: Table) -> dict[str, Array]:
    """Return ``latitude`` and ``longitude`` in degrees, and ``elevation`` in metres.

    What the table lacks is left out. A cell that cannot be read gives a warning and NaN, and refuses no observation.
    """
    _leave_out_unusable_columns(table)
    faults = table.origin.faults
    earlier_faults = len(faults)
    columns = {}
    places = placing.find_places(table) if placing.has_positions(table) else None
    if places or table.has("latitude", "longitude"):
        latitude = places.latitude if places else table.angles("latitude")
        longitude = places.longitude if places else table.angles("longitude")
        has_place = is_stated(latitude, longitude)
        if has_place.any():
            columns["latitude"] = np.where(has_place, latitude, np.nan)
            columns["longitude"] = np.where(has_place, longitude, np.nan)
    if table.has("elevation"):
        columns["elevation"] = table.numbers("elevation")

    unread = faults[earlier_faults:]
    del faults[earlier_faults:]
    if unread:
        log.warning(
            f"{table.origin.at(unread[0].line)}{unread[0].cause} The places have"
            f" {count_of(len(unread), 'such fault')}. What cannot be read is not stored, and not checked."
        )
    return columns


def _leave_out_unusable_columns(table: Table) -> None:
    """Count as not used one angle without the other, and a column whose heading has a remark that is not understood."""
    for field in (LATITUDE, LONGITUDE, _ELEVATION):
        column = table.columns.get(field.name)
        if column and not all(map(field.admits, column.qualifiers)):
            table.ignored.append(table.columns.pop(field.name).heading)
    for name in ("latitude", "longitude"):
        if table.has(name) and not table.has("latitude", "longitude"):
            table.ignored.append(table.columns.pop(name).heading)
