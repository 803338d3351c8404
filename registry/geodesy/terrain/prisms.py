"""Holds the attraction and the potential of an upright column of rock, for Gρ = 1.

The point is at the origin, with x to the east, y to the north and z up, in metres. Each function gives the value at one
end of the column: the column's effect is that at its top minus that at its bottom. The attraction is positive
downwards. Importing this module imports Numba.
"""

import math

from registry.geodesy.field.compiling import compiled


@compiled
def prism_end(is_potential: bool, x: float, y: float, z: float, width: float, length: float) -> float:
    """Return the exact value for a prism whose end has its middle at x, y and z. It holds at every point.

    The source is Nagy, Papp and Benedek, "The gravitational potential and its derivatives for the prism".
    """
    total = 0.0
    for east in (-0.5, 0.5):
        for north in (-0.5, 0.5):
            total += 4 * east * north * _corner(is_potential, x + east * width, y + north * length, z)
    return total


@compiled
def _corner(is_potential: bool, x: float, y: float, z: float) -> float:
    r = math.sqrt(x * x + y * y + z * z)
    log_x, log_y, angle_z = _log_term(x, y, z, r), _log_term(y, z, x, r), _angle_term(z, x, y, r)
    if not is_potential:
        return float(x * log_y + y * log_x - z * angle_z)
    logs = x * y * _log_term(z, x, y, r) + y * z * log_x + z * x * log_y
    angles = x * x * _angle_term(x, y, z, r) + y * y * _angle_term(y, z, x, r) + z * z * angle_z
    return float(logs - angles / 2)


@compiled
def _log_term(a: float, b: float, c: float, r: float) -> float:
    """Return ln(a + r), less a part that cancels between the corners, in a form that is exact for a negative a too."""
    across = math.sqrt(b * b + c * c)
    return math.copysign(math.log((abs(a) + r) / across), a) if across > 0 else 0.0


@compiled
def _angle_term(a: float, b: float, c: float, r: float) -> float:
    return math.atan(b * c / (a * r)) if a * r != 0 else 0.0


@compiled
def line_end(
    is_potential: bool,
    x: float,
    y: float,
    z: float,
    variances: tuple[float, float, float],
    slopes: tuple[float, float],
) -> float:
    """Return the value for each square metre of a distant column, whose end may be tilted and rough.

    The value of a vertical line is 1/r for the attraction, and ln(z + r) for the potential. This is its mean over the
    end, by Taylor's series to the second order. ``variances`` are those of x, y and z over the end, and ``slopes`` are
    dz/dx and dz/dy.
    """
    xx, yy, zz = variances
    r = math.sqrt(x * x + y * y + z * z)
    over_r = 1 / r
    over_r2 = over_r * over_r
    spread = xx * x * x + yy * y * y
    tilt = slopes[0] * xx * x + slopes[1] * yy * y
    if not is_potential:
        return over_r * (1 + over_r2 * (1.5 * (spread + z * (zz * z + 2 * tilt)) * over_r2 - 0.5 * (xx + yy + zz)))
    across = (xx + yy - spread * (2 * r + z) * over_r2 / (z + r)) * over_r / (z + r)
    return math.log(z + r) + across / 2 - (zz * z / 2 + tilt) * over_r * over_r2
