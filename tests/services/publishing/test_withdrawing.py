"""Tests that a withdrawal deletes nothing, and that what held before it holds again."""

import pytest

from tests.datums import add_adjustments
from tests.fields import random_field, write_gfc
from tests.helpers import write_gtx
from tests.publishing import add_model, levels, published_levels

slow = pytest.mark.slow

ALL_AT_0 = {"BRAS": 0, "UYPT": 0, "UYTA": 0}


def test_the_newest_release_in_force_that_holds_a_station_gives_its_value(loaded):
    def in_view():
        rows = loaded.sql("SELECT station, published_c_ihrf FROM stations")
        return levels({"station": code, "c_ihrf": value} for code, value in rows)

    loaded("compute --model A")
    assert "UYTA has no published value" in loaded("station show UYTA").stdout
    first = loaded.one("release create first --role ihrf")["digest"]
    loaded("compute --model B")
    assert published_levels(loaded) == in_view() == {"BRAS": None, "UYPT": 0, "UYTA": 0}
    shown = loaded("station show UYTA").stdout
    assert shown.index("release first") < shown.index("1680.05") < shown.index(first) < shown.index("Working results")

    second = loaded.one("release create second --model B --station UYTA")["digest"]
    assert published_levels(loaded) == in_view() == {"BRAS": None, "UYPT": 0, "UYTA": 1}
    assert [result["standing"] for result in loaded.json("result history UYTA")] == ["superseded", "published"]

    assert "first holds again at 1 station (UYTA)" in loaded("release withdraw SECOND --note 'Wrong model'").stderr
    assert published_levels(loaded) == in_view() == {"BRAS": None, "UYPT": 0, "UYTA": 0}
    history = [(r["standing"], r["releases"], r["withdrawn_releases"]) for r in loaded.json("result history UYTA")]
    assert history == [("published", "first", None), ("working", None, "second")]
    assert "was withdrawn: Wrong model" in loaded("release show second").stderr
    assert loaded.one("release show second")["digest"] == second
    loaded(f"verify --digest {second}")


@slow
def test_a_withdrawal_needs_a_reason_and_happens_once(governed):
    governed("compute")
    governed("release create R")
    for line in ("release withdraw R", "run withdraw 1", "model withdraw A"):
        assert "Say why with --note" in governed.refuses(line)
        governed(f"{line} --note Wrong")
        assert "already withdrawn" in governed.refuses(f"{line} --note Again")
    for line in ("release withdraw S", "run withdraw 9", "model withdraw Z"):
        assert "There is no" in governed.refuses(f"{line} --note Wrong")


@slow
def test_after_a_run_is_withdrawn_the_results_before_it_are_current_and_the_release_stays(governed):
    governed("compute")
    governed("compute --model A --method rigorous")
    governed("run withdraw 2 --note 'Only a trial'")
    assert {result["run"] for result in governed.json("result list")} == {1}
    assert {result["standing"] for result in governed.json("result list --run 2")} == {"withdrawn"}
    assert governed.one("run show 2")["withdrawn_because"] == "Only a trial"
    assert governed.sql("SELECT DISTINCT run FROM results WHERE withdrawn_at IS NOT NULL") == [(2,)]
    assert "cannot be released" in governed.refuses("release create R --run 2")

    governed("release create R")
    assert "stay in R" in governed("run withdraw 1 --note 'Wrong heights'").stderr
    assert published_levels(governed) == ALL_AT_0
    assert {(r["standing"], r["stale_because"]) for r in governed.json("release show R")} == {
        ("published", "withdrawn")
    }
    assert "Wrong heights" in governed("explain UYTA --release R").stdout
    assert governed.json("recompute") == governed.json("result list") == governed.json("verify") == []


