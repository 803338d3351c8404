import gzip
import json
import re
from datetime import UTC, datetime
from pathlib import Path

import openpyxl
import pytest

from registry import InputError
from registry.formats.gravity.gravity_files import read_gravity_file
from registry.formats.heights.value_table import read_point_values
from registry.formats.positions.station_files import read_station_files
from registry.formats.tables.table import ReadOptions
from registry.formats.text import limits
from registry.terms import DateOrder, DecimalMark, ModelKind
from tests.helpers import write, zipped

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
    path = write("t.csv", content) if isinstance(content, str | bytes) else content
    (file,) = read_station_files([path], ReadOptions(**options))
    return file.records


def rows(records):
    return list(
        zip(
            *(records.labels(name) for name in ("station", "latitude", "longitude", "ellipsoidal_height", "name")),
            strict=True,
        )
    )


def column(name, *cells, separator=";", **options):
    """A column's values in an otherwise plain table."""
    plain = {"station": None, "latitude": "-10", "longitude": "-50", "h": "10"}
    lines = [separator.join((plain | {"station": f"S{n}", name: cell}).values()) for n, cell in enumerate(cells)]
    records = stations("\n".join([separator.join(plain | {name: ""}), *lines]), **options)
    return records.columns["ellipsoidal_height" if name == "h" else name].tolist()


def gravity(content, **options):
    return read_gravity_file(write("g.csv", content), ReadOptions(**options)).columns


def refused(message):
    return pytest.raises(InputError, match=re.escape(message))


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, content in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Hoja{number}")
        for row in content:
            sheet.append(row)
    return book


def saved(book):
    book.save("t.xlsx")
    return Path("t.xlsx")


HEADER = ["station", "latitude", "longitude", "h", "name"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    assert rows(stations(CLEAN.replace("\n", newline).encode(encoding))) == ROWS


def test_an_encoding_that_cannot_be_told_is_an_option(caplog):
    stations(CLEAN.encode("cp850"))
    assert "line 3: read as Windows-1252, this has a '¢'" in caplog.text
    assert rows(stations(CLEAN.encode("cp850"), encoding="cp850")) == ROWS
    with refused("line 4: this is not valid utf-8"):
        stations(
            (CLEAN + "A,1,1,1,Bogotá").encode().replace("ó".encode(), "ón".encode()).replace("á".encode(), b"\xe1")
        )


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", ", "),
        SPANISH,
        "sep=;\n" + SPANISH,
        "Estaciones de Uruguay: latitud y longitud;;;;\n;;;;\n\n"
        + SPANISH.replace("\nUYTA", "\n;;;;\n\nUYTA")
        + ";;;;\n",
        "# exported 2024\n# station list\n" + CLEAN + "# end\n",
        "%" + CLEAN.replace(",", "\t"),
        "# " + CLEAN,
        CLEAN.replace("\n", ",,\n"),
        "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.splitlines()),
        CLEAN.replace("Paso de los Toros", '"Paso de\nlos Toros"'),
        CLEAN + CLEAN,
        CLEAN + "Total,-64.48362392,-112.44735083,278.099,\n",
        CLEAN.replace("name\n", "name\n,-,-,-,\n"),
        CLEAN.replace("name\n", "name\n,deg,deg,m,\n"),
        CLEAN.replace("-", "−"),
        gzip.compress(CLEAN.encode()),
        "station   latitude      longitude     h (m)    name\n-------   --------      ---------     -----    ----\n"
        "UYPT      -32.80055949  -56.50981698   91.118  Paso de los Toros\n"
        "UYTA      -31.68306443  -55.93753385  186.981  Tacuarembó\n",
        "station latitude longitude h name\n"
        'UYPT -32.80055949 -56.50981698 91.118 "Paso de los Toros"\n'
        "UYTA -31.68306443 -55.93753385 186.981 Tacuarembó\n",
    ],
)
def test_layouts_read_as_the_clean_file(content):
    assert rows(stations(content)) == ROWS


