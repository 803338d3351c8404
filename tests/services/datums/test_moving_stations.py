"""Tests unifications at a station with a post-seismic model, whose height is derived in ``tests/moving.py``."""

import pytest

from tests.helpers import write
from tests.moving import add_flat_model, equa_height, import_equa, import_itrf, rise_to_itrf2000


@pytest.fixture
def levelled(ihrf):
    """Return a registry where EQUA was levelled in 2011, after its earthquake, in a datum with no offset."""
    import_itrf(ihrf, "--tide-system mean-tide")
    add_flat_model(ihrf)
    heights = write("a.csv", f"station,H\nEQUA,{equa_height(2011) - 30}\n")
    ihrf("datum import A --height-type normal --tide-system mean-tide --epoch 2011", heights)
    return ihrf


def test_heights_move_with_the_postseismic_model_and_in_the_frame(levelled):
    for options, offset in {
        "--epoch 2021": equa_height(2021) - equa_height(2011),
        "--epoch 2021 --move-heights": 0,
        "--move-heights": 0,
        "--epoch 2021 --move-heights --frame ITRF2000": rise_to_itrf2000(2011),
    }.items():
        assert levelled.one(f"datum unify --model M {options}")["offset_m"] == pytest.approx(offset, abs=2e-5)
    levelled("verify")


@pytest.mark.slow
def test_a_correction_and_a_withdrawal_make_a_unification_stale(levelled):
    def stale_because():
        return levelled.one("run show 1")["stale_because"]

    levelled("datum unify --model M --epoch 2021 --move-heights")
    import_equa(levelled, "Mistake", 101)
    assert stale_because() == "position"
    levelled("solution withdraw Mistake")
    levelled("station correct EQUA --up 0.3 --until 2020")
    assert stale_because() is None
    levelled("station correct EQUA --up 0.1")
    assert stale_because() == "position"
    levelled("recompute")
    assert levelled.one("datum offsets")["offset_m"] == pytest.approx(0.1, abs=2e-5)
    levelled("verify")
