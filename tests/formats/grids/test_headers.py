"""Whatever a grid's header says that could change a value is honoured or refused."""

import struct
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Transformer
from rasterio.enums import ColorInterp

from registry.formats.text import units
from tests.formats import samples
from tests.formats.grids.reading import CORNER, assert_is_the_sample, at, read, refused
from tests.formats.samples import STEP, VALUES, isg
from tests.helpers import write, write_tiff

FROM_NORTH = VALUES[::-1].astype("f4")
ZERO_FILLED = np.nan_to_num(FROM_NORTH)
MASK = np.where(np.isnan(FROM_NORTH), 0, 255)
W0_AND_GM = {"w0": 62636856.0, "gm": 3.986004415e14}


def tiff_of(*bands, corner=CORNER, tags=None, options=None, **properties):
    west, north, step = corner
    profile = {"height": bands[0].shape[0], "width": bands[0].shape[1], "count": len(bands), "dtype": "float32"}
    profile |= {"crs": "EPSG:4326", "transform": rasterio.Affine(step, 0, west, 0, -step, north)} | (options or {})
    with rasterio.open("a.tif", "w", driver="GTiff", **profile) as file:
        for name, value in properties.items():
            setattr(file, name, value)
        file.update_tags(**tags or {})
        file.write(np.array(bands, dtype="f4"))
    return Path("a.tif")


def byn(**fields):
    """Return the sample BYN file with some more fields, at the places that the format's description gives them."""
    places = {"type": 22, "description": 40, "subtype": 42, "frame": 44, "ellipsoid": 46, "scale": 50, "tide": 68}
    places |= {"w0": 52, "gm": 60}
    content = bytearray(samples.byn(4, "<"))
    for name, value in fields.items():
        struct.pack_into("<d" if name in W0_AND_GM else "<h", content, places[name], value)
    return bytes(content)


def test_a_mask_and_a_nodata_value_both_hold():
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.open(tiff_of(ZERO_FILLED), "r+") as file:
        file.write_mask(MASK.astype("u1"))
    assert_is_the_sample(Path("a.tif"))
    with rasterio.open("a.tif", "r+") as file:
        file.nodata = 10.5
    assert np.isnan(read(Path("a.tif")).grid.values).sum() == 2


def test_an_alpha_band_is_a_mask():
    assert_is_the_sample(tiff_of(ZERO_FILLED, MASK, colorinterp=[ColorInterp.gray, ColorInterp.alpha]))


def test_of_several_bands_proj_or_the_user_names_one():
    path = tiff_of(FROM_NORTH / 100, FROM_NORTH)
    with refused("it has 2 bands: 1 'band 1', 2 'band 2'. Choose one"):
        read(path)
    with refused("--sheet '3' names none of them"):
        read(path, sheet="3")
    assert_is_the_sample(path, sheet="2")
    path = tiff_of(FROM_NORTH / 100, FROM_NORTH, descriptions=["geoid_undulation_accuracy", "geoid_undulation"])
    assert_is_the_sample(path)
    with refused("holds error estimates"):
        read(path, sheet="1")


def test_the_vertical_band_of_a_grid_of_velocities():
    names = ["east_velocity", "north_velocity", "up_velocity"]
    bands = (-FROM_NORTH, 2 * FROM_NORTH, FROM_NORTH)
    path = tiff_of(*bands, tags={"TYPE": "VELOCITY"}, descriptions=names, units=["millimetres per year"] * 3)
    assert_allclose(read(path, units.UPLIFT).grid.values, VALUES / 1000, rtol=1e-6)
    with refused("it holds velocities and not geoid heights"):
        read(path)


def test_a_subgrid_is_never_dropped_and_each_grid_agrees_with_proj():
    fine = 30 + np.arange(16.0).reshape(4, 4)
    tiff_of(np.nan_to_num(FROM_NORTH, nan=21), tags={"grid_name": "country"})
    names = {"grid_name": "city", "parent_grid_name": "country"}
    path = tiff_of(fine, corner=(-56.9, -32.5, 0.1), tags=names, options={"APPEND_SUBDATASET": "YES"})
    with refused("it has 2 grids: 1 'country', 2 'city'. Choose one"):
        read(path)
    proj = Transformer.from_pipeline(f'+proj=vgridshift +grids="{path.resolve()}" +multiplier=1')
    for sheet, latitude, longitude in (("city", -32.71, -56.68), ("1", -32.95, -56.1)):
        expected = proj.transform(longitude, latitude, 0)[2]
        assert_allclose(at(read(path, sheet=sheet), latitude, longitude), expected, atol=1e-6)


def test_overviews_are_not_subgrids():
    with rasterio.open(tiff_of(FROM_NORTH), "r+") as file:
        file.build_overviews([2])
    assert_is_the_sample(Path("a.tif"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tags": {"TYPE": "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL"}}, "differences between two height systems"),
        ({"tags": {"IHRF_REGISTRY_DIGEST": "0123"}}, "exported from a registry"),
        ({"descriptions": ["hydroid_height"]}, "chart datum"),
        ({"crs": "EPSG:4248"}, "the old datum PSAD56"),
        ({"crs": "EPSG:29191"}, "the old datum SAD69"),
        ({"crs": "EPSG:4121"}, "the old datum GGRS87"),
        ({"crs": "EPSG:4802"}, "does not count degrees from Greenwich"),
        ({"transform": rasterio.Affine(0.3, 0.1, -57, 0.1, -0.3, -32)}, "rotated or warped. Resample it first"),
    ],
    ids=range(8),
)
def test_a_geotiff_that_holds_something_else_or_lies_elsewhere(changes, message):
    with refused(message):
        read(tiff_of(FROM_NORTH, **changes))


