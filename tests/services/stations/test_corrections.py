"""Tests ``station correct``, on a station whose height is derived in ``tests/moving.py``."""

import pytest

from registry import Registry, RegistryError
from tests.formats.positions.itrf_samples import network, random_covariance, sinex
from tests.helpers import Ihrf, write
from tests.moving import GAMMA, equa_height, height_of, import_equa, import_itrf, last_time


def corrections_at(ihrf, *years):
    """Return what the registry adds to EQUA's derived height in each of these years."""
    return [round(height_of(ihrf, f"--epoch {year}") - equa_height(year), 6) for year in years]


def superseded(ihrf):
    return [correction["superseded"] for correction in ihrf.json("station show EQUA --corrections")]


def test_a_correction_changes_the_height_alone_and_makes_its_result_stale(itrf):
    line = "station show EQUA --epoch 2021 --frame ITRF2014"
    before, result = itrf.one(line), itrf.by_station("compute --model M --epoch 2021 --method rigorous")["EQUA"]
    time = last_time(itrf)
    assert "EQUA in ITRF2020 is changed by -0.0614 m" in itrf("station correct equa --up -0.0614 --note mast").stderr

    after = itrf.one(line)
    assert after["ellipsoidal_height"] - before["ellipsoidal_height"] == pytest.approx(-0.0614, abs=1e-8)
    for key in ("latitude", "longitude", "frame", "epoch", "solution", "sigma_h", "vx", "height_rate_sigma"):
        assert after[key] == pytest.approx(before[key], abs=1e-11)
    assert itrf.one(f"{line} --as-of {time}") == before

    assert itrf.one("result list --stale")["stale_because"] == "position"
    assert itrf.one("recompute")["c_ihrf"] - result["c_ihrf"] == pytest.approx(-0.0614 * GAMMA, abs=1e-5)
    assert itrf.json("result list --stale") == []
    assert "correction 1, of -0.0614 m" in itrf("explain EQUA").stdout
    itrf("verify")


def test_dated_corrections_do_not_add_up_and_one_of_zero_cancels(itrf):
    assert "from 2012-01-01 until 2018-01-01" in itrf("station correct EQUA --up 0.1 --from 2012 --until 2018").stderr
    assert corrections_at(itrf, 2011, 2012, 2018) == [0, 0.1, 0]
    assert "takes the place of correction 1." in itrf("station correct EQUA --up 0.3 --from 2016-01-01").stderr
    assert corrections_at(itrf, 2015, 2016, 2030) == [0.1, 0.3, 0.3]
    assert superseded(itrf) == [False, False]

    assert "is left as the solution has it" in itrf("station correct EQUA --up 0 --until 2016").stderr
    assert corrections_at(itrf, 2015, 2016) == [0, 0.3]
    assert superseded(itrf) == [True, False, False]
    assert "takes the place of correction 2, 3." in itrf("station correct EQUA --up -0.2").stderr
    assert corrections_at(itrf, 2005, 2030) == [-0.2, -0.2]

    digest = itrf.digest()
    assert "has this correction already" in itrf("station correct EQUA --up -0.2").stderr
    assert itrf.digest() == digest


@pytest.mark.slow
def test_a_dated_correction_makes_stale_only_the_results_of_its_dates(itrf):
    itrf("compute --model M --epoch 2021")
    itrf("station correct EQUA --up 0.1 --until 2020")
    assert itrf.json("result list --stale") == []
    itrf("station correct EQUA --up 0.1 --from 2020")
    assert itrf.one("result list --stale")["station"] == "EQUA"


def test_a_later_solution_does_not_inherit_a_correction(itrf):
    itrf("station correct EQUA --up 0.1")
    assert "do not inherit the correction of EQUA (+0.1000 m)" in import_equa(itrf, "Campaign", 101)
    assert height_of(itrf) == pytest.approx(101, abs=1e-8)

    itrf("compute --model M --station EQUA")
    assert "counts only with --solution ITRF2020" in itrf("station correct EQUA --up 0.2 --solution itrf2020").stderr
    assert itrf.json("result list --stale") == []
    assert height_of(itrf) == pytest.approx(101, abs=1e-8)
    assert height_of(itrf, "--solution ITRF2020") == pytest.approx(equa_height(2015) + 0.2, abs=1e-6)


@pytest.mark.slow
def test_a_correction_is_superseded_with_its_positions(ihrf):
    import_itrf(ihrf, with_model=False)
    ihrf("station correct EQUA --up 0.1")
    assert "do not inherit" not in import_itrf(ihrf, "--again", with_model=False)
    assert superseded(ihrf) == [False]
    assert "do not inherit" in import_itrf(ihrf)
    assert (superseded(ihrf), corrections_at(ihrf, 2021)) == ([True], [0])


def test_bad_corrections_are_refused(itrf):
    import_equa(itrf, "Campaign", 101, "--epoch 2019.5")
    import_equa(itrf, "Mistake", 5, code="FLAT")
    itrf("solution withdraw Mistake")
    digest = itrf.digest()
    for arguments, cause in {
        "NONE --up 0.1": "NONE",
        "FLAT --up 0.1": "has no position to correct",
        "WEST --up 0.1 --solution Campaign": "has no position in Campaign",
        "EQUA --up 0.1 --solution Other": "There is no solution",
        "EQUA --up 61.4": "Is it in metres?",
        "EQUA --up 0": "would change nothing",
        "EQUA --up 0.1 --from 2020 --until 2019": "--from must be before --until",
        "EQUA --up 0.1 --from 2020": "no position at those dates",
    }.items():
        assert cause in itrf(f"station correct {arguments}", status=1).stderr
    assert itrf.digest() == digest


def test_an_edit_does_not_part_a_position_from_its_postseismic_model(itrf):
    assert "ihrf station correct" in itrf.refuses("station edit WEST --h 50.1")


def test_the_python_methods(itrf):
    registry = Registry(itrf.location)
    registry.correct_station("EQUA", up=0.25, from_=2020, until="2022-01-01", note="mast")
    (station,) = registry.show_station("EQUA", epoch=2021, frame="IGS20")
    assert station["ellipsoidal_height"] == pytest.approx(equa_height(2021) + 0.25, abs=1e-6)
    assert registry.show_station("EQUA", corrections=True)[0]["note"] == "mast"
    registry.withdraw_solution("ITRF2020", note="a trial")
    assert registry.solutions()[0]["withdrawn_because"] == "a trial"
    with pytest.raises(RegistryError, match="no position"):
        registry.correct_station("EQUA", up=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("target_backend", ["file", "postgis"])
def test_a_copy_has_the_models_matrices_corrections_and_withdrawals(itrf, new_database, target_backend):
    itrf("station import", write("net.snx", sinex(network(1), random_covariance(6))))
    itrf("station correct EQUA --up 0.1 --from 2020-02-29")
    import_equa(itrf, "Mistake", 101)
    itrf("solution withdraw Mistake")
    itrf("compute --model M --epoch 2021")
    with new_database(target_backend) as target:
        itrf("db copy", target)
        copy = Ihrf(target)
        for line in ("station list --epoch 2021", "solution list", "station show EQUA --corrections", "result list"):
            assert copy.json(line) == itrf.json(line)
        copy("verify")
