"""Writes the same stations in a random combination of the forms in which people keep tables.

The stations' angles are whole ten-thousandths of a second, so that every form holds them exactly enough.
"""

import csv
import io
from dataclasses import dataclass, field

from tests.formats import gis
from tests.formats.tables import workbooks
from tests.helpers import write

WORKBOOKS = {"xlsx": workbooks.xlsx, "xls": workbooks.xls, "ods": workbooks.ods}
STEPS = 3600 * 10_000
AXES = ("latitude", "longitude")
NAMES = {"latitude": ("lat", "Latitud", "LATITUDE"), "longitude": ("lon", "Longitud", "LONGITUDE")}
LETTERS = {
    "latitude": (("N", "S"), ("Norte", "Sur"), ("n", "s"), ("North", "South")),
    "longitude": (("E", "W"), ("E", "O"), ("L", "O"), ("Este", "Oeste")),
}
PATTERNS = ("{}°{}'{}\"", "{} {} {}", "{}:{}:{}", "{}º {}´ {}¨", "{}d{}m{}s", "{}-{}-{}", "{}° {}' {}''", "{}g {}m {}s")
PART_WORDS = (("G", "M", "S"), ("°", "'", '"'), ("grados", "minutos", "segundos"), ("deg", "min", "sec"))


@dataclass
class Written:
    """Is one column of the table, with an upper heading and perhaps a lower one."""

    upper: str
    cells: list
    lower: str = ""
    field_name: str = ""


@dataclass
class Case:
    """Holds a file, the options that a careful user would add, and the stations that the file means."""

    stations: list
    path: object = None
    options: dict = field(default_factory=dict)
    forms: list = field(default_factory=list)


def random_stations(chance):
    """Return a code, two angles in steps and a height for each station. Some regions straddle the equator."""
    south, north = chance.choice([(-55, -20), (-1, 1), (2, 12), (-5, 5), (14, 32)])
    west, east = chance.choice([(-80, -35), (-117, -86), (-80, -35), (-2, 2)])
    return [
        (
            f"{chance.choice(['AB', 'RN', 'S', 'E'])}{number:02}X",
            chance.randrange(south * STEPS, north * STEPS),
            chance.randrange(west * STEPS, east * STEPS),
            chance.randrange(1, 4_500_000) / 1000,
        )
        for number in range(chance.choice([1, 2, 3, 8, 40]))
    ]


def parts_of(steps):
    minutes, seconds = divmod(abs(steps), 600_000)
    return (*divmod(minutes, 60), seconds / 10_000)


def minus(steps):
    return "-" if steps < 0 else ""


