"""Holds the reference ellipsoids, converts coordinates on them, and gives normal gravity, by default GRS80's.

Latitudes and longitudes are geodetic, in degrees. Heights are in metres.
"""

from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array, sin_squared
from registry.terms import EllipsoidName, SeaEllipsoid


@dataclass(frozen=True)
class Shape:
    """Holds the size and shape of an ellipsoid: its a in metres, and its first eccentricity squared."""

    semimajor_axis: float
    eccentricity_squared: float


@dataclass(frozen=True)
class LevelEllipsoid(Shape):
    """Holds an ellipsoid that is a level surface of its own normal field. A model refers to such an ellipsoid."""

    gm: float
    """The geocentric gravitational constant is in m³/s²."""
    normal_potential: float
    """U0, the normal potential on the ellipsoid, is in m²/s²."""


@dataclass(frozen=True)
class Ellipsoid(LevelEllipsoid):
    """Holds a level ellipsoid with the derived constants that normal gravity needs, in metres and m/s²."""

    semiminor_axis: float
    flattening: float
    m: float
    """This is the pure number ω²a²b/GM."""
    gravity_at_equator: float
    gravity_at_pole: float


GRS80 = Ellipsoid(
    gm=3.986005e14,
    normal_potential=62_636_860.850,
    semimajor_axis=6_378_137.0,
    semiminor_axis=6_356_752.3141,
    eccentricity_squared=0.00669438002290,
    flattening=0.00335281068118,
    m=0.00344978600308,
    gravity_at_equator=9.7803267715,
    gravity_at_pole=9.8321863685,
)
"""The source is Moritz, "Geodetic Reference System 1980".

Guide 06 asks that these constants be used as printed, not derived. Its table 1 misprints GM and leaves out gravity at
the pole.
"""

WGS84 = Ellipsoid(
    gm=3.986004418e14,
    normal_potential=62_636_851.7146,
    semimajor_axis=6_378_137.0,
    eccentricity_squared=(2 - 1 / 298.257223563) / 298.257223563,
    semiminor_axis=6_356_752.3142,
    flattening=1 / 298.257223563,
    m=0.00344978650684,
    gravity_at_equator=9.7803253359,
    gravity_at_pole=9.8321849378,
)
"""The source is NIMA TR8350.2. The surface is within 0.11 mm of GRS80's, so heights above the two count as equal.

Its normal gravity is 0.143 mGal less. The factors that take normal gravity to a height are GRS80's to 1e-12.
"""

LEVEL_ELLIPSOIDS = {EllipsoidName.GRS80: GRS80, EllipsoidName.WGS84: WGS84}

TOPEX = Shape(6_378_136.3, (2 - 1 / 298.257) / 298.257)
"""This is the ellipsoid of the TOPEX/Poseidon and Jason altimeters."""

SEA_ELLIPSOIDS = {SeaEllipsoid.GRS80: GRS80, SeaEllipsoid.WGS84: WGS84, SeaEllipsoid.TOPEX: TOPEX}