def test_aligned_text_with_an_empty_cell_and_spaced_angles():
    content = (
        "code  name      lat           lon          h\n"
        "A     San José  -0 12 14      51 23 52 O   10\n"
        "B               -20 22 16.36  10 30 00 L   20\n"
    )
    assert rows(stations(content)) == [
        ("A", pytest.approx(-0.203889, abs=1e-6), pytest.approx(-51.397778, abs=1e-6), 10, "San José"),
        ("B", pytest.approx(-20.371211, abs=1e-6), 10.5, 20, None),
    ]


def test_xlsx_with_titles_notes_and_numbers_as_text():
    book = workbook(
        [["Léame"]], [["Estaciones IHRF"], [], [None, *HEADER], [None, *ROWS[0]], [], [None, *map(str, ROWS[1])]]
    )
    assert rows(stations(saved(book))) == ROWS
    two = saved(workbook([HEADER, ROWS[0]], [HEADER, ROWS[1]]))
    with refused("Choose one with --sheet"):
        stations(two)
    assert rows(stations(two, sheet="hoja2")) == ROWS[1:]


def test_geojson_points():
    features = [
        {
            "type": "Feature",
            "properties": {"STAT": code, "nombre": name},
            "geometry": {"type": "Point", "coordinates": [lon, lat, h]},
        }
        for code, lat, lon, h, name in ROWS
    ]
    assert rows(stations(json.dumps({"type": "FeatureCollection", "features": features}))) == ROWS
    features[1]["geometry"]["type"] = "LineString"
    with refused("feature 2: this is not a point"):
        stations(json.dumps({"features": features}))


@pytest.mark.parametrize(
    "header",
    [
        "Estación,Latitud,Longitud,altura elipsoidal (m),Nombre",
        "ESTACAO,LATITUDE,LONGITUDE,ALTGEOM,NOME",
        "Código de estación,Lat. [°],Long. [°],h_m,Nombre",
        "site_code,lat_deg,lon_deg,Ellipsoidal height (GRS80),Station name",
        " Station , φ , λ , h [m] , name ",
    ],
)
def test_synonyms(header):
    assert rows(stations(header + CLEAN[CLEAN.index("\n") :])) == ROWS


def test_other_headings_are_mapped_and_ignored_ones_are_named(caplog):
    caplog.set_level("INFO")
    content = "Mojón,N,E,Z elip (cm),Visita\nA,-10,-50,9111.8,x\n"
    assert rows(stations(content, columns=["station=mojon", "latitude=N", "E=longitude", "h=Z elip"]))[0][:4] == (
        "A",
        -10,
        -50,
        91.118,
    )
    assert "columns not used: Visita" in caplog.text
    with refused("--column names 'cota'"):
        stations(CLEAN, columns=["h=cota"])
    with refused("'lat' and 'LAT' could each be latitude"):
        stations("station,lat,LAT,lon,h\nA,1,2,3,4\n")


def test_h_is_ellipsoidal_and_capital_h_is_not():
    assert rows(stations("station,lat,lon,H,h\nA,1,2,74.299,91.118\n"))[0][3] == 91.118
    for heading in ("H", "H*", "H (m)", "altura", "height"):
        with refused(f"{heading!r} is ambiguous"):
            stations(f"station,lat,lon,{heading}\nA,1,2,74.299\n")
    assert rows(stations("station,lat,lon,H\nA,1,2,74.299\n", columns=["h=H"]))[0][3] == 74.299
    with refused("'ortométrica' in the heading"):
        stations("station,lat,lon,h (ortométrica)\nA,1,2,74.299\n")


def test_a_second_table_below_does_not_hide_the_first():
    with refused("line 3: latitude 'lon'"):
        stations("station,lat,lon,h,,\nA,1,2,3,,\nstation,lon,lat,h,name,country\nB,4,5,6,,\n")
    with refused("row 3: latitude 'lon'"):
        stations(saved(workbook([HEADER[:4], ["A", 1, 2, 3], ["station", "lon", "lat", "h", "name"], ["B", 4, 5, 6]])))


