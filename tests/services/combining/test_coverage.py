"""``ihrf survey coverage``. Places are laid out with PROJ's geodesics, and sigmas are held against ``compute``."""

import csv
from contextlib import chdir
from pathlib import Path

import boule
import numpy as np
import pytest
from pyproj import Geod

from registry import Registry
from registry.geodesy.field.neighbourhood import radius_for
from registry.geodesy.survey_gravity import model_at_points
from registry.terms import TideSystem
from tests.datums import table
from tests.fields import random_field, write_gfc
from tests.helpers import Ihrf

pytestmark = pytest.mark.slow

GEOD = Geod(ellps="GRS80")
SECTORS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"]
INLAND = (-12.0, -55.0)
SITE = "--lat -12 --lon -55"
DEGREE = 120
FIELD = random_field(DEGREE)


def away(azimuth, distance, centre=INLAND):
    azimuth, distance = np.broadcast_arrays(np.atleast_1d(azimuth) * 1.0, distance * 1.0)
    longitude, latitude, _ = GEOD.fwd(0 * azimuth + centre[1], 0 * azimuth + centre[0], azimuth, distance)
    return latitude, longitude


def import_survey(ihrf, name, latitude, longitude):
    """Import the gravity of ``FIELD``, with waves of 8 mGal and 1 mGal of noise."""
    random = np.random.default_rng(len(latitude))
    h = random.uniform(300, 500, len(latitude)).round(2)
    gravity = model_at_points(FIELD, TideSystem.ZERO_TIDE, latitude, longitude, h * np.nan, h).gravity * 1e5
    gravity += 8 * np.sin(4 * latitude) * np.cos(5 * longitude) + random.normal(0, 1, len(h))
    path = table(f"{name}{len(h)}.csv", latitude=latitude, longitude=longitude, h=h, gravity=gravity.round(3))
    ihrf(f"survey import {name}", path)


def scattered(count, azimuths, centre=INLAND):
    random = np.random.default_rng(count)
    return away(random.uniform(*azimuths, count), 300e3 * random.uniform(0.03, 1, count), centre)


@pytest.fixture(scope="module")
def template(backend, new_database, empty_template, tmp_path_factory):
    """Make the model C of a survey that lies east of the station EDGE, around MID, and far from FAR."""
    with new_database(backend, empty_template) as location, chdir(tmp_path_factory.mktemp("coverage")):
        ihrf = Ihrf(location)
        (latitude, longitude) = away([0, 90, 270], np.array([0, 130e3, 250e3]))
        stations = table("s.csv", station=["EDGE", "MID", "FAR"], latitude=latitude, longitude=longitude, h=450)
        ihrf("station import", stations)
        ihrf("model add G", write_gfc("g.gfc", FIELD))
        import_survey(ihrf, "EAST", *scattered(200, (5, 175)))
        ihrf("model combine C --base G --survey EAST --base-sigma 0.02")
        yield location


@pytest.fixture
def combined(backend, new_database, template):
    with new_database(backend, template) as location:
        yield Ihrf(location)


def summary(ihrf, line):
    found = ihrf.json(f"survey coverage {line} --summary")
    return found[0] if isinstance(found, list) else found


