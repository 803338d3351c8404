"""A netCDF grid's nodes come from its coordinate variables, and every CF attribute that changes a value holds."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import rasterio.shutil
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import CRS, Transformer
from scipy.io import netcdf_file

from registry.terms import AxisOrder
from tests.formats.grids.reading import CORNER, LATITUDES, LONGITUDES, assert_is_the_sample, at, read, refused
from tests.formats.samples import VALUES
from tests.helpers import write_tiff

NORTH, EAST = {"units": "degrees_north"}, {"units": "degrees_east"}
GRID = ("lat", "lon")


def classic(**changes):
    """Write the sample grid. Each keyword gives a variable's dimensions, values and attributes, or None to omit it."""
    variables = {"lat": (("lat",), LATITUDES, NORTH), "lon": (("lon",), LONGITUDES, EAST), "z": (GRID, VALUES, {})}
    with netcdf_file("a.nc", "w") as file:
        for name, description in (variables | changes).items():
            if description is None:
                continue
            dimensions, values, attributes = description
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            variable = file.createVariable(name, values.dtype, dimensions)
            variable.data[...] = values
            for key, value in attributes.items():
                setattr(variable, key, value)
    return Path("a.nc")


def filled(mark, dtype="f4", scale=1):
    return np.nan_to_num(VALUES / scale, nan=mark).astype(dtype)


def mapping(attributes):
    return (), np.array(0, dtype="i4"), attributes


def netcdf_4():
    """Write the sample grid with the netCDF library itself, through GDAL."""
    rasterio.shutil.copy(write_tiff("a.tif", VALUES[::-1], *CORNER), "a.nc", driver="netCDF", FORMAT="NC4")
    return Path("a.nc")


def test_attributes_left_over_from_before_a_crop_do_not_move_the_nodes():
    stale = {"crs_wkt": CRS(4326).to_wkt().encode(), "GeoTransform": "-60 0.3333333 0 -30 0 -0.3333333"}
    assert_is_the_sample(
        classic(
            lat=(("lat",), LATITUDES, NORTH | {"actual_range": np.array([-40.0, -30.0])}),
            z=(GRID, VALUES, {"grid_mapping": "crs"}),
            crs=mapping(stale),
        )
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"lat": (("lat",), LATITUDES[::-1], {}), "z": (GRID, VALUES[::-1], {})},
        {"lon": (("lon",), -LONGITUDES, {"units": "degrees_west"})},
        {"lon": (("lon",), LONGITUDES.round(3), EAST), "lat": (("lat",), LATITUDES.round(2), NORTH)},
        {"lon": (("lon",), np.arange(4, dtype="i2"), {"scale_factor": np.float64(1 / 3), "add_offset": -57.0})},
        {"lat": None, "phi": (("row",), LATITUDES, NORTH), "z": (("lon", "row"), VALUES.T, {})},
        {"z": (("time", *GRID), VALUES[None], {})},
        {"lat": (("lat",), LATITUDES, {"bounds": "edges"}), "edges": (("lat", "two"), np.zeros((3, 2)), {})},
    ],
    ids=["from north", "west", "rounded", "packed", "other names", "one time", "bounds"],
)
def test_coordinates_in_all_their_forms(changes):
    assert_is_the_sample(classic(**changes))


def test_single_precision_coordinates_across_the_antimeridian():
    file = read(classic(lon=(("lon",), np.array([179.8, 179.9, -180, -179.9], dtype="f4"), EAST)))
    assert_array_equal(at(file, [-33] * 4, [179.8, 179.9, 180, -179.9]), VALUES[0])


def test_axes_that_the_file_does_not_name_are_asked_for():
    unnamed = {"a": (("a",), LONGITUDES, {}), "b": (("b",), LATITUDES, {}), "z": (("a", "b"), VALUES.T, {})}
    path = classic(lat=None, lon=None, **unnamed)
    with refused("is 'a' the latitude? Say so with --axes"):
        read(path)
    assert_is_the_sample(path, axes=AxisOrder.LON_LAT)


@pytest.mark.parametrize(
    ("values", "attributes"),
    [
        (filled(-99), {"missing_value": np.float32(-99), "_FillValue": np.float32("nan")}),
        (filled(-99.9), {"missing_value": np.array([-77, -99.9])}),
        (filled(-99), {"missing_value": "-99.f"}),
        (filled(77), {"valid_range": np.array([10.5, 20.5], dtype="f4")}),
        (filled(77), {"valid_max": np.float32(20.5)}),
        (filled(0), {"valid_min": np.float32(10.5)}),
        (filled(400, "i2", 0.25), {"scale_factor": 0.25, "valid_range": np.array([0, 100], dtype="i2")}),
        (filled(400, "i2", 0.25), {"scale_factor": 0.25, "valid_range": np.array([0, 25], dtype="f4")}),
        (filled(-32767, "i2", 2**-10), {"scale_factor": 2**-10}),
        (filled(255, "u1", 0.125).view("i1"), {"scale_factor": 0.125, "_Unsigned": "true", "_FillValue": np.int8(-1)}),
    ],
    ids=range(10),
)
def test_every_mark_of_a_missing_value_holds(values, attributes):
    assert_is_the_sample(classic(z=(GRID, values, attributes)))


def test_one_of_several_variables_is_chosen():
    path = classic(error=(GRID, VALUES / 100, {}))
    with refused("Choose one by its name or number with --sheet NAME"):
        read(path)
    assert assert_is_the_sample(path, sheet="z").origin.understood["layer"] == "z"


