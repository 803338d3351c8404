"""Right answers, from Guide 06's tables and from an independent evaluation of its equations."""

from typing import NamedTuple


class GuideRow(NamedTuple):
    station: str
    kind: str
    h: float
    mean_gravity: float
    w_provisional: float
    c_zero_tide: float
    c_ihrf: float


TABLE_2 = {
    "UYPT": {
        "latitude": -32.80055949,
        "longitude": -56.50981698,
        "quasigeoid": 16.059,
        "geoid": 16.060,
        "g": 9.79557947,
    },
    "UYTA": {
        "latitude": -31.68306443,
        "longitude": -55.93753385,
        "quasigeoid": 14.680,
        "geoid": 14.678,
        "g": 9.79414841,
    },
}
INFERRED_TERRAIN_MGAL = {"UYPT": 0.274, "UYTA": 0.453}

# The first four are tables 3 and 4. The last two follow from UYPT's height as table 2 prints it.
GUIDE_ROWS = [
    GuideRow("UYTA", "quasigeoid", 186.981, 9.79432205, 62635173.282, 1680.224, 1680.05),
    GuideRow("UYTA", "geoid", 186.981, 9.79422567, 62635173.279, 1680.227, 1680.05),
    GuideRow("UYPT", "quasigeoid", 91.116, 9.79538314, 62636125.642, 727.833, 727.71),
    GuideRow("UYPT", "geoid", 91.116, 9.79561371, 62636125.635, 727.840, 727.72),
    GuideRow("UYPT", "quasigeoid", 91.118, 9.79538313, 62636125.623, 727.852, 727.73),
    GuideRow("UYPT", "geoid", 91.118, 9.79561371, 62636125.615, 727.860, 727.74),
]
COMMON_STEPS = {
    "UYPT": {"gamma_0": 9.79549779, "zero_degree": 0.761, "dw_itrf": -0.075, "dw_ggm": 0.0, "w_t0": 0.124},
    "UYTA": {"gamma_0": 9.79458678, "zero_degree": 0.761, "dw_itrf": -0.106, "dw_ggm": 0.0, "w_t0": 0.175},
}


def guide_steps(row):
    keys = ("mean_gravity", "w_provisional", "c_zero_tide", "c_ihrf")
    return COMMON_STEPS[row.station] | {key: getattr(row, key) for key in keys}