def angle_columns(chance, case, axis, form, style, is_workbook):
    """Return the columns of one axis. ``style`` chooses the same words for both axes."""
    values = [station[1 + AXES.index(axis)] for station in case.stations]
    name = NAMES[axis][style % 3]
    letters = [LETTERS[axis][style % 4][steps < 0] for steps in values]
    sign_in = ("number", "cell", "column", "heading", "option")[style % 5]
    all_negative = all(steps < 0 for steps in values)
    if sign_in in ("heading", "option") and (not all_negative or (sign_in == "option" and axis == "latitude")):
        sign_in = "number"
    if sign_in == "cell" and form in ("time", "columns", "merged", "two rows"):
        sign_in = "column"
    if sign_in == "heading" and form == "columns":
        sign_in = "number"
    if sign_in == "heading":
        name += " (S)" if axis == "latitude" else " (W)"
    if sign_in == "option":
        case.options["west_positive"] = True
    case.forms.append(f"{axis} {form}, sign in {sign_in}")
    signs = [minus(steps) if sign_in == "number" else "" for steps in values]
    parts = [parts_of(steps) for steps in values]

    if form in ("columns", "merged", "two rows"):
        words = PART_WORDS[style % 4]
        degrees = [f"{sign}{part[0]}" for sign, part in zip(signs, parts, strict=True)]
        if is_workbook or chance.random() < 0.5:  # A spreadsheet has no −0.
            degrees = [int(text) for text in degrees]
        cells = [degrees, [part[1] for part in parts], [part[2] for part in parts]]
        uppers = [f"{name} {word}" for word in words] if form == "columns" else [name, "", ""]
        lowers = words if form == "two rows" else ("", "", "")
        columns = [Written(*column, axis) for column in zip(uppers, cells, lowers, strict=True)]
    else:
        if form == "decimal":
            texts = [f"{abs(steps) / STEPS:.10f}" for steps in values]
        elif form == "text":
            pattern = chance.choice(PATTERNS)
            texts = [pattern.format(d, f"{m:02}", f"{s:07.4f}") for d, m, s in parts]
        elif form == "time":
            texts = [f"{d}:{m:02}:{s:07.4f}" for d, m, s in parts]
        else:
            point = "." if form == "packed" else ""
            texts = [f"{d}{point}{m:02}" + f"{s:07.4f}".replace(".", "" if point else ".") for d, m, s in parts]
            name += " (GMS)"
        cells = [Number(sign + text) for sign, text in zip(signs, texts, strict=True)]
        if form == "time" and is_workbook:
            cells = [
                workbooks.Clock(abs(steps) / 10_000 * (-1 if sign else 1))
                for steps, sign in zip(values, signs, strict=True)
            ]
        if sign_in == "cell":
            before = chance.random() < 0.3
            cells = [
                Number(f"{letter} {text}" if before else f"{text} {letter}")
                for text, letter in zip(texts, letters, strict=True)
            ]
        columns = [Written(name, cells, field_name=axis)]
    if sign_in == "column":
        heading = chance.choice(["hemisferio", "N/S" if axis == "latitude" else "E/W", f"{name}_hem", "", "cuadrante"])
        lower = heading if form == "two rows" else ""
        columns.append(Written("" if lower else heading, letters, lower, axis))
    return columns


class Number(str):
    """Marks a text whose point is a decimal mark."""


def random_case(chance):
    case = Case(random_stations(chance))
    if chance.random() < 0.2:
        return _with_geometry(chance, case)
    container = chance.choice([",", ";", ";", "\t", "spaces", "xlsx", *WORKBOOKS])
    form = chance.choice(["decimal", "text", "packed", "packed seconds", "time", "columns", "merged", "two rows"])
    style = chance.randrange(60)
    groups = [angle_columns(chance, case, axis, form, style, container in WORKBOOKS) for axis in AXES]
    heading_of_h = chance.choice(["h", "Altura elipsoidal (m)", "h (m) - GRS80", "h_m", "ALTGEOM"])
    groups.append([Written(heading_of_h, [station[3] for station in case.stations], field_name="h")])
    if chance.random() < 0.4:
        groups.append([Written("Visitas", [chance.randrange(60) for _ in case.stations])])
    if chance.random() < 0.3:
        chance.shuffle(groups)
    codes = Written(
        chance.choice(["Estación", "code", "Ponto"]), [station[0] for station in case.stations], "", "station"
    )
    columns = [codes, *(column for group in groups for column in group)]
    rows = [list(row) for row in zip(*(column.cells for column in columns), strict=True)]
    notes = _notes(chance, columns)
    top = _header(chance, case, columns, container)
    case.forms.append(container)
    case.path = _save(chance, container, top + rows + notes)
    return case


