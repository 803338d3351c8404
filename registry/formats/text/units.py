"""Quantities in users' files: their units, and the ranges outside which a value cannot be right."""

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


def fold_unit(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text.replace("º", "°")).casefold().replace("μ", "u").replace("−", "-")
    return re.sub(r"[\s^*·._\u0300-\u036f]", "", plain)


def _units(spellings: Mapping[float, str]) -> Units:
    return {word: factor for factor, words in spellings.items() for word in words.split()}


LENGTH = _units(
    {
        1.0: "m metre metres meter meters metro metros mts",
        1e3: "km",
        1e-2: "cm centimetre centimetres centimeter centimeters",
        1e-3: "mm millimetre millimetres millimeter millimeters",
        0.3048: "ft foot feet pies pes",
        1200 / 3937: "us-ft ftus ussurveyfoot",
    }
)
ACCELERATION = _units(
    {1.0: "m/s2 ms-2 ms2", GAL: "gal gals cm/s2", MILLIGAL: "mgal mgals miligal milligal", MICROGAL: "ugal microgal"}
    | {1e-9: "nm/s2 nms-2", 1e-6: "um/s2"}
)
GRADIENTS = _units({1.0: "s-2 1/s2", 1e-6: "ugal/cm", 1e-5: "mgal/m", 1e-8: "ugal/m", 1e-9: "e eotvos nm/s2/m"})
SPEED = _units({1.0: "m/a m/y m/yr m/year m/ano", 1e-3: "mm/a mm/y mm/yr mm/year mm/ano", 1e-2: "cm/a cm/yr"})
ANGLE = _units(
    {1.0: "° deg degree degrees grado grados grau graus dd dms gms decimaldegrees gradosdecimales grausdecimais"}
    | {180 / math.pi: "rad radians radianes radianos"}
)
POTENTIAL = _units({1.0: "m2/s2 m2s-2 m2s2 j/kg", 10.0: "gpu ugp kgalm"})
YEARS = _units({1.0: "a y yr year years ano anos"})

HEMISPHERES = _units(
    {
        -1.0: "s °s south sur sul w °w o °o west oeste",
        1.0: "n °n north norte e °e l east este leste",
    }
)
ALL = {*LENGTH, *ACCELERATION, *GRADIENTS, *SPEED, *ANGLE, *YEARS, *POTENTIAL, *HEMISPHERES}


@dataclass(frozen=True)
class Quantity:
    units: Units
    low: float
    high: float
    out_of_range: str
    """Completes "<field> <value> ..." for a value outside the range."""
    usual: tuple[str, ...] = ()
    """The unit when none is stated. With several, a value's magnitude tells which it is in."""

    def to_si(self, values: Array, unit: str | None) -> Array:
        """NaN where no admissible unit gives a value in range. Telling magnitudes outrank a stated unit."""
        converted = np.full(len(values), np.nan)
        for name in self.usual if unit is None else (*self.usual[: len(self.usual) * self.by_magnitude], unit):
            scaled = scale(values, self.units[name])
            converted = np.where((scaled >= self.low) & (scaled <= self.high), scaled, converted)
        return converted

    @property
    def by_magnitude(self) -> bool:
        return len(self.usual) > 1


def scale(values: Array, factor: float) -> Array:
    """``values`` times a unit's factor, to 15 digits, so that a value comes out the same in whichever unit."""
    if factor == 1:
        return values
    with np.errstate(all="ignore"):
        scaled = values * factor
        shift = 10.0 ** (14 - np.floor(np.log10(np.abs(scaled))))
        tidy = np.rint(scaled * shift) / shift
    return np.where(np.isfinite(tidy) & (shift <= 1e22), tidy, scaled)


def _length(low: float, high: float, cause: str) -> Quantity:
    return Quantity(LENGTH, low, high, cause, ("m",))


_SIGMA = "is not a possible sigma{}. A sigma is above zero; leave an unknown one empty."

