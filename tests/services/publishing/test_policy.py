"""Tests the policy, computing by it, and which results a release takes under it."""

import pytest

from registry import Registry, RegistryError
from tests.helpers import sirgas_pair, write
from tests.publishing import add_model, findings, levels, published_levels

slow = pytest.mark.slow


def test_a_station_beats_its_country_and_a_country_beats_all_others(governed):
    add_model(governed, "C", raised=2)
    governed("policy assign C --station uyta")
    governed("policy assign b --country Uruguai")
    assert levels(governed.json("compute")) == {"BRAS": 0, "UYPT": 1, "UYTA": 2}
    rules = [
        (rule["serves"], rule["station"] or rule["country"], rule["model"]) for rule in governed.json("policy show")
    ]
    assert rules == [("station", "UYTA", "C"), ("country", "URY", "B"), ("others", None, "A")]
    governed("policy unassign --station UYTA")
    assert levels(governed.json("compute --country URY")) == {"UYPT": 1, "UYTA": 1}


@slow
def test_an_assignment_follows_the_line_and_the_past_stays_readable(governed):
    then = governed.json("db log")[-1]["recorded_at"]
    add_model(governed, "A2", raised=3, more="--supersedes A")
    governed("policy set --method rigorous --note 'WG III, 2027'")
    assert [(result["model"], result["method"]) for result in governed.json("compute --role gnss")] == [
        ("A2", "rigorous")
    ]
    before = governed.one(f"policy show --as-of {then}")
    assert (before["model"], before["method"]) == ("A", "guide06")
    assert [(change["change"], change["note"]) for change in governed.json("policy show --history")] == [
        ("Assigned A to all other stations.", None),
        ("Set method rigorous, interpolation bilinear.", "WG III, 2027"),
    ]


@slow
def test_settings_stay_until_they_are_changed_or_cleared(loaded):
    assert loaded.one("policy set --frame 'itrf 14' --epoch 2020 --solution s --extrapolate")["frame"] == "ITRF2014"
    policy = loaded.one("policy set --max-sigma 0.5 --clear frame")
    kept = [policy[key] for key in ("frame", "epoch", "solution", "max_sigma", "extrapolate", "model")]
    assert kept == [None, 2020, "S", 0.5, True, None]
    assert not loaded.one("policy set --no-extrapolate")["extrapolate"]
    assert "Nothing changed" in loaded("policy set --max-sigma 0.5").stderr
    loaded("policy set --epoch 2020 --clear epoch", status=2)


@slow
def test_a_policy_that_cannot_be_meant_is_refused(loaded):
    add_model(loaded, "H", more="--hybrid")
    for line, words in {
        "compute": "ihrf policy assign",
        "policy set --frame NAD83": "is not known",
        "policy set --solution T": "no solution 'T'",
        "policy set --max-sigma 0": "positive",
        "policy set --max-sigma nan": "positive",
        "policy assign A@1": "without a version",
        "policy assign H": "hybrid",
        "policy assign A --country Urugauy": "no known country",
        "policy assign A --station UYTB": "Did you mean",
        "policy unassign --country BR": "no model for country BRA",
    }.items():
        assert words in loaded.refuses(line), line


@slow
def test_a_station_that_its_model_misses_gets_no_other_model_in_silence(governed):
    add_model(governed, "C", stations=["UYPT"])
    governed("policy assign C --country UY --country BR")
    assert "2 skipped, the model has no value for the station" in governed("compute").stderr
    assert list(governed.by_station("result list")) == ["UYPT"]
    assert "Not every station named" in governed.refuses("compute --station UYTA --station UYPT")
    governed("policy unassign")
    governed("policy unassign --country BR")
    assert "assigns no model to 1 station (BRAS)" in governed("compute").stderr


@slow
def test_recompute_does_not_spread_a_model_beyond_its_stations(governed):
    governed("policy assign B --country BR")
    governed("compute")
    governed("compute --model B --role gnss")
    assert governed.json("recompute") == []


TRIALS = [
    "--model B",
    "--method rigorous",
    *(
        pytest.param(options, marks=slow)
        for options in (
            "--model A --epoch 2003",
            "--model A --frame ITRF2008",
            "--model A --solution S",
            "--model A --interpolation bicubic",
            "--model A@1",
            "--gravity 1 --station UYTA",
        )
    ),
]


@pytest.mark.parametrize("trial", TRIALS)
def test_a_release_passes_over_whatever_was_tried_since(governed, trial):
    governed("gravity import", write("g.csv", "station,gravity,kind\nUYTA,9.79414,relative\nUYTA,9.79415,absolute\n"))
    add_model(governed, "A", raised=0.5)
    governed("compute")
    governed(f"compute {trial}")
    governed("release create R")
    assert {result["run"] for result in governed.json("release show R")} == {1}
    assert published_levels(governed) == {"BRAS": 0.5, "UYPT": 0.5, "UYTA": 0.5}


@slow
def test_an_option_beside_the_policy_is_used_and_said_to_be_a_trial(governed):
    governed("policy set --method rigorous")
    done = governed("compute --method guide06")
    assert "a trial" in done.stderr
    assert {result["method"] for result in governed.json("result list")} == {"guide06"}
    governed("gravity import", write("g.csv", "station,gravity,kind\nUYTA,9.79414,relative\nUYTA,9.79415,absolute\n"))
    assert ["a trial" in governed(f"compute --gravity {number} --dry-run").stderr for number in (1, 2)] == [True, False]
    governed("compute --max-degree 20", status=2)
    governed("compute --near -32,-56", status=2)
    assert list(governed.by_station("compute --near -32.8,-56.5 --within 20")) == ["UYPT"]


