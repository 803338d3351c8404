"""Checks levelling adjustments against published networks, and against simulations whose truth is known."""

import re

import numpy as np
import pytest

from tests.datums import MEAN_MODEL, from_mean_tide, gamma, number, table
from tests.formats import samples
from tests.helpers import write, write_gtx
from tests.networks import national

PUBLISHED = ("Ghilani12_6_Height_fix", "Krumm_Height_dyn", "Niemeier_Height_fix1", "Niemeier_Height_free")
NUMBERS = "--height-type geopotential --tide-system mean-tide"


def by_point(records):
    return {record["point"]: record for record in records}


def printed(record):
    """Return a point's height in metres and its sigma in millimetres, as the published answers print them."""
    return f"{record['value']:.4f}", f"{1000 * record['sigma']:.2f}"


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_network_to_the_printed_digit(ihrf, data, name):
    ihrf("levelling import N", data / f"levelling/{name}.gkf")
    points = by_point(ihrf.json("levelling adjust N --heights-only"))
    answers = re.findall(r"^(#?) *(\w) +([\d.]+) +\S+ +([\d.]+)", (data / f"levelling/{name}.adj").read_text(), re.M)
    assert len(answers) == len(points)
    assert {row["quantity"] for row in points.values()} == {"plain height"}
    if name == "Krumm_Height_dyn":
        # The file has Krumm's covariances in m² where Gama takes mm². So the sigmas of the two weighted points, which
        # the answer has as comments, need that matrix in mm².
        for is_comment, point, height, sigma in answers:
            assert printed(points[point]) == (height, "0.00" if is_comment else sigma)
        text = (
            (data / f"levelling/{name}.gkf")
            .read_text()
            .replace("0.0025 -0.0015", "2500 -1500")
            .replace("0.0036", "3600")
        )
        ihrf("levelling import N", write(f"{name}.gkf", text))
        points = by_point(ihrf.json("levelling adjust N --heights-only"))
    published = {point: (height, sigma) for _, point, height, sigma in answers}
    assert {point: printed(row) for point, row in points.items()} == published
    assert "There is no gravity for" in ihrf.refuses("levelling adjust N")
    ihrf("verify")


def test_gamas_other_forms_by_hand(ihrf):
    said = ihrf("levelling import N", write("n.gkf", samples.GAMA.replace('"B"', '"Ł"'), "iso-8859-2")).stderr
    assert "not its 1 distance" in said
    design, observed = np.array([[1, 0], [-1, 1], [0, 1], [0, 1]]), np.array([11, 2, 13.009, 13.004])
    weights = np.linalg.inv(1e-6 * np.array([[16, 0, 0, 0], [0, 9, 3, 0], [0, 3, 4, 0], [0, 0, 0, 25]]))
    inverse = np.linalg.inv(design.T @ weights @ design)
    points = by_point(ihrf.json("levelling adjust N --heights-only"))
    assert [points[code]["value"] for code in "ŁC"] == pytest.approx(inverse @ design.T @ weights @ observed, abs=1e-10)
    assert [points[code]["sigma"] for code in "ŁC"] == pytest.approx(np.sqrt(np.diag(inverse)))


class Mountain:
    """Fills a registry with a loop from the coast over a range of 4,000 m and back.

    A buried mass warps the level surfaces under it. The potential is known in closed form, and levelling measures its
    differences divided by the gravity on the way.
    """

    def __init__(self, ihrf, system="mean-tide"):
        turn = np.linspace(0, 2 * np.pi, 400, endpoint=False)
        self.codes = [f"P{row}" for row in range(400)]
        self.latitude, self.longitude = -30 + 2 * np.sin(turn), -69 - 2 * np.cos(turn)
        self.height = 2000 * (1 - np.cos(turn)) + 10
        self.zero_tide = self.potential(self.latitude, self.height)
        self.mean_tide = self.zero_tide - from_mean_tide("zero-tide", self.latitude)
        ihrf(
            "station import --role benchmark", table("s.csv", station=self.codes, lat=self.latitude, lon=self.longitude)
        )
        ihrf(
            "gravity import --kind relative --tide-system zero-tide",
            table("g.csv", station=self.codes, gravity=self.gravity(self.latitude, self.height)),
        )
        # Each line is levelled in 20 set-ups.
        latitude = np.linspace(self.latitude, np.roll(self.latitude, -1), 21)
        height = np.linspace(self.height, np.roll(self.height, -1), 21)
        numbers = (
            self.potential(latitude, height) - from_mean_tide("zero-tide", latitude) + from_mean_tide(system, latitude)
        )
        between = self.gravity((latitude[1:] + latitude[:-1]) / 2, (height[1:] + height[:-1]) / 2)
        self.rise = (np.diff(numbers, axis=0) / between).sum(axis=0)
        self.lines = {"from": self.codes, "to": np.roll(self.codes, -1), "length": 3.0}
        ihrf(f"levelling import N --tide-system {system}", table("lines.csv", **self.lines, dh=self.rise))

    @staticmethod
    def potential(latitude, height):
        """Return the zero-tide geopotential number: the normal one, and the buried mass's part."""
        return number(height, latitude) + 1e-3 * np.tanh(latitude + 30) * height

    def gravity(self, latitude, height):
        """Return the vertical gradient of :meth:`potential`."""
        return (self.potential(latitude, height + 1) - self.potential(latitude, height - 1)) / 2


