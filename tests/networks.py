"""Simulates levelling networks, and solves them in the textbook's dense way, to compare our solution with."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from registry.geodesy.adjustment.network import Network

SOUTH_WEST_CORNER = (-35, -70)
WIDTH_IN_DEGREES = 30


def national(points, junctions, seed=1):
    """Return a network in metres, and the latitudes and longitudes of its points.

    The first points are junctions on a square lattice. The others are benchmarks on the lines between neighbouring
    junctions. Point 0 is fixed at 0, and each difference has a random error of its stated variance.
    """
    random = np.random.default_rng(seed)
    width = int(np.sqrt(junctions))
    place = np.zeros((points, 2))
    row_and_column = np.column_stack(np.divmod(np.arange(junctions), width))
    place[:junctions] = row_and_column * WIDTH_IN_DEGREES / width + SOUTH_WEST_CORNER

    eastwards = [(junction, junction + 1) for junction in range(junctions - 1) if (junction + 1) % width != 0]
    northwards = [(junction, junction + width) for junction in range(junctions - width)]
    neighbours = eastwards + northwards
    benchmarks_between = np.array_split(np.arange(junctions, points), len(neighbours))
    start, end = [], []
    for (first, last), between in zip(neighbours, benchmarks_between, strict=True):
        place[between] = np.linspace(place[first], place[last], len(between) + 2)[1:-1]
        start += [first, *between]
        end += [*between, last]
    start, end = np.array(start), np.array(end)

    variance = 1e-6 * random.uniform(0.5, 4, len(start))
    height = random.uniform(0, 3000, points)
    difference = height[end] - height[start] + random.normal(0, variance**0.5)
    zero_at_fixed_point = np.full(points, np.nan)
    zero_at_fixed_point[0] = 0
    network = Network(start, end, difference, variance, given=zero_at_fixed_point, given_variance=zero_at_fixed_point)
    return network, place.T


class Matrices(NamedTuple):
    """Holds A, P and (AᵀPA)⁻¹. The fixed points have no column."""

    design: sparse.csr_array
    weights: sparse.sparray
    inverse: np.ndarray


def dense(network):
    """Return the values, their sigmas and the matrices of x = (AᵀPA)⁻¹AᵀPℓ, for fixed and weighted points."""
    size, weighted = len(network.given), network.weighted
    identity = sparse.eye_array(size, format="csr")
    full_design = sparse.vstack([identity[network.end] - identity[network.start], identity[weighted]]).tocsr()
    observed = np.concatenate([network.difference, network.given[weighted]])
    variance = np.concatenate([network.variance, network.given_variance[weighted]])
    if network.covariance is None:
        weights = sparse.diags_array(1 / variance)
    else:
        weights = sparse.csr_array(linalg.inv(np.diag(variance) + network.covariance.toarray()))

    unknown = np.flatnonzero(network.given_variance != 0)
    design = full_design[:, unknown]
    inverse = linalg.inv((design.T @ weights @ design).toarray(), overwrite_a=True, assume_a="pos")
    values, sigmas = np.nan_to_num(network.given), np.zeros(size)
    for _ in range(2):  # The second round mends the rounding errors of the first.
        values[unknown] += inverse @ (design.T @ (weights @ (observed - full_design @ values)))
    sigmas[unknown] = np.sqrt(np.diag(inverse))
    return values, sigmas, Matrices(design, weights, inverse)
