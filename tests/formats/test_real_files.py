"""Published files. Expected values are read off the files' own text, or come from a twin in another format."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import Transformer

from registry import InputError
from registry.formats.gravity.gravity_files import read_gravity_file
from registry.formats.grids.grid_files import read_grid
from registry.formats.positions.station_files import read_station_files
from registry.formats.tables.table import ReadOptions
from registry.geodesy.interpolation import sample
from registry.terms import Interpolation

# Each file has its numbers of stations and of positions, and one station's coordinates as the file prints them.
STATIONS = {
    "stations/SIRGAS2022_XYZ.CRD": (587, 1389, "AACR", {"x": 644009.04617, "sigma_z": 0.00114, "epoch": 2015}),
    "stations/PPTE.XYZ": (
        1,
        939,
        "PPTE",
        {"y": -4620818.69340, "epoch": 2005.9534, "frame": "IGb14", "domes": "41611M002"},
    ),
    "stations/igs10P1565_wocov.snx": (362, 362, "ABMF", {"x": 2919785.7175080492, "sigma_x": 0.005945077}),
    "stations/itrf_multisoln_excerpt.snx": (
        6,
        26,
        "ALBH",
        {"x": -2341333.01799101, "vx": -0.00999412959901217, "epoch": 2010},
    ),
    "stations/bernese54_excerpt.CRD": (7, 7, "0ABI", {"z": 5906186.08412, "frame": "IGS14"}),
    "stations/abmf_site_log_v1_truncated.log": (1, 0, "ABMF", {"domes": "97103M001", "country": "Guadeloupe"}),
    "stations/aggo_site_log_v2_truncated.log": (
        1,
        0,
        "AGGO",
        {"domes": "41596M001", "country": "ARG", "name": "AGGO / Argentina"},
    ),
    "stations/SIRGAS_list.geojson": (
        690,
        690,
        "AACR",
        {"latitude": 9.938849935786079, "ellipsoidal_height": 1123.94823601935},
    ),
    "benchmarks/parana_Pontos_RN_GPS.txt": (
        32,
        32,
        None,
        {"longitude": -49.7136358172, "ellipsoidal_height": 1149.698},
    ),
}
# Each report has its gravity in µGal at 100 cm, and its day.
REPORTS = {
    "gravity/rg26_2017-12-01.project.txt": (979197575.92, "2017-12-01"),
    "gravity/rg26_2018-02-26.project.txt": (979197580.47, "2018-02-27"),
    "gravity/rg37_2017-12-01.project.txt": (979197987.04, "2017-12-01"),
}
TWINS = [
    ("grids/g2018p0.bin", "grids/us_noaa_g2018p0.tif", 6e-5),
    ("grids/nlgeo2018.gtx", "grids/nl_nsgi_nlgeo2018.tif", 1e-9),
    ("grids/GEOID_GRS80_Oesterreich.csv", "grids/at_bev_GEOID_GRS80_Oesterreich.tif", 4e-6),
    ("isg/spec20_example.1.isg", "isg/spec20_example.2.isg", 1e-9),
]
# Each grid has its shape, and one node's latitude, longitude and value.
NODES = {
    "grids/Geocol2004.txt": ((600, 420), 14.98333333, -79.98333333, -5.258),
    "grids/cgg2013ai08_reduced.byn": ((24, 48), 88.33333333, -168.33333333, 11.706),  # 0x2dba mm
    "isg/bolivia_BOLGEO_v1.0.isg": ((320, 200), -15.025, -70.0, 49.431),
    "isg/spec10_example.isg": ((4, 6), 40.125, 120.125, 61.9999),
    "isg/spec20_example.2.isg": ((4, 6), 41, 121.66666667, 36.6666),
    "isg/spec20_example.3.isg": ((4, 6), 40.33333333, 121.66666667, 46.6789),
    "icgem-results/GGM05S_n150_height_anomaly_ell.gdf": ((134, 121), 50.4, -126.85, -14.765452650060),
}
BY_PROJ = [
    "co_igac_QGeoidCOL2023.tif",
    "mx_inegi_ggm10.tif",
    "hydroc1.gtx",
    "parana_Modelo_quase_geoide.tif",
    "synthetic_vgrid_uint16_with_scale_offset.tif",
]
HEADERS_ONLY = {
    "isg/headeronly_Colorado_Curtin2019_gravQ_v2.0_dms.isg": 301 * 481,
    "isg/headeronly_GEOIDEAR16_v1.0.isg": 2220 * 1440,
    "isg/headeronly_GSIGEO2024beta_v2.0_dms.isg": 2101 * 1601,
    "isg/headeronly_Slovenia_v2.0_deg.isg": 241 * 321,
}


def grid(data, name):
    return read_grid(data / name, ReadOptions()).grid


def at(nodes, latitude, longitude):
    return sample(
        nodes, np.atleast_1d(latitude).astype(float), np.atleast_1d(longitude).astype(float), Interpolation.BILINEAR
    )[0]


def scattered(nodes):
    """Return the latitudes and longitudes of random places on a grid."""
    return np.random.default_rng(7).uniform([nodes.south, nodes.west], [nodes.north, nodes.east], (20_000, 2)).T


def test_no_file_is_left_out(data):
    tested = {*STATIONS, *REPORTS, *NODES, *HEADERS_ONLY, *(name for pair in TWINS for name in pair[:2])}
    tested |= {*(f"grids/{name}" for name in BY_PROJ), "stations/SIRGAS2022_XYZ.VEL", "benchmarks/ibge_bdg_records.csv"}
    folders = ("stations", "gravity", "grids", "isg", "benchmarks")
    assert {f"{folder}/{path.name}" for folder in folders for path in (data / folder).iterdir()} <= tested


@pytest.mark.slow
@pytest.mark.parametrize("name", STATIONS)
def test_station_files(ihrf, data, name):
    stations, positions, code, values = STATIONS[name]
    columns = read_station_files([data / name], ReadOptions())[0].records.columns
    row = columns["station"].tolist().index(code) if code else 0
    assert {key: columns[key][row] for key in values} == pytest.approx(values, abs=1e-9)
    ihrf("station import", data / name)
    status = ihrf.one("db status")
    assert (status["stations"], status["positions"]) == (stations, positions)


def test_ibge_records(data, tmp_path):
    """Two of the four have no ellipsoidal height. The others give the same place in both of their spellings."""
    path = data / "benchmarks/ibge_bdg_records.csv"
    with pytest.raises(InputError) as caught:
        read_station_files([path], ReadOptions())
    assert [problem.partition(", ")[2] for problem in caught.value.problems] == [
        "line 3: h is missing.",
        "line 5: h is missing.",
    ]
    lines = path.read_bytes().splitlines(keepends=True)
    part = tmp_path / "part.csv"
    part.write_bytes(b"".join(lines[n] for n in (0, 1, 3)))
    for columns in ((), ("latitude=LATGMS", "longitude=LONGMS")):
        found = read_station_files([part], ReadOptions(columns))[0].records.columns
        assert (found["station"].tolist(), found["ellipsoidal_height"].tolist()) == (
            ["91556", "10316"],
            [323.457, 92.884],
        )
        assert found["sigma_h"].tolist() == [0.043, 0.047]
        assert_allclose(
            [found["latitude"], found["longitude"]],
            [[-20.37121129, -4.35430014], [-51.39789976, -44.37964658]],
            atol=1e-8,
            rtol=0,
        )


@pytest.mark.parametrize("name", REPORTS)
def test_a10_reports(data, name):
    found = {key: values[0] for key, values in read_gravity_file(data / name, ReadOptions()).columns.items()}
    assert (round(found["gravity"] * 1e8, 2), f"{found['observed_at']:%F}") == REPORTS[name]
    assert (found["height_over_mark"], found["gradient"], found["instrument"]) == (1, -3e-6, "A10 S/N 008")


def test_a10_gravity_at_the_mark(ihrf, data):
    ihrf("station add RG26 --lat 35.04099 --lon -106.57074 --h 1610")
    ihrf("gravity import", data / "gravity/rg26_2017-12-01.project.txt")
    assert round(ihrf.one("gravity list")["gravity_at_mark"] * 1e8, 2) == 979197875.92


@pytest.mark.parametrize(("first", "second", "tolerance"), TWINS)
def test_twins_give_the_same_values(data, first, second, tolerance):
    places = scattered(grid(data, second))
    values = [at(grid(data, name), *places) for name in (first, second)]
    assert_allclose(*values, rtol=0, atol=tolerance)
    assert np.isfinite(values[0]).mean() > 0.3


@pytest.mark.parametrize("name", NODES)
def test_a_node_has_the_value_that_the_file_prints(data, name):
    shape, latitude, longitude, value = NODES[name]
    found = grid(data, name)
    assert (found.values.shape, at(found, latitude, longitude)[0]) == (shape, pytest.approx(value, abs=1e-12))


@pytest.mark.parametrize("name", BY_PROJ)
def test_grids_agree_with_proj(data, name):
    found = grid(data, f"grids/{name}")
    latitude, longitude = scattered(found)
    proj = Transformer.from_pipeline(f'+proj=vgridshift +grids="{data / "grids" / name}" +multiplier=1')
    ours, theirs = at(found, latitude, longitude), proj.transform(longitude, latitude, np.zeros_like(latitude))[2]
    known = np.isfinite(ours)  # Beside nodata, PROJ blends the other corners.
    assert known.mean() > 0.05
    assert_allclose(ours[known], theirs[known], rtol=0, atol=2e-6)


@pytest.mark.parametrize("name", HEADERS_ONLY)
def test_a_header_with_no_values_is_refused_for_that(data, name):
    with pytest.raises(InputError, match=f"has no values, and its header announces {HEADERS_ONLY[name]:,}"):
        grid(data, name)
