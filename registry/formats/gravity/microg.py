"""The processing report (project.txt) of Micro-g LaCoste's absolute gravimeters."""

import re
from collections.abc import Sequence

import numpy as np

from registry.formats.gravity import gravity_table
from registry.formats.tables.cells import Column, Table
from registry.formats.text.file_rows import FileRows, Origin
from registry.formats.text.numbers import Exact
from registry.terms import DateOrder, GravityKind, TideSystem

SIGNATURE = re.compile(r"Micro-g.{0,30}Processing Report", re.IGNORECASE)

_STATION, _INSTRUMENT, _RESULTS, _CORRECTIONS = (
    "Station Data",
    "Instrument Data",
    "Processing Results",
    "Gravity Corrections",
)
_SECTIONS = (_STATION, _INSTRUMENT, _RESULTS, _CORRECTIONS, "Acquisition Settings", "Uncertainties", "Comments")

# "Gradient" and "Transfer Height" come again in later sections, as an uncertainty and as a correction.
_QUANTITIES = {
    "gravity": (_RESULTS, "Gravity"),
    "sigma": (_RESULTS, "Total Uncertainty"),
    "height_over_mark": (_STATION, "Transfer Height"),
    "gradient": (_STATION, "Gradient"),
}
_REMARKED = (
    *(("", label) for label in ("Project Name", "Operator", "g Processing Version")),
    *((_STATION, label) for label in ("Site Code", "Lat", "Setup Height", "Actual Height")),
    *((_RESULTS, label) for label in ("Set Scatter", "Measurement Precision", "Number of Sets Processed")),
    (_RESULTS, "Total Drops Accepted"),
)
_PERMANENT_TIDE = {1.0: TideSystem.ZERO_TIDE, 1.16: TideSystem.TIDE_FREE}
"""The tide system that the delta factor of the constant (DC) tide gives."""


def read_report(origin: Origin, lines: Sequence[str]) -> FileRows:
    """One observation, at the transfer height. Its ``site`` is the report's name for the station."""
    origin.understood["format"] = "Micro-g absolute gravity report"
    found: dict[tuple[str, str], tuple[int, str]] = {}
    section, comments, tide_system = "", [], ""
    for number, line in enumerate(map(str.strip, lines), 1):
        label, _, value = line.partition(":")
        if section == "Comments":
            comments.append(line)
        elif line in _SECTIONS:
            section = line
        elif factor := re.fullmatch(r"\S+\s+\S+\s+(\d[.,]\d+)\s+\S+\s+DC", line):
            tide_system = _PERMANENT_TIDE.get(round(float(factor[1].replace(",", ".")), 2), "")
        elif value.strip():
            found.setdefault((section, label), (number, " ".join(value.split())))

    def value_of(*key: str) -> str:
        return found.get((key[0], key[1]), (0, ""))[1]

    for section, label in (*_QUANTITIES.values(), (_RESULTS, "Date")):
        if (section, label) not in found:
            origin.fault(0, f"{section!r} has no {label!r}. Is the report cut short?")
    origin.check()
    corrections = ", ".join(f"{key[1]} {text}" for key, (_, text) in found.items() if key[0] == _CORRECTIONS)
    remarks = [f"{key[1]}: {found[key][1]}" for key in _REMARKED if key in found]
    remarks += [corrections and f"Corrections: {corrections}", " ".join(comments).strip()]
    serial = value_of(_INSTRUMENT, "Meter S/N")
    texts = {
        "station": value_of(_STATION, "Name"),
        "kind": GravityKind.ABSOLUTE.value,
        "instrument": f"{value_of(_INSTRUMENT, 'Meter Type')} {serial and f'S/N {serial}'}".strip(),
        "agency": value_of("", "Company/Institution"),
        "tide_system": str(tide_system),
        "remark": "; ".join(filter(None, remarks)),
    }
    line_of_gravity = found[_QUANTITIES["gravity"]][0]
    cells = {name: (line_of_gravity, text, "") for name, text in texts.items()}
    cells["date"] = (
        found[_RESULTS, "Date"][0],
        f"{value_of(_RESULTS, 'Date')} {value_of(_RESULTS, 'Time')}".strip(),
        "",
    )
    for name, key in _QUANTITIES.items():
        if not (measure := re.fullmatch(r"(-?\d{1,12}(?:[.,]\d+)?) ?(\S?Gal(?:/cm)?|cm)", found[key][1])):
            raise origin.refuse(found[key][0], f"{key[1]} {found[key][1][:40]!r} is not a number with its unit.")
        # Whatever a code page has made of the µ, these reports have no other prefix.
        cells[name] = (
            found[key][0],
            Exact(measure[1].replace(",", ".")),
            re.sub(r"^[^\x00-\x7f]|^\?", "u", measure[2]),
        )
    records = _checked(origin, cells, line_of_gravity)
    records.columns["site"] = records.columns.pop("station")
    return records


def _checked(origin: Origin, cells: dict[str, tuple[int, str, str]], line: int) -> FileRows:
    """The report as a table of one row, so that a table's checks apply."""
    columns = {
        field.name: Column(field, field.name, (cells[field.name][2],), [cells[field.name][1]], cells[field.name][0])
        for field in gravity_table.FIELDS
        if field.name in cells
    }
    return gravity_table.parse_gravity(
        Table(origin, line, np.array([line]), columns, [], date_order=DateOrder.MONTH_FIRST)
    )
