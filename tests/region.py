"""Simulates a region that moves, with an earthquake in it, and writes what would be observed there.

The region has independent sites, so that one adjustment gives many trials. Each site has three GNSS stations, which
have a velocity, a step at the earthquake and post-seismic motion. It also has a stable mark, which has no position.
All values are mean-tide, and the quasigeoid is flat.
"""

from datetime import UTC, datetime

import boule
import numpy as np

from tests.datums import MEAN_MODEL, gamma, number, table
from tests.formats.positions.itrf_samples import EARTHQUAKE as EARTHQUAKE_IN_SINEX
from tests.formats.positions.itrf_samples import Interval, Term, model_table, ssc
from tests.helpers import write, write_gtx
from tests.moving import EARTHQUAKE

SEPARATION, RELAXATION = 30.0, 0.5
SIGMA_POSITION, SIGMA_VELOCITY, SIGMA_MODEL, SIGMA_HEIGHT, SIGMA_LINE = 0.004, 0.002, 0.01, 0.01, 0.004
SIGMA_GRAVITY = 20e-5
MARK = 3
"""The stable mark is the last of each site's four points."""
LINES = ((0, 1, 1995), (1, 2, 1995), (2, MARK, 2013), (MARK, 0, 2008), (1, MARK, 2019))
"""Each site has these lines: from, to, and the year."""
DATUM_YEARS = (1995, 2012)


