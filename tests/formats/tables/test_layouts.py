"""Every layout and kind of file gives the same rows as the clean table."""

import gzip
import json

import pytest

from tests.formats.reading import (
    CLEAN,
    HEADER,
    ROWS,
    SPANISH,
    refused,
    rows,
    saved,
    stations,
    workbook,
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


def test_a_second_table_below_does_not_hide_the_first():
    with refused("line 3: latitude 'lon'"):
        stations("station,lat,lon,h,,\nA,1,2,3,,\nstation,lon,lat,h,name,country\nB,4,5,6,,\n")
    with refused("row 3: latitude 'lon'"):
        stations(saved(workbook([HEADER[:4], ["A", 1, 2, 3], ["station", "lon", "lat", "h", "name"], ["B", 4, 5, 6]])))


def test_notes_beside_a_table_are_ignored_and_split_decimals_are_not(caplog):
    assert rows(stations(saved(workbook([HEADER, [*ROWS[0], None, "revisar"], ROWS[1]])))) == ROWS
    assert "row 2: cells under no heading are not used" in caplog.text
    assert rows(stations("station,lat,lon,h,,\nA,1,2,3,,revisar\n"))[0][3] == 3
    with refused("Is a decimal comma"):
        stations("station,lat,lon,h,,\nA,1,2,91,118,\n")
