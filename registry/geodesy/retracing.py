"""Tests whether a way of computing reproduces someone else's numbers, within the digits that they give.

Nobody says how they rounded, so the formula is run with each usual :class:`Arithmetic`. Start at
:meth:`Submission.reach`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from registry.geodesy.arrays import Array, Index, Mask, round_half_away
from registry.geodesy.calculation import Calculation
from registry.geodesy.mistakes import Mistake
from registry.geodesy.steps import GUIDE_DECIMALS, STEP_UNITS
from registry.geodesy.trail import Step

POTENTIAL_KEYS = ("c_ihrf", "c_zero_tide", "w_zero_tide", "w_provisional")
HEIGHT_KEYS = ("normal_height", "orthometric_height", "dynamic_height")
RESULT_KEYS = (*POTENTIAL_KEYS, *HEIGHT_KEYS)
"""Each of these steps gives a difference in C. The first that a row has is its result."""

_HALF_DIGIT = {key: 0.5 * 10.0**-decimals for key, decimals in GUIDE_DECIMALS.items()}
"""This is the most that the guide's rounding changes each step by."""
_HALF_MICROGAL = _HALF_DIGIT["mean_gravity"]

_CARRIED = ("height_above_model", "w_provisional", "w_zero_tide", "c_zero_tide", "c_ihrf")
"""These steps carry the result forward. One that is given with the guide's digits is a new start for the next."""

_MAY_HIDE_DIGITS = {
    **{key: _HALF_DIGIT[key] for key in ("h", "model_value", "gamma_0", "mean_gravity", "w_provisional")},
    **{key: _HALF_DIGIT[key] for key in ("dw_itrf", "dw_ggm", "w_t0", "c_ihrf")},
    "gravity": _HALF_MICROGAL,
    "terrain_correction": _HALF_MICROGAL,
}
"""Whoever made a table may have used a value that is this far from the one that the table shows, or implies."""

_FINEST_BY_UNIT = {"°": 0.5e-8, "m": 0.5e-4, "m/s²": _HALF_MICROGAL, "m²/s²": 0.5e-3}
"""No step is compared more finely than this, since programs differ in the last digits of their constants."""
_FINEST_BY_KEY = {"radius": 0.1, "gamma_q": 1e-6}
"""Right formulas for these two steps differ by this much, which changes C by less than 10⁻⁶ m²/s²."""

_BINARY_NOISE = 1e-14
"""This is the part of a value that the order of the operations can change."""
_MARGIN = 1.0001
"""This widens half a digit, so that a final 5 may have been rounded either way."""


class Allowance(Enum):
    """Says what a comparison allows for, besides the last digit of each number."""

    NONE = auto()
    HIDDEN_DIGITS = auto()
    """They may have computed with more digits than they print, or rounded only some steps as the guide does."""
    FEWER_DIGITS = auto()
    """They may also have gone on from each number as they print it, however few digits it has."""


class Arithmetic(NamedTuple):
    """Describes one way to do the arithmetic, none of which is a mistake."""

    rounds: bool
    """Says whether each step is rounded as in Guide 06, section 3."""
    second_order: bool
    allowance: Allowance = Allowance.NONE


def arithmetics(allowance: Allowance, orders: Iterable[bool] = (False, True)) -> list[Arithmetic]:
    """Return the arithmetics with this allowance. ``orders`` says whether they have the second-order term."""
    return [Arithmetic(rounds, second_order, allowance) for second_order in orders for rounds in (True, False)]


@dataclass(frozen=True)
class Submission:
    """Holds a calculation with someone's own values. Each mapping has the steps that they give, in their order."""

    calculation: Calculation
    values: Mapping[str, Array]
    """A value is NaN where they give none."""
    half_digit: Mapping[str, Array]
    """This is half a unit of each value's last digit."""
    slack: Mapping[str, Array]
    """This is how far hidden digits can move each step, counted from the last step that they give in full."""
    whole_slack: Mapping[str, Array]
    """This is the same, counted from the inputs."""

    @classmethod
    def of(cls, calculation: Calculation, values: Mapping[str, Array], last_digit: Mapping[str, Array]) -> "Submission":
        """Return the submission of these values. ``last_digit`` is one unit of each value's last digit."""
        half_digit = {
            key: np.maximum(last_digit[key] / 2, _FINEST_BY_KEY.get(key, _FINEST_BY_UNIT[STEP_UNITS[key]]))
            for key in values
        }
        starts = {key: _is_given_in_full(key, values[key], half_digit[key]) for key in values if key in _CARRIED}
        slack, whole_slack = _slack(calculation, values, starts), _slack(calculation, values, {})
        return cls(calculation, values, half_digit, slack, whole_slack)

    def only(self, rows: Index) -> "Submission":
        """Return the submission of some of the points."""
        mappings = (self.values, self.half_digit, self.slack, self.whole_slack)
        taken = [{key: column[rows] for key, column in mapping.items()} for mapping in mappings]
        return Submission(self.calculation.only(rows), *taken)

    def at_result(self, changes: Mapping[str, Array], gravity: Array) -> Array:
        """Return, for each point, what the change of its result means for C, in m²/s².

        ``changes`` has a change of each step that they give, and ``gravity`` turns one of a height into one of C.
        """
        in_c = np.full(len(self.calculation), np.nan)
        for key in reversed(RESULT_KEYS):
            if key in self.values:
                sign = -1 if key.startswith("w_") else 1  # C falls as W grows.
                factor = gravity if key in HEIGHT_KEYS else sign
                in_c = np.where(np.isnan(self.values[key]), in_c, factor * changes[key])
        return in_c

    def steps(self, mistakes: Sequence[Mistake], arithmetic: Arithmetic) -> dict[str, Array]:
        """Return every step as it comes out with these mistakes."""
        return _Retracing(self, mistakes, arithmetic).run()

    def reach(self, mistakes: Sequence[Mistake], tried: Iterable[Arithmetic]) -> Index:
        """Return, for each point, how many of their steps in a row the best of these arithmetics reproduces."""
        furthest = np.zeros(len(self.calculation), dtype=np.intp)
        for arithmetic in tried:
            if (furthest == len(self.values)).all():
                break
            retracing = _Retracing(self, mistakes, arithmetic)
            retracing.run()
            matches = [retracing.matches.get(key, np.isnan(theirs)) for key, theirs in self.values.items()]
            furthest = np.maximum(furthest, np.logical_and.accumulate(matches).sum(axis=0))
        return furthest

    def fits(self, mistakes: Sequence[Mistake], tried: Iterable[Arithmetic]) -> Mask:
        """Return where one of these arithmetics, with these mistakes, reproduces all of their numbers."""
        fits: Mask = self.reach(mistakes, tried) == len(self.values)
        return fits


