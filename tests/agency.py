"""An agency's own program: Guide 06 typed in from its pages, with nothing of the registry's, and with its slips."""

import csv
import math
import random
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

A, B, E2, F, M = 6378137.0, 6356752.3141, 0.00669438002290, 0.00335281068118, 0.00344978600308
GAMMA_A, GAMMA_B, W0, U0 = 9.7803267715, 9.8321863685, 62636853.4, 62636860.850
GM_GRS80, GM_TABLE_1 = 3.986005e14, 3.986004415e14

INPUTS = ["station", "latitude", "longitude", "h", "zeta", "N", "gravity", "terrain_correction"]
FINAL = ["c_ihrf"]
GUIDE_STEPS = ["gamma_0", "zero_degree", "mean_gravity", "w_provisional", "dw_itrf", "w_zero_tide", "c_zero_tide"]
GUIDE_STEPS += ["w_t0", "c_ihrf"]


def station(*values):
    return dict(zip(INPUTS, values, strict=True))


# These two are from the guide's table 2, with the h and the terrain corrections that its results follow from.
UYPT = station("UYPT", -32.80055949, -56.50981698, 91.116, 16.059, 16.060, 9.79557947, 0.274)
UYTA = station("UYTA", -31.68306443, -55.93753385, 186.981, 14.680, 14.678, 9.79414841, 0.453)
# These are made up.
ANDES = station("ANDE", -16.51234567, -68.1, 4031.457, 44.813, 43.921, 9.77401234, 7.312)
TROPICS = station("TROP", 4.64007505, -74.1, 2576.217, 23.157, 22.702, 9.77390123, 2.125)
SOUTH = station("SOUT", -53.78547211, -67.8, 432.018, 11.934, 11.871, 9.81301234, 1.537)


def random_stations(count, seed):
    rng = random.Random(seed)
    stations = []
    for number in range(count):
        latitude, h, zeta = rng.uniform(-56, 30), rng.uniform(60, 4500), rng.uniform(-30, 45)
        gravity = 9.7803 + 0.0518 * math.sin(math.radians(latitude)) ** 2 - 2e-6 * h
        geoid = zeta - 5e-8 * h * h
        numbers = (round(latitude, 8), -60, round(h, 3), round(zeta, 3), round(geoid, 3), round(gravity, 8))
        stations.append(station(f"S{number}", *numbers, round(rng.uniform(0, 9), 3)))
    return stations


def compute(
    point,
    *,
    geoid=False,
    value=None,
    gm_model=None,
    gm_ellipsoid=GM_GRS80,
    h_in_radius=1,
    u0_less_w0=U0 - W0,
    zero=1,
    printed_sign=1,
    gradient=0.424e-6,
    terrain_unit=1e-5,
    gravity_unit=1,
    second_order=False,
    eq_10=0,
    eq_11=1,
    eq_15=1,
    rounds=True,
    zero_decimals=3,
    error=0.0,
):
    """Return the point with its steps as text. ``zero`` and the ``eq_`` say how many times each term is applied."""

    def kept(number, decimals):
        if not rounds:
            return number
        return float(Decimal(f"{number:.{decimals + 4}f}").quantize(Decimal(10) ** -decimals, ROUND_HALF_UP))

    phi, h = math.radians(point["latitude"]), point["h"]
    s2, c2 = math.sin(phi) ** 2, math.cos(phi) ** 2
    separation = point[value or ("N" if geoid else "zeta")]
    gamma_0 = kept((A * GAMMA_A * c2 + B * GAMMA_B * s2) / math.sqrt(A * A * c2 + B * B * s2), 8)
    k = (1 + F + M - 2 * F * s2) / A
    gamma_q = gamma_0 if geoid else gamma_0 * (1 - 2 * k * (h - separation) + 3 * ((h - separation) / A) ** 2)
    psi = math.atan((1 - E2) * math.tan(phi))
    radius = A * B / math.hypot(A * math.sin(psi), B * math.cos(psi)) + (separation if geoid else h_in_radius * h)
    first_term = (gm_model - gm_ellipsoid) / (radius * gamma_q) if gm_model else 0
    zero_degree = kept(first_term + u0_less_w0 / gamma_q, zero_decimals)
    height = h - (separation + zero * zero_degree)
    if geoid:
        mean = kept(point["gravity"] + gradient * height + point["terrain_correction"] * terrain_unit, 8)
    else:
        mean = kept(gamma_0 * (1 - k * height + second_order * (height / A) ** 2), 8)
    w_p = kept(W0 - height * mean * gravity_unit - error, 3)
    dw_ggm = kept(0.30190 * (1 - 3 * h / A) * (0.9722 - 2.8673 * s2 - 0.0690 * s2 * s2), 3)
    dw_itrf = kept(-0.5901 + 1.7475 * s2 + 0.0273 * s2 * s2, 3)
    w_t0 = kept(0.9722 - 2.8841 * s2 - 0.0195 * s2 * s2, 3)
    w_zt = w_p + eq_11 * dw_itrf + eq_10 * dw_ggm
    return point | {
        "gamma_0": f"{gamma_0:.8f}",
        "radius": f"{radius:.3f}",
        "zero_degree": f"{printed_sign * zero_degree:.{zero_decimals}f}",
        "mean_gravity": f"{mean * gravity_unit:.8f}",
        "w_provisional": f"{w_p:.3f}",
        "dw_itrf": f"{eq_11 * dw_itrf:.3f}",
        "w_zero_tide": f"{w_zt:.3f}",
        "c_zero_tide": f"{W0 - w_zt:.3f}",
        "w_t0": f"{w_t0:.3f}",
        "c_ihrf": f"{kept(W0 - w_zt - eq_15 * w_t0, 2):.2f}",
    }


def table(rows, steps, name="theirs.csv"):
    """Write the inputs and these steps of some rows."""
    with Path(name).open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, INPUTS + steps, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return name
