"""Reads the processing report (project.txt) of Micro-g LaCoste's absolute gravimeters.

A report is sections of ``label: value`` lines, and gives one observation at the transfer height. Its gravity, total
uncertainty, transfer height, gradient and date are required, and its dates have the month first. The delta factor of
the constant tide gives the tide system. Its place is optional. Details of the setup, the corrections and the comments
become the remark.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from registry.formats.gravity import gravity_table, places
from registry.formats.tables.cells import Table
from registry.formats.tables.column import Column
from registry.formats.text import units
from registry.formats.text.file_rows import FileRows, Origin
from registry.formats.text.numbers import Exact, is_number, parse, tidy
from registry.messages import get_logger
from registry.terms import DateOrder, DecimalMark, GravityKind, TideSystem

log = get_logger(__name__)


class _Key(NamedTuple):
    """Names a line of the report.

    The label alone is not enough: "Gradient" and "Transfer Height" come again, as an uncertainty and as a correction.
    """

    section: str
    label: str


class _Cell(NamedTuple):
    """Holds a value of the report, and the number of its line."""

    line: int
    text: str
    unit: str = ""


_TOP = ""  # The first lines of a report have no heading.
_STATION = "Station Data"
_INSTRUMENT = "Instrument Data"
_RESULTS = "Processing Results"
_CORRECTIONS = "Gravity Corrections"
_COMMENTS = "Comments"
_HEADINGS = (_STATION, _INSTRUMENT, _RESULTS, _CORRECTIONS, "Acquisition Settings", "Uncertainties", _COMMENTS)

_DATE = _Key(_RESULTS, "Date")
_PLACE = _Key(_STATION, "Lat")
_KEY_OF_QUANTITY = {
    "gravity": _Key(_RESULTS, "Gravity"),
    "sigma": _Key(_RESULTS, "Total Uncertainty"),
    "height_over_mark": _Key(_STATION, "Transfer Height"),
    "gradient": _Key(_STATION, "Gradient"),
}
_KEYS_IN_REMARK = (
    _Key(_TOP, "Project Name"),
    _Key(_TOP, "Operator"),
    _Key(_TOP, "g Processing Version"),
    _Key(_STATION, "Site Code"),
    _PLACE,
    _Key(_STATION, "Setup Height"),
    _Key(_STATION, "Actual Height"),
    _Key(_RESULTS, "Set Scatter"),
    _Key(_RESULTS, "Measurement Precision"),
    _Key(_RESULTS, "Number of Sets Processed"),
    _Key(_RESULTS, "Total Drops Accepted"),
)
_TIDE_SYSTEM_OF_DELTA_FACTOR = {1.0: TideSystem.ZERO_TIDE, 1.16: TideSystem.TIDE_FREE}

_TITLE = re.compile(r"Micro-g.{0,30}Processing Report", re.IGNORECASE)
_CONSTANT_TIDE = re.compile(r"\S+\s+\S+\s+(?P<delta_factor>\d[.,]\d+)\s+\S+\s+DC")
"""This matches the line of the constant (DC) tide: "0.000000  0.000001   1.000000   0.0000 DC"."""
_NUMBER_WITH_UNIT = re.compile(r"(?P<number>-?\d{1,12}(?:[.,]\d+)?) ?(?P<unit>\S?Gal(?:/cm)?|cm)")
"""This matches "979414477.00 µGal", "-2.800 µGal/cm" and "130.00 cm"."""
_PLACE_LINE = re.compile(
    r"(?:^|; )Lat: (?P<latitude>[^:;]{1,30}?) ?Long?: ?(?P<longitude>[^:;]{1,30}?)"
    r"(?: ?Elev: ?(?P<elevation>[^:;]{0,30}?) ?m?)?(?:;|$)"
)
"""This matches "Lat: 35.04099 Long: -106.57074 Elev: 1630.83 m", alone or as a part of the remark."""
_MICRO_SIGN = re.compile(r"^[^\x00-\x7f]|^\?")
"""This matches whatever a code page has made of the µ. These reports have no other prefix."""


@dataclass
class _Report:
    """Holds a report's lines, sorted by what they say."""

    entries: dict[_Key, _Cell] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    tide_system: TideSystem | None = None

    def text(self, section: str, label: str) -> str:
        """Return the value under a label, which is empty if the report lacks it."""
        entry = self.entries.get(_Key(section, label))
        return entry.text if entry else ""


def is_report(preview: str) -> bool:
    """Return whether a text starts with the title of a Micro-g report."""
    return bool(_TITLE.search(preview[:500]))


def read_report(origin: Origin, lines: Sequence[str]) -> FileRows:
    """Return the report's one observation in SI units. Its column ``site`` is the report's name for the station."""
    origin.understood["format"] = "Micro-g absolute gravity report"
    report = _sort_lines(lines)
    for key in (*_KEY_OF_QUANTITY.values(), _DATE):
        if key not in report.entries:
            origin.fault(0, f"{key.section!r} has no {key.label!r}. Is the report cut short?")
    origin.check()

    records = gravity_table.parse_gravity(_as_table(origin, _observation_cells(origin, report)))
    records.columns["site"] = records.columns.pop("station")
    return records