@pytest.mark.parametrize(
    "system",
    ["mean-tide", pytest.param("zero-tide", marks=pytest.mark.slow), pytest.param("tide-free", marks=pytest.mark.slow)],
)
def test_a_mountain_loop_closes_in_geopotential_numbers_and_not_in_heights(ihrf, system):
    loop = Mountain(ihrf, system)
    points = by_point(ihrf.json(f"levelling adjust N --fix P0={loop.mean_tide[0]} {NUMBERS}"))
    assert [points[code]["value"] for code in loop.codes] == pytest.approx(loop.mean_tide, abs=2e-3)
    assert [points[code]["c_zero_tide"] for code in loop.codes] == pytest.approx(loop.zero_tide, abs=2e-3)
    assert number(points["P200"]["normal_height"], -30.0) == pytest.approx(points["P200"]["value"], abs=1e-6)
    closed = ihrf.one("levelling loops N")
    assert abs(closed["misclosure"]) < 2e-3
    assert abs(closed["raw_misclosure"]) > 0.25
    assert (closed["length"], closed["sigma"]) == pytest.approx((1.2e6, 9.79e-3 * np.sqrt(1200)), rel=1e-3)
    ihrf("levelling adjust N --heights-only --fix P0=10")
    assert abs(ihrf.one("levelling loops N")["misclosure"]) == pytest.approx(abs(loop.rise.sum()))


def test_eq_4_2_holds_after_a_free_adjustment(ihrf):
    loop, rows = Mountain(ihrf), [0, 90, 170, 310]
    old = loop.mean_tide[rows] + [0.3, -0.1, 0.4, 0.2]
    given = table("old.csv", station=[f"P{row}" for row in rows], C=old)
    for option, at_origin in (("", 0), ("--origin-latitude 52.38", from_mean_tide("zero-tide", 52.38))):
        points = by_point(ihrf.json(f"levelling adjust N --free {given} {NUMBERS} {option}"))
        new = np.array([points[f"P{row}"]["c_zero_tide"] for row in rows])
        assert np.sum(new - (old + from_mean_tide("zero-tide", loop.latitude[rows]) - at_origin)) == pytest.approx(
            0, abs=1e-9
        )
        assert np.diff(new) == pytest.approx(np.diff(loop.zero_tide[rows]), abs=3e-3)
    assert "old.csv" in ihrf("explain P90 --run 2").stdout


def test_lines_of_different_years_are_brought_to_one_epoch(ihrf):
    loop = Mountain(ihrf, "zero-tide")
    velocity, years = 0.004 * (loop.longitude + 71), np.where(np.arange(400) < 200, 1960, 2000)
    then = loop.rise - (np.roll(velocity, -1) - velocity) * (2020 - years)
    ihrf("levelling import N --tide-system zero-tide", table("lines.csv", **loop.lines, dh=then, date=years))
    line = f"levelling adjust N --fix P0={loop.mean_tide[0]} {NUMBERS}"
    ihrf(line)
    assert abs(ihrf.one("levelling loops N")["misclosure"]) == pytest.approx(9.79 * 0.016 * 40, rel=0.01)
    assert "no vertical velocity for P0" in ihrf.refuses(f"{line} --epoch 2020")
    ihrf("levelling velocities N --grid", write_gtx("v.gtx", [[-4, 36], [-4, 36]], -35, -72, 10))
    assert by_point(ihrf.json(f"{line} --epoch 2020"))["P200"]["value"] == pytest.approx(loop.mean_tide[200], abs=2e-3)
    ihrf("levelling velocities N", table("v.csv", station=loop.codes, **{"vu (mm/a)": 1000 * velocity + 7}))
    assert ihrf.json("levelling list")[0]["stale_because"] == "velocities"
    ihrf("recompute")
    assert max(abs(row["delta"]) for row in ihrf.json("diff 2 3")) < 1e-6
    ihrf("verify")


