"""``crosscheck`` on tables that an independent program makes, with and without its slips."""

import random

import pytest

from tests.agency import (
    ANDES,
    FINAL,
    GM_TABLE_1,
    GUIDE_STEPS,
    SOUTH,
    TROPICS,
    U0,
    UYPT,
    UYTA,
    compute,
    random_stations,
    table,
)
from tests.helpers import Ihrf

QUASIGEOID = "--kind quasigeoid --tide-system zero-tide --zero-degree gm"
GEOID = QUASIGEOID.replace("quasigeoid", "geoid")
NO_TERM = QUASIGEOID.replace("gm", "none --gm 3.986004415e14")
FULL = QUASIGEOID.replace("gm", "full")
TIDE_FREE = QUASIGEOID.replace("zero-tide", "tide-free")

run = Ihrf()


def check(rows, steps, options=QUASIGEOID):
    return run.json(f"crosscheck {table(rows, steps)} {options}")


def test_the_guide_read_literally_is_diagnosed_and_no_database_is_touched(ihrf):
    # Eq. 8 gives +0.761 m, and the text says to take h − (ζ − ζ0).
    name = table([compute(point, zero=-1) for point in (UYPT, UYTA)], GUIDE_STEPS)
    log = ihrf.json("db log")
    for finding in ihrf.json(f"crosscheck {name} {QUASIGEOID}"):
        assert (finding["agrees"], finding["cause_key"]) == (False, "zero_degree_wrong_sign")
        assert finding["cause"] == "Most likely the zero-degree term was applied with the wrong sign."
        assert finding["difference_metres"] == pytest.approx(1.522, abs=0.001)
        assert finding["difference"] == pytest.approx(14.91, abs=0.01)
        assert finding["first_step"] == "mean_gravity"
    assert ihrf.json("db log") == log


@pytest.mark.parametrize(("steps", "first_step"), [(GUIDE_STEPS, "zero_degree"), (FINAL, "c_ihrf")])
def test_the_gm_of_the_guides_table_is_diagnosed(steps, first_step):
    (finding,) = check([compute(UYTA, gm_model=GM_TABLE_1, gm_ellipsoid=GM_TABLE_1)], steps, NO_TERM)
    assert (finding["cause_key"], finding["first_step"], finding["could_be_chance"]) == ("wrong_gm", first_step, False)
    assert finding["difference_metres"] == pytest.approx(-0.937, abs=0.002)


MISTAKES = [
    ("zero_degree_left_out", QUASIGEOID, {"zero": 0, "printed_sign": 0}, "zero_degree"),
    ("zero_degree_left_out", GEOID, {"geoid": True, "zero": 0}, "mean_gravity"),
    ("zero_degree_doubled", QUASIGEOID, {"zero": 2}, "mean_gravity"),
    ("zero_degree_wrong_sign", QUASIGEOID, {"zero": -1, "printed_sign": -1}, "zero_degree"),
    ("gm_term_again", QUASIGEOID, {"gm_model": GM_TABLE_1}, "zero_degree"),
    ("old_w0", QUASIGEOID, {"u0_less_w0": U0 - 62636856.0}, "zero_degree"),
    ("other_ellipsoid", QUASIGEOID, {"u0_less_w0": 62636851.7146 - 62636853.4}, "zero_degree"),
    ("w0_term_again", FULL, {}, "zero_degree"),
    ("both_terms_again", FULL, {"gm_model": GM_TABLE_1}, "zero_degree"),
    ("w0_term_left_out", NO_TERM, {"gm_model": GM_TABLE_1, "u0_less_w0": 0}, "zero_degree"),
    ("w0_term_wrong_sign", NO_TERM, {"gm_model": GM_TABLE_1, "u0_less_w0": -7.45}, "zero_degree"),
    ("gm_term_wrong_sign", NO_TERM, {"gm_model": 3.986005e14, "gm_ellipsoid": GM_TABLE_1}, "zero_degree"),
    ("wrong_gm_and_sign", NO_TERM, {"gm_model": GM_TABLE_1, "gm_ellipsoid": GM_TABLE_1, "zero": -1}, "zero_degree"),
    ("dw_itrf_left_out", QUASIGEOID, {"eq_11": 0, "printed_sign": -1}, "dw_itrf"),
    ("dw_itrf_doubled", QUASIGEOID, {"eq_11": 2}, "dw_itrf"),
    ("dw_itrf_wrong_sign", QUASIGEOID, {"eq_11": -1}, "dw_itrf"),
    ("dw_itrf_not_due", f"{QUASIGEOID} --position-tide-system mean-tide", {}, "dw_itrf"),
    ("dw_ggm_not_due", QUASIGEOID, {"eq_10": 1}, "w_zero_tide"),
    ("dw_ggm_left_out", TIDE_FREE, {}, "w_zero_tide"),
    ("w_t0_left_out", QUASIGEOID, {"eq_15": 0}, "c_ihrf"),
    ("w_t0_doubled", QUASIGEOID, {"eq_15": 2}, "c_ihrf"),
    ("w_t0_wrong_sign", QUASIGEOID, {"eq_15": -1}, "c_ihrf"),
    ("tides_left_out", QUASIGEOID, {"eq_11": 0, "eq_15": 0}, "dw_itrf"),
    ("other_value", GEOID, {"geoid": True, "value": "zeta"}, "mean_gravity"),
    ("other_equations", QUASIGEOID, {"geoid": True, "value": "zeta"}, "mean_gravity"),
    ("other_kind", GEOID, {}, "mean_gravity"),
    ("gravity_in_mgal", GEOID, {"geoid": True, "gravity_unit": 1e5}, "w_provisional"),
    ("gravity_in_gal", QUASIGEOID, {"gravity_unit": 100}, "w_provisional"),
    ("gradient_left_out", GEOID, {"geoid": True, "gradient": 0}, "mean_gravity"),
    ("gradient_in_mgal", GEOID, {"geoid": True, "gradient": 0.0424}, "mean_gravity"),
    ("gradient_misprint", GEOID, {"geoid": True, "gradient": 0.424e6}, "mean_gravity"),
    ("terrain_left_out", GEOID, {"geoid": True, "terrain_unit": 0}, "mean_gravity"),
    ("terrain_in_mgal", GEOID, {"geoid": True, "terrain_unit": 1}, "mean_gravity"),
]


