"""Adjustments at the size of a continent, as whole commands on both databases."""

from contextlib import chdir, contextmanager, nullcontext

import numpy as np

from benchmarks.measuring import Figure, in_new_process, ratio
from tests import cluster
from tests.datums import MEAN_MODEL, table, zone
from tests.helpers import Ihrf, write, write_gtx


def _command(location, line):
    Ihrf(location)(line)


def _measured(location, line):
    """Seconds and MiB, in a process of its own."""
    return np.median([in_new_process(_command, location, line) for _ in range(3)], axis=0)


@contextmanager
def _registry(folder, server, name):
    with (
        chdir(folder),
        cluster.scratch_database(server, "template0")
        if server
        else nullcontext(str(folder / f"{name}.gpkg")) as location,
    ):
        Ihrf(location)("db init")
        yield Ihrf(location)


def _on_both(measure, folder):
    yield from measure(folder, None, "file")
    with cluster.private_cluster(durable=True) as server:
        yield from measure(folder, server, "PostGIS")


def _benchmarks(ihrf, count):
    random = np.random.default_rng(count)
    ihrf(f"model add M {MEAN_MODEL} --sigma 0.1", write_gtx("m.gtx", np.full((2, 2), 20.0), -60, -100, 80))
    for index, rows in enumerate(np.array_split(np.arange(count), 12)):
        south, west = -45 + 13 * (index // 3), -78 + 12 * (index % 3)
        latitude, longitude, height = random.uniform((south, west, 0), (south + 13, west + 12, 3000), (len(rows), 3)).T
        place = {"station": rows, "lat": latitude, "lon": longitude, "h": height + 20, "sigma_h": 0.02}
        heights = table("h.csv", **place, H=height + random.normal(index / 10, 0.1, len(rows)), sigma=0.03)
        outline = write("z.json", zone(west, south, west + 12, south + 13))
        ihrf(f"datum import D{index} --height-type normal --tide-system mean-tide --zone {outline}", heights)


def _unification(folder, server, label):
    found = {}
    for count in (10_000, 100_000):
        with _registry(folder, server, f"unify{count}") as ihrf:
            _benchmarks(ihrf, count)
            for option in ("", " --indirect-bias stokes"):
                found[count, option] = _measured(ihrf.location, f"datum unify --model M --shared-sigma 0.04{option}")
    for option in ("", " --indirect-bias stokes"):
        (small, _), (large, memory) = found[10_000, option], found[100_000, option]
        yield ratio(f"{label}: unify{option}, 100,000 / 10,000", large, small, 12)
        yield Figure(f"{label}: its peak memory, MiB", memory, 1024, "")


def unification(folder):
    return _on_both(_unification, folder)
