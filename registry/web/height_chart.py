"""Where the marks of the chart of a station's height go. ``templates/height_chart.html`` draws them."""

from dataclasses import dataclass

from registry.records.height_history import HeightHistory, Heights
from registry.web.charts import Axis

_LEAST_YEARS = 1.0
_LEAST_METRES = 0.01

_DATE_WIDTH = 31.0
"""A date takes this many percent of the chart's width on a phone."""
_MOST_ROWS_OF_DATES = 3


@dataclass(frozen=True)
class DateLabel:
    """Holds the place of an earthquake's date above the chart. Row 0 is the lowest."""

    day: str
    percent: float
    row: int
    is_left_of_mark: bool

    @property
    def left_edge(self) -> float:
        """Return where the text begins, in percent of the chart's width."""
        return self.percent - _DATE_WIDTH if self.is_left_of_mark else self.percent


class HeightChart:
    """Holds the axes for a height history, and writes its lines and points in percent of the chart's size."""

    def __init__(self, history: HeightHistory) -> None:
        self.history = history
        drawn = [*history.lines, history.points]
        if history.continuation:
            drawn.append(history.continuation)
        epochs: list[float] = []
        heights: list[float] = []
        for part in drawn:
            epochs += part.epochs.tolist()
            heights += part.heights.tolist()
        if history.in_use:
            epochs.append(history.in_use.epoch)
            heights.append(history.in_use.height)

        self.first_epoch, self.last_epoch = min(epochs), max(epochs)
        self.lowest, self.highest = min(heights), max(heights)
        epochs += [earthquake.epoch for earthquake in history.earthquakes]
        self.time_axis = Axis.close_around(epochs, _LEAST_YEARS)
        self.height_axis = Axis.around(heights, _LEAST_METRES)

    def x(self, epoch: float) -> str:
        """Return how far from the left an epoch lies, in percent."""
        return f"{self.time_axis.percent(epoch):.2f}"

    def y(self, height: float) -> str:
        """Return how far from the top a height lies, in percent."""
        return f"{100 - self.height_axis.percent(height):.2f}"

    def corners(self, line: Heights) -> str:
        """Return the ``points`` of an SVG polyline."""
        return " ".join(self._places(line))

    def dots(self, points: Heights) -> str:
        """Return one SVG path for all points, which keeps a long series light. A round cap makes each one a dot."""
        return "".join(f"M{place}h0" for place in self._places(points))

    def _places(self, part: Heights) -> list[str]:
        pairs = zip(part.epochs.tolist(), part.heights.tolist(), strict=True)
        return [f"{self.x(epoch)},{self.y(height)}" for epoch, height in pairs]

    def date_labels(self) -> list[DateLabel]:
        """Put each earthquake's date in the lowest row that has room. The caption also has those that find none."""
        labels: list[DateLabel] = []
        for earthquake in reversed(self.history.earthquakes):
            percent = self.time_axis.percent(earthquake.epoch)
            for row in range(_MOST_ROWS_OF_DATES):
                label = DateLabel(earthquake.day, percent, row, is_left_of_mark=percent > 100 - _DATE_WIDTH)
                neighbours = [other for other in labels if other.row == row]
                if all(abs(other.left_edge - label.left_edge) >= _DATE_WIDTH for other in neighbours):
                    labels.append(label)
                    break
        return labels
