"""Every grid format gives the same sample grid, and a file that cannot be read soundly is refused."""

import gzip
import re
import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import rasterio.shutil
from numpy.testing import assert_allclose
from pyproj import Transformer

from registry import InputError
from registry.terms import AxisOrder
from tests.formats import samples
from tests.formats.grids.reading import CORNER, assert_is_the_sample, read, refused
from tests.formats.samples import VALUES, isg, nodes
from tests.helpers import QUASIGEOID, write, write_tiff

EDGES = {"lat_min": "-33.166667", "lat_max": "-32.166667", "lon_min": "-57.166667", "lon_max": "-55.833333"}


@pytest.mark.parametrize("name", samples.GRIDS)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_format_is_told_from_its_content(name, pack):
    content = samples.GRIDS[name]
    file = assert_is_the_sample(pack(content if isinstance(content, bytes) else content.encode()))
    assert file.origin.understood["format"] == name


@pytest.mark.parametrize("name", [name for name, content in samples.GRIDS.items() if isinstance(content, str)])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_grids_from_windows(name, encoding):
    assert_is_the_sample(samples.GRIDS[name].replace("\n", "\r\n").encode(encoding))


@pytest.mark.parametrize(
    "content",
    [samples.ngs(">"), samples.byn(4, ">"), samples.byn(2, "<"), samples.netcdf(("lon", "lat"))],
    ids=range(4),
)
def test_byte_orders_and_axis_orders(content):
    assert_is_the_sample(content)


def test_netcdf_4():
    rasterio.shutil.copy(write_tiff("a.tif", VALUES[::-1], *CORNER), "a.nc", driver="netCDF", FORMAT="NC4")
    assert_is_the_sample(Path("a.nc"))


@pytest.mark.parametrize(
    "name",
    ["GTX", "NGS .bin", "BYN", "Surfer 6", "Surfer 7", "netCDF", "ISG 2.0", "GRAVSOFT", "Surfer ASCII", "ICGEM gdf"],
)
def test_a_file_cut_short_is_never_filled_up(name):
    content = samples.GRIDS[name]
    with pytest.raises(InputError, match=r"cut short|bytes, and a"):
        read(content[:-4] if isinstance(content, bytes) else content[: content.rindex("\n", 0, -1)])


@pytest.mark.parametrize("pixel", ["Area", "Point"])
@pytest.mark.parametrize("nodata", [np.nan, -9999, 9999, -88.8888])
def test_geotiff_pixels_and_undeclared_nodata(pixel, nodata):
    values = np.nan_to_num(VALUES[::-1], nan=nodata).astype(np.float32)
    assert_is_the_sample(write_tiff("a.tif", values, *CORNER, tags={"AREA_OR_POINT": pixel}))


def test_an_integer_band_is_scaled_and_offset():
    raw = np.nan_to_num((VALUES[::-1] + 5) * 4, nan=65535).astype(np.uint16)
    assert_is_the_sample(write_tiff("a.tif", raw, *CORNER, scales=[0.25], offsets=[-5], nodata=65535))


@pytest.mark.parametrize(("unit", "metres"), [("mm", 0.001), ("ft", 0.3048), ("US survey foot", 1200 / 3937)])
def test_other_units_are_converted_when_the_file_says_so(unit, metres):
    grid = read(write_tiff("a.tif", VALUES[::-1] / metres, *CORNER, units=[unit])).grid
    assert_allclose(grid.values, VALUES)
    assert_allclose(read(isg(VALUES[::-1] / metres, data_units=unit)).grid.values, VALUES, atol=1e-4)


def test_what_the_file_does_not_say_is_refused_by_range():
    with refused("Are they in another unit than metres"):
        read(write_tiff("mm.tif", VALUES * 1000, *CORNER))
    with refused("not degrees of latitude and longitude"):
        read(write_tiff("utm.tif", VALUES, 500_000, 6_400_000, 1000, crs=None))
    with refused("is not a length"):
        read(write_tiff("g.tif", VALUES, *CORNER, units=["mGal"]))


