"""Checks both kinds of adjustment in a simulated region that moves, with an earthquake in it."""

import numpy as np
import pytest

from tests.datums import table
from tests.region import MARK, Region

pytestmark = pytest.mark.slow

SEEDS = [1, 2]
MILLIMETRE = 0.0098
"""This is a millimetre of height in m²/s². The solution's file rounds velocities, which leaves 0.2 mm in 20 years."""


def test_exact_observations_give_the_truth_at_every_epoch(ihrf):
    region = Region(ihrf, sites=2, seed=0, noise=0)
    region.add_datums()
    region.add_network()
    for year in (2000, 2011, 2024):
        offsets, _ = region.unified(f"--epoch {year} --move-heights")
        assert offsets == pytest.approx(region.offset, abs=0.3 * MILLIMETRE)
        (values,) = region.adjusted(f"--epoch {year}", "value")
        assert values == pytest.approx(region.number_at(year), abs=0.5 * MILLIMETRE)
    assert np.abs(region.unified("--epoch 2024")[0] - region.offset).min() > 20 * MILLIMETRE
    ihrf("verify")


@pytest.mark.parametrize("seed", SEEDS)
def test_an_offset_and_its_sigma_do_not_depend_on_the_epoch(ihrf, seed):
    region = Region(ihrf, sites=2, seed=seed)
    region.add_datums()
    first = region.unified("--move-heights --epoch 2003")
    for option in ("--epoch 2021.5", ""):
        assert region.unified(f"--move-heights {option}") == pytest.approx(first, abs=0.02 * MILLIMETRE)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_stable_marks_value_and_sigma_do_not_depend_on_the_epoch(ihrf, seed):
    region = Region(ihrf, sites=2, seed=seed)
    region.add_network()
    before, after = (np.array(region.adjusted(f"--epoch {year}", "value", "sigma")) for year in (2003, 2021.5))
    assert after[..., MARK] == pytest.approx(before[..., MARK], abs=0.2 * MILLIMETRE)
    assert np.abs(after[0, :, :MARK] - before[0, :, :MARK]).max() > 100 * MILLIMETRE


@pytest.mark.parametrize("options", ["--epoch 2021", "", "--epoch 2005 --steps antenna --frame ITRF2008"])
def test_converting_there_and_back_returns_the_height_and_undoes_the_unification(ihrf, options):
    region = Region(ihrf, sites=2, seed=4)
    region.add_datums()
    region.unified(f"--move-heights {options}")
    given = ihrf.by_station("datum inputs --datum D000")
    for other in ("IHRS", "D001"):
        there = ihrf.by_station(f"datum convert D000 {other}")
        assert min(abs(row["dc_epoch"]) for row in there.values()) > MILLIMETRE
        path = table("there.csv", station=list(there), H=[row["height"] for row in there.values()])
        for code, back in ihrf.by_station(f"datum convert {other} D000", path).items():
            assert back["height"] == pytest.approx(given[code]["height"], abs=1e-6)

    # From the model, a station gets its local number plus what the unification left of its observation.
    by_model = ihrf.by_station("datum convert IHRS D000")
    for row in ihrf.json("datum residuals")[:3]:
        left = by_model[row["station"]]["geopotential_number"] - row["c_local"]
        assert left == pytest.approx(row["residual"], abs=1e-5)


def assert_honest(errors, sigmas):
    """Of 200 trials, a share of 95% varies by 1.5%, and the rms of errors over their sigmas by 5%."""
    ratios = errors / sigmas
    covered, rms = np.mean(np.abs(ratios) < 1.96), np.sqrt(np.mean(ratios**2))
    print(f"{covered:.3f} of {ratios.size} are covered, and the rms is {rms:.3f} sigmas")
    assert 0.915 <= covered <= 0.985
    assert 0.88 < rms < 1.12


def test_the_intervals_hold_the_truth_95_times_in_100_with_noisy_gravity(ihrf):
    region = Region(ihrf, sites=200, seed=5)
    region.add_datums()
    offsets, sigmas = region.unified("--epoch 2021 --move-heights")
    assert_honest(offsets - region.offset, sigmas)

    region.add_network()
    for year in (2000, 2021):
        keys = ("value", "sigma", "orthometric_height", "orthometric_sigma")
        value, sigma, height, height_sigma = region.adjusted(f"--epoch {year}", *keys)
        truth = region.number_at(year)
        assert_honest(value - truth, sigma)
        assert_honest((value - truth)[:, MARK], sigma[:, MARK])
        assert_honest(height - region.helmert_height(truth), height_sigma)
        assert ihrf.json("levelling show N")[0]["test"] == "passed"
