"""Times the summing and reading of a global model of degree 2190, against pyharm and pyshtools."""

from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import numba
import numpy as np

from benchmarks import reading
from benchmarks.measuring import Figure, ratio, timed
from registry.geodesy.ellipsoid import to_cartesian
from registry.geodesy.field import plain_kernel, synthesis
from registry.geodesy.field.harmonics import MAX_DEGREE
from registry.geodesy.field.lanes import WIDTH, load, multiply_add, spread, store
from registry.geodesy.field.recursion import ORDER_MARGIN
from tests.fields import HEADER, for_pyharm, gfc_lines, indices, random_field

CORES = numba.config.NUMBA_NUM_THREADS
OPERATIONS_IN_TERM = 5


@numba.njit(nogil=True)
def _multiply_adds(values, rounds):
    """Run four independent chains of multiply-adds, so that none waits for another."""
    a, b, c, d = load(values, 0), load(values, WIDTH), load(values, 2 * WIDTH), load(values, 3 * WIDTH)
    half = spread(values[0])
    for _ in range(rounds):
        a, b = multiply_add(a, half, half), multiply_add(b, half, half)
        c, d = multiply_add(c, half, half), multiply_add(d, half, half)
    store(values, 0, multiply_add(a, b, multiply_add(c, d, half)))


def peak_rate(rounds=20_000_000):
    """Return how many multiply-adds all cores do in a second, when they have nothing else to do."""

    def run():
        with ThreadPoolExecutor(CORES) as pool:
            list(pool.map(lambda _: _multiply_adds(np.full(4 * WIDTH, 0.5), rounds), range(CORES)))

    return CORES * rounds * 4 * WIDTH / min(timed(run) for _ in range(6))


def scattered(count):
    """Return X, Y and Z of random points that are spread evenly over the Earth."""
    random = np.random.default_rng(count)
    latitude = np.degrees(np.arcsin(random.uniform(-1, 1, count)))
    return to_cartesian(latitude, random.uniform(-180, 180, count), random.uniform(0, 4000, count))


def terms_summed(points):
    """Count the terms of a sum, without the orders that are left out near the poles and the lanes that only fill up."""
    x, y, _ = points
    sin_theta = np.hypot(x, y) / np.linalg.norm(points, axis=0)
    last_order = np.minimum(MAX_DEGREE, np.ceil(MAX_DEGREE * sin_theta + ORDER_MARGIN))
    return np.sum((last_order + 1) * (MAX_DEGREE + 1 - last_order / 2))


def time_pyshtools(field, points):
    """Return pyshtools's seconds. It has no sum at scattered radii, so it gets the easier one on a sphere."""
    from pyshtools.expand import MakeGridPoint

    n, m = indices(field.degree)
    coefficients = np.zeros((2, field.degree + 1, field.degree + 1), order="F")
    coefficients[:, n, m] = field.terms.T
    x, y, z = points
    latitude, longitude = np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
    return timed(MakeGridPoint, coefficients, latitude, longitude)


def time_against_pyharm(field, points):
    """Check that the two sums agree, and return the median seconds of ours and of pyharm's."""
    import pyharm

    arguments = for_pyharm(field, points)
    np.testing.assert_allclose(field.potential(points), pyharm.shs.point(*arguments), rtol=0, atol=1e-5)
    return np.median([(timed(field.potential, points), timed(pyharm.shs.point, *arguments)) for _ in range(3)], axis=0)


def time_plain_kernel(field, points):
    """Return the median seconds of a sum with the kernel that the synthesis falls back on."""
    with patch.object(synthesis, "choose_kernel", return_value=plain_kernel.sum_share):
        field.potential(points)  # This compiles it.
        return np.median([timed(field.potential, points) for _ in range(3)])


def figures(folder):
    """Yield the figures of the synthesis, and then those of reading the same model from a file."""
    field = random_field(MAX_DEGREE)
    few_points = scattered(20)
    our_time, pyharm_time = time_against_pyharm(field, few_points)
    yield ratio("Degree 2190 at 20 points / pyharm", our_time, pyharm_time, 1)
    yield ratio("Degree 2190 at 20 points / pyshtools", our_time, time_pyshtools(field, few_points), 1)

    points = scattered(2000)
    our_time, pyharm_time = time_against_pyharm(field, points)
    yield ratio("Degree 2190 at 2,000 points / pyharm", our_time, pyharm_time, 1 / 3)
    yield ratio("Degree 2190 at 20,000 points / at 2,000", timed(field.potential, scattered(20_000)), our_time, 12)
    yield ratio("Plain kernel at 2,000 points / tuned kernel", time_plain_kernel(field, points), our_time, np.inf)

    reached, peak = OPERATIONS_IN_TERM * terms_summed(points) / our_time, peak_rate()
    detail = f"{reached / 1e9:.0f} of {peak / 1e9:.0f} billion a second; 2 in 5 are plain products"
    yield Figure("Share of the peak multiply-add rate, at 2,000 points", reached / peak, np.inf, detail)

    path = folder / "model.gfc"
    with path.open("w") as stream:
        stream.write(HEADER.format(degree=MAX_DEGREE))
        stream.writelines(gfc_lines(field))
    yield from reading.coefficient_figures(path)