def test_a_projected_grid_is_sampled_in_its_own_plane(ihrf):
    """The values are a plane in UTM coordinates, which bilinear interpolation gives back exactly."""
    east, north = np.meshgrid(500_000 + 10_000 * np.arange(8), 6_400_000 - 10_000 * np.arange(6))
    values = 15 + (east - 500_000) / 1e4 + (north - 6_400_000) / 2e4
    write_tiff("utm.tif", values, 495_000, 6_405_000, 10_000, crs="EPSG:31981")
    extents = {"north_min": 6_350_000, "north_max": 6_400_000, "east_min": 500_000, "east_max": 570_000}
    write(
        "utm.isg",
        isg(
            values,
            coord_type="projected",
            coord_units="meters",
            EPSG_code=31981,
            nrows=6,
            ncols=8,
            delta_north=10000,
            delta_east=10000,
            **extents,
        ),
    )
    x, y = Transformer.from_crs(4674, 31981, always_xy=True).transform(-56.50981698, -32.80055949)
    ihrf("station import", write("s.csv", "station,lat,lon,h\nUYPT,-32.80055949,-56.50981698,91\nFAR,40,120,5\n"))
    for name in ("utm.tif", "utm.isg"):
        model = ihrf.one(f"model add {name} {QUASIGEOID} {name}")
        assert -33.1 < model["south"] < -32.8 < model["north"] < -32.5
        ihrf(f"compute --model {name} --method rigorous")
        assert ihrf.steps("UYPT")["model_value"] == pytest.approx(
            15 + (x - 500_000) / 1e4 + (y - 6_400_000) / 2e4, abs=1e-9
        )
    ihrf("verify")


def test_a_bands_name_is_no_evidence_of_the_kind():
    assert read(write_tiff("a.tif", VALUES, *CORNER, descriptions=["geoid_undulation"])).stated == {}


@pytest.mark.parametrize("version", ["1.0", "1.01"])
def test_isg_1_extents_are_cell_edges(version):
    only_in_2 = dict.fromkeys(
        ("data_type", "data_units", "data_format", "data_ordering", "ref_ellipsoid", "tide_system", "coord_type")
    )
    assert (
        "kind"
        not in assert_is_the_sample(
            isg(ISG_format=version, units="meters", reference="--", **EDGES, **only_in_2)
        ).stated
    )


def test_isg_2_in_all_its_forms():
    dms = {
        "lat_min": """-33°00'00\"""",
        "lat_max": """-32°20'00\"""",
        "lon_min": """-57°00'00\"""",
        "lon_max": """-56°00'00\"""",
    }
    for content in (
        isg(**EDGES),
        isg(**dms, delta_lat="""20'00\"""", delta_lon="""0°20'00\""""),
        isg(**dms, delta_lat="""20'00\"""", delta_lon="""20'00\"""").encode("latin-1"),
        isg(VALUES, data_ordering="S-to-N, W-to-E"),
        isg(VALUES[:, ::-1], data_ordering="S-to-N, E-to-W"),
        isg(VALUES[::-1, ::-1], data_ordering="N-to-S, E-to-W"),
        "A long account of the computation.\n" * 3000 + isg(),
        isg().replace(" -9999.0000\n14", "-9999.0000\n14"),
        isg(
            nodes("{lat:.6f} {lon:.6f} {value}"),
            data_format="sparse",
            data_ordering="lat, lon, N",
            nrows=11,
            ncols=3,
            delta_lat="---",
        ),
    ):
        assert_is_the_sample(content)


@pytest.mark.parametrize(
    ("version", "low", "high", "printed", "count", "first", "step"),
    [
        ("1.0", "-57.0083", "-20.0083", "0.0167", 2220, -57, 1 / 60),
        ("2.0", "-57.0083", "-20.0083", "0.0167", 2220, -57, 1 / 60),
        ("2.0", "-57.0000", "-20.0000", "0.0167", 2221, -57, 1 / 60),
        ("2.0", "-40.000000", "-30.000000", "0.013333", 751, -40, 1 / 75),
    ],
)
def test_a_rounded_step_is_derived_from_extents_and_counts(version, low, high, printed, count, first, step):
    changes = {"lat_min": low, "lat_max": high, "delta_lat": printed, "nrows": count, "ISG_format": version}
    grid = read(isg(np.ones((count, 4)), **EDGES | changes)).grid
    assert (grid.south, grid.row_step) == pytest.approx((first, step), abs=1e-12)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (isg(delta_lat="0.25"), "line 18: delta lat '0.25' does not lead from -33 to -32.3333"),
        (isg(nrows=None), "does not give 'nrows'"),
        (isg(""), "the file has no values"),
        (isg() + "1.0\n", "more values than the 12"),
        (isg().replace("15.7500", "15.75OO"), "line 26: '15.75OO' is not a number"),
        (isg(data_ordering="spiral"), "data ordering 'spiral'"),
        (isg(data_format="sparse", data_ordering=None), "does not give 'data ordering'"),
        (samples.GDF.replace("functional geoid", "functional gravity_anomaly"), "is not a geoid height"),
        ("300 -33 1\n301 -33 2\n300.37 -32.1 3\n300.9 -32.77 4\n", "not nodes of a regular grid"),
        (nodes("{east} {lat} {value}") + "303 -33 99\n", "comes twice, with different values"),
        (nodes("{east} {lat} {value}") + "303 -32\n", "line 12: 2 values where the other lines have 3"),
        ("station,value\nUYPT,16.059\n", "add --points"),
        ('<VRTDataset rasterXSize="4"><SourceFilename>a.tif</SourceFilename></VRTDataset>', "points to other files"),
    ],
    ids=range(13),
)
def test_faults(content, message):
    with refused(message):
        read(content)


