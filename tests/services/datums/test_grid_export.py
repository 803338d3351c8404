"""Exported grids, as PROJ applies them, against ``compute``, ``datum convert`` and Guide 06."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import rasterio
from pyproj import CRS, Transformer

from registry import Registry
from tests.datums import W0, normal_height, table, zone
from tests.fields import random_field, write_gfc
from tests.grids import by_proj, errors_at, tags_of
from tests.helpers import GEOID, QUASIGEOID, plane, write, write_gtx, write_tiff
from tests.web import network

MILLIMETRE = 0.001
COUNT = 40
CODES = [f"S{number:02d}" for number in range(COUNT)]
HEIGHTS = np.linspace(0, 4000, COUNT)


def add_stations(ihrf, box=(-59.9, -35.9, -52.1, -28.1), h=HEIGHTS, options=""):
    """Scatter stations over a box, by default from the coast to 4,000 m. Return their latitudes and longitudes."""
    longitude, latitude = np.random.default_rng(1).uniform(box[:2], box[2:], (COUNT, 2)).T
    ihrf(f"station import {options}", table("s.csv", station=CODES, lat=latitude, lon=longitude, h=h))
    return latitude, longitude


def add_gravity(ihrf):
    """Give the stations gravity that is up to about 300 mGal from the normal one."""
    gravity = 9.795 - 3.086e-6 * HEIGHTS + np.random.default_rng(2).uniform(-0.001, 0.001, COUNT) * HEIGHTS / 2000
    ihrf("gravity import", table("g.csv", station=CODES, gravity=gravity, kind="absolute"))


def rough(name="m.gtx", south=-36, west=-60, shape=(9, 9), step=1):
    """Write a grid whose neighbouring nodes differ by metres, so that any shift of the nodes shows."""
    return write_gtx(name, np.random.default_rng(3).uniform(10, 20, shape), south, west, step)


def largest_error(ihrf, exported, options="--method rigorous", key="normal_height"):
    results = ihrf.json(f"compute --model {exported['model']} {options}")
    assert len(results) == COUNT
    return np.abs(errors_at(exported, results, key)).max()


def test_proj_gives_the_height_of_the_guides_station_and_the_file_says_what_it_is(ihrf):
    citation = 'Pérez & "Ana" <Item name="TYPE">HORIZONTAL_OFFSET</Item>'
    ihrf(f"model add REG {QUASIGEOID} --citation", citation, network.write_quasigeoid())
    Path("my grids").mkdir()
    exported = ihrf.one("model export reg", "my grids/ihrs.tif")
    expected = normal_height(network.number_by_quasigeoid("gm"), network.UYTA["latitude"])
    assert by_proj(exported, *network.UYTA.values()) == pytest.approx([expected], abs=0.6 * MILLIMETRE)
    assert np.isinf(by_proj(exported, 0, 0, 0)).all()

    tags = tags_of(exported["file"])
    assert tags | {
        "TYPE": "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL",
        "AREA_OR_POINT": "Point",
        "IHRF_REGISTRY_DIGEST": ihrf.digest(),
        "IHRF_FRAME": "ITRF",
        "IHRF_INPUT_TIDE_SYSTEM": "tide-free",
        "IHRF_OUTPUT_TIDE_SYSTEM": "mean-tide",
        "IHRF_HEIGHT_TYPE": "normal",
        "IHRF_MODEL_VERSION": "1",
        "IHRF_CITATION": citation,
    } == tags  # fmt: skip
    assert CRS(tags["target_crs_wkt"]).is_vertical
    with rasterio.open(exported["file"]) as dataset:
        assert (dataset.descriptions, dataset.units, dataset.dtypes) == (
            ("geoid_undulation",),
            ("metre",),
            ("float32",),
        )
    assert "--overwrite" in ihrf.refuses("model export reg", "my grids/ihrs.tif")
    assert Registry(ihrf.location).export_model("REG", "my grids/ihrs.tif", overwrite=True) == [exported]


@pytest.mark.slow
def test_every_convention_is_within_the_stated_error_from_the_coast_to_4000_m(ihrf):
    add_stations(ihrf)
    add_gravity(ihrf)
    for number, (kind, conventions) in enumerate((
        ("quasigeoid", "--tide-system zero-tide --zero-degree gm"),
        ("quasigeoid", "--tide-system tide-free --zero-degree none --gm 3.986004415e14"),
        ("quasigeoid", "--tide-system mean-tide --zero-degree full --w0 62636856"),
        ("quasigeoid", "--tide-system tide-free --zero-degree gm --ellipsoid WGS84"),
        ("geoid", "--tide-system zero-tide --zero-degree gm"),
        ("geoid", "--tide-system tide-free --zero-degree none --gm 3.986004415e14"),
    )):  # fmt: skip
        ihrf(f"model add M{number} --kind {kind} {conventions}", rough())
        exported = ihrf.one(f"model export M{number} m{number}.tif")
        key = "orthometric_height" if kind == "geoid" else "normal_height"
        assert f"{exported['height_type']}_height" == key
        assert ("gives orthometric heights" in (exported["cautions"] or "")) == (kind == "geoid")
        assert largest_error(ihrf, exported, key=key) <= exported["grid_error"] + 2e-5 < MILLIMETRE, conventions
        assert largest_error(ihrf, exported, "--method guide06", key) < 2 * MILLIMETRE, conventions


@pytest.mark.slow
def test_the_colombian_quasigeoid_at_the_stations_of_sirgas_also_with_projs_own_program(ihrf, data):
    if not shutil.which("cct"):
        pytest.skip("needs PROJ's programs")
    ihrf("station import", data / "stations/SIRGAS2022_XYZ.CRD", data / "stations/SIRGAS2022_XYZ.VEL")
    conventions = "--kind quasigeoid --tide-system zero-tide --zero-degree full"
    ihrf(f"model add COL {conventions}", data / "grids/co_igac_QGeoidCOL2023.tif")
    exported = ihrf.one("model export COL col.tif")
    assert np.abs(errors_at(exported, ihrf.json("compute --model COL --method rigorous"))).max() < 0.05 * MILLIMETRE
    results = ihrf.json("compute --model COL")
    assert len(results) > 50
    assert np.ptp([result["ellipsoidal_height"] for result in results]) > 2500
    lines = "".join("{longitude} {latitude} {ellipsoidal_height} 0\n".format(**result) for result in results)
    command = ["cct", "-d", "5", *exported["pipeline"].split()]
    done = subprocess.run(command, input=lines, capture_output=True, text=True, check=True)
    heights = [float(line.split()[2]) for line in done.stdout.splitlines()]
    assert heights == pytest.approx([result["normal_height"] for result in results], abs=2 * MILLIMETRE)


@pytest.mark.slow
def test_mean_tide_positions_take_a_grid_of_their_own(ihrf):
    add_stations(ihrf, box=(-59, -3, -53, 3), options="--tide-system mean-tide")
    ihrf(f"model add M {QUASIGEOID}", rough(south=-4))
    assert largest_error(ihrf, ihrf.one("model export M m.tif --position-tide-system mean-tide")) < MILLIMETRE
    # At the equator the mean crust lies 0.5901 m²/s² over γ above the tide-free one, by Guide 06's eq. 11.
    assert largest_error(ihrf, ihrf.one("model export M free.tif")) == pytest.approx(0.0603, abs=MILLIMETRE)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("west", "columns", "stations", "option", "exported_columns"),
    [
        (290, 11, (-67.4, -63.2), "--bbox -67.5,-35,-63,-29", 6),
        (290, 11, (-69.9, -68), "--bbox -100,-50,-68,0", 3),
        (175, 11, (178, 182), "--bbox 178,-35,-178,-29", 5),
        (0, 360, (-2, 2), "", 360),
        (0, 360, (-2, 2), "--bbox -2,-35,2,-29", 5),
        (-180, 361, (178, 182), "--bbox 178,-35,-178,-29", 5),
    ],
)
def test_any_longitudes_and_any_part(ihrf, west, columns, stations, option, exported_columns):
    add_stations(ihrf, (stations[0], -35, stations[1], -29))
    values = np.random.default_rng(3).uniform(10, 20, (9, columns))
    values[:, -1] = values[:, 0]
    ihrf(f"model add M {QUASIGEOID}", write_gtx("m.gtx", values, -36, west, 1))
    exported = ihrf.one(f"model export M m.tif {option}")
    assert (exported["columns"], -180 <= exported["west"] < 180) == (exported_columns, True)
    assert largest_error(ihrf, exported) < MILLIMETRE


@pytest.mark.slow
def test_a_projected_grid_is_read_at_new_nodes_and_what_that_costs_is_stated(ihrf):
    east, north = np.meshgrid(np.arange(40), np.arange(40))
    values = (15 + 0.3 * np.sin(east / 4) * np.cos(north / 5)).astype("float32")
    ihrf(f"model add M {QUASIGEOID}", write_tiff("utm.tif", values, 600_000, 6_500_000, 2000, crs="EPSG:31981"))
    to_degrees = Transformer.from_crs("EPSG:31981", "EPSG:4674", always_xy=True).transform
    add_stations(ihrf, (*to_degrees(610_000, 6_430_000), *to_degrees(670_000, 6_490_000)))
    fine, coarse = ihrf.one("model export M fine.tif"), ihrf.one("model export M coarse.tif --step 0.05")
    assert largest_error(ihrf, fine) <= fine["grid_error"] < 3 * MILLIMETRE
    assert 5 * MILLIMETRE < largest_error(ihrf, coarse) <= coarse["grid_error"]
    assert "Between the nodes" in coarse["cautions"]


@pytest.mark.slow
def test_a_global_model_holds_at_one_height_and_says_how_fast_it_fails_at_others(ihrf):
    ihrf("model add G", write_gfc("g.gfc", random_field(60)))
    assert "--bbox" in ihrf.refuses("model export G g.tif")
    assert "--height" in ihrf.refuses("model export G g.tif --bbox -60,-36,-56,-32 --step 0.05")
    exported = ihrf.one("model export G g.tif --bbox -60,-36,-56,-32 --step 0.04 --height 700 --max-degree 40")
    assert (exported["lowest_height"], exported["highest_height"], exported["max_degree"]) == (600, 800, 40)
    assert "holds at an ellipsoidal height of 700 m" in tags_of("g.tif")["IHRF_CAUTIONS"]
    add_stations(ihrf, (-60, -36, -56, -32), h=np.resize([700, 800, 600, 3700], COUNT))
    results = ihrf.json("compute --model G --max-degree 40 --method rigorous")
    at_height, above, below, far_above = np.abs(errors_at(exported, results)).reshape(-1, 4).max(axis=0)
    assert at_height < 0.5 * MILLIMETRE
    assert exported["grid_error"] / 2 < max(above, below) <= exported["grid_error"] < far_above / 10


def test_beside_a_gap_proj_gives_a_height_and_the_grid_warns_of_it(ihrf):
    values = np.tile(15 + 0.4 * np.arange(5), (5, 1))
    values[2, 2] = -88.8888
    ihrf(f"model add M {QUASIGEOID}", write_gtx("m.gtx", values, -36, -60, 1))
    exported = ihrf.one("model export M m.tif")
    assert "PROJ gives one from the other corners. That can be off by 40" in exported["cautions"]
    beside, whole = by_proj(exported, [-34.1, -35.1], -58.1, 100)
    assert 0.1 < abs(beside - whole) < 0.4


def test_what_makes_no_grid_is_refused_with_the_reason(ihrf):
    ihrf("station add A --lat -32 --lon -56 --h 100")
    ihrf(f"model add P --points {QUASIGEOID}", write("p.csv", "station,value\nA,15\n"))
    ihrf("model add H --kind geoid --hybrid", plane("m.gtx"))
    ihrf(f"model add M {QUASIGEOID} m.gtx")
    ihrf(f"model add M {QUASIGEOID} m.gtx --sigma 0.1")
    for line, reason in (
        ("P x.tif", "none between them"),
        ("H x.tif", "hybrid"),
        ("M x.gtx", ".tif"),
        ("M x,y.tif", "comma"),
        ("M x.tif --bbox 10,-35,20,-30", "outside the model"),
        ("M x.tif --height nan", "--height"),
        ("M x.tif --max-degree 10", "global model"),
    ):
        assert reason in ihrf(f"model export {line}", status=1).stderr
    assert "superseded by M version 2" in ihrf("model export M@1 old.tif").stderr
    ihrf("model withdraw M --note wrong")
    assert "withdrawn" in ihrf("model export M@2 x.tif", status=1).stderr
    assert [path.name for path in Path().glob("*.tif")] == ["old.tif"]


def add_datum(ihrf, name, height_type, tide_system, options="", shift=16.0):
    """Give a datum heights at every fourth station."""
    heights = table(f"{name}.csv", station=CODES[::4], H=HEIGHTS[::4] - shift, sigma=0.02)
    ihrf(f"datum import {name} --height-type {height_type} --tide-system {tide_system} {options}", heights)


def largest_error_in_datum(ihrf, exported, options=""):
    h_of = dict(zip(CODES, HEIGHTS, strict=True))
    converted = ihrf.json(f"datum convert IHRS {exported['datum']} {options}")
    assert len(converted) == COUNT
    points = [point | {"ellipsoidal_height": h_of[point["station"]]} for point in converted]
    return np.abs(errors_at(exported, points, "height")).max()


@pytest.mark.slow
def test_a_datums_grid_gives_the_heights_of_datum_convert(ihrf):
    add_stations(ihrf)
    add_gravity(ihrf)
    ihrf(f"model add Q {QUASIGEOID}", rough())
    ihrf(f"model add N {GEOID} m.gtx")
    datums = {"A": ("normal", "zero-tide"), "B": ("normal-orthometric", "tide-free"), "C": ("orthometric", "mean-tide")}
    for name, conventions in datums.items():
        add_datum(ihrf, name, *conventions, "--epoch 1990")
    ihrf("datum unify --model Q --w0 62636856")
    for name in "AB":
        exported = ihrf.one(f"model export Q {name}.tif --datum {name.lower()}")
        assert largest_error_in_datum(ihrf, exported) < MILLIMETRE
        assert (exported["output_tide_system"], exported["run"], exported["datum_epoch"]) == (datums[name][1], 1, 1990)
    assert "normal-orthometric" in tags_of("B.tif")["IHRF_CAUTIONS"]
    assert "needs gravity at each point" in ihrf.refuses("model export Q x.tif --datum C")
    assert "holds only with that model" in ihrf.refuses("model export N x.tif --datum C")

    ihrf("datum unify --model N")
    assert largest_error_in_datum(ihrf, ihrf.one("model export N C.tif --datum C")) < MILLIMETRE
    assert "Export a quasigeoid" in ihrf.refuses("model export N x.tif --datum A")
    older = ihrf.one("model export Q older.tif --datum A")
    assert "Run 2 gives A a newer offset" in older["cautions"]
    assert largest_error_in_datum(ihrf, older, "--run 1") < MILLIMETRE


@pytest.mark.slow
def test_a_datums_grid_covers_its_zone_and_has_the_indirect_bias_in_it(ihrf):
    add_stations(ihrf, (-58.9, -34.9, -54.1, -30.1))
    ihrf(f"model add Q {QUASIGEOID}", write_gtx("m.gtx", np.full((33, 33), 15.0), -36, -60, 0.25))
    add_datum(ihrf, "A", "normal", "mean-tide", f"--zone {write('a.json', zone(-59.5, -35.5, -53.5, -29.5))}")
    ihrf("datum unify --model Q --indirect-bias stokes")
    assert min(abs(point["indirect_bias"]) for point in ihrf.json("datum convert IHRS A")) > 0.05
    exported = ihrf.one("model export Q a.tif --datum A")
    assert [exported[edge] for edge in ("west", "south", "east", "north")] == [-59.5, -35.5, -53.5, -29.5]
    assert largest_error_in_datum(ihrf, exported) < MILLIMETRE


@pytest.mark.slow
def test_a_zone_that_is_cut_at_the_antimeridian_gets_a_grid_across_it(ihrf):
    add_stations(ihrf, (178, -35, 182, -29))
    ihrf(f"model add Q {QUASIGEOID}", rough(west=170, shape=(9, 21)))
    halves = [json.loads(zone(177, -35, 180, -29)), json.loads(zone(-180, -35, -177, -29))]
    write("a.json", json.dumps({"type": "FeatureCollection", "features": halves}))
    add_datum(ihrf, "A", "normal", "mean-tide", "--zone a.json")
    ihrf("datum unify --model Q")
    exported = ihrf.one("model export Q a.tif --datum A")
    assert (exported["west"], exported["east"]) == (177, 183)
    # A potential becomes a height through gravity, which falls by 0.063% over 2,000 m. The model lacks U0 − W0.
    of_gravity = abs(exported["offset"] + network.U0 - W0) / 9.8 * 0.00063
    assert exported["grid_error"] == pytest.approx(of_gravity, abs=0.1 * MILLIMETRE)
    assert largest_error_in_datum(ihrf, exported) <= exported["grid_error"] + 2e-5


@pytest.mark.slow
def test_a_stale_offset_is_exported_only_on_request_and_a_withdrawn_one_never(ihrf):
    add_stations(ihrf)
    ihrf(f"model add Q {QUASIGEOID}", rough())
    add_datum(ihrf, "A", "normal", "mean-tide", "--epoch 1990")
    assert "datum unify --model Q" in ihrf.refuses("model export Q a.tif --datum A")
    assert "There is no datum" in ihrf.refuses("model export Q a.tif --datum B")
    ihrf("datum unify --model Q --interpolation bicubic --move-heights")
    add_datum(ihrf, "A", "normal", "mean-tide", shift=16.5)
    assert "add --run 1" in ihrf.refuses("model export Q a.tif --datum A")
    exported = ihrf.one("model export Q a.tif --datum A --run 1")
    assert tags_of("a.tif")["IHRF_STALE_BECAUSE"] == "heights"
    assert "heights to 1990" in exported["cautions"]
    assert "the unification's interpolation was bicubic" in exported["cautions"]
    assert 0.1 < largest_error_in_datum(ihrf, exported) < 1.2 * exported["grid_error"]
    ihrf("run withdraw 1 --note wrong")
    assert "withdrawn" in ihrf.refuses("model export Q b.tif --datum A --run 1")
