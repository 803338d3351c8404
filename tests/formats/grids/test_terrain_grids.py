"""Grids of terrain heights: SRTM tiles, and what the other formats do differently for them."""

import gzip
from pathlib import Path

import numpy as np
import pytest
import rasterio
from scipy.io import netcdf_file

from registry import InputError
from registry.formats.grids.grid_files import read_grid
from registry.formats.tables.options import ReadOptions
from registry.formats.text.units import TERRAIN_HEIGHTS
from registry.terms import AxisOrder
from tests.formats.damage import QUICK_TRIALS, TRIALS, count_accepted
from tests.helpers import write, write_gtx, zipped
from tests.terrain_files import dem, hgt

TWO_GRIDS = "\n 1 2 10 12\n 1 1\n\n 4000 5000 6000\n 1000 999 3000\n 1 2 10 12\n 1 2\n 7 8\n 9 10\n"
MERCATOR_ROWS = np.degrees(np.arctan(np.sinh(np.linspace(0.5, 1.0, 12))))


def read(path, **options):
    return read_grid(path, ReadOptions(**options), TERRAIN_HEIGHTS)


def uneven_list(name="rows.xyz", rows=MERCATOR_ROWS):
    return write(name, "".join(f"{x} {y:.6f} {100 * y + x:.4f}\n" for y in rows[::-1] for x in (100, 101, 102)))


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("S01E009.hgt", bytes),
        ("s01e009.SRTMGL3.HGT.gz", lambda data: gzip.compress(data, 1)),
        ("download.zip", lambda data: zipped({"tiles/S01E009.hgt": data})),
    ],
)
def test_an_srtm_tile_lies_where_its_name_says(name, pack):
    heights = np.zeros((1201, 1201), ">i2")
    heights[0, :3] = 999, -32768, -12
    grid = read(write(name, pack(heights.tobytes()))).grid
    assert (grid.south, grid.north, grid.west, grid.east) == (-1, 0, 9, 10)
    np.testing.assert_array_equal(grid.values[-1, :3], [999, np.nan, -12])


@pytest.mark.slow
def test_srtm_tiles_are_read_as_gdal_reads_them(data):
    fine = hgt("N00W180.hgt", np.add.outer(np.arange(3601), np.arange(3601) // 2))
    for path in (data / "terrain/dem/S33W070.hgt", fine):
        grid = read(path).grid
        with rasterio.open(path) as dataset:
            np.testing.assert_array_equal(grid.values[::-1], dataset.read(1, masked=True).astype("f4").filled(np.nan))
            assert (grid.west, grid.north) == pytest.approx(dataset.xy(0, 0))


@pytest.mark.parametrize(
    ("name", "rows", "message"),
    [("andes.hgt", 1201, "only its name"), ("N95E000.hgt", 1201, "no SRTM tile has"), ("N05E000.hgt", 9, "cut short")],
)
def test_a_bad_srtm_tile_is_refused(name, rows, message):
    with pytest.raises(InputError, match=message):
        read(hgt(name, np.zeros((rows, 1201))))


def test_an_srtm_tile_is_no_geoid():
    with pytest.raises(InputError, match="--kind terrain"):
        read_grid(hgt("N05E000.hgt", np.zeros((1201, 1201))), ReadOptions())


def test_gravsoft_terrain_may_have_a_label_on_two_lines_and_further_grids():
    np.testing.assert_array_equal(read(write("dtm", TWO_GRIDS)).grid.values, [[1000, 999, 3000], [4000, 5000, 6000]])
    for damaged in (TWO_GRIDS + "11\n", TWO_GRIDS.replace(" 999", ""), TWO_GRIDS.replace(" 999", " 9 99")):
        with pytest.raises(InputError, match="no whole grid"):
            read(write("dtm", damaged))
    with pytest.raises(InputError, match="more values than"):
        read_grid(write("dtm", TWO_GRIDS), ReadOptions())


def test_the_marks_of_terrain_are_not_those_of_a_geoid():
    values = read(dem("a.tif", [[999, -999, 1], [-9999, -32768, -32767]])).grid.values
    np.testing.assert_array_equal(values, [[np.nan] * 3, [999, -999, 1]])
    assert read(write_gtx("a.gtx", [[10, 2500], [30, 40]], 0, 0, 1)).grid.values[0, 1] == 2500


def test_uneven_rows_are_resampled_and_a_plane_stays_one():
    with netcdf_file("rows.nc", "w") as file:
        for name, values in (("lat", MERCATOR_ROWS[::-1]), ("lon", [100, 101, 102])):
            file.createDimension(name, len(values))
            file.createVariable(name, "d", (name,))[:] = values
        file.createVariable("z", "d", ("lat", "lon"))[:] = np.add.outer(100 * MERCATOR_ROWS[::-1], [100, 101, 102])
    for path in (Path("rows.nc"), uneven_list()):
        grid = read(path).grid
        assert grid.row_step <= np.diff(MERCATOR_ROWS).min()
        latitudes = np.linspace(MERCATOR_ROWS[0], MERCATOR_ROWS[-1], len(grid.values))
        np.testing.assert_allclose(grid.values, np.add.outer(100 * latitudes, [100, 101, 102]), atol=1e-3)
        with pytest.raises(InputError, match=r"not evenly spaced|not nodes of a regular"):
            read_grid(path, ReadOptions())
    with pytest.raises(InputError, match="not nodes of a regular"):
        read(uneven_list(rows=np.delete(MERCATOR_ROWS, 5)))


def test_a_mark_is_not_blended_into_resampled_rows():
    text = uneven_list().read_text().replace(f"{100 * MERCATOR_ROWS[4] + 101:.4f}", "-1")
    values = read(write("marked.xyz", text), nodata=-1).grid.values
    assert np.isnan(values[:, 1]).any()
    assert np.nanmin(values) > 2700


def test_feet_are_converted_if_stated_and_asked_about_on_a_map_in_feet():
    assert read(dem("ft.tif", np.full((2, 2), 10_000), units=["ft"])).grid.values[0, 0] == pytest.approx(3048)
    on_map = {"south": 1.8e6, "west": 6.5e6, "step": 10}
    compound = read(dem("navd.tif", np.full((2, 2), 3937), crs="EPSG:2229+6360", **on_map))
    assert (compound.grid.values[0, 0], compound.stated["heights"]) == (pytest.approx(1200), "physical")
    with pytest.raises(InputError, match="whether its heights are too"):
        read(dem("plane.tif", np.full((2, 2), 3937), crs="EPSG:2229", **on_map))
    with pytest.raises(InputError, match="If they are feet"):
        read(dem("bare.tif", np.full((2, 2), 10_000)))


@pytest.mark.parametrize("trials", [QUICK_TRIALS, pytest.param(TRIALS, marks=pytest.mark.slow)])
def test_damaged_terrain_is_read_or_refused(trials):
    def read_as_tile(path):
        return read(write("N05E000.hgt", path.read_bytes()))

    tile = zipped({"N05E000.hgt": bytes(2 * 1201**2)})
    assert count_accepted("srtm", read_as_tile, tile, trials // 2) < trials // 2
    assert count_accepted("gravsoft terrain", read, TWO_GRIDS, trials) < trials
    uneven = uneven_list().read_text()
    assert count_accepted("uneven", lambda path: read(path, axes=AxisOrder.LON_LAT), uneven, trials) < trials
