"""Tables as people keep them: several header rows or none, remarks, notes, and two columns for one field."""

import os
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import pytest

import registry
from registry.formats.gravity.gravity_files import read_gravity_file
from registry.formats.heights.height_tables import read_heights
from registry.formats.heights.line_table import read_lines
from registry.formats.heights.value_table import read_point_values
from registry.formats.tables.table import ReadOptions
from registry.formats.text import packed
from registry.terms import HeightType, ModelKind
from tests.formats.reading import CLEAN, HEADER, ROWS, gravity, refused, rows, saved, stations, workbook
from tests.helpers import write

BODY = CLEAN.partition("\n")[2]
BY_NUMBER = ["station=1", "latitude=2", "longitude=3", "h=4", "name=5"]


def heights(content, **options):
    return read_heights(write("h.csv", content), HeightType.NORMAL, ReadOptions(**options)).columns["height"].tolist()


@pytest.mark.parametrize(
    "header",
    [
        "Estación,Coordenadas,,,Nombre\n,Latitud,Longitud,h,\n",
        "Estación,Latitud,Longitud,Altura,Nombre\n,,,elipsoidal,\n,(°),(°),(m),\n",
        "Red nacional\nFecha:,2020-01-01\nEstación,Latitud,Longitud,h,Nombre\n",
        "Estación,Latitud (°) - SIRGAS,Longitud: WGS84,h (m) ajustada,Nombre\n",
    ],
)
def test_headers(header):
    assert rows(stations(header + BODY)) == ROWS


def test_a_heading_over_several_columns_holds_for_each():
    content = "code,lat,lon,Alturas (cm),,Sigma,\n,,,h,H,lat,h\nA,1,2,9111.8,7500,1,0.02\n"
    records = stations(content)
    assert (records.columns["ellipsoidal_height"][0], records.columns["sigma_h"][0]) == (91.118, 0.02)
    with refused("names an old datum"):
        stations("code,Coordenadas PSAD56,,\n,Latitud,Longitud,h\nA,1,2,3\n")


def test_a_title_that_names_an_old_datum_gets_a_warning(caplog):
    stations("De PSAD56 a SIRGAS\n" + CLEAN)
    assert "old datum" not in caplog.text
    stations("Datum: PSAD-56\n" + CLEAN)
    assert "old datum" in caplog.text


@pytest.mark.parametrize("top", ["", "# my stations\n", "Tabla 3\n", "a,b,c,d,e\n"])
@pytest.mark.parametrize("separator", [",", "\t"])
def test_columns_are_named_by_number(top, separator):
    assert rows(stations((top + BODY).replace(",", separator), columns=BY_NUMBER)) == ROWS


def test_other_tables_with_no_header():
    assert rows(stations(saved(workbook(ROWS)), columns=BY_NUMBER)) == ROWS
    assert rows(stations("A -34,9 -57,9 29,8 x\n", columns=BY_NUMBER)) == [("A", -34.9, -57.9, 29.8, "x")]
    with refused("line 2: 6 values where the table has 5 columns"):
        stations("A 1.5 2.5 3 x\nB 1 1.5 2.5 3 x\nC 1.5 2.5 3 x\n", columns=BY_NUMBER)
    with refused("line 1: latitude '1.5x'"):
        stations("A 1.5x 2.5 3 x\nC 1.5 2.5 3 x\n", columns=BY_NUMBER)
    with refused("the table has 4 columns and no headings"):
        stations("A 1.5 2.5 3\n", columns=BY_NUMBER)


def test_a_heading_that_is_a_number_outranks_that_number():
    assert rows(stations("code,lat,lon,2019,2\nA,1,2,3,4\n", columns=["h=2"]))[0][3] == 4


def test_unrecognised_columns_are_shown_with_the_options_to_add():
    with refused("  1  2      3      4\n  A  -34.9  -57.9  29.8\n") as refusal:
        stations("A -34.9 -57.9 29.8\n")
    assert "--column station=NUMBER --column latitude=NUMBER --column longitude=NUMBER --column h=" in str(
        refusal.value
    )


@pytest.mark.parametrize(
    "notes",
    [
        "Fuente: Instituto Uno, 2019, informe 3, tabla 2, página 4, nota 1\n",
        "Media,-32.2,-56.2,139.0,\nDesvío,0.8,0.4,67.8,\n",
        "\nRMS,32.2,56.2,147.0,\n\n* medida en 2019\n",
        "MIN,-32.8,-56.5,91.1,\nMAX,-31.6,-55.9,186.9,\n",
    ],
)
def test_notes_under_a_table_are_skipped_and_named(notes, caplog):
    assert rows(stations(CLEAN + notes)) == ROWS
    assert f"skipped as notes or statistics under the table: '{notes.strip()[:3]}" in caplog.text


