"""Fits the covariance of a region's residual gravity, by maximum likelihood in some neighbourhoods spread over it.

The fit is stored with its model, and is never repeated for a stored result.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize

from registry import progress
from registry.geodesy.arrays import Array
from registry.geodesy.constants import MILLIGAL
from registry.geodesy.ellipsoid import directions
from registry.geodesy.field.collocation import factor_of_blocks
from registry.geodesy.field.covariance import LEAST_OFFSET, Covariance
from registry.geodesy.field.neighbourhood import Neighbourhood, ResidualSource, gather, radius_for

_NEIGHBOURHOODS = 10
_BLOCKS_IN_RADIUS = 6
"""The neighbourhoods of the fit have larger blocks than those of a station, since each is solved many times."""
_MOST_CANDIDATES = 5000
_USUAL = np.log([4000.0, 1.0, 0.15, 0.1])
"""The fit starts from these: the depth in metres, the slope, and the two errors as parts of the signal."""
_FREEDOM = 1.0
"""Their logarithms are held to the usual ones with this standard deviation, which matters only for a few points."""
_LIMITS = np.log([[200.0, 300e3], [0.2, 4.0], [0.01, 3.0], [0.003, 3.0]])
_LEAST_SIGNAL = 0.01 * MILLIGAL
_OFFSET_OVER_MEAN = 2.0
_DIGITS = 3


def fit_covariance(source: ResidualSource, latitude: Array, longitude: Array, degree: int) -> Covariance:
    """Return the covariance that explains the residuals best. ``latitude`` and ``longitude`` say where they are.

    Each neighbourhood has a size of its own, so that mountains and plains weigh alike in the shape of the covariance.
    """
    centres = _spread_out(latitude, longitude)
    samples = [gather(source, latitude[at], longitude[at], radius_for(degree), _BLOCKS_IN_RADIUS) for at in centres]
    # The stated sigmas do not grow with the size of the field, so they are left to the fitted noise here.
    samples = [replace(blocks, stated_variance=np.zeros(len(blocks))) for blocks in samples]
    values = np.concatenate([blocks.value for blocks in samples])
    first_signal = max(float(values.std()), _LEAST_SIGNAL)
    # The residual field has no mean of its own over a wide area. One that is there must not pass for a long wave.
    offset = max(_OFFSET_OVER_MEAN * abs(float(values.mean())), LEAST_OFFSET)

    def covariance_of(shape: Array, signal: float = first_signal) -> Covariance:
        depth, slope, base_error, noise = np.exp(shape)
        return Covariance(degree, signal, depth, slope, signal * base_error, signal * noise, offset)

    with progress.task("Fitting the covariance") as advance:

        def cost(shape: Array) -> float:
            advance(1)
            misfit, _ = _misfit(samples, covariance_of(shape))
            return misfit + float(np.sum(((shape - _USUAL) / _FREEDOM) ** 2))

        simplex = np.vstack([_USUAL, _USUAL + np.eye(len(_USUAL))])
        options = {"initial_simplex": simplex, "xatol": 0.1, "fatol": 1.0, "maxfev": 150}
        shape = minimize(cost, _USUAL, method="Nelder-Mead", bounds=_LIMITS, options=options).x

    _, scale = _misfit(samples, covariance_of(shape))
    fitted = covariance_of(shape, max(first_signal * np.sqrt(scale), _LEAST_SIGNAL))
    sizes = {name: _rounded(value) for name, value in vars(fitted).items() if name != "degree"}
    return Covariance(degree, **sizes)


def _misfit(samples: Sequence[Neighbourhood], covariance: Covariance) -> tuple[float, float]:
    """Return −2 times the logarithm of the likelihood, and the mean factor by which the variances should be larger."""
    misfit, squares, count = 0.0, 0.0, 0
    for blocks in samples:
        factor = factor_of_blocks(blocks, covariance)
        whitened = solve_triangular(factor, blocks.value, lower=True, check_finite=False)
        sum_of_squares = whitened @ whitened + (_LEAST_SIGNAL / covariance.signal) ** 2
        misfit += len(blocks) * np.log(sum_of_squares / len(blocks)) + 2 * np.log(factor.diagonal()).sum()
        squares, count = squares + sum_of_squares, count + len(blocks)
    return float(misfit), float(squares / count)


def _spread_out(latitude: Array, longitude: Array) -> list[int]:
    """Return the indices of some points that each stand for an equal part of all points.

    The points are halved along their widest extent again and again, and each part gives the point nearest its middle.
    """
    candidates = np.unique(np.linspace(0, len(latitude) - 1, _MOST_CANDIDATES).astype(np.intp))
    places = directions(latitude[candidates], longitude[candidates]).T
    parts = [np.arange(len(candidates))]
    while len(parts) < _NEIGHBOURHOODS and len(parts[0]) > 1:
        part = parts.pop(0)
        widest = np.ptp(places[part], axis=0).argmax()
        parts += np.array_split(part[np.argsort(places[part, widest], kind="stable")], 2)
    middles = [part[np.linalg.norm(places[part] - places[part].mean(axis=0), axis=1).argmin()] for part in parts]
    return [int(candidates[middle]) for middle in middles]


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")
