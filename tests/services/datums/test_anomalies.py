"""Checks models of gravity anomalies, and the indirect bias that the datums' offsets give them."""

from dataclasses import replace

import numpy as np
import pytest

from registry.formats.coefficients.gfc import read_gfc
from registry.geodesy.ellipsoid import to_cartesian
from tests.datums import W0, table, zone
from tests.fields import indices, pyharm_potential, random_field, write_gfc
from tests.geodesy.field.test_stokes import anomalies_of
from tests.helpers import write, write_gtx

ZONES = {"West": (-78, -40, -62, 0), "North": (-62, -20, -40, 0), "South": (-62, -40, -40, -20)}
OFFSETS = {"West": 6.0, "North": -3.0, "South": 4.5}


@pytest.mark.parametrize("kernel", ["stokes", "residual"])
@pytest.mark.slow
def test_the_indirect_bias_and_the_iteration_that_it_replaces(ihrf, kernel):
    """The true field is the global model's. So the residual anomalies are nothing but the datums' errors."""
    field = random_field(180)
    ihrf("model add G", write_gfc("g.gfc", field))
    rows, columns = np.meshgrid(np.arange(-40 + 0.125, 0, 0.25), np.arange(-78 + 0.125, -40, 0.25), indexing="ij")
    corner = np.zeros(rows.shape)
    corner[0, 0] = 0.03  # A grid of next to nothing would be refused.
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
        """Unify with anomalies whose heights were corrected by the ``known`` offsets. Δg is off by −2 δW / R."""
        wrong = np.zeros(rows.shape)
        for name, (west, south, east, north) in ZONES.items():
            wrong[(columns > west) & (columns < east) & (rows > south) & (rows < north)] = OFFSETS[name] - known[name]
        grid = write_gtx("dg.gtx", -2 * wrong / 6.375e6 * 1e5 + corner, rows[0, 0], columns[0, 0], 0.25)
        ihrf(f"model add A --kind anomalies --base G --max-degree 180 --kernel {kernel}", grid)
        return {row["datum"]: row["offset"] for row in ihrf.json(f"datum unify --model A {option}")}

    none = dict.fromkeys(ZONES, 0.0)
    with_f = unified(none, f"--indirect-bias {kernel}")
    bias = max(abs(row["indirect_bias"]) for row in ihrf.json("datum residuals")) / 9.79
    if kernel == "stokes":
        assert 0.2 < bias < 0.9
    else:
        assert bias < 0.01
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


@pytest.mark.slow
@pytest.mark.parametrize(("kernel", "most_mm"), [("--kernel residual", 5), ("", 20)])
def test_a_model_of_anomalies_gives_back_the_degrees_that_its_base_lacks(ihrf, kernel, most_mm):
    field = random_field(90)
    ihrf.load_guide()
    ihrf("model add G", write_gfc("g.gfc", field))
    band = random_field(90)
    band.terms[indices(90)[0] <= 45] = 0
    grid = write_gtx("dg.gtx", 1e5 * anomalies_of(band, np.arange(-90.0, 91), np.arange(360.0)), -90, 0, 1)
    assert "--base and --max-degree" in ihrf.refuses("model add A --kind anomalies", grid)
    ihrf(f"model add A --kind anomalies --base G --max-degree 45 {kernel}", grid)
    base_alone = ihrf.by_station("model compare G G --max-degree 45")
    for station, row in ihrf.by_station("model compare G A").items():
        assert abs(row["delta_mm"]) < most_mm
        assert abs(base_alone[station]["delta_mm"]) > 100
    whole, built = (ihrf.one(f"model sample {name} --lat -16 --lon -68 --interpolation bicubic") for name in "GA")
    assert built["height_anomaly"] == pytest.approx(whole["height_anomaly"], abs=most_mm / 1000)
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


@pytest.mark.slow
def test_a_national_grid_is_right_inside_and_at_height_and_honest_at_its_edge(ihrf, data):
    """The anomalies are EGM2008's degrees 181 to 360 over Bolivia, where they make up to 2 m of height.

    ``pytest -s`` prints the figures that docs/global-models.md gives.
    """
    path = data / "ggm/EGM2008_360.gfc"
    field = read_gfc(path).coefficients.static
    band = replace(field, terms=field.terms * (indices(360)[0][:, None] > 180))
    anomalies = anomalies_of(band, np.arange(-23, -9.4, 0.125), np.arange(0, 360, 0.125))[:, 2322:2421]
    grid = write_gtx("bolivia.gtx", 1e5 * anomalies, -23, -69.75, 0.125)
    random = np.random.default_rng(0)
    inside = random.uniform((-21.0, -67.6, 0), (-11.5, -59.6, 4500), (30, 3))
    at_edge = random.uniform((-22.5, -69.7, 0), (-10.0, -69.3, 4500), (10, 3))
    latitude, longitude, h = np.vstack([inside, at_edge]).round(3).T.copy()
    codes = [f"S{number}" for number in range(40)]
    truth = pyharm_potential(band, to_cartesian(latitude, longitude, h))
    ihrf("station import", table("s.csv", station=codes, latitude=latitude, longitude=longitude, h=h, sigma_h=0.002))
    ihrf("model add G", path)

    def computed(name, options):
        """Return each station's error and sigma in metres, and its flags."""
        ihrf(f"model add {name} --kind anomalies --base G --max-degree 180 --sigma 0.005 {options}", grid)
        results = ihrf.by_station(f"compute --model {name}")
        found = [ihrf.steps(f"{code} --model {name}")["residual_potential"] for code in codes]
        errors = (found - truth) / 9.8
        for part, size in (("inside", np.abs(errors[:30])), ("edge", np.abs(errors[30:]))):
            print(f"{name} {part}: rms {np.sqrt(np.mean(size**2)):.3f} m, worst {size.max():.3f} m")
        sigmas = np.array([results[code]["sigma"] for code in codes]) / 9.8
        assert np.mean((errors / sigmas) ** 2) < 1
        return errors, [results[code]["flags"] for code in codes]

    errors, flags = computed("Collocated", "")
    assert np.abs(errors[:30]).max() < 0.025
    assert flags == [None] * 30 + ["gravity_gap"] * 10
    errors, flags = computed("Integrated", "--kernel residual")
    assert np.abs(errors[:30]).max() > 0.1
    assert set(flags) == {"plain_integral"}
    ihrf("verify")


@pytest.mark.slow
def test_anomalies_that_are_not_residual_or_too_few_give_no_confident_value(ihrf, data):
    ihrf("model add G", data / "ggm/EGM2008_360.gfc")
    ihrf("station add MIDDLE --lat 46 --lon 3 --height 400 --sigma-h 0.002")
    full = np.loadtxt(data / "terrain/auvergne/anomaly.xyz")[:, 2].reshape(200, 300)[::-4, ::4]
    noise = np.random.default_rng(0).normal(0, 5, full.shape)
    line = "model add A --kind anomalies --base G --max-degree 360"
    for values, warning in ((full, "seems not to be taken off"), (noise - 60, "mean of -60 mGal")):
        assert warning in ihrf(line, write_gtx("a.gtx", values, 44.01, 0.01, 0.08)).stderr
        assert ihrf.one("compute --model A")["flags"] == "doubtful_survey"

    ihrf(line, write_gtx("a.gtx", np.array([[1.0, 1.1], [0.9, 1.0]]), 45.99, 2.99, 0.02))
    result = ihrf.one("compute --model A")
    assert result["flags"] == "gravity_gap"
    assert result["sigma"] > 0.08 * 9.8, "the global model alone is 0.17 m off here"
