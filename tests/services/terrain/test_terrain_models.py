"""Terrain models as a user makes and reads them."""

import json
import re
import tracemalloc

import numpy as np
import pytest
from pyproj import Transformer

from registry import Registry
from registry.services.session import open_for_reading
from registry.services.terrain.stored import StoredSurface
from tests.fields import random_field, write_gfc
from tests.helpers import QUASIGEOID, Ihrf, plane, write, write_tiff
from tests.terrain_files import TERRAIN, dem, height_at, hgt, middles, slope
from tests.web.history import Visitor

slow = pytest.mark.slow


def layers_of(ihrf):
    ((settings,),) = ihrf.sql("SELECT settings FROM model ORDER BY id DESC LIMIT 1")
    return json.loads(settings)["layers"]


def first_layer(ihrf):
    with open_for_reading(ihrf.location) as reader:
        surface = StoredSurface(reader, 1)
        return surface.cells(0, 0, *map(range, surface.layers[0].shape(0)))


def test_tiles_make_one_layer_within_a_coarser_one(ihrf):
    tiles = [dem("sw.tif"), dem("se.tif", west=-69.8), dem("nw.tif", south=-32.81)]
    coarse = dem("coarse.tif", south=-34, west=-71, step=0.05, shape=(50, 50))
    ihrf(f"model add DEM {TERRAIN}", coarse, *tiles)
    fine, _ = layers_of(ihrf)
    assert (fine["rows"], fine["columns"], fine["covered"], fine["bias"]) == (39, 40, 39 * 20 + 20 * 20, 0)
    for latitude, longitude, layer in ((-32.9, -69.8, 1), (-32.805, -69.93, 1), (-32.7, -69.7, 2), (-33.5, -70.5, 2)):
        sample = height_at(ihrf, "DEM", latitude, longitude)
        assert (sample["value"], sample["layer"]) == (pytest.approx(slope(latitude, longitude), abs=1e-3), layer)
    assert "outside its files" in ihrf.refuses("model sample DEM --lat 0 --lon 0")
    assert "In no file, and left empty: 380 cells" in " ".join(ihrf("model show DEM").stdout.split())
    assert ihrf.sql("SELECT count(*) FROM terrain_source") == [(4,)]

    digest = ihrf.digest()
    assert "already has" in ihrf(f"model add DEM {TERRAIN}", *tiles[::-1], coarse, coarse).stderr
    assert ihrf.digest() == digest


@slow
def test_a_terrain_model_has_versions_and_is_sealed_and_copied(ihrf, tmp_path):
    ihrf(f"model add DEM {TERRAIN}", dem("a.tif"))
    (record,) = Registry(ihrf.location).add_model("DEM", file="a.tif", kind="terrain", heights="ellipsoidal")
    assert (record["version"], record["heights"]) == (2, "ellipsoidal")
    Registry(ihrf.location).add_model(
        "NEW", "a.tif", dem("b.tif", west=-69.8), kind="terrain", heights="physical", supersedes="DEM"
    )
    assert ihrf.one("model show DEM")["superseded_by"] == "NEW@1"
    ihrf("model withdraw NEW --note wrong")
    assert "withdrawn" in ihrf.refuses("model sample NEW --lat=-32.9 --lon=-69.9")
    ihrf("verify")
    copy = Ihrf(str(tmp_path / "copy.db"))
    ihrf("db copy", copy.location)
    assert height_at(copy, "DEM", -32.9, -69.9)["value"] == pytest.approx(slope(-32.9, -69.9))
    ihrf.tamper("UPDATE terrain_tile SET payload = (SELECT digest FROM terrain_layer WHERE id = 1)")
    verdict = ihrf("verify", status=1)
    assert "terrain_tile" in verdict.stdout + verdict.stderr
    assert "damaged" in ihrf("model sample DEM --lat=-32.9 --lon=-69.9", status=1).stderr


