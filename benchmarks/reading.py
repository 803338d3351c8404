"""Measures how the readers' time and memory grow with the size of a file, and how fast a .gfc is read."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import openpyxl
import rasterio  # noqa: F401  It is imported here because a command's imports are not what is measured.

from benchmarks.measuring import Figure, in_new_process, ratio, timed
from registry.formats.coefficients.gfc import read_gfc
from registry.formats.grids.grid_files import read_grid
from registry.formats.positions.station_files import read_station_files
from registry.formats.tables.table import ReadOptions
from tests.formats.positions import itrf_samples
from tests.formats.samples import isg
from tests.helpers import write, write_tiff

RANDOM = np.random.default_rng(1)
REPEATS = 3
GRID_COLUMNS = 1000
MATRIX_STATIONS = (417, 1667)
"""With six parameters each, these give matrices of 2,502 and of 10,002 rows."""


def _random_stations(count):
    """Yield the code, latitude, longitude and height of made-up stations in South America."""
    places = RANDOM.uniform([-50, -80, 0], [10, -40, 4000], (count, 3)).tolist()
    for number, (latitude, longitude, height) in enumerate(places):
        yield f"S{number}", latitude, longitude, height


def _write_plain_table(path, count):
    rows = (f"{code},{lat:.8f},{lon:.8f},{h:.4f}\n" for code, lat, lon, h in _random_stations(count))
    write(path, "station,lat,lon,h\n" + "".join(rows))


def _write_spanish_table(path, count):
    """Write a table as our users do: with semicolons, decimal commas, hemisphere letters and a code page."""
    rows = (f"{code};{abs(lat):.8f} S;{abs(lon):.8f} W;{h:.3f}\n" for code, lat, lon, h in _random_stations(count))
    write(path, "Estación;Latitud;Longitud;h\n" + "".join(rows).replace(".", ","), "cp1252")


def _write_sexagesimal_table(path, count):
    def angle(degrees, hemisphere):
        minutes, seconds = divmod(round(abs(degrees) * 3600, 5), 60)
        return f"{minutes // 60:.0f}° {minutes % 60:02.0f}' {seconds:08.5f}'' {hemisphere}"

    rows = (f"{code};{angle(lat, 'S')};{angle(lon, 'W')};{h:.3f}\n" for code, lat, lon, h in _random_stations(count))
    write(path, "Estación;Latitud;Longitud;h\n" + "".join(rows).replace(".", ","), "cp1252")


def _write_workbook(path, count):
    """Write a workbook that states its size, as Excel's do. Without that, openpyxl reads the sheet twice."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["station", "lat", "lon", "h"])
    for code, latitude, longitude, height in _random_stations(count):
        sheet.append([code, round(latitude, 8), round(longitude, 8), round(height, 4)])
    book.save(path)


