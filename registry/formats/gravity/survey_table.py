"""Reads the table of a gravity survey: a place, a height and a value of gravity in each row.

The height is physical (``height``) or ellipsoidal (``h``). The value is observed ``gravity``, a ``free_air_anomaly`` or
a ``disturbance``, and the first of these that a row has is taken. Rows may differ in both respects.
"""

import re
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.formats.gravity import gravity_table, potsdam
from registry.formats.positions import placing, station_table
from registry.formats.tables.cells import Table
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import decoding, foreign_formats, units
from registry.formats.text.cleaning import clean_text
from registry.formats.text.file_rows import FileRows, Origin
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array, wrap_longitude
from registry.geodesy.constants import MILLIGAL
from registry.messages import count_of, get_logger
from registry.terms import HeightKind

log = get_logger(__name__)


class ValueKind(IntEnum):
    """Says what a point's value is. These numbers are stored, and each name in lower case is a field of the table."""

    GRAVITY = 0
    FREE_AIR_ANOMALY = 1
    DISTURBANCE = 2


VALUE_FIELDS = tuple(kind.name.lower() for kind in ValueKind)
PROVENANCE = ("source", "agency", "date", "instrument", "gravity_datum")
TEXT_FIELDS = ("point", *PROVENANCE)

_ANOMALY = units.Quantity(
    units.ACCELERATION,
    -10_000 * MILLIGAL,
    10_000 * MILLIGAL,
    "is far too large for an anomaly in mGal. State another unit in the heading, or name observed gravity with"
    " --column gravity=HEADING.",
    ("mgal",),
    "m/s2",
)
"""The range lets placeholders such as −9999 through, for the checks of plausibility to take out."""
_HEIGHT = InputField(
    "height",
    "physical_height normal_height altura_normal altitude_normal orthometric_height altura_ortometrica"
    " altitude_ortometrica alt_orto h_orto altura_fisica elevation elev elevacion elevacao altura altitude altitud alt"
    " cota H",
    units.HEIGHT,
    never="h",
)
_SHARED = {field.name: field for field in (*gravity_table.FIELDS, *station_table.POSITION_FIELDS)}

FIELDS = (
    *station_table.PLACE_FIELDS,
    _HEIGHT,
    _SHARED["h"],
    InputField("height_type", "height_kind kind_of_height tipo_altura tipo_de_altura tipo_altitude tipo_de_altitude"),
    gravity_table.GRAVITY,
    InputField(
        "free_air_anomaly",
        "free_air free_air_gravity_anomaly anomalia_aire_libre anomalia_de_aire_libre anom_aire_libre aire_libre"
        " anomalia_ar_livre anomalia_de_ar_livre anom_ar_livre ar_livre anomalia_free_air faa fa_anomaly dg_fa fa aal",
        _ANOMALY,
    ),
    InputField(
        "disturbance",
        "gravity_disturbance perturbacion perturbacion_de_gravedad perturbacion_gravedad disturbio"
        " disturbio_de_gravidade disturbio_gravidade disturbio_de_gravedad",
        _ANOMALY,
    ),
    replace(_SHARED["sigma"], synonyms=f"sigma_anomaly {_SHARED['sigma'].synonyms}"),
    InputField("point", f"station {station_table.STATION.synonyms} name nombre nome"),
    InputField("source", "fuente fonte origen origem survey campaign campana campanha project proyecto projeto"),
    station_table.AGENCY,
    _SHARED["date"],
    _SHARED["instrument"],
    _SHARED["gravity_datum"],
)

_SPELLINGS_OF_HEIGHT_TYPE = {
    HeightKind.PHYSICAL: "physical normal orthometric normalorthometric levelled leveled fisica ortometrica nivelada"
    " normalortometrica",
    HeightKind.ELLIPSOIDAL: "ellipsoidal elipsoidal elipsoidica geometric geometrica",
}
_HEIGHT_TYPES = {word: kind.value for kind, words in _SPELLINGS_OF_HEIGHT_TYPE.items() for word in words.split()}

