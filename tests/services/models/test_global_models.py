"""Global models: computing with them, sampling them, and checking a regional model against one."""

import csv
from pathlib import Path

import numpy as np
import pytest

from registry import Registry, RegistryError, calculate
from registry.geodesy.ellipsoid import to_cartesian
from tests.fields import VARIABLE_GFC, gfc_text, indices, pyharm_potential, random_field, write_gfc
from tests.helpers import QUASIGEOID, Ihrf, plane, write, write_gtx, write_tiff, zipped

FIELD = random_field(12)
W0 = 62636853.4
OMEGA = 7.292115e-5
UYTA = (-31.68306443, -55.93753385, 186.981)


def gravity_potential(field, latitude, longitude, height):
    """Return W at some places: the gravitational potential by pyharm, and the centrifugal one."""
    points = to_cartesian(latitude, longitude, height)
    x, y, _ = points
    return pyharm_potential(field, points) + OMEGA**2 * (x * x + y * y) / 2


def potential_at(field, latitude, longitude, height):
    return gravity_potential(field, np.array([latitude]), np.array([longitude]), np.array([height]))[0]


@pytest.fixture
def guide(ihrf):
    ihrf.load_guide()
    ihrf("model add E --kind ggm --sigma 0.2", write_gfc("e.gfc", FIELD))
    return ihrf


@pytest.fixture(scope="module")
def real(backend, new_database, empty_template, data):
    with new_database(backend, empty_template) as location:
        ihrf = Ihrf(location)
        ihrf("station import", *sorted(data.glob("stations/SIRGAS2022_XYZ.*")))
        for name in ("EGM2008_360", "EGM96", "GGM05S"):
            ihrf(f"model add {name.partition('_')[0]} --kind ggm", data / f"ggm/{name}.gfc")
        for term in ("full", "gm", "none --gm 3.986004415e14"):
            declared = f"--kind quasigeoid --tide-system zero-tide --zero-degree {term}"
            ihrf(f"model add {term.split()[0]} {declared}", data / "grids/co_igac_QGeoidCOL2023.tif")
        yield ihrf


def test_bogt_on_egm2008(real):
    line = "compute --model EGM2008 --station BOGT --epoch 2021.04"
    assert round(real.one(f"{line} --method rigorous")["c_ihrf"], 3) == 24947.296
    assert real.one(line)["c_ihrf"] == round(24947.296 - 9.77 * 0.0004, 2)  # guide06 takes 2576.2174 m as 2576.217
    real("compute --model full --station BOGT --epoch 2021.04 --method rigorous")
    change = real.one("diff 1 3")
    assert (change["delta_c"], change["from_model"]) == pytest.approx((24960.193 - 24947.296,) * 2, abs=1e-3)
    real("verify")


def test_sample_gives_icgems_values(real, data):
    with (data / "icgem-results/EGM96_GRS80_points_pygeoid.csv").open() as stream:
        row = next(csv.DictReader(stream))
    found = real.one(f"model sample EGM96 --lat {row['latitude']} --lon {row['longitude']}")
    assert found["gravitational_potential"] == pytest.approx(float(row["potential_ell"]), abs=1e-5)
    assert found["gravity"] == pytest.approx(float(row["gravity_ell"]) * 1e-5, abs=1e-8)
    assert found["height_anomaly"] == pytest.approx(float(row["height_anomaly_ell"]), abs=1e-5)
    assert found["height_anomaly_ihrs"] - found["height_anomaly"] == pytest.approx(0.759, abs=1e-3)
    found = real.one("model sample GGM05S --lat 50.4 --lon 233.1 --max-degree 150 --ellipsoid WGS84")
    assert found["height_anomaly"] == pytest.approx(-14.849309092198, abs=1e-5)


def test_jgm3_needs_its_tide_system_and_converts_as_icgem_does(ihrf, data):
    assert "--tide-system" in ihrf.refuses("model add J", data / "ggm/JGM3.gfc")
    assert "that of a zero-tide model" in ihrf("model add J --tide-system tide-free", data / "ggm/JGM3.gfc").stderr
    assert "Warning" not in ihrf("model add J --tide-system zero-tide", data / "ggm/JGM3.gfc").stderr
    pole = ihrf.one("model sample J --lat 90 --lon 0 --ellipsoid WGS84")
    assert pole["potential_tide_free"] == pytest.approx(6.2637003012684e7, abs=0.0045)