def test_notes_under_other_tables():
    assert rows(stations(saved(workbook([[*HEADER, "error"], *ROWS, [], [None] * 5 + [0.15, "Media"]])))) == ROWS
    assert len(stations("code  lat  lon  h\nA     1.5  2.5  3\nB     1.5  2.5  4\nDatos del instituto nacional\n")) == 2


def test_a_station_is_not_taken_for_a_note(caplog):
    assert rows(stations(CLEAN + "SUMA,1,2,3,\n"))[-1][0] == "SUMA"
    assert "SUMA is read as a code" in caplog.text
    assert rows(stations(CLEAN + "Media Luna,1,2,3,\n"))[-1][0] == "MEDIA LUNA"
    with refused("line 4: latitude is missing"):
        stations(CLEAN + "UYXX,,,,\n")


def test_a_tide_system_in_a_heading_is_honoured_or_asked_about():
    header = "code,lat (°) - tide free,lon (°) - tide free,h (m) - mean tide"
    assert stations(f"{header}\nA,1,2,3\n").columns["tide_system"].tolist() == ["mean-tide"]
    assert gravity("code,g (mGal) - marea cero\nA,979557.9\n")["tide_system"].tolist() == ["zero-tide"]
    with refused("says mean-tide, and 'tide' says zero-tide"):
        stations(f"{header},tide\nA,1,2,3,zero-tide\n")
    with refused("confirm the column with --column height=2"):
        heights("code,H (m) - mean tide\nA,13.7\n")
    assert heights("code,H (cm) - mean tide\nA,1370\n", columns=["height=2"]) == [13.7]
    with refused("'sobre el pilar' in the heading"):
        stations("code,lat,lon,h (m) - sobre el pilar\nA,1,2,3\n")


def test_metres_above_sea_level_are_no_ellipsoidal_height():
    assert heights("Punto,Cota (m.s.n.m.)\nA,13.712\n") == [13.712]
    with refused("'msnm' in the heading"):
        stations("code,lat,lon,h (msnm)\nA,1,2,3\n")


def test_two_columns_for_one_field():
    with refused("'Altura' and 'Cota' could each be height"):
        heights("Punto,Altura,Cota\nA,29.868,13.712\n")
    assert heights("Punto,Altura,Altura normal\nA,29.868,13.712\n") == [13.712]
    assert heights("Punto,Altura,Cota\nA,13.712,13.712\n") == [13.712]
    assert rows(stations("code,latitude,latgms,lon,h\nA,-20.37121129,20 22 16.4 S,2,3\n"))[0][1] == -20.37121129
    with refused("'latitude' and 'latgms' could each be latitude"):
        stations("code,latitude,latgms,lon,h\nA,20.37121129,20 22 16.4 S,2,3\n")


def test_a_row_number_is_not_taken_for_the_code():
    with refused("'ID' only counts the rows, and 'Mojón' may have the codes"):
        stations("ID,Mojón,lat,lon,h\n1,BBB2,1,2,3\n2,CCC3,1,2,3\n")
    assert rows(stations("ID,Mojón,lat,lon,h\n107,BBB2,1,2,3\n"))[0][0] == "107"


def test_a_year_alone():
    assert gravity("code,g,fecha\nA,979557.9,1998\n")["observed_at"].tolist() == [datetime(1998, 1, 1, tzinfo=UTC)]


def test_a_table_of_several_blocks(monkeypatch):
    monkeypatch.setattr(packed, "BLOCK_SIZE", 7)
    lines = [f'S{n};{n},5 S;-50,25;{n},5;"a\nb"\n' for n in range(30)]
    assert rows(stations("code;lat;lon;h;name\n" + "".join(lines))) == [
        (f"S{n}", -n - 0.5, -50.25, n + 0.5, "a b") for n in range(30)
    ]
    lines[23] = "X;4 61 S;-50,25;;\n"
    with refused("line 48: h is missing.\nt.csv, line 48: latitude '4 61 S' has 60 or more"):
        stations("code;lat;lon;h;name\n" + "".join(lines))


@pytest.mark.slow
def test_the_command_line_shows_the_whole_command_to_run():
    write("my points.txt", "A -34.9 -57.9 29.8\n")
    command = [sys.executable, "-m", "registry"]
    environment = os.environ | {"PYTHONPATH": str(Path(registry.__file__).parents[1])}
    subprocess.run([*command, "db", "init", "--db", "a.gpkg"], check=True, env=environment)
    arguments = ["station", "import", "my points.txt", "--db", "a.gpkg"]
    done = subprocess.run(command + arguments, capture_output=True, text=True, env=environment)
    assert "\nRun: ihrf station import 'my points.txt' --db a.gpkg --column station=NUMBER " in done.stderr


def test_a_formula_with_no_stored_value_is_refused_where_it_is_used():
    assert rows(stations(saved(workbook([[*HEADER, "other"], [*ROWS[0], "=1+1"]])))) == ROWS[:1]
    with refused("row 2: terrain_correction '=0.2+0.074' is a formula with no stored value"):
        read_gravity_file(saved(workbook([["code", "g", "tc"], ["A", 979557.9, "=0.2+0.074"]])), ReadOptions())