def place_in_remark(remark: str) -> tuple[float, float, float] | None:
    """Return the latitude, longitude and elevation that a report has left in its remark, or None if there are none.

    Earlier releases stored a report's place only there. The elevation is in metres, and NaN if it is not stated.
    """
    place = _PLACE_LINE.search(remark)
    if not place:
        return None
    texts = (place["latitude"], place["longitude"], place["elevation"] or "")
    latitude, longitude, elevation = (parse(tidy(text).replace(",", "."), DecimalMark.POINT) for text in texts)
    if not places.is_stated(np.array(latitude), np.array(longitude)):
        return None
    return latitude, longitude, elevation if units.HEIGHT.low <= elevation <= units.HEIGHT.high else np.nan


def _sort_lines(lines: Sequence[str]) -> _Report:
    report = _Report()
    section = _TOP
    for line_number, line in enumerate(map(str.strip, lines), 1):
        label, _, value = line.partition(":")
        if section == _COMMENTS:
            report.comments.append(line)
        elif line in _HEADINGS:
            section = line
        elif constant_tide := _CONSTANT_TIDE.fullmatch(line):
            delta_factor = float(constant_tide["delta_factor"].replace(",", "."))
            report.tide_system = _TIDE_SYSTEM_OF_DELTA_FACTOR.get(round(delta_factor, 2))
        elif value.strip():
            report.entries.setdefault(_Key(section, label), _Cell(line_number, " ".join(value.split())))
    return report


def _observation_cells(origin: Origin, report: _Report) -> dict[str, _Cell]:
    """Return the observation under the field names of a gravity table."""
    line_of_gravity = report.entries[_KEY_OF_QUANTITY["gravity"]].line
    date = report.entries[_DATE]
    cells = {
        "station": _Cell(line_of_gravity, report.text(_STATION, "Name")),
        "kind": _Cell(line_of_gravity, GravityKind.ABSOLUTE.value),
        "instrument": _Cell(line_of_gravity, _instrument_of(report)),
        "agency": _Cell(line_of_gravity, report.text(_TOP, "Company/Institution")),
        "tide_system": _Cell(line_of_gravity, report.tide_system.value if report.tide_system else ""),
        "remark": _Cell(line_of_gravity, _remark_of(report)),
        "date": _Cell(date.line, f"{date.text} {report.text(_RESULTS, 'Time')}".strip()),
    }
    for name, key in _KEY_OF_QUANTITY.items():
        entry = report.entries[key]
        quantity = _NUMBER_WITH_UNIT.fullmatch(entry.text)
        if not quantity:
            raise origin.refuse(entry.line, f"{key.label} {entry.text[:40]!r} is not a number with its unit.")
        number = Exact(quantity["number"].replace(",", "."))
        cells[name] = _Cell(entry.line, number, unit=_MICRO_SIGN.sub("u", quantity["unit"]))
    return cells | _place_cells(origin, report)


def _place_cells(origin: Origin, report: _Report) -> dict[str, _Cell]:
    """Return the latitude, longitude and elevation, which share one line. A report need not have them."""
    entry = report.entries.get(_PLACE)
    if entry is None:
        return {}
    place = _PLACE_LINE.match(f"{_PLACE.label}: {entry.text}")
    if not place:
        log.warning(f"{origin.at(entry.line)}the place {entry.text[:60]!r} cannot be read, so it is not checked.")
        return {}
    # A report has no thousands separators, so a comma is its decimal mark.
    texts = {name: text.replace(",", ".") for name, text in place.groupdict().items() if text}
    return {name: _Cell(entry.line, Exact(text) if is_number(text) else text) for name, text in texts.items()}


def _instrument_of(report: _Report) -> str:
    """Return the meter's type and serial number, as in "FG5 S/N 999"."""
    meter_type = report.text(_INSTRUMENT, "Meter Type")
    serial_number = report.text(_INSTRUMENT, "Meter S/N")
    return f"{meter_type} S/N {serial_number}".strip() if serial_number else meter_type


def _remark_of(report: _Report) -> str:
    parts = [f"{key.label}: {report.entries[key].text}" for key in _KEYS_IN_REMARK if key in report.entries]
    corrections = [f"{key.label} {entry.text}" for key, entry in report.entries.items() if key.section == _CORRECTIONS]
    if corrections:
        parts.append("Corrections: " + ", ".join(corrections))
    if comments := " ".join(report.comments).strip():
        parts.append(comments)
    return "; ".join(parts)


def _as_table(origin: Origin, cells: dict[str, _Cell]) -> Table:
    """Return the cells as a table of one row, so that the checks of a gravity table apply to them."""
    columns = {}
    for input_field in gravity_table.FIELDS:
        if cell := cells.get(input_field.name):
            columns[input_field.name] = Column(input_field, input_field.name, (cell.unit,), [cell.text], cell.line)
    line = cells["gravity"].line
    return Table(origin, line, np.array([line]), columns, [], date_order=DateOrder.MONTH_FIRST)