def test_an_export_is_known_after_conversion_to_netcdf():
    rasterio.shutil.copy(tiff_of(FROM_NORTH, tags={"IHRF_REGISTRY_DIGEST": "ab12"}), "a.nc", driver="netCDF")
    with refused("exported from a registry"):
        read(Path("a.nc"))


def test_a_wrong_label_is_overruled_and_nad83_is_named(caplog):
    assert_is_the_sample(tiff_of(FROM_NORTH, crs="EPSG:4248"), crs="EPSG:4674")
    assert "it states PSAD56, and is read in SIRGAS 2000" in caplog.text
    assert_is_the_sample(tiff_of(FROM_NORTH, crs="EPSG:4617"))
    assert "differ by up to 2 m" in caplog.text


def test_the_users_environment_cannot_move_the_nodes(monkeypatch):
    path = write_tiff("a.tif", FROM_NORTH, *CORNER, tags={"AREA_OR_POINT": "Point"})
    monkeypatch.setenv("GTIFF_POINT_GEO_IGNORE", "YES")
    assert_is_the_sample(path)


def test_a_row_step_that_gdal_and_proj_read_differently():
    content = tiff_of(FROM_NORTH).read_bytes()
    with refused("southern one for PROJ"):
        read(content.replace(struct.pack("<2d", STEP, STEP), struct.pack("<2d", STEP, -STEP)))


def test_other_formats_state_a_rotation_a_datum_a_unit_or_a_functional():
    rotated = bytearray(samples.surfer_7())
    struct.pack_into("<d", rotated, 76, 30)
    with refused("rotated by 30°"):
        read(bytes(rotated))
    with refused("the old datum PSAD56"):
        read(isg(EPSG_code=4248))
    assert "NAD83" in read(isg(ref_frame="NAD83(2011)")).stated["ellipsoid"]
    assert_is_the_sample(isg(EPSG_code=7912, ref_frame="ITRF2014"))
    with refused("long_lat_unit 'radian' is not degree"):
        read("long_lat_unit radian\n" + samples.GDF)
    gravity = samples.GDF.replace("unit meter", "unit mgal")
    with refused("functional 'gravity_disturbance' is not one of gravity_anomaly"):
        read(gravity.replace("geoid", "gravity_disturbance"), units.ANOMALIES)
    assert_allclose(read(gravity.replace("geoid", "gravity_anomaly"), units.ANOMALIES).grid.values, VALUES * 1e-5)


@pytest.mark.parametrize(
    ("fields", "stated"),
    [
        ({}, {}),
        ({"type": 1, "subtype": 1}, {"kind": "quasigeoid"}),
        ({"type": 1, "subtype": 2, "frame": 1}, {"hybrid": True}),
        ({"type": 1, "tide": 2, "w0": 62636856.0}, {"kind": "geoid"}),
        ({"tide": 1, "ellipsoid": 1, **W0_AND_GM}, {"tide_system": "mean-tide", "ellipsoid": "WGS84", "w0": 62636856}),
        ({"ellipsoid": 3}, {"ellipsoid": "GRS67"}),
    ],
    ids=range(6),
)
def test_what_a_byn_header_states(fields, stated, caplog):
    assert assert_is_the_sample(byn(**fields)).stated == stated
    assert "its coordinates are in" not in caplog.text  # GDAL calls every BYN file NAD83.


@pytest.mark.parametrize(
    ("fields", "holding", "message"),
    [
        ({"type": 1, "description": 1}, units.GEOID_HEIGHTS, "holds error estimates"),
        ({"type": 2}, units.GEOID_HEIGHTS, "holds deflections of the vertical"),
        ({"type": 4, "subtype": 3}, units.ANOMALIES, "holds Bouguer anomalies"),
        ({"type": 1, "description": 2}, units.UPLIFT, "holds rates of change of geoid heights"),
        ({"scale": 1}, units.GEOID_HEIGHTS, "scaled extents"),
    ],
    ids=range(5),
)
def test_a_byn_file_of_something_else(fields, holding, message):
    with refused(message):
        read(byn(**fields), holding)


@pytest.mark.slow
def test_a_byn_header_counts_in_the_declaration(ihrf):
    path = write("a.byn", byn(type=1, **W0_AND_GM))
    assert "header says tide system tide-free" in ihrf.refuses(
        "model add M --zero-degree full --tide-system zero-tide", path
    )
    model = ihrf.one("model add M --zero-degree full", path)
    assert (model["kind"], model["tide_system"], model["w0"]) == ("geoid", "tide-free", 62636856.0)
    assert "which --zero-degree gm leaves unused" in ihrf("model add M --zero-degree gm", path).stderr
    assert "NAD83(CSRS)" in ihrf.refuses("model add M --zero-degree full", write("b.byn", byn(frame=1, **W0_AND_GM)))


def test_files_beside_a_grid_are_named_if_they_would_change_it(caplog):
    path = tiff_of(FROM_NORTH)
    write("a.tif.aux.xml", '<PAMDataset><MDI key="STATISTICS_MEAN">15</MDI></PAMDataset>')
    values = read(path).grid.values
    assert not caplog.text
    write(
        "a.tif.aux.xml",
        '<PAMDataset><PAMRasterBand band="1"><NoDataValue>12</NoDataValue></PAMRasterBand></PAMDataset>',
    )
    assert_array_equal(read(path).grid.values, values)
    assert "a.tif.aux.xml beside it is not read" in caplog.text
