"""Reads IGS site logs, versions 1 and 2. Their position is approximate, and only places a station on the map.

A log is a form with numbered sections, whose entries are lines such as ``Site Name   : Isla Nula``.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from registry.formats.positions.coordinates import FAR_FROM_EARTH, StationFile, parse_domes, parse_number
from registry.formats.text import units
from registry.formats.text.file_rows import Origin, parse_rows
from registry.geodesy.ellipsoid import to_geodetic

SIGNATURE = re.compile(r"^ *1\. +Site Identification of the (GNSS|GPS) Monument", re.MULTILINE | re.IGNORECASE)
"""Matches the title of the first section."""

# These are the numbers of the sections that are read.
_IDENTIFICATION = "1"
_LOCATION = "2"
_CONTACT_AGENCY = "11"
_RESPONSIBLE_AGENCY = "12"

# This matches the start of "2.   Site Location", "3.1  Receiver Type" and "3.x  Receiver Type".
_SECTION_START = re.compile(r" {0,3}(?P<section>\d\d?)\.[\dx ]")
# The blank form has hints in brackets, such as "(multiple lines)", where the values belong.
_HINT = re.compile(r"\(.*\)")
# This matches "AGGO" and "AGGO00ARG", which adds two digits and the country.
_STATION_ID = re.compile(r"(?P<code>\w{4})(?:\d\d(?P<country>[A-Za-z]{3}))?")


class _Entry(NamedTuple):
    line: int
    value: str


_NO_ENTRY = _Entry(line=0, value="")


class _Form:
    """Holds the entries of a log that have been filled in. If a section repeats a label, its first entry counts."""

    def __init__(self, lines: Sequence[str]) -> None:
        self._entries: dict[tuple[str, str], _Entry] = {}
        section = ""
        for number, line in enumerate(lines, 1):
            if start := _SECTION_START.match(line):
                section = start["section"]
            label, _, value = line.partition(":")
            value = value.strip()
            if value and not _HINT.fullmatch(value):
                self._entries.setdefault((section, label.strip().casefold()), _Entry(number, value))

    def entry(self, section: str, *labels: str) -> _Entry:
        """Return the entry under the first of these lower-case labels that has one, or else an empty entry."""
        for label in labels:
            if (section, label) in self._entries:
                return self._entries[section, label]
        return _NO_ENTRY

    def text(self, section: str, *labels: str) -> str | None:
        """Return the value of that entry, or None if there is none."""
        return self.entry(section, *labels).value or None


def read_site_log(origin: Origin, lines: Sequence[str]) -> StationFile:
    """Return one row with the station's description, and with its latitude and longitude if the log has a position."""
    origin.understood["format"] = "IGS site log"
    form = _Form(lines)
    id_entry = form.entry(_IDENTIFICATION, "four character id", "nine character id")
    station_id = _STATION_ID.fullmatch(id_entry.value)
    if not station_id:
        raise origin.refuse(id_entry.line, "section 1 has no four or nine character ID.")
    if station_id["country"]:
        country = station_id["country"].upper()
    else:
        country = form.text(_LOCATION, "country or region", "country")
    row: dict[str, Any] = {
        "station": station_id["code"],
        "domes": _domes_in(origin, form),
        "name": form.text(_IDENTIFICATION, "site name"),
        "country": country,
        "agency": form.text(_RESPONSIBLE_AGENCY, "agency") or form.text(_CONTACT_AGENCY, "agency"),
    }
    row |= _place_in(origin, form)
    return StationFile(parse_rows(origin, [(id_entry.line, row)], parse=dict))


def _domes_in(origin: Origin, form: _Form) -> str | None:
    """Return the DOMES number, or None if the entry is empty or is a word such as "unknown"."""
    entry = form.entry(_IDENTIFICATION, "iers domes number")
    if entry is _NO_ENTRY or entry.value.isalpha():
        return None
    try:
        return parse_domes(entry.value)
    except ValueError as error:
        origin.fault(entry.line, str(error))
        return None


def _place_in(origin: Origin, form: _Form) -> dict[str, float]:
    """Return the latitude and the longitude, or nothing unless the log has all of X, Y and Z."""
    entries = [form.entry(_LOCATION, f"{axis} coordinate (m)") for axis in "xyz"]
    cartesian = np.array([_metres_in(origin, entry) for entry in entries])
    if not np.isfinite(cartesian).all():
        return {}
    x, y, z = cartesian.clip(-FAR_FROM_EARTH, FAR_FROM_EARTH)
    latitude, longitude, height = to_geodetic(x, y, z)
    if not units.HEIGHT.low <= height <= units.HEIGHT.high:
        origin.fault(entries[0].line, "the approximate position is not on the Earth's surface.")
    return {"latitude": float(latitude), "longitude": float(longitude)}


def _metres_in(origin: Origin, entry: _Entry) -> float:
    """Return a coordinate, which may be followed by its unit. It is NaN if the entry is empty or at fault."""
    if entry is _NO_ENTRY:
        return np.nan
    try:
        return parse_number(entry.value.removesuffix("m").strip())
    except ValueError as error:
        origin.fault(entry.line, str(error))
        return np.nan
