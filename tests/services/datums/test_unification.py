"""The published answers, and simulations whose truth is known."""

import numpy as np
import pytest

from registry.db.datum_tables import datum_observation
from registry.geodesy.ellipsoid import to_cartesian
from registry.services.datums.equations import UnificationSettings, solve_offsets
from registry.services.datums.observations import evaluate_observations
from registry.services.datums.reports import stored_offsets
from registry.services.datums.unification import select_unification
from registry.services.session import open_for_reading
from tests.datums import MEAN_MODEL, W0, SouthAmerica, gamma, number, series, table, zone
from tests.fields import indices, pyharm_potential, random_field, write_gfc
from tests.geodesy.field.test_stokes import anomalies_of
from tests.helpers import Ihrf, write, write_gtx

DAYOUB_TABLE_1 = {  # latitude, and W − 62 636 850 at sea level and with the topography taken off
    "UK": [
        (57, 6.95, 4.48),
        (53, 8.64, 5.44),
        (52, 8.15, 5.30),
        (50, 8.61, 5.72),
        (55, 7.48, 4.85),
        (51, 7.61, 4.66),
        (51, 7.51, 4.74),
    ],
    "Lerwick": [(60, 8.28, 5.06)],
    "Stornoway": [(58, 7.13, 4.74)],
    "France": [(48, 8.35, 5.39), (46, 8.33, 5.55)],
    "Germany": [(54, 7.57, 5.59)],
}
DAYOUB_TABLE_3 = {
    "UK": (-0.74, -7.5),
    "Lerwick": (-0.77, -7.8),
    "Stornoway": (-0.45, -4.6),
    "France": (-1.18, -12.0),
    "Germany": (-1.30, -13.2),
}


def by_datum(records):
    return {record["datum"]: record for record in records if not record.get("gauge")}


def test_dayoubs_table_3_from_table_1(ihrf):
    """The table's potentials are put in as the heights of sea level and the topographies that they stand for."""
    ihrf(f"model add M {MEAN_MODEL}", write_gtx("m.gtx", np.full((2, 2), 50.0), 40, -10, 30))
    for name, gauges in DAYOUB_TABLE_1.items():
        ihrf(f"datum add {name} --height-type normal --tide-system mean-tide")
        for row, (latitude, at_sea, reduced) in enumerate(gauges):
            h = 54 + (3.4 - at_sea) / (g := gamma(float(latitude)))
            ihrf(f"station add {name}{row} --lat {latitude} --lon 0 --h {h} --tide-system mean-tide")
            line = f"datum gauge {name}{row} --datum {name} --benchmark {name}{row} --benchmark-over-rlr 11"
            ihrf(f"{line} --mdt {(reduced - at_sea) / g}", write("g.rlrdata", series(7000, 1)))
    listed = ihrf.json("datum w0 --model M --w0 62636854.29")
    gauges = [row for row in listed if row["gauge"]]
    assert [np.mean([row[key] for row in gauges]) - 62636850 for key in ("w0_sea_level", "w0")] == pytest.approx(
        [7.88, 5.13], abs=0.005
    )
    for records in (listed, ihrf.json("datum unify --model M --gauges dayoub --w0 62636854.29")):
        found = by_datum(records)
        assert {
            name: (round(row["offset"], 2), round(100 * row["offset_m"], 1)) for name, row in found.items()
        } == DAYOUB_TABLE_3
    assert "neither the gauge's benchmark nor its sea level has a height" in ihrf.refuses("datum unify --model M")


def test_the_offset_of_parana(ihrf, data):
    ihrf("model add EGM2008", data / "ggm/EGM2008_360.gfc")
    declared = "--height-type normal --tide-system mean-tide --position-tide-system mean-tide"
    ihrf(f"datum import Imbituba {declared}", data / "benchmarks/parana_Pontos_RN_GPS.txt")
    found = ihrf.one("datum unify --model EGM2008")
    assert (round(found["offset"], 3), round(found["sigma"], 3), found["points"]) == (-3.204, 0.278, 32)
    assert (found["w0"], found["offset_m"]) == pytest.approx((W0 + 3.204, -3.204 / 9.789), abs=1e-3)
    assert "equal weights, and the a posteriori variance" in ihrf("datum offsets").stderr
    shared = ihrf.one("datum unify --model EGM2008 --shared-sigma 0.1")
    assert shared["sigma"] == pytest.approx(np.hypot(0.278, 0.9789), abs=1e-3)


@pytest.fixture(scope="module")
def continent(backend, new_database, empty_template, tmp_path_factory):
    with new_database(backend, empty_template) as location, pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("continent"))
        world = SouthAmerica(ihrf := Ihrf(location))
        world.offsets = ihrf.json("datum unify --model M --shared-sigma 0.04")
        yield ihrf, world