@pytest.mark.slow
@pytest.mark.parametrize("rounds", [True, False])
@pytest.mark.parametrize(("key", "options", "slip", "first_step"), MISTAKES, ids=[case[0] for case in MISTAKES])
def test_each_mistake_is_named_from_the_steps_and_from_the_final_values(key, options, slip, first_step, rounds):
    rows = [compute(point, rounds=rounds, **slip) for point in (ANDES, TROPICS, SOUTH)]
    findings = check(rows, GUIDE_STEPS, options)
    assert [(finding["agrees"], finding["cause_key"]) for finding in findings] == [(False, key)] * 3
    assert findings[-1]["first_step"] == first_step
    assert [finding["cause_key"] for finding in check(rows[:2], FINAL, options)] == [key] * 2


@pytest.mark.slow
def test_each_station_may_have_a_mistake_of_its_own():
    rows = [compute(UYPT), compute(UYTA, zero=0), compute(ANDES, eq_11=2), compute(SOUTH, error=3.217)]
    findings = check(rows, GUIDE_STEPS)
    assert [finding["cause_key"] for finding in findings] == [
        None,
        "zero_degree_left_out",
        "dw_itrf_doubled",
        "unknown",
    ]
    assert (findings[-1]["cause"], findings[-1]["first_step"]) == ("No known mistake fits.", "w_provisional")
    assert findings[-1]["ours"] - findings[-1]["theirs"] == pytest.approx(3.217, abs=0.001)
    said = run(f"crosscheck theirs.csv {QUASIGEOID}")
    assert "UYTA: Most likely the zero-degree term was left out." in said.stdout
    assert "4 stations checked: 1 in agreement, 2 with a cause named, 1 with no known cause." in said.stderr


@pytest.mark.slow
def test_h_added_twice_shows_in_the_radius_alone():
    (finding,) = check([compute(ANDES, gm_model=GM_TABLE_1, h_in_radius=2)], ["radius", "c_ihrf"], NO_TERM)
    assert (finding["agrees"], finding["first_step"], finding["cause_key"]) == (False, "radius", "h_added_twice")
    assert finding["difference"] == pytest.approx(0, abs=0.011)


def test_rounding_and_the_second_order_term_agree_and_are_named():
    rows = [compute(UYTA, rounds=False), compute(ANDES, rounds=False, second_order=True)]
    findings = check(rows, GUIDE_STEPS)
    assert [(finding["agrees"], finding["cause_key"]) for finding in findings] == [
        (True, "rounding"),
        (True, "second_order_term"),
    ]
    assert check(rows, GUIDE_STEPS, f"{QUASIGEOID} --method rigorous")[1]["cause"] is None


def test_a_step_that_is_carried_on_with_too_few_digits_is_rounding_and_does_not_agree():
    (finding,) = check([compute(UYTA, zero_decimals=1)], GUIDE_STEPS)
    assert (finding["agrees"], finding["cause_key"]) == (False, "coarse_rounding")
    assert finding["difference_metres"] == pytest.approx(0.761 - 0.8, abs=0.001)


@pytest.mark.slow
def test_inputs_that_were_printed_with_fewer_digits_than_were_used():
    used = ANDES | {"h": ANDES["h"] + 0.00049, "zeta": ANDES["zeta"] - 0.00049}
    for slip, expected in [({}, "rounding"), ({"zero": 2}, "zero_degree_doubled"), ({"eq_15": 0}, "w_t0_left_out")]:
        assert check([compute(used, **slip) | ANDES], GUIDE_STEPS)[0]["cause_key"] == expected


