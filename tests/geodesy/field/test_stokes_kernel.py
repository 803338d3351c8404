import numpy as np
import pytest
from scipy import integrate, special

from registry.geodesy.field.stokes_kernel import stokes_kernel


@pytest.mark.parametrize(("n", "expected"), [(0, 0), (1, 0), (2, 2 / (2 - 1)), (7, 2 / (7 - 1))])
def test_the_kernel_has_the_spectrum_that_defines_it(n, expected):
    def integrand(psi):
        return stokes_kernel(np.sin(psi / 2)) * special.eval_legendre(n, np.cos(psi)) * np.sin(psi)

    moment, _ = integrate.quad(integrand, 0, np.pi)
    assert moment == pytest.approx(expected, abs=1e-8)
