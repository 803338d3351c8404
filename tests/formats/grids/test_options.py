"""``--nodata`` and ``--west-positive`` hold for every format, and a grid that seems to need one gets a warning."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Transformer

from registry.terms import AxisOrder
from tests.formats import samples
from tests.formats.grids.reading import CORNER, LATITUDES, LONGITUDES, assert_is_the_sample, at, read, refused
from tests.formats.samples import VALUES, nodes
from tests.helpers import QUASIGEOID, write, write_gtx, write_tiff

SLOPE = 20 + np.add.outer(np.arange(6) / 8, np.arange(6) / 16)


@pytest.mark.parametrize("name", samples.GRIDS)
def test_nodata_can_be_declared_for_every_format(name):
    assert_array_equal(read(samples.GRIDS[name], nodata=15.75).grid.values, np.where(VALUES == 15.75, np.nan, VALUES))


@pytest.mark.parametrize("nodata", [0, -5])
def test_nodata_is_given_packed_or_unpacked(nodata):
    packed = np.nan_to_num((VALUES[::-1] + 5) * 4).astype(np.uint16)
    assert_is_the_sample(write_tiff("a.tif", packed, *CORNER, scales=[0.25], offsets=[-5]), nodata=nodata)


@pytest.mark.parametrize("mark", [0, -99, 99.99])
def test_a_value_that_fills_a_corner_gets_a_warning(mark, caplog):
    values = SLOPE.copy()
    values[0, :2] = mark
    path = write_gtx("a.gtx", values, -35, -58, 1)
    assert np.isnan(read(path, nodata=mark).grid.values).sum() == 2
    assert "does not fit" not in caplog.text
    read(path)
    assert f"the value {mark}, at 2 nodes, does not fit" in caplog.text
    assert f"add --nodata {mark}." in caplog.text


def test_a_grid_that_passes_through_zero_gets_no_warning(caplog):
    for values in (SLOPE - 20.25, ((SLOPE - 20.25) / 30).round(2)):
        assert (read(write_gtx("a.gtx", values, -35, -58, 1)).grid.values == 0).sum() > 2
    assert not caplog.text


@pytest.mark.parametrize("mark", [-2147479936, 1001])
def test_gtx_has_no_value_where_proj_has_none(mark):
    values = SLOPE.copy()
    values[:2, :2] = mark
    path = write_gtx("a.gtx", values, -35, -58, 1)
    proj = Transformer.from_pipeline(f'+proj=vgridshift +grids="{path.resolve()}" +multiplier=1')
    theirs = np.array(proj.transform([-57.5, -54.5], [-34.5, -31.5], [0, 0])[2])
    assert_allclose(at(read(path), [-34.5, -31.5], [-57.5, -54.5]), np.where(np.isinf(theirs), np.nan, theirs))


@pytest.mark.parametrize("name", samples.GRIDS)
def test_west_positive_mirrors_every_format(name):
    latitude, longitude = np.meshgrid(LATITUDES, LONGITUDES, indexing="ij")
    assert_array_equal(at(read(samples.GRIDS[name], west_positive=True), latitude, -longitude), VALUES.ravel())


def test_longitudes_that_fall_along_the_rows_get_a_warning(caplog):
    content = nodes("{lat:.6f} {lon:.6f} {value}").replace(" -", " ")
    assert_is_the_sample(content, axes=AxisOrder.LAT_LON, west_positive=True)
    assert not caplog.text
    read(content, axes=AxisOrder.LAT_LON)
    assert "fall from 57 to 56" in caplog.text


def test_a_projected_grid_has_no_longitudes_to_turn():
    with refused("Leave --west-positive out"):
        read(write_tiff("a.tif", VALUES, 500_000, 6_400_000, 1000, crs="EPSG:31981"), west_positive=True)


@pytest.mark.slow
def test_the_options_reach_a_stored_model_and_a_mirrored_grid_is_named(ihrf):
    values = SLOPE.copy()
    values[0, 0] = 0
    path = write_gtx("a.gtx", values, -35, 53, 1)
    ihrf("station import", write("s.csv", "station,lat,lon,h\nA,-32,-56,91\n"))
    assert "covers no station, but it would" in ihrf(f"model add M {QUASIGEOID}", path).stderr
    said = ihrf(f"model add M {QUASIGEOID} --west-positive --nodata 0", path).stderr
    assert "leaves 1 node without a value" in said
    assert "Warning" not in said
    assert ihrf.one("model sample M --station A")["value"] == SLOPE[3, 3]
    east_positive = write_gtx("b.gtx", SLOPE, -35, 302, 1)
    assert "Warning" not in ihrf(f"model add E {QUASIGEOID}", east_positive).stderr
    assert "leave --west-positive out" in ihrf(f"model add E {QUASIGEOID} --west-positive", east_positive).stderr
