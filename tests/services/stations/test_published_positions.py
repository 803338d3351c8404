"""Tests positions, rates and sigmas through the command line, on the files of ITRF, IGS, SIRGAS and AUSPOS.

The expected values are those of other published files, or were computed from the files apart from the product.
"""

import boule
import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from tests.datums import number
from tests.helpers import Ihrf, write
from tests.moving import add_flat_model

pytestmark = pytest.mark.slow

TO_CARTESIAN = Transformer.from_pipeline("+proj=cart +ellps=GRS80")
ITRF2014 = ("frames/ITRF2014_GNSS.SSC.txt", "frames/ITRF2014-psd-gnss.dat")
ITRF2020 = ("frames/ITRF2020_GNSS_excerpt.SSC.txt", "frames/ITRF2020-psd-gnss.snx")
SIRGAS2022 = ("stations/SIRGAS2022_XYZ.CRD", "stations/SIRGAS2022_XYZ.VEL")
COLOMBIA = "grids/co_igac_QGeoidCOL2023.tif"


def load(ihrf, data, files, options=""):
    return ihrf(f"station import {options}", *(data / name for name in files))


def height(ihrf, code, options):
    return ihrf.one(f"station show {code} {options}")["ellipsoidal_height"]


@pytest.fixture(scope="module")
def world(backend, new_database, empty_template, data):
    """Return a registry with four solutions and a flat quasigeoid. No test may change their positions."""
    with new_database(backend, empty_template) as location:
        ihrf = Ihrf(location)
        load(ihrf, data, SIRGAS2022)
        load(ihrf, data, ITRF2014)
        load(ihrf, data, ITRF2020)
        load(ihrf, data, ["frames/igs20P2131_wocov.snx"], "--frame IGb14 --solution Week")
        yield ihrf


@pytest.fixture
def colombia(ihrf, data):
    load(ihrf, data, SIRGAS2022)
    ihrf("model add COL --kind quasigeoid --tide-system zero-tide --zero-degree full", data / COLOMBIA)
    return ihrf


def test_heights_and_rates_with_the_postseismic_models(world):
    add_flat_model(world)
    for solution, code, epoch, h, h_linear, millimetres_a_year, c_rate in [
        ("ITRF2020", "ANTC", 2010.5, 745.4091, 745.3790, 71.86, 0.7040),
        ("ITRF2020", "ANTC", 2021.04, 745.5976, 745.4225, 9.08, 0.0889),
        ("ITRF2020", "AREQ", 2021.04, 2488.9337, 2488.8310, -0.03, -0.0003),
        ("ITRF2020", "SANT", 2021.04, 723.1217, 723.1028, 5.06, 0.0496),
        ("ITRF2020", "BOGT", 2021.04, 2576.2242, 2576.2242, -12.47, -0.1219),
        ("ITRF2014", "ANTC", 2021.04, 745.5557, 745.3784, 2.57, 0.0252),
    ]:
        result = world.one(
            f"compute --model M --method rigorous --solution {solution} --station {code} --epoch {epoch}"
        )
        steps = world.steps(code)
        assert round(result["ellipsoidal_height"], 4) == h
        assert round(steps["h_stored"] + steps["dh_linear"], 4) == h_linear
        assert (round(1000 * result["height_rate"], 2), round(result["c_rate"], 4)) == (millimetres_a_year, c_rate)
    world("verify")


@pytest.mark.parametrize("code", ["AREQ", "IQQE", "SANT"])
def test_itrf2020_with_its_model_agrees_with_what_the_igs_observed(world, code):
    observed = world.one(f"station show {code} --solution Week --frame ITRF2020")
    modelled = height(world, code, f"--solution ITRF2020 --epoch {observed['epoch']}")
    assert modelled == pytest.approx(observed["ellipsoidal_height"], abs=0.01)


