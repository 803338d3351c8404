"""Terrestrial reference frames, and the transformation of positions and velocities between them.

The parameters are those that the ITRS Centre publishes, as Altamimi and Collilieux give them in "EUREF Technical
Note 1" (2024). Each national frame's ITRF and epoch are those of the EPSG dataset.
"""

from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array

PARAMETER_EPOCH = 2015.0

# From ITRF2020 to each ITRF, at PARAMETER_EPOCH: Tx, Ty and Tz in mm, the scale D in parts per billion, and Rx, Ry and
# Rz in milliarcseconds. The rotations are those of the position vector. Under each line are its rates, in a year.
_RATES_BEFORE_2000 = (0.1, -0.6, -3.1, 0.12, 0.0, 0.0, 0.02)
_ITRF94_TO_ITRF97 = ((6.5, -3.9, -77.9, 3.98, 0.0, 0.0, 0.36), _RATES_BEFORE_2000)
_FROM_ITRF2020 = {
    "ITRF2020": ((0.0,) * 7, (0.0,) * 7),
    "ITRF2014": ((-1.4, -0.9, 1.4, -0.42, 0.0, 0.0, 0.0), (0.0, -0.1, 0.2, 0.0, 0.0, 0.0, 0.0)),
    "ITRF2008": ((0.2, 1.0, 3.3, -0.29, 0.0, 0.0, 0.0), (0.0, -0.1, 0.1, 0.03, 0.0, 0.0, 0.0)),
    "ITRF2005": ((2.7, 0.1, -1.4, 0.65, 0.0, 0.0, 0.0), (0.3, -0.1, 0.1, 0.03, 0.0, 0.0, 0.0)),
    "ITRF2000": ((-0.2, 0.8, -34.2, 2.25, 0.0, 0.0, 0.0), (0.1, 0.0, -1.7, 0.11, 0.0, 0.0, 0.0)),
    "ITRF97": _ITRF94_TO_ITRF97,
    "ITRF96": _ITRF94_TO_ITRF97,
    "ITRF94": _ITRF94_TO_ITRF97,
    "ITRF93": ((-65.8, 1.9, -71.3, 4.47, -3.36, -4.33, 0.75), (-2.8, -0.2, -2.3, 0.12, -0.11, -0.19, 0.07)),
    "ITRF92": ((14.5, -1.9, -85.9, 3.27, 0.0, 0.0, 0.36), _RATES_BEFORE_2000),
    "ITRF91": ((26.5, 12.1, -91.9, 4.67, 0.0, 0.0, 0.36), _RATES_BEFORE_2000),
    "ITRF90": ((24.5, 8.1, -107.9, 4.97, 0.0, 0.0, 0.36), _RATES_BEFORE_2000),
    "ITRF89": ((29.5, 32.1, -145.9, 8.37, 0.0, 0.0, 0.36), _RATES_BEFORE_2000),
    "ITRF88": ((24.5, -3.9, -169.9, 11.47, 0.1, 0.0, 0.36), _RATES_BEFORE_2000),
}
_MILLIARCSECOND = np.radians(1 / 3_600_000)
_TO_SI = np.array([1e-3, 1e-3, 1e-3, 1e-9, _MILLIARCSECOND, _MILLIARCSECOND, _MILLIARCSECOND])


@dataclass(frozen=True)
class Frame:
    """A reference frame that the registry can transform from and to."""

    name: str
    itrf: str
    """This is the ITRF that the frame realises. No transformation lies between the two."""
    epoch: float | None = None
    """A national frame's coordinates hold at this conventional epoch. An ITRF and an IGS frame have none."""


FRAMES = (
    *(Frame(name, name) for name in _FROM_ITRF2020),
    Frame("IGS05", "ITRF2005"),
    Frame("IGS08", "ITRF2008"),
    Frame("IGb08", "ITRF2008"),
    Frame("IGS14", "ITRF2014"),
    Frame("IGb14", "ITRF2014"),
    Frame("IGS20", "ITRF2020"),
    Frame("IGb20", "ITRF2020"),
    Frame("SIRGAS95", "ITRF94", 1995.4),
    Frame("SIRGAS2000", "ITRF2000", 2000.4),
    Frame("POSGAR98", "ITRF94", 1995.4),
    Frame("POSGAR07", "ITRF2005", 2006.632),
    Frame("MAGNA-SIRGAS", "ITRF94", 1995.4),
    Frame("MAGNA-SIRGAS 2018", "ITRF2014", 2018.0),
    Frame("SIRGAS-Chile 2002", "ITRF2000", 2002.0),
    Frame("SIRGAS-Chile 2010", "ITRF2008", 2010.0),
    Frame("SIRGAS-Chile 2013", "ITRF2008", 2013.0),
    Frame("SIRGAS-Chile 2016", "ITRF2008", 2016.0),
    Frame("SIRGAS-Chile 2021", "ITRF2014", 2021.0),
    Frame("SIRGAS-ROU98", "ITRF94", 1995.4),
    Frame("REGVEN", "ITRF94", 1995.4),
    Frame("Peru96", "ITRF94", 1995.4),
    Frame("Mexico ITRF2008", "ITRF2008", 2010.0),
    Frame("CR-SIRGAS", "ITRF2008", 2014.59),
    Frame("SIRGAS_ES2007.8", "ITRF2005", 2007.85),
    Frame("MACARIO SOLIS", "ITRF2000", 2000.0),
    Frame("MARGEN", "ITRF2005", 2010.2),
)
"""These are all known frames. Stored results are replayed with them, so none may be changed or removed."""


def transform(position: Array, velocity: Array, epoch: Array, source: str, target: str) -> tuple[Array, Array]:
    """Return positions in metres and velocities in metres a year, taken from one ITRF to another.

    The vectors are geocentric, in arrays of shape (3, n). ``epoch`` has the decimal year at which each position holds.
    The formula is X' = X + T + D X + R × X, and its derivative in time. It is linear, so the parameters between two
    ITRFs are the differences of theirs from ITRF2020. What that leaves out is under 0.01 µm on the Earth's surface.
    """
    at_parameter_epoch, rates = (np.array(_FROM_ITRF2020[target]) - np.array(_FROM_ITRF2020[source])) * _TO_SI
    rates = rates[:, np.newaxis]
    parameters = at_parameter_epoch[:, np.newaxis] + rates * (epoch - PARAMETER_EPOCH)
    return position + _shift(position, parameters), velocity + _shift(position, rates)


def _shift(position: Array, parameters: Array) -> Array:
    """Return T + D X + R × X for the seven parameters, or for their rates."""
    translation, scale, rotation = parameters[:3], parameters[3], parameters[4:]
    return np.asarray(translation + scale * position + np.cross(rotation, position, axis=0))