# These match folded headings of values that are no free-air anomalies, and of disturbances.
_REDUCED_FURTHER = re.compile(r"boug|buguer|faye|helmert|isostat|^(?:[cs]?ba|ab)(?:mgal)?$")
_DISTURBANCE = re.compile(r"disturb|perturb")
_ORTHOMETRIC = re.compile(r"orth?o", re.IGNORECASE)
_GRAVIMETER_FILE = re.compile(r"^/[ \t]*CG-[56] ", re.MULTILINE)
POTSDAM_ADVICE = "Its values are about 14 mGal too high. Convert them to IGSN71 or a later system first."


@dataclass(frozen=True)
class SurveyRows:
    """Holds a survey's table.

    ``rows`` has ``latitude``, ``longitude``, ``height``, ``ellipsoidal_height``, ``sigma`` and the ``VALUE_FIELDS``, of
    which each row has one. Each of the ``TEXT_FIELDS`` that the table has is a column of indices into its ``labels``.
    """

    rows: FileRows
    labels: dict[str, list[str]]
    """A cell that is empty has the label ""."""
    says_orthometric: bool
    """The heading of the physical heights calls them orthometric."""


def read_survey(path: Path, options: ReadOptions) -> SurveyRows:
    """Return the points of a survey's table in SI units. Rows with no value are left out with a warning."""
    if options.columns:  # The table reader takes named columns at the user's word, even those of raw readings.
        _refuse_raw_readings(path)
    table = read_table(path, FIELDS, options)
    columns = _places(table) | _values(table)
    has_value = np.any([np.isfinite(columns[name]) for name in VALUE_FIELDS], axis=0)
    columns |= _heights(table, columns)
    columns["sigma"] = gravity_table.gravity_sigmas(table, "sigma")
    labels = {}
    for name in filter(table.has, TEXT_FIELDS):
        columns[name], labels[name] = _coded_texts(table, name)
    rows = table.records(columns)
    _check_datums(rows, labels.get("gravity_datum", []))
    table.origin.check()
    if not has_value.any():
        raise table.origin.refuse(table.header_line, "no row has a value of gravity.")
    if not has_value.all():
        where = table.origin.at(rows.lines[~has_value][0])
        log.warning(f"{where}a row with no value is left out ({count_of(int((~has_value).sum()), 'row')}).")
        rows = rows.only(has_value)
    return SurveyRows(rows, labels, table.has("height") and bool(_ORTHOMETRIC.search(table.columns["height"].heading)))


def _refuse_raw_readings(path: Path) -> None:
    if _GRAVIMETER_FILE.search(decoding.preview(head := decoding.head_of(path))):
        foreign_formats.refuse_if_known(Origin(path), head)


def _places(table: Table) -> dict[str, NDArray[Any]]:
    places = placing.find_places(table)
    if places is not None:
        for line in table.lines[~places.is_given].tolist():
            table.origin.fault(line, "the position is missing.")
        return {"latitude": places.latitude, "longitude": wrap_longitude(places.longitude)}
    if not table.has("latitude", "longitude"):
        raise table.missing_column_error("latitude, longitude, height and gravity", "latitude")
    table.require("latitude")
    table.require("longitude")
    return {"latitude": table.angles("latitude"), "longitude": wrap_longitude(table.angles("longitude"))}


def _values(table: Table) -> dict[str, Array]:
    """Return the three kinds of value, with NaN where a row has one of an earlier kind."""
    _check_value_headings(table)
    values = {}
    is_taken = np.zeros(len(table.lines), dtype=bool)
    for name in VALUE_FIELDS:
        if table.has(name) and len(is_taken) and not (~is_taken & ~table.is_empty(name)).any():
            table.ignored.append(table.columns.pop(name).heading)
        values[name] = np.where(is_taken, np.nan, table.numbers(name))
        is_taken |= ~table.is_empty(name)
    return values