def linear_position(data, code, epoch):
    """Return X + V (t − 2015) from the last lines that SIRGAS2022's two files have for a station."""
    vectors = []
    for name in SIRGAS2022:
        lines = [line for line in (data / name).read_text(encoding="latin-1").splitlines() if f" {code} " in line]
        vectors.append(np.array(lines[-1].split()[3:9:2], dtype=float))
    position, velocity = vectors
    return position + velocity * (epoch - 2015)


def test_sirgas2022_is_untouched_by_the_models_of_other_solutions(world, data):
    station = world.one("station show ANTC --solution SIRGAS2022 --epoch 2021.04 --extrapolate")
    assert [station[axis] for axis in "xyz"] == pytest.approx(linear_position(data, "ANTC", 2021.04), abs=1e-7)


def test_all_of_itrf2014_at_2020_against_the_file_of_dionysos_observatory(ihrf, data):
    """That file also has AREV, which is 255 mm off unless it takes the model of AREQ by their DOMES number."""
    load(ihrf, data, ITRF2014)
    stations = ihrf.by_station("station list --epoch 2020.0 --extrapolate")
    misses = []
    for line in (data / "frames/CRD200010.CRD").read_text(encoding="utf-8").strip().splitlines()[6:]:
        _, code, _, *published, _ = line.split()
        if code in stations:
            ours = np.array([stations[code][axis] for axis in "xyz"])
            misses.append((code, np.abs(ours - np.array(published, dtype=float)).max()))
    assert len(misses) == 1055
    assert "AREV" in dict(misses)
    assert max(miss for _, miss in misses) < 0.0005


def test_how_heights_in_south_america_change_on_the_way_to_itrf2020(world, ihrf):
    places = world.json("station list --solution SIRGAS2022 --bbox -82,-56,-34,13")
    rows = "".join(f"{place['station']},{place['latitude']},{place['longitude']},0\n" for place in places)
    table = write("places.csv", "station,latitude,longitude,h\n" + rows)

    def millimetres(options):
        ihrf(f"station import {options}", table)
        return [1000 * station["ellipsoidal_height"] for station in ihrf.json("station list --frame ITRF2020")]

    from_itrf2014 = millimetres("--frame ITRF2014 --epoch 2021.04")
    assert (round(min(from_itrf2014)), round(max(from_itrf2014))) == (1, 4)
    assert round(min(millimetres("--frame SIRGAS2000"))) == -11
    assert round(min(millimetres("--frame SIRGAS95"))) == -21
    assert min(millimetres("--frame SIRGAS95 --epoch 2021.04")) == pytest.approx(-115, abs=1)


def test_sigmas_from_the_matrix_of_auspos(ihrf, data):
    text = (data / "frames/STR1AUSPOS.SNX").read_text(encoding="utf-8")
    diagonal_only = text[: text.index("+SOLUTION/MATRIX_")] + "%ENDSNX\n"
    ihrf("station import", write("diagonal.snx", diagonal_only))
    assert round(1000 * ihrf.one("station show ALIC")["sigma_h"], 4) == 1.2806
    load(ihrf, data, ["frames/STR1AUSPOS.SNX"])
    stations = ihrf.by_station("station list")
    assert [round(1000 * stations[code]["sigma_h"], 4) for code in ("ALIC", "STR1")] == [1.9123, 1.8390]


