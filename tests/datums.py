"""Input files for datums, and a simulated South America whose true offsets are known."""

import json

import boule
import numpy as np

from tests.helpers import write, write_gtx

W0 = 62636853.4
TIES = "station,datum_a,c_a,datum_b,c_b,sigma\n"
MEAN_MODEL = "--kind quasigeoid --tide-system mean-tide --zero-degree full"
"""With mean-tide positions, h − ζ is then the IHRS normal height itself."""


def gamma(latitude):
    return boule.GRS80.normal_gravity((None, latitude, 0 * latitude), si_units=True)


def number(height, latitude):
    """The EVRS conventions' eq. A-2."""
    f, m, ratio = 0.00335281068118, 0.00344978600308, height / 6378137
    return height * gamma(latitude) * (1 - (1 + f + m - 2 * f * np.sin(np.radians(latitude)) ** 2) * ratio + ratio**2)


def normal_height(value, latitude):
    height = value / 9.8
    for _ in range(8):
        height = height + (value - number(height, latitude)) / 9.79
    return height


def from_mean_tide(system, latitude):
    """What a mean-tide number gains in another system: the EVRS conventions' eq. 5-4, and Guide 06's eq. 10 and 11."""
    s2 = np.sin(np.radians(latitude)) ** 2
    zero = 0.9722 - 2.8841 * s2 - 0.0195 * s2**2
    free = 0.30190 * (0.9722 - 2.8673 * s2 - 0.0690 * s2**2) - 0.5901 + 1.7475 * s2 + 0.0273 * s2**2
    return {"mean-tide": 0 * s2, "zero-tide": zero, "tide-free": zero + free}[system]


