"""Checks the covariances against their series of Legendre polynomials, and collocation against waves."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial import legendre
from pyproj import Geod

from registry.geodesy.field import covariance as spectrum
from registry.geodesy.field.collocation import predict
from registry.geodesy.field.covariance import Covariance
from registry.geodesy.field.covariance_fit import fit_covariance
from registry.geodesy.field.neighbourhood import Residuals, ScatteredResiduals, gather, radius_for

R = 6_371_000.0
MGAL = 1e-5
TYPICAL = Covariance(360, signal=10 * MGAL, depth=6000.0, slope=1.5, base_error=1 * MGAL, noise=1 * MGAL)
RADIUS = radius_for(360)


def around(centre, east, north):
    """Return the latitudes and longitudes at these distances in metres from a centre, by PROJ."""
    start = np.broadcast_arrays(centre[1], centre[0], east)[:2]
    longitude, latitude, _ = Geod(ellps="GRS80").fwd(*start, np.degrees(np.arctan2(east, north)), np.hypot(east, north))
    return latitude, longitude


def source_of(centre, east, north, height, value, sigma=0.0):
    latitude, longitude = around(centre, east, north)
    columns = np.broadcast_arrays(latitude, longitude, height, value, sigma, 0.0)
    return ScatteredResiduals(Residuals(*columns).take(np.argsort(latitude)))


def scattered(count, reach=150e3, seed=0):
    return np.random.default_rng(seed).uniform(-reach, reach, (2, count))


def degree_variances(covariance):
    """Return the degrees up to 12,000, and the variance of gravity in each as the manual defines it."""
    n = np.arange(12_001.0)
    above, below = n > covariance.degree, (n >= 2) & (n <= covariance.degree)
    signal = above * np.maximum(n, 1) ** -covariance.slope * np.exp(-n * covariance.depth / R)
    errors = below / (1 + (90 / np.maximum(n, 1)) ** 4)
    return n, covariance.signal**2 * signal / signal.sum() + covariance.base_error**2 * errors / errors.sum()


@pytest.mark.parametrize("height", [0.0, 1500.0])
@pytest.mark.parametrize("of_potential", [False, True])
def test_a_covariance_is_the_sum_of_its_degrees_on_the_sphere(height, of_potential):
    n, variances = degree_variances(TYPICAL)
    variances *= (R / (R + height)) ** (n + 1) * (R / np.maximum(n - 1, 1) if of_potential else 1)
    distance = np.array([0.0, 2e3, 10e3, 30e3, 60e3, 100e3, 200e3])
    expected = legendre.legval(np.cos(distance / R), variances)

    bands = TYPICAL.band_variances() * (spectrum.potential_factors(360, 0.0) if of_potential else 1)
    places = np.column_stack([0.6 * distance, 0.8 * distance, 0 * distance])
    found = spectrum.covariances_between(360, bands, places, np.array([[0.0, 0.0, height]]), 300e3)[:, 0]
    assert found == pytest.approx(expected, abs=0.004 * expected[0])


@pytest.mark.parametrize("centre", [(4.6, -74.1), (-54.8, -68.3), (-17.0, 179.9), (-89.8, 20.0)])
def test_the_potential_of_waves_at_any_place_and_height(centre):
    """Gravity A cos(k x) exp(−k z), measured on rough ground, has the potential A/k cos(k x) exp(−k z)."""
    k, amplitude = 2 * np.pi / np.geomspace(25e3, 100e3, 30), 2 * MGAL
    east, north = scattered(6000)
    ground = 2000 + 1500 * np.sin(north / 9e3)
    gravity = amplitude * np.sum(np.cos(np.outer(east, k)) * np.exp(-np.outer(ground, k)), axis=1)
    blocks = gather(source_of(centre, east, north, ground, gravity), *centre, RADIUS)
    for height in (2000.0, 4500.0):  # The potential is a quarter less at the second.
        expected = np.sum(amplitude / k * np.exp(-k * height))
        assert predict(blocks, TYPICAL, height).potential == pytest.approx(expected, rel=0.02)
    assert not blocks.has_gap


def test_an_offset_of_all_gravity_hardly_moves_the_potential():
    """Stokes's own kernel would turn 1 mGal within the radius into 1 mGal times the radius, which is 14 cm."""
    blocks = gather(source_of((0, 0), *scattered(3000), 0.0, 1 * MGAL), 0, 0, RADIUS)
    assert abs(predict(blocks, TYPICAL, 0.0).potential) < 0.1 * MGAL * RADIUS