def test_a_letter_is_not_taken_for_what_it_only_resembles():
    assert rows(stations("station,lat,lon,h_n,h (ortométrica),h\nA,1,2,3,4,5\n"))[0][3] == 5

    def undulation(heading):
        path = write("t.csv", f"{heading},station,ondulación\n1,A,16.06\n")
        return read_point_values(path, ModelKind.GEOID, ReadOptions()).columns["value"].tolist()

    assert undulation("N°") == [16.06]
    with refused("'N' and 'ondulación' could each be value"):
        undulation("N")


def test_a_column_that_means_something_else_can_be_left_out():
    content = "station,lat,lon,h,status\nA,1,2,3,BOM\n"
    with refused("To leave the column out, add --column status="):
        stations(content)
    assert stations(content, columns=["status="]).columns["status"].tolist() == [None]


def test_notes_beside_a_table_are_ignored_and_split_decimals_are_not(caplog):
    assert rows(stations(saved(workbook([HEADER, [*ROWS[0], None, "revisar"], ROWS[1]])))) == ROWS
    assert "row 2: cells under no heading are not used" in caplog.text
    assert rows(stations("station,lat,lon,h,,\nA,1,2,3,,revisar\n"))[0][3] == 3
    with refused("Is a decimal comma"):
        stations("station,lat,lon,h,,\nA,1,2,91,118,\n")


def test_the_decimal_mark_is_decided_column_by_column():
    content = "station;lat;lon;h;sigma_h\nA;-20.37121129;-51,39789976;3.236,457;0,043\nB;-14.8;-39;330,7206;0,047\n"
    assert [row[1:4] for row in rows(stations(content))] == [
        (-20.37121129, -51.39789976, 3236.457),
        (-14.8, -39, 330.7206),
    ]


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["91.118", "2.576"], ";", [91.118, 2.576]),  # 91118 m is no height
        (["91,118", "2,576"], "\t", [91.118, 2.576]),
        (["2,576"], ";", [2.576]),
        (["2.576"], ",", [2.576]),
        (["2.576", "91,5"], ";", [2576, 91.5]),
        (['"2,576.5"', '"2,576"'], ",", [2576.5, 2576]),
        (["2 576,5", "2\u00a0576"], ";", [2576.5, 2576]),
        (["2'576.5", "+1E3", ".5"], ",", [2576.5, 1000, 0.5]),
        (["91.118 m", "5 m"], ",", [91.118, 5]),
    ],
)
def test_numbers(cells, separator, expected):
    assert column("h", *cells, separator=separator) == expected


def test_a_number_that_could_be_either_is_refused_until_the_mark_is_named():
    content = "station;lat;lon;h\nA;-20,5;-51,5;1.234\n"
    with refused("line 2: h '1.234' could be 1.234 or 1234. Name the decimal mark"):
        stations(content)
    assert [rows(stations(content, decimal=mark))[0][3] for mark in DecimalMark] == [1.234, 1234]
    assert column("h", "1.234", separator=",", decimal=DecimalMark.COMMA) == [1234]
    with refused("line 4: h '7,25' has another decimal mark than '5.5' on line 2"):
        column("h", "5.5", "6.5", "7,25")


@pytest.mark.parametrize(
    ("name", "cell", "degrees"),
    [
        ("latitude", '''"20º 22'' 16,36066"" S"''', -20.37121129),
        ("latitude", """20°22'16.36"S""", -20.37121111),
        ("latitude", "20°22′16.36″ N", 20.37121111),
        ("latitude", "-20 22 16.36", -20.37121111),
        ("latitude", "-20:22:16.36", -20.37121111),
        ("latitude", "S 20 22.5", -20.375),
        ("latitude", "20,5° s", -20.5),
        ("latitude", "-0 12 14", -0.20388889),
        ("longitude", "51 23 52 O", -51.39777778),
        ("longitude", "51 23 52 W", -51.39777778),
        ("longitude", "51 23 52 L", 51.39777778),
        ("longitude", "303.49", -56.51),
    ],
)
def test_angles(name, cell, degrees):
    assert column(name, cell) == [pytest.approx(degrees, abs=1e-8)]


