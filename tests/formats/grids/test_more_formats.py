"""Esri ASCII, GeographicLib's PGM and ICGEM's values at points are read, and so are coarsely printed coordinates."""

import gzip
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Transformer

from registry import InputError
from tests.formats.damage import TRIALS, count_accepted
from tests.formats.grids.reading import CORNER, assert_is_the_sample, at, read, refused
from tests.formats.samples import VALUES, body, isg, nodes
from tests.helpers import write, write_tiff

ESRI = "ncols 4\nnrows 3\nxllcenter -57\nyllcenter -33\ncellsize 0.333333\nNODATA_value -77\n" + body(VALUES[::-1], -77)

PIXELS = 40_000 + 100 * np.arange(5)[:, None] + np.arange(8)
PGM = (
    b"P5\n# Geoid file in PGM format\n# Offset -108\n# Scale 0.003\n# Origin 90N 0E\n# Vertical_Datum WGS84\n"
    b"8    5\n65535\n" + PIXELS.astype(">u2").tobytes()
)

POINTS = (
    "tide_system zero_tide\nrefsysname GRS80\nnumber_of_points 11\ndescription of columns ----\n"
    " 1 identifier (from input)\n 2 longitude (from input) [degree]\n 3 latitude (from input) [degree]\n"
    " 4 h_over_ell (from input) [meter]\n 5 height_anomaly [meter]\nend_of_head ====\n"
) + nodes("P7 {lon:.6f} {lat:.6f} 120.5 {value}")


def test_esri_ascii_as_gdal_writes_it_and_as_people_do():
    tiff = write_tiff("a.tif", np.nan_to_num(VALUES[::-1], nan=-77), *CORNER, nodata=-77)
    rasterio.shutil.copy(tiff, "a.asc", driver="AAIGrid")
    for content in (
        Path("a.asc").read_bytes(),
        ESRI.upper().replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
        ESRI.replace("cellsize", "dx 0.333333\ndy").replace("-77.0000", "nan").replace("-77", "nan"),
    ):
        assert assert_is_the_sample(content).origin.understood["format"] == "Esri ASCII"


def test_a_projected_esri_grid_takes_its_system_from_the_option(caplog):
    path = write("a.asc", "ncols 2\nnrows 2\nxllcorner 450000\nyllcorner 6250000\ncellsize 100000\n10 20\n10 20\n")
    write("a.prj", rasterio.CRS.from_epsg(31981).to_wkt())
    with refused("name its system with --crs"):
        read(path)
    assert "a.prj beside it is not read" in caplog.text
    east, _ = Transformer.from_crs(4674, 31981, always_xy=True).transform(-56.5, -32.8)
    assert_allclose(at(read(path, crs="EPSG:31981"), -32.8, -56.5), 10 + (east - 500_000) / 10_000)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_pgm_grid_starts_at_the_north_pole_and_closes_round_the_earth(pack):
    file = read(pack(PGM))
    pixels = np.array([PIXELS[0, 0], PIXELS[1, 2], (PIXELS[3, 7] + PIXELS[3, 0]) / 2])
    assert_allclose(at(file, [90, 45, -45], [0, 90, -22.5]), -108 + 0.003 * pixels, atol=1e-6)
    assert file.stated == {"ellipsoid": "WGS84"}


def test_icgem_values_at_points(caplog):
    stated = assert_is_the_sample(POINTS).stated
    assert stated == {"kind": "quasigeoid", "tide_system": "zero-tide", "ellipsoid": "GRS80"}
    assert "kind" not in assert_is_the_sample(POINTS.replace(" 120.5 ", " 0.0 ")).stated
    assert "evaluated on the ellipsoid" in caplog.text
    two = POINTS.replace(" 5 height", " 5 gravity [mGal]\n 6 height").replace(" 120.5 ", " 120.5 979500 ")
    with refused("it has 2 functionals"):
        read(two)
    assert_is_the_sample(two, sheet="height_anomaly")
    with refused("line 9: functional 'gravity' is not a geoid height"):
        read(two, sheet="gravity")


@pytest.mark.parametrize(("minutes", "decimals"), [(1, 3), (2.5, 3), (5, 2)])
def test_coarsely_printed_nodes_lie_on_their_whole_arcs(minutes, decimals):
    latitude, longitude = np.meshgrid(-35 + np.arange(1, 9) * minutes / 60, 302 + np.arange(2, 12) * minutes / 60)
    values = 20 + np.arange(latitude.size) / 64
    rows = zip(longitude.ravel(), latitude.ravel(), values, strict=True)
    content = "".join(f"{x:.{decimals}f} {y:.{decimals}f} {value}\n" for x, y, value in rows)
    assert_array_equal(at(read(content), latitude, longitude), values)


def test_an_isg_step_that_fits_the_extents_as_they_are_printed():
    extents = {"lat_min": "-4.983330000000", "lat_max": "-4.883334000000", "delta_lat": "0.033332000000"}
    path = write("a.isg", isg(ISG_format="1.01", lon_min="-57.166667", lon_max="-55.833333", **extents))
    grid = read(path).grid
    assert (grid.south, grid.row_step) == pytest.approx((-4.98333 + 0.033332 / 2, 0.033332), abs=1e-12)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ESRI.replace("cellsize", "rotation 5\ncellsize"), "line 5: 'rotation 5' is not a new key"),
        (ESRI.replace("cellsize", "xllcorner -57\ncellsize"), "stands beside xllcorner"),
        (ESRI.replace("0.333333", "0"), "is not above zero"),
        (ESRI[:-9], "only 11 values"),
        (PGM[:-1], "only 4 of its header's 5 rows"),
        (PGM + b"\0\0", "more than the 5 rows"),
        (PGM.replace(b"90N 0E", b"10N 80W"), "Origin '10N 80W' is not 90N 0E"),
        (b"P5\n2 2\n255\n\0\1\2\3", "a PGM image, but without"),
        (POINTS[: POINTS.rindex("P7")], "is not the 10 that follow"),
        ("".join(f"{x} {y} 20\n" for x in (302, 302.017, 302.036, 302.05) for y in (1, 2)), "not nodes of a regular"),
        (np.arange(500, dtype=">i2").tobytes(), "If GDAL reads it, convert it"),
        (b"NUM_OREC\x0b" + bytes(200), "this is an NTv2 grid"),
    ],
    ids=range(12),
)
def test_faults(content, message):
    with refused(message) as caught:
        read(content)
    assert "damaged" not in str(caught.value)


@pytest.mark.parametrize("size", [b"30000", b"2000000"])
def test_a_header_that_claims_a_huge_grid_costs_no_memory(size):
    esri = ESRI.encode().replace(b"4\nnrows 3", size + b"\nnrows " + size)
    tracemalloc.start()
    try:
        for content in (esri, PGM.replace(b"8    5", size + b" " + size)):
            with pytest.raises(InputError, match=r"which is the limit|has only"):
                read(content)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "content"), {"Esri": ESRI, "PGM": PGM, "points": POINTS}.items(), ids=range(3))
def test_damage_gives_a_grid_or_our_own_error(name, content):
    assert count_accepted(name, read, content, TRIALS) < TRIALS
