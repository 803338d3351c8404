"""A valid file that is cut or mutated gives records or our own error: never another exception, and never a hang."""

import gzip
import io
import json
import tracemalloc
from pathlib import Path

import openpyxl
import pytest
import rasterio.shutil

from registry import InputError
from registry.formats.coefficients.gfc import read_gfc
from registry.formats.gravity.gravity_files import read_gravity_file
from registry.formats.grids.grid_files import read_grid
from registry.formats.heights import gama, line_table, psmsl
from registry.formats.heights.height_tables import read_heights, read_ties
from registry.formats.heights.value_table import read_calculation, read_point_values
from registry.formats.heights.zones import read_zone
from registry.formats.positions.station_files import read_station_files
from registry.formats.tables.table import ReadOptions
from registry.terms import HeightType, ModelKind
from tests import datums
from tests.fields import VARIABLE_GFC, gfc_text, random_field
from tests.formats import samples
from tests.formats.damage import QUICK_TRIALS, TRIALS, count_accepted
from tests.formats.positions import itrf_samples
from tests.helpers import sirgas_pair, write, write_tiff, zipped

TABLE = (
    "Estación;lat;lon;h (m);N;g;sigma_g;epoch;domes;fecha;tipo\n"
    'A;"32º 48\' 2,01"" S";-56,5;1.091,118;16,06;979557,9;0,1;2021,04;42321M001;25/03/2019;absoluta\n'
    "B;-31,6;304;186,9;14,6;979414,8;;2021-01-01;;1 mar 2020;relativa\n"
)
ALIGNED = (
    "code  x           y       z     vx    vy    vz\n"
    "A     6378237.0   0.0     0.0   0.01  0.02  0.03\n"
    "B     6378137.5   10.0    5.0   0.01  0.02  0.03\n"
)
POINT = {
    "type": "Feature",
    "properties": {"station": "A", "epoch": 2020},
    "geometry": {"type": "Point", "coordinates": [1, 2, 3]},
}


def xlsx():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["station", "lat", "lon", "h"])
    book.active.append(["A", -32.8, -56.5, 91.118])
    book.save(stream)
    return stream.getvalue()


def tiff(crs="EPSG:4326", corner=(-57, -32, 0.5)):
    return write_tiff("a.tif", samples.VALUES, *corner, crs=crs).read_bytes()


def netcdf_4():
    rasterio.shutil.copy(write_tiff("a.tif", samples.VALUES, -57, -32, 0.5), "a.nc", driver="netCDF", FORMAT="NC4")
    return Path("a.nc").read_bytes()


def multi_year():
    return sirgas_pair([("A", "40001M001", (6378237, 0, 0), (0, 0, 0), 1, "2010-01-01", "2014-12-31")])[0].read_bytes()


def stations(path):
    return read_station_files([path], ReadOptions())


def model(path):
    return read_station_files([write("solution", itrf_samples.ssc()), path], ReadOptions())


def with_matrix(layout):
    return itrf_samples.sinex(covariance=itrf_samples.random_covariance(18), layout=layout)


def gravity(path):
    return read_gravity_file(path, ReadOptions())


def grid(path):
    return read_grid(path, ReadOptions())