def test_bogt_in_itrf2020(colombia, data):
    """C is derived with pyproj, the grid's four nodes, and Guide 06's eq. 11 and 15 for the tides."""
    in_itrf2020 = Transformer.from_crs(7789, 9988).transform(*linear_position(data, "BOGT", 2021.04), 2021.04)[:3]
    longitude, latitude, h = TO_CARTESIAN.transform(*in_itrf2020, direction="INVERSE")
    with rasterio.open(data / COLOMBIA) as grid:
        column = (longitude - grid.bounds.left) / grid.res[0] - 0.5
        row = (grid.bounds.top - latitude) / grid.res[1] - 0.5
        nodes = grid.read(1)[int(row) : int(row) + 2, int(column) : int(column) + 2].astype(float)
    zeta = np.array([1 - row % 1, row % 1]) @ nodes @ np.array([1 - column % 1, column % 1])
    s2 = np.sin(np.radians(latitude)) ** 2
    to_mean_crust, tide = -0.5901 + 1.7475 * s2 + 0.0273 * s2**2, 0.9722 - 2.8841 * s2 - 0.0195 * s2**2
    c_ihrf = number(h - zeta, latitude) - to_mean_crust - tide

    result = colombia.by_station("compute --model COL --epoch 2021.04 --frame ITRF2020 --method rigorous")["BOGT"]
    assert result["ellipsoidal_height"] == pytest.approx(h, abs=1e-6)
    assert result["c_ihrf"] == pytest.approx(c_ihrf, abs=0.002)
    assert (result["frame"], result["solution_frame"], result["flags"]) == ("ITRF2020", "IGb14", None)

    a_year_later = Transformer.from_crs(7789, 9988).transform(*linear_position(data, "BOGT", 2022.04), 2022.04)[:3]
    rate = TO_CARTESIAN.transform(*a_year_later, direction="INVERSE")[2] - h
    gamma = boule.GRS80.normal_gravity((None, latitude, h), si_units=True)
    assert result["c_rate"] == pytest.approx(gamma * rate, abs=1e-5)
    assert "IGb14 (ITRF2014) to ITRF2020 at epoch 2021.04" in colombia("explain BOGT").stdout


def test_a_run_with_no_epoch_flags_the_intervals_that_start_after_2015(ihrf, data):
    load(ihrf, data, SIRGAS2022)
    ihrf("model add EGM2008", data / "ggm/EGM2008_360.gfc")
    last, then = (ihrf.one(f"compute --model EGM2008 --station BEJA {options}") for options in ("", "--epoch 2015.0"))
    assert (round(last["c_ihrf"], 2), last["flags"]) == (889.13, "outside_interval,global_model_alone")
    assert (round(then["c_ihrf"], 2), then["flags"]) == (890.05, "global_model_alone")
    change = ihrf.one("diff 1 2")
    assert change["from_epoch"] == change["from_position"] == pytest.approx(0.92, abs=0.01)

    at_2015 = ihrf.by_station("station list --epoch 2015.0")
    flags_of_those_off = []
    for code, station in ihrf.by_station("station list").items():
        right_height = at_2015[code]["ellipsoidal_height"]
        if right_height is not None and abs(station["ellipsoidal_height"] - right_height) > 0.02:
            flags_of_those_off.append(station["position_flags"])
    assert flags_of_those_off == ["outside_interval"] * 32


def test_a_mistaken_import_is_withdrawn(colombia, data):
    before, result = colombia.one("station show BOGT"), colombia.one("compute --model COL --station BOGT")
    load(colombia, data, ["stations/igs10P1565_wocov.snx"], "--frame IGS05")
    assert round(colombia.one("recompute")["delta_mm"]) == 189
    colombia("solution withdraw igs10P1565_wocov")
    after = colombia.one("station show BOGT")
    for key in ("solution", "frame", "epoch", "x", "y", "z", "vx", "sigma_h"):
        assert after[key] == before[key]
    assert colombia.one("recompute")["c_ihrf"] == result["c_ihrf"]
    colombia("verify")


def test_a_wrong_antenna_height_is_corrected(colombia):
    colombia("compute --model COL --station BOGT --epoch 2021.04 --solution SIRGAS2022")
    colombia("station correct BOGT --up -0.0614 --note 'antenna height'")
    assert colombia.one("result list --stale")["station"] == "BOGT"
    result = colombia.one("recompute")
    assert (round(result["c_ihrf"], 2), result["frame"], result["epoch"]) == (24959.59, "IGb14", 2021.04)
