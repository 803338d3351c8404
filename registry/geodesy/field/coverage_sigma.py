"""Tells what sigma a station would have with more gravity around it. The collocation's error needs no values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.constants import MILLIGAL
from registry.geodesy.field.collocation import predict
from registry.geodesy.field.covariance import Covariance, bands, wave_number
from registry.geodesy.field.neighbourhood import Neighbourhood, Residuals, ScatteredResiduals, gather

TYPICAL = Covariance(
    degree=360, signal=7.5 * MILLIGAL, depth=4400.0, slope=1.25, base_error=1.1 * MILLIGAL, noise=1.0 * MILLIGAL
)
"""Each value is the geometric mean of the fits in Auvergne and in New Mexico, without EGM2008 and the terrain."""

_DECIMALS_OF_GAIN = 9
"""Gains are compared to this many decimals, so that the first of equal ones wins on every platform."""
_ARRAYS_OF_BLOCKS = ("places", "value", "count", "spread", "stated_variance")


def typical_covariance(degree: int) -> Covariance:
    """Return the covariance of hill country without its terrain, over a global model that ends at a degree.

    The degree variances are those of :data:`TYPICAL`, for the signal and for the global model's errors alike.
    """
    lower, higher = sorted([degree, TYPICAL.degree])
    edges, _ = bands(lower)
    variances = replace(TYPICAL, degree=lower, base_error=0.0).band_variances()
    share_below_edge = np.append(0.0, np.cumsum(variances)) / variances.sum()
    part_above_higher = float(np.sqrt(1 - np.interp(wave_number(higher + 0.5), edges, share_below_edge)))
    signal = TYPICAL.signal * part_above_higher if degree == higher else TYPICAL.signal / part_above_higher
    base_error = TYPICAL.base_error * float(np.sqrt(degree / TYPICAL.degree))
    return replace(TYPICAL, degree=degree, signal=signal, base_error=base_error)


def blocks_of(points: Residuals, latitude: float, longitude: float, radius: float) -> Neighbourhood:
    """Return the blocks around a station, of points that come in any order."""
    in_order = points.take(np.argsort(points.latitude, kind="stable"))
    return gather(ScatteredResiduals(in_order), latitude, longitude, radius)


def points_without_values(latitude: Array, longitude: Array) -> Residuals:
    """Return points that are still to be measured. They will have the noise of the covariance."""
    zeros = np.zeros(len(latitude))
    return Residuals(latitude, longitude, zeros, zeros, zeros, zeros)


class Outlook:
    """Gives the part of the residual potential's standard deviation that gravity leaves open at one station.

    That part rests only on where the points are. It is 1 with no gravity, and does not depend on the field's size.
    """

    def __init__(self, blocks: Neighbourhood, covariance: Covariance, height: float | None) -> None:
        """Take the blocks that are measured, and the station's ellipsoidal height in metres if it has one."""
        self._blocks, self._covariance = blocks, covariance
        if len(blocks) == 0:
            self._height = self._usual_height = 0.0
            return
        east, north, up = blocks.places.T
        self._height = float(up[np.hypot(east, north).argmin()]) if height is None else height
        self._usual_height = float(np.median(up))

    def part_left(self, planned: Sequence[Neighbourhood] = ()) -> float:
        """Return the part that is left open by the measured blocks and these planned ones together.

        Planned blocks are put at the median height of the measured ones. The covariance counts heights from that
        median, so it stays the same, and more gravity can only lower the sigma.
        """
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(blocks, name) for blocks in (self._blocks, *planned)])
            for name in _ARRAYS_OF_BLOCKS
        }
        arrays["places"][len(self._blocks) :, 2] = self._usual_height
        prediction = predict(replace(self._blocks, **arrays), self._covariance, self._height)
        return prediction.sigma / prediction.sigma_without_gravity

    def best_in_turn(
        self, plans: Mapping[int, Neighbourhood], alone: Mapping[int, float]
    ) -> Iterator[tuple[int, float]]:
        """Yield the keys of ``alone`` in the order in which to measure their plans, each with the part left after it.

        ``alone`` has the part that each plan leaves by itself. Each is the best one once those before it are measured,
        since neighbours tell much the same. A plan's gain in variance hardly ever grows as others are measured, so only
        the plan that leads is tried again.
        """
        left = self.part_left()
        gains = {key: left**2 - part**2 for key, part in alone.items()}
        tried, done = dict(alone), list[Neighbourhood]()
        while gains:
            best = max(gains, key=lambda key: round(gains[key], _DECIMALS_OF_GAIN))
            if best not in tried:
                tried[best] = self.part_left([*done, plans[best]])
                gains[best] = left**2 - tried[best] ** 2
                continue
            left, tried = tried[best], {}
            done.append(plans[best])
            del gains[best]
            yield best, left
