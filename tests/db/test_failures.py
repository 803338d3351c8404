"""Whatever befalls a command, the registry holds all of it or none of it, and verifies."""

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
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from registry.db import bulk, engine, ledger
from tests import cluster
from tests.helpers import QUASIGEOID, Ihrf, plane, write

STATIONS = 2000
COUNTS = ("entries", "stations", "positions", "runs", "results")


def table(name, prefix):
    rows = (f"{prefix}{n},{-35 + n / 400:.4f},-56,{100 + n / 10}" for n in range(STATIONS))
    return write(name, "station,lat,lon,h\n" + "\n".join(rows))


def load(ihrf):
    ihrf("station import", table("first.csv", "A"))
    ihrf(f"model add G {QUASIGEOID}", plane("g.gtx"))
    table("second.csv", "B")
    return ihrf


def counts(ihrf):
    status = ihrf.one("db status")
    return tuple(status[key] for key in COUNTS)


NONE = (2, STATIONS, STATIONS, 0, 0)
ALL = {
    "station import second.csv": (3, 2 * STATIONS, 2 * STATIONS, 0, 0),
    "compute --model G": (3, STATIONS, STATIONS, 1, STATIONS),
}
EACH_COMMAND = pytest.mark.parametrize("line", list(ALL))


def _child(location, line, started):
    engine.CACHE_KIB, bulk.CHUNK = 32, 500  # so that a file is written to long before the commit
    started.set()
    Ihrf(location)(line)


def run_and_kill(location, line, after):
    """Returns the seconds that it ran, and its exit code."""
    context = multiprocessing.get_context("fork")
    started = context.Event()
    child = context.Process(target=_child, args=(location, line, started))
    child.start()
    assert started.wait(60)
    start = time.perf_counter()
    child.join(after)
    child.kill()
    child.join()
    return time.perf_counter() - start, child.exitcode


@pytest.mark.skipif(os.name != "posix", reason="needs fork and kill -9")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@EACH_COMMAND
def test_kill_9_at_25_seeded_moments(ihrf, backend, new_database, line):
    load(ihrf)
    with new_database(backend, ihrf.location) as location:
        duration, status = run_and_kill(location, line, 120)
        assert (status, counts(Ihrf(location))) == (0, ALL[line])
    moments, interrupted = random.Random(line), 0
    remaining = [(n + moments.random()) / 25 for n in range(25)]
    while remaining:
        with new_database(backend, ihrf.location) as location:
            victim, state = Ihrf(location), NONE
            while remaining and state == NONE:
                _, status = run_and_kill(location, line, remaining.pop(0) * duration)
                if victim.on_server:  # a COMMIT that was already sent may still be under way
                    victim.sql(f"SELECT pg_advisory_xact_lock({engine.WRITER_LOCK})")
                state = counts(victim)
                assert state in (NONE, ALL[line])
                assert status in (0, -signal.SIGKILL)
                assert victim.json("verify") == []
                interrupted += state == NONE
    assert interrupted


@contextmanager
def small_disk(megabytes):
    folder = Path(subprocess.run(["mktemp", "-d"], capture_output=True, text=True, check=True).stdout.strip())
    try:
        if subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={megabytes}m,mode=700", "tmpfs", folder]).returncode:
            pytest.skip("needs the right to mount a small tmpfs")
        try:
            yield folder
        finally:
            subprocess.run(["umount", "--lazy", folder], check=True)
    finally:
        folder.rmdir()


@pytest.fixture
def cramped(backend):
    """A registry on a disk of its own, and that disk."""
    if not cluster.IS_ROOT:
        pytest.skip("needs root, to mount a small tmpfs")
    with small_disk(48) as disk:
        if backend == "file":
            yield Ihrf(str(disk / "registry.gpkg")), disk
            return
        if not cluster.programs():
            pytest.skip("needs PostGIS installed on this machine")
        shutil.chown(disk, "postgres")
        with cluster.private_cluster() as server:  # a full disk would fail the checkpoints of the other tests' server
            cluster.administer(server, f"CREATE TABLESPACE small LOCATION '{disk}'")
            cluster.administer(server, "CREATE DATABASE cramped TABLESPACE small")
            yield Ihrf(urlsplit(server)._replace(path="/cramped").geturl()), disk


def test_a_full_disk(cramped):
    ihrf, disk = cramped
    ihrf("db init")
    load(ihrf)
    for line in ALL:
        ballast = write(disk / "ballast", b"")
        with ballast.open("wb") as stream:
            stream.write(bytes(shutil.disk_usage(disk).free - 100_000))
        message = ihrf(line, status=1).stderr
        assert "is full" in message
        assert "Nothing was stored" in message
        assert (counts(ihrf), ihrf.json("verify")) == (NONE, [])
        ballast.unlink()
    ihrf("compute --model G")
    assert (counts(ihrf), ihrf.json("verify")) == (ALL["compute --model G"], [])


@contextmanager
def fragile_link(url, breaks):
    """The same database through a relay, which hangs up just after it passes on data for which ``breaks`` is true."""
    target = urlsplit(url)

    def relay(listener):
        with (
            suppress(OSError),
            listener.accept()[0] as client,
            socket.create_connection((target.hostname, target.port)) as server,
        ):
            sent = 0
            while ready := select.select([client, server], [], [], 60)[0]:
                if not (data := ready[0].recv(16_384)):
                    return
                (server if ready[0] is client else client).sendall(data)
                if ready[0] is client and breaks(sent := sent + len(data), data):
                    return

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        thread = threading.Thread(target=relay, args=(listener,))
        thread.start()
        login = target.netloc.rpartition("@")[0]
        yield target._replace(netloc=f"{login}@127.0.0.1:{listener.getsockname()[1]}", query="sslmode=disable").geturl()
        thread.join()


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
            assert (counts(ihrf), ihrf.json("verify")) == (NONE, [])

        with fragile_link(location, lambda sent, data: sent > 300_000 and data.endswith(b"COMMIT\0")) as url:
            assert "stored whole or not at all" in Ihrf(url)(line, status=1).stderr
        ihrf.sql(f"SELECT pg_advisory_xact_lock({engine.WRITER_LOCK})")
        assert counts(ihrf) in (NONE, ALL[line])
        assert ihrf.json("verify") == []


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


def test_a_second_writer_waits_or_is_told_and_a_reader_sees_nothing_half_done(ihrf, monkeypatch):
    from registry.services.stations.importing import add_station

    with ledger.writing(engine.Database.at(ihrf.location), "station add") as first:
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
