"""What the chart of a station's height shows. Epochs are decimal years, and heights are ellipsoidal, in metres."""

from dataclasses import dataclass

from registry.geodesy.arrays import Array


@dataclass(frozen=True)
class Heights:
    """Holds heights in order of time. Where a line steps, its epoch comes twice."""

    epochs: Array
    heights: Array


@dataclass(frozen=True)
class Earthquake:
    """Holds the time of an earthquake that the station's post-seismic model knows."""

    epoch: float
    day: str


@dataclass(frozen=True)
class HeightInUse:
    """Holds the epoch and the height of a result, or of the station as it is listed."""

    epoch: float
    height: float
    corrected_since: bool
    """This says that another correction holds today than the result has, so that it lies off the curve."""


@dataclass(frozen=True)
class HeightHistory:
    """Holds the heights that one set of positions gives to a station."""

    solution: str
    frames: list[str]
    """This is the frame of the heights. There are several only if they cannot be transformed into one."""
    lines: list[Heights]
    """Each interval of a position with a velocity is one line."""
    points: Heights
    """These are the positions with no velocity, each at its own epoch."""
    continuation: Heights | None
    """If the epoch in use lies outside its position's interval, this line leads from the interval to that epoch."""
    earthquakes: list[Earthquake]
    in_use: HeightInUse | None
    """It is None if the position in use has no epoch."""
