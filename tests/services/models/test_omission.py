"""A global model alone is flagged with its omission error, and a cut one does not keep the sigma of the whole."""

import math

import pytest

from registry.services.computing.point_calculation import calculate_with_model
from registry.services.computing.run_options import RunOptions
from registry.services.session import open_for_reading
from registry.terms import TideSystem
from tests.fields import random_field, write_gfc
from tests.helpers import GUIDE_STATIONS, GUIDE_ZETA, QUASIGEOID, write

# The manual's rule is T(n) = 180 / (n + 8), which is 10 m at degree 10 and 6 m at degree 22.
SIGMA_OF_CUT = math.sqrt(0.1**2 + 10**2 - 6**2)


@pytest.fixture
def registry(ihrf):
    ihrf("station import", write("stations.csv", GUIDE_STATIONS))
    ihrf("model add E --sigma 0.1", write_gfc("e.gfc", random_field(22)))
    return ihrf


def model_sigma(result):
    return pytest.approx(result["sigma_from_model"] / 9.794, rel=0.001)


def test_a_global_model_alone_is_flagged_with_the_size_for_its_degree(registry):
    whole = registry.one("compute --model E --station UYTA")
    cut = registry.one("compute --model E --station UYTA --max-degree 10")
    assert whole["flags"] == cut["flags"] == "global_model_alone"
    assert (whole["omission"], cut["omission"]) == pytest.approx((math.hypot(6, 0.35), math.hypot(10, 0.35)))
    assert (model_sigma(whole), model_sigma(cut)) == (0.1, SIGMA_OF_CUT)
    explained = " ".join(registry("explain UYTA").stdout.split())
    assert "off by about 10.01 m rms" in explained
    assert "sigma of 0.1 m enlarged to 8.001 m" in explained

    registry(f"model add Q --points {QUASIGEOID}", write("q.csv", GUIDE_ZETA))
    regional = registry.one("compute --model Q --station UYTA")
    assert (regional["flags"], regional["omission"]) == (None, None)


@pytest.mark.slow
def test_every_way_to_cut_a_model_enlarges_its_sigma(registry):
    def sampled(arguments):
        return registry.one(f"model sample {arguments} --station UYTA")["sigma"]

    assert sampled("E --max-degree 22") == 0.1
    assert sampled("E --max-degree 10") == pytest.approx(SIGMA_OF_CUT)
    assert "the cut one gets 10.00 m" in registry("model add CUT e.gfc --max-degree 10 --sigma 0.1").stderr
    assert registry.one("model show CUT")["sigma"] == sampled("CUT") == pytest.approx(math.hypot(0.1, 10))
    registry("model add OWN e.gfc --max-degree 10 --sigma 12")
    assert sampled("OWN") == 12
    registry("model add NONE e.gfc")
    assert sampled("NONE --max-degree 10") is None

    registry.tamper("UPDATE model SET sigma = 0.1 WHERE name = 'CUT'")  # An earlier release stored it so.
    assert sampled("CUT") == pytest.approx(math.hypot(0.1, 10))


@pytest.mark.slow
def test_check_is_undecided_if_only_the_edge_of_a_wide_interval_reaches_the_declared_term(registry):
    def check(value):
        registry(f"model add Q --points {QUASIGEOID}", write("q.csv", f"station,value\nUYTA,{value}\n"))
        return registry.json("model check Q --against E")

    level = registry.one("model sample E --station UYTA")["height_anomaly"]
    margin = check(level)[0]["margin"]
    assert margin > 1
    rows = check(level - margin + 0.2)
    assert [row["zero_degree"] for row in rows if row["fits"]] == ["gm"]
    assert rows[0]["verdict"] == "undecided"


@pytest.mark.slow
def test_the_calculator_flags_a_global_model_and_impossible_gravity(registry):
    point = {"latitude": 4.64, "longitude": -74.08, "ellipsoidal_height": 2576, "gravity": 9.831}
    with open_for_reading(registry.location) as reader:
        (found,) = calculate_with_model(reader, "E", point, RunOptions(max_degree=10), TideSystem.TIDE_FREE)
    assert found.flags == "no_terrain_correction,doubtful_gravity,global_model_alone"
    assert found.omission == pytest.approx(math.hypot(10, 0.35))
    assert found.sigma_from_model == pytest.approx(9.773 * SIGMA_OF_CUT, rel=0.001)
