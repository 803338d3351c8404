"""Simulates the height datums of South America, with true offsets that are known."""

from typing import NamedTuple

import numpy as np

from tests.datums import MEAN_MODEL, TIES, from_mean_tide, gamma, normal_height, number, series, table
from tests.helpers import write, write_gtx

BENCHMARK_COUNTS = (200, 180, 90, 60, 50, 35, 20, 14, 8, 4, 2, 0)
"""Each datum has so many benchmarks. The last one is reached only through a tie."""
GAUGE_COUNT = 14
TIED_DATUMS = ((0, 1), (1, 2), (2, 3), (4, 5), (7, 8), (9, 10), (11, 10))
HEIGHT_ANOMALY = 20
COAST_HEIGHT = 3
"""The first two benchmarks of each datum are so many metres high, so that they can carry a gauge."""
GRAVITY = 9.79
"""This is exact enough to turn a sigma in metres into one in m²/s²."""

# These sigmas are in metres, but that of a tie is in m²/s².
SIGMA_H = 0.02
SIGMA_LOCAL = 0.03
SIGMA_MODEL = 0.10
SIGMA_SHARED = 0.04
SIGMA_GAUGE = 0.02
SIGMA_MDT = 0.05
SIGMA_TIE = 0.15


class Benchmark(NamedTuple):
    """Names a benchmark and its place."""

    code: str
    latitude: float
    longitude: float


