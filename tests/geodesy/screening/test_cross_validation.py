"""Cross-validation finds what was planted in a made-up field, and nothing else."""

import numpy as np
import pytest

from registry.geodesy.screening.cross_validation import Verdict, cross_validate

pytestmark = pytest.mark.slow


def survey(count=4000, seed=0):
    """Return latitude, longitude, height and mGal. The land is a plain in the west, and rough mountains in the east."""
    random = np.random.default_rng(seed)
    latitude, east = random.uniform(-1, 1, (2, count))
    roughness = np.clip(east, 0, 1)
    height = 200 + roughness * random.uniform(0, 2000, count)
    gravity = 20 * np.sin(4 * latitude) * np.cos(3 * east) + 0.1 * height + random.normal(0, 0.4 + 6 * roughness)
    return latitude, (east + 360) % 360 - 180, height, gravity  # It lies across the antimeridian.


def check(latitude, longitude, height, gravity, sigma=np.nan, source=0):
    count = len(gravity)
    sigma, source = np.broadcast_to(sigma, count), np.broadcast_to(source, count).astype(int)
    return cross_validate(latitude, longitude, height, gravity * 1e-5, sigma * 1e-5, source)


def test_mountains_get_a_wider_limit_and_a_blunder_spares_its_neighbours():
    latitude, longitude, height, gravity = survey()
    plain, mountains = np.flatnonzero(longitude > 0), np.flatnonzero((longitude < 0) & (longitude > -179.3))
    cluster = plain[np.argsort(np.hypot(latitude[plain], longitude[plain] - 179.5))[:3]]
    gravity[cluster] += [300, -40, 25]
    gravity[plain[:30]] += 10
    gravity[mountains[:10]] -= 120
    found = check(latitude, longitude, height, gravity)
    assert set(np.flatnonzero(found.verdict)) == {*cluster, *plain[:30], *mountains[:10]}
    assert found.difference[cluster] * 1e5 == pytest.approx([300, -40, 25], abs=2)


def test_a_wrong_height_in_a_plain_is_a_blunder():
    latitude, longitude, height, gravity = survey()
    row = np.flatnonzero(longitude > 179.2)[0]
    height[row] += 100
    gravity[row] += 30.86
    assert np.flatnonzero(check(latitude, longitude, height, gravity).verdict).tolist() == [row]


def test_of_repeats_the_best_is_kept_and_the_neighbours_settle_a_conflict():
    columns = survey()
    first, second, third = np.flatnonzero(columns[1] > 179.2)[:3]
    latitude, longitude, height, gravity = (np.append(column, column[[first, second, third]]) for column in columns)
    latitude[-3:] += 5e-5  # This is 5.5 m.
    gravity[second] += 4
    sigma = np.append(np.full(4000, 0.5), [0.5, 0.5, 0.3])
    found = check(latitude, longitude, height, gravity, sigma)
    expected = {4000: Verdict.REPEATED, second: Verdict.CONFLICTING, third: Verdict.REPEATED}
    assert {row: found.verdict[row] for row in np.flatnonzero(found.verdict)} == expected
    assert found.stands_for_place[[4000, second, third]].tolist() == [first, 4001, 4002]


@pytest.mark.parametrize("count", [1, 2, 9, 50_000])
def test_points_that_are_all_at_one_place_leave_one(count):
    found = check(*np.ones((4, count)))
    assert found.verdict.tolist() == [Verdict.KEPT] + [Verdict.REPEATED] * (count - 1)


@pytest.mark.parametrize("layout", ["mixed", "side by side"])
def test_the_sigma_of_a_bias_is_its_real_error(layout):
    errors = []
    for seed in range(25):
        latitude, longitude, height, gravity = survey(1500, seed)
        source = np.arange(1500) % 3 == 0 if layout == "mixed" else latitude > 0.3
        gravity[::100] += 50
        (bias,) = check(latitude, longitude, height, gravity + 3 * source, source=source).biases
        assert (bias.source, bias.reference) == (1, 0)
        errors.append((bias.value - 3e-5) / bias.sigma)
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.5


def test_a_small_source_with_a_bias_is_no_list_of_blunders_and_a_far_one_is_not_compared():
    latitude, longitude, height, gravity = survey()
    source = np.select([latitude > 0.8, np.arange(4000) % 100 == 0], [2, 1])
    found = check(latitude + 5 * (source == 2), longitude, height, gravity + 14 * (source == 1), source=source)
    (bias,) = found.biases
    assert bias.value * 1e5 == pytest.approx(14, abs=0.5)
    assert not found.verdict[source == 1].any()
