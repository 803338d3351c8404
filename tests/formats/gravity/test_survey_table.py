"""Reading the table of a gravity survey."""

import numpy as np
import pytest

from registry import InputError
from registry.formats.gravity.survey_table import read_survey
from registry.formats.tables.table import ReadOptions
from tests.formats.damage import TRIALS, count_accepted
from tests.helpers import write

MIXED = """\
punto;lat;lon;cota;altura elipsoidal;gravedad (Gal);anomalía aire libre;anomalía Bouguer;sigma (µGal);fuente
A;-23,5;313,5;774,9;;978,63666;11,0;-75,7;50;USP
B;-23,6;-46,6;;733,5;978,64530;;;;USP
C;-23,7;-46,7;794,0;;;-8,75;-97,6;1500;IBGE
"""


def read(content, *columns):
    return read_survey(write("t.csv", content), ReadOptions(columns=columns))


def test_rows_may_differ_in_their_kind_of_height_and_of_value():
    table = read(MIXED)
    expected = {
        "longitude": [-46.5, -46.6, -46.7],
        "height": [774.9, np.nan, 794.0],
        "ellipsoidal_height": [np.nan, 733.5, np.nan],
        "gravity": [9.7863666, 9.786453, np.nan],
        "free_air_anomaly": [np.nan, np.nan, -8.75e-5],
        "sigma": [5e-7, np.nan, 1.5e-5],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(table.rows.columns[name], values, rtol=1e-12)
    assert [table.labels["source"][code] for code in table.rows.columns["source"]] == ["USP", "USP", "IBGE"]


def test_a_column_can_say_the_kind_of_each_height():
    rows = read("lat,lon,altitude,tipo_altitude,gravidade\n1,2,30,ortométrica,978030\n1,3,40,elipsoidal,978030\n").rows
    np.testing.assert_equal(rows.columns["height"], [30, np.nan])
    np.testing.assert_equal(rows.columns["ellipsoidal_height"], [np.nan, 40])


@pytest.mark.parametrize(
    ("headings", "cells", "columns", "message"),
    [
        ("H,Bouguer anomaly", "9,-20", (), "reduced for the topography"),
        ("H,anom_bouguer", "9,-20", ("free_air_anomaly=4",), "reduced for the topography"),
        ("H,free_air_anomaly (Bouguer)", "9,-20", (), "reduced for the topography"),
        ("H,g_Potsdam", "9,978030", ("gravity=g_Potsdam",), "names the Potsdam system"),
        ("H,gravity,datum", "9,978030,Woollard", (), "line 2: gravity_datum 'Woollard' is the Potsdam system"),
        ("H,disturbance", "9,20", ("free_air_anomaly=4",), "has disturbances"),
        ("H,disturbance", "9,20", (), "a disturbance needs the ellipsoidal height"),
        ("h,free_air_anomaly", "9,20", (), "needs the physical height.*--column disturbance="),
        ("H,anomaly", "9,20", (), "--column free_air_anomaly=NUMBER"),
        ("H,gravity", "9,20.5", (), "Is it an anomaly"),
        ("H,free_air_anomaly", "9,978030", (), "far too large for an anomaly"),
        ("z,gravity", "9,978030", (), "no column for the physical height"),
        ("H,height_type,gravity", "9,,978030", (), "line 2: height_type is missing"),
        ("H,gravity", "9,", (), "no row has a value"),
    ],
)
def test_values_that_are_something_else_are_refused(headings, cells, columns, message):
    with pytest.raises(InputError, match=message):
        read(f"lat,lon,{headings}\n1.5,2.5,{cells}\n", *columns)


@pytest.mark.parametrize("columns", [(), ("gravity=CorrGrav",)])
def test_raw_readings_are_refused(data, columns):
    with pytest.raises(InputError, match="raw readings"):
        read_survey(data / "field/CG-6_TestData.dat", ReadOptions(columns=columns))


@pytest.mark.slow
def test_a_damaged_table_is_read_or_refused():
    assert count_accepted("survey", lambda path: read_survey(path, ReadOptions()), MIXED, TRIALS) < TRIALS