def table(name, **columns):
    rows = zip(*np.broadcast_arrays(*columns.values()), strict=True)
    return write(name, ",".join(columns) + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


def series(millimetres, years=20):
    """Monthly means from 1980, with seasons."""
    months = np.arange(12 * years)
    seasons = np.tile([60, 52, 30, 0, -30, -52, -60, -52, -30, 0, 30, 52], years)
    return "".join(
        f"{1980 + (m + 0.5) / 12:11.4f};{millimetres + s:6d}; 0;000\n" for m, s in zip(months, seasons, strict=True)
    )


def zone(west, south, east, north):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return json.dumps({"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}})


def add_adjustments(ihrf):
    """Rows in every table of adjustments, on top of the guide's stations and its model Q."""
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


class SouthAmerica:
    """Twelve datums of all height types and tide systems, with 663 benchmarks, 14 gauges and 7 ties. No noise."""

    SIGMAS = {"h": 0.02, "local": 0.03, "model": 0.10, "shared": 0.04, "gauge": 0.02, "mdt": 0.05, "tie": 0.15}  # noqa: RUF012
    COUNTS = (200, 180, 90, 60, 50, 35, 20, 14, 8, 4, 2, 0)

    def __init__(self, ihrf):
        self.random = np.random.default_rng(663)
        self.names = [f"D{index:02d}" for index in range(12)]
        self.truth = self.random.uniform(-8, 8, 12)
        self.tides = ["mean-tide", "zero-tide", "tide-free"] * 4
        self.types = ["normal", "orthometric", "geopotential", "normal"] * 3
        grid = write_gtx("zeta.gtx", np.full((2, 2), 20.0), -60, -100, 80)
        ihrf(f"model add M {MEAN_MODEL} --sigma {self.SIGMAS['model']}", grid)
        places = [self._benchmarks(ihrf, index, count) for index, count in enumerate(self.COUNTS)]
        for index in range(14):
            self._gauge(ihrf, index, *places[index % 11][index // 11])
        rows = []
        for a, b in ((0, 1), (1, 2), (2, 3), (4, 5), (7, 8), (9, 10), (11, 10)):
            c_a, c_b = (1500 - self.truth[side] + from_mean_tide(self.tides[side], -10.0) for side in (a, b))
            rows.append(f"T{a},{self.names[a]},{c_a},{self.names[b]},{c_b},{self.SIGMAS['tie']},-10,-60\n")
        ihrf("datum tie", write("ties.csv", TIES.strip() + ",lat,lon\n" + "".join(rows)))

    def _benchmarks(self, ihrf, index, count):
        declared = f"{self.names[index]} --height-type {self.types[index]} --tide-system {self.tides[index]}"
        if not count:
            ihrf(f"datum add {declared}")
            return []
        corner = np.array([-45 + 13 * (index // 3), -78 + 12 * (index % 3), 0])
        latitude, longitude, height = self.random.uniform(corner, corner + np.array([13, 12, 3000]), (count, 3)).T
        height[:2] = 3.0
        codes, g = [f"B{index}-{row}" for row in range(count)], gamma(latitude) - 2e-6 * height
        local = number(height, latitude) - self.truth[index] + from_mean_tide(self.tides[index], latitude)
        helmert = (np.sqrt(g * g + 4 * 0.424e-6 * local) - g) / (2 * 0.424e-6)
        values = {
            "normal": {"H": normal_height(local, latitude), "sigma": self.SIGMAS["local"]},
            "orthometric": {"H": helmert, "sigma": self.SIGMAS["local"]},
            "geopotential": {"C": local, "sigma": 9.79 * self.SIGMAS["local"]},
        }[self.types[index]]
        place = {"station": codes, "lat": latitude, "lon": longitude, "h": height + 20, "sigma_h": self.SIGMAS["h"]}
        ihrf(f"datum import {declared} --position-tide-system mean-tide", table("heights.csv", **place, **values))
        if self.types[index] == "orthometric":
            ihrf("gravity import --kind relative", table("gravity.csv", station=codes, gravity=g))
        return list(zip(codes, latitude, longitude, strict=True))

    def _gauge(self, ihrf, index, code, latitude, longitude):
        """Its benchmark is 3 m high. Every other one is a mark that was not levelled into the datum."""
        datum, sea = index % 11, self.random.uniform(-0.5, 0.5)
        mdt = sea + 4 / gamma(latitude)  # the ocean model's zero is a level surface 4 m²/s² under the IHRS one
        line = f"datum gauge G{index} --datum {self.names[datum]} --benchmark-over-rlr {7 + 3 - sea} --mdt {mdt}"
        line += f" --sigma {self.SIGMAS['gauge']} --mdt-sigma {self.SIGMAS['mdt']}"
        if index % 2:
            code = f"TG{index}"
            ihrf(f"station add {code} --lat {latitude} --lon {longitude} --h 23 --sigma-h 0.02 --tide-system mean-tide")
            local = number(sea, latitude) - self.truth[datum] + from_mean_tide(self.tides[datum], latitude)
            line += f" --sea-level-height {normal_height(local, latitude)}"
        ihrf(f"{line} --benchmark {code}", write("g.rlrdata", series(7000)))

    def noise(self, links, random):
        """What errors drawn for each measurement, once each, do to the observations. In m²/s²."""

        def drawn(key, sigma):
            ids = links[key]
            return 9.79 * random.normal(0, sigma, ids.max() + 1)[ids] * (ids > 0)

        sigma, kind = self.SIGMAS, links["kind"]
        of_model = drawn("station_id", np.sqrt(sigma["model"] ** 2 - sigma["shared"] ** 2)) + drawn(
            "datum_id", sigma["shared"]
        )
        by_model, local, tied = (
            drawn("station_id", sigma["h"]) - of_model,
            drawn("height_id", sigma["local"]),
            drawn("gauge_id", sigma["gauge"]),
        )
        ocean = drawn("gauge_id", sigma["mdt"]) - local + tied * (links["height_id"] > 0)
        chosen = [kind == "benchmark", kind == "gauge", kind == "ocean"]
        return np.select(chosen, [by_model - local, by_model - tied, ocean], drawn("tie_id", sigma["tie"] / 9.79))