@pytest.mark.slow
def test_a_tide_step_that_vanishes_is_not_blamed_and_is_said_to_be_unchecked():
    point = UYTA | {"latitude": -35.4}
    (finding,) = check([compute(point, eq_11=0, eq_15=0)], FINAL)
    assert finding["agrees"]
    assert "a mistake in a tide step could be too small to show" in finding["remark"]
    assert check([compute(point, eq_15=0, zero=0)], FINAL)[0]["cause_key"] == "zero_degree_left_out"
    assert check([compute(ANDES)], FINAL)[0]["remark"] is None


def test_mistakes_that_fit_equally_are_all_named():
    # Eq. 11 is about −2 times eq. 10, so doubling the one is like turning the sign of the other.
    (finding,) = check([compute(UYTA, eq_10=1, eq_11=2)], FINAL, TIDE_FREE)
    assert set(finding["cause_key"].split(",")) == {"dw_itrf_doubled", "dw_ggm_wrong_sign"}
    assert finding["cause"].startswith("Several mistakes fit equally")


@pytest.mark.slow
def test_a_small_mistake_in_one_final_value_could_be_chance_until_another_station_shows_it():
    (alone,) = check([compute(UYTA, eq_15=0)], FINAL)
    assert (alone["cause_key"], alone["could_be_chance"]) == ("w_t0_left_out", True)
    assert alone["cause"].startswith("Perhaps")
    assert not check([compute(point, eq_15=0) for point in (UYTA, SOUTH)], FINAL)[0]["could_be_chance"]


@pytest.mark.slow
def test_two_mistakes_are_named_only_where_the_data_can_tell():
    rows = [compute(point, zero=-1, eq_11=0) for point in (ANDES, TROPICS, SOUTH, UYTA)]
    both = "zero_degree_wrong_sign+dw_itrf_left_out"
    assert check(rows[:1], GUIDE_STEPS)[0]["cause_key"] == both
    assert [finding["cause_key"] for finding in check(rows, FINAL)] == [both] * 4
    assert check(rows[:1], FINAL)[0]["cause_key"] == "unknown"


def test_a_result_before_the_last_step_gives_the_difference_in_c():
    (finding,) = check([compute(UYTA, zero=0)], ["w_provisional"])
    assert finding["difference"] == pytest.approx(7.45, abs=0.01)
    assert "the last steps are not checked" in finding["remark"]


@pytest.mark.slow
def test_a_height_alone_is_a_result():
    # The normal height is C over the mean normal gravity, which both come from the guide's table 3.
    height = 1680.05 / 9.79432205
    rows = [
        UYTA | {"normal_height": f"{height:.3f}"},
        UYTA | {"station": "LOW", "normal_height": f"{height + 0.761:.3f}"},
    ]
    right, wrong = check(rows, ["normal_height"])
    assert (right["agrees"], wrong["cause_key"]) == (True, "zero_degree_left_out")
    assert wrong["difference"] == pytest.approx(7.45, abs=0.01)


def arbitrary_errors(count, seed):
    """Return rows with an error of either sign, and of any size from 3 mm to 10 m."""
    rng = random.Random(seed)
    sizes = [rng.choice((-1, 1)) * 10 ** rng.uniform(-1.5, 2) for _ in range(count)]
    return [compute(point, error=size) for point, size in zip(random_stations(count, seed), sizes, strict=True)]


@pytest.mark.slow
@pytest.mark.parametrize("steps", [FINAL, GUIDE_STEPS])
def test_arbitrary_errors_in_a_table_are_not_given_a_cause(steps):
    findings = check(arbitrary_errors(2000, seed=1), steps)
    # At 4,500 m the second-order term is 2.3 mm, and the rounding of h, ζ and C can add 1.7 mm.
    assert all(abs(finding["difference_metres"]) < 0.0045 for finding in findings if finding["agrees"])
    assert {finding["cause_key"] for finding in findings if not finding["agrees"]} == {"unknown"}


@pytest.mark.slow
def test_an_arbitrary_error_in_one_final_value_is_seldom_given_a_cause():
    findings = [check([row], FINAL)[0] for row in arbitrary_errors(150, seed=2)]
    named = [finding for finding in findings if finding["cause_key"] != "unknown" and not finding["agrees"]]
    assert len(named) <= 12
    assert sum(not finding["could_be_chance"] for finding in named) <= 2


@pytest.mark.slow
@pytest.mark.parametrize("rounds", [True, False])
@pytest.mark.parametrize(("options", "how"), [(GEOID, {"geoid": True}), (NO_TERM, {"gm_model": GM_TABLE_1})])
def test_right_results_agree_at_any_place(options, how, rounds):
    rows = [compute(point, rounds=rounds, **how) for point in random_stations(1000, seed=3)]
    assert all(finding["agrees"] for finding in check(rows, GUIDE_STEPS, options))