@slow
def test_srtm_tiles_across_the_antimeridian_and_far_apart(ihrf):
    columns = np.broadcast_to(np.arange(1201), (1201, 1201))
    files = [hgt("S17W180.hgt", columns + 1300), hgt("S17E179.hgt", columns + 100), hgt("S18E179.hgt", columns + 100)]
    added = ihrf(f"model add DEM {TERRAIN}", *files, hgt("N60E010.hgt", columns + 1))
    assert "Missing tiles, left empty: S18W180." in added.stderr
    assert [(layer["rows"], layer["columns"]) for layer in layers_of(ihrf)] == [(2401, 2401), (1201, 1201)]
    for longitude, height in ((179.5, 700), (180, 1300), (-179.5, 1900)):
        assert height_at(ihrf, "DEM", -16.5, longitude)["value"] == pytest.approx(height)
    assert "--ignore-header" in ihrf.refuses("model add E --kind terrain --heights ellipsoidal", files[0])


@slow
def test_a_global_grid_has_each_column_once(ihrf):
    def wave(latitude, longitude):
        return 2000 + 1000 * np.sin(np.radians(longitude)) + latitude

    ihrf(f"model add DEM {TERRAIN}", dem("globe.tif", wave, south=-90.5, west=-0.5, step=1, shape=(181, 361)))
    record = ihrf.one("model show DEM")
    assert (record["south"], record["north"], record["columns"]) == (-90, 90, 360)
    for longitude in (-90, -1, 0, 180):
        assert height_at(ihrf, "DEM", 90, longitude)["value"] == pytest.approx(wave(90, longitude))