def test_ihrf_stations_carry_the_frame_and_the_values_serve_a_datum(ihrf):
    """A is 100 m and B 300.1 m above the IHRS level by the model, and levelling finds 0.1 m less between them."""
    places = {"station": list("AMB"), "lat": [-30, -31, -32], "lon": -56, "h": [115, 215, 315.1], "sigma_h": 0.03}
    ihrf("station import --tide-system mean-tide", table("s.csv", **places))
    grid = write_gtx("m.gtx", np.full((2, 2), 15.0), -40, -60, 20)
    ihrf(f"model add Q {MEAN_MODEL}", grid)
    lines = {"from": ["A", "M"], "to": ["M", "B"], "sigma": 0.001}
    ihrf("compute --model Q --method rigorous --station A --station B")
    true = number(np.array([100.0, 200, 300]), np.array([-30.0, -31, -32]))
    ihrf("levelling import N --tide-system mean-tide", table("l.csv", **lines, dC=np.diff(true)))
    assert "no sigma of the IHRF result for A, B" in ihrf.refuses("levelling adjust N --ihrf Q")
    ihrf(f"model add Q {MEAN_MODEL} --sigma 0.04", grid)
    ihrf("recompute")
    middle = by_point(ihrf.json("levelling adjust N --ihrf Q --a-priori"))["M"]
    assert (middle["value"], middle["sigma"]) == pytest.approx(
        (true[1] + 0.05 * 9.794, 0.05 * 9.794 / np.sqrt(2)), abs=2e-4
    )
    assert [row["residual"] for row in ihrf.json("levelling residuals N")[2:]] == pytest.approx([-0.49, 0.49], abs=1e-3)

    ihrf("station edit B --h 315")
    ihrf("recompute")
    assert by_point(ihrf.json("levelling show N"))["M"]["value"] == pytest.approx(true[1], abs=1e-6)
    exact = by_point(ihrf.json("levelling adjust N --ihrf Q"))["M"]
    assert exact["sigma"] == pytest.approx(middle["sigma"]), "a perfect fit does not shrink the IHRF results' sigmas"

    ihrf("levelling adjust N --fix A=99.5 --height-type normal --tide-system zero-tide")
    ihrf("datum add D --height-type normal --tide-system zero-tide --network N")
    offset = true[0] - number(99.5, -30.0) + from_mean_tide("zero-tide", -30.0)
    unified = ihrf.one("datum unify --model Q")
    assert (unified["offset"], unified["points"]) == (pytest.approx(offset, abs=1e-6), 3)
    assert ihrf.by_station("datum convert D IHRS")["M"]["height"] == pytest.approx(200, abs=1e-6)
    assert "adjusted by the levelling" in ihrf(f"explain M --run {unified['run']}").stdout
    ihrf("levelling import N --tide-system mean-tide", table("l.csv", **lines, dC=np.diff(true) + 0.3))
    ihrf("recompute")
    assert ihrf.one("datum offsets")["offset"] == pytest.approx(offset - 0.3, abs=1e-3)
    assert offset == pytest.approx(0.5 * gamma(-30.0) + 0.25, abs=0.01)
    ihrf("verify")
    ihrf.tamper("UPDATE levelling_line SET potential_difference = potential_difference + 0.001 WHERE id = 3")
    assert "levelling_value" in ihrf("verify", status=1).stdout


def test_a_blunder_is_flagged_and_excluded(ihrf):
    network = national(49, 49)[0]
    wrong = network.difference.copy()
    wrong[20] += 0.03
    columns = {
        "Desde": network.start,
        "Hasta": network.end,
        "Desnivel (m)": wrong,
        "sigma (mm)": 1000 * network.variance**0.5,
    }
    ihrf("levelling import N", table("l.csv", **columns))
    name = f"{network.start[20]}:{network.end[20]}"
    assert f"1 outlier: {name}" in ihrf("levelling adjust N --heights-only --fix 0=3000").stderr
    assert ihrf.one("levelling residuals N --outliers")["source_line"] == 22
    assert sum(row["redundancy"] for row in ihrf.json("levelling residuals N")) == pytest.approx(36)
    for pattern in (name, "l.csv:22"):
        assert ihrf.json(f"levelling adjust N --heights-only --fix 0=3000 --exclude {pattern}")[0]["test"] == "passed"
    assert ihrf.json("levelling residuals N")[20]["residual"] == pytest.approx(0.03, abs=0.005)
    ihrf("export n.geojson --run 3")
