"""The same stations, in random combinations of forms, are read rightly or refused, and never misread."""

import random

import numpy as np
import pytest

from registry import InputError
from tests.formats.reading import stations
from tests.formats.tables.forms import STEPS, random_case

# A workbook keeps a time to a millisecond, which as an angle is 3 cm.
ANGLE_TOLERANCE = 0.001 / 3600


def is_read(seed):
    case = random_case(random.Random(seed))
    try:
        records = stations(case.path, **case.options)
    except InputError:
        return False
    codes, latitudes, longitudes, heights = zip(*case.stations, strict=True)
    told = f"seed {seed}: {case.forms}"
    assert records.labels("station").tolist() == list(codes), told
    assert records.numbers("latitude") == pytest.approx(np.array(latitudes) / STEPS, abs=ANGLE_TOLERANCE), told
    assert records.numbers("longitude") == pytest.approx(np.array(longitudes) / STEPS, abs=ANGLE_TOLERANCE), told
    assert records.numbers("ellipsoidal_height").tolist() == list(heights), told
    return True


@pytest.mark.parametrize("seeds", [range(20), pytest.param(range(20, 1000), marks=pytest.mark.slow)])
def test_stations_in_any_form_are_read_rightly_or_refused(seeds):
    read = [is_read(seed) for seed in seeds]
    assert np.mean(read) > 0.5
