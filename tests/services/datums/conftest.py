"""Holds a small registry whose datums can be unified by hand."""

import numpy as np
import pytest

from tests.datums import MEAN_MODEL, TIES, from_mean_tide, gamma, number, table
from tests.helpers import plane, write


@pytest.fixture
def flat(ihrf):
    """Return a registry with the stations P, Q and R, which are 100, 200 and 300 m above the IHRS level.

    They have numbers in the datum A, whose zero is 0.5 m above that level. B's zero is 2 m²/s² below it, and a tie at P
    is all that is known of B.
    """
    ihrf(f"model add M {MEAN_MODEL}", plane("m.gtx"))
    heights = np.array([100.0, 200, 300])
    ihrf(
        "station import --tide-system mean-tide",
        table("s.csv", station=list("PQR"), lat=-32, lon=[-57, -56, -55], h=heights + 15),
    )
    local = number(heights, -32.0) - 0.5 * gamma(-32.0)
    ihrf(
        "datum import A --height-type geopotential --tide-system mean-tide",
        table("a.csv", station=list("PQR"), C=local, sigma=[0.1, 0.2, 0.2]),
    )
    ihrf("datum add B --height-type normal --tide-system zero-tide")
    c_b = number(100.0, -32.0) + 2 + from_mean_tide("zero-tide", -32.0)
    ihrf("datum tie", write("t.csv", TIES + f"P,B,{c_b},A,{local[0]},0.3\n"))
    return ihrf