def test_south_america_is_recovered_exactly_with_no_noise(continent):
    ihrf, world = continent
    # Normal gravity stands in over the 3 m from a gauge's benchmark to the sea, which leaves 1e-5 m²/s².
    assert [row["offset"] for row in world.offsets] == pytest.approx(world.truth, abs=2e-5)
    kinds = [row["kind"] for row in ihrf.json("datum residuals --run 1")]
    assert [kinds.count(kind) for kind in ("benchmark", "ocean", "gauge", "tie")] == [663, 14, 7, 7]
    assert world.offsets[0]["sigma"] > 0.04 * 9.79 / 2 > 0.1 * 9.79 / np.sqrt(200)
    ihrf("verify")


def test_the_intervals_of_south_america_cover_the_truth_95_times_in_100():
    (ihrf := Ihrf())("db init")
    world = SouthAmerica(ihrf)
    ihrf("datum unify --model M --shared-sigma 0.04")
    with open_for_reading(ihrf.location) as reader:
        run = select_unification(reader, 1)
        links, datums, request = run.stored(reader, datum_observation), stored_offsets(reader, run), run.request
        found = evaluate_observations(reader, request.model, request.options, links, datums, False)
        exact, random, covered, alarms = found.trail.values["observed"].copy(), np.random.default_rng(0), [], []
        for _ in range(1000):
            found.trail.record("observed", exact + world.noise(links, random))
            fit, offsets, _, rows = solve_offsets(
                reader, UnificationSettings(**request.settings), links, datums, found
            ).values()
            covered.append(np.abs(offsets["delta_w"] - world.truth) <= fit["coverage_factor"] * offsets["sigma"])
            alarms.append((np.abs(rows["standardised"]) > fit["critical_value"]).any())
    print(f"coverage {np.mean(covered):.4f}, by datum {np.mean(covered, axis=0)}, false alarms {np.mean(alarms)}")
    assert 0.93 <= np.mean(covered, axis=0).min() <= np.mean(covered, axis=0).max() <= 0.97
    assert np.mean(alarms) < 0.07


def test_a_blunder_is_flagged_and_stays_in_until_it_is_excluded(continent):
    ihrf, world = continent
    (true,) = (row for row in ihrf.json("datum inputs --datum D00") if row["station"] == "B0-7")
    ihrf("datum import D00", table("wrong.csv", station=["B0-7"], H=true["height"] + 1, sigma=0.03))
    assert "1 outlier, the worst first: B0-7" in ihrf("recompute").stderr
    assert ihrf.one("datum residuals --outliers")["residual_m"] == pytest.approx(-1, abs=0.01)
    assert abs(ihrf.json("datum offsets")[0]["offset"] - world.truth[0]) > 0.01
    mended = ihrf.json("datum unify --model M --shared-sigma 0.04 --exclude d00:b0-7")
    assert [row["offset"] for row in mended] == pytest.approx(world.truth, abs=2e-5)
    assert ihrf.one("run show 3")["exclude"] == "d00:b0-7"
    assert ihrf.by_station("datum convert D00 IHRS --run 3")["B0-0"]["normal_height"] == pytest.approx(3, abs=1e-5)


ZONES = {"West": (-78, -40, -62, 0), "North": (-62, -20, -40, 0), "South": (-62, -40, -40, -20)}
OFFSETS = {"West": 6.0, "North": -3.0, "South": 4.5}


@pytest.mark.parametrize("kernel", ["stokes", "residual"])
def test_the_indirect_bias_and_the_iteration_that_it_replaces(ihrf, kernel):
    """The true field is the global model's. So the residual anomalies are nothing but the datums' errors."""
    field = random_field(180)
    ihrf("model add G", write_gfc("g.gfc", field))
    rows, columns = np.meshgrid(np.arange(-40 + 0.125, 0, 0.25), np.arange(-78 + 0.125, -40, 0.25), indexing="ij")
    corner = 0.03 * (rows == rows[0, 0]) * (columns == columns[0, 0])  # a grid of next to nothing is refused
    for index, (name, (west, south, east, north)) in enumerate(ZONES.items()):
        latitude, longitude = (
            np.random.default_rng(index).uniform((south + 0.5, west + 0.5), (north - 0.5, east - 0.5), (25, 2)).T
        )
        x, y, _ = points = to_cartesian(latitude, longitude, np.full(25, 300.0))
        local = W0 - pyharm_potential(field, points) - 7.292115e-5**2 * (x * x + y * y) / 2 - OFFSETS[name]
        line = (
            f"datum import {name} --height-type geopotential --tide-system zero-tide --position-tide-system zero-tide"
        )
        heights = table("h.csv", station=[f"{name}{n}" for n in range(25)], lat=latitude, lon=longitude, h=300, C=local)
        ihrf(line, heights, "--zone", write("zone.json", zone(west, south, east, north)))

    def unified(known, option=""):
        """With anomalies whose heights were corrected by the ``known`` offsets: Δg is off by −2 δW / R."""
        wrong = sum(
            (OFFSETS[name] - known[name]) * ((columns > west) & (columns < east) & (rows > south) & (rows < north))
            for name, (west, south, east, north) in ZONES.items()
        )
        grid = write_gtx("dg.gtx", -2 * wrong / 6.375e6 * 1e5 + corner, rows[0, 0], columns[0, 0], 0.25)
        ihrf(f"model add A --kind anomalies --base G --max-degree 180 --kernel {kernel}", grid)
        return {name: row["offset"] for name, row in by_datum(ihrf.json(f"datum unify --model A {option}")).items()}

    none = dict.fromkeys(ZONES, 0.0)
    with_f = unified(none, f"--indirect-bias {kernel}")
    bias = max(abs(row["indirect_bias"]) for row in ihrf.json("datum residuals")) / 9.79
    assert 0.2 < bias < 0.9 if kernel == "stokes" else bias < 0.01
    assert with_f == pytest.approx(OFFSETS, abs=0.001 * 9.79)
    ihrf("verify")
    local = ihrf.by_station("datum convert IHRS West --station West3")["WEST3"]["geopotential_number"]
    assert local == pytest.approx(ihrf.by_station("datum inputs")["WEST3"]["geopotential_number"], abs=0.001 * 9.79)

    iterated = none
    for _ in range(40):
        before, iterated = iterated, unified(iterated)
        if iterated == pytest.approx(before, abs=1e-3):
            break
    print(f"bias {bias:.4f} m, iterated minus solved {max(abs(iterated[n] - with_f[n]) for n in ZONES) / 9.79:.5f} m")
    assert iterated == pytest.approx(with_f, abs=0.001 * 9.79)
    other = "residual --kernel-degree 100" if kernel == "stokes" else "stokes"
    assert "takes the kernel that the anomalies" in ihrf.refuses(f"datum unify --model A --indirect-bias {other}")


