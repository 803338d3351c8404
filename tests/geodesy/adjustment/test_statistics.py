import numpy as np
import pytest

from registry.geodesy.adjustment import statistics


def test_popes_critical_value_has_the_level_that_it_claims():
    samples = np.random.default_rng(1).normal(size=(200_000, 10))
    tau = (samples - samples.mean(axis=1, keepdims=True)) / samples.std(axis=1, keepdims=True)
    assert np.mean(np.abs(tau) > statistics.critical_value(10, 9)) == pytest.approx(0.05 / 10, rel=0.05)
    assert statistics.critical_value(50, None) == pytest.approx(3.29, abs=0.005)  # This is Baarda's, at 0.1%.