def test_a_point_with_a_large_stated_sigma_counts_little():
    east, north = np.hstack([[[0.0], [0.0]], scattered(300)])
    value, is_first = np.zeros(301), np.arange(301) == 0
    value[0] = 30 * MGAL
    trusted, doubted = (
        predict(gather(source_of((0, 0), east, north, 0.0, value, is_first * sigma), 0, 0, RADIUS), TYPICAL, 0.0)
        for sigma in (0.0, 100 * MGAL)
    )
    assert 0 < doubted.potential < trusted.potential / 50


def test_gaps_and_too_little_gravity_are_told():
    east, north = scattered(2000)
    distance = np.hypot(east, north)
    for kept, has_gap, has_too_little in [
        (distance > 0, False, False),
        (east < 5e3, True, False),
        (distance > 20e3, True, False),
        (distance > 40e3, True, True),
        (np.argsort(distance)[:9], True, True),
        (distance > 160e3, True, True),
    ]:
        blocks = gather(source_of((10, 10), east[kept], north[kept], 0.0, 0.0), 10, 10, RADIUS)
        assert (blocks.has_gap, blocks.has_too_little) == (has_gap, has_too_little)


def random_waves(covariance, east, north, seed):
    """Return gravity with noise at these places, and the potential at the origin, of a field with this covariance."""
    random = np.random.default_rng(seed)
    n, variances = degree_variances(covariance)
    degree = random.choice(n, 1500, p=variances / variances.sum())
    k, direction, phase = (degree + 0.5) / R, *random.uniform(0, 2 * np.pi, (2, 1500))
    amplitude = np.sqrt(2 * variances.sum() / 1500)
    angle = np.outer(east, k * np.cos(direction)) + np.outer(north, k * np.sin(direction)) + phase
    gravity = amplitude * np.cos(angle).sum(axis=1) + random.normal(0, covariance.noise, len(east))
    return gravity, amplitude * np.sum(np.cos(phase) * R / (degree - 1))


@pytest.mark.slow
@pytest.mark.parametrize(("count", "western_half", "size"), [(1500, False, 1), (200, False, 1), (800, True, 3)])
def test_the_sigma_is_the_scatter_of_the_errors(count, western_half, size):
    """This holds for dense and for sparse points, and at an edge where the field is three times the region's."""
    truth = replace(TYPICAL, signal=size * TYPICAL.signal, base_error=size * MGAL, noise=size * MGAL)
    ratios = []
    for seed in range(80):
        east, north = scattered(count, seed=seed)
        east = -np.abs(east) if western_half else east
        gravity, potential = random_waves(truth, east, north, seed)
        found = predict(gather(source_of((0, 0), east, north, 0.0, gravity), 0, 0, RADIUS), TYPICAL, 0.0)
        ratios.append((found.potential - potential) / found.sigma)
    assert np.sqrt(np.mean(np.square(ratios))) == pytest.approx(1, abs=0.25)


@pytest.mark.slow
def test_the_fit_finds_the_covariance_of_a_random_field():
    east, north = scattered(8000, reach=300e3)
    source = source_of((0, 0), east, north, 0.0, random_waves(TYPICAL, east, north, seed=1)[0])
    fitted = fit_covariance(source, source.points.latitude, source.points.longitude, 360)
    assert fitted.signal == pytest.approx(TYPICAL.signal, rel=0.25)
    assert fitted.noise == pytest.approx(TYPICAL.noise, rel=0.5)
    assert fitted.potential_variance() == pytest.approx(TYPICAL.potential_variance(), rel=0.4)


@pytest.mark.parametrize("degree", [2, 3, 20, 360, 2190])
def test_the_bands_hold_the_whole_variance_at_any_degree(degree):
    assert replace(TYPICAL, degree=degree).band_variances().sum() == pytest.approx(101 * MGAL**2, abs=1e-15)
