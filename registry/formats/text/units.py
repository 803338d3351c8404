"""The quantities in users' files: their units, and the ranges outside which a value cannot be right.

The registry works in SI units, except that angles are in degrees, epochs in years and velocities in metres a year.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.constants import GAL, MICROGAL, MILLIGAL
from registry.times import EPOCH_RANGE

Units = Mapping[str, float]
"""Gives, for the folded spelling of a unit, the factor that turns it into the registry's unit."""

# These are spaces, signs for powers and products, full stops, underscores and accents.
_DECORATION = re.compile(r"[\s^*·._\u0300-\u036f]")

_LARGEST_EXACT_POWER_OF_TEN = 1e22
_SIGNIFICANT_DIGITS = 15


def fold_unit(text: str) -> str:
    """Return the form in which units are compared: ``µGal`` gives ``ugal``, and ``m·s⁻²`` gives ``ms-2``."""
    # The ordinal sign º is often typed for the degree sign. Normalising would turn it into the letter o.
    decomposed = unicodedata.normalize("NFKD", text.replace("º", "°"))
    plain = decomposed.casefold().replace("μ", "u").replace("−", "-")
    return _DECORATION.sub("", plain)


def _factors_by_spelling(spellings_by_factor: Mapping[float, str]) -> Units:
    """Return the factor for each spelling. The spellings are folded already, and spaces separate them."""
    factors = {}
    for factor, spellings in spellings_by_factor.items():
        for spelling in spellings.split():
            factors[spelling] = factor
    return factors


LENGTH = _factors_by_spelling(
    {
        1.0: "m metre metres meter meters metro metros mts",
        1e3: "km",
        1e-2: "cm centimetre centimetres centimeter centimeters",
        1e-3: "mm millimetre millimetres millimeter millimeters",
        0.3048: "ft foot feet pies pes",
        1200 / 3937: "us-ft ftus ussurveyfoot",
    }
)
ACCELERATION = _factors_by_spelling(
    {
        1.0: "m/s2 ms-2 ms2",
        GAL: "gal gals cm/s2",
        MILLIGAL: "mgal mgals miligal milligal",
        MICROGAL: "ugal microgal",
        1e-9: "nm/s2 nms-2",
        1e-6: "um/s2",
    }
)
GRADIENTS = _factors_by_spelling(
    {
        1.0: "s-2 1/s2",
        1e-6: "ugal/cm",
        1e-5: "mgal/m",
        1e-8: "ugal/m",
        1e-9: "e eotvos nm/s2/m",
    }
)
SPEED = _factors_by_spelling(
    {
        1.0: "m/a m/y m/yr m/year m/ano myr-1 myear-1 metresperyear metreperyear metersperyear",
        1e-3: "mm/a mm/y mm/yr mm/year mm/ano mmyr-1 mmyear-1 millimetresperyear millimetreperyear millimetersperyear",
        1e-2: "cm/a cm/yr",
    }
)
PACKED_ANGLES = "dms gms °'\" °′′′ " + " ".join(
    f"{degrees}mm{'s' * digits}" for degrees in ("d", "dd", "ddd", "g", "gg", "ggg") for digits in range(2, 9)
)
"""A heading with one of these units says that its angles are in degrees, minutes and seconds."""
ANGLE = _factors_by_spelling(
    {
        1.0: "° deg degree degrees grado grados grau graus dd decimaldegrees gradosdecimales grausdecimais"
        f" sexagesimal {PACKED_ANGLES}",
        180 / math.pi: "rad radians radianes radianos",
    }
)
POTENTIAL = _factors_by_spelling({1.0: "m2/s2 m2s-2 m2s2 j/kg", 10.0: "gpu ugp kgalm"})
YEARS = _factors_by_spelling({1.0: "a y yr year years ano anos"})

HEMISPHERES = _factors_by_spelling(
    {
        -1.0: "s °s south sur sul w °w o °o west oeste",
        1.0: "n °n north norte e °e l east este leste",
    }
)
"""A heading such as ``Latitud (S)`` has a hemisphere where others have a unit. Its factor is the sign."""

_EVERY_UNIT = {*LENGTH, *ACCELERATION, *GRADIENTS, *SPEED, *ANGLE, *YEARS, *POTENTIAL, *HEMISPHERES}


def is_unit(text: str) -> bool:
    """Return whether the text names a unit of any quantity, or a hemisphere."""
    return fold_unit(text) in _EVERY_UNIT


