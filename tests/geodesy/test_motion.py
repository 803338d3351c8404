import numpy as np
import pytest

from registry.geodesy import ellipsoid, motion


def test_vertical_sigma_agrees_with_sampling():
    sigmas = np.array([[0.001], [0.004], [0.002]])
    centre = np.array(ellipsoid.to_cartesian(-32.8, -56.5, 91.0))[:, None]
    x, y, z = centre + sigmas * np.random.default_rng(2).normal(size=(3, 200_000))
    _, _, heights = ellipsoid.to_geodetic(x, y, z)
    assert motion.vertical_sigma(np.array([-32.8]), np.array([-56.5]), sigmas) == pytest.approx(heights.std(), rel=0.01)
