"""Loads made-up stations that move, and derives their heights apart from the product.

EQUA lies on the equator at longitude 0, so its height is X − a, and a transformation raises it by Tx + D X.
"""

from datetime import UTC, datetime

import numpy as np

from tests.datums import MEAN_MODEL
from tests.formats.positions.itrf_samples import INTERVALS, model_table, ssc
from tests.helpers import write, write_gtx

SEMIMAJOR_AXIS = 6378137
GAMMA = 9.7803267715 - 3.088e-6 * 70
"""This is GRS80's normal gravity in m/s² on the equator, at EQUA's normal height of 70 m."""
EARTHQUAKE = datetime(2010, 2, 27, 6, tzinfo=UTC)


def add_flat_model(ihrf, name="M", value=30.0):
    """Add a quasigeoid that has one value all over the world."""
    path = f"{name}.gtx"
    ihrf(f"model add {name} {MEAN_MODEL}", write_gtx(path, np.full((3, 5), value), -90, -180, 90))


def import_itrf(ihrf, options="", intervals=INTERVALS, with_model=True, frame="ITRF2020", epoch=2015.0):
    """Import an ITRF solution of EQUA and WEST, and return the messages."""
    files = [write(f"{frame}_GNSS.SSC.txt", ssc(intervals, frame, epoch))]
    if with_model:
        files.append(write(f"{frame}-psd-gnss.dat", model_table()))
    return ihrf(f"station import {options}", *files).stderr


def import_equa(ihrf, solution, height, options="", rate=None, code="EQUA"):
    """Import one position at EQUA's place as a solution of its own, and return the messages."""
    headings, cells = "station,x,y,z", f"{code},{SEMIMAJOR_AXIS + height},0,0"
    if rate is not None:
        headings, cells = f"{headings},vx,vy,vz", f"{cells},{rate},0,0"
    table = write("equa.csv", f"{headings}\n{cells}\n")
    return ihrf(f"station import --solution {solution} {options}", table).stderr


def relaxation(year):
    """Return by how many metres the post-seismic model has raised EQUA on 1 January of a year."""
    years_since = (datetime(year, 1, 1, tzinfo=UTC) - EARTHQUAKE).total_seconds() / 86400 / 365.25
    return 0.05 * np.log(1 + max(years_since, 0) / 0.5)


def equa_height(year):
    """Return EQUA's height in ITRF2020 on 1 January of a year. The earthquake itself raised it by 0.5 m."""
    jump = 0.5 if year > EARTHQUAKE.year else 0.0
    return 100 + jump + 0.01 * (year - 2015) + relaxation(year)


def rise_to_itrf2000(epoch):
    """Return what EQUA's height gains from ITRF2020 to ITRF2000, by the published Tx and D with their rates."""
    years = epoch - 2015
    return (-0.2 + 0.1 * years) / 1000 + (2.25 + 0.11 * years) / 1e9 * (SEMIMAJOR_AXIS + 100)


def height_of(ihrf, options="", code="EQUA"):
    """Return the height that the registry gives a station."""
    return ihrf.one(f"station show {code} {options}")["ellipsoidal_height"]


def last_time(ihrf):
    """Return the time of the registry's last entry, for use with --as-of."""
    return ihrf.json("db log")[-1]["recorded_at"]