def test_a_model_of_anomalies_gives_back_the_degrees_that_its_base_lacks(ihrf):
    field = random_field(90)
    ihrf.load_guide()
    ihrf("model add G", write_gfc("g.gfc", field))
    band = random_field(90)
    band.terms[indices(90)[0] <= 45] = 0
    grid = write_gtx("dg.gtx", 1e5 * anomalies_of(band, np.arange(-90.0, 91), np.arange(360.0)), -90, 0, 1)
    assert "--base and --max-degree" in ihrf.refuses("model add A --kind anomalies", grid)
    ihrf("model add A --kind anomalies --base G --max-degree 45", grid)
    for station, row in ihrf.by_station("model compare G A").items():
        assert (
            abs(row["delta_mm"])
            < 5
            < 100
            < abs(ihrf.by_station("model compare G G --max-degree 45")[station]["delta_mm"])
        )
    whole, built = (ihrf.one(f"model sample {name} --lat -16 --lon -68 --interpolation bicubic") for name in "GA")
    assert built["height_anomaly"] == pytest.approx(whole["height_anomaly"], abs=0.005)
    assert built["gravity"] == pytest.approx(whole["gravity"], abs=0.5e-5)

    ihrf("compute --model A")
    steps = ihrf.steps("UYPT")
    parts = (steps[f"{part}_potential"] for part in ("gravitational", "centrifugal", "residual"))
    assert steps["w_provisional"] == pytest.approx(sum(parts), abs=5e-4)
    ihrf("model add G", write_gfc("next.gfc", random_field(50, seed=2)))
    assert not ihrf.json("result list --stale"), "the anomalies belong to the version that was taken off them"
    ihrf("model add A --kind anomalies --base G --max-degree 45", write_gtx("few.gtx", np.ones((2, 2)), -33, -57, 1))
    assert "outside the model's grid: UYTA" in ihrf("recompute").stderr
    ihrf("verify")
    for values, step, message in (
        (1e-5, 1, "another unit than mGal"),
        (5000, 1, "±990"),
        (1, 4, "nothing above degree"),
    ):
        assert message in ihrf.refuses(
            "model add B --kind anomalies --base G --max-degree 45",
            write_gtx("b.gtx", np.full((2, 2), values), 0, 0, step),
        )


def test_the_global_w0_with_and_without_the_topography(ihrf):
    """The geoid is W = W0 + 0.9. The topography's mean by area, of sin²φ within ±60°, is sin²60° / 3."""
    ihrf(f"model add M {MEAN_MODEL}", write_gtx("m.gtx", np.full((3, 5), 30.0), -90, -180, 90))
    latitude = np.arange(-90.0, 91)[:, None] + np.zeros(360)
    topography = np.sin(np.radians(latitude)) ** 2
    to_topex = 0.7 + 0.013682 * topography  # the two ellipsoids differ by 0.7 m in a, and 0.713682 m in b
    surface = write_gtx("mss.gtx", 30 - 0.9 / gamma(latitude) + topography + to_topex, -90, 0, 1)
    topography[:, 20:90] = -88.8888
    line = f"datum w0 --model M --sea-surface {surface} --latitude-limit 60 --topography mdt.gtx"
    write_gtx("mdt.gtx", topography, -90, 0, 1)
    assert "Declare the sea surface's --ellipsoid" in ihrf.refuses(line)
    found = ihrf.one(f"{line} --ellipsoid topex")
    assert (found["w0"], found["points"]) == (pytest.approx(W0 + 0.9, abs=1e-3), 120 * 289)
    assert found["w0_sea_level"] == pytest.approx(W0 + 0.9 - number(0.25, 42.0), abs=2e-3)