@slow
@pytest.mark.parametrize(("name", "more"), [("A", ""), ("C", "--supersedes A")])
def test_after_a_model_is_withdrawn_the_one_before_it_is_in_force(governed, name, more):
    governed("compute")
    add_model(governed, name, raised=2, more=more)
    governed("recompute")
    governed(f"model withdraw {name} --note 'Wrong tide system'")
    assert levels(governed.json("result list")) == ALL_AT_0
    assert governed.json("result list --stale") == []
    assert levels(governed.json("compute")) == ALL_AT_0
    version = "A@2" if name == "A" else "C"
    assert "Wrong tide system" in governed.refuses(f"compute --model {version}")
    assert governed.one(f"model show {version}")["withdrawn"]

    # The line goes on, under its own name or under another.
    for raised, (later, option) in enumerate([("A", ""), ("D", "--supersedes A")], start=3):
        add_model(governed, later, raised, more=option)
        assert set(levels(governed.json("recompute")).values()) == {raised}
        assert governed.one("policy show")["model"] == later
    governed("verify")


@slow
def test_two_lines_that_a_withdrawn_model_had_joined_are_apart_again(governed):
    governed("policy assign B --country BR")
    add_model(governed, "A", raised=2, more="--supersedes B")
    governed("model withdraw A --note 'It is not for Brazil'")
    assert levels(governed.json("compute")) == {"BRAS": 1, "UYPT": 0, "UYTA": 0}


@slow
def test_when_a_whole_line_is_withdrawn_the_assignment_before_it_holds_again(governed):
    governed("policy assign B")
    assert "The policy used it" in governed("model withdraw B --note Wrong").stderr
    assert levels(governed.json("compute")) == ALL_AT_0
    assert "withdrawn" in governed.refuses("policy assign B")


@slow
def test_what_was_derived_from_a_model_does_not_outlive_it(loaded):
    loaded("model add E", write_gfc("e.gfc", random_field(8)))
    loaded("gravity from-model E --station UYTA")
    loaded("model add R --kind anomalies --base E --max-degree 4", write_gtx("dg.gtx", [[1, 2], [3, 4]], -34, -58, 4))
    assert "R version 1 rests on E" in loaded.refuses("model withdraw E --note Wrong")
    loaded("model withdraw R --note Wrong")
    loaded("model withdraw E --note Wrong")
    assert loaded.json("gravity list") == []


@slow
def test_after_an_adjustment_is_withdrawn_the_one_before_it_is_current(ihrf):
    ihrf.load_guide()
    ihrf("compute --model Q")
    add_adjustments(ihrf)
    for listing, again in (
        ("datum offsets", "datum unify --model Q"),
        ("levelling show Net", "levelling adjust Net --fix UYPT=0 --heights-only"),
    ):
        before = ihrf.json(listing)[0]["run"]
        trial = ihrf.json(again)[0]["run"]
        assert ihrf.json(listing)[0]["run"] == trial
        ihrf(f"run withdraw {trial} --note Trial")
        assert ihrf.json(listing)[0]["run"] == before
        assert ihrf.json(f"{listing} --run {trial}")[0]["stale_because"] == "withdrawn"


@slow
def test_whoever_reads_what_is_withdrawn_or_not_published_is_told(governed):
    governed("compute")
    governed("release create first")
    governed("run withdraw 1 --note 'Wrong grid'")
    assert "from a withdrawn run at 3 stations" in governed("export r.html --release first").stderr
    assert "Wrong grid" in governed("export run.csv --run 1").stderr
    assert "stale or withdrawn at 3 stations" in " ".join(governed("status").stdout.split())

    governed("compute")
    assert "not the published value at 3 stations" in governed("export all.csv").stderr
    assert "(working)" in governed("explain UYTA").stdout.splitlines()[0]
    governed("release create second")
    assert governed.sql("SELECT DISTINCT run, published_release FROM results ORDER BY run") == [
        (1, None),
        (2, "second"),
    ]
    assert "stale or withdrawn at 3 stations" in governed("release withdraw second --note Oops").stderr
    for line in ("result list --release second", "explain UYTA --release second", "diff 2 second"):
        assert "(Oops)" in governed(line).stderr, line