def to_cartesian(latitude: Array, longitude: Array, height: Array, on: Shape = GRS80) -> tuple[Array, Array, Array]:
    """Return geocentric X, Y and Z in metres from geodetic coordinates on an ellipsoid. This is exact everywhere."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    prime_vertical = on.semimajor_axis / np.sqrt(1 - on.eccentricity_squared * np.sin(phi) ** 2)
    from_axis = (prime_vertical + height) * np.cos(phi)
    z = (prime_vertical * (1 - on.eccentricity_squared) + height) * np.sin(phi)
    return from_axis * np.cos(lam), from_axis * np.sin(lam), z


def directions(latitude: Array, longitude: Array) -> Array:
    """Return the unit vectors from the geocentre to places on the GRS80 ellipsoid, in columns."""
    vectors = np.array(to_cartesian(latitude, longitude, np.zeros_like(latitude)))
    return np.asarray(vectors / np.linalg.norm(vectors, axis=0))


def to_geodetic(x: Array, y: Array, z: Array) -> tuple[Array, Array, Array]:
    """Return latitude and longitude in degrees, and height in metres, on GRS80, from geocentric X, Y and Z in metres.

    It takes two rounds of Bowring's formula. Within 10 km of the surface, poles included, a round trip closes to
    0.01 µm.
    """
    a, e2 = GRS80.semimajor_axis, GRS80.eccentricity_squared
    axis_ratio = np.sqrt(1 - e2)
    from_axis = np.hypot(x, y)
    reduced_latitude = np.arctan2(z, axis_ratio * from_axis)
    for _ in range(2):
        sine, cosine = np.sin(reduced_latitude), np.cos(reduced_latitude)
        # These are the two parts of the vector from the meridian's centre of curvature to the point.
        along_axis = z + e2 * a / axis_ratio * sine * sine * sine
        outward = from_axis - e2 * a * cosine * cosine * cosine
        reduced_latitude = np.arctan2(axis_ratio * along_axis, outward)
    phi = np.arctan2(along_axis, outward)
    height = from_axis * np.cos(phi) + z * np.sin(phi) - a * np.sqrt(1 - e2 * np.sin(phi) ** 2)
    return np.degrees(phi), np.degrees(np.arctan2(y, x)), height


def geocentric_radius(latitude: Array, height: Array) -> Array:
    """Return the distance from the geocentre, in metres.

    This is Guide 06, eq. 3, with the height added once. The height is added along the radius and not along the normal,
    which is up to 6 cm off at a height of 9 km.
    """
    a, b = GRS80.semimajor_axis, GRS80.semiminor_axis
    psi = np.arctan((1 - GRS80.eccentricity_squared) * np.tan(np.radians(latitude)))  # This is the geocentric latitude.
    radius: Array = a * b / np.hypot(a * np.sin(psi), b * np.cos(psi)) + height
    return radius


def normal_gravity(latitude: Array, on: Ellipsoid = GRS80) -> Array:
    """Return normal gravity on the ellipsoid, γ0, in m/s².

    This is Somigliana's formula, Guide 06, eq. 2. It is a closed form, and holds at all latitudes.
    """
    a, b = on.semimajor_axis, on.semiminor_axis
    s2 = sin_squared(latitude)
    c2 = 1 - s2
    return (a * on.gravity_at_equator * c2 + b * on.gravity_at_pole * s2) / np.sqrt(a**2 * c2 + b**2 * s2)


def _height_coefficient(latitude: Array) -> Array:
    """Return 1 + f + m − 2f sin²φ, which multiplies H/a in the series for normal gravity."""
    return 1 + GRS80.flattening + GRS80.m - 2 * GRS80.flattening * sin_squared(latitude)


def normal_gravity_at(gamma_0: Array, latitude: Array, height: Array) -> Array:
    """Return normal gravity at a height above the ellipsoid, in m/s², from its value ``gamma_0`` on the ellipsoid.

    This is the derivative of H times the EVRS conventions' eq. A-2: see :func:`mean_normal_gravity`. It is within
    0.07 mGal of the closed form up to 9 km.
    """
    h_over_a = height / GRS80.semimajor_axis
    return gamma_0 * (1 - 2 * _height_coefficient(latitude) * h_over_a + 3 * h_over_a**2)


def mean_normal_gravity(gamma_0: Array, latitude: Array, height: Array, *, second_order: bool) -> Array:
    """Return the mean normal gravity between the ellipsoid and a normal height, in m/s².

    This is Guide 06, eq. 5. ``second_order`` adds the (H/a)² term of the EVRS conventions' eq. A-2. At 4,000 m, the
    height times this mean is within 0.001 m²/s² of the closed form with that term, and 0.015 m²/s² off without it.
    """
    h_over_a = height / GRS80.semimajor_axis
    second_order_term = h_over_a**2 if second_order else 0.0
    return gamma_0 * (1 - _height_coefficient(latitude) * h_over_a + second_order_term)