LATITUDE = Quantity(ANGLE, -90, 90, "is beyond 90°. Are latitude and longitude swapped?", ("deg",))
LONGITUDE = Quantity(ANGLE, -180, 360, "is not between −180° and 360°.", ("deg",))
HEIGHT = _length(-600, 9000, "is not between −600 m and 9000 m. Is it in metres, with its decimal mark?")
CARTESIAN = _length(-6.4e6, 6.4e6, "is beyond the Earth. Is it in metres?")
SEPARATION = _length(-120, 120, "is not between −120 m and 120 m, as every geoid height is. Is it in metres?")
SIGMA_LENGTH = _length(1e-9, 100, _SIGMA.format(" in metres"))
NUMBER = Quantity(POTENTIAL, -6000, 90_000, "is not a geopotential number in m²/s².", ("m2/s2",))
SIGMA_NUMBER = Quantity(POTENTIAL, 1e-8, 1000, _SIGMA.format(" in m²/s²"), ("m2/s2",))
SIGMA_OF_EITHER = Quantity({**LENGTH, **POTENTIAL}, 0, 0, "", ("m",))
"""For matching the heading of a sigma whose unit follows from another column."""
HEIGHT_DIFFERENCE = _length(-9000, 9000, "is over 9000 m. Is it in metres?")
NUMBER_DIFFERENCE = Quantity(POTENTIAL, -90_000, 90_000, "is not a geopotential difference in m²/s².", ("m2/s2",))
LINE_LENGTH = Quantity(
    LENGTH, 1e-3, 3e6, "is not a length from above zero to 3000 km. If it is in metres, say so in the heading.", ("km",)
)
TOPOGRAPHY = _length(-4, 4, "is not a dynamic topography, which is under 4 m. Is it in metres?")
OVER_MARK = _length(-50, 50, "is more than 50 m from the mark. Is it in metres?")
VELOCITY = Quantity(SPEED, -1, 1, "is over a metre a year. If it is in mm/a, say so in the header.", ("m/a",))
SIGMA_VELOCITY = Quantity(SPEED, 1e-9, 1, _SIGMA.format(" in metres a year"), ("m/a",))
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
    ACCELERATION, 0.2 * MICROGAL, 50 * MILLIGAL, _SIGMA.format(" of gravity, from 0.2 µGal to 50 mGal"), ("mgal",)
)
TERRAIN = Quantity(
    ACCELERATION, -50 * MILLIGAL, 200 * MILLIGAL, "is not between −50 and 200 mGal. Is it in mGal?", ("mgal",)
)
GRADIENT = Quantity(
    GRADIENTS,
    -7e-6,
    -0.75e-6,
    "is not a vertical gravity gradient. Gravity falls with height, so it is negative: about −3.086 µGal/cm.",
    ("s-2", "ugal/cm", "mgal/m", "ugal/m", "e"),
)


@dataclass(frozen=True)
class Content:
    """What a grid's values are."""

    plural: str
    units: Units
    unit: str
    """What they are in if the file does not say. ``least`` and ``most`` bound their largest size, in this unit."""
    least: float
    most: float
    headings: str

    def factor(self, unit: str) -> float:
        """From a unit to the usual one."""
        return self.units[fold_unit(unit)] / self.units[fold_unit(self.unit)]


GEOID_HEIGHTS = Content(
    "geoid heights",
    LENGTH,
    "metres",
    0,
    SEPARATION.high,
    "n zeta ζ undulation geoid_undulation geoid_height geoid quasigeoid height_anomaly ondulacion ondulacao"
    " ondulacion_geoidal ondulacao_geoidal altura_geoidal anomalia_altura",
)
ANOMALIES = Content(
    "gravity anomalies", ACCELERATION, "mGal", 0.01, 990, "anomaly anomalia gravity_anomaly residual dg δg"
)
SEA_SURFACE = Content("sea surface heights", LENGTH, "metres", 0, SEPARATION.high, "mss mssh ssh mean_sea_surface")
SEA_TOPOGRAPHY = Content("dynamic topographies", LENGTH, "metres", 0, TOPOGRAPHY.high, "mdt dot sst topography")
UPLIFT = Content(
    "vertical velocities", SPEED, "mm/a", 0.1, 500, "vertical_velocity vu v_up up uplift rate velocidad velocidade v"
)