def scale(values: Array, factor: float) -> Array:
    """Return ``values`` times a unit's factor, rounded to 15 digits.

    The rounding removes the binary noise of the product, so that a value comes out the same in whichever unit it was
    written. A value that cannot be rounded exactly, such as zero or a tiny one, is left as the product gives it.
    """
    if factor == 1:
        return values
    with np.errstate(all="ignore"):
        scaled = values * factor
        exponent = np.floor(np.log10(np.abs(scaled)))
        shift = 10.0 ** (_SIGNIFICANT_DIGITS - 1 - exponent)
        rounded = np.rint(scaled * shift) / shift
    return np.where(np.isfinite(rounded) & (shift <= _LARGEST_EXACT_POWER_OF_TEN), rounded, scaled)


@dataclass(frozen=True)
class Quantity:
    """Says in which units a value may be written, and that it lies from ``low`` to ``high`` in the registry's unit."""

    units: Units
    low: float
    high: float
    out_of_range: str
    """This completes the message "<field> <value> ..." for a value outside the range."""
    usual: tuple[str, ...] = ()
    """This is the unit when none is stated. If there are several, a value's magnitude tells which it is in."""
    si_unit: str | None = None
    """The registry prints the quantity in this unit, and such a number would pass for almost zero in the usual one."""

    def to_si(self, values: Array, unit: str | None) -> Array:
        """Return the values in the registry's unit, with NaN where no possible unit brings a value into range.

        ``unit`` is the folded unit that the file states, if any. Where the magnitude tells the unit, as with gravity,
        a value that cannot be in the stated unit is read in the one that fits.
        """
        converted = np.full(len(values), np.nan)
        for name in self._possible_units(unit):
            scaled = scale(values, self.units[name])
            in_range = (scaled >= self.low) & (scaled <= self.high)
            converted = np.where(in_range, scaled, converted)
        return converted

    def _possible_units(self, stated: str | None) -> tuple[str, ...]:
        """Return the units to try. If several bring a value into range, the last of them holds."""
        if stated is None:
            return self.usual
        if len(self.usual) > 1:
            return (*self.usual, stated)
        return (stated,)


def _length_in_metres(low: float, high: float, out_of_range: str) -> Quantity:
    return Quantity(LENGTH, low, high, out_of_range, ("m",))


def _impossible_sigma(of_what: str) -> str:
    return f"is not a possible sigma {of_what}. A sigma is above zero; leave an unknown one empty."


