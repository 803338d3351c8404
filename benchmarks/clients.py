"""Clients of the web service on loopback, and the made-up registry that they visit."""

import http.client
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from urllib.parse import urlsplit

import numpy as np

from tests.datums import table
from tests.helpers import QUASIGEOID, write_gtx

CLIENTS = 32


def code_of(number):
    return f"S{number:06d}"


def add_model(ihrf, level):
    ihrf(f"model add G {QUASIGEOID}", write_gtx("g.gtx", np.full((2, 2), level), -60, -100, 80))


def fill(ihrf, size):
    latitude, longitude, height = np.random.default_rng(size).uniform((-50, -80, 0), (10, -40, 4000), (size, 3)).T
    codes = [code_of(number) for number in range(size)]
    ihrf("station import", table("s.csv", station=codes, lat=latitude, lon=longitude, h=height))
    add_model(ihrf, 10.0)
    ihrf("compute --model G")


def connect(address):
    return closing(http.client.HTTPConnection(urlsplit(address).netloc, timeout=120))


def fetch(address, path, body=None):
    with connect(address) as connection:
        connection.request("POST" if body else "GET", path, body, {"Content-Type": "application/json"})
        response = connection.getresponse()
        return response.status, response.read()


@dataclass(frozen=True)
class Reply:
    """The status is None if the connection failed. ``finding`` is what the caller's ``inspect`` made of the body."""

    path: str
    status: int | None
    wait: float
    finding: object


def ask(address, paths, inspect=None, stop=lambda: False):
    """One client, on one connection, asks for the paths one after the other until there are no more or it must stop."""
    replies = []
    with connect(address) as connection:
        while not stop() and (path := next(paths, None)):
            start = time.perf_counter()
            try:
                connection.request("GET", path)
                response = connection.getresponse()
                status, body = response.status, response.read()
            except (OSError, http.client.HTTPException):
                connection.close()
                status, body = None, b""
            wait = time.perf_counter() - start
            replies.append(Reply(path, status, wait, inspect(path, body) if inspect and status == 200 else None))
    return replies


def rate(address, paths, clients, seconds=600, inspect=None):
    """Answers a second, and the replies. The clients share one iterator of paths, so each path is asked for once."""
    paths, start = iter(paths), time.perf_counter()

    def is_late():
        return time.perf_counter() > start + seconds

    with ThreadPoolExecutor(clients) as pool:
        asking = [pool.submit(ask, address, paths, inspect, is_late) for _ in range(clients)]
        replies = [reply for client in asking for reply in client.result()]
    elapsed = time.perf_counter() - start
    assert {reply.status for reply in replies} == {200}, [reply for reply in replies if reply.status != 200][:3]
    return len(replies) / elapsed, replies
