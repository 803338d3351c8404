import numpy as np
import pytest
from scipy import stats

from registry.geodesy import correlation
from registry.geodesy.ellipsoid import to_cartesian
from registry.geodesy.field.harmonics import Field
from tests.fields import GM, RADIUS, indices, pyharm_potential, random_field


def region(size, count=20):
    latitude, longitude = (values.ravel() for values in np.meshgrid(*[np.linspace(0, size, count)] * 2))
    return latitude, longitude, correlation.angles_between(latitude, longitude)


@pytest.mark.parametrize(
    ("length", "least_naive_misses"),
    [pytest.param(0.01, 0, marks=pytest.mark.slow), (1, 0.3), pytest.param(2.5, 0.6, marks=pytest.mark.slow)],
)
def test_the_interval_of_a_median_holds_when_neighbours_are_alike(length, least_naive_misses):
    _, _, angles = region(10)
    root = np.linalg.cholesky(np.exp(-((np.degrees(angles) / length) ** 2)) + 1e-4 * np.eye(400))
    medians = [
        correlation.median_of(values, angles) for values in np.random.default_rng(1).normal(size=(200, 400)) @ root.T
    ]
    value, sigma, freedom, scatter = np.array([(m.value, m.sigma, m.freedom, m.scatter) for m in medians]).T
    assert np.mean(np.abs(value) > stats.t.ppf(0.995, freedom) * sigma) <= 0.025
    assert np.median(sigma) == pytest.approx(value.std(), rel=0.3)
    assert np.mean(np.abs(value) > 2.576 * 1.2533 * scatter / 20) >= least_naive_misses


def test_the_omission_error_of_a_mean_is_that_of_fields_drawn_by_kaulas_rule():
    latitude, longitude, angles = region(8, 6)
    means = []
    for seed in range(60):
        terms = random_field(120, seed).terms * (indices(120)[0] > 20)[:, None]
        points = to_cartesian(latitude, longitude, 0 * latitude)
        means.append(pyharm_potential(Field(GM, RADIUS, 120, terms), points).mean() / 9.8)
    assert correlation.omission_of_mean(20, angles) == pytest.approx(np.std(means), rel=0.25)
    assert correlation.omission_of_mean(360, np.zeros((1, 1))) == pytest.approx(64 / 360, rel=0.01)