def test_points_are_counted_by_ring_and_sector_with_no_model_at_all(ihrf):
    radius = radius_for(360)
    # Ring r has r points in the sector of that number, and one point is outside the circle.
    parts, rings = np.array([0.04, 0.09, 0.2, 0.4, 0.9]), np.repeat(np.arange(5), np.arange(1, 6))
    azimuth = np.append(45 * rings + np.linspace(-20, 20, len(rings)), 0)
    import_survey(ihrf, "A", *away(azimuth, radius * np.append(parts[rings], 1.01)))

    cells = ihrf.json(f"survey coverage {SITE}")
    assert len(cells) == 40
    assert {(c["ring"], c["sector"]): c["points"] for c in cells if not c["gap"]} == {
        (ring + 1, SECTORS[ring]): ring + 1 for ring in range(5)
    }
    for cell in cells:
        area = np.pi * (cell["outer_radius"] ** 2 - cell["inner_radius"] ** 2) / 8
        assert cell["density"] == pytest.approx(cell["points"] / area)
        azimuth, _, distance = GEOD.inv(INLAND[1], INLAND[0], cell["longitude"], cell["latitude"])
        assert cell["inner_radius"] < distance < cell["outer_radius"]
        assert SECTORS[round(azimuth / 45) % 8] == cell["sector"]
        assert not cell["at_sea"]
    whole = summary(ihrf, SITE)
    assert (whole["points"], whole["gaps"], whole["surveys"], whole["covariance"]) == (15, 35, "A", "typical")
    assert whole["nearest"] == pytest.approx(0.04 * radius, abs=1)
    assert whole["base_sigma"] < whole["sigma_with_full_coverage"] < whole["sigma"] < whole["sigma_without_gravity"]


def test_an_empty_registry_gives_a_plan_and_a_map(ihrf):
    done = ihrf(f"survey coverage {SITE} --map plan.png")
    assert "Where to measure next" in done.stdout
    for words in ("no survey has a point", "typical covariance", "several times worse", "would skip"):
        assert words in done.stderr
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")
    assert "--overwrite" in ihrf(f"survey coverage {SITE} --map plan.png", status=1).stderr

    cells = list(csv.DictReader(ihrf(f"survey coverage {SITE} --format csv").stdout.splitlines()))
    falls = np.array([float(cell["sigma_fall"]) for cell in cells]).reshape(5, 8)
    assert falls == pytest.approx(np.tile(falls.mean(axis=1, keepdims=True), 8), rel=0.05)  # No direction is special.
    whole, higher = summary(ihrf, SITE), summary(ihrf, f"{SITE} --max-degree 2190")
    assert whole["sigma"] == whole["sigma_without_gravity"] > higher["sigma"]
    after = [float(cell["sigma_after"]) for cell in sorted(cells, key=lambda cell: cell["rank"]) if cell["rank"]]
    assert after[0] == pytest.approx(whole["sigma"] - falls.max())
    assert after == sorted(after, reverse=True)
    assert after[-1] > whole["sigma_with_full_coverage"]


def test_gaps_at_sea_are_named_and_not_recommended(ihrf):
    """The coast of Chile runs from north to south, some 25 km west of this place."""
    line = "--lat -24 --lon -70.25"
    cells = ihrf.json(f"survey coverage {line}")
    at_sea = {(cell["ring"], cell["sector"]) for cell in cells if cell["at_sea"]}
    assert {(4, "W"), (5, "W"), (5, "NW"), (5, "SW")} <= at_sea
    assert not any(ring == 1 or "E" in sector for ring, sector in at_sea)
    assert not any(cell["rank"] for cell in cells if cell["at_sea"])
    whole = summary(ihrf, line)
    assert whole["gaps_at_sea"] == len(at_sea)
    assert whole["sigma_with_full_coverage"] < whole["sigma_with_land_filled"] < whole["sigma"]


def test_points_across_the_antimeridian_count_and_those_at_the_antipode_do_not(ihrf):
    latitude, longitude = away([90, 270], 50e3, (-30.0, 179.9))
    import_survey(ihrf, "A", np.append(latitude, 30.0), np.append(longitude, -0.1))
    done = ihrf("survey coverage --lat -30 --lon 179.9 --format csv")
    cells = csv.DictReader(done.stdout.splitlines())
    assert [(cell["ring"], cell["sector"]) for cell in cells if cell["points"] != "0"] == [("4", "E"), ("4", "W")]
    assert "At sea: 38 gaps" in done.stderr


