"""Small made-up input files around Guide 06's two stations in Uruguay."""

from contextlib import chdir

import numpy as np

from tests import helpers
from tests.datums import TIES, series, table, zone
from tests.fields import VARIABLE_GFC, random_field, write_gfc
from tests.helpers import plane, sirgas_pair, write, write_gtx

# Nine benchmarks stand in three rows from south to north. Lines join each to its neighbours.
CODES = np.array([f"B{index}" for index in range(9)])
LATITUDE = np.repeat([-34.3, -32.9, -31.2], 3)
LONGITUDE = np.tile([-57.6, -56.2, -54.7], 3)
PHYSICAL_HEIGHT = np.array([3.0, 120, 85, 240, 310, 64, 150, 205, 98])
LINES = np.array([(0, 1), (1, 2), (3, 4), (4, 5), (6, 7), (7, 8), (0, 3), (1, 4), (2, 5), (3, 6), (4, 7), (5, 8)])


def _write_stations():
    write("guide.csv", helpers.GUIDE_STATIONS)
    write("guide-gravity.csv", helpers.GUIDE_GRAVITY)
    table("marks.csv", station=CODES, lat=LATITUDE, lon=LONGITUDE, h=PHYSICAL_HEIGHT + 15, sigma_h=0.02)
    table("marks-gravity.csv", station=CODES, gravity=979600 - 0.2 * PHYSICAL_HEIGHT, date="2019-03-25")
    write("headings.csv", "estación;latitud;longitud;cota\n0042;-31,5;-55,25;120,5\n=A1;-10,5;-70,25;900,1\n")
    write("faulty.csv", "station,lat,lon,h\nA,95,1,1\nB,1,1,99999\n")
    before, after = (2961239.26, -4475610.41, -3435436.99), (2961239.29, -4475610.43, -3435436.99)
    velocity = (0.001, -0.007, 0.009)
    intervals = [
        ("MOVE", "40001M001", before, velocity, 1, "2010-03-27", "2015-03-26"),
        ("MOVE", "40001M001", after, velocity, 2, "2015-03-27", "2022-04-30"),
    ]
    sirgas_pair(intervals, "SIRGAS2099")
    write("calc.csv", "station,lat,lon,h,zeta,sigma_h\nUYTA,-31.68306443,-55.93753385,186.981,14.68,0.01\n")


def _write_models():
    write("zeta.csv", helpers.GUIDE_ZETA)
    write("n.csv", helpers.GUIDE_N)
    plane("geoid.gtx", east=0.03)
    plane("quasigeoid.gtx", north=0.01)
    plane("quasigeoid-2.gtx", level=15.05, north=0.02)
    write_gfc("global.gfc", random_field(12))
    write("variable.gfc", VARIABLE_GFC)
    write_gtx("anomalies.gtx", np.arange(81).reshape(9, 9) / 4 - 8, south=-36, west=-60, step=1)


def _write_datums(random):
    measured = PHYSICAL_HEIGHT + random.normal(0, 0.02, len(CODES))
    table("south.csv", station=CODES[:5], H=measured[:5] - 0.3, sigma=0.02)
    table("north.csv", station=CODES[5:], H=measured[5:] + 0.2, sigma=0.03)
    write("south.json", zone(-60, -36, -52, -32.5))
    write("north.json", zone(-60, -32.5, -52, -28))
    write("ties.csv", TIES + "B4,South,3033.0,North,3037.9,0.1\n")
    write("gauge.rlrdata", series(7000, years=2))
    write("convert.csv", "station,lat,lon,H,sigma,gravity\nP1,-33,-56,100,0.01,9.7955\n")


def _write_levelling(random):
    start, end = LINES.T
    measured = PHYSICAL_HEIGHT[end] - PHYSICAL_HEIGHT[start] + random.normal(0, 0.01, len(LINES))
    columns = {"from": CODES[start], "to": CODES[end], "dh": measured, "length": 150, "date": 1960 + 5 * start}
    table("lines.csv", **columns)
    write("diagonal.csv", "from,to,dh,length,date\nB0,B4,307.01,200,2001\n")
    velocities = {"station": CODES, "velocity (mm/a)": random.uniform(0.2, 2, len(CODES))}
    table("velocities.csv", **velocities)
    table("control.csv", station=CODES[[0, 8]], H=PHYSICAL_HEIGHT[[0, 8]], sigma=0.02)


def write_inputs(folder):
    """Write all input files into the folder, the same each time, and return the folder."""
    random = np.random.default_rng(1)
    with chdir(folder):
        _write_stations()
        _write_models()
        _write_datums(random)
        _write_levelling(random)
    return folder