@slow
def test_the_memory_does_not_grow_with_the_tiles(ihrf):
    peaks = []
    for count in (14, 28):
        heights = 2000 + np.indices((512, 512)).sum(axis=0) % 2
        files = [dem(f"{i}.tif", heights, -33 + i // 8 * 0.512, -70 + i % 8 * 0.512, 0.001) for i in range(count)]
        tracemalloc.start()
        ihrf(f"model add DEM{count} {TERRAIN}", *files)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # The 14 further tiles have 14 MiB of heights.
    assert peaks[1] - peaks[0] < 5 * 2**20


@slow
def test_projected_tiles_meet_with_no_gap(ihrf):
    to_degrees = Transformer.from_crs("EPSG:32719", "EPSG:4326", always_xy=True)
    files = []
    for west in (400_000, 404_000):
        y, x = middles(6_350_000, west, 100, 40, 40)
        files.append(
            write_tiff(f"{west}.tif", slope(*to_degrees.transform(x, y)[::-1]), west, 6_354_000, 100, "EPSG:32719")
        )
    assert "resampled from WGS 84 / UTM zone 19S" in ihrf(f"model add DEM {TERRAIN}", *files).stderr
    (layer,) = layers_of(ihrf)
    assert layer["void"] == 0
    # Within half a cell of its edge, a tile is taken as level. The plane rises by 0.16 m there.
    for x, tolerance in ((402_000, 0.002), (403_950, 0.16), (404_000, 0.16), (404_050, 0.16), (406_500, 0.002)):
        longitude, latitude = to_degrees.transform(x, 6_352_000)
        assert height_at(ihrf, "DEM", latitude, longitude)["value"] == pytest.approx(
            slope(latitude, longitude), abs=tolerance
        )


def test_small_voids_are_filled_and_large_ones_left(ihrf):
    whole = slope(*middles(-33, -70, 0.001, 40, 40))
    heights = whole.copy()
    heights[3:8, 4:30], heights[15:35, 15:35] = -32768, -9999
    assert (
        "130 cells filled and 400 left empty"
        in ihrf(f"model add DEM {TERRAIN}", dem("a.tif", heights, step=0.001)).stderr
    )
    whole[15:35, 15:35] = np.nan
    np.testing.assert_allclose(first_layer(ihrf).height[::-1], whole, atol=1e-3)


def coast(deepest):
    heights = np.tile(np.linspace(deepest, 1000, 20), (20, 1))
    heights[5:8, 15:18] = -80
    return heights


def test_a_deep_sea_is_known_and_a_basin_stays_land(ihrf):
    heights = coast(-900)
    ihrf(f"model add DEM {TERRAIN}", dem("a.tif", heights))
    cells = first_layer(ihrf)
    is_sea = np.arange(20) < 9
    np.testing.assert_allclose(cells.height[::-1], np.where(is_sea, 0, heights), atol=1e-3)
    np.testing.assert_allclose(cells.depth[::-1], np.where(is_sea, -heights, 0), atol=1e-3)
    assert [(layer["sea"], layer["land_under_zero"]) for layer in layers_of(ihrf)] == [(180, 9)]


@slow
def test_what_lies_under_zero_is_asked_where_it_is_in_doubt(ihrf):
    shelf = dem("shelf.tif", coast(-100))
    assert "--below-zero sea|land" in ihrf.refuses(f"model add DEM {TERRAIN}", shelf)
    marked = dem("marked.tif", np.where(np.eye(20), -999, 500))
    assert "--nodata" in ihrf.refuses(f"model add DEM {TERRAIN}", marked)
    for options, expected in (
        ("physical --below-zero sea", (0, 100)),
        ("physical --below-zero land", (-100, 0)),
        ("ellipsoidal", (-100, 0)),
    ):
        ihrf(f"model add DEM --kind terrain --heights {options}", shelf)
        sample = height_at(ihrf, "DEM", -32.905, -69.995)
        assert (sample["value"], sample["depth"]) == pytest.approx(expected, abs=1e-6)
    deep = dem("deep.tif", coast(-900))
    assert "in physical heights" in ihrf.refuses("model add E --kind terrain --heights ellipsoidal", deep)


@slow
def test_the_flat_sea_of_a_fine_layer_gets_the_depth_of_a_coarse_one(ihrf):
    def shore(_, longitude):
        return 2000 * (longitude + 69.9)

    fine = dem("fine.tif", lambda *place: np.maximum(shore(*place), 0))
    ihrf(f"model add DEM {TERRAIN}", fine, dem("coarse.tif", shore, -34, -71, 0.05, (40, 40)))
    sample = height_at(ihrf, "DEM", -32.9, -69.95)
    assert (sample["layer"], sample["value"], sample["depth"]) == (1, 0, pytest.approx(100))


@slow
@pytest.mark.parametrize(
    ("where", "contact"),
    [
        ({"west": -69.81}, "that they share"),
        ({"west": -69.8}, "edge"),
        ({"south": -32.8}, "edge"),
        ({"step": 0.002}, "land"),
    ],
)
def test_a_bias_between_files_is_refused(ihrf, where, contact):
    files = dem("a.tif"), dem("b.tif", lambda *place: slope(*place) + 20, **where)
    message = ihrf.refuses(f"model add DEM {TERRAIN}", *files)
    mean = re.search(r"b.tif: its heights differ from those of a.tif by (\S+) m", message)[1]
    assert float(mean) == pytest.approx(20, abs=0.5)  # A coarse layer is level in its outermost half cell.
    assert contact in message
    ihrf(f"model add DEM {TERRAIN} --insist", *files)
    assert "although its files disagree" in ihrf.one("model show DEM")["account"]


@slow
def test_what_is_no_terrain_is_refused(ihrf):
    good = dem("a.tif")
    ihrf(f"model add Q {QUASIGEOID}", plane("q.gtx"))
    for line, message in (
        (f"model add T --kind terrain {good}", "--heights physical"),
        (f"model add T {TERRAIN} {plane('n.gtx', north=1)}", "as smooth as geoid heights"),
        (f"model add T {TERRAIN} {dem('ft.tif', lambda *place: slope(*place) * 3.6)}", "If they are feet"),
        (f"model add T {TERRAIN} {dem('h.tif', crs='EPSG:4979')}", "has ellipsoidal heights"),
        (f"model add T {TERRAIN} {good} --points", "not for terrain"),
        (f"model add T {TERRAIN} {good} --supersedes Q", "cannot take each other's place"),
        (f"model add Q {TERRAIN} {good}", "cannot take each other's place"),
        (f"model add T {QUASIGEOID} q.gtx q.gtx", "several files"),
        (f"model add T {QUASIGEOID} q.gtx --heights physical", "go with --kind terrain"),
        (f"model add T {TERRAIN} {good} missing.tif", "missing.tif"),
    ):
        assert message in ihrf.refuses(line)
    assert "--tide-system has no effect" in ihrf(f"model add T {TERRAIN} --tide-system zero-tide", good).stderr
    ihrf(f"model add ASIA {TERRAIN}", dem("asia.tif", np.full((2, 2), 8800), south=28, west=87))


@slow
def test_no_command_takes_terrain_for_a_gravity_field(ihrf):
    ihrf(f"model add T {TERRAIN}", dem("a.tif"))
    ihrf("model add G", write_gfc("g.gfc", random_field(4)))
    ihrf("station import", write("s.csv", "station,latitude,longitude,h\nA,-32.9,-69.9,2100\n"))
    ihrf("policy set --epoch 2021")
    for line in (
        "compute --model T",
        "recompute --model T",
        "policy assign T",
        "model compare T G",
        "model compare G T",
        "model export T out.tif",
        "datum unify --model T",
        "datum w0 --model T",
        "gravity from-model T",
        "release create R --model T",
        "model add A a.tif --kind anomalies --base T --max-degree 3",
    ):
        assert "terrain" in ihrf.refuses(line), line


@slow
def test_the_published_terrain_files_are_read(ihrf, data):
    folder = data / "terrain"
    andes = [folder / "dem" / name for name in ("S33W070.hgt", "S33W071.tif", "terreno_cordillera_SA.nc")]
    assert "may be misplaced" in ihrf(f"model add ANDES {TERRAIN}", *andes).stderr
    # Aconcagua has 6961 m, and cells of 90 m blunt it.
    assert height_at(ihrf, "ANDES", -32.6532, -70.0109)["value"] == pytest.approx(6961, abs=70)
    ihrf(f"model add NM {TERRAIN}", folder / "newmexico/nmdtm")
    assert height_at(ihrf, "NM", 34.98333333, -107.99166667)["value"] == pytest.approx(2290, abs=0.01)
    ihrf(f"model add AUVERGNE {TERRAIN} --axes lat-lon", folder / "auvergne/elevation.xyz")
    assert height_at(ihrf, "AUVERGNE", 43.99, 0.03)["value"] == pytest.approx(151.96)
    ihrf(f"model add AFRICA {TERRAIN}", folder / "dem/south-africa-topography.nc")
    assert height_at(ihrf, "AFRICA", -34.9, 15)["depth"] > 4000
    two_datums = sorted(folder.glob("dem/los_angeles_dem_*"))
    assert "34.9 m on average" in ihrf.refuses(f"model add LA {TERRAIN}", *two_datums)
    assert "geoid" in ihrf.refuses(f"model add LA {TERRAIN}", folder / "dem/egm_08_los_angeles.tif")


@slow
def test_the_service_lists_terrain_and_does_not_calculate_with_it(ihrf):
    ihrf(f"model add GROUND {TERRAIN}", dem("a.tif"))
    ihrf(f"model add QUASI {QUASIGEOID}", plane("q.gtx"))
    visitor = Visitor(ihrf.location)
    assert "GROUND" in visitor.get("/models").text
    calculator = visitor.get("/calculator").text
    assert "QUASI" in calculator
    assert "GROUND" not in calculator
