"""A made-up network in South America with made-up models, and the right answers at its station UYTA.

The models are built around UYTA of Guide 06, so that the guide's tables give the numbers that the pages must show.
"""

import numpy as np
from pyproj import Transformer

from tests.answers import TABLE_2
from tests.datums import W0, number
from tests.fields import pyharm_potential, random_field, write_gfc
from tests.helpers import sirgas_pair, write_gtx

UYTA = {
    "latitude": TABLE_2["UYTA"]["latitude"],
    "longitude": TABLE_2["UYTA"]["longitude"],
    "ellipsoidal_height": 186.981,
}
ZETA_AT_UYTA = TABLE_2["UYTA"]["quasigeoid"]
U0 = 62636860.850  # This is the normal potential of GRS80, in m²/s².
OMEGA = 7.292115e-5  # This is the Earth's rate of rotation in GRS80, in rad/s.
GLOBAL_FIELD = random_field(12)

SCATTERED_COUNT = 300
SPECIAL_PLACES = {
    "UYTB": (UYTA["latitude"] + 0.0016, UYTA["longitude"], 190.0),  # It is 180 m north of UYTA.
    "TWN1": (-16.72, -43.88, 656.0),  # These two stand on one spot.
    "TWN2": (-16.72, -43.88, 657.0),
    "FIJI": (-17.6, 177.4, 80.0),  # These two lie on either side of the 180th meridian.
    "SAMO": (-13.8, -172.0, 70.0),
    "MOVE": (-34.87, -58.14, 42.0),  # The site gives it a new position, which makes its results stale.
    "GONE": (-22.72, -65.70, 3530.0),  # It closed before the epoch of the runs, so it has no result.
}

_cartesian = Transformer.from_crs("EPSG:4979", "EPSG:4978").transform


def write_stations():
    """Write the network as a multi-year solution with velocities, and return the paths of its two files."""
    scattered = np.random.default_rng(1).uniform((-40, -72, 0), (5, -48, 3000), (SCATTERED_COUNT, 3))
    places = {f"S{index:03d}": place for index, place in enumerate(scattered)} | SPECIAL_PLACES
    velocity = (0.001, -0.005, 0.011)
    rows = []
    for index, (code, place) in enumerate(places.items()):
        end = "2012-12-31" if code == "GONE" else "2022-04-30"
        rows.append((code, f"{41000 + index}M001", _cartesian(*place), velocity, 1, "2010-01-01", end))
    return sirgas_pair(rows)


def write_quasigeoid():
    """Write a tilted plane from 40° S, 70° W to 10° S, 45° W that has the guide's height anomaly at UYTA."""
    latitude, longitude = np.meshgrid(np.arange(-40, -9), np.arange(-70, -44), indexing="ij")
    zeta = ZETA_AT_UYTA + 0.3 * (latitude - UYTA["latitude"]) - 0.2 * (longitude - UYTA["longitude"])
    return write_gtx("regional.gtx", zeta, south=-40, west=-70, step=1)


def write_global_model():
    """Write the coefficients of the made-up global model, which is zero-tide."""
    return write_gfc("global.gfc", GLOBAL_FIELD)


def _to_mean_tide(provisional_number):
    """Apply Guide 06's eq. 11 and 15 to the number of UYTA's tide-free position in a zero-tide model."""
    s2 = np.sin(np.radians(UYTA["latitude"])) ** 2
    of_position = -0.5901 + 1.7475 * s2 + 0.0273 * s2**2
    permanent_tide = 0.9722 - 2.8841 * s2 - 0.0195 * s2**2
    return provisional_number - of_position - permanent_tide


def number_by_quasigeoid(zero_degree):
    """Return UYTA's unrounded geopotential number if the grid's zero-degree term is ``full`` or ``gm``."""
    missing_potential = {"full": 0.0, "gm": U0 - W0}[zero_degree]
    normal_height = UYTA["ellipsoidal_height"] - ZETA_AT_UYTA
    return _to_mean_tide(number(normal_height, UYTA["latitude"]) - missing_potential)


def number_by_global_model():
    """Return UYTA's unrounded geopotential number, with the global model summed by pyharm."""
    x, y, z = _cartesian(UYTA["latitude"], UYTA["longitude"], UYTA["ellipsoidal_height"])
    (gravitational,) = pyharm_potential(GLOBAL_FIELD, np.array([[x], [y], [z]]))
    centrifugal = OMEGA**2 * (x**2 + y**2) / 2
    return _to_mean_tide(W0 - gravitational - centrifugal)
