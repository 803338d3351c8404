"""Tests how ``diff`` splits the position's part into epoch, frame and coordinates, and what it and ``recompute`` say.

The expected parts are changes of EQUA's height in metres, as ``tests/moving.py`` derives them.
"""

import random

import pytest

from tests.helpers import write
from tests.moving import GAMMA, add_flat_model, equa_height, import_equa, import_itrf, rise_to_itrf2000

PARTS = ("from_epoch", "from_frame", "from_coordinates")
TOLERANCES = {"rigorous": 2e-6, "guide06": 0.003}
"""Guide 06 rounds heights to 1 mm and C to 0.01 m²/s², on both sides of each part."""


@pytest.fixture
def moving(ihrf):
    import_itrf(ihrf)
    add_flat_model(ihrf)
    return ihrf


def compute(ihrf, options="", method="rigorous"):
    return ihrf.one(f"compute --model M --station EQUA --method {method} {options}")["run"]


def parts(ihrf, first, second):
    """Return the three parts in metres, after checking that they sum to the position's part."""
    change = ihrf.one(f"diff {first} {second}")
    assert sum(change[key] for key in PARTS) == pytest.approx(change["from_position"], abs=1e-9)
    return [change[key] / GAMMA for key in PARTS]


@pytest.mark.parametrize("method", TOLERANCES)
def test_each_part_alone_and_all_together(moving, method):
    def near(metres):
        return pytest.approx(metres, abs=TOLERANCES[method])

    first = compute(moving, "--epoch 2009", method)
    later = compute(moving, "--epoch 2021", method)
    transformed = compute(moving, "--epoch 2021 --frame ITRF2000", method)
    moving("station correct EQUA --up -0.25")
    corrected = compute(moving, "--epoch 2021 --frame ITRF2000", method)

    across_the_break, frame = equa_height(2021) - equa_height(2009), rise_to_itrf2000(2021)
    assert parts(moving, first, later) == [near(across_the_break), 0, 0]
    assert parts(moving, later, transformed) == [0, near(frame), 0]
    assert parts(moving, transformed, corrected) == [0, 0, near(-0.25)]
    assert parts(moving, first, corrected) == near([across_the_break, frame, -0.25])
    # The epoch is changed first, and so in the old frame, which drifts against the new one.
    drift = frame - rise_to_itrf2000(2009)
    assert parts(moving, corrected, first) == near([-across_the_break - drift, -rise_to_itrf2000(2009), 0.25])


@pytest.mark.slow
def test_a_solution_with_no_velocity_on_either_side(moving):
    itrf = compute(moving, "--epoch 2021")
    import_equa(moving, "Week", equa_height(2009) + rise_to_itrf2000(2009) + 0.02, "--frame ITRF2000 --epoch 2009")
    week = compute(moving)
    expected = [equa_height(2009) - equa_height(2021), rise_to_itrf2000(2009), 0.02]
    assert parts(moving, itrf, week) == pytest.approx(expected, abs=2e-6)
    assert parts(moving, week, itrf) == pytest.approx([-part for part in expected], abs=2e-6)

    # With no velocity and no frame, nothing tells what the epoch or the frame did.
    import_equa(moving, "Bare", equa_height(2009) + rise_to_itrf2000(2009) + 0.05, "--epoch 2012")
    bare = compute(moving)
    assert parts(moving, week, bare) == [0, 0, pytest.approx(0.03, abs=2e-6)]
    assert parts(moving, bare, week) == [0, 0, pytest.approx(-0.03, abs=2e-6)]


@pytest.mark.slow
def test_a_position_in_a_national_frame_is_at_the_epoch_of_that_frame(moving):
    itrf = compute(moving, "--epoch 2021")
    import_equa(moving, "National", 99.854 + rise_to_itrf2000(2000.4), "--frame SIRGAS2000")
    expected = [99.854 - equa_height(2021), rise_to_itrf2000(2000.4), 0]
    assert parts(moving, itrf, compute(moving)) == pytest.approx(expected, abs=2e-6)


