"""Headings are matched to fields, and a doubtful one is refused."""

import pytest

from registry.formats.heights.value_table import read_point_values
from registry.formats.tables.table import ReadOptions
from registry.terms import ModelKind
from tests.formats.reading import CLEAN, ROWS, refused, rows, stations
from tests.helpers import write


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