def test_a_projected_grid_in_kilometres():
    """The values are a plane in UTM coordinates, which bilinear interpolation gives back exactly."""
    x, y = 500 + 10.0 * np.arange(8), 6350 + 10.0 * np.arange(6)
    plane = {"lat": None, "lon": None, "x": (("x",), x, {"units": "km"}), "y": (("y",), y, {"units": "km"})}
    plane["z"] = (("y", "x"), (x - 500) / 10 + (y[:, None] - 6300) / 20, {"grid_mapping": "crs"})
    east, north = Transformer.from_crs(4674, 31981, always_xy=True).transform(-56.5, -32.8)
    expected = (east - 500e3) / 1e4 + (north - 6300e3) / 2e4
    assert_allclose(
        at(read(classic(**plane, crs=mapping({"crs_wkt": CRS(31981).to_wkt().encode()}))), -32.8, -56.5), expected
    )
    with refused("states no projection. Name that with --crs"):
        read(classic(**plane))
    assert_allclose(at(read(classic(**plane), crs="EPSG:31981"), -32.8, -56.5), expected)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lat": (("lat",), np.array([-33, -32.67, -32.3]), NORTH)}, "along 'lat' are not evenly spaced"),
        ({"lat": (("lat",), np.array([-33, np.nan, -32]), NORTH)}, "not evenly spaced"),
        ({"lat": (("lat",), LATITUDES, {"standard_name": "grid_latitude"})}, "are rotated"),
        ({"lat": (("lat",), np.radians(LATITUDES), {"units": "radians"})}, "not degrees north and east"),
        ({"lat": None}, "does not say where its nodes are"),
        ({"z": (("time", *GRID), np.stack([VALUES] * 2), {})}, "runs along time (2), lat (3), lon (4)"),
        ({"z": (GRID, VALUES, {"positive": "down"})}, "positive downwards"),
        ({"z": None}, "none of its variables is a grid"),
        (
            {"z": (GRID, VALUES, {"grid_mapping": "crs"}), "crs": mapping({"crs_wkt": CRS(4248).to_wkt().encode()})},
            "PSAD56",
        ),
    ],
    ids=range(9),
)
def test_what_cannot_be_honoured_is_refused(changes, message):
    with refused(message):
        read(classic(**changes))


def test_cdf_5_is_named_with_the_way_to_convert_it():
    with refused("CDF-5, which is not read. Convert it: nccopy"):
        read(b"CDF\x05" + bytes(44))


@pytest.mark.slow
def test_packed_values_agree_with_xarray():
    import xarray

    chance = np.random.default_rng(5)
    latitude, longitude = 10 - np.arange(40) / 12, -80 + np.arange(50) / 30
    values = np.where(chance.random((50, 40)) < 0.02, np.nan, chance.uniform(10, 30, (50, 40)))
    packing = {"dtype": "i2", "scale_factor": 0.001, "add_offset": 20.0, "_FillValue": -32768}
    whole = xarray.DataArray(values, {"lon": longitude, "lat": latitude}, name="n")
    whole[3:-5, 7:].to_netcdf("a.nc", engine="scipy", encoding={"n": packing})
    places = chance.uniform([7, -79.8], [9, -78.7], (500, 2)).T
    with xarray.open_dataarray("a.nc", engine="scipy") as oracle:
        expected = oracle.interp(lat=xarray.DataArray(places[0]), lon=xarray.DataArray(places[1])).to_numpy()
    assert_allclose(at(read(Path("a.nc")), *places), expected, atol=1e-9)


@pytest.mark.slow
def test_netcdf_4_follows_no_link_out_of_the_file():
    with h5py.File("other.h5", "w") as other:
        other["z"] = VALUES
    with h5py.File(netcdf_4(), "a") as file:
        file["linked"] = h5py.ExternalLink(str(Path("other.h5").resolve()), "z")
    assert "layer" not in assert_is_the_sample(Path("a.nc")).origin.understood
    VALUES.tofile("values.raw")
    with h5py.File("a.nc", "a") as file:
        file.create_dataset("outside", VALUES.shape, "f8", external=[("values.raw", 0, VALUES.nbytes)])
    with refused("the values of 'outside' lie in other files"):
        read(Path("a.nc"))


@pytest.mark.slow
def test_a_small_file_that_claims_a_huge_grid_is_refused_unread():
    with h5py.File("a.nc", "w") as file:
        file.create_dataset("z", (200_000, 200_000), "f4", chunks=(100, 100))
    with refused("which is the limit"):
        read(Path("a.nc"))


@pytest.mark.slow
def test_a_compression_that_needs_a_plugin_is_named():
    zstandard = 32015
    with h5py.File("a.nc", "w") as file:
        file.create_dataset("z", (3, 4), "f4", compression=zstandard, allow_unknown_filter=True)
    with refused("its compression is not deflate. Convert it"):
        read(Path("a.nc"))


def test_a_library_that_does_not_finish_is_stopped(monkeypatch):
    monkeypatch.setattr("registry.formats.grids.child_process.TIMEOUT_SECONDS", 0.001)
    with refused("crashed or did not finish"):
        read(netcdf_4())


@pytest.mark.slow
def test_real_files_with_even_and_with_uneven_rows(data):
    with refused("the values run from"):  # The nodes are accepted, and terrain is too high for a geoid.
        read(data / "terrain/dem/south-africa-topography.nc")
    with refused("along 'Y' are not evenly spaced"):
        read(data / "terrain/dem/terreno_cordillera_SA.nc")