def test_the_sigma_and_the_verdict_are_those_of_compute(combined):
    combined("compute --model C --method rigorous", status=(0, 1))
    results = combined.by_station("result list")
    verdicts = {}
    for code in ("EDGE", "MID", "FAR"):
        whole = summary(combined, code)
        assert (whole["model"], whole["max_degree"], whole["base_sigma"]) == ("C", DEGREE, 0.02)
        verdicts[code] = whole["too_little_gravity"], whole["gravity_gap"]
        assert whole["too_little_gravity"] == (code not in results) == (whole["model_sigma"] is None)
        if code in results:
            assert whole["gravity_gap"] == ("gravity_gap" in (results[code]["flags"] or ""))
            gamma = boule.GRS80.normal_gravity((0.0, whole["latitude"], 0.0), si_units=True)
            assert whole["sigma"] * gamma == pytest.approx(combined.steps(code)["sigma_from_model"], rel=2e-4)
            assert whole["sigma"] == pytest.approx(whole["model_sigma"], rel=1e-12)
    assert verdicts["EDGE"] == (False, True)
    assert verdicts["FAR"] == (True, False)
    assert summary(combined, "--station mid") == summary(combined, "MID")


def test_measuring_a_gap_lowers_the_sigma_as_promised_before_any_new_model(combined):
    before = summary(combined, "EDGE")
    (best,) = (cell for cell in combined.json("survey coverage EDGE") if cell["rank"] == 1)
    assert "W" in best["sector"]
    # Cover that cell at its spacing.
    steps = np.arange(-best["outer_radius"], best["outer_radius"], best["spacing"]) + best["spacing"] / 2
    east, north = (axis.ravel() for axis in np.meshgrid(steps, steps))
    azimuth, distance = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    inside = (np.round(azimuth / 45) % 8 == SECTORS.index(best["sector"])) & (distance < best["outer_radius"])
    inside &= distance > best["inner_radius"]
    import_survey(combined, "WEST", *away(azimuth[inside], distance[inside]))

    after = summary(combined, "EDGE")
    assert before["sigma"] - after["sigma"] == pytest.approx(best["sigma_fall"], rel=0.2)
    assert after["points"] - before["points"] == after["points_not_in_model"] == inside.sum()
    assert (after["surveys"], after["model_sigma"]) == ("EAST, WEST", before["model_sigma"])
    assert summary(combined, "EDGE --survey EAST") == before
    assert summary(combined, "EDGE --survey WEST")["covariance"] == "typical"
    alone = summary(combined, "EDGE --survey WEST --model C")
    assert (alone["points"], alone["covariance"]) == (inside.sum(), "fitted")
    assert alone["sigma"] > after["sigma"]

    combined("survey withdraw WEST --note wrong")
    assert summary(combined, "EDGE") == before


def test_a_newer_model_of_another_region_is_passed_over(combined):
    before = summary(combined, "MID")
    import_survey(combined, "AFRICA", *scattered(12, (0, 360), (5.0, 20.0)))
    combined("model combine D --base G --survey AFRICA")
    assert summary(combined, "MID") == before
    assert summary(combined, "--lat 5 --lon 20")["model"] == "D"
    assert "has no gravity here" in combined("survey coverage MID --model D --summary").stderr


def test_python_gives_the_records_of_the_command(combined):
    registry = Registry(combined.location)
    assert registry.survey_coverage("MID", summary=True) == [summary(combined, "MID")]
    assert registry.survey_coverage(lat=-88, lon=0, summary=True)[0]["gaps_at_sea"] == 0


def test_mistakes_are_refused_with_their_cause(combined):
    for line in ("", "MID --station MID", "MID --lat 1 --lon 2", "--lat 1"):
        assert "--lat and --lon" in combined(f"survey coverage {line}", status=2).stderr
    for line, cause in {
        "NONE": "There is no station",
        "--lat 91 --lon 0": "latitude",
        "MID --survey NONE": "There is no survey",
        "MID --model G": "must be a combined model",
        "MID --model C --max-degree 360": "was combined at degree 120",
        "MID --max-degree 0": "--max-degree must be from",
        "MID --map map.txt": ".png",
    }.items():
        assert cause in combined(f"survey coverage {line}", status=1).stderr