def _random_grid(count):
    return RANDOM.uniform(10, 20, (count // GRID_COLUMNS, GRID_COLUMNS))


def _write_isg(path, count):
    values = _random_grid(count)
    rows, columns = values.shape
    extents = {"lat_min": 0, "lat_max": (rows - 1) / 1000, "lon_min": 0, "lon_max": (columns - 1) / 1000}
    write(path, isg(values, nrows=rows, ncols=columns, delta_lat=0.001, delta_lon=0.001, **extents))


def _write_node_list(path, count):
    nodes = np.ndenumerate(_random_grid(count))
    write(path, "".join(f"{300 + column / 1000} {row / 1000} {value:.4f}\n" for (row, column), value in nodes))


def _write_geotiff(path, count):
    write_tiff(path, _random_grid(count).astype(np.float32), 0, 60, 0.0005)


def _write_full_matrix(path, station_count, kind):
    """Write a SINEX file in which every two parameters have a correlation of a half, and each a sigma of 1 mm."""
    size = 6 * station_count
    on_diagonal, off_diagonal = 1e-6, 0.5e-6
    if kind == "INFO":  # This is the inverse of that matrix, by the formula of Sherman and Morrison.
        on_diagonal, off_diagonal = 2e6 * size / (size + 1), -2e6 / (size + 1)
    with path.open("w") as file:
        file.write(itrf_samples.sinex_before_matrix(itrf_samples.network(station_count), np.full(size, 0.001)))
        file.write(f"+SOLUTION/MATRIX_ESTIMATE L {kind}\n")
        for number in range(1, size + 1):
            row = np.full(number, off_diagonal)
            row[-1] = on_diagonal
            file.write(itrf_samples.matrix_row(number, row) + "\n")
        file.write(f"-SOLUTION/MATRIX_ESTIMATE L {kind}\n%ENDSNX\n")


def _read_stations(path):
    return read_station_files([path], ReadOptions())


def _read_grid(path):
    return read_grid(path, ReadOptions())


@dataclass(frozen=True)
class Case:
    """Says how to write and to read one format, and how many rows or nodes its large file has."""

    name: str
    write: Callable
    read: Callable
    count: int


CASES = [
    Case("CSV", _write_plain_table, _read_stations, 1_000_000),
    Case("xlsx", _write_workbook, _read_stations, 200_000),
    Case("ISG", _write_isg, _read_grid, 10_000_000),
    Case("xyz", _write_node_list, _read_grid, 4_000_000),
    Case("GeoTIFF", _write_geotiff, _read_grid, 100_000_000),
]


def figures(folder):
    """Yield for each format the time and the peak memory of a large file, over those of a tenth of it."""
    large_file, small_file = folder / "large", folder / "small"
    for case in CASES:
        small_count = case.count // 10
        case.write(large_file, case.count)
        case.write(small_file, small_count)
        # The two files take turns, so that a busy moment of the machine does not fall on one of them alone.
        large_runs, small_runs = [], []
        for _ in range(REPEATS):
            large_runs.append(in_new_process(case.read, large_file))
            small_runs.append(in_new_process(case.read, small_file))
        large_seconds, large_mib = np.median(large_runs, axis=0)
        small_seconds, small_mib = np.median(small_runs, axis=0)
        yield ratio(f"{case.name}: time, {case.count:,} / {small_count:,}", large_seconds, small_seconds, 12)
        detail = f"{large_mib:.0f} MiB against {small_mib:.0f} MiB"
        yield Figure(f"{case.name}: peak memory, the same", large_mib / small_mib, 10, detail)
    yield from table_figures(folder)
    yield from matrix_figures(folder)


def _iterate_with_openpyxl(path):
    with path.open("rb") as file:
        for _ in openpyxl.load_workbook(file, read_only=True, data_only=True).active.iter_rows(values_only=True):
            pass


def table_figures(folder):
    """Yield the time of our users' usual tables over that of a plain one, and of a workbook over openpyxl's."""
    writers = {
        "plain": _write_plain_table,
        "decimal commas and hemispheres": _write_spanish_table,
        "the same in degrees, minutes and seconds": _write_sexagesimal_table,
    }
    runs = {name: [] for name in writers}
    for name, write_table in writers.items():
        write_table(folder / name, 1_000_000)
    for _ in range(REPEATS):
        for name in writers:
            runs[name].append(in_new_process(_read_stations, folder / name))
    plain, commas, sexagesimal = (np.median(runs[name], axis=0) for name in writers)
    yield ratio("CSV: decimal commas and hemispheres / plain", commas[0], plain[0], 1.5)
    yield ratio("CSV: the same in degrees, minutes and seconds / plain", sexagesimal[0], plain[0], 2)
    detail = f"plain {plain[1]:.0f} MiB, commas {commas[1]:.0f} MiB, seconds {sexagesimal[1]:.0f} MiB"
    yield Figure("CSV: peak memory at 1,000,000 rows, MiB", max(plain[1], commas[1], sexagesimal[1]), 500, detail)

    path = folder / "workbook"
    _write_workbook(path, 200_000)
    turns = [(in_new_process(_read_stations, path)[0], timed(_iterate_with_openpyxl, path)) for _ in range(REPEATS)]
    yield ratio("xlsx: 200,000 stations / openpyxl's read-only rows alone", *np.median(turns, axis=0), 0.5)


def matrix_figures(folder):
    """Yield the cost of a full SINEX matrix of 10,000 parameters over that of 2,500, whose text is a sixteenth."""
    path = folder / "matrix.snx"
    # The work of an inverse grows with the cube of the size.
    for kind, time_limit in (("COVA", 20), ("INFO", 64)):
        runs = []
        for station_count in MATRIX_STATIONS:
            _write_full_matrix(path, station_count, kind)
            runs.append(in_new_process(_read_stations, path))
        path.unlink()
        (small_seconds, small_mib), (large_seconds, large_mib) = runs
        yield ratio(f"SINEX {kind}: time, 10,000 / 2,500 parameters", large_seconds, small_seconds, time_limit)
        detail = f"{large_mib:.0f} MiB against {small_mib:.0f} MiB"
        yield Figure(f"SINEX {kind}: peak memory, the same", large_mib / small_mib, 4, detail)


def coefficient_figures(path):
    """Yield the time to read a .gfc file of degree 2190 over the time that pyshtools takes, and the peak memory."""
    from pyshtools.shio import read_icgem_gfc

    our_runs, their_seconds = [], []
    for _ in range(REPEATS):
        our_runs.append(in_new_process(read_gfc, path))
        their_seconds.append(timed(read_icgem_gfc, str(path)))
    our_seconds, peak_mib = np.median(our_runs, axis=0)
    yield ratio("Reading a .gfc of degree 2190 / pyshtools", our_seconds, np.median(their_seconds), 0.5)
    yield Figure("Peak memory of that process, MiB", peak_mib, 500, f"a file of {path.stat().st_size / 2**20:.0f} MiB")