class _Retracing:
    """Runs the formula once, and notes at each step whether it gives their number."""

    def __init__(self, submission: Submission, mistakes: Sequence[Mistake], arithmetic: Arithmetic) -> None:
        self.submission = submission
        self.mistakes = mistakes
        self.arithmetic = arithmetic
        self.calculation = submission.calculation
        for mistake in mistakes:
            if mistake.edit:
                self.calculation = mistake.edit(self.calculation)
        self.earlier: dict[str, Array] = {}
        self.matches: dict[str, Mask] = {}

    def run(self) -> dict[str, Array]:
        return self.calculation.run(self._decide, second_order=self.arithmetic.second_order)

    def _decide(self, step: Step, value: Array) -> Array:
        for mistake in self.mistakes:
            if mistake.change and mistake.step == step.key:
                value = mistake.change(value, self.earlier, self.calculation)
        printable = [value]
        if self.arithmetic.rounds and step.decimals is not None:
            value = round_half_away(value, step.decimals)
            printable.append(value)
        for mistake in self.mistakes:
            if step.key in mistake.factors:
                value = value * mistake.factors[step.key]
                printable.append(value)
        if step.key in self.submission.values:
            is_printed = np.any([self._is_theirs(step.key, form) for form in printable], axis=0)
            self.matches[step.key] = is_printed | np.isnan(self.submission.values[step.key])
            value = self._value_to_go_on_from(step.key, value)
        self.earlier[step.key] = value
        return value

    def _is_theirs(self, key: str, value: Array) -> Mask:
        theirs = self.submission.values[key]
        tolerance = _MARGIN * self.submission.half_digit[key] + _BINARY_NOISE * np.abs(theirs)
        if self.arithmetic.allowance is not Allowance.NONE:
            tolerance = tolerance + self.submission.slack[key]
        is_near: Mask = distance(key, theirs, value) <= tolerance
        return is_near

    def _value_to_go_on_from(self, key: str, value: Array) -> Array:
        allowance = self.arithmetic.allowance
        if allowance is Allowance.NONE or (allowance is Allowance.HIDDEN_DIGITS and key not in _CARRIED):
            return value
        theirs = self.submission.values[key]
        follows = self._is_theirs(key, value)
        if allowance is Allowance.HIDDEN_DIGITS:
            follows &= _is_given_in_full(key, theirs, self.submission.half_digit[key])
        return np.where(follows, np.copysign(theirs, value), value)


def distance(key: str, theirs: Array, ours: Array) -> Array:
    """Return how far their values of a step are from ours.

    The sign of the zero-degree term does not count. The guide's tables print it with the opposite sign and subtract
    it, so only the later steps show which way it was applied.
    """
    if key == "zero_degree":
        theirs, ours = np.abs(theirs), np.abs(ours)
    apart: Array = np.abs(theirs - ours)
    return apart


def _is_given_in_full(key: str, theirs: Array, half_digit: Array) -> Mask:
    """Return where a step is given with at least the guide's decimals. One decimal fewer is ten times as coarse."""
    in_full: Mask = np.isfinite(theirs) & (half_digit < 2 * _HALF_DIGIT[key])
    return in_full


def _slack(calculation: Calculation, keys: Iterable[str], starts: Mapping[str, Mask]) -> dict[str, Array]:
    """Return how far hidden digits can move each of these steps: the sum of what each one does alone.

    ``starts`` says where a step is given in full, so that no earlier rounding passes through it.
    """
    right = calculation.unrounded()
    nudges: dict[str, Array | float] = {key: np.where(start, _HALF_DIGIT[key], 0.0) for key, start in starts.items()}
    slack = {key: np.zeros(len(calculation)) for key in keys}
    for nudged_key, nudge in (nudges | _MAY_HIDE_DIGITS).items():

        def decide(step: Step, value: Array, nudged_key: str = nudged_key, nudge: Array | float = nudge) -> Array:
            if step.key in slack:
                slack[step.key] += np.nan_to_num(np.abs(value - right[step.key]))
            if step.key in starts:
                value = np.where(starts[step.key], right[step.key], value)
            return value + nudge if step.key == nudged_key else value

        calculation.run(decide, second_order=True)
    return slack
