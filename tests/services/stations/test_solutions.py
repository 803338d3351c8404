"""Tests ``solution list`` and ``solution withdraw``, and importing one solution more than once."""

import numpy as np
import pytest

from tests.formats.positions.itrf_samples import SIGMAS, Interval, Term, model_table, random_covariance, sinex, ssc
from tests.helpers import write
from tests.moving import (
    GAMMA,
    add_flat_model,
    equa_height,
    height_of,
    import_equa,
    import_itrf,
    last_time,
    relaxation,
    rise_to_itrf2000,
)

MISTAKE = "station,latitude,longitude,h\nEQUA,0.0005,0,101\nNEW,1,1,5\n"


def values(ihrf, *keys):
    return [tuple(solution[key] for key in keys) for solution in ihrf.json("solution list")]


def test_after_a_withdrawal_the_earlier_solution_holds_again(itrf):
    itrf("station correct EQUA --up 0.1")
    itrf("compute --model M --epoch 2021")
    itrf("station import --solution Mistake", write("mistake.csv", MISTAKE))
    time = last_time(itrf)
    assert values(itrf, "solution", "stations", "in_force", "positions") == [
        ("ITRF2020", 2, 1, 3),
        ("Mistake", 2, 2, 2),
    ]
    assert itrf.one("result list --stale")["station"] == "EQUA"
    assert "a later solution stays in force: Mistake" in import_itrf(itrf, "--again")
    assert itrf.json("station list --near 0.0005,0 --within 0.02")[0]["station"] == "EQUA"

    message = itrf("solution withdraw mistake --note 'wrong file'").stderr
    assert "ITRF2020 holds again for 1 station" in message
    assert "have no position now: NEW" in message
    assert height_of(itrf, "--epoch 2021") == pytest.approx(equa_height(2021) + 0.1, abs=1e-6)
    assert itrf.json("result list --stale") == []
    assert itrf.json("station list --near 0.0005,0 --within 0.02") == []
    assert itrf.one("station list --near 0,0 --within 0.02")["station"] == "EQUA"
    assert values(itrf, "in_force", "withdrawn_because") == [(2, None), (0, "wrong file")]
    assert [row["withdrawn"] for row in itrf.json("station show EQUA --positions")] == [False, False, True]

    assert height_of(itrf, f"--as-of {time}") == 101
    assert [row["withdrawn"] for row in itrf.json(f"solution list --as-of {time}")] == [False, False]
    itrf("verify")


@pytest.mark.slow
def test_a_run_that_named_a_withdrawn_solution_stays_stale_until_it_is_imported_again(itrf):
    import_equa(itrf, "Campaign", 101)
    itrf("compute --model M --solution Campaign --station EQUA")
    itrf("solution withdraw Campaign")
    assert "will stay stale" in itrf("recompute").stderr
    for line in ("compute --model M --solution Campaign", "solution withdraw Campaign"):
        assert "was withdrawn. To use it again, import its files with --again" in itrf(line, status=1).stderr
    assert "The registry has: ITRF2020." in itrf("solution withdraw Other", status=1).stderr

    assert "add --again" in import_equa(itrf, "Campaign", 101)
    import_equa(itrf, "Campaign", 101, "--again")
    assert values(itrf, "solution", "in_force", "withdrawn")[1:] == [("Campaign", 0, True), ("Campaign", 1, False)]
    assert itrf.one("recompute")["delta_c"] == 0
    itrf("verify")


def test_a_solution_gains_its_model_and_never_loses_it(ihrf):
    assert "needs its post-seismic model" in import_itrf(ihrf, with_model=False)
    add_flat_model(ihrf)
    result = ihrf.one("compute --model M --epoch 2021 --station EQUA --method rigorous")
    assert result["flags"] == "no_postseismic_model"

    assert "The post-seismic model moves 1 station" in import_itrf(ihrf)
    assert values(ihrf, "stations", "positions", "postseismic_model") == [(2, 3, "given")]
    result = ihrf.one("recompute")
    assert (result["delta_c"], result["flags"]) == (pytest.approx(GAMMA * relaxation(2021), abs=1e-5), None)

    digest = ihrf.digest()
    import_itrf(ihrf, "--again")
    assert "keep their post-seismic model" in import_itrf(ihrf, "--again", with_model=False)
    assert ihrf.digest() == digest

    ihrf("station import ITRF2020_GNSS.SSC.txt", write("ITRF2020-psd-gnss.dat", model_table([Term(amplitude=0.1)])))
    assert height_of(ihrf, "--epoch 2021") == pytest.approx(equa_height(2021) + relaxation(2021), abs=1e-6)
    ihrf("verify")


