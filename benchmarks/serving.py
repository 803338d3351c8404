"""The web service on loopback: at size, under load beside a recompute, and beside batches of degree 2190."""

import http.client
import json
import statistics
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count, cycle
from urllib.parse import urlsplit

import numpy as np

from benchmarks.measuring import Figure, ratio, timed
from benchmarks.registries import new_registry, on_both
from registry.web import limits
from tests.datums import table
from tests.fields import random_field, write_gfc
from tests.helpers import QUASIGEOID, write_gtx
from tests.web.serving import chromium, served

CLIENTS, SECONDS, LOADED_STATIONS = 32, 30, 10_000
PAGES = {"list": "/?page=7", "station page": "/stations/S000500", "search": "/?q=S0005"}


def _fetch(address, path, body=None):
    with closing(http.client.HTTPConnection(urlsplit(address).netloc, timeout=120)) as connection:
        connection.request("POST" if body else "GET", path, body, {"Content-Type": "application/json"})
        response = connection.getresponse()
        return response.status, response.read()


def _seconds(address, path):
    assert _fetch(address, path)[0] == 200
    return statistics.median(timed(_fetch, address, path) for _ in range(25))


def _add_model(ihrf, level):
    ihrf(f"model add G {QUASIGEOID}", write_gtx("g.gtx", np.full((2, 2), level), -60, -100, 80))


def _fill(ihrf, size):
    latitude, longitude, height = np.random.default_rng(size).uniform((-50, -80, 0), (10, -40, 4000), (size, 3)).T
    ihrf(
        "station import",
        table("s.csv", station=[f"S{n:06d}" for n in range(size)], lat=latitude, lon=longitude, h=height),
    )
    _add_model(ihrf, 10.0)
    ihrf("compute --model G")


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
            _fill(ihrf, size)
            with served(ihrf.location) as address:
                found.append(({name: _seconds(address, path) for name, path in PAGES.items()}, _map(address)))
                ihrf("station edit S000001 --name changed")
                again = timed(_fetch, address, "/")
    (small, small_map), (large, large_map) = found
    for name in PAGES:
        yield ratio(f"{label}: {name}, 100,000 stations / 1,000", large[name], small[name], 2)
    yield ratio(f"{label}: the map until its marks show, the same", large_map[0], small_map[0], 2)
    yield ratio(f"{label}: a zoom, the same", large_map[1], small_map[1], 2)
    yield Figure(
        f"{label}: most marks at once", large_map[2], 1000, f"the first list after a change takes {again:.1f} s"
    )


def _is_whole(path, body):
    """Every run has all stations, so every current result is of the same run, and all are stale or none is."""
    if path.endswith("runs"):
        return all(run["computed"] == LOADED_STATIONS for run in json.loads(body)["items"])
    if "results" in path:
        page = json.loads(body)
        return page["total"] == LOADED_STATIONS and len({(row["run"], row["stale"]) for row in page["items"]}) == 1
    return "result_state" not in path or json.loads(body)["total"] in (0, LOADED_STATIONS)


def _client(address, number, until):
    paths = [
        *PAGES.values(),
        "/api/v1/runs",
        f"/api/v1/results?offset={300 * number}&limit=100",
        "/api/v1/stations?result_state=stale&limit=1",
    ]
    tally, waits = Counter(), []
    for path in cycle(paths[number % 6 :] + paths[: number % 6]):
        if (start := time.monotonic()) > until:
            return tally, waits
        try:
            status, body = _fetch(address, path)
        except (OSError, http.client.HTTPException):
            status = None
        tally["error" if status != 200 else "whole" if _is_whole(path, body) else "half"] += 1
        waits.append(time.monotonic() - start)


def _under_load(folder, server, label):
    with new_registry(folder, server, "loaded") as ihrf:
        _fill(ihrf, LOADED_STATIONS)
        with served(ihrf.location) as address, ThreadPoolExecutor(CLIENTS) as pool:
            until, failed = time.monotonic() + SECONDS, 0
            clients = [pool.submit(_client, address, number, until) for number in range(CLIENTS)]
            for rounds in count():
                if time.monotonic() > until:
                    break
                _add_model(ihrf, 11.0 + rounds)
                with ihrf.spawn("recompute") as writer:
                    failed += writer.wait() != 0
            tallies, waits = zip(*(client.result() for client in clients), strict=True)
            total, waits = sum(tallies, Counter()), np.concatenate(waits)
    detail = (
        f"{total.total():,} requests and {rounds} recomputes; median {np.median(waits):.2f} s, most {waits.max():.2f} s"
    )
    yield Figure(f"{label}: errors of {CLIENTS} clients and the writer", total["error"] + failed, 0, detail)
    yield Figure(f"{label}: half-written runs seen", total["half"], 0, "")


def _beside_batches(folder):
    with new_registry(folder, None, "batches") as ihrf:
        _fill(ihrf, 1000)
        ihrf("model add E", write_gfc("e.gfc", random_field(2190)))
        points = [
            {"latitude": n / 20 - 25, "longitude": -60, "ellipsoidal_height": 100} for n in range(limits.BATCH_POINTS)
        ]
        body, statuses = json.dumps({"model": "E", "points": points}), Counter()
        with served(ihrf.location) as address, ThreadPoolExecutor(CLIENTS) as pool:
            assert _fetch(address, "/api/v1/calculate", body)[0] == 200
            alone, until = _seconds(address, PAGES["station page"]), time.monotonic() + 15

            def flood(_):
                while time.monotonic() < until:
                    statuses[status := _fetch(address, "/api/v1/calculate", body)[0]] += 1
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
    yield from on_both(_under_load, folder)
    yield from on_both(_at_size, folder)
