"""Checks the potential of the sea surface against Dayoub et al., and against a simulated ocean."""

import numpy as np
import pytest

from tests.datums import MEAN_MODEL, W0, gamma, number, series
from tests.helpers import write, write_gtx

# Each gauge has its latitude, and W − 62 636 850 at sea level and with the topography taken off.
DAYOUB_TABLE_1 = {
    "UK": [
        (57, 6.95, 4.48),
        (53, 8.64, 5.44),
        (52, 8.15, 5.30),
        (50, 8.61, 5.72),
        (55, 7.48, 4.85),
        (51, 7.61, 4.66),
        (51, 7.51, 4.74),
    ],
    "Lerwick": [(60, 8.28, 5.06)],
    "Stornoway": [(58, 7.13, 4.74)],
    "France": [(48, 8.35, 5.39), (46, 8.33, 5.55)],
    "Germany": [(54, 7.57, 5.59)],
}
# Each datum has its offset in m²/s² and in centimetres.
DAYOUB_TABLE_3 = {
    "UK": (-0.74, -7.5),
    "Lerwick": (-0.77, -7.8),
    "Stornoway": (-0.45, -4.6),
    "France": (-1.18, -12.0),
    "Germany": (-1.30, -13.2),
}


def by_datum(records):
    """Return the records of whole datums by name, without those of single gauges."""
    return {record["datum"]: record for record in records if not record.get("gauge")}


def test_dayoubs_table_3_from_table_1(ihrf):
    """The table's potentials are put in as the heights of sea level and the topographies that they stand for."""
    ihrf(f"model add M {MEAN_MODEL}", write_gtx("m.gtx", np.full((2, 2), 50.0), 40, -10, 30))
    for name, gauges in DAYOUB_TABLE_1.items():
        ihrf(f"datum add {name} --height-type normal --tide-system mean-tide")
        for row, (latitude, at_sea, reduced) in enumerate(gauges):
            g = gamma(float(latitude))
            h = 54 + (3.4 - at_sea) / g  # The height anomaly is 50 m, and the benchmark is 4 m over the sea.
            ihrf(f"station add {name}{row} --lat {latitude} --lon 0 --h {h} --tide-system mean-tide")
            line = f"datum gauge {name}{row} --datum {name} --benchmark {name}{row} --benchmark-over-rlr 11"
            ihrf(f"{line} --mdt {(reduced - at_sea) / g}", write("g.rlrdata", series(7000, 1)))
    listed = ihrf.json("datum w0 --model M --w0 62636854.29")
    gauges = [row for row in listed if row["gauge"]]
    assert [np.mean([row[key] for row in gauges]) - 62636850 for key in ("w0_sea_level", "w0")] == pytest.approx(
        [7.88, 5.13], abs=0.005
    )
    for records in (listed, ihrf.json("datum unify --model M --gauges dayoub --w0 62636854.29")):
        offsets = by_datum(records)
        assert {
            name: (round(row["offset"], 2), round(100 * row["offset_m"], 1)) for name, row in offsets.items()
        } == DAYOUB_TABLE_3
    assert "neither the gauge's benchmark nor its sea level has a height" in ihrf.refuses("datum unify --model M")


def test_the_global_w0_with_and_without_the_topography(ihrf):
    """The geoid is W = W0 + 0.9. The topography's mean by area, of sin²φ within ±60°, is sin²60° / 3."""
    ihrf(f"model add M {MEAN_MODEL}", write_gtx("m.gtx", np.full((3, 5), 30.0), -90, -180, 90))
    latitude = np.arange(-90.0, 91)[:, None] + np.zeros(360)
    topography = np.sin(np.radians(latitude)) ** 2
    to_topex = 0.7 + 0.013682 * topography  # The two ellipsoids differ by 0.7 m in a, and by 0.713682 m in b.
    surface = write_gtx("mss.gtx", 30 - 0.9 / gamma(latitude) + topography + to_topex, -90, 0, 1)
    topography[:, 20:90] = -88.8888
    line = f"datum w0 --model M --sea-surface {surface} --latitude-limit 60 --topography mdt.gtx"
    write_gtx("mdt.gtx", topography, -90, 0, 1)
    assert "Declare the sea surface's --ellipsoid" in ihrf.refuses(line)
    oceans = ihrf.one(f"{line} --ellipsoid topex")
    assert (oceans["w0"], oceans["points"]) == (pytest.approx(W0 + 0.9, abs=1e-3), 120 * 289)
    assert oceans["w0_sea_level"] == pytest.approx(W0 + 0.9 - number(0.25, 42.0), abs=2e-3)
