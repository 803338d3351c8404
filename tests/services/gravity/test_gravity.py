"""Recording and correcting gravity observations, and the rule that picks one."""

import pytest

from tests.helpers import GEOID, GUIDE_GRAVITY, GUIDE_N, GUIDE_STATIONS, write


@pytest.fixture
def geoid(ihrf):
    ihrf("station import", write("stations.csv", GUIDE_STATIONS))
    ihrf(f"model add N --points {GEOID}", write("n.csv", GUIDE_N))
    return ihrf


def preferred(ihrf):
    return [record["observation"] for record in ihrf.json("gravity list") if record["preferred"]]


def test_reduction_to_the_mark_and_on_to_the_antenna_is_in_the_trail(geoid):
    """An A10 report: 979 197 575.92 µGal at 100 cm with −3 µGal/cm is 979 197 875.92 µGal at the mark."""
    where = "--height-over-mark 1 --point-over-mark 2.5 --gradient -3.000"
    added = geoid.one(f"gravity add UYTA --gravity 979197575.92 --kind absolute {where} --terrain-correction 0")
    assert added["gravity_at_mark"] == pytest.approx(979197875.92e-8, abs=1e-13)
    assert geoid.one("compute --model N --station UYTA")["flags"] is None
    steps = geoid.steps("UYTA")
    found = [steps[key] * 1e8 for key in ("gravity_observed", "gravity_to_mark", "gravity_to_point", "gravity")]
    assert found == pytest.approx([979197575.92, 300, -750, 979197125.92], abs=1e-5)
    assert steps["mean_gravity"] == round(9.7919712592 + 0.424e-6 * 171.542, 8)


@pytest.mark.parametrize(("system", "microgal"), [("mean-tide", 5.377), ("tide-free", -0.860), ("zero-tide", 0)])
def test_gravity_is_taken_to_zero_tide(geoid, system, microgal):
    """At UYTA, Mäkinen's g2 is −30.49 + 90.95 × 0.275857 + 0.31 × 0.076097 = −5.377 µGal."""
    geoid(f"gravity add UYTA --gravity 9.79414841 --kind relative --tide-system {system}")
    geoid("compute --model N")
    assert (geoid.steps("UYTA")["gravity"] - 9.79414841) * 1e8 == pytest.approx(microgal, abs=1e-3)


def test_what_is_assumed_is_flagged(geoid):
    geoid("gravity add UYTA --gravity 979414.841 --kind interpolated --point-over-mark 2")
    done = geoid("compute --model N")
    assert geoid.one("result list")["flags"] == "no_terrain_correction,normal_gradient,interpolated_gravity"
    assert "1 result flagged interpolated_gravity" in done.stderr
    assert geoid.steps("UYTA")["gravity_to_point"] == pytest.approx(-0.6172e-5)


def test_the_rule_is_kind_then_date_then_sigma_then_the_last_recorded(geoid):
    for options, best in [
        ("--kind interpolated --date 2024-01-01", 1),
        ("--kind relative", 2),
        ("--kind absolute", 3),
        ("--kind relative --date 2025-01-01 --sigma 0.001", 3),
        ("--kind absolute --date 2010-01-01", 5),
        ("--kind absolute --date 2009-01-01 --sigma 0.001", 5),
        ("--kind absolute --date 2010-01-01 --sigma 0.01", 7),
        ("--kind absolute --date 2010-01-01 --sigma 0.02", 7),
        ("--kind absolute --date 2010-01-01 --sigma 0.01 --instrument FG5", 9),
    ]:
        geoid(f"gravity add UYTA --gravity 979414.841 {options}")
        assert preferred(geoid) == [best], options


def test_the_user_can_override_the_rule(geoid):
    geoid("gravity add UYTA --gravity 9.79414841 --kind absolute")
    geoid("gravity add UYTA --gravity 9.79400000 --kind interpolated")
    geoid("compute --model N --gravity 2")
    assert geoid.steps("UYTA")["gravity"] == 9.794
    assert "named by the user" in geoid("explain UYTA").stdout
    assert "of one station" in geoid.refuses("compute --model N --gravity 1 --gravity 2")
    assert "none of the stations named" in geoid.refuses("compute --model N --gravity 1 --station UYPT")
    assert "no gravity observation 9" in geoid.refuses("compute --model N --gravity 9")


def test_a_correction_keeps_the_provenance_and_a_withdrawal_the_record(geoid):
    table = (
        "station,gravity (mGal),sigma,kind,date,instrument,agency,gravity_datum,tide_system,gradient\n"
        "UYTA,979414.841,0.01,absoluta,25/03/2019,A10-032,IGM,ITGRF,zero tide,-0.3\n"
    )
    geoid("gravity import", write("g.csv", table))
    corrected = geoid.one("gravity add UYTA --supersedes 1 --terrain-correction 0.453")
    assert corrected == corrected | {
        "gravity": 9.79414841,
        "sigma": 1e-7,
        "kind": "absolute",
        "date": "2019-03-25T00:00:00.000Z",
        "instrument": "A10-032",
        "agency": "IGM",
        "gravity_datum": "ITGRF",
        "tide_system": "zero-tide",
        "gradient": -3e-6,
        "terrain_correction": 4.53e-6,
        "supersedes": 1,
    }
    assert "superseded by 2" in geoid.refuses("gravity add UYTA --supersedes 1 --sigma 0.02")
    assert "not of station UYPT" in geoid.refuses("gravity add UYPT --supersedes 2 --sigma 0.02")
    geoid("gravity withdraw 2")
    assert geoid.json("gravity list") == []
    assert [record["source"] for record in geoid.json("gravity list --all")] == ["g.csv", None, None]


def test_imports_do_not_double_observations(geoid):
    geoid("gravity import", write("g.csv", GUIDE_GRAVITY))
    assert (
        "1 new gravity observation, 2 already"
        in geoid("gravity import", write("more.csv", GUIDE_GRAVITY + "UYTA,9.7941,relative,\n")).stderr
    )
    assert len(geoid.json("gravity list")) == 3


def test_bad_gravity_is_refused(geoid):
    for table, message in {
        "station,gravity,kind\nUYTA,9.794,absolute\nNONE,9.794,absolute\n": "line 3: there is no station NONE",
        "station,gravity\nUYTA,9.794\n": "--kind absolute|relative|interpolated",
        "station,gravity,kind\nUYTA,9.794,absolute\nUYTA,9.795,absolute\n": "line 3: station UYTA is also on line 2",
        "station,gravity,kind\nUYTA,25.3,absolute\n": "Is it an anomaly",
        "station,gravity,kind,gradient\nUYTA,9.794,absolute,0.3086\n": "so it is negative",
    }.items():
        assert message in geoid.refuses("gravity import", write("g.csv", table))
    assert "--station says UYPT" in geoid.refuses("gravity import --station UYPT", write("g.csv", GUIDE_GRAVITY))


def test_points_with_no_codes_are_found_again_by_their_places(ihrf):
    path = write("survey.dat", "-23.58 -46.61 775.0 978636.66\n-23.65 313.37 794.0 978638.26\n")
    place = "--column latitude=1 --column longitude=2"
    command = f"gravity import --kind relative {place} --column gravity=4"
    assert "ihrf station import --role benchmark" in ihrf(command, path, status=1).stderr
    ihrf(f"station import --role benchmark {place}", path)
    ihrf(command, path)
    latitudes = {station["station"]: station["latitude"] for station in ihrf.json("station list")}
    observed = {latitudes[record["station"]]: record["gravity"] for record in ihrf.json("gravity list")}
    assert observed == {-23.58: 9.7863666, -23.65: 9.7863826}