def _with_geometry(chance, case):
    """Write the stations as the points of a GIS file, or as a table of projected coordinates."""
    codes, latitudes, longitudes, heights = map(list, zip(*case.stations, strict=True))
    places = [(latitude / STEPS, longitude / STEPS) for latitude, longitude in zip(latitudes, longitudes, strict=True)]
    container = chance.choice(["gpkg", "shp", "zip", "geojson", "kml", "kmz", "csv"])
    crs, points = "EPSG:4326", [place[::-1] for place in places]
    if container == "csv" or (container not in ("kml", "kmz") and chance.random() < 0.5):
        crs = f"EPSG:{(32700 if places[0][0] < 0 else 32600) + int(places[0][1] + 180) // 6 + 1}"
        points = [gis.projected(crs, *place) for place in places]
    third = chance.choice(["none", "zero", "h", "physical"])
    if third != "none":
        added = {"zero": [0.0] * len(heights), "h": heights, "physical": [h - 20 for h in heights]}[third]
        points = [(*point, z) for point, z in zip(points, added, strict=True)]
    attributes = {"codigo": codes} | ({} if third == "h" and chance.random() < 0.5 else {"h": heights})
    case.forms += [container, crs, f"Z is {third}"]
    if container == "csv":
        names = chance.choice([("Este", "Norte"), ("X", "Y"), ("E", "N"), ("easting", "northing")])
        columns = attributes | dict(zip((*names, "Z"), zip(*points, strict=True), strict=False))
        case.path = _save(chance, ";", [list(columns), *zip(*columns.values(), strict=True)])
        case.options = {"crs": crs} if chance.random() < 0.8 else {}
    elif container == "geojson":
        case.path = write("forms", gis.geojson(points, None if crs == "EPSG:4326" else crs, **attributes))
    elif container in ("kml", "kmz"):
        data = [{"h": h} if "h" in attributes else {} for h in heights]
        marks = zip(codes, points, data, strict=True)
        text = gis.kml(*(gis.placemark(code, ",".join(map(str, point)), **more) for code, point, more in marks))
        case.path = gis.kmz(text) if container == "kmz" else write("forms", text)
    else:
        name = f"forms{chance.getrandbits(40)}.{'gpkg' if container == 'gpkg' else 'shp'}"
        case.path = gis.layer(name, points, crs, **attributes)
        if container == "zip":
            case.path = write("forms", gis.zipped_shapefiles(case.path))
    return case


def _header(chance, case, columns, container):
    is_told_by_heading = any("(" in column.upper and column.field_name in AXES for column in columns)
    # With no header, every space starts a column, and the user would see other numbers than these.
    has_other_numbers = container == "spaces" and any(" " in str(column.cells[0]) for column in columns)
    if chance.random() < 0.2 and not is_told_by_heading and not has_other_numbers:
        numbers = {}
        for number, column in enumerate(columns, 1):
            numbers.setdefault(column.field_name, []).append(str(number))
        case.options["columns"] = [f"{name}={'+'.join(own)}" for name, own in numbers.items() if name]
        case.forms.append("no header")
        return []
    rows = [[column.upper for column in columns]]
    if any(column.lower for column in columns):
        rows.append([column.lower for column in columns])
    elif chance.random() < 0.2 and all(rows[0]):
        rows = [[columns[0].upper, "Coordenadas"] + [""] * (len(columns) - 2), ["", *rows[0][1:]]]
    return chance.choice([[], [], [["Red geodésica nacional"], []], [["Tabla 3: estaciones"]]]) + rows


def _notes(chance, columns):
    numbers = [Number("1.5")] * (len(columns) - 1)
    return chance.choice(
        [
            [],
            [],
            [["Fuente: Instituto Uno"]],
            [[], ["Promedio", *numbers], ["Desvío", *numbers]],
            [[], ["RMS", *numbers], [], ["* medida en la campaña anterior"]],
        ]
    )


def _save(chance, container, rows):
    if container in WORKBOOKS:
        return write("forms", WORKBOOKS[container]([[_for_workbook(cell) for cell in row] for row in rows]))
    mark = chance.choice(".,")
    texts = [
        [str(cell).replace(".", mark) if isinstance(cell, Number | float) else str(cell) for cell in row]
        for row in rows
    ]
    if container == "spaces":
        widths = [max(len(row[index]) for row in texts if len(row) > 1) for index in range(max(map(len, texts)))]
        return write("forms", "".join("   ".join(map(str.ljust, row, widths)) + "\n" for row in texts))
    stream = io.StringIO()
    csv.writer(stream, delimiter=container).writerows(texts)
    return write("forms", stream.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "cp1252", "utf-16"])))


def _for_workbook(cell):
    if isinstance(cell, Number):
        try:
            return float(cell)
        except ValueError:
            return str(cell)
    return None if cell == "" else cell
