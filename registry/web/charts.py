"""Where the marks of a chart go. The templates draw them as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Axis:
    """Round ticks around some values."""

    ticks: list[float]
    decimals: int

    @classmethod
    def around(cls, values: Sequence[float], least_span: float) -> "Axis":
        low, high = min(values), max(values)
        span = max(high - low, least_span)
        power = 10 ** np.floor(np.log10(span / 4))
        step = power * next(factor for factor in (1, 2, 5, 10) if span / (power * factor) <= 5)
        middle = (low + high) / 2
        first, last = np.floor((middle - 0.52 * span) / step), np.ceil((middle + 0.52 * span) / step)
        return cls((step * np.arange(first, last + 1)).tolist(), max(0, -int(np.floor(np.log10(step) + 1e-9))))

    def percent(self, value: float) -> float:
        """How far along the axis a value lies."""
        return 100 * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])


def with_margins(values: Sequence[float], margins: Sequence[float | None], least_span: float) -> Axis:
    ends = [value + side * (margin or 0) for value, margin in zip(values, margins, strict=True) for side in (-1, 1)]
    return Axis.around(ends, least_span)
