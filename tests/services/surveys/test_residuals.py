"""Every form of the same gravity leaves no residual, and gives both heights of its points."""

import numpy as np
import pytest

from registry.services.session import open_for_reading
from registry.services.surveys.lookup import files_in_force
from registry.services.surveys.points import load_points
from registry.services.surveys.residuals import reduce_points
from registry.terms import TideSystem
from tests.datums import number, table
from tests.surveys import FIELD, truth

pytestmark = pytest.mark.slow


def reduced(ihrf, name, tide_system=TideSystem.ZERO_TIDE):
    with open_for_reading(ihrf.location, None) as reader:
        return reduce_points(load_points(reader, files_in_force(reader, [name])), FIELD, tide_system)


@pytest.mark.parametrize("count", [3, 400], ids=["summed", "interpolated"])
def test_no_form_shifts_the_level(ihrf, count):
    true = truth(count, top=4000)
    anomaly, disturbance = true.minus_normal_gravity(true.height), true.minus_normal_gravity(true.h)
    helmert = true.height
    for _ in range(3):
        helmert = number(true.height, true.latitude) / (true.gravity * 1e-5 + 0.424e-6 * helmert)
    forms = [
        ("", {"height": true.height, "gravity": true.gravity}),
        ("", {"h": true.h, "gravity": true.gravity}),
        ("--orthometric", {"height": helmert, "gravity": true.gravity}),
        ("--atmosphere uncorrected", {"height": true.height, "free_air_anomaly": anomaly}),
        ("--atmosphere corrected", {"height": true.height, "free_air_anomaly": anomaly + true.atmosphere}),
        ("--atmosphere uncorrected", {"height": true.height, "h": true.h, "free_air_anomaly": anomaly}),
        ("--atmosphere uncorrected", {"h": true.h, "disturbance": disturbance}),
    ]
    assert np.abs(anomaly - disturbance).min() > 2
    assert np.abs(helmert - true.height).max() > 0.5
    for name, (options, columns) in enumerate(forms):
        ihrf(f"survey import {name} {options}", true.write("t.csv", **columns))
        found = reduced(ihrf, str(name))
        # At 4 km, the series of second order for normal gravity is 0.02 mGal from the closed form of Boule.
        assert np.abs(found.residual).max() < (0.02e-5 if "gravity" in columns else 0.04e-5)
        assert found.h == pytest.approx(true.h, abs=0.001)
        assert found.physical_height == pytest.approx(true.height, abs=0.001)
        assert found.is_ellipsoidal.tolist() == ["h" in columns] * count
        assert np.isnan(found.sigma).all()


def test_a_tide_free_model_is_made_zero_tide(ihrf):
    true = truth(3, latitude=0.0)
    ihrf("survey import S", true.write("t.csv"))
    rise = reduced(ihrf, "S", TideSystem.TIDE_FREE).h - reduced(ihrf, "S").h
    assert rise == pytest.approx(0.30190 * 0.9722 / 9.78, abs=0.0002)  # Guide 06, eq. 10, at the equator.


def test_points_keep_their_file_line_source_and_name_across_blocks(ihrf):
    index = np.arange(60_000)
    place = {"latitude": index // 300 / 100 + 1, "longitude": index % 300 / 100, "height": 10}
    names, sources = np.char.add("P", index.astype(str)), np.where(index < 55_000, "old", "new")
    large = table("large.csv", point=names, **place, free_air_anomaly=index % 300 / 10, source=sources)
    ihrf("survey import S --atmosphere corrected", truth(3).write("small.csv"), large)
    points = reduced(ihrf, "S").points
    assert list(points.names) == ["", "", "", *names]
    assert points.line.tolist() == [2, 3, 4, *(index + 2)]
    described = [(source.file.name, source.name) for source in points.sources]
    assert [described[number] for number in points.source[[2, 3, 55_002, 55_003]]] == [
        ("small.csv", None),
        ("large.csv", "old"),
        ("large.csv", "old"),
        ("large.csv", "new"),
    ]
