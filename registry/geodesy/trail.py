"""The audit trail: a formula passes each value through it, so a result and its trail cannot disagree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array, Mask, round_half_away

REPLAY_TOLERANCE = {"m²/s²": 1e-6, "m": 1e-7, "m/s²": 1e-12, "°": 1e-12, "m⁴/s⁴": 1e-6, "": 1e-3}
"""Room for last-bit differences between platforms, by unit. Each is about 0.1 µm of height or position, and a
pure number has room for that over a sigma of 0.1 mm."""


@dataclass(frozen=True)
class Step:
    key: str
    symbol: str
    unit: str
    equation: str
    description: str
    decimals: int | None = None
    """Decimals kept by a method that rounds."""


class Trail:
    """The values of a computation's steps, for many points at once. A step that does not apply stays NaN."""

    def __init__(self, steps: Sequence[Step], size: int, *, rounding: bool) -> None:
        self.steps = {step.key: step for step in steps}
        self.rounding = rounding
        self.values: dict[str, Array] = {key: np.full(size, np.nan) for key in self.steps}

    def record(self, key: str, value: Array | float) -> Array:
        """Keep a step's value, and return it as later steps must use it."""
        self.values[key][:] = self._settle(self.steps[key], np.asarray(value, dtype=np.float64))
        return self.values[key]

    def _settle(self, step: Step, value: Array) -> Array:
        return round_half_away(value, step.decimals) if self.rounding and step.decimals is not None else value


class ReplayTrail(Trail):
    """A trail that follows a stored one wherever another platform could have rounded the other way."""

    def __init__(self, steps: Sequence[Step], stored: Mapping[str, Array], *, rounding: bool) -> None:
        super().__init__(steps, len(stored[steps[0].key]), rounding=rounding)
        self.stored = stored

    def _settle(self, step: Step, value: Array) -> Array:
        tolerance, stored = REPLAY_TOLERANCE[step.unit], self.stored[step.key]
        possible = (stored == super()._settle(step, value - tolerance)) | (
            stored == super()._settle(step, value + tolerance)
        )
        return np.where(possible, stored, super()._settle(step, value))


def differs(stored: Array, replayed: Array, unit: str) -> Mask:
    """Where two values are further apart than platforms can make them, or only one is known."""
    relative = 1e-6 if unit in ("", "m⁴/s⁴") else 0
    return ~np.isclose(stored, replayed, rtol=relative, atol=REPLAY_TOLERANCE[unit], equal_nan=True)
