"""Simulated levelling networks, and the textbook's dense solution as their oracle."""

import numpy as np
from scipy import linalg, sparse

from registry.geodesy.adjustment.network import Network


def national(points, junctions, seed=1):
    """Junctions on a lattice, with lines of benchmarks between neighbours. Point 0 is fixed. Also the places."""
    random, width = np.random.default_rng(seed), int(np.sqrt(junctions))
    place = np.zeros((points, 2))
    place[:junctions] = np.column_stack(np.divmod(np.arange(junctions), width)) * 30 / width + (-35, -70)
    pairs = [(j, j + 1) for j in range(junctions - 1) if (j + 1) % width] + [
        (j, j + width) for j in range(junctions - width)
    ]
    start, end = [], []
    for (one, other), between in zip(pairs, np.array_split(np.arange(junctions, points), len(pairs)), strict=True):
        place[between] = np.linspace(place[one], place[other], len(between) + 2)[1:-1]
        start += [one, *between]
        end += [*between, other]
    start, end, variance = np.array(start), np.array(end), 1e-6 * random.uniform(0.5, 4, len(start))
    height, given = random.uniform(0, 3000, points), np.where(np.arange(points), np.nan, 0)
    return Network(
        start, end, height[end] - height[start] + random.normal(0, variance**0.5), variance, given, given
    ), place.T


def dense(network):
    """Values, sigmas and the cofactor matrix, for fixed and weighted points."""
    size, lines, weighted = len(network.given), np.arange(len(network.start)), network.weighted
    unit = sparse.eye_array(size, format="csr")
    design = sparse.vstack([unit[network.end] - unit[network.start], unit[weighted]]).tocsr()
    variance = np.concatenate([network.variance[lines], network.given_variance[weighted]])
    if network.covariance is None:
        weights = sparse.diags_array(1 / variance)
    else:
        weights = sparse.csr_array(linalg.inv(np.diag(variance) + network.covariance.toarray()))
    loose = np.flatnonzero(network.given_variance != 0)
    values, sigmas = np.nan_to_num(network.given), np.zeros(size)
    inverse = linalg.inv((design[:, loose].T @ weights @ design[:, loose]).toarray(), overwrite_a=True, assume_a="pos")
    for _ in range(2):
        misfit = np.concatenate([network.difference, network.given[weighted]]) - design @ values
        values[loose] += inverse @ (design[:, loose].T @ (weights @ misfit))
    sigmas[loose] = np.sqrt(np.diag(inverse))
    return values, sigmas, (design[:, loose], weights, inverse)
