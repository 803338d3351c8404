"""Holds the conventional constants, each with its source. Those of the ellipsoids are in ``ellipsoid``."""

import math

W0 = 62_636_853.4
"""This is the IHRS reference potential in m²/s², from IAG Resolution 1 (2015) and Guide 06, eq. 1."""

IERS_2010_W0 = 62_636_856.0
"""Many geoids from before the IHRS refer to this potential in m²/s², from the IERS Conventions (2010), table 1.1."""

ROTATION_RATE = 7_292_115e-11
"""This is the Earth's ω in rad/s, in GRS80, WGS84 and the IERS Conventions alike."""

EARTH_RADIUS = 6_371_000.0
"""This is the Earth's mean radius in metres, to the kilometre, from Moritz, "Geodetic Reference System 1980"."""

KAULA = 1e-5
"""A fully normalised coefficient of degree n is about this over n², by Kaula, "Theory of Satellite Geodesy"."""

LOVE_K20 = 0.30190
"""This is the Love number of the conventional tide-free potential, from Guide 06, eq. 12."""

ZERO_TIDE_C20 = -4.8416948e-4
"""This is the Earth's fully normalised zero-tide C20 at epoch 2000, from the IERS Conventions (2010), table 6.2."""

GRAVIMETRIC_FACTOR = 1.16
"""This is the conventional ratio of the gravity tide on an elastic Earth to that on a rigid one."""

HALF_PREY_GRADIENT = 0.424e-6
"""This is half the Poincaré-Prey gradient in rock of 2670 kg/m³, in s⁻², from Guide 06, eq. 7."""

FREE_AIR_GRADIENT = -3.086e-6
"""This is the conventional normal gradient of gravity with height, in s⁻² (−0.3086 mGal/m)."""

GRAVITATIONAL_CONSTANT = 6.67430e-11
"""This is Newton's G in m³/(kg s²), from CODATA 2018."""

ROCK_DENSITY = 2670.0
"""This is the conventional density of the topography in kg/m³, on which Guide 06's eq. 7 rests."""

BOUGUER_GRADIENT = 2 * math.pi * GRAVITATIONAL_CONSTANT * ROCK_DENSITY
"""A plate of rock attracts by this many m/s² for each metre of its thickness, which is 0.112 mGal."""

SEA_WATER_DENSITY = 1030.0
"""This is the conventional density of sea water in kg/m³."""

SIGMA_FROM_MEDIAN = 1.4826
"""The median size of normally distributed errors times this is their sigma."""

# These are the units of gravity, in m/s².
GAL = 1e-2
MILLIGAL = 1e-5
MICROGAL = 1e-8
