"""Checks how a levelling adjustment brings its lines and its datum to one epoch. EQUA's heights are derived apart."""

import pytest

from tests.datums import MEAN_MODEL, number
from tests.helpers import write, write_gtx
from tests.moving import equa_height, import_itrf, relaxation

MARK = 20.0
"""This is the normal height of the stable mark."""
PLAIN = "levelling adjust N --heights-only"


@pytest.fixture
def line(ihrf):
    """Return a registry with one line of 2005 from EQUA, whose normal height is h − 30 m, to a stable mark."""
    import_itrf(ihrf, "--tide-system mean-tide")
    ihrf("station import --role benchmark", write("s.csv", "station,lat,lon\nMARK,0,0.1\n"))
    ihrf("gravity import --kind relative", write("g.csv", "station,gravity\nEQUA,9.78011\nMARK,9.78026\n"))
    lines = f"from,to,dh,sigma,date\nEQUA,MARK,{MARK - (equa_height(2005) - 30)},0.001,2005\n"
    ihrf("levelling import N --tide-system mean-tide", write("l.csv", lines))
    ihrf("levelling velocities N", write("v.csv", "station,velocity (mm/a)\nMARK,0\n"))
    return ihrf


def add_result(ihrf):
    ihrf(f"model add M {MEAN_MODEL} --sigma 0.02", write_gtx("m.gtx", [[30, 30], [30, 30]], -1, -1, 2))
    ihrf("compute --model M --method rigorous --epoch 2021 --station EQUA")


def values(ihrf, line, key="value"):
    return {row["point"]: row[key] for row in ihrf.json(line)}


@pytest.mark.slow
def test_an_ihrf_result_moves_to_the_epoch_with_the_lines(line):
    add_result(line)
    for year in (2005, 2021):
        heights = values(line, f"levelling adjust N --ihrf M --epoch {year}", "normal_height")
        assert heights == pytest.approx({"EQUA": equa_height(year) - 30, "MARK": MARK}, abs=1e-4)
    steps = line.steps("EQUA --run 2")
    assert steps["given_epoch"] == pytest.approx(9.78 * (equa_height(2005) - equa_height(2021)), abs=1e-3)
    assert steps["sigma_from_epoch"] == pytest.approx(9.78 * (2 * 0.0006**2 + (16 * 0.00003) ** 2) ** 0.5, rel=1e-3)

    said = line("levelling adjust N --ihrf M").stderr
    assert "the lines are of 2005, and the IHRF results are of 2021. Nothing is moved over those 16 years" in said
    assert f"EQUA has moved by {equa_height(2021) - equa_height(2005):.3f} m" in said
    assert "not_moved" in line.json("levelling show N")[1]["flags"]


@pytest.mark.slow
def test_a_velocity_of_the_network_holds_for_lines_and_datum_alike(line):
    add_result(line)
    line("levelling velocities N", write("w.csv", "station,velocity (mm/a),sigma\nEQUA,5,2\n"))
    for year in (2005, 2021):
        done = line(f"levelling adjust N --ihrf M --epoch {year}")
        assert "EQUA moves by +0.080 m with its velocity, and by +0.816 m with its history" in done.stderr
        mark = line.json("levelling show N")[1]
        expected = MARK + equa_height(2021) - equa_height(2005) - 16 * 0.005
        assert mark["value"] == pytest.approx(number(expected, 0.0), abs=1e-3)
        assert mark["sigma_m"] == pytest.approx((0.02**2 + 0.001**2 + 0.00063**2 + 0.032**2) ** 0.5, rel=1e-3)
    assert "velocity of +5.00 mm a year" in line("explain EQUA --run 2").stdout
    line("verify")


@pytest.mark.slow
def test_given_values_move_from_their_epoch_and_the_user_says_what_a_step_is(line):
    given = f"{PLAIN} --fix EQUA={equa_height(2005) - 30} --epoch 2021"
    assert "are taken to hold at 2021" in line(given).stderr
    done = line(f"{given} --datum-epoch 2005")
    assert "as much as +0.500 m, at EQUA. They are taken as the ground's" in done.stderr
    assert values(line, "levelling show N") == pytest.approx({"EQUA": equa_height(2021) - 30, "MARK": MARK}, abs=1e-5)
    assert values(line, "levelling show N", "sigma")["MARK"] == pytest.approx(0.001), "the move's error cancels there"

    without_step = equa_height(2005) - 30 + 0.16 + relaxation(2021)
    antenna = line.json(f"{given} --datum-epoch 2005 --steps antenna")
    assert [row["value"] for row in antenna] == pytest.approx([without_step, MARK], abs=1e-5)
    assert antenna[0]["sigma"] == pytest.approx(16 * 0.00003, rel=1e-3)

    assert "--epoch" in line(f"{PLAIN} --fix EQUA=70 --datum-epoch 2005", status=2).stderr
    line("levelling withdraw N v.csv")
    assert "no vertical velocity for MARK" in line.refuses(f"{PLAIN} --fix MARK=20 --epoch 2005 --datum-epoch 1990")
    line("verify")


@pytest.mark.slow
def test_a_dated_correction_takes_one_step_out_of_the_history(line):
    line(f"{PLAIN} --fix MARK={MARK} --epoch 2021")
    line("station correct EQUA --up -0.5 --from 2010-02-28")
    assert line.json("levelling list")[0]["stale_because"] == "position"
    line("recompute")
    assert values(line, "levelling show N")["EQUA"] == pytest.approx(equa_height(2021) - 30.5, abs=1e-5)
    line("verify")


@pytest.mark.slow
def test_a_result_that_cannot_be_moved_is_named_with_its_years(line):
    line(
        "station import --tide-system mean-tide --epoch 1995",
        write("e.csv", "station,lat,lon,h,sigma_h\nEQUA,0,0,100,0.01\n"),
    )
    add_result(line)
    said = line("levelling adjust N --ihrf M --epoch 2005").stderr
    assert "IHRF results are of 1995, and the adjustment of 2005" in said
    assert "No motion is on record for EQUA: each millimetre a year makes 0.010 m" in said
    assert "not_moved" in line.json("levelling show N")[0]["point_flags"]