def test_a_hidden_sheet_is_no_rival():
    book = workbook([HEADER, ROWS[0]], [HEADER, ROWS[1]])
    book["Hoja2"].sheet_state = "hidden"
    assert rows(stations(saved(book))) == ROWS[:1]


def test_the_column_that_is_named_is_the_one_that_is_read():
    content = "code;lat;lon;h;\n;;;antigua;nueva\nA;-12,05;-77,04;149,1;150,2\n"
    with refused("'h (antigua)' and 'h (nueva)' could each be h"):
        stations(content)
    assert rows(stations(content, columns=["h=h (nueva)"]))[0][3] == 150.2
    with refused("Several fit"):
        stations(content, columns=["h=h"])
    with refused("--column names 'h (nueva)'"):
        stations("code,lat,lon,h (antigua)\nA,1,2,3\n", columns=["h=h (nueva)"])


@pytest.mark.parametrize("upper", ["Cota s.n.m.", "Altura ortométrica", "Antena", "Corrección"])
def test_a_heading_above_h_that_changes_its_meaning_is_asked_about(upper):
    with refused("in the heading"):
        stations(f"code;Coordenadas;;{upper}\n;lat;lon;h\nA;1;2;3\n")


def test_other_headings_above_a_column(caplog):
    content = "code;Coordenadas;;;Precisión (mm);\n;lat;lon;Alt. Elip.;lat;h\nA;1;2;150,2;9;12\n"
    records = stations(content)
    assert (records.columns["ellipsoidal_height"][0], records.columns["sigma_h"][0]) == (150.2, 0.012)
    assert gravity("code;Gravedad teórica;Medida\n;g;g\nA;979540,1;979557,9\n")["gravity"].tolist() == [9.795579]
    with refused("in the heading"):
        heights("code;Altura elipsoidal\n;H\nA;13,7\n")
    with refused("in the heading"):
        stations("code;Coordenadas (sur, oeste);;\n;lat;lon;h\nA;1;2;3\n")
    assert "taken to change nothing" not in caplog.text
    stations("code;Campaña de invierno;;\n;lat;lon;h\nA;1;2;3\n")
    assert "taken to change nothing: 'Campaña de invierno'" in caplog.text


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("lat (EPSG:4248),lon,h", "old datum"),
        ("lat,lon,h (EPSG:5773)", "not a unit"),
        ("lat,lon,h (WGS84 EGM96)", "not"),
    ],
)
def test_a_system_in_a_heading_is_harmless_only_if_it_is_geocentric(header, message):
    assert rows(stations("code,lat (EPSG:4674),WGS84 Longitude,h\nA,1,2,3\n"))[0][1:4] == (1, 2, 3)
    with refused(message):
        stations(f"code,{header}\nA,1,2,3\n")


@pytest.mark.parametrize(
    "content",
    [
        "Precisión,code,lat,lon,h\nAlta,A,1,2,3\nMedia,B,1,2,3\n",
        "Nota,code,lat,lon,h\n,A,1,2,3\nObs: destruida,B,1,2,3\n",
        "code,lat,lon,h\nA,1,2,3\nLa Fuente,1,2,3\n",
        "Clase,lat,lon,h\nAlta,1,2,3\nMedia,1,3,3\n",
        "code,lat,lon,h\nA,1,2,3\nB,1,2,3\nDesv. Estándar,0,0,0\nPromedio general,1,2,3\n",
    ],
)
def test_a_full_row_is_a_note_only_if_a_statistic_stands_for_its_code(content):
    assert len(stations(content)) == 2


def test_statistics_inside_a_table_get_a_warning(caplog):
    stations("code,lat,lon,h\nA,1,2,3\nSubtotal,1,2,3\nB,1,2,3\n")
    assert "line 3: Subtotal is read as a code" in caplog.text


def test_unused_columns_of_signs_units_and_quadrants_are_asked_about():
    with refused("'Signo' has signs"):
        read_lines(write("l.csv", "de;a;Signo;Desnivel;dist\nA;B;-;1,234;2\n"), ReadOptions())
    with refused("'Unidad' has units"):
        stations("code,lat,lon,h,Unidad\nA,1,2,3,pies\n")
    with refused("'Cuadrante' has hemispheres"):
        stations("code,lat,lon,h,Cuadrante\nA,1,2,3,SW\n")
    assert len(stations("code,lat,lon,h,Unidad,Cuadrante\nA,-1,-2,3,m,SW\n")) == 1
    with refused("'N' only counts the rows"):
        read_point_values(write("n.csv", "N,code\n1,A\n2,B\n"), ModelKind.GEOID, ReadOptions())


def test_headings_of_several_words_are_not_split_at_their_spaces():
    with refused("  Point Label  My Latitude  My Longitude"):
        stations("Point Label,My Latitude,My Longitude,My Height\nA,1.5,2.5,3\n")
