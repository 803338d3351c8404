"""Tests ``ihrf status``: what it says that a station lacks, and that its commands lead to a release."""

import pytest

from tests.publishing import add_model

DONE = "These stations need nothing computed or published."


def next_command(ihrf):
    return ihrf("status").stdout.splitlines()[-1].removeprefix("Next: ihrf ")


def test_following_the_advice_ends_with_every_station_published(loaded):
    assert next_command(loaded).startswith("policy set")
    loaded("policy set --epoch 2021.04")
    assert next_command(loaded).startswith("policy assign")
    loaded("policy assign A")
    assert next_command(loaded) == "compute"
    loaded("compute")
    assert "Computed and not published: UYPT, UYTA." in loaded("status").stdout
    assert next_command(loaded) == "release check"
    loaded("release create R")
    assert next_command(loaded) == DONE


@pytest.mark.slow
def test_a_change_shows_as_stale_and_then_as_not_published(governed):
    governed("compute")
    governed("release create R")
    governed("compute --model B")
    governed("compute")
    assert next_command(governed) == DONE  # Neither a trial nor the same value again is news.
    governed("station edit UYTA --h 187.981")
    status = governed.by_station("status")["UYTA"]
    assert (status["result_state"], status["published_stale"], status["next_command"]) == (
        "stale",
        True,
        "ihrf compute",
    )
    governed("compute")
    status = governed.by_station("status")["UYTA"]
    assert (status["unpublished"], status["published_c_ihrf"]) == (True, 1680.05)
    assert status["delta_c"] == pytest.approx(9.79, abs=0.015)
    governed("release create S")
    assert next_command(governed) == "recompute"  # The trial is still stale.


@pytest.mark.slow
def test_each_lack_is_named(governed):
    def lacks():
        return {code: status["lacks"] for code, status in governed.by_station("status").items()}

    governed("gravity add UYTA --gravity 979414.841 --kind absolute --terrain-correction 0.453")
    governed("gravity add UYPT --gravity 979557.947 --kind absolute")
    assert lacks() == {"UYPT": "terrain_correction", "UYTA": None}
    governed("policy set --epoch 2025")  # The stations have no velocities.
    assert lacks()["UYTA"] == "position"
    governed("policy set --clear epoch --max-sigma 0.1")
    assert lacks()["UYTA"] == "sigma"
    add_model(governed, "C", stations=["UYPT"])
    governed("policy assign C")
    status = governed.by_station("status")["UYTA"]
    assert (status["lacks"], status["next_command"]) == ("model,sigma", "ihrf policy assign MODEL --station UYTA")
    assert governed.one("status --role gnss")["lacks"] == "model,gravity,terrain_correction,sigma"


def test_an_empty_registry_is_told_where_to_start(ihrf):
    assert next_command(ihrf) == "station import FILE"
    assert ihrf.json("status") == []
