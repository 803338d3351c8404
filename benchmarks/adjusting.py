"""Adjustments at the size of a continent, as whole commands on both databases."""

import numpy as np

from benchmarks.measuring import Figure, in_new_process, ratio, timed
from benchmarks.registries import new_registry, on_both
from registry.geodesy.adjustment.network import adjust
from tests.datums import MEAN_MODEL, table, zone
from tests.helpers import Ihrf, write, write_gtx
from tests.networks import dense, national


def _command(location, line):
    Ihrf(location)(line)


def _measured(location, line):
    """Seconds and MiB, in a process of its own."""
    return np.median([in_new_process(_command, location, line) for _ in range(3)], axis=0)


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
        with new_registry(folder, server, f"unify{count}") as ihrf:
            _benchmarks(ihrf, count)
            for option in ("", " --indirect-bias stokes"):
                found[count, option] = _measured(ihrf.location, f"datum unify --model M --shared-sigma 0.04{option}")
    for option in ("", " --indirect-bias stokes"):
        (small, _), (large, memory) = found[10_000, option], found[100_000, option]
        yield ratio(f"{label}: unify{option}, 100,000 / 10,000", large, small, 12)
        yield Figure(f"{label}: its peak memory, MiB", memory, 1024, "")


def unification(folder):
    return on_both(_unification, folder)


def _levelling(folder, server, label):
    found = []
    for points in (10_000, 100_000):
        network, (latitude, longitude) = national(points, points // 50)
        with new_registry(folder, server, f"level{points}") as ihrf:
            ihrf(
                "station import --role benchmark",
                table("s.csv", station=np.arange(points), lat=latitude, lon=longitude),
            )
            ihrf("gravity import --kind relative", table("g.csv", station=np.arange(points), gravity=978_500.0))
            columns = {
                "from": network.start,
                "to": network.end,
                "dh": network.difference,
                "sigma": network.variance**0.5,
            }
            ihrf("levelling import N --tide-system mean-tide", table("lines.csv", **columns))
            found.append(
                _measured(ihrf.location, "levelling adjust N --fix 0=0 --height-type normal --tide-system mean-tide")
            )
    yield ratio(f"{label}: levelling adjust, 100,000 / 10,000", found[1][0], found[0][0], 15)
    yield Figure(f"{label}: its peak memory, MiB", found[1][1], 2048, "")


def levelling(folder):
    network = national(5000, 100)[0]
    found, (values, sigmas, _) = adjust(network), dense(network)
    np.testing.assert_allclose([found.value, found.stated_sigma], [values, sigmas], rtol=0, atol=1e-6)
    times = np.median([(timed(adjust, network), timed(dense, network)) for _ in range(3)], axis=0)
    yield ratio("Adjusting 5,000 points / a dense solution with its inverse", *times, 1 / 20)
    small, large = (national(points, points // 50)[0] for points in (10_000, 100_000))
    times = np.median([(timed(adjust, large), timed(adjust, small)) for _ in range(3)], axis=0)
    yield ratio("Adjusting 100,000 points / 10,000, with no database", *times, 15)
    yield from on_both(_levelling, folder)