def test_check_accepts_colombias_quasigeoid_as_full_only(real):
    rows = real.json("model check full --against EGM2008")
    assert [(row["zero_degree"], row["w0"]) for row in rows if row["fits"]] == [("full", W0)]
    assert [row["adds"] for row in rows] == pytest.approx([-0.177, 0.761, 0, 0.266], abs=0.002)
    assert (rows[0]["median"], rows[0]["scatter"]) == pytest.approx((0.01, 0.36), abs=0.015)
    assert rows[0]["verdict"] == "accepted"
    assert rows[0]["independent_nodes"] < rows[0]["nodes"] / 2
    for wrong in ("gm", "none"):
        assert "It fits as 'full'" in real(f"model check {wrong} --against EGM2008", status=1).stderr
    assert real.json("model check gm --against EGM2008 --max-degree 20")[0]["verdict"] == "undecided"


@pytest.mark.slow
@pytest.mark.parametrize(("declared", "shift"), [("full", 0), ("gm", -0.761), ("none --gm 3.986004415e14", 0.177)])
def test_check_finds_the_term_of_a_grid_made_from_the_model_itself(ihrf, declared, shift):
    field = random_field(200)
    field.terms[indices(200)[0] < 8] *= 0
    field.terms[[0, 2, 4], 0] = 1, -4.841695e-4, 7.9e-7
    latitude, longitude = (
        values.ravel() for values in np.meshgrid(np.arange(-40.0, 0), np.arange(-80.0, -40), indexing="ij")
    )
    geoid = np.zeros(1600)
    for _ in range(3):
        geoid += (gravity_potential(field, latitude, longitude, geoid) - W0) / 9.79
    ihrf("model add E", write_gfc("e.gfc", field))
    grid = write_gtx("g.gtx", geoid.reshape(40, 40) + shift, -40, -80, 1)
    ihrf(f"model add G --kind geoid --tide-system zero-tide --zero-degree {declared}", grid)
    (row,) = (row for row in ihrf.json("model check G --against E") if row["fits"])
    assert (row["declared"], row["misfit"]) == (True, pytest.approx(0, abs=0.002))


def test_check_cannot_tell_from_a_small_grid_or_one_station(guide):
    level = np.full((3, 3), guide.one("model sample E --lat -32.55 --lon -56.98")["height_anomaly"])
    guide(f"model add P {QUASIGEOID}", write_tiff("utm.tif", level, 500_000, 6_400_000, 1000, crs="EPSG:31981"))
    guide(f"model add Q --points {QUASIGEOID}", write("q.csv", f"station,value\nUYPT,{level[0, 0]}\n"))
    for name in "PQ":
        assert "the data cannot tell" in guide(f"model check {name} --against E").stderr
    assert "no zero-degree term" in guide.refuses("model check E --against E")
    assert "global model (ggm) is needed" in guide.refuses("model check Q --against N")


def test_the_trail_is_v_plus_phi_and_then_the_guides_tide_steps(guide):
    Path("e.gfc").unlink()
    guide("station edit UYTA --sigma-h 0.01")
    guide("compute --model E")
    steps = guide.steps("UYTA")
    expected = potential_at(FIELD, *UYTA)
    assert steps["gravitational_potential"] + steps["centrifugal_potential"] == pytest.approx(expected, abs=1e-6)
    assert steps["c_ihrf"] == pytest.approx(W0 - (expected - 0.106) - 0.175, abs=0.0056)  # Guide 06, table 3
    assert steps["sigma"] == pytest.approx(9.794 * np.hypot(0.2, 0.01), abs=1e-3)
    assert "zero_degree" not in steps
    assert dict(guide.sql("SELECT key, value FROM result_steps WHERE station = 'UYTA'")) == steps
    guide("export trails.csv --trails")
    assert "centrifugal_potential" in Path("trails.csv").read_text(encoding="utf-8")
    guide("verify")
    guide.tamper("UPDATE result SET gravitational_potential = gravitational_potential + 0.001")
    assert "gravitational_potential is stored as" in guide("verify", status=1).stdout


def test_a_cut_is_kept_by_recompute_and_counts_as_the_model_in_a_diff(guide):
    guide("compute --model E --method rigorous")
    assert guide.by_station("compute --model E --method rigorous --max-degree 5")["UYTA"]["max_degree"] == 5
    omitted = potential_at(FIELD, *UYTA) - potential_at(FIELD.truncated(5), *UYTA)
    change = guide.by_station("diff 1 2")["UYTA"]
    assert (change["from_model"], change["from_method"]) == pytest.approx((omitted, 0), abs=1e-6)
    assert guide.by_station("model compare E E --max-degree 5")["UYTA"]["delta_c"] == pytest.approx(omitted, abs=1e-6)

    other = random_field(9, seed=5)
    guide("model add E", write("next.zip", zipped({"next.gfc": gfc_text(other)})))
    moved = potential_at(FIELD.truncated(5), *UYTA) - potential_at(other.truncated(5), *UYTA)
    assert guide.by_station("recompute")["UYTA"]["from_model"] == pytest.approx(moved, abs=1e-6)
    guide(f"model add G {QUASIGEOID} --supersedes E", plane("g.gtx"))
    assert guide.by_station("recompute")["UYTA"]["max_degree"] is None
    guide("verify")


