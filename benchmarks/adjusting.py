"""Times adjustments at the size of a continent, as whole commands on both databases."""

from typing import NamedTuple

import numpy as np

from benchmarks.measuring import Figure, in_new_process, ratio, timed
from benchmarks.registries import new_registry, on_both
from registry.geodesy.adjustment.network import adjust
from tests.datums import MEAN_MODEL, table, zone
from tests.helpers import Ihrf, write, write_gtx
from tests.networks import dense, national

SMALL, LARGE = 10_000, 100_000
"""Each adjustment is timed with these two numbers of points, to see how its time grows."""
REPEATS = 3
DATUM_COUNT = 12
POINTS_PER_JUNCTION = 50


class _Cost(NamedTuple):
    seconds: float
    peak_mib: float


def _run_command(location, line):
    Ihrf(location)(line)


def _cost_of_command(location, line):
    """Return the median time and peak memory of a command. Each repeat has a process of its own."""
    seconds, peak_mib = np.median([in_new_process(_run_command, location, line) for _ in range(REPEATS)], axis=0)
    return _Cost(seconds, peak_mib)


def _add_datums(ihrf, benchmark_count):
    """Add a model, and datums that each have a rectangular zone with their share of the benchmarks in it."""
    random = np.random.default_rng(benchmark_count)
    ihrf(f"model add M {MEAN_MODEL} --sigma 0.1", write_gtx("m.gtx", np.full((2, 2), 20.0), -60, -100, 80))
    for datum, codes in enumerate(np.array_split(np.arange(benchmark_count), DATUM_COUNT)):
        south, west = -45 + 13 * (datum // 3), -78 + 12 * (datum % 3)
        north, east = south + 13, west + 12
        latitude, longitude, height = random.uniform((south, west, 0), (north, east, 3000), (len(codes), 3)).T
        local_height = height + random.normal(datum / 10, 0.1, len(codes))
        heights = table(
            "h.csv", station=codes, lat=latitude, lon=longitude, h=height + 20, sigma_h=0.02, H=local_height, sigma=0.03
        )
        outline = write("z.json", zone(west, south, east, north))
        ihrf(f"datum import D{datum} --height-type normal --tide-system mean-tide --zone {outline}", heights)


def _unification_figures(folder, server, label):
    options = ("", " --indirect-bias stokes")
    costs = {}
    for count in (SMALL, LARGE):
        with new_registry(folder, server, f"unify{count}") as ihrf:
            _add_datums(ihrf, count)
            for option in options:
                line = f"datum unify --model M --shared-sigma 0.04{option}"
                costs[count, option] = _cost_of_command(ihrf.location, line)
    for option in options:
        small, large = costs[SMALL, option], costs[LARGE, option]
        yield ratio(f"{label}: unify{option}, {LARGE:,} / {SMALL:,}", large.seconds, small.seconds, 12)
        yield Figure(f"{label}: its peak memory, MiB", large.peak_mib, 1024, "")


def unification(folder):
    """Return the figures of ``datum unify``, with and without the indirect bias."""
    return on_both(_unification_figures, folder)


def _simulated_network(points):
    return national(points, points // POINTS_PER_JUNCTION)


def _add_network(ihrf, points):
    """Add the network N, with a station and gravity at each of its points."""
    network, (latitude, longitude) = _simulated_network(points)
    codes = np.arange(points)
    ihrf("station import --role benchmark", table("s.csv", station=codes, lat=latitude, lon=longitude))
    ihrf("gravity import --kind relative", table("g.csv", station=codes, gravity=978_500.0))
    lines = {"from": network.start, "to": network.end, "dh": network.difference, "sigma": network.variance**0.5}
    ihrf("levelling import N --tide-system mean-tide", table("lines.csv", **lines))


def _levelling_figures(folder, server, label):
    line = "levelling adjust N --fix 0=0 --height-type normal --tide-system mean-tide"
    costs = {}
    for points in (SMALL, LARGE):
        with new_registry(folder, server, f"level{points}") as ihrf:
            _add_network(ihrf, points)
            costs[points] = _cost_of_command(ihrf.location, line)
    yield ratio(f"{label}: levelling adjust, {LARGE:,} / {SMALL:,}", costs[LARGE].seconds, costs[SMALL].seconds, 15)
    yield Figure(f"{label}: its peak memory, MiB", costs[LARGE].peak_mib, 2048, "")


def levelling(folder):
    """Yield the figures of the solver alone, and then those of ``levelling adjust``."""
    network, _ = _simulated_network(5000)
    adjusted = adjust(network)
    values, sigmas, _ = dense(network)
    np.testing.assert_allclose([adjusted.value, adjusted.stated_sigma], [values, sigmas], rtol=0, atol=1e-6)
    ours, textbook = np.median([(timed(adjust, network), timed(dense, network)) for _ in range(REPEATS)], axis=0)
    yield ratio("Adjusting 5,000 points / a dense solution with its inverse", ours, textbook, 1 / 20)

    small, _ = _simulated_network(SMALL)
    large, _ = _simulated_network(LARGE)
    of_large, of_small = np.median([(timed(adjust, large), timed(adjust, small)) for _ in range(REPEATS)], axis=0)
    yield ratio(f"Adjusting {LARGE:,} points / {SMALL:,}, with no database", of_large, of_small, 15)
    yield from on_both(_levelling_figures, folder)