CASES = {
    "station table": (stations, TABLE),
    "gravity table": (gravity, TABLE),
    "calc table": (lambda path: read_calculation(path, ModelKind.GEOID, ReadOptions()), TABLE),
    "value table": (lambda path: read_point_values(path, ModelKind.GEOID, ReadOptions()), TABLE),
    "UTF-16": (stations, TABLE.encode("utf-16")),
    "aligned": (stations, ALIGNED),
    "xlsx": (stations, xlsx),
    "GeoJSON": (stations, json.dumps({"type": "FeatureCollection", "features": [POINT]})),
    "SINEX": (stations, samples.SINEX),
    "SINEX gzipped": (stations, gzip.compress(samples.SINEX.encode(), mtime=0)),
    "SINEX with covariances": (stations, with_matrix("L COVA")),
    "SINEX with correlations": (stations, with_matrix("U CORR")),
    "SINEX with normal equations": (stations, with_matrix("L INFO")),
    "ITRF table": (stations, itrf_samples.ssc()),
    "post-seismic table": (model, itrf_samples.model_table()),
    "post-seismic SINEX": (model, itrf_samples.model_sinex()),
    "multi-year": (stations, multi_year),
    "weekly": (stations, samples.WEEKLY),
    "Bernese": (stations, samples.BERNESE_CRD),
    "site log": (stations, samples.SITE_LOG),
    "report": (gravity, samples.REPORT),
    "GeoTIFF": (grid, tiff),
    "projected GeoTIFF": (grid, lambda: tiff("EPSG:31981", (500_000, 6_400_000, 1000))),
    "netCDF-4": (grid, netcdf_4),
    "gfc": (read_gfc, gfc_text(random_field(4))),
    "time-variable gfc": (read_gfc, VARIABLE_GFC),
    "zipped gfc": (read_gfc, lambda: zipped({"a.gfc": VARIABLE_GFC})),
    "heights": (lambda path: read_heights(path, HeightType.NORMAL, ReadOptions()), TABLE.replace(";N;", ";H;")),
    "ties": (lambda path: read_ties(path, ReadOptions()), datums.TIES + "T,A,1.5,B,2.5,0.1\nU,A,3,B,4,\n"),
    "lines": (
        lambda path: line_table.read_lines(path, ReadOptions()),
        "De;A;Desnivel;Dist;Fecha\nP;Q;1,5;2,5;25/03/1999\n",
    ),
    "velocities": (lambda path: line_table.read_velocities(path, ReadOptions()), "station,vu (mm/a)\nP,1.5\nQ,2\n"),
    "Gama": (gama.read_gama, samples.GAMA),
    "RLR series": (psmsl.read_series, datums.series(7000, 1)),
    "RLR note": (psmsl.read_benchmark_note, "RLR is 9.100m below primary benchmark 1-M"),
    "zone": (read_zone, datums.zone(-60, -35, -50, -30)),
    **{name: (grid, content) for name, content in samples.GRIDS.items()},
}


READ_IN_A_PROCESS = ("netCDF-4",)
"""Each reading of these starts a process, so they get a tenth of the trials, and none in the quick tests."""


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CASES if name not in READ_IN_A_PROCESS])
def test_a_little_damage_gives_records_or_our_own_error(name):
    assert count_accepted(name, *CASES[name], QUICK_TRIALS) < QUICK_TRIALS


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_much_damage_gives_records_or_our_own_error(name):
    trials = TRIALS // 10 if name in READ_IN_A_PROCESS else TRIALS
    assert count_accepted(name, *CASES[name], trials) < trials


SLOW_FILLERS = [
    pytest.param(filler, marks=pytest.mark.slow) for filler in ["\n", " ", "-", '"', ",", "(", "a ", "begin_of_head\n"]
]


@pytest.mark.parametrize("filler", ["1", *SLOW_FILLERS])
@pytest.mark.parametrize("reader", [stations, gravity, grid, read_gfc])
def test_long_runs_of_one_character_do_not_stall_a_pattern(reader, filler):
    run = filler * (250_000 // len(filler))
    for content in (f"{run}x", f"station,domes,lat,lon,h,gravity,date\nA,{run}x,{run}x,1,{run}x,{run}x,{run}x\n"):
        with pytest.raises(InputError):
            reader(write("runs", content))


@pytest.mark.parametrize(("filler", "message"), [(b"\n", "5,000,000 lines"), (b"x", "1,000,000 characters in a line")])
def test_a_small_file_that_unpacks_past_a_limit_costs_no_memory(filler, message):
    path = write("t.csv.gz", gzip.compress(filler * 2**20) * 500)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            stations(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
