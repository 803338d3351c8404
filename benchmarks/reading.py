"""How the readers' time and memory grow with ten times the rows or nodes."""

import numpy as np
import openpyxl
import rasterio  # noqa: F401  a command's imports are not what is measured

from benchmarks.measuring import Figure, in_new_process, ratio, timed
from registry.formats.coefficients.gfc import read_gfc
from registry.formats.grids.grid_files import read_grid
from registry.formats.positions.station_files import read_station_files
from registry.formats.tables.table import ReadOptions
from tests.formats.samples import isg
from tests.helpers import write, write_tiff

RANDOM = np.random.default_rng(1)


def _places(count):
    return enumerate(RANDOM.uniform([-50, -80, 0], [10, -40, 4000], (count, 3)).tolist())


def plain_table(path, count):
    write(path, "station,lat,lon,h\n" + "".join(f"S{n},{a:.8f},{b:.8f},{h:.4f}\n" for n, (a, b, h) in _places(count)))


def spanish_table(path, count):
    rows = "".join(f"S{n};{-a:.8f} S;{b:.8f};{h:.3f}\n" for n, (a, b, h) in _places(count))
    write(path, "Estación;Latitud;Longitud;h\n" + rows.replace(";-", ";").replace(".", ","), "cp1252")


def workbook(path, count):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["station", "lat", "lon", "h"])
    for n, place in _places(count):
        sheet.append([f"S{n}", *place])
    book.save(path)


def _values(count):
    return RANDOM.uniform(10, 20, (count // 1000, 1000))


def text_grid(path, count):
    extents = {"lat_min": 0, "lat_max": (count // 1000 - 1) / 1000, "lon_min": 0, "lon_max": 0.999}
    write(path, isg(_values(count), nrows=count // 1000, ncols=1000, delta_lat=0.001, delta_lon=0.001, **extents))


def node_list(path, count):
    rows = (f"{300 + j / 1000} {i / 1000} {value:.4f}\n" for (i, j), value in np.ndenumerate(_values(count)))
    write(path, "".join(rows))


def geotiff(path, count):
    write_tiff(path, _values(count).astype(np.float32), 0, 60, 0.0005)


def read(path, is_grid):
    return read_grid(path, ReadOptions()) if is_grid else read_station_files([path], ReadOptions())


CASES = [
    ("CSV", plain_table, 1_000_000, False),
    ("CSV, decimal commas", spanish_table, 1_000_000, False),
    ("xlsx", workbook, 200_000, False),
    ("ISG", text_grid, 10_000_000, True),
    ("xyz", node_list, 4_000_000, True),
    ("GeoTIFF", geotiff, 100_000_000, True),
]


def figures(folder):
    for name, make, count, is_grid in CASES:
        paths = [folder / "large", folder / "small"]
        for path, size in zip(paths, (count, count // 10), strict=True):
            make(path, size)
        large, small = np.median([[in_new_process(read, path, is_grid) for path in paths] for _ in range(3)], axis=0)
        yield ratio(f"{name}: time, {count:,} / {count // 10:,}", large[0], small[0], 12)
        yield Figure(
            f"{name}: peak memory, the same", large[1] / small[1], 10, f"{large[1]:.0f} MiB against {small[1]:.0f} MiB"
        )


def coefficient_figures(path):
    from pyshtools.shio import read_icgem_gfc

    runs = [(*in_new_process(read_gfc, path), timed(read_icgem_gfc, str(path))) for _ in range(3)]
    ours, memory, theirs = np.median(runs, axis=0)
    yield ratio("Reading a .gfc of degree 2190 / pyshtools", ours, theirs, 0.5)
    yield Figure("Peak memory of that process, MiB", memory, 500, f"a file of {path.stat().st_size / 2**20:.0f} MiB")
