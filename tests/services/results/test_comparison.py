"""Tests ``diff``. The models are planes, so each part of a change can be derived by hand."""

import numpy as np
import pytest

from tests.helpers import GEOID, QUASIGEOID, plane, write

PARTS = ("from_model", "from_position", "from_gravity", "from_method")
G = 9.79 + 2 * 0.424e-6 * 999  # This is dC/dH of Helmert's formula at these stations.


@pytest.fixture
def first(ihrf):
    """Return a registry with a first run of three stations, under a geoid that rises to the east."""
    ihrf("station import", write("s.csv", "station,lat,lon,h\nA,-33,-56,1015\nB,-33,-55,1015\nC,-30,-56,1015\n"))
    ihrf("gravity import --kind relative", write("g.csv", "station,gravity\nA,9.79\nB,9.79\nC,9.79\n"))
    ihrf(f"model add G {GEOID}", plane("g.gtx", east=0.25))
    ihrf("compute --model G --method rigorous")
    return ihrf


def parts(change):
    """Return the four parts of a change, after checking that they sum to the whole."""
    assert sum(change[part] for part in PARTS) == pytest.approx(change["delta_c"], abs=1e-12)
    return [change[part] for part in PARTS]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (f"model add G {GEOID} higher.gtx", [-0.125 * G, 0, 0, 0]),
        ("station edit A --h 1015.2", [0, 0.2 * G, 0, 0]),
        ("station edit A --lon -55.5", [0, -0.125 * G, 0, 0]),  # The same model is read at another place.
        ("gravity add A --gravity 9.7901 --kind absolute", [0, 0, 1e-4 * 999.239, 0]),
    ],
)
def test_one_change_goes_to_its_own_part_alone(first, command, expected):
    plane("higher.gtx", 15.125, east=0.25)
    first(command)
    first("compute --model G --method rigorous")
    assert parts(first.by_station("diff 1 2")["A"]) == pytest.approx(expected, rel=1e-5, abs=0)


def test_all_four_at_once(first):
    first(f"model add G {GEOID}", plane("higher.gtx", 15.125, east=0.25))
    first("station edit A --h 1015.2")
    first("gravity add A --gravity 9.7901 --kind absolute")
    rounded = first.by_station("compute --model G")["A"]["c_ihrf"]
    exact = first.by_station("compute --model G --method rigorous")["A"]["c_ihrf"]
    change = first.by_station("diff 1 2")["A"]
    assert parts(change) == pytest.approx([-0.125 * G, 0.2 * G, 0.09993, rounded - exact], abs=1e-5)
    assert parts(first.by_station("diff 2 3")["A"]) == [0, 0, 0, exact - rounded]
    assert first.by_station("diff 2 1")["A"]["delta_c"] == -change["delta_c"]


def test_from_a_quasigeoid_that_had_no_gravity_to_a_geoid(ihrf):
    ihrf("station add A --lat -33 --lon -56 --h 1015")
    ihrf(f"model add Q {QUASIGEOID}", plane("g.gtx"))
    ihrf("compute --model Q")
    ihrf("gravity add A --gravity 9.79 --kind relative")
    ihrf(f"model add N {GEOID} g.gtx")
    ihrf("compute --model N")
    change = ihrf.one("diff 1 2")
    assert parts(change) == [change["c_after"] - change["c_before"], 0, 0, 0] != [0, 0, 0, 0]


def test_gained_lost_and_statistics(first):
    first("station import", write("more.csv", "station,lat,lon,h\nD,-34,-56,20\n"))
    first("gravity add D --gravity 9.796 --kind relative")
    first(f"model add G {GEOID}", plane("south.gtx", east=0.5, rows=5))
    first("release create before --stale include")
    first("compute --model G --method rigorous")
    first("release create after --stale skip")
    changes = first.by_station("diff before after")
    assert {code: c["change"] for code, c in changes.items()} == {
        "A": "unchanged",
        "B": "changed",
        "C": "lost",
        "D": "gained",
    }
    assert first.json("diff 1 after") == first.json("diff before 2") == list(changes.values())
    summary, step = first.one("diff 1 2 --summary"), -0.25 * G
    assert [summary[key] for key in ("changed", "unchanged", "gained", "lost")] == [1, 1, 1, 1]
    expected = [step / 2, -step / np.sqrt(2), -step / np.sqrt(2), step, 0]
    assert [summary[key] for key in ("mean", "std", "rms", "min", "max")] == pytest.approx(expected, rel=1e-4)
    assert summary["min_mm"] == pytest.approx(-250, abs=0.2)
    assert "1 changed, 1 unchanged, 1 gained, 1 lost" in first("diff 1 2").stderr
    assert "no run 9" in first("diff 1 9", status=1).stderr
    assert "no release 'x'" in first("diff 1 x", status=1).stderr
