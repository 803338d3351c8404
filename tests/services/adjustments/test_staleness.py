"""Checks that staleness follows the numbers from IHRF results, through a levelling adjustment, to a unification."""

import pytest

from tests.datums import MEAN_MODEL
from tests.helpers import plane, write


@pytest.fixture
def chain(ihrf):
    """Return a registry in which run 1 has a result of Q, run 2 levels from it, and run 3 unifies with M."""
    ihrf("station import", write("s.csv", "station,lat,lon,h,sigma_h\nA,-32,-57,115,0.01\nB,-32,-56,215,0.01\n"))
    for name in "QM":
        ihrf(f"model add {name} {MEAN_MODEL} --sigma 0.02", plane("m.gtx"))
    ihrf("compute --model Q --station A")
    ihrf("levelling import N --tide-system mean-tide", write("l.csv", "from,to,dC,sigma\nA,B,979,0.1\n"))
    ihrf("levelling adjust N --ihrf Q")
    ihrf("datum add D --height-type normal --tide-system mean-tide --network N")
    ihrf("datum unify --model M")
    return ihrf


def causes(ihrf):
    return ihrf.one("levelling list")["stale_because"], ihrf.one("datum list")["stale_because"]


@pytest.mark.slow
def test_staleness_follows_the_numbers_and_not_the_names(chain):
    chain("station edit B --name Plaza")
    chain("datum add D --description Coast --epoch 1990")
    assert causes(chain) == (None, None)

    before = chain.one("datum offsets")["offset_m"]
    chain(f"model add Q {MEAN_MODEL} --sigma 0.02", plane("q.gtx", level=15.3))
    assert causes(chain) == ("results", "levelling")
    chain("recompute")
    assert causes(chain) == (None, None)
    assert chain.one("datum offsets")["offset_m"] - before == pytest.approx(0.3, abs=1e-3)


@pytest.mark.slow
def test_what_rests_on_a_stale_result_says_so_and_is_not_repeated_in_vain(chain):
    chain("release create first --model Q")
    chain("levelling adjust N --ihrf-release first")
    chain("station edit A --h 115.1")
    assert "come from a stale or withdrawn adjustment: Run 4" in chain("datum unify --model M").stderr
    for _ in range(2):
        assert chain("recompute").stderr.count("will stay stale") == 2
        assert causes(chain) == ("results", "levelling")
    assert [run["kind"] for run in chain.json("run list")][5:] == ["potential"]
    assert "results of A are stale" in chain("levelling adjust N --ihrf-release first").stderr


@pytest.mark.slow
def test_a_withdrawn_run_release_or_model_is_not_used_in_silence(chain):
    chain("release create first --model Q")
    chain("levelling adjust N --ihrf-release first")
    chain("recompute")
    chain("release withdraw first --note wrong")
    assert causes(chain) == ("release", "levelling")
    assert "first was withdrawn" in chain.refuses("levelling adjust N --ihrf-release first")

    chain("run withdraw 4 --note wrong")
    assert causes(chain) == (None, "levelling")
    chain("recompute")
    assert causes(chain) == (None, None)

    chain("model withdraw Q --note wrong")
    assert causes(chain) == ("results", "levelling")
    assert "cannot be used" in chain.refuses("levelling adjust N --ihrf Q")
    assert "will stay stale" in chain("recompute").stderr
    chain("verify")