def test_an_ihrf_station_without_a_fit_result_refuses_the_release(governed):
    governed("compute --station UYPT")
    assert findings(governed, status=1) == {("UYTA", "error", "no_result")}  # BRAS is no IHRF station.
    governed("compute --model B --epoch 2003")
    assert "UYTA: The result of run 2 does not meet the policy: model B, not A; epoch 2003, not none" in (
        governed.refuses("release create R")
    )
    assert governed.one("release create R --bbox -57,-33,-56,-32")["stations"] == 1


@slow
def test_a_sigma_above_the_greatest_does_not_meet_the_policy(governed):
    governed("policy set --max-sigma 0.19")  # The model's 2 cm alone are 0.196 m²/s².
    assert "above the policy's 0.19" in governed("compute").stderr
    assert "above 0.19" in governed.refuses("release create R")
    governed("policy set --max-sigma 0.2")
    assert findings(governed) == set()


@slow
def test_an_extrapolated_position_meets_only_a_policy_that_allows_it(governed):
    row = ("UYTA", "42302M001", (3042868.1, -4500645.6, -3330675.4), (0, 0, 0), 1, "2015-01-01", "2020-01-01")
    governed("station import", *sirgas_pair([row]))
    governed("policy set --epoch 2021")
    governed("compute --model A --epoch 2021 --extrapolate")
    assert "an extrapolated position" in governed.refuses("release create R")
    governed("policy set --extrapolate")
    assert ("UYTA", "warning", "flag") in findings(governed)


@slow
def test_under_a_policy_no_option_releases_a_stale_ihrf_station(governed):
    governed("compute")
    governed("station edit BRAS --h 187.981")
    assert "1 stale result (BRAS)" in governed.refuses("release create R")
    assert findings(governed, "release check --stale include") == {("BRAS", "warning", "stale")}
    assert findings(governed, "release check --stale skip") == {("BRAS", "warning", "stale_left_out")}
    governed("station edit UYTA --h 187.981")
    for decision in ("refuse", "skip", "include"):
        assert "UYTA: The result of run 1 is" in governed.refuses(f"release create R --stale {decision}")


@slow
def test_given_runs_and_models_are_held_to_the_policy_too(governed):
    governed("compute --role ihrf")
    governed("compute --model B")
    for choice in ("--run 2", "--model B", "--run 2 --run 1"):
        assert "model B, not A" in governed.refuses(f"release create R {choice}")
    assert "not from both" in governed.refuses("release create R --run 1 --model A")
    assert governed.one("release create R --run 1 --run 2")["basis"] == "runs"
    assert published_levels(governed) == {"BRAS": 1, "UYPT": 0, "UYTA": 0}
    assert findings(governed, "release show R --findings") == {("BRAS", "warning", "off_policy")}


@slow
def test_a_policy_without_models_does_not_choose_between_lines(loaded):
    loaded("policy set --method rigorous")
    loaded("compute --model A --method rigorous")
    loaded("compute --model A")
    assert {result["run"] for result in loaded.json("release check --dry-run")} == {1}
    loaded("compute --model B --method rigorous")
    assert "order of preference" in loaded.refuses("release create R")


@slow
def test_the_python_api_has_the_whole_way(loaded):
    registry = Registry(loaded.location)
    with pytest.raises(RegistryError, match=r"Registry\.assign_model"):
        registry.compute()
    for call in (lambda: registry.assign_model("A", station=[]), lambda: registry.create_release("R", run=[])):
        with pytest.raises(RegistryError, match="the list is empty"):
            call()
    registry.set_policy(epoch=2021.04, max_sigma=1, extrapolate=False)
    registry.assign_model("A", country=["UY", "BR"])
    assert levels(registry.compute(role="ihrf")) == {"UYPT": 0, "UYTA": 0}
    assert registry.check_release() == []
    registry.create_release("R", run=1)
    assert [status["published_release"] for status in registry.station_status()] == ["R", "R"]
    registry.withdraw_release("R", note="A test")
    assert registry.releases()[0]["withdrawn_because"] == "A test"


@slow
def test_the_epoch_of_a_national_frame_comes_and_goes_with_it(loaded):
    assert "has no epoch" in loaded("policy assign A").stderr
    epochs = [loaded.one(f"policy set --frame {frame}")["epoch"] for frame in ("SIRGAS2000", "POSGAR07", "ITRF2020")]
    assert epochs == [2000.4, 2006.632, None]


@slow
def test_a_policy_that_can_no_longer_be_followed_names_its_remedy(governed):
    governed("policy set --solution S")
    governed("solution withdraw S")
    assert "ihrf policy set --solution" in governed.refuses("compute")
    assert "ihrf policy set --solution" in governed("status").stdout
    governed("policy set --clear solution")
    add_model(governed, "A", more="--hybrid")
    assert "ihrf model withdraw A" in governed.refuses("compute")
    assert "ihrf model withdraw" in governed("status").stdout
