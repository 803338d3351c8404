"""A terrain correction that was printed in m/s² is never taken for almost zero mGal in silence."""

import csv

import pytest

from tests.helpers import GEOID, GUIDE_STATIONS, Ihrf, write

UYTA = "UYTA,-31.68306443,-55.93753385,186.981,14.678,9.79414841"


def calc_table(heading, *corrections):
    rows = "".join(f"{index}{UYTA},{value}\n" for index, value in enumerate(corrections))
    return write("t.csv", f"station,lat,lon,h,N,gravity,{heading}\n{rows}")


def test_the_column_that_calc_prints_is_refused_until_it_states_its_unit():
    calc = Ihrf()
    printed = calc(f"calc {calc_table('terrain_correction', 0.453)} {GEOID} --format csv").stdout
    (copied,) = (row["terrain_correction"] for row in csv.DictReader(printed.splitlines()))
    refusal = calc(f"calc {calc_table('terrain_correction', copied)} {GEOID}", status=1).stderr
    assert "t.csv, line 2" in refusal
    assert "'terrain_correction (m/s2)'" in refusal
    result = calc.one(f"calc {calc_table('terrain_correction (m/s2)', copied)} {GEOID}")
    assert result["mean_gravity"] == 9.79422567  # Guide 06, table 4


@pytest.mark.parametrize(
    ("heading", "values", "is_warned"),
    [
        ("tc", [0.001, 0], True),
        ("tc", [0.453, 4.53e-6], True),
        ("tc", [0.453, 0.001], False),
        ("tc", [0, ""], False),
        ("tc (mGal)", [0.00037], False),
    ],
)
def test_what_may_be_in_milligal_is_read_so(heading, values, is_warned):
    line = f"calc {calc_table(heading, *values)} {GEOID}"
    assert Ihrf().json(line)[0]["terrain_correction"] == pytest.approx(values[0] * 1e-5)
    assert ("may be in m/s2" in Ihrf()(line).stderr) is is_warned


def test_gravity_is_not_recorded_with_such_a_value(ihrf):
    ihrf("station import", write("s.csv", GUIDE_STATIONS))
    table = write("g.csv", "station,gravity,kind,terrain_correction\nUYTA,9.79414841,absolute,0.000121\n")
    assert "may be in m/s2" in ihrf.refuses("gravity import", table)
    add = "gravity add UYTA --gravity 9.79414841 --kind absolute --terrain-correction"
    assert "'4.53e-06 m/s2'" in ihrf.refuses(add, "4.53e-06")
    assert ihrf.one(add, "4.53e-06 m/s2")["terrain_correction"] == pytest.approx(4.53e-6)
