from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from registry.geodesy.adjustment.network import Network, adjust
from tests.networks import dense, national


def with_points(network, rows, values, variances):
    given, variance = np.full((2, len(network.given)), np.nan)
    given[rows], variance[rows] = values, variances
    return replace(network, given=given, given_variance=variance)


@pytest.mark.parametrize(
    ("points", "junctions"), [(12, 4), (900, 30), (400, 400), pytest.param(900, 900, marks=pytest.mark.slow)]
)
def test_it_equals_the_dense_solution_with_fixed_weighted_and_correlated_observations(points, junctions):
    network = national(points, junctions)[0]
    network = with_points(network, [0, 3, 7, 9], dense(network)[0][[0, 3, 7, 9]] + 0.002, [0, 4e-6, 9e-6, 1e-4])
    lines = len(network.start)
    between = sparse.csr_array(([3e-7, -3e-6], ([1, lines], [lines - 1, lines + 1])), shape=(lines + 3,) * 2)
    network = replace(network, covariance=between + between.T)
    values, sigmas, (design, weights, inverse) = dense(network)
    design, weights, found = design.toarray(), weights.toarray(), adjust(network, 1, 1)
    assert found.value == pytest.approx(values, abs=1e-9)
    assert found.stated_sigma == pytest.approx(sigmas, rel=1e-9)
    redundancy = np.eye(lines + 3) - design @ inverse @ design.T @ weights
    assert found.redundancy == pytest.approx(np.diag(redundancy), abs=1e-9)
    assert found.standardised == pytest.approx(
        weights @ found.residual / np.sqrt(np.diag(weights @ redundancy)), rel=1e-6
    )
    assert found.fit.freedom == pytest.approx(np.trace(redundancy))


def test_a_free_network_is_the_solution_with_a_constraint_on_each_part():
    one = national(400, 16)[0]
    doubled = (
        np.append(one.start, one.start + 400),
        np.append(one.end, one.end + 400),
        *np.tile([one.difference, one.variance], 2),
    )
    datum = [[5, 90, 300], [401, 799]]
    network = with_points(
        Network(*doubled, np.zeros(800), np.zeros(800)), [*datum[0], *datum[1]], [1, 2, 3, 40, 50], np.nan
    )
    design = (np.eye(800)[network.end] - np.eye(800)[network.start]) / np.sqrt(network.variance)[:, None]
    sums = 1e6 * np.array([np.isin(np.arange(800), rows) for rows in datum])
    inverse = np.linalg.inv(np.block([[design.T @ design, sums.T], [sums, np.zeros((2, 2))]]))
    expected = inverse @ np.append(design.T @ (network.difference / np.sqrt(network.variance)), [6e6, 90e6])
    found = adjust(network)
    assert found.value == pytest.approx(expected[:800], abs=1e-6)
    assert found.stated_sigma == pytest.approx(np.sqrt(np.diag(inverse)[:800]), rel=1e-6)


def test_a_spur_is_unchecked_and_a_network_of_fixed_points_is_only_tested():
    spur = Network(
        np.array([0, 1]), np.array([1, 2]), np.array([1.0, 2]), np.array([9.0, 16]), np.zeros(3), np.zeros(3)
    )
    found = adjust(with_points(spur, [0], 5, 0))
    assert (found.value, found.stated_sigma) == (pytest.approx([5, 6, 8]), pytest.approx([0, 3, 5]))
    assert (np.isnan(found.standardised).all(), found.fit.sigma_scale) == (True, 1)
    assert adjust(spur).fit.variance_factor == pytest.approx((1 / 9 + 4 / 16) / 2)


@pytest.mark.parametrize("variance_of_point_0", [0, 4e-6])
def test_shared_errors_equal_a_full_covariance_matrix(variance_of_point_0):
    """Each point has an error that enters its lines and its given value. A fixed point then is a weighted one."""
    network = national(300, 25)[0]
    network = with_points(network, [0, 7], dense(network)[0][[0, 7]] + 0.002, [variance_of_point_0, 9e-6])
    lines, random = len(network.start), np.random.default_rng(0)
    shared = np.zeros((lines + 300, 300))
    for points in (network.start, network.end):
        shared[np.arange(lines), points] = random.normal(0, 0.002, lines)
    shared[[lines, lines + 7], [0, 7]] = 0.003
    found = adjust(replace(network, shared=sparse.csr_array(shared)), 1, 1)

    of_observations = shared[[*range(lines), lines, lines + 7]]
    full = of_observations @ of_observations.T
    variance, given_variance = network.variance + np.diag(full)[:lines], network.given_variance + 0.003**2
    between = sparse.csr_array(full - np.diag(np.diag(full)))
    values, sigmas, (design, weights, inverse) = dense(
        replace(network, variance=variance, given_variance=given_variance, covariance=between)
    )
    assert found.value == pytest.approx(values, abs=1e-9)
    assert found.sigma == pytest.approx(sigmas, rel=1e-8)
    gain = inverse @ (design.T @ weights).toarray()
    assert found.covariance_with_own_error == pytest.approx(np.diag(gain @ of_observations), abs=1e-10)

    residual = np.append(network.difference, network.given[[0, 7]]) - design @ values
    assert found.residual[:lines] == pytest.approx(residual[:lines], abs=1e-9)
    assert found.fit.variance_factor == pytest.approx(residual @ weights @ residual / (lines + 2 - 300), rel=1e-6)
    of_weighted_residual = np.diag(weights @ (np.eye(lines + 2) - design @ gain))
    assert found.standardised[:lines] == pytest.approx(
        (weights @ residual / of_weighted_residual**0.5)[:lines], rel=1e-4
    )