class Region:
    """Holds the truth in arrays with a row for each site and a column for each point. ``noise`` is 1, or 0 for none."""

    def __init__(self, ihrf, sites, seed, noise=1.0):
        self.ihrf, self.noise, self.random = ihrf, noise, np.random.default_rng(seed)
        shape, uniform = (sites, 4), self.random.uniform
        self.codes = np.array([[f"{letter}{site:03}" for letter in "ABCM"] for site in range(sites)])
        self.latitude, self.longitude = uniform(-36, -30, shape), uniform(-72, -68, shape)
        self.height = uniform(500, 2500, shape)
        moves = np.arange(4) != MARK
        self.velocity, self.step = moves * uniform(-0.02, 0.02, shape), moves * uniform(-0.5, 0.5, shape)
        self.amplitude = moves * uniform(0.01, 0.06, shape).round(5)
        self.gravity = gamma(self.latitude) - 3.086e-6 * self.height + uniform(-4e-4, 4e-4, shape)
        self.offset = uniform(-5, 5, sites)
        self._add_stations()

    def error(self, sigma, shape=None):
        """Return random errors, by default one for each point."""
        return self.noise * self.random.normal(0, sigma, shape or self.height.shape)

    def number_at(self, year):
        """Return the true geopotential numbers on 1 January of a year."""
        since = (datetime(year, 1, 1, tzinfo=UTC) - EARTHQUAKE).total_seconds() / 86400 / 365.25
        after = self.step + self.amplitude * np.log1p(max(since, 0) / RELAXATION)
        return number(self.height + self.velocity * (year - 2015) + (since > 0) * after, self.latitude)

    def helmert_height(self, value):
        """Solve H = C / (g + 0.0424 H) with the true gravity, by iteration."""
        height = 0.0
        for _ in range(6):
            height = value / (self.gravity + 0.424e-6 * height)
        return height

    def _add_stations(self):
        before = self.height + SEPARATION + self.error(SIGMA_MODEL)
        heights = before + self.error(SIGMA_POSITION), before + self.step + self.error(SIGMA_POSITION)
        velocity = self.velocity + self.error(SIGMA_VELOCITY)
        intervals, terms = [], []
        for site, point in np.ndindex(len(self.codes), MARK):
            at = site, point
            code, domes = self.codes[at], f"4{site:04}M00{point + 1}"
            first, second = (self._cartesian(at, height[at]) for height in heights)
            upwards = tuple(self._cartesian(at, 1) - self._cartesian(at, 0))
            rate = tuple(velocity[at] * part for part in upwards)
            intervals.append(Interval(code, domes, tuple(first), rate, 1, end=EARTHQUAKE_IN_SINEX))
            intervals.append(Interval(code, domes, tuple(second), rate, 2, start=EARTHQUAKE_IN_SINEX))
            terms.append(Term("U", "LOG", self.amplitude[at], RELAXATION, code, domes))
        solution = ssc(intervals, sigmas=(SIGMA_POSITION,) * 3 + (SIGMA_VELOCITY,) * 3)
        files = write("ITRF2020_GNSS.SSC.txt", solution), write("ITRF2020-psd-gnss.dat", model_table(terms))
        self.ihrf("station import --tide-system mean-tide", *files)

        marks = {"station": self.codes[:, MARK], "lat": self.latitude[:, MARK], "lon": self.longitude[:, MARK]}
        self.ihrf("station import --role benchmark", table("marks.csv", **marks))
        observed = {"gravity": (self.gravity + self.error(SIGMA_GRAVITY)).ravel(), "sigma (mGal)": SIGMA_GRAVITY * 1e5}
        gravity = table("gravity.csv", station=self.codes.ravel(), **observed)
        self.ihrf("gravity import --kind interpolated --tide-system zero-tide", gravity)
        grid = write_gtx("m.gtx", np.full((2, 2), SEPARATION), -40, -80, 20)
        self.ihrf(f"model add M {MEAN_MODEL} --sigma {SIGMA_MODEL}", grid)

    def _cartesian(self, at, height):
        return np.array(boule.GRS80.geodetic_to_cartesian((self.longitude[at], self.latitude[at], height)), dtype=float)

    def add_datums(self):
        """Give each site a datum of Helmert heights. Every other one was levelled before the earthquake."""
        for year in DATUM_YEARS:
            heights = self.helmert_height(self.number_at(year) - self.offset[:, np.newaxis]) + self.error(SIGMA_HEIGHT)
            for site in range(DATUM_YEARS.index(year), len(self.codes), 2):
                path = table("h.csv", station=self.codes[site, :MARK], H=heights[site, :MARK], sigma=SIGMA_HEIGHT)
                self.ihrf(
                    f"datum import D{site:03} --height-type orthometric --tide-system mean-tide --epoch {year}", path
                )

    def add_network(self):
        """Add the network N with the lines of all sites, and IHRF results of 2021 at two stations of each."""
        parts = []
        for start, end, year in LINES:
            numbers, mean_gravity = self.number_at(year), self.gravity[:, [start, end]].mean(axis=1)
            rise = (numbers[:, end] - numbers[:, start]) / mean_gravity + self.error(SIGMA_LINE, len(numbers))
            parts.append((self.codes[:, start], self.codes[:, end], rise, np.full(len(rise), year)))
        columns = dict(zip(("from", "to", "dh", "date"), map(np.concatenate, zip(*parts, strict=True)), strict=True))
        self.ihrf("levelling import N --tide-system mean-tide", table("lines.csv", **columns, sigma=SIGMA_LINE))
        self.ihrf("levelling velocities N", table("v.csv", station=self.codes[:, MARK], **{"velocity (mm/a)": 0}))
        control = [f"--station={code}" for code in self.codes[:, [0, 2]].ravel()]
        self.ihrf("compute --model M --method rigorous --epoch 2021", *control)

    def adjusted(self, options, *keys):
        """Adjust the network on its IHRF results, and return each of these keys as an array like the truth's."""
        points = {row["point"]: row for row in self.ihrf.json(f"levelling adjust N --ihrf M {options}")}
        return [np.array([[points[code][key] for code in site] for site in self.codes]) for key in keys]

    def unified(self, options):
        """Unify the datums, with the model's error as each point's own, and return the offsets and their sigmas."""
        offsets = self.ihrf.json(f"datum unify --model M --shared-sigma 0 {options}")
        return np.array([[row[key] for row in offsets] for key in ("offset", "sigma")])
