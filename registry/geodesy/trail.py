"""Holds the audit trail. A formula passes each value through it, so a result and its trail cannot disagree."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array, Mask, round_half_away

REPLAY_TOLERANCE = {
    "m²/s²": 1e-6,
    "m": 1e-7,
    "m/s²": 1e-12,
    "°": 1e-12,
    "m⁴/s⁴": 1e-6,
    "m/a": 1e-8,
    "m²/s²/a": 1e-7,
    "": 1e-3,
}
"""This is the room for last-bit differences between platforms, by unit.

Each is about 0.1 µm of height or position. A pure number has room for that much over a sigma of 0.1 mm.
"""
_RELATIVE_TOLERANCE = {"": 1e-6, "m⁴/s⁴": 1e-6}
"""Pure numbers and covariances can have any size, so they also get this part of their value."""


@dataclass(frozen=True)
class Step:
    """Describes one value of a computation: its key, and how a report shows it."""

    key: str
    symbol: str
    unit: str
    equation: str
    """This is the number of the step's equation in Guide 06, or empty if it has none."""
    description: str
    decimals: int | None = None
    """A method that rounds keeps this many decimals. With None the step is never rounded."""


class Trail:
    """Holds the values of a computation's steps, for many points at once. A step that does not apply stays NaN."""

    def __init__(self, steps: Sequence[Step], size: int, *, rounding: bool) -> None:
        self.steps = {step.key: step for step in steps}
        self.rounding = rounding
        self.values: dict[str, Array] = {key: np.full(size, np.nan) for key in self.steps}

    def record(self, key: str, value: Array | float) -> Array:
        """Keep a step's value, and return it as later steps must use it: rounded, if the method rounds."""
        self.values[key][:] = self._value_to_keep(self.steps[key], np.asarray(value, dtype=np.float64))
        return self.values[key]

    def _value_to_keep(self, step: Step, value: Array) -> Array:
        return self._rounded(step, value)

    def _rounded(self, step: Step, value: Array) -> Array:
        if self.rounding and step.decimals is not None:
            return round_half_away(value, step.decimals)
        return value


class Intervention(dict[str, Array]):
    """Is passed to a formula in place of a stored trail, to make it compute as someone else may have done.

    ``decide`` gets each step with its unrounded value, and returns the value that later steps must use. ``first_step``
    holds the first step's values under its key, which tells the trail how many points there are.
    """

    def __init__(self, first_step: Mapping[str, Array], decide: Callable[[Step, Array], Array]) -> None:
        super().__init__(first_step)
        self.decide = decide


class ReplayTrail(Trail):
    """Follows a stored trail wherever another platform could have rounded the other way, or else an intervention."""

    def __init__(self, steps: Sequence[Step], stored: Mapping[str, Array], *, rounding: bool) -> None:
        super().__init__(steps, len(stored[steps[0].key]), rounding=rounding)
        self.stored = stored

    def _value_to_keep(self, step: Step, value: Array) -> Array:
        if isinstance(self.stored, Intervention):
            return self.stored.decide(step, value)
        tolerance, stored = REPLAY_TOLERANCE[step.unit], self.stored[step.key]
        lowest = self._rounded(step, value - tolerance)
        highest = self._rounded(step, value + tolerance)
        return np.where((stored == lowest) | (stored == highest), stored, self._rounded(step, value))


def differs(stored: Array, replayed: Array, unit: str) -> Mask:
    """Return where two values in that unit are further apart than platforms can make them, or only one is known."""
    relative = _RELATIVE_TOLERANCE.get(unit, 0)
    return ~np.isclose(stored, replayed, rtol=relative, atol=REPLAY_TOLERANCE[unit], equal_nan=True)