def _check_value_headings(table: Table) -> None:
    """Refuse a table with no column of values, and one whose heading says that the values are something else."""
    used = {table.columns[name].heading: name for name in VALUE_FIELDS if table.has(name)}
    for heading in used or table.ignored:
        cause = None
        if _REDUCED_FURTHER.search(fold(heading)):
            cause = "has values that are reduced for the topography. Give observed gravity or free-air anomalies."
        elif potsdam.names_potsdam(heading):
            cause = f"names the Potsdam system. {POTSDAM_ADVICE}"
        elif _DISTURBANCE.search(fold(heading)) and used.get(heading) != "disturbance":
            cause = f'has disturbances, which need h. Name the column with --column "disturbance={heading}".'
        if cause:
            raise table.origin.refuse(table.header_line, f"{heading!r} {cause}")
    if not used:
        field = "free_air_anomaly" if any("anom" in fold(heading) for heading in table.ignored) else "gravity"
        raise table.missing_column_error("observed gravity or free-air anomalies", field)


def _heights(table: Table, values: dict[str, NDArray[Any]]) -> dict[str, Array]:
    """Return both kinds of height, and note a fault where a row lacks the one that its value needs.

    In a table with one column of heights, the column ``height_type`` can say for each row which kind it has.
    """
    if not (table.has("height") or table.has("h")):
        raise table.missing_column_error("the physical height (height) or the ellipsoidal one (h)", "height")
    height, h = table.numbers("height"), table.numbers("h")
    has_no_height, has_no_h = table.is_empty("height"), table.is_empty("h")
    if table.has("height_type") and not table.has("height", "h"):
        table.require("height_type", ~(has_no_height & has_no_h))
        is_ellipsoidal = table.words("height_type", _HEIGHT_TYPES) == HeightKind.ELLIPSOIDAL.value
        given, is_empty = np.fmax(height, h), has_no_height & has_no_h
        height, h = np.where(is_ellipsoidal, np.nan, given), np.where(is_ellipsoidal, given, np.nan)
        has_no_height, has_no_h = is_empty | is_ellipsoidal, is_empty | ~is_ellipsoidal
    elif table.has("height_type"):
        table.ignored.append(table.columns.pop("height_type").heading)
    needs = {
        "gravity": (has_no_height & has_no_h, "the height is missing."),
        "free_air_anomaly": (
            has_no_height,
            "a free-air anomaly needs the physical height with which it was computed. If a column has it, add"
            " --column height=HEADING. If the values were computed with h, they are disturbances: add"
            " --column disturbance=HEADING.",
        ),
        "disturbance": (has_no_h, "a disturbance needs the ellipsoidal height h with which it was computed."),
    }
    for name, (is_missing, cause) in needs.items():
        lines = table.lines[is_missing & np.isfinite(values[name])]
        for line in [table.header_line] if len(lines) == len(table.lines) > 0 else lines.tolist():
            table.origin.fault(line, cause)
    return {"height": height, "ellipsoidal_height": h}


def _coded_texts(table: Table, name: str) -> tuple[NDArray[np.int32], list[str]]:
    """Return a column of texts as indices into a list of labels. A long column often repeats a few of them."""
    code_of_cell: dict[str, int] = {}
    cells = table.columns[name].cells
    codes = np.fromiter((code_of_cell.setdefault(cell, len(code_of_cell)) for cell in cells), np.int32, len(cells))
    return codes, [clean_text(cell) or "" for cell in code_of_cell]


def _check_datums(rows: FileRows, datums: list[str]) -> None:
    for code, datum in enumerate(datums):
        if potsdam.names_potsdam(datum):
            lines = rows.lines[rows.columns["gravity_datum"] == code]
            finding = f"gravity_datum {datum[:40]!r} is the Potsdam system ({count_of(len(lines), 'row')})."
            rows.origin.fault(lines[0], f"{finding} {POTSDAM_ADVICE}")
