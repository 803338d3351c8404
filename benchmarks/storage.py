"""Computing and storing runs, and looking up one station's history, on both databases."""

import os
import shutil
import sqlite3
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

import geoalchemy2  # noqa: F401  a command's imports are not what is measured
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


def fill(location, count, folder):
    """Stations with velocities, sigmas and gravity under a geoid: the path with the most steps."""
    random = np.random.default_rng(count)
    latitude, longitude, height = random.uniform([-50, -80, 0], [10, -40, 4000], (count, 3)).T
    stations, gravity = folder / "stations.csv", folder / "gravity.csv"
    with stations.open("w") as first, gravity.open("w") as second:
        first.write("station,lat,lon,h,sigma_h,vx,vy,vz,sigma_vx,sigma_vy,sigma_vz\n")
        second.write("station,gravity,sigma,kind,terrain_correction,height_over_mark,gradient\n")
        for n in range(count):
            first.write(
                f"S{n:07d},{latitude[n]:.8f},{longitude[n]:.8f},{height[n]:.4f},0.01,0.01,-0.01,0.01,1e-4,1e-4,1e-4\n"
            )
            second.write(f"S{n:07d},{979000 - 0.2 * height[n]:.3f},0.02,relative,0.4,0.25,-3.1\n")
    grid = write_gtx(folder / "geoid.gtx", random.uniform(10, 20, (721, 481)), -50, -80, 1 / 12)
    registry = Registry.create(location)
    registry.import_stations(stations, epoch=2015.0, frame="IGS20")
    registry.import_gravity(gravity)
    registry.add_model(
        "G", grid, kind="geoid", tide_system="tide-free", zero_degree="none", gm=3.986004415e14, sigma=0.1
    )


def compute(location):
    with open_for_writing(location, "compute") as writer:
        compute_stations(writer, "G", RunOptions(epoch=2021.04))
        writer.commit()


def connect(location):
    if location.startswith("postgresql"):
        return closing(psycopg.connect(location))
    connection = sqlite3.connect(location)
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA cache_size = -65536")
    return closing(connection)


def bare_insert(computed, target):
    """Seconds that the driver takes to insert a run's result rows, ready as tuples, and commit."""
    mark = "%s" if target.startswith("postgresql") else "?"
    with connect(computed) as source, connect(target) as connection:
        for table, key in (("entry", "(SELECT entry_id FROM run)"), ("run", "1")):
            row = source.execute(f"SELECT * FROM {table} WHERE id = {key}").fetchone()
            connection.execute(f"INSERT INTO {table} VALUES ({', '.join([mark] * len(row))})", row)
        connection.commit()
        used = [c for c in tables.result.c if source.execute(f"SELECT count({c.name}) FROM result").fetchone()[0]]
        names = ", ".join(column.name for column in used)
        rows = source.execute(f"SELECT {names} FROM result ORDER BY id").fetchall()
        start = time.perf_counter()
        if mark == "?":
            connection.executemany(f"INSERT INTO result ({names}) VALUES ({', '.join('?' * len(used))})", rows)
        else:
            with connection.cursor().copy(f"COPY result ({names}) FROM STDIN (FORMAT BINARY)") as copy:
                copy.set_types([bulk.copy_type(column) for column in used])
                for row in rows:
                    copy.write_row(row)
        connection.commit()
        return time.perf_counter() - start


def figures(backend, folder, server):
    @contextmanager
    def database(name, like=None):
        if backend == "file":
            path = folder / f"{name}.gpkg"
            yield str(shutil.copy(like, path) if like else path)
            path.unlink()
        else:
            template = urlsplit(like).path[1:] if like else "template0"
            with cluster.scratch_database(server, template, "STRATEGY FILE_COPY") as url:
                yield url

    def settled(location):
        """With the writes of the set-up out of the way, so that they are not paid for by what is timed."""
        if backend == "file":
            with Path(location).open("rb+") as stream:
                os.fsync(stream.fileno())
        else:
            cluster.administer(location, "VACUUM")
            cluster.administer(location, "CHECKPOINT")
        return location

    with ExitStack() as stack:
        small, medium, large = (stack.enter_context(database(name)) for name in ("small", "medium", "large"))
        for location, count in ((small, 10_000), (medium, 100_000), (large, 1_000_000)):
            fill(location, count, folder)
        ours, floor, million = [], [], []
        for _ in range(REPEATS):
            with database("ours", settled(medium)) as computed, database("floor", medium) as bare:
                ours.append(in_new_process(compute, settled(computed))[0])
                floor.append(bare_insert(computed, settled(bare)))
            with database("million", settled(large)) as computed:
                million.append(in_new_process(compute, settled(computed)))
        yield ratio(f"{backend}: 100,000 stations / bare insert", median(ours), median(floor), 4)
        yield ratio(f"{backend}: 1,000,000 stations / 100,000", median(run[0] for run in million), median(ours), 12)
        yield Figure(f"{backend}: 1,000,000 stations, peak GiB", max(run[1] for run in million) / 1024, 1, "")

        for location in (small, large):
            compute(location)
        registries = [Registry(settled(location)) for location in (large, small)]
        times = [[timed(registry.history, f"S{n * 97:07d}") for registry in registries] for n in range(40)]
        yield ratio(f"{backend}: history among 1,000,000 / 10,000", *np.median(times, axis=0), 2)