def test_a_model_is_not_applied_to_another_solution(itrf):
    import_equa(itrf, "Regional", 100, "--epoch 2015", rate=0.01)
    assert height_of(itrf, "--epoch 2021") == pytest.approx(100.06, abs=1e-8)
    assert itrf.json("station show EQUA --postseismic") == []
    assert len(itrf.json("station show EQUA --postseismic --solution ITRF2020")) == 3


@pytest.mark.slow
def test_a_solution_gains_its_matrix_and_never_loses_it(ihrf):
    """EQUA's height is its X, so σh² = C(X, X) + 2 t C(X, Vx) + t² C(Vx, Vx) after t years."""
    covariance = random_covariance(6)
    with_matrix = sinex([Interval()], covariance)
    without_matrix = with_matrix[: with_matrix.index("+SOLUTION/MATRIX_ESTIMATE")] + "%ENDSNX\n"
    independent = covariance[0, 0] + 36 * covariance[3, 3]
    ihrf("station import", write("net.snx", without_matrix))
    assert ihrf.one("station show EQUA --epoch 2021")["sigma_h"] == pytest.approx(np.sqrt(independent), rel=1e-5)

    ihrf("station import", write("net.snx", with_matrix))
    add_flat_model(ihrf)
    ihrf("compute --model M --epoch 2021")
    steps = ihrf.steps("EQUA")
    assert steps["sigma_from_height"] == pytest.approx(GAMMA * np.sqrt(independent + 12 * covariance[0, 3]), rel=1e-4)
    assert steps["c_rate_sigma"] == pytest.approx(GAMMA * np.sqrt(covariance[3, 3]), rel=1e-4)
    assert values(ihrf, "positions", "covariances") == [(1, 1)]

    digest = ihrf.digest()
    for text in (with_matrix, without_matrix):
        ihrf("station import --again", write("net.snx", text))
    assert ihrf.digest() == digest
    assert "ihrf station correct" in ihrf.refuses("station edit EQUA --h 100.1")


def test_the_trail_leads_from_the_stored_height_to_the_one_used(itrf):
    itrf("station correct EQUA --up -0.03")
    result = itrf.one("compute --model M --epoch 2021 --frame ITRF2000 --method rigorous --station EQUA")
    steps = itrf.steps("EQUA")
    way = [steps[key] for key in ("h_stored", "dh_linear", "dh_postseismic", "dh_correction", "dh_frame")]
    assert way == pytest.approx([100.5, 0.06, relaxation(2021), -0.03, rise_to_itrf2000(2021)], abs=1e-6)
    assert sum(way) == pytest.approx(result["ellipsoidal_height"], abs=1e-10)

    rate = (equa_height(2022) - equa_height(2020) + rise_to_itrf2000(2022) - rise_to_itrf2000(2020)) / 2
    assert result["c_rate"] == pytest.approx(GAMMA * rate, abs=2e-4)
    assert result["c_rate_sigma"] == pytest.approx(GAMMA * SIGMAS[3], rel=1e-4)
    text = " ".join(itrf("explain EQUA").stdout.split())
    for words in ("3 terms for the earthquake of 2010-02-27", "ITRF2020 to ITRF2000 at epoch 2021", "geometric part"):
        assert words in text


def test_a_global_solution_leaves_out_another_point_with_a_known_code(ihrf):
    ihrf("station add EQUA --domes 49999M001 --lat 0 --lon 0 --h 5 --solution Mine")
    intervals = [Interval(), Interval("NEXT", "40002M001", (6378237.0, 1000.0, 0.0))]
    assert "EQUA has DOMES 40001M001 here" in ihrf.refuses("station import", write("own.snx", sinex(intervals)))

    message = ihrf("station import", write("itrf.ssc", ssc(intervals))).stderr
    assert "left out" in message
    assert "EQUA (40001M001, not 49999M001)" in message
    solutions = {station["station"]: station["solution"] for station in ihrf.json("station list")}
    assert solutions == {"EQUA": "Mine", "NEXT": "ITRF2020"}
