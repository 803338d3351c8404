"""Where the marks of a chart go. The templates draw them as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_REACH = 0.52
"""An axis reaches this part of the values' span to each side. It is over half, so that no mark lies on the edge."""


@dataclass(frozen=True)
class Axis:
    """Holds the ends of a chart's axis, its round ticks, and the decimals to print them with."""

    low: float
    high: float
    ticks: list[float]
    decimals: int

    @classmethod
    def around(cls, values: Sequence[float], least_span: float) -> "Axis":
        """Return an axis that has room for all values, and is at least ``least_span`` long."""
        low, high = min(values), max(values)
        span = max(high - low, least_span)
        # The step is 1, 2 or 5 times a power of ten, and the smallest that needs no more than five steps.
        power = 10 ** np.floor(np.log10(span / 4))
        step = power * next(factor for factor in (1, 2, 5, 10) if span / (power * factor) <= 5)
        middle = (low + high) / 2
        reach = _REACH * span
        first, last = np.floor((middle - reach) / step), np.ceil((middle + reach) / step)
        decimals = max(0, -int(np.floor(np.log10(step) + 1e-9)))
        ticks = (step * np.arange(first, last + 1)).tolist()
        return cls(ticks[0], ticks[-1], ticks, decimals)

    @classmethod
    def close_around(cls, values: Sequence[float], least_span: float) -> "Axis":
        """Return an axis like :meth:`around`, which ends just beyond the values and not at a tick."""
        wide = cls.around(values, least_span)
        middle = (min(values) + max(values)) / 2
        reach = _REACH * max(max(values) - min(values), least_span)
        low, high = middle - reach, middle + reach
        return cls(low, high, [tick for tick in wide.ticks if low <= tick <= high], wide.decimals)

    def percent(self, value: float) -> float:
        """Return how far along the axis a value lies."""
        return 100 * (value - self.low) / (self.high - self.low)


def with_margins(values: Sequence[float], margins: Sequence[float | None], least_span: float) -> Axis:
    """Return an axis that has room for each value together with its margin on both sides."""
    ends = []
    for value, margin in zip(values, margins, strict=True):
        ends += [value - (margin or 0), value + (margin or 0)]
    return Axis.around(ends, least_span)
