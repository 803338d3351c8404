"""Summing and reading a global model of degree 2190, against pyharm and pyshtools."""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from benchmarks import reading
from benchmarks.measuring import Figure, ratio, timed
from registry.geodesy.ellipsoid import to_cartesian
from registry.geodesy.field.harmonics import MAX_DEGREE
from registry.geodesy.field.lanes import WIDTH, load, multiply_add, spread, store
from registry.geodesy.field.recursion import ORDER_MARGIN
from tests.fields import HEADER, for_pyharm, gfc_lines, indices, random_field

CORES = numba.config.NUMBA_NUM_THREADS


@numba.njit(nogil=True)
def _multiply_adds(values, rounds):
    a, b, c, d = load(values, 0), load(values, WIDTH), load(values, 2 * WIDTH), load(values, 3 * WIDTH)
    half = spread(values[0])
    for _ in range(rounds):
        a, b = multiply_add(a, half, half), multiply_add(b, half, half)
        c, d = multiply_add(c, half, half), multiply_add(d, half, half)
    store(values, 0, multiply_add(a, b, multiply_add(c, d, half)))


def peak_rate(rounds=20_000_000):
    """Multiply-adds a second on all cores, with nothing else to do."""

    def run():
        with ThreadPoolExecutor(CORES) as pool:
            list(pool.map(lambda _: _multiply_adds(np.full(4 * WIDTH, 0.5), rounds), range(CORES)))

    return CORES * rounds * 4 * WIDTH / min(timed(run) for _ in range(6))


def scattered(count):
    random = np.random.default_rng(count)
    latitude = np.degrees(np.arcsin(random.uniform(-1, 1, count)))
    return to_cartesian(latitude, random.uniform(-180, 180, count), random.uniform(0, 4000, count))


def terms_summed(points):
    """Without the orders that the kernel leaves out near the poles, and without the lanes that only fill a block."""
    sine = np.hypot(*points[:2]) / np.linalg.norm(points, axis=0)
    last = np.minimum(MAX_DEGREE, np.ceil(MAX_DEGREE * sine + ORDER_MARGIN))
    return np.sum((last + 1) * (MAX_DEGREE + 1 - last / 2))


def with_pyshtools(field, points):
    """It has no sum at scattered radii, so this gives it the easier one on a sphere."""
    from pyshtools.expand import MakeGridPoint

    square = np.zeros((2, field.degree + 1, field.degree + 1), order="F")
    square[:, *indices(field.degree)] = field.terms.T
    latitude, longitude = np.degrees([np.arctan2(points[2], np.hypot(*points[:2])), np.arctan2(points[1], points[0])])
    return timed(MakeGridPoint, square, latitude, longitude)


def figures(folder):
    import pyharm

    field = random_field(MAX_DEGREE)
    for count, limit in ((20, 1), (2000, 1 / 3)):
        points = scattered(count)
        theirs = for_pyharm(field, points)
        np.testing.assert_allclose(field.potential(points), pyharm.shs.point(*theirs), rtol=0, atol=1e-5)
        times = np.median([(timed(field.potential, points), timed(pyharm.shs.point, *theirs)) for _ in range(3)], 0)
        yield ratio(f"Degree 2190 at {count:,} points / pyharm", *times, limit)
        if count == 20:
            yield ratio("Degree 2190 at 20 points / pyshtools", times[0], with_pyshtools(field, points), 1)
    many = scattered(20_000)
    yield ratio("Degree 2190 at 20,000 points / at 2,000", timed(field.potential, many), times[0], 12)
    reached, peak = 5 * terms_summed(points) / times[0], peak_rate()
    detail = f"{reached / 1e9:.0f} of {peak / 1e9:.0f} billion a second; 2 in 5 are plain products"
    yield Figure("Share of the peak multiply-add rate, at 2,000 points", reached / peak, np.inf, detail)

    path = folder / "model.gfc"
    with path.open("w") as stream:
        stream.write(HEADER.format(degree=MAX_DEGREE))
        stream.writelines(gfc_lines(field))
    yield from reading.coefficient_figures(path)
