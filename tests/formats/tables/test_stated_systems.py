"""A column or a heading that states a datum or a projection is held against the system in use."""

import pytest

from registry.formats.heights.height_tables import read_heights, read_ties
from registry.formats.tables.table import ReadOptions
from registry.terms import HeightType
from tests.formats.gis import CURITIBA, place, projected
from tests.formats.reading import gravity, refused, stations
from tests.helpers import QUASIGEOID, Ihrf, write

UTM_22S = "EPSG:31982"
EAST, NORTH = projected(UTM_22S, *CURITIBA[:2])
FROM_PSAD56 = {"crs": "EPSG:4248", "transformation": "EPSG:1208", "columns": ["h=h"]}


def in_lima(heading, *cells):
    return f"Punto;lat;lon;h;{heading}\n" + "".join(f"A{n};-12.05;-77.04;150.2;{c}\n" for n, c in enumerate(cells))


def on_map(heading, *cells, axes="E;N"):
    return f"Ponto;{axes};h;{heading}\n" + "".join(f"A{n};{EAST};{NORTH};925.8;{c}\n" for n, c in enumerate(cells))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Datum", "PSAD56"),
        ("Datum horizontal", "Córrego Alegre"),
        ("Marco", "SAD-69 (IBGE)"),
        ("Sistema de referencia", "South American Datum 1969"),
        ("EPSG", "4248"),
        ("Obs", "psad 56"),
        ("Obs", "EPSG:24878"),
    ],
)
def test_an_old_datum_in_a_column_is_refused_until_the_column_is_set_aside(heading, cell):
    text = in_lima(heading, "", cell)
    with refused(f"line 3: the column {heading!r} says {cell}, a datum that is not geocentric"):
        stations(text)
    assert len(stations(text, columns=["unused=5"])) == 2


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Datum", ["Imbituba", "IGSN71", "SIRGAS2000", "WGS 84 / UTM 18S", "SAD69 a SIRGAS"]),
        ("Datum vertical", ["Bogotá"]),
        ("Proyecto", ["Bogotá", "La Canoa"]),
        ("Marco", ["4248", "Chuá"]),
        ("Obs", ["Antes en PSAD56", "Vértice de la red SAD69"]),
        ("EPSG", ["4326", "5773", "99999"]),
    ],
)
def test_what_names_no_other_system_is_read(heading, cells):
    assert stations(in_lima(heading, *cells)).numbers("latitude").tolist() == [-12.05] * len(cells)


def test_transformed_positions_must_all_be_in_the_named_datum_and_do_not_keep_it_as_their_frame():
    assert len(stations(in_lima("Datum", "PSAD 56", "EPSG:4248"), **FROM_PSAD56)) == 2
    assert stations(in_lima("frame", "PSAD56"), **FROM_PSAD56).labels("frame").tolist() == [None]
    assert stations(in_lima("frame", "SIRGAS2000"), **FROM_PSAD56).labels("frame").tolist() == ["SIRGAS2000"]
    for heading, other in [("Datum", "SAD69"), ("Datum", "WGS84"), ("frame", "SIRGAS2000")]:
        with refused(f"says {other}, and the positions are read in PSAD56"):
            stations(in_lima(heading, "PSAD56", other), **FROM_PSAD56)


@pytest.mark.parametrize(
    ("heading", "same", "other"),
    [
        ("MC", ["-51", "51", "51° WGr"], "-45"),
        ("EPSG", ["31982", "32722", "4674"], "31983"),
        ("Sistema", ["UTM 22S", "SIRGAS 2000 / UTM zone 22J"], "UTM 22N"),
    ],
)
def test_another_zone_in_a_column_is_refused(heading, same, other):
    assert stations(on_map(heading, *same), crs=UTM_22S).numbers("latitude") == pytest.approx(CURITIBA[0])
    with refused(f"says {other}, and the positions are read in SIRGAS 2000 / UTM zone 22S"):
        stations(on_map(heading, same[0], other), crs=UTM_22S)
    assert len(stations(on_map(heading, other), crs=UTM_22S, columns=["unused=5"])) == 1


def test_a_meridian_is_held_against_the_zone_of_its_own_row():
    longitudes = stations(on_map("fuso;MC", "22;-51", "23;-45"), crs=UTM_22S).numbers("longitude")
    assert longitudes == pytest.approx([CURITIBA[1], CURITIBA[1] + 6])
    with refused("says -51"):
        stations(on_map("fuso;MC", "22;-51", "23;-51"), crs=UTM_22S)


@pytest.mark.parametrize("axes", ["Este ({0});Norte ({0})", "E ({0});N ({0})"])
@pytest.mark.parametrize("remark", ["UTM zona 23S", "EPSG:31983", "SIRGAS2000 UTM 23 Sul", "MC 45"])
def test_a_zone_in_a_heading(axes, remark):
    text = on_map("name", "x", axes=axes.format(remark))
    with refused("names another system, and the positions are read in SIRGAS 2000 / UTM zone 22S"):
        stations(text, crs=UTM_22S)
    assert place(stations(text, crs="EPSG:31983"))[:2] == pytest.approx((CURITIBA[0], CURITIBA[1] + 6))


def test_every_table_with_positions_and_no_other():
    says = "says SAD69, a datum that is not geocentric"
    with refused(says):
        read_heights(write("h.csv", in_lima("H;DATUM_PLAN", "130;SAD69")), HeightType.NORMAL, ReadOptions())
    with refused(says):
        gravity(in_lima("g;kind;Datum", "978200;absolute;SAD69"))
    with refused(f"{says}. Transform the positions"):
        ties = write("t.csv", in_lima("datum_a;c_a;datum_b;c_b;Marco", "X;1;Y;2;SAD69"))
        read_ties(ties, ReadOptions(crs="EPSG:4618"))
    assert says in Ihrf()(f"calc {QUASIGEOID}", write("c.csv", in_lima("zeta;datum", "20;SAD69")), status=1).stderr
    assert len(read_heights(write("h.csv", "station,H,Datum\nA,130,SAD69\n"), HeightType.NORMAL, ReadOptions())) == 1
