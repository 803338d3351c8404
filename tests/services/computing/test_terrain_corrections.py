"""``gravity terrain`` at the top of a cone, whose correction within a radius R is 2πGρR(1 − cos α)."""

import numpy as np
import pytest

from tests.helpers import GEOID, write, write_gtx
from tests.hills import G_RHO, MILLIGAL, east_and_north, lattice, mountains

pytestmark = pytest.mark.slow

LATITUDE, LONGITUDE, SUMMIT, GEOID_HEIGHT = -32.0, -56.0, 1000.0, 60.0
SLOPE = np.radians(10)
EXPECTED = 2 * np.pi * G_RHO * 3000 * (1 - np.cos(SLOPE))
COMMAND = "gravity terrain --terrain DEM --radius 3"


def add_terrain(ihrf, name, heights, step, kind="physical"):
    half = step * (len(heights) - 1) / 2
    path = write_gtx(f"{name}.gtx", heights, LATITUDE - half, LONGITUDE - half, step)
    ihrf(f"model add {name} --kind terrain --heights {kind}", path)


def cone(rise=0.0):
    x, y = east_and_north(lattice(LATITUDE, LONGITUDE, 0.0004, 201), LATITUDE, LONGITUDE)
    return SUMMIT + rise - np.hypot(x, y) * np.tan(SLOPE)


def add_geoid(ihrf):
    ihrf(f"model add N {GEOID}", write_gtx("n.gtx", np.full((5, 5), GEOID_HEIGHT), -34, -58, 1))


def add_station(ihrf, code, h=SUMMIT + GEOID_HEIGHT, gravity="--kind absolute", latitude=LATITUDE):
    ihrf("station import", write(f"{code}.csv", f"station,latitude,longitude,h\n{code},{latitude},{LONGITUDE},{h}\n"))
    if gravity:
        ihrf(f"gravity add {code} --gravity 9.7925 {gravity}")


@pytest.fixture
def summit(ihrf):
    add_terrain(ihrf, "DEM", cone(), 0.0004)
    add_station(ihrf, "PEAK")
    return ihrf


def test_a_correction_is_recorded_once_with_its_origin_and_makes_results_stale(summit):
    add_geoid(summit)
    assert "ihrf gravity terrain" in summit("compute --model N").stderr
    before, digest = summit.one("result list"), summit.digest()
    assert summit.one(f"{COMMAND} --dry-run")["outcome"] == "recorded"
    assert summit.digest() == digest

    found = summit.one(COMMAND)
    assert found["terrain_correction"] == pytest.approx(EXPECTED, abs=0.05 * MILLIGAL)
    assert (found["mark_height"], found["height_model"], found["terrain_doubts"]) == (SUMMIT, "N", None)
    listed = summit.one("gravity list")
    assert (listed["observation"], listed["supersedes"], listed["gravity"]) == (found["observation"], 1, 9.7925)
    origin = [listed[f"terrain_{key}"] for key in ("correction", "model", "model_version", "radius", "density")]
    assert origin == [found["terrain_correction"], "DEM", 1, 3000, 2670]
    assert summit.one("result list")["stale_because"] == "gravity"

    digest = summit.digest()
    assert summit.one(COMMAND)["outcome"] == "unchanged"
    summit("gravity add PEAK --gravity 9.7925 --kind absolute")  # This is the same observation, and no new one.
    assert summit.digest() == digest

    summit("recompute")
    after = summit.one("result list")
    assert after["c_ihrf"] - before["c_ihrf"] == pytest.approx(SUMMIT * EXPECTED, abs=0.011)
    assert "terrain" not in (after["flags"] or "")
    summit("verify")
    lighter = summit.one(f"{COMMAND} --density 2000")
    assert lighter["terrain_correction"] == pytest.approx(found["terrain_correction"] * 2000 / 2670, abs=1e-8)


def test_a_later_correction_keeps_the_origin_unless_it_types_the_value(summit):
    computed = summit.one(COMMAND)
    kept = summit.one(f"gravity add PEAK --supersedes {computed['observation']} --agency IGM")
    assert (kept["terrain_correction"], kept["terrain_model"]) == (computed["terrain_correction"], "DEM")
    typed = summit.one(f"gravity add PEAK --supersedes {kept['observation']} --terrain-correction 4.5")
    assert [typed[f"terrain_{key}"] for key in ("model", "radius", "density", "doubts")] == [None] * 4

    digest = summit.digest()
    assert "To replace it, add --replace" in summit(COMMAND).stderr
    assert summit.digest() == digest
    replaced = summit.one(f"{COMMAND} --replace")
    assert (replaced["outcome"], replaced["earlier_correction"]) == ("recorded", pytest.approx(4.5 * MILLIGAL))
    assert summit.one("gravity list")["terrain_correction"] == computed["terrain_correction"]


