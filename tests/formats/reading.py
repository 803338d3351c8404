"""A clean table of two stations, and short ways to read tables in the tests of the readers."""

import re
from pathlib import Path

import openpyxl
import pytest

from registry import InputError
from registry.formats.gravity.gravity_files import read_gravity_file
from registry.formats.positions.station_files import read_station_files
from registry.formats.tables.table import ReadOptions
from tests.helpers import write

HEADER = ["station", "latitude", "longitude", "h", "name"]


CLEAN = (
    "station,latitude,longitude,h,name\n"
    "UYPT,-32.80055949,-56.50981698,91.118,Paso de los Toros\n"
    "UYTA,-31.68306443,-55.93753385,186.981,Tacuarembó\n"
)


ROWS = [
    ("UYPT", -32.80055949, -56.50981698, 91.118, "Paso de los Toros"),
    ("UYTA", -31.68306443, -55.93753385, 186.981, "Tacuarembó"),
]


SPANISH = CLEAN.replace(",", ";").replace(".", ",")


def stations(content, **options):
    """Return the rows of a file of stations, given as its content or as its path."""
    path = write("t.csv", content) if isinstance(content, str | bytes) else content
    (file,) = read_station_files([path], ReadOptions(**options))
    return file.records


def rows(records):
    """Return the stations in the form of ``ROWS``."""
    columns = [records.labels(name) for name in ("station", "latitude", "longitude", "ellipsoidal_height", "name")]
    return list(zip(*columns, strict=True))


def column(name, *cells, separator=";", **options):
    """Return the values that are read from these cells, as one column of an otherwise plain table of stations."""
    table = [
        {"station": f"S{n}", "latitude": "-10", "longitude": "-50", "h": "10", name: cell}
        for n, cell in enumerate(cells)
    ]
    lines = [separator.join(table[0].keys())] + [separator.join(row.values()) for row in table]
    records = stations("\n".join(lines), **options)
    return records.columns["ellipsoidal_height" if name == "h" else name].tolist()


def gravity(content, **options):
    """Return the columns of a table of gravity."""
    return read_gravity_file(write("g.csv", content), ReadOptions(**options)).columns


def refused(message):
    """Expect an InputError that holds this text."""
    return pytest.raises(InputError, match=re.escape(message))


def workbook(*sheets):
    """Return a workbook with one sheet, named Hoja1, Hoja2 and so on, for each list of rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, content in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Hoja{number}")
        for row in content:
            sheet.append(row)
    return book


def saved(book):
    """Save a workbook, and return its path."""
    book.save("t.xlsx")
    return Path("t.xlsx")


def read_files(*contents):
    """Return the station files with these contents, which are named 0.txt, 1.txt and so on."""
    paths = [write(f"{number}.txt", content) for number, content in enumerate(contents)]
    return read_station_files(paths, ReadOptions())


def read(*contents):
    """Return the rows of a coordinate file, with the velocities of its partner if that is given too."""
    return read_files(*contents)[0].records


def heights(ihrf, *epochs):
    """Return the height of the station EQUA at each epoch, or the reason why it has none. None gives no epoch."""
    answers = []
    for epoch in epochs:
        option = f"--epoch {epoch}" if epoch else ""
        station = ihrf.one(f"station show EQUA {option}")
        if station["no_position_because"]:
            answers.append(station["no_position_because"])
        else:
            answers.append(round(station["ellipsoidal_height"], 6))
    return answers
