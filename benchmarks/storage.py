"""Measures computing and storing runs, and looking up one station's history, on both databases."""

import math
import os
import shutil
import sqlite3
import time
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

import geoalchemy2  # noqa: F401  It is imported early, because a command's imports are not what is measured.
import numpy as np
import psycopg

from benchmarks.measuring import Figure, in_new_process, ratio, timed
from registry import Registry
from registry.db import bulk, tables
from registry.services.computing.new_run import compute_stations
from registry.services.computing.run_options import RunOptions
from registry.services.session import open_for_writing
from tests import cluster
from tests.helpers import write_gtx

REPEATS = 3
HISTORY_LOOKUPS = 40
LOOKUP_STRIDE = 97
"""Every 97th station is looked up, so that the lookups do not all read one page of the database."""
MIB_PER_GIB = 1024


def station_code(number):
    """Return the code of one of the made-up stations."""
    return f"S{number:07d}"


def fill(location, count, folder):
    """Make a registry of stations with velocities, sigmas and gravity under a geoid. That path has the most steps."""
    random = np.random.default_rng(count)
    places = random.uniform([-50, -80, 0], [10, -40, 4000], (count, 3))
    stations_path, gravity_path = folder / "stations.csv", folder / "gravity.csv"
    with stations_path.open("w") as stations, gravity_path.open("w") as gravity:
        stations.write("station,lat,lon,h,sigma_h,vx,vy,vz,sigma_vx,sigma_vy,sigma_vz\n")
        gravity.write("station,gravity,sigma,kind,terrain_correction,height_over_mark,gradient\n")
        for number, (latitude, longitude, height) in enumerate(places):
            code = station_code(number)
            stations.write(f"{code},{latitude:.8f},{longitude:.8f},{height:.4f},0.01,0.01,-0.01,0.01,1e-4,1e-4,1e-4\n")
            milligal = 978_033 + 5186 * math.sin(math.radians(latitude)) ** 2 - 0.2 * height
            gravity.write(f"{code},{milligal:.3f},0.02,relative,0.4,0.25,-3.1\n")
    grid = write_gtx(folder / "geoid.gtx", random.uniform(10, 20, (721, 481)), south=-50, west=-80, step=1 / 12)
    registry = Registry.create(location)
    registry.import_stations(stations_path, epoch=2015.0, frame="IGS20")
    registry.import_gravity(gravity_path)
    registry.add_model(
        "G", grid, kind="geoid", tide_system="tide-free", zero_degree="none", gm=3.986004415e14, sigma=0.1
    )


def compute(location):
    """Compute and store all stations of a registry that :func:`fill` made."""
    with open_for_writing(location, "compute") as writer:
        compute_stations(writer, "G", RunOptions(epoch=2021.04))
        writer.commit()


def is_on_server(location):
    """Return whether a location is a PostgreSQL database, and not a file."""
    return location.startswith("postgresql")


def connect(location):
    """Open the driver's own connection. A file gets the foreign keys and the cache that the registry gives it."""
    if is_on_server(location):
        return closing(psycopg.connect(location))
    connection = sqlite3.connect(location)
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA cache_size = -65536")
    return closing(connection)


def placeholders(location, count):
    """Return the marks for that many parameters of a statement, as the location's driver writes them."""
    mark = "%s" if is_on_server(location) else "?"
    return ", ".join([mark] * count)


