"""Finds repeated points and blunders in gravity surveys, by predicting each point from its neighbours.

The growth of gravity with height and the biases between sources are taken off first. A point is a blunder if its error
of prediction is far larger than those of the points around it, so rough land gets a wider limit than flat land. Only
the worst point of a neighbourhood is taken out in each round, and the others are then predicted again without it.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from registry.geodesy.arrays import Array, Index, Mask
from registry.geodesy.constants import MILLIGAL
from registry.geodesy.screening.biases import Bias, BiasEquations
from registry.geodesy.screening.neighbours import Neighbours, Weights, group_by_place, in_parts, slope_with_height

_USUAL_SIGMA = 0.5 * MILLIGAL
"""A point that states no sigma is taken to have this one."""
_LEAST_SIGMA = 0.25 * MILLIGAL
"""Heights and positions leave at least this much noise in a residual, however good the gravimeter is."""
_STEEPEST_SLOPE = 0.12 * MILLIGAL
"""Rock adds no more than this with a metre of height. A steeper slope comes from wrong heights."""
_AGREEMENT = 3.0
"""Repeats agree, and a bias is in doubt, within this many sigmas."""
_LEAST_BLUNDER = 5 * MILLIGAL
_NOISE_LIMIT = 5.0
"""A blunder's error is over ``_LEAST_BLUNDER``, and over this many times its own sigma."""
_SUSPECT = (4.5, 0.5)
_BLUNDER = (7.0, 0.75)
"""The error is also over a factor times a quantile of its neighbours' errors. The factor is large, because the errors
of real surveys have far longer tails than normal ones."""
LEAST_PLACES = 8
"""No blunder is looked for among fewer places than this."""
_MOST_ROUNDS = 12


class Verdict(IntEnum):
    """Says what becomes of a point."""

    KEPT = 0
    REPEATED = 1
    """It agrees with the point that is kept at the same place."""
    CONFLICTING = 2
    """It disagrees with the point that stands for the same place."""
    BLUNDER = 3


@dataclass(frozen=True)
class CrossValidation:
    """Holds the outcome for each point."""

    verdict: NDArray[np.uint8]
    stands_for_place: Index
    """This is the point that was chosen at each point's place."""
    difference: Array
    """This is a blunder minus its prediction, or a repeat minus the chosen point."""
    limit: Array
    """The difference was held against this."""
    biases: list[Bias]
    pairs: tuple[Index, Index]
    """These are pairs of close points that are kept."""


def cross_validate(
    latitude: Array, longitude: Array, height: Array, residual: Array, sigma: Array, source: Index
) -> CrossValidation:
    """Check one point or more. ``sigma`` may be NaN, and ``source`` has the number of each point's source."""
    sigma = np.maximum(np.nan_to_num(sigma, nan=_USUAL_SIGMA), _LEAST_SIGMA)
    place, chosen = group_by_place(latitude, longitude)
    neighbours = Neighbours(latitude[chosen], longitude[chosen])
    first, second = (chosen[rows] for rows in neighbours.close_pairs(_sample_of(neighbours.all)))
    slope, _ = slope_with_height(residual[first] - residual[second], height[first] - height[second])
    values = residual - np.clip(np.nan_to_num(slope), -_STEEPEST_SLOPE, _STEEPEST_SLOPE) * height

    biases = _estimate_biases(neighbours, place, chosen, source, values, height, sigma)
    offsets = np.zeros(source.max() + 1)
    for bias in filter(is_significant, biases):
        offsets[bias.source] = bias.value
    values -= offsets[source]

    chosen = _choose_among_repeats(neighbours, place, chosen, values, height, sigma)
    partner = chosen[place]
    difference, limit = values - values[partner], _AGREEMENT * np.hypot(sigma, sigma[partner])
    verdict = np.where(np.abs(difference) <= limit, np.uint8(Verdict.REPEATED), np.uint8(Verdict.CONFLICTING))
    verdict[chosen] = Verdict.KEPT
    is_blunder, errors, limits = _find_blunders(neighbours, values[chosen], height[chosen], sigma[chosen])
    rows = is_blunder[place] & (verdict != Verdict.CONFLICTING)
    verdict[rows], limit[rows] = Verdict.BLUNDER, limits[place[rows]]
    difference[rows] += errors[place[rows]]

    first, second = neighbours.close_pairs(_sample_of(np.flatnonzero(~is_blunder)))
    pairs = (chosen[first[~is_blunder[second]]], chosen[second[~is_blunder[second]]])
    return CrossValidation(verdict, partner, difference, limit, biases, pairs)


def is_significant(bias: Bias) -> bool:
    """Return whether a bias is too large to come from chance."""
    return abs(bias.value) > _AGREEMENT * bias.sigma