def test_runs_with_no_epoch_take_the_last_interval(moving):
    """The second solution's epoch is 2010.0, which is before the earthquake and so outside its last interval."""
    at_2015 = compute(moving)
    import_itrf(moving, frame="ITRF2014", epoch=2010.0)
    last_interval, first_interval = compute(moving), compute(moving, "--epoch 2010")
    assert parts(moving, last_interval, first_interval) == [pytest.approx(-0.5, abs=2e-6), 0, 0]
    from_epoch, _, _ = parts(moving, at_2015, last_interval)
    assert from_epoch == pytest.approx(100.45 - equa_height(2015), abs=2e-6)


def test_notes_and_one_station(moving):
    moving("compute --model M --note 'first run'")
    moving("station correct EQUA --up 0.1 --note mast")
    moving("compute --model M")
    assert {code: row["notes"] for code, row in moving.by_station("diff 1 2").items()} == {
        "EQUA": "correction: mast",
        "WEST": None,
    }
    assert moving.one("diff 1 2 --station west")["change"] == "unchanged"
    assert moving.one("diff 1 2 --station EQUA --summary")["mean_mm"] == pytest.approx(100, abs=2)
    assert "NONE" in moving("diff 1 2 --station NONE", status=1).stderr

    import_equa(moving, "Week", 101, "--epoch 2009 --note 'old file'")
    assert "change the epoch of 1 result: EQUA (2015 to 2009)" in moving("recompute --note again").stderr
    change = moving.one("diff 2 3 --station EQUA")
    assert (change["notes"], change["epoch_before"], change["epoch_after"]) == (
        "position: old file; run: again",
        2015,
        2009,
    )
    moving("solution withdraw Week --note mistake")
    moving("recompute")
    assert moving.one("diff 3 4")["notes"] == "withdrawal: mistake; correction: mast"


@pytest.mark.slow
def test_recompute_is_silent_on_an_epoch_that_stays(moving):
    compute(moving, "--epoch 2021")
    import_equa(moving, "Regional", 100, "--epoch 2018", rate=0.01)
    assert "epoch" not in moving("recompute").stderr


@pytest.mark.slow
def test_the_parts_of_any_two_runs_sum_to_the_position_part(moving):
    draw = random.Random(13)
    import_itrf(moving, frame="ITRF2014", epoch=2010.0)
    import_equa(moving, "Week", 100.3, "--frame IGb08 --epoch 2013.4")
    import_equa(moving, "National", 99.9, "--frame SIRGAS95")
    import_equa(moving, "Linear", 100.1, "--frame ITRF93 --epoch 2005", rate=-0.02)
    moving("station import --solution Bare", write("bare.csv", "station,latitude,longitude,h\nEQUA,0,0,100.2\n"))
    solutions = ["ITRF2020", "ITRF2014", "Week", "National", "Linear"]
    runs = [compute(moving)]
    for _ in range(30):
        solution = draw.choice(solutions)
        if draw.random() < 0.3:
            dates = draw.choice(["", "--from 2012", "--until 2009"]) if solution.startswith("ITRF") else ""
            moving(f"station correct EQUA --solution {solution} --up {draw.uniform(-1, 1):.3f} {dates}")
        epoch = draw.choice(["", "--epoch 2005", "--epoch 2010", "--epoch 2015", "--epoch 2021.04"])
        frame = draw.choice(["", "--frame ITRF2020", "--frame IGb14", "--frame ITRF94"])
        runs.append(compute(moving, f"--solution {solution} {epoch} {frame}", draw.choice(list(TOLERANCES))))
    for _ in range(120):
        _, from_frame, _ = parts(moving, draw.choice(runs), draw.choice(runs))
        assert abs(from_frame) < 0.1  # No two of these frames are further apart at EQUA.
    moving("verify")