LATITUDE = Quantity(ANGLE, -90, 90, "is beyond 90°. Are latitude and longitude swapped?", ("deg",))
LONGITUDE = Quantity(ANGLE, -180, 360, "is not between −180° and 360°.", ("deg",))
HEIGHT = _length_in_metres(-600, 9000, "is not between −600 m and 9000 m. Is it in metres, with its decimal mark?")
CARTESIAN = _length_in_metres(-6.4e6, 6.4e6, "is beyond the Earth. Is it in metres?")
SEPARATION = _length_in_metres(-120, 120, "is not between −120 m and 120 m, as every geoid height is. Is it in metres?")
"""The separation of the geoid or quasigeoid from the ellipsoid is N or ζ."""
SIGMA_LENGTH = _length_in_metres(1e-9, 100, _impossible_sigma("in metres"))
GEOPOTENTIAL_NUMBER = Quantity(POTENTIAL, -6000, 90_000, "is not a geopotential number in m²/s².", ("m2/s2",))
"""The number is the geopotential number C."""
SIGMA_NUMBER = Quantity(POTENTIAL, 1e-8, 1000, _impossible_sigma("in m²/s²"), ("m2/s2",))
SIGMA_OF_EITHER = Quantity({**LENGTH, **POTENTIAL}, 0, 0, "", ("m",))
"""This only serves to match the heading of a sigma whose quantity follows from another column."""
HEIGHT_DIFFERENCE = _length_in_metres(-9000, 9000, "is over 9000 m. Is it in metres?")
NUMBER_DIFFERENCE = Quantity(POTENTIAL, -90_000, 90_000, "is not a geopotential difference in m²/s².", ("m2/s2",))
LINE_LENGTH = Quantity(
    LENGTH, 1e-3, 3e6, "is not a length from above zero to 3000 km. If it is in metres, say so in the heading.", ("km",)
)
"""The line is a levelled line."""
TOPOGRAPHY = _length_in_metres(-4, 4, "is not a dynamic topography, which is under 4 m. Is it in metres?")
OVER_MARK = _length_in_metres(-50, 50, "is more than 50 m from the mark. Is it in metres?")
"""This is the height of an instrument or an antenna over a mark."""
VELOCITY = Quantity(SPEED, -1, 1, "is over a metre a year. If it is in mm/a, say so in the header.", ("m/a",))
SIGMA_VELOCITY = Quantity(SPEED, 1e-9, 1, _impossible_sigma("in metres a year"), ("m/a",))
EPOCH = Quantity(YEARS, *EPOCH_RANGE, "is not a decimal year such as 2021.04.", ("a",))
OBSERVATION_EPOCH = Quantity(YEARS, 1800, EPOCH_RANGE[1], "is not a date or a decimal year.", ("a",))
GRAVITY = Quantity(
    ACCELERATION,
    9.74,
    9.85,
    "is not the Earth's gravity in m/s², Gal, mGal or µGal. Is it an anomaly, or a difference?",
    ("m/s2", "gal", "mgal", "ugal", "nm/s2"),
)
SIGMA_GRAVITY = Quantity(
    ACCELERATION, 0.2 * MICROGAL, 50 * MILLIGAL, _impossible_sigma("of gravity, from 0.2 µGal to 50 mGal"), ("mgal",)
)
SIGMA_MODEL_GRAVITY = Quantity(
    ACCELERATION, 0.2 * MICROGAL, 500 * MILLIGAL, _impossible_sigma("of gravity, from 0.2 µGal to 500 mGal"), ("mgal",)
)
"""In mountains, a global model's gravity can be off by far more than any observation is."""
TERRAIN = Quantity(
    ACCELERATION, -50 * MILLIGAL, 200 * MILLIGAL, "is not between −50 and 200 mGal. Is it in mGal?", ("mgal",), "m/s2"
)
"""This is the terrain correction of gravity."""
GRADIENT = Quantity(
    GRADIENTS,
    -7e-6,
    -0.75e-6,
    "is not a vertical gravity gradient. Gravity falls with height, so it is negative: about −3.086 µGal/cm.",
    ("s-2", "ugal/cm", "mgal/m", "ugal/m", "e"),
)


@dataclass(frozen=True)
class GridContent:
    """Says what the values of a grid are, and how large they can be."""

    plural: str
    """Messages call the values by this name."""
    units: Units
    unit: str
    """The values are in this unit if the file does not state one."""
    least: float
    """The largest absolute value of a grid is at least this, in ``unit``."""
    most: float
    """The largest absolute value of a grid is at most this, in ``unit``."""
    headings: str
    """These headings, separated by spaces, name the column of values in a list of nodes."""

    def factor(self, unit: str) -> float:
        """Return the factor that turns values in ``unit`` into this content's usual unit."""
        return self.units[fold_unit(unit)] / self.units[fold_unit(self.unit)]


GEOID_HEIGHTS = GridContent(
    "geoid heights",
    LENGTH,
    unit="metres",
    least=0,
    most=SEPARATION.high,
    headings="n zeta ζ undulation geoid_undulation geoid_height geoid quasigeoid height_anomaly ondulacion ondulacao"
    " ondulacion_geoidal ondulacao_geoidal altura_geoidal anomalia_altura",
)
ANOMALIES = GridContent(
    "gravity anomalies",
    ACCELERATION,
    unit="mGal",
    least=0.01,
    most=990,
    headings="anomaly anomalia gravity_anomaly residual dg δg",
)
TERRAIN_HEIGHTS = GridContent(
    "terrain heights",
    LENGTH,
    unit="metres",
    least=0,
    most=11_100,  # The deepest sea has 10,935 m.
    headings="h height elevation elev altitude topography topo dem dtm altura altitud elevacion elevacao cota",
)
SEA_SURFACE = GridContent(
    "sea surface heights",
    LENGTH,
    unit="metres",
    least=0,
    most=SEPARATION.high,
    headings="mss mssh ssh mean_sea_surface",
)
SEA_TOPOGRAPHY = GridContent(
    "dynamic topographies", LENGTH, unit="metres", least=0, most=TOPOGRAPHY.high, headings="mdt dot sst topography"
)
UPLIFT = GridContent(
    "vertical velocities",
    SPEED,
    unit="mm/a",
    least=0.1,
    most=500,
    headings="vertical_velocity vu v_up up uplift rate velocidad velocidade v",
)