def test_a_hemisphere_in_the_heading_gives_the_sign():
    assert rows(stations("station,Latitud Sur,Longitud (O),h\nA,32.8,56.5,1\n"))[0][1:3] == (-32.8, -56.5)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A;-119.2;33.1;10", "latitude '-119.2' is beyond 90°. Are latitude and longitude swapped?"),
        ("A;56 30 W;32 48 S;10", "has the letter W. Are latitude and longitude swapped?"),
        ("A;-20 22 16 N;1;1", "contradicts its letter"),
        ("A;20 61 00;1;1", "60 or more minutes"),
        ("A;1;1;91118", "h '91118' is not between −600 m and 9000 m"),
        ("A;1;1;inf", "h 'inf' is not a number"),
        ("A;1;1;1e999", "h '1e999' is not a number"),
        ("A;1;1;1_0", "h '1_0' is not a number"),
        ("A;1;1;NaN", "h is missing"),
        ("A;1;1", "h is missing"),
        ("A;1;1;1;1", "5 cells under 4 headings"),
        ('"A;1;1;1\nB;1;1;1', "a quotation mark opens a cell"),
        ("1,00E+10;1;1;1", "a spreadsheet has changed it"),
        ("#DIV/0!;1;1;1", "a spreadsheet has changed it"),
        ("01-mar;1;1;1", "a spreadsheet has changed the code"),
    ],
)
def test_faults_name_file_line_and_cause(row, message):
    with pytest.raises(InputError, match=rf"t\.csv, line 3: .*{re.escape(message)}"):
        stations(f"station;lat;lon;h\nOK;2;2;2\n{row}\n")


def test_cartesian_coordinates():
    assert rows(stations("station,X,Y,Z\nA,6378237,0,0\n"))[0][1:4] == (0, 0, 100)
    assert rows(stations("station,X (km),Y (km),Z (km)\nA,6378.237,0,0\n"))[0][1:4] == (0, 0, 100)
    with refused("line 2: x, y and z are not on the Earth's surface"):
        stations("station,X,Y,Z\nA,2961.239,-4475.610,-3435.437\n")
    with refused("not the same point"):
        stations("station,X,Y,Z,lat,lon,h\nA,6378237,0,0,0,0,83.9\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("station,lat,lon,h\n", "no rows under this header"),
        ("A,-10,-50,10\n", "needs a header row"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
        (b"PK\x03\x04broken", "zip or gzip file is damaged"),
        (zipped({"[Content_Types].xml": ""}), "not a readable xlsx"),
        (gzip.compress(CLEAN.encode())[:-20], "gzip file is damaged or cut short"),
    ],
)
def test_files_that_are_no_table(content, message):
    with refused(message):
        stations(content)


def test_codes_are_text():
    assert column("station", "1E10", "0042", "MAR1", "uypt", '="007"') == ["1E10", "0042", "MAR1", "UYPT", "007"]
    book = workbook([HEADER[:4], [42, 1, 1, 1], [91556, 1, 2, 1]])
    book["Hoja1"]["A2"].number_format = "0000"
    assert stations(saved(book)).columns["station"].tolist() == ["0042", "91556"]
    book["Hoja1"]["A2"], book["Hoja1"]["A3"] = datetime(2024, 3, 1), 1e10  # noqa: DTZ001  what Excel makes of MAR1 and 1E10
    book["Hoja1"]["A2"].number_format, book["Hoja1"]["A3"].number_format = "d-mmm", "0.00E+00"
    with pytest.raises(InputError, match=r"row 2: .*is a date.*\n.*row 3: .*a spreadsheet has changed it"):
        stations(saved(book))


def test_rows_with_no_code_get_stable_ones():
    first = stations("lat,lon,h\n-25.45,-49.71,1149\n-24.75,-51.77,894\n").columns["station"].tolist()
    again = stations("h;lat;lon;station\n895;-24,75;-51,77;\n5;1;1;\n1149;-25,45;310,29;\n").columns["station"].tolist()
    assert (len(set(again)), [again[2], again[0]]) == (3, first)