def _sample_of(rows: Index, most: int = 200_000) -> Index:
    return rows[:: len(rows) // most + 1]


def _estimate_biases(
    neighbours: Neighbours, place: Index, chosen: Index, source: Index, values: Array, height: Array, sigma: Array
) -> list[Bias]:
    equations = BiasEquations(source)
    if len(equations.sources) < 2:
        return []
    is_used = np.ones(len(chosen), dtype=bool)
    unknown = equations.unknown[chosen]
    is_mixed = [
        (unknown[neighbours.nearest[rows]] != unknown[rows, None]).any(axis=1) for rows in in_parts(neighbours.all)
    ]
    mixed = np.flatnonzero(np.concatenate(is_mixed))
    mixed = mixed[equations.thin_out(chosen[mixed])]
    for rows, near in neighbours.weigh(mixed, is_used, height[chosen], sigma[chosen]):
        equations.add(chosen[rows], Weights(chosen[near.neighbours], near.weights, near.sigma), values)
    repeats = np.flatnonzero(source != source[chosen[place]])
    repeats = repeats[equations.thin_out(repeats)]
    others = chosen[place[repeats]]
    by_other = Weights(others[:, None], np.ones((len(others), 1)), np.hypot(sigma[repeats], sigma[others]))
    equations.add(repeats, by_other, values)
    return equations.solve()


def _choose_among_repeats(
    neighbours: Neighbours, place: Index, chosen: Index, values: Array, height: Array, sigma: Array
) -> Index:
    """Return the point that stands for each place.

    The right value of a place is the one nearest to the prediction from its neighbours. Of the points that agree with
    it, the one with the least sigma is chosen, and then the first.
    """
    has_repeats = np.bincount(place) > 1
    points = np.flatnonzero(has_repeats[place])
    if len(points) == 0:
        return chosen
    values_of_places, predicted = values[chosen], np.zeros(len(chosen))
    is_blunder, _, _ = _find_blunders(neighbours, values_of_places, height[chosen], sigma[chosen])
    for rows, near in neighbours.weigh(np.flatnonzero(has_repeats), ~is_blunder, height[chosen], sigma[chosen]):
        # The sum of the weights is zero only if this is the one place. Its first point is then chosen.
        predicted[rows] = near.predict(values_of_places) + (1 - near.weights.sum(axis=1)) * values_of_places[rows]

    def best_by(badness: Array) -> Index:
        in_order = points[np.lexsort((badness, place[points]))]
        is_first = np.diff(place[in_order], prepend=-1) != 0
        best = chosen.copy()
        best[has_repeats] = in_order[is_first]
        return best

    right = best_by(np.abs(values[points] - predicted[place[points]]))[place[points]]
    agrees = np.abs(values[points] - values[right]) <= _AGREEMENT * np.hypot(sigma[points], sigma[right])
    return best_by(np.where(agrees, sigma[points], np.inf))


def _find_blunders(neighbours: Neighbours, values: Array, height: Array, sigma: Array) -> tuple[Mask, Array, Array]:
    """Return which places are blunders, and the error of each place with the limit that it was held against.

    A blunder spoils its neighbours' errors, and so would raise its own limit. Therefore suspects are first set aside by
    a lower limit, and then judged against the errors that are left without them.
    """
    count = len(values)
    is_aside = np.zeros(count, dtype=bool)
    errors, expected, limits = np.zeros(count), np.ones(count), np.full(count, np.inf)
    if count < LEAST_PLACES:
        return is_aside, errors, limits
    least = np.maximum(_LEAST_BLUNDER, _NOISE_LIMIT * sigma)

    def is_over(rows: Index, factor: float, quantile: float) -> Mask:
        sizes = np.abs(errors) / expected
        for part in in_parts(rows):
            roughness = _roughness(sizes, is_aside, neighbours.nearest[part], quantile)
            limits[part] = np.maximum(least[part], factor * roughness * expected[part])
        return np.asarray(np.abs(errors[rows]) > limits[rows])

    changed = neighbours.all
    for round_number in range(_MOST_ROUNDS + 1):
        for rows, near in neighbours.weigh(changed, ~is_aside, height, sigma):
            errors[rows], expected[rows] = values[rows] - near.predict(values), near.sigma
        large = np.flatnonzero((np.abs(errors) > least) & ~is_aside)
        suspects = large[is_over(large, *_SUSPECT)]
        if len(suspects) == 0 or round_number == _MOST_ROUNDS:
            break
        sizes, is_worst = np.zeros(count), np.zeros(count, dtype=bool)
        sizes[suspects] = np.abs(errors[suspects]) / expected[suspects]
        for rows in in_parts(suspects):
            is_worst[rows] = sizes[rows] >= sizes[neighbours.nearest[rows]].max(axis=1)
        is_aside |= is_worst
        changed = np.flatnonzero(neighbours.around(is_worst))
    judged = np.union1d(np.flatnonzero(is_aside), suspects)
    is_blunder = np.zeros(count, dtype=bool)
    is_blunder[judged] = is_over(judged, *_BLUNDER)
    return is_blunder, errors, limits


def _roughness(sizes: Array, is_aside: Mask, nearest: NDArray[np.int32], quantile: float) -> Array:
    """Return for each row of neighbours a quantile of their errors' sizes. It is infinite if all are set aside."""
    in_order = np.sort(np.where(is_aside[nearest], np.inf, sizes[nearest]), axis=1)
    ranks = (quantile * ((~is_aside[nearest]).sum(axis=1) - 1)).astype(np.intp)
    return np.asarray(in_order[np.arange(len(nearest)), ranks])
