"""The web service on loopback: at size, with many clients, and beside batches of degree 2190."""

import json
import statistics
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import count

from benchmarks import serving_rates
from benchmarks.clients import CLIENTS, fetch, fill
from benchmarks.measuring import Figure, ratio, timed
from benchmarks.registries import new_registry, on_both
from registry.web import limits
from tests import cluster
from tests.fields import random_field, write_gfc
from tests.web.serving import chromium, served

_unused_numbers = count()
PAGES = {"list": "/?page=7", "station page": "/stations/S000500", "search": "/?q=S0005"}


def _seconds(address, path):
    """The median time to work a page out. A parameter that means nothing makes each request new to the server."""
    assert fetch(address, path)[0] == 200
    start = f"{path}&" if "?" in path else f"{path}?"
    return statistics.median(timed(fetch, address, f"{start}n={next(_unused_numbers)}") for _ in range(25))


def _map(address):
    """Seconds until the marks show, the median of those for a zoom, and the most marks shown."""
    with chromium() as browser:
        page, marks, zooms = browser.new_page(), [], []
        ready = page.locator("#map[aria-busy=false]")
        first = timed(lambda: (page.goto(address), ready.wait_for()))
        for _ in range(7):
            marks.append(page.locator(".marks .mark").count())
            zooms.append(timed(lambda: (page.click("[data-zoom='2']"), ready.wait_for())))
    return first, statistics.median(zooms), max(marks)


def _at_size(folder, server, label):
    found = []
    for size in (1000, 100_000):
        with new_registry(folder, server, f"serve{size}") as ihrf:
            fill(ihrf, size)
            with served(ihrf.location) as address:
                found.append(({name: _seconds(address, path) for name, path in PAGES.items()}, _map(address)))
                ihrf("station edit S000001 --name changed")
                again = timed(fetch, address, "/")
    (small, small_map), (large, large_map) = found
    for name in PAGES:
        yield ratio(f"{label}: {name}, 100,000 stations / 1,000", large[name], small[name], 2)
    yield ratio(f"{label}: the map until its marks show, the same", large_map[0], small_map[0], 2)
    yield ratio(f"{label}: a zoom, the same", large_map[1], small_map[1], 2)
    yield Figure(
        f"{label}: most marks at once", large_map[2], 1000, f"the first list after a change takes {again:.1f} s"
    )


def _beside_batches(folder):
    with new_registry(folder, None, "batches") as ihrf:
        fill(ihrf, 1000)
        ihrf("model add E", write_gfc("e.gfc", random_field(2190)))
        points = [
            {"latitude": n / 20 - 25, "longitude": -60, "ellipsoidal_height": 100} for n in range(limits.BATCH_POINTS)
        ]
        body, statuses = json.dumps({"model": "E", "points": points}), Counter()
        with served(ihrf.location) as address, ThreadPoolExecutor(CLIENTS) as pool:
            assert fetch(address, "/api/v1/calculate", body)[0] == 200
            alone, until = _seconds(address, PAGES["station page"]), time.monotonic() + 15

            def flood(_):
                while time.monotonic() < until:
                    statuses[status := fetch(address, "/api/v1/calculate", body)[0]] += 1
                    time.sleep(5 * (status == 429))

            flooding = pool.map(flood, range(CLIENTS))
            time.sleep(2)
            beside = _seconds(address, PAGES["station page"])
            assert time.monotonic() < until
            list(flooding)
    assert statuses.keys() == {200, 429}
    yield ratio(f"A station page beside {CLIENTS} clients' batches / alone", beside, alone, 5)


def figures(folder):
    yield from _beside_batches(folder)
    with cluster.private_cluster(durable=True) as server:
        yield from serving_rates.against_peers(folder, server)
    yield from on_both(serving_rates.beside_recomputes, folder)
    yield from on_both(_at_size, folder)