def bare_insert(computed, target):
    """Return the seconds that the driver alone takes to insert and commit the result rows of ``computed``'s run.

    The rows are ready as tuples before the clock starts, so no program could store them much faster.
    """
    with connect(computed) as source, connect(target) as connection:
        # The results refer to their run, and the run refers to its entry.
        for table, row_id in (("entry", "(SELECT entry_id FROM run)"), ("run", "1")):
            row = source.execute(f"SELECT * FROM {table} WHERE id = {row_id}").fetchone()
            connection.execute(f"INSERT INTO {table} VALUES ({placeholders(target, len(row))})", row)
        connection.commit()
        columns = [column for column in tables.result.c if has_values(source, column)]
        names = ", ".join(column.name for column in columns)
        rows = source.execute(f"SELECT {names} FROM result ORDER BY id").fetchall()

        start = time.perf_counter()
        if is_on_server(target):
            with connection.cursor().copy(f"COPY result ({names}) FROM STDIN (FORMAT BINARY)") as copy:
                copy.set_types([bulk.copy_type(column) for column in columns])
                for row in rows:
                    copy.write_row(row)
        else:
            connection.executemany(f"INSERT INTO result ({names}) VALUES ({placeholders(target, len(columns))})", rows)
        connection.commit()
        return time.perf_counter() - start


def has_values(connection, column):
    """Return whether any result has a value in that column."""
    (count,) = connection.execute(f"SELECT count({column.name}) FROM result").fetchone()
    return count > 0


def settled(location):
    """Finish the writes of the set-up, so that what is timed does not pay for them. Return the same location."""
    if is_on_server(location):
        cluster.administer(location, "VACUUM")
        cluster.administer(location, "CHECKPOINT")
    else:
        with Path(location).open("rb+") as stream:
            os.fsync(stream.fileno())
    return location


@contextmanager
def scratch_location(folder, server, name, like=None):
    """Give a place for a registry, on the server if there is one, and remove it afterwards.

    The place is empty, or it holds a copy of the registry ``like``.
    """
    if server is None:
        path = folder / f"{name}.gpkg"
        if like:
            shutil.copy(like, path)
        yield str(path)
        path.unlink()
    else:
        template = urlsplit(like).path.removeprefix("/") if like else "template0"
        with cluster.scratch_database(server, template, "STRATEGY FILE_COPY") as url:
            yield url


def figures(backend, folder, server):
    """Yield the figures of one kind of database, which ``backend`` names. ``server`` is None for a file."""
    database = partial(scratch_location, folder, server)
    with database("small") as small, database("medium") as medium, database("large") as large:
        fill(small, 10_000, folder)
        fill(medium, 100_000, folder)
        fill(large, 1_000_000, folder)
        yield from computing_figures(backend, database, medium, large)
        yield history_figure(backend, small, large)


def computing_figures(backend, database, medium, large):
    """Yield how a run compares with a bare insert, how its time grows with the stations, and its peak memory."""
    medium_seconds, insert_seconds, large_seconds, large_peaks_mib = [], [], [], []
    for _ in range(REPEATS):
        with database("ours", settled(medium)) as computed, database("floor", medium) as bare:
            seconds, _peak_mib = in_new_process(compute, settled(computed))
            medium_seconds.append(seconds)
            insert_seconds.append(bare_insert(computed, settled(bare)))
        with database("million", settled(large)) as computed:
            seconds, peak_mib = in_new_process(compute, settled(computed))
            large_seconds.append(seconds)
            large_peaks_mib.append(peak_mib)
    yield ratio(f"{backend}: 100,000 stations / bare insert", median(medium_seconds), median(insert_seconds), limit=4)
    yield ratio(f"{backend}: 1,000,000 stations / 100,000", median(large_seconds), median(medium_seconds), limit=12)
    yield Figure(f"{backend}: 1,000,000 stations, peak GiB", max(large_peaks_mib) / MIB_PER_GIB, 1, "")


def history_figure(backend, small, large):
    """Return how much longer one station's history takes to read in the large registry than in the small one."""
    compute(small)
    compute(large)
    large_registry, small_registry = Registry(settled(large)), Registry(settled(small))
    large_seconds, small_seconds = [], []
    for lookup in range(HISTORY_LOOKUPS):
        code = station_code(lookup * LOOKUP_STRIDE)
        large_seconds.append(timed(large_registry.history, code))
        small_seconds.append(timed(small_registry.history, code))
    return ratio(f"{backend}: history among 1,000,000 / 10,000", median(large_seconds), median(small_seconds), limit=2)