@pytest.mark.parametrize("name", ["https://127.0.0.1/a.tif", "/vsicurl/http://127.0.0.1/a.tif", "/vsizip/a.zip/a.tif"])
def test_only_local_files_are_read(name):
    with refused("only local files"):
        read(Path(name))


def test_a_file_beside_the_grid_cannot_change_it():
    path = write_tiff("a.tif", VALUES[::-1], *CORNER)
    write("a.tif.aux.xml", '<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>')
    assert_is_the_sample(path)


def test_lists_of_nodes():
    assert_is_the_sample(nodes("{lat:.6f},{east:.6f},{value}"))
    assert_is_the_sample(nodes("{lat:.6f};{east:.6f};{value}").replace(".", ","))
    assert_is_the_sample("# lon lat N\n" + nodes("{lon:.6f} {lat:.6f} {value}"))
    assert_is_the_sample(
        "lat,lon,N (cm)\n" + re.sub(r"(\d+)\.(\d\d)$", r"\1\2", nodes("{lat:.6f},{lon:.6f},{value:.2f}"), flags=re.M)
    )
    for header in ("", "X Y Z\n"):
        for order, form in {
            AxisOrder.LAT_LON: "{lat:.4f} {lon:.4f} {value}",
            AxisOrder.LON_LAT: "{lon} {lat} {value}",
        }.items():
            with refused("--axes lat-lon|lon-lat"):
                read(header + nodes(form))
            assert_is_the_sample(header + nodes(form), axes=order)


@pytest.mark.parametrize(
    "content",
    [
        isg(nrows=2_000_000, ncols=2_000_000),
        isg(
            lat_min="-90",
            lat_max="90",
            delta_lat="0.009",
            nrows=20_001,
            lon_min="0",
            lon_max="360",
            delta_lon="0.009",
            ncols=40_001,
        ),
        struct.pack(">4d2i", -90, 0, 0.009, 0.009, 20_001, 40_001) + bytes(100),
        "-90 90 0 360 0.0001 0.0001\n1 2 3\n",
        "DSAA\n2000000 2000000\n0 1\n0 1\n0 1\n1 2 3\n",
    ],
    ids=range(5),
)
def test_a_header_that_claims_a_huge_grid_costs_no_memory(content):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"which is the limit|has only 12 values|has 140 bytes"):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_a_header_gives_conventions_and_citation_and_a_conflict_is_an_error(ihrf):
    path = write("m.isg", isg())
    said = ihrf("model add M --dry-run", path, status=1).stderr
    for fact in (
        "format: ISG 2.0",
        "3 rows by 4 columns",
        "latitude -33.000000 to -32.333333",
        "header's tide system: zero-tide",
    ):
        assert fact in said
    assert "zero degree is not declared" in said
    assert "header says kind quasigeoid, and --kind says geoid" in ihrf.refuses(
        "model add M --zero-degree gm --kind geoid", path
    )
    model = ihrf.one("model add M --zero-degree gm", path)
    assert (model["kind"], model["tide_system"], model["doi"]) == ("quasigeoid", "zero-tide", "10.5555/made.up")
    assert model["citation"].startswith("Instituto Geográfico (2024). A made-up model.")
    overruled = ihrf.one("model add M --zero-degree gm --kind geoid --tide-system tide-free --ignore-header", path)
    assert (overruled["version"], overruled["tide_system"]) == (2, "tide-free")
    assert ihrf.one("model add H", write("h.isg", isg(model_type="hybrid")))["hybrid"]
    assert "ellipsoid 'Bessel'" in ihrf.refuses(
        "model add B --zero-degree gm", write("b.isg", isg(ref_ellipsoid="Bessel"))
    )
    from_gdf = ihrf.one("model add I --zero-degree gm", write("i.gdf", samples.GDF))
    assert (from_gdf["kind"], from_gdf["tide_system"], from_gdf["ellipsoid"]) == ("geoid", "tide-free", "WGS84")