def test_the_same_station_twice():
    assert len(stations(CLEAN + "uypt,-32.80055949,-56.50981698,91.1180,Paso de los Toros\n")) == 2
    with refused("line 4: station UYPT is also on line 2, with different values"):
        stations(CLEAN + "UYPT,-32.80055949,-56.50981698,91.116,Paso de los Toros\n")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("g", "9.79557947"),
        ("g", "979.557947"),
        ("g", "979557.947"),
        ("g", "979557947"),
        ("Gravedad (mGal)", "979.557,947"),
        ("g (µGal)", "979 557 947"),
        ("gravity_ms2", "9,79557947"),
    ],
)
def test_gravity_units(heading, cell, caplog):
    assert gravity(f"station;{heading}\nA;{cell}\n")["gravity"].tolist() == [9.79557947]
    assert not caplog.text


def test_a_unit_that_the_values_contradict_is_warned_of(caplog):
    assert gravity("Station\tg (observed) (Gal)\nUYPT\t9.79557947\n")["gravity"].tolist() == [9.79557947]
    assert "says gal, but the values are of the size of m/s2" in caplog.text


@pytest.mark.parametrize(
    ("heading", "value", "sigma"),
    [
        ("sigma", "979557.9", "0.01"),
        ("sigma", "9.795579", "0.01"),
        ("sigma", "9.795579", "1e-7"),
        ("sigma", "979557947", "10"),
        ("sigma", "979557947", "0.01"),
        ("sigma", "979.557947", "0.01"),
        ("sigma", "979.557947", "0.00001"),
        ("sigma (µGal)", "979557.9", "10"),
    ],
)
def test_gravity_sigmas(heading, value, sigma):
    assert gravity(f"station,gravity,{heading}\nA,{value},{sigma}\n")["sigma"].tolist() == [1e-7]


@pytest.mark.parametrize("gradient", ["-3.086", "-0.3086", "-308.6", "-3086", "-3.086e-6"])
def test_gradients(gradient):
    assert gravity(f"station,gravity,gradient\nA,9.79,{gradient}\n")["gradient"].tolist() == [-3.086e-6]


def dates(*cells, **options):
    return gravity("station;g;fecha\n" + "".join(f"A;9,79;{cell}\n" for cell in cells), **options)[
        "observed_at"
    ].tolist()


@pytest.mark.parametrize(
    "cells",
    [
        ["01/10/1997", "15/11/2002"],
        ["10/01/1997", "11/15/2002"],
        ["1.10.97", "15.11.02"],
        ["1997-10-01"],
        ["1997/10/1 00:00"],
        ["19971001"],
        ["1997-09-30T21:00:00-03:00"],
        ["1 de octubre de 1997"],
        ["01-out-97"],
        ["October 1, 1997"],
    ],
)
def test_dates(cells):
    assert dates(*cells)[0] == datetime(1997, 10, 1, tzinfo=UTC)


def test_a_date_that_nothing_settles_needs_the_option():
    with refused("line 2: date '01/10/1997' could be day first or month first. Say which with --date-order"):
        dates("01/10/1997")
    assert [dates("01/10/1997", date_order=order)[0].month for order in DateOrder] == [10, 1]
    for cells, message in {
        ("13/01/1997", "01/13/1997"): "both day-first and month-first",
        ("31/02/1997",): "not a day",
        ("35704",): "day number",
    }.items():
        with refused(message):
            dates(*cells)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("ROWS", 2, "2 lines"),
        ("TABLE_CELLS", 7, "7 cells"),
        ("LINE_LENGTH", 40, "40 characters in a line"),
        ("TEXT_BYTES", 100, "100 bytes unpacked"),
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_limits(monkeypatch, limit, value, message, pack):
    monkeypatch.setattr(limits, limit, value)
    with refused(f"more than {message}, which is the limit"):
        stations(pack(CLEAN.encode()))


def test_a_workbook_that_unpacks_past_the_limit(monkeypatch):
    path = saved(workbook([HEADER, *ROWS]))
    monkeypatch.setattr(limits, "TEXT_BYTES", path.stat().st_size + 1)
    with refused("bytes unpacked"):
        stations(path)
