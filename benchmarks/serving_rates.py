"""The web service with 32 clients: against Datasette, against one client, and beside recomputes."""

import json
import random
import socket
import statistics
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import cycle, repeat

from benchmarks.clients import CLIENTS, add_model, ask, code_of, fetch, fill, rate
from benchmarks.measuring import Figure, ratio
from benchmarks.registries import new_registry
from tests.web.serving import served

STATIONS, VERSIONS = 2000, 3
RECOMPUTED_STATIONS, WARMING_SECONDS, IDLE_SECONDS, BUSY_SECONDS = 10_000, 10, 5, 20

OUR_RESULTS = "/api/v1/results?station={}&all_versions=true"
DATASETTE_RESULTS = {
    "view": "/rates/results.json?station={}&_shape=array",
    "SQL": "/rates.json?sql=select+*+from+results+where+station=:code&code={}&_shape=array",
}
PAGES = (
    "/",
    "/stations/S000500",
    "/models",
    "/runs",
    "/runs/1",
    "/releases",
    "/releases/R1",
    "/difference?first=R1&second=R2",
    "/datums",
    "/calculator",
)


@contextmanager
def _datasette(path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "datasette", path, "--host", "127.0.0.1", "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            while True:
                with socket.socket() as client:
                    if client.connect_ex(("127.0.0.1", port)) == 0:
                        break
                assert process.poll() is None, "Datasette has not started. Is it installed?"
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()


def _fill_with_history(ihrf):
    fill(ihrf, STATIONS)
    ihrf("release create R1 --model G")
    for version in range(1, VERSIONS):
        add_model(ihrf, 10.0 + version)
        ihrf("recompute")
    ihrf("release create R2 --model G")


def _numbers(body):
    answer = json.loads(body)
    rows = answer if isinstance(answer, list) else answer["items"]
    return sorted((row["station"], row["version"], row["c_ihrf"]) for row in rows)


def _each_station_once(address, pattern):
    """The rate, and all rows. The order is random, and the server is new, so it starts with nothing in its memory."""
    numbers = random.Random(1).sample(range(STATIONS), STATIONS)
    per_second, replies = rate(address, [pattern.format(code_of(n)) for n in numbers], CLIENTS, inspect=lambda _, b: b)
    return per_second, sorted(row for reply in replies for row in _numbers(reply.finding))


def _rate_ratio(what, base, ours):
    return Figure(what, base / ours, 1, f"{base:.0f} against {ours:.0f} a second")


def _pages(location, label):
    with served(location) as address:
        rates = {}
        for page in PAGES:
            assert fetch(address, page)[0] == 200, page
            rates[page] = [rate(address, repeat(page), clients, seconds=0.5)[0] for clients in (1, CLIENTS)]
        worst = max(rates, key=lambda page: rates[page][0] / rates[page][1])
        yield _rate_ratio(f"{label}: rate with 1 client / {CLIENTS}, worst page ({worst[:12]})", *rates[worst])

    # One worker is as busy with one client as with 32, so on pages that are new to it only a second core can gain.
    with served(location, "--workers", "2") as address:
        pages = [f"/stations/{code_of(n)}" for n in random.Random(2).sample(range(STATIONS), 220)]
        _on_new_connections(address, pages[:48], CLIENTS)  # Both workers start, and compile the templates.
        alone, together = (
            _on_new_connections(address, pages[48:90], 1),
            _on_new_connections(address, pages[90:], CLIENTS),
        )
        yield _rate_ratio(f"{label}: the same, each station's page once, 2 workers", alone, together)


def _on_new_connections(address, paths, clients):
    """Answers a second when each request has a connection of its own, as it has behind nginx."""
    start = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        assert {status for status, _ in pool.map(fetch, repeat(address), paths)} == {200}
    return len(paths) / (time.perf_counter() - start)


def against_peers(folder, server):
    with new_registry(folder, None, "rates") as on_file, new_registry(folder, server, "rates") as on_server:
        _fill_with_history(on_file)
        _fill_with_history(on_server)
        with _datasette(on_file.location) as address:
            peer = {way: _each_station_once(address, pattern) for way, pattern in DATASETTE_RESULTS.items()}
        for label, ihrf in (("file", on_file), ("PostGIS", on_server)):
            with served(ihrf.location) as address:
                ours, rows = _each_station_once(address, OUR_RESULTS)
            for way, (theirs, their_rows) in peer.items():
                assert rows == their_rows
                assert len(rows) == STATIONS * VERSIONS
                yield _rate_ratio(f"{label}: a station's results, Datasette's rate by {way} / ours", theirs, ours)
            yield from _pages(ihrf.location, label)


def _is_whole(path, body):
    """Every run has all stations, so every current result is of the same run, and all are stale or none is."""
    if path.endswith("runs"):
        return all(run["computed"] == RECOMPUTED_STATIONS for run in json.loads(body)["items"])
    if "results?station" in path:
        return json.loads(body)["total"] == 1
    if "results" in path:
        page = json.loads(body)
        return page["total"] == RECOMPUTED_STATIONS and len({(row["run"], row["stale"]) for row in page["items"]}) == 1
    return "result_state" not in path or json.loads(body)["total"] in (0, RECOMPUTED_STATIONS)


def _visits(number):
    """One client's round. It shares five addresses with the others, and has two of its own."""
    paths = [
        "/?page=7",
        "/stations/S000500",
        "/?q=S0005",
        "/api/v1/runs",
        "/api/v1/stations?result_state=stale&limit=1",
        f"/api/v1/results?offset={300 * number}&limit=100",
        f"/api/v1/results?station={code_of(300 * number)}",
    ]
    first = number % len(paths)
    return cycle(paths[first:] + paths[:first])


def _replies_during(address, work):
    """The replies that the clients get while ``work`` runs, and what that returns."""
    finished = threading.Event()
    with ThreadPoolExecutor(CLIENTS) as pool:
        asking = [pool.submit(ask, address, _visits(n), _is_whole, finished.is_set) for n in range(CLIENTS)]
        try:
            outcome = work()
        finally:
            finished.set()
        return [reply for client in asking for reply in client.result()], outcome


def _recompute_again_and_again(ihrf):
    """The exit status of each recompute."""
    until, statuses = time.monotonic() + BUSY_SECONDS, []
    while time.monotonic() < until:
        add_model(ihrf, 11.0 + len(statuses))
        with ihrf.spawn("recompute") as writer:
            statuses.append(writer.wait())
    return statuses


def beside_recomputes(folder, server, label):
    with new_registry(folder, server, "loaded") as ihrf:
        fill(ihrf, RECOMPUTED_STATIONS)
        with served(ihrf.location) as address:
            _replies_during(address, lambda: time.sleep(WARMING_SECONDS))  # A cold start would flatter the ratio.
            idle, _ = _replies_during(address, lambda: time.sleep(IDLE_SECONDS))
            busy, statuses = _replies_during(address, lambda: _recompute_again_and_again(ihrf))
    idle_wait, busy_wait = (statistics.median(reply.wait for reply in replies) for replies in (idle, busy))
    yield ratio(f"{label}: median wait while recomputes run / idle", busy_wait, idle_wait, 3)
    errors = sum(reply.status != 200 for reply in idle + busy) + sum(status != 0 for status in statuses)
    longest = max(reply.wait for reply in busy)
    detail = f"{len(busy):,} requests and {len(statuses)} recomputes; the longest wait {longest:.2f} s"
    yield Figure(f"{label}: errors of {CLIENTS} clients and the writer", errors, 0, detail)
    yield Figure(f"{label}: half-written runs seen", sum(reply.finding is False for reply in busy), 0, "")
