"""Whatever happens to a command, the registry holds all of it or none of it, and verifies."""

import multiprocessing
import os
import random
import select
import shutil
import signal
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from typing import NamedTuple
from urllib.parse import urlsplit

import pytest

from registry.db import bulk, engine, file, tables
from registry.services.session import open_for_writing
from registry.services.stations.importing import add_station
from tests import cluster
from tests.db.mounts import small_disk
from tests.helpers import QUASIGEOID, Ihrf, plane, write

STATIONS = 2000
KILLS = 25


class Counts(NamedTuple):
    """Holds the counts of ``db status`` that the commands under test change."""

    entries: int
    stations: int
    positions: int
    runs: int
    results: int


BEFORE = Counts(entries=2, stations=STATIONS, positions=STATIONS, runs=0, results=0)
AFTER = {
    "station import second.csv": BEFORE._replace(entries=3, stations=2 * STATIONS, positions=2 * STATIONS),
    "compute --model G": BEFORE._replace(entries=3, runs=1, results=STATIONS),
}
EACH_COMMAND = pytest.mark.parametrize("line", list(AFTER))


def write_stations(name, prefix):
    rows = (f"{prefix}{n},{-35 + n / 400:.4f},-56,{100 + n / 10}" for n in range(STATIONS))
    return write(name, "station,lat,lon,h\n" + "\n".join(rows))


def load(ihrf):
    """Fill an empty registry so that its counts are BEFORE, and write the file that is yet to be imported."""
    ihrf("station import", write_stations("first.csv", "A"))
    ihrf(f"model add G {QUASIGEOID}", plane("g.gtx"))
    write_stations("second.csv", "B")


def counts(ihrf):
    status = ihrf.one("db status")
    return Counts(*(status[key] for key in Counts._fields))


def wait_for_the_writer(ihrf):
    """A server may still be carrying out a COMMIT that was sent just before its client went away."""
    ihrf.sql(f"SELECT pg_advisory_xact_lock({engine.WRITER_LOCK})")


def _run_in_child(location, line, started):
    # With a small cache and small chunks, a file is written to long before the commit.
    file.CACHE_KIB = file.HELD_KIB = 32
    bulk.CHUNK = 500
    started.set()
    Ihrf(location)(line)


def run_and_kill(location, line, after):
    """Run a command, and kill it after some seconds. Return the seconds that it ran, and its exit code."""
    context = multiprocessing.get_context("fork")
    started = context.Event()
    child = context.Process(target=_run_in_child, args=(location, line, started))
    child.start()
    assert started.wait(60)
    start = time.perf_counter()
    child.join(after)
    child.kill()
    child.join()
    return time.perf_counter() - start, child.exitcode


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs fork and kill -9")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@EACH_COMMAND
def test_kill_9_at_25_seeded_moments(ihrf, backend, new_database, line):
    load(ihrf)
    with new_database(backend, ihrf.location) as location:
        duration, status = run_and_kill(location, line, 120)
        assert (status, counts(Ihrf(location))) == (0, AFTER[line])

    # The command's duration is cut into equal parts, and one kill falls somewhere in each.
    generator = random.Random(line)
    moments = [(part + generator.random()) / KILLS * duration for part in range(KILLS)]
    interruptions = 0
    while moments:
        # One copy of the registry serves until a command gets through.
        with new_database(backend, ihrf.location) as location:
            victim, state = Ihrf(location), BEFORE
            while moments and state == BEFORE:
                _, status = run_and_kill(location, line, moments.pop(0))
                if victim.on_server:
                    wait_for_the_writer(victim)
                state = counts(victim)
                assert state in (BEFORE, AFTER[line])
                assert status in (0, -signal.SIGKILL)
                assert victim.json("verify") == []
                if state == BEFORE:
                    interruptions += 1
    assert interruptions > 0


def test_a_writer_that_does_not_commit_stores_nothing(ihrf):
    with open_for_writing(ihrf.location, "station add") as writer:
        writer.add(tables.station, code="A")
        assert writer.last_id(tables.station) == 1
    assert (counts(ihrf), ihrf.json("verify")) == (Counts(0, 0, 0, 0, 0), [])


def test_a_second_writer_is_told_that_the_registry_is_busy(ihrf, monkeypatch):
    monkeypatch.setenv("IHRF_WAIT", "0.05")
    with open_for_writing(ihrf.location, "station add"):
        assert "is busy" in ihrf("station add C --lat 3 --lon 3 --h 3", status=1).stderr


