"""Conventional constants other than the ellipsoids', each with its source."""

W0 = 62_636_853.4
"""The IHRS reference potential, m²/s². IAG Resolution 1 (2015); Guide 06, eq. 1."""

IERS_2010_W0 = 62_636_856.0
"""The potential that many geoids from before the IHRS refer to, m²/s². IERS Conventions (2010), table 1.1."""

ROTATION_RATE = 7_292_115e-11
"""The Earth's ω, rad/s, in GRS80, WGS84 and the IERS Conventions alike."""

LOVE_K20 = 0.30190
"""The Love number of the conventional tide-free potential. Guide 06, eq. 12."""

ZERO_TIDE_C20 = -4.8416948e-4
"""The Earth's fully normalised C20 at epoch 2000, zero-tide. IERS Conventions (2010), table 6.2."""

GRAVIMETRIC_FACTOR = 1.16
"""The conventional ratio of the gravity tide on an elastic Earth to that on a rigid one."""

HALF_PREY_GRADIENT = 0.424e-6
"""Half the Poincaré-Prey gradient in rock of 2670 kg/m³, s⁻². Guide 06, eq. 7."""

FREE_AIR_GRADIENT = -3.086e-6
"""The conventional normal gradient of gravity with height, s⁻² (−0.3086 mGal/m)."""

GAL = 1e-2
MILLIGAL = 1e-5
MICROGAL = 1e-8