class SouthAmerica:
    """Fills a registry with twelve datums of all height types and tide systems, and with the model M.

    They have 663 benchmarks, 14 gauges and 7 ties, all without noise. ``truth`` has their offsets in m²/s².
    """

    def __init__(self, ihrf):
        self.random = np.random.default_rng(663)
        self.names = [f"D{datum:02d}" for datum in range(12)]
        self.truth = self.random.uniform(-8, 8, 12)
        self.tides = ["mean-tide", "zero-tide", "tide-free"] * 4
        self.types = ["normal", "orthometric", "geopotential", "normal"] * 3
        grid = write_gtx("zeta.gtx", np.full((2, 2), HEIGHT_ANOMALY), -60, -100, 80)
        ihrf(f"model add M {MEAN_MODEL} --sigma {SIGMA_MODEL}", grid)
        benchmarks = [self._add_datum(ihrf, datum, count) for datum, count in enumerate(BENCHMARK_COUNTS)]
        for gauge in range(GAUGE_COUNT):
            turn, datum = divmod(gauge, 11)  # The gauges go round the eleven datums that have benchmarks.
            self._add_gauge(ihrf, gauge, datum, benchmarks[datum][turn])
        self._add_ties(ihrf)

    def _in_datum(self, datum, ihrs_number, latitude):
        """Return what a datum calls the geopotential number of a point."""
        return ihrs_number - self.truth[datum] + from_mean_tide(self.tides[datum], latitude)

    def _add_datum(self, ihrf, datum, count):
        """Add a datum with benchmarks at random places in its own rectangle, and return those."""
        declared = f"{self.names[datum]} --height-type {self.types[datum]} --tide-system {self.tides[datum]}"
        if not count:
            ihrf(f"datum add {declared}")
            return []
        south, west = -45 + 13 * (datum // 3), -78 + 12 * (datum % 3)
        latitude, longitude, height = self.random.uniform((south, west, 0), (south + 13, west + 12, 3000), (count, 3)).T
        height[:2] = COAST_HEIGHT
        codes = [f"B{datum}-{row}" for row in range(count)]
        gravity = gamma(latitude) - 2e-6 * height
        local = self._in_datum(datum, number(height, latitude), latitude)
        # This is the root of C = H (g + 0.424e-6 H).
        helmert = (np.sqrt(gravity**2 + 4 * 0.424e-6 * local) - gravity) / (2 * 0.424e-6)
        values_by_type = {
            "normal": {"H": normal_height(local, latitude), "sigma": SIGMA_LOCAL},
            "orthometric": {"H": helmert, "sigma": SIGMA_LOCAL},
            "geopotential": {"C": local, "sigma": GRAVITY * SIGMA_LOCAL},
        }
        place = {"station": codes, "lat": latitude, "lon": longitude, "h": height + HEIGHT_ANOMALY, "sigma_h": SIGMA_H}
        heights = table("heights.csv", **place, **values_by_type[self.types[datum]])
        ihrf(f"datum import {declared} --position-tide-system mean-tide", heights)
        if self.types[datum] == "orthometric":
            ihrf("gravity import --kind relative", table("gravity.csv", station=codes, gravity=gravity))
        return [Benchmark(*values) for values in zip(codes, latitude, longitude, strict=True)]

    def _add_gauge(self, ihrf, gauge, datum, benchmark):
        """Add a gauge whose mean sea level is 7 m over RLR.

        Every second gauge is tied to a mark of its own, which was not levelled into the datum.
        """
        code, latitude, longitude = benchmark
        sea_height = self.random.uniform(-0.5, 0.5)
        # The ocean model's zero is a level surface 4 m²/s² under the IHRS one.
        topography = sea_height + 4 / gamma(latitude)
        line = f"datum gauge G{gauge} --datum {self.names[datum]} --benchmark-over-rlr {7 + COAST_HEIGHT - sea_height}"
        line += f" --mdt {topography} --sigma {SIGMA_GAUGE} --mdt-sigma {SIGMA_MDT}"
        if gauge % 2:
            code = f"TG{gauge}"
            position = f"--lat {latitude} --lon {longitude} --h {COAST_HEIGHT + HEIGHT_ANOMALY} --sigma-h {SIGMA_H}"
            ihrf(f"station add {code} {position} --tide-system mean-tide")
            local = self._in_datum(datum, number(sea_height, latitude), latitude)
            line += f" --sea-level-height {normal_height(local, latitude)}"
        ihrf(f"{line} --benchmark {code}", write("g.rlrdata", series(7000)))

    def _add_ties(self, ihrf):
        lines = [TIES.strip() + ",lat,lon"]
        for a, b in TIED_DATUMS:
            c_a, c_b = self._in_datum(a, 1500, -10.0), self._in_datum(b, 1500, -10.0)
            lines.append(f"T{a},{self.names[a]},{c_a},{self.names[b]},{c_b},{SIGMA_TIE},-10,-60")
        ihrf("datum tie", write("ties.csv", "\n".join(lines) + "\n"))

    def noise(self, links, random):
        """Draw one error for each measurement, and return what those do to the observations, in m²/s²."""

        def error_of_each(link, sigma):
            """Return the error of the fact that each observation links to, or 0 where it links to none."""
            ids = links[link]
            error_by_id = GRAVITY * random.normal(0, sigma, ids.max() + 1)
            return np.where(ids > 0, error_by_id[ids], 0.0)

        of_model_at_station = error_of_each("station_id", np.sqrt(SIGMA_MODEL**2 - SIGMA_SHARED**2))
        of_model_in_datum = error_of_each("datum_id", SIGMA_SHARED)
        of_ihrf_number = error_of_each("station_id", SIGMA_H) - (of_model_at_station + of_model_in_datum)
        of_height = error_of_each("height_id", SIGMA_LOCAL)
        of_gauge = error_of_each("gauge_id", SIGMA_GAUGE)
        of_topography = error_of_each("gauge_id", SIGMA_MDT)
        of_tie = error_of_each("tie_id", SIGMA_TIE / GRAVITY)
        error_by_kind = {
            "benchmark": of_ihrf_number - of_height,
            "gauge": of_ihrf_number - of_gauge,
            "ocean": of_topography - of_height + np.where(links["height_id"] > 0, of_gauge, 0.0),
            "tie": of_tie,
        }
        return np.select([links["kind"] == kind for kind in error_by_kind], list(error_by_kind.values()))