def test_a_time_variable_model_is_taken_at_the_epoch(guide):
    guide("compute --model E")
    guide("model add E", write("t.gfc", VARIABLE_GFC))
    assert "will stay stale" in guide("recompute").stderr
    assert "needs --epoch" in guide.refuses("compute --model E")
    assert "spans 2000 to 2030" in guide.refuses("compute --model E --epoch 1999")
    for epoch in (2001, 2009):
        guide(f"compute --model E --method rigorous --epoch {epoch}")
    x, y, z = (value[0] for value in to_cartesian(*(np.array([value]) for value in UYTA)))
    r = np.sqrt(x * x + y * y + z * z)
    of_c20 = 3.986004415e14 / r * (6378136.3 / r) ** 2 * np.sqrt(5) * (1.5 * (z / r) ** 2 - 0.5)
    change = guide.by_station("diff 2 3")["UYTA"]
    assert (change["from_model"], change["from_position"]) == pytest.approx((-8e-11 * of_c20, 0), abs=1e-7)
    guide("verify")


def test_a_models_gravity_is_interpolated_for_good_and_comes_last(guide):
    guide("station add NEW --lat -33 --lon -56 --h 100")
    added = guide.one("gravity from-model E --sigma 30")
    assert (added["station"], added["kind"], added["model"], added["sigma"]) == ("NEW", "interpolated", "E", 30e-5)
    rise = potential_at(FIELD, -33, -56, 150) - potential_at(FIELD, -33, -56, 50)
    assert added["gravity"] == pytest.approx(-rise / 100, abs=1e-7)
    assert guide.json("gravity from-model E --sigma 30") == []
    assert "called observed" in guide.refuses("gravity add NEW --supersedes 3 --kind absolute")
    assert "interpolated_gravity" in guide.one("compute --model E --station NEW")["flags"]
    guide("gravity add NEW --gravity 979500 --kind interpolated")
    assert guide.one("gravity from-model E --station NEW --max-degree 4")["supersedes"] == 3
    assert [row["preferred"] for row in guide.json("gravity list --station NEW")] == [True, False]


@pytest.mark.slow
def test_compare_gives_statistics_and_a_map(guide):
    guide("station add $^$ --lat -33 --lon -56 --h 100")
    guide(f"model add A {QUASIGEOID}", plane("a.gtx"))
    guide(f"model add B {QUASIGEOID}", plane("b.gtx", level=15.25))
    before = guide.digest()
    summary = guide.one("model compare A B --summary --map d.png")
    assert (summary["stations"], summary["mean_mm"], summary["std_mm"]) == pytest.approx((3, -250, 0), abs=0.02)
    assert guide.one("model compare Q E --summary --map d.pdf")["skipped"] == 1
    assert (Path("d.png").read_bytes()[:4], Path("d.pdf").read_bytes()[:4]) == (b"\x89PNG", b"%PDF")
    assert "--overwrite" in guide.refuses("model compare A B --map d.png")
    assert ".png, .pdf" in guide.refuses("model compare A B --map d.jpg")
    assert guide.digest() == before


def test_options_that_do_not_fit_the_kind_are_refused(guide):
    for line, message in {
        "compute --model Q --max-degree 5": "is for a global model",
        "compute --model E --max-degree 13": "from 2 to 12",
        "model sample E --lat 1 --lon 1 --height 1e6": "9000 m",
        f"model add X e.gfc {QUASIGEOID}": "--kind ggm",
        "model add X e.gfc --tide-system tide-free": "header says tide system zero-tide",
        "model add X e.gfc --gm 3.986005e14": "Leave --gm out",
        "model add X e.gfc --hybrid": "--hybrid is for",
        "model add X zeta.csv --points --kind ggm --tide-system zero-tide": "A table holds",
        "gravity from-model Q": "global model (ggm) is needed",
    }.items():
        assert message in guide.refuses(line), line
    assert "already has these values" in guide("model add E e.gfc --sigma 0.2 --zero-degree full").stderr
    with pytest.raises(RegistryError, match="A table holds"):
        calculate(0, 0, 0, kind="ggm", tide_system="zero-tide", zero_degree="full")


def test_the_python_api_cuts_a_model(guide):
    api = Registry(guide.location)
    api.add_model("F", "e.gfc", kind="ggm", max_degree=8)
    (result,) = api.compute("F", station="UYTA", max_degree=3, method="rigorous")
    assert result["c_zero_tide"] == pytest.approx(W0 - potential_at(FIELD.truncated(3), *UYTA) + 0.106, abs=1e-3)
