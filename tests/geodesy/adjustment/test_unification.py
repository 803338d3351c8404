import numpy as np
import pytest
from scipy import sparse, stats

from registry.geodesy.adjustment.unification import Problem, adjust


def problem(seed=1, size=40, noise=1.0):
    random = np.random.default_rng(seed)
    design = np.eye(3)[np.arange(size) % 3]
    design[-1] = 1, -1, 0
    variance, shared = random.uniform(0.5, 2, size), 0.7 * design * (np.arange(size) < size - 1)[:, None]
    between = sparse.csr_array(([0.3, 0.2, -0.25], ([0, 1, 5], [1, 2, 9])), shape=(size, size))
    own = np.diag(variance) + (between + between.T).toarray()
    errors = noise * np.linalg.cholesky(own) @ random.normal(size=size) + shared @ random.normal(size=3)
    return Problem(
        design, design @ [1, 2, 3] + errors, variance, shared, None, between + between.T
    ), own + shared @ shared.T


def test_it_equals_the_textbook_solution_with_a_full_covariance_matrix():
    given, whole = problem()
    weights, design = np.linalg.inv(whole), given.design
    covariance = np.linalg.inv(design.T @ weights @ design)
    estimate = covariance @ design.T @ weights @ given.observed
    residual = given.observed - design @ estimate
    tested = weights @ residual / np.sqrt(np.diag(weights - weights @ design @ covariance @ design.T @ weights))
    found = adjust(given)
    assert found.unknowns == pytest.approx(estimate)
    assert found.covariance == pytest.approx(covariance)
    assert found.standardised == pytest.approx(tested)
    assert (found.fit.freedom, found.fit.variance_factor) == (37, pytest.approx(residual @ weights @ residual / 37))
    assert found.fit.highest_factor == pytest.approx(55.668 / 37, abs=1e-4)  # the table of χ²


def test_sigmas_that_are_too_small_are_scaled_and_the_shared_error_is_not():
    found = adjust(problem(size=3000, noise=5)[0])
    assert found.fit.sigma_scale == pytest.approx(5, rel=0.05)
    assert np.sqrt(found.covariance[2, 2]) == pytest.approx(np.hypot(0.7, 5 * np.sqrt(1.08 / 1000)), rel=0.02)


def test_with_no_sigmas_it_is_the_mean_with_students_interval():
    values = np.array([1.0, 2, 4, 8, 5])
    found = adjust(Problem(np.ones((5, 1)), values, np.full(5, np.nan), np.zeros((5, 0))))
    assert (found.unknowns[0], found.covariance[0, 0]) == pytest.approx((4, stats.sem(values) ** 2))
    assert (found.fit.variance_factor, found.fit.coverage_factor) == pytest.approx((7.5, 2.776), abs=1e-3)
    alone = adjust(Problem(np.ones((1, 1)), values[:1], np.full(1, np.nan), np.zeros((1, 0))))
    assert (alone.unknowns[0], np.isnan(alone.covariance[0, 0])) == (1, True)