@pytest.fixture
def cramped(backend):
    """Yield a registry on a small disk of its own, and that disk."""
    if not cluster.IS_ROOT:
        pytest.skip("needs root, to mount a small tmpfs")
    with small_disk(48) as disk:
        if backend == "file":
            yield Ihrf(str(disk / "registry.gpkg")), disk
            return
        if not cluster.programs():
            pytest.skip("needs PostGIS installed on this machine")
        shutil.chown(disk, "postgres")
        # It gets a server of its own, because a full disk would fail the checkpoints of the other tests' server.
        with cluster.private_cluster() as server:
            cluster.administer(server, f"CREATE TABLESPACE small LOCATION '{disk}'")
            cluster.administer(server, "CREATE DATABASE cramped TABLESPACE small")
            yield Ihrf(urlsplit(server)._replace(path="/cramped").geturl()), disk


@pytest.mark.slow
def test_a_full_disk(cramped):
    ihrf, disk = cramped
    ihrf("db init")
    load(ihrf)
    for line in AFTER:
        ballast = write(disk / "ballast", b"")
        with ballast.open("wb") as stream:
            stream.write(bytes(shutil.disk_usage(disk).free - 100_000))
        message = ihrf(line, status=1).stderr
        assert "is full" in message
        assert "Nothing was stored" in message
        assert (counts(ihrf), ihrf.json("verify")) == (BEFORE, [])
        ballast.unlink()
    ihrf("compute --model G")
    assert (counts(ihrf), ihrf.json("verify")) == (AFTER["compute --model G"], [])


@contextmanager
def fragile_link(url, breaks):
    """Yield a URL that leads to the same database through a relay.

    The relay hangs up just after it passes on data from the client for which ``breaks(bytes_sent, data)`` is true.
    """
    target = urlsplit(url)

    def relay(listener):
        with (
            suppress(OSError),
            listener.accept()[0] as client,
            socket.create_connection((target.hostname, target.port)) as server,
        ):
            bytes_sent = 0
            while ready := select.select([client, server], [], [], 60)[0]:
                sender = ready[0]
                data = sender.recv(16_384)
                if not data:
                    return
                if sender is server:
                    client.sendall(data)
                    continue
                server.sendall(data)
                bytes_sent += len(data)
                if breaks(bytes_sent, data):
                    return

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        thread = threading.Thread(target=relay, args=(listener,))
        thread.start()
        login = target.netloc.rpartition("@")[0]
        yield target._replace(netloc=f"{login}@127.0.0.1:{listener.getsockname()[1]}", query="sslmode=disable").geturl()
        thread.join()


@pytest.mark.slow
@EACH_COMMAND
def test_a_lost_server_connection(new_database, line):
    with new_database("postgis") as location:
        ihrf = Ihrf(location)
        ihrf("db init")
        load(ihrf)
        for limit in (1, 1_000, 3_000, 100_000, 300_000):
            with fragile_link(location, lambda sent, _, limit=limit: sent > limit) as url:
                message = Ihrf(url)(line, status=1).stderr
            assert "failed or was lost" in message
            assert "Nothing was stored" in message
            assert (counts(ihrf), ihrf.json("verify")) == (BEFORE, [])

        with fragile_link(location, lambda sent, data: sent > 300_000 and data.endswith(b"COMMIT\0")) as url:
            assert "stored whole or not at all" in Ihrf(url)(line, status=1).stderr
        wait_for_the_writer(ihrf)
        assert counts(ihrf) in (BEFORE, AFTER[line])
        assert ihrf.json("verify") == []


@pytest.mark.slow
def test_four_writers_at_once(ihrf):
    load(ihrf)
    for _ in range(2):
        writers = [ihrf.spawn("compute --model G") for _ in range(4)]
        messages = [writer.communicate(timeout=120)[1] for writer in writers]
        assert [writer.returncode for writer in writers] == [0] * 4, messages
    versions = ihrf.sql(
        "SELECT version, min(run_id), max(run_id), count(*) FROM result GROUP BY version ORDER BY version"
    )
    assert versions == [(n, n, n, STATIONS) for n in range(1, 9)]
    assert ihrf.json("verify") == []


@pytest.mark.slow
def test_a_second_writer_waits_or_is_told_and_a_reader_sees_nothing_half_done(ihrf, monkeypatch):
    with open_for_writing(ihrf.location, "station add") as first:
        add_station(first, "A", {"latitude": 1, "longitude": 1, "h": 1})
        patient = ihrf.spawn("station add B --lat 2 --lon 2 --h 2")
        monkeypatch.setenv("IHRF_WAIT", "0.2")
        assert "is busy" in ihrf("station add C --lat 3 --lon 3 --h 3", status=1).stderr
        assert ihrf.json("station list") == []
        with pytest.raises(subprocess.TimeoutExpired):
            patient.wait(2.5)
        first.commit()
    patient.communicate(timeout=60)
    assert (patient.returncode, list(ihrf.by_station("station list")), ihrf.json("verify")) == (0, ["A", "B"], [])
