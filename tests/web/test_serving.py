"""The server beside the command line: it cannot write, and it holds up neither a writer nor its other clients."""

import os
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import anyio
import httpx
import psycopg
import pytest
from fastapi import HTTPException

from registry import RegistryError
from registry.services.session import open_for_reading, read_only_database
from registry.web import app, limits
from tests import cluster
from tests.helpers import QUASIGEOID, ROOT, Ihrf, plane
from tests.web.serving import served


@pytest.mark.slow
def test_it_listens_on_loopback_follows_the_registry_and_hides_where_that_is(ihrf):
    with served(ihrf.location, "--title", "IGM <b>") as address, httpx.Client(base_url=address, trust_env=False) as web:
        assert urlsplit(address).hostname == "127.0.0.1"
        for path in ("/", "/models", "/runs", "/releases", "/datums", "/calculator", "/map/marks?view=0,0,1,1&cell=1"):
            assert web.get(path).status_code == 200, path
        assert "IGM &lt;b&gt;" in web.get("/").text
        ihrf.load_guide()
        ihrf(f"model add G {QUASIGEOID}", plane("g.gtx"))
        for line, states in (
            ("db status", "none"),
            ("compute --model G", "current"),
            (f"model add G {QUASIGEOID} g.gtx --sigma 1", "stale"),
        ):
            ihrf(line)
            assert [row["properties"]["result_state"] for row in web.get("/api/v1/stations").json()["features"]] == [
                states
            ] * 2
        ihrf.sql("UPDATE alembic_version SET version_num = '9999'")
        for path in ("/health", "/stations/UYPT", "/api/v1/results"):
            response = web.get(path)
            assert (response.status_code, Path(ihrf.location).name in response.text) == (503, False)


def test_it_says_why_it_cannot_start(blank):
    assert "db init" in blank("serve", status=1).stderr
    blank("db init")
    assert "--allow-download: There is no model 'Q'" in blank("serve --allow-download Q", status=1).stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another --host or --port" in blank("serve --port", taken.getsockname()[1], status=1).stderr


def test_the_database_itself_refuses_the_servers_writes(ihrf):
    undo = "SET TRANSACTION READ ONLY" if ihrf.on_server else "PRAGMA query_only = OFF"

    def write():
        with open_for_reading(read_only_database(ihrf.location)) as reader:
            reader.connection.exec_driver_sql(undo)
            reader.connection.commit()
            reader.connection.exec_driver_sql("CREATE TABLE intruder (id integer)")

    with pytest.raises(RegistryError, match=r"read-?only"):
        write()


@pytest.mark.slow
def test_readers_that_always_overlap_do_not_keep_a_writer_out(ihrf):
    database, stop = read_only_database(ihrf.location), threading.Event()

    def read():
        while not stop.is_set():
            with open_for_reading(database):
                time.sleep(0.05)

    with ThreadPoolExecutor(7) as pool:
        readers = [pool.submit(read) for _ in range(7)]
        try:
            with ihrf.spawn("station add A --lat 1 --lon 1 --h 1", env={"IHRF_WAIT": "10"}) as writer:
                assert writer.wait() == 0, writer.stderr.read()
        finally:
            stop.set()
    assert [reader.result() for reader in readers] == [None] * 7


def test_long_work_waits_its_turn_without_a_thread_and_past_the_queue_is_refused():
    lane, release, started = limits.Lane(), threading.Event(), []

    async def main():
        async with anyio.create_task_group() as tasks:
            for _ in range(limits.WAITING + 1):
                tasks.start_soon(lane.run, lambda: (started.append(1), release.wait(60)))
            try:
                while not started:
                    await anyio.sleep(0.01)
                with pytest.raises(HTTPException, match="429"):
                    await lane.run(int)
                assert (started, anyio.to_thread.current_default_thread_limiter().borrowed_tokens) == ([1], 0)
            finally:
                release.set()
        assert await lane.run(int) == 0

    anyio.run(main)
    assert len(started) == limits.WAITING + 1


def test_every_route_that_can_sum_a_global_model_waits_in_a_lane(ihrf, monkeypatch):
    monkeypatch.setattr(limits, "WAITING", -1)  # so that every lane is full
    batch = {"model": "E", "points": [{"latitude": 1, "longitude": 1, "ellipsoidal_height": 1}]}
    paths = ("/api/v1/diff?first=1&second=2", "/difference?first=1&second=2", "/calculator?model=E&h=1", "/runs")

    async def statuses():
        transport = httpx.ASGITransport(app.create(ihrf.location))
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as web:
            responses = [await web.post("/api/v1/calculate", json=batch), *[await web.get(path) for path in paths]]
        return [response.status_code for response in responses]

    assert anyio.run(statuses) == [429, 429, 429, 429, 200]


@pytest.mark.slow
def test_the_role_of_docker_compose_can_read_and_nothing_more(new_database):
    with new_database("postgis") as location:
        command = [cluster.programs() / "psql", "--quiet", "--file", ROOT / "docker/reader.sql", location]
        subprocess.run(command, env=os.environ | {"IHRF_READER_PASSWORD": "it's secret"}, check=True)
        Ihrf(location)("demo")
        parts = urlsplit(location)
        reader = parts._replace(netloc=f"ihrf_reader:it%27s%20secret@{parts.hostname}:{parts.port}").geturl()
        with served(reader) as address:
            assert "1680.05" in httpx.get(f"{address}/stations/UYTA", trust_env=False).text
        assert "permission denied" in Ihrf(reader)("station add A --lat 1 --lon 1 --h 1", status=1).stderr
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            Ihrf(reader).sql("CREATE TABLE intruder (id integer)")