def test_all_observations_are_corrected_and_the_preferred_one_stays_so(summit):
    summit("gravity add PEAK --gravity 9.792501 --kind absolute")
    add_station(summit, "TWIN")
    summit("gravity add TWIN --gravity 9.792502 --kind absolute --terrain-correction 5")
    summit("gravity add TWIN --gravity 9.792503 --kind relative")
    outcomes = [row["outcome"] for row in summit.json(COMMAND)]
    assert outcomes == ["recorded", "recorded", "not_preferred", "given_kept", "recorded"]
    assert [row["gravity"] for row in summit.json("gravity list") if row["preferred"]] == [9.792501, 9.792502]


def test_stations_without_gravity_or_terrain_are_listed_with_the_reason(summit):
    add_station(summit, "BARE", gravity=None)
    add_station(summit, "AWAY", latitude=-32.5)
    outcomes = {code: row["outcome"] for code, row in summit.by_station(COMMAND).items()}
    assert outcomes == {"AWAY": "outside_terrain", "BARE": "no_gravity", "PEAK": "recorded"}
    assert "no gravity to correct: BARE" in summit(f"{COMMAND} --station BARE").stderr


def test_the_two_kinds_of_height_are_never_mixed(summit):
    done = summit(COMMAND)
    assert "could be compared only roughly" in done.stderr
    assert summit.one("gravity list")["terrain_correction"] == pytest.approx(EXPECTED, abs=0.05 * MILLIGAL)

    add_terrain(summit, "ELL", cone(GEOID_HEIGHT), 0.0004, "ellipsoidal")
    add_terrain(summit, "WRONG", cone(GEOID_HEIGHT), 0.0004)
    add_geoid(summit)
    found = summit.one("gravity terrain --terrain ELL --radius 3")
    assert (found["mark_height"], found["height_model"], found["terrain_doubts"]) == (1060, None, None)
    assert "60 m below it" in summit("gravity terrain --terrain WRONG --radius 3 --model N").stderr
    listed = summit.one("gravity list")
    assert listed["terrain_doubts"] == "other_height"
    assert listed["terrain_correction"] == pytest.approx(EXPECTED, abs=0.05 * MILLIGAL)
    assert "doubtful_terrain" in summit.one("compute --model N")["flags"]


def test_the_correction_is_that_of_the_mark_under_an_antenna(summit):
    add_geoid(summit)
    add_station(summit, "MAST", h=SUMMIT + GEOID_HEIGHT + 9, gravity="--kind absolute --point-over-mark 9")
    found = summit.by_station(COMMAND)
    assert found["MAST"]["mark_height"] == SUMMIT
    assert found["MAST"]["terrain_correction"] == found["PEAK"]["terrain_correction"]


def test_a_model_is_too_coarse_only_in_rough_land_and_too_small_for_a_wide_radius(summit):
    assert "too small for PEAK" in summit("gravity terrain --terrain DEM").stderr
    assert summit.one("gravity list")["terrain_doubts"] == "too_small"
    for name, relief, doubts in (("ROUGH", 900.0, "too_coarse"), ("PLAIN", 20.0, None)):
        heights = mountains(41, relief, mean=3000.0)
        add_terrain(summit, name, heights, 1 / 240)
        add_station(summit, name, h=heights[20, 20] + 30, gravity=None)
        summit(f"gravity add {name} --gravity 9.7870 --kind absolute --insist")
        assert summit.one(f"gravity terrain --terrain {name} --station {name} --radius 5")["terrain_doubts"] == doubts


def test_bad_options_are_refused(summit):
    add_geoid(summit)
    assert "give --density 2670" in summit.refuses(f"{COMMAND} --density 2.67")
    assert "Is it in metres?" in summit.refuses("gravity terrain --terrain DEM --radius 20000")
    assert "is not between" in summit.refuses("gravity terrain --terrain DEM --radius 0")
    assert "needs a terrain model" in summit.refuses("gravity terrain --terrain N")
    assert "needs a geoid" in summit.refuses(f"{COMMAND} --model DEM")
