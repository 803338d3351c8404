"""Checks unifications against a simulated continent whose true offsets are known."""

import numpy as np
import pytest

from registry.db.datum_tables import datum_observation
from registry.services.datums.equations import UnificationSettings, solve_offsets
from registry.services.datums.listing import stored_offsets
from registry.services.datums.observations import evaluate_observations
from registry.services.datums.unification import select_unification
from registry.services.session import open_for_reading
from tests.datums import table
from tests.helpers import Ihrf
from tests.services.datums.south_america import SouthAmerica


@pytest.fixture(scope="module")
def continent(backend, new_database, empty_template, tmp_path_factory):
    with new_database(backend, empty_template) as location, pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("continent"))
        ihrf = Ihrf(location)
        world = SouthAmerica(ihrf)
        world.offsets = ihrf.json("datum unify --model M --shared-sigma 0.04")
        yield ihrf, world


@pytest.mark.slow
def test_south_america_is_recovered_exactly_with_no_noise(continent):
    ihrf, world = continent
    # Normal gravity stands in over the 3 m from a gauge's benchmark to the sea, which leaves 1e-5 m²/s².
    assert [row["offset"] for row in world.offsets] == pytest.approx(world.truth, abs=2e-5)
    kinds = [row["kind"] for row in ihrf.json("datum residuals --run 1")]
    assert [kinds.count(kind) for kind in ("benchmark", "ocean", "gauge", "tie")] == [663, 14, 7, 7]
    assert world.offsets[0]["sigma"] > 0.04 * 9.79 / 2 > 0.1 * 9.79 / np.sqrt(200)
    ihrf("verify")


@pytest.mark.slow
def test_the_intervals_of_south_america_cover_the_truth_95_times_in_100():
    ihrf = Ihrf()
    ihrf("db init")
    world = SouthAmerica(ihrf)
    ihrf("datum unify --model M --shared-sigma 0.04")
    with open_for_reading(ihrf.location) as reader:
        run = select_unification(reader, 1)
        links, datums = run.stored(reader, datum_observation), stored_offsets(reader, run)
        request = run.request
        observations = evaluate_observations(reader, request.model, request.options, links, datums, None)
        settings = UnificationSettings.of(request)
        exact = observations.trail.values["observed"].copy()
        random = np.random.default_rng(0)
        covered, alarms = [], []
        for _ in range(1000):
            observations.trail.record("observed", exact + world.noise(links, random))
            fit, offsets, _, rows = solve_offsets(reader, settings, links, datums, observations).values()
            covered.append(np.abs(offsets["delta_w"] - world.truth) <= fit["coverage_factor"] * offsets["sigma"])
            alarms.append((np.abs(rows["standardised"]) > fit["critical_value"]).any())
    print(f"coverage {np.mean(covered):.4f}, by datum {np.mean(covered, axis=0)}, false alarms {np.mean(alarms)}")
    assert 0.93 <= np.mean(covered, axis=0).min() <= np.mean(covered, axis=0).max() <= 0.97
    assert np.mean(alarms) < 0.07


@pytest.mark.slow
def test_a_blunder_is_flagged_and_stays_in_until_it_is_excluded(continent):
    ihrf, world = continent
    (true,) = (row for row in ihrf.json("datum inputs --datum D00") if row["station"] == "B0-7")
    ihrf("datum import D00", table("wrong.csv", station=["B0-7"], H=true["height"] + 1, sigma=0.03))
    assert "1 outlier, the worst first: B0-7" in ihrf("recompute").stderr
    assert ihrf.one("datum residuals --outliers")["residual_m"] == pytest.approx(-1, abs=0.01)
    assert abs(ihrf.json("datum offsets")[0]["offset"] - world.truth[0]) > 0.01
    mended = ihrf.json("datum unify --model M --shared-sigma 0.04 --exclude d00:b0-7")
    assert [row["offset"] for row in mended] == pytest.approx(world.truth, abs=2e-5)
    assert ihrf.one("run show 3")["exclude"] == "d00:b0-7"
    assert ihrf.by_station("datum convert D00 IHRS --run 3")["B0-0"]["normal_height"] == pytest.approx(3, abs=1e-5)
