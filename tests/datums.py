"""Writes input files for datums, and holds formulas that are typed from their sources, apart from the product's."""

import json

import boule
import numpy as np

from tests.helpers import write

W0 = 62636853.4
TIES = "station,datum_a,c_a,datum_b,c_b,sigma\n"
MEAN_MODEL = "--kind quasigeoid --tide-system mean-tide --zero-degree full"
"""With such a model and mean-tide positions, h − ζ is the IHRS normal height itself."""
SEASONS = [60, 52, 30, 0, -30, -52, -60, -52, -30, 0, 30, 52]
"""Sea level is so many millimetres above its mean in each month of the year."""


def gamma(latitude):
    """Return normal gravity on the GRS80 ellipsoid in m/s², by Boule."""
    return boule.GRS80.normal_gravity((None, latitude, np.zeros_like(latitude)), si_units=True)


def number(height, latitude):
    """Return the geopotential number of a normal height, by the EVRS conventions' eq. A-2."""
    a, f, m = 6378137, 0.00335281068118, 0.00344978600308
    ratio = height / a
    return height * gamma(latitude) * (1 - (1 + f + m - 2 * f * np.sin(np.radians(latitude)) ** 2) * ratio + ratio**2)


def normal_height(value, latitude):
    """Return the normal height of a geopotential number, by iterating :func:`number`."""
    height = value / 9.8
    for _ in range(8):
        height = height + (value - number(height, latitude)) / 9.79
    return height


def from_mean_tide(system, latitude):
    """Return what a mean-tide geopotential number gains in another tide system, in m²/s².

    The sources are the EVRS conventions' eq. 5-4, and Guide 06's eq. 10 and 11.
    """
    s2 = np.sin(np.radians(latitude)) ** 2
    mean_to_zero = 0.9722 - 2.8841 * s2 - 0.0195 * s2**2
    zero_to_free = 0.30190 * (0.9722 - 2.8673 * s2 - 0.0690 * s2**2) - 0.5901 + 1.7475 * s2 + 0.0273 * s2**2
    return {"mean-tide": np.zeros_like(s2), "zero-tide": mean_to_zero, "tide-free": mean_to_zero + zero_to_free}[system]


def table(name, **columns):
    """Write a CSV file with a column for each keyword, and return its path. A single value stands for all rows."""
    lines = [",".join(columns)]
    for row in zip(*np.broadcast_arrays(*columns.values()), strict=True):
        lines.append(",".join(map(str, row)))
    return write(name, "\n".join(lines) + "\n")


def series(millimetres, years=20):
    """Return the text of a PSMSL series of monthly sea levels from 1980, with seasons around this mean."""
    lines = []
    for month in range(12 * years):
        lines.append(f"{1980 + (month + 0.5) / 12:11.4f};{millimetres + SEASONS[month % 12]:6d}; 0;000\n")
    return "".join(lines)


def zone(west, south, east, north):
    """Return the GeoJSON text of a rectangle."""
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return json.dumps({"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}})


def add_adjustments(ihrf):
    """Put rows into every table of adjustments. The registry must have the guide's stations and its model Q."""
    ihrf(
        "datum import Cabildo --height-type orthometric --tide-system mean-tide --epoch 1948 --zone",
        write("zone.json", zone(-58, -35, -53, -30)),
        write("cabildo.csv", "station,H,sigma\nUYPT,74.299,0.02\nUYTA,171.523,0.02\n"),
    )
    ihrf(
        "datum add Other --height-type normal --tide-system zero-tide --zone", write("b.json", zone(-53, -35, -48, -30))
    )
    ihrf("datum tie", write("ties.csv", TIES + "UYTA,Cabildo,1680.0,Other,1682.5,0.1\n"))
    gauge = "datum gauge G --datum Cabildo --benchmark UYPT --benchmark-over-rlr 81.3 --mdt 0.1"
    ihrf(gauge, write("g.rlrdata", series(7000, 1)))
    ihrf("datum unify --model Q --shared-sigma 0.05 --indirect-bias residual --kernel-degree 200")
    lines = "from,to,dh,length,date\nUYPT,UYTA,97.224,180,1960\nUYTA,UYPT,-97.236,190,1995\n"
    ihrf("levelling import Net --tide-system mean-tide", write("lines.csv", lines))
    ihrf("levelling velocities Net", write("v.csv", "station,velocity (mm/a)\nUYPT,0.3\nUYTA,0.5\n"))
    ihrf("levelling adjust Net --epoch 2021 --fix UYPT=74.299 --height-type orthometric --tide-system mean-tide")
