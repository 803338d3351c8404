"""On a file, a writer holds readers up only while it commits, and readers do not keep a writer out."""

import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import func, select

from registry.db import file, tables, turns
from registry.services.session import open_for_reading, open_for_writing, read_only_database

pytestmark = pytest.mark.parametrize("backend", ["file"], indirect=True)

STATIONS = select(func.count()).select_from(tables.station)
MANY = 5000

OTHER_WRITER = """
import sqlite3, sys
connection = sqlite3.connect(sys.argv[1], timeout=30)
connection.execute("INSERT INTO station (id, entry_id, code, digest) VALUES (1, 1, 'A', x'00')")
print("written", flush=True)
sys.stdin.readline()
connection.commit()
"""


def count_stations(location):
    with open_for_reading(read_only_database(location)) as reader:
        return reader.scalar(STATIONS)


def add_many(writer):
    writer.append(tables.station, MANY, {"code": [f"S{number}" for number in range(MANY)]})


def test_a_write_that_outgrows_the_cache_lets_others_read(ihrf, monkeypatch):
    monkeypatch.setattr(file, "CACHE_KIB", 32)
    monkeypatch.setenv("IHRF_WAIT", "0")
    with open_for_writing(ihrf.location, "station import") as writer:
        add_many(writer)
        assert count_stations(ihrf.location) == 0
        writer.commit()
    assert count_stations(ihrf.location) == MANY


def test_a_writer_holds_no_more_in_memory_than_its_limit(ihrf, monkeypatch):
    monkeypatch.setattr(file, "CACHE_KIB", 32)
    monkeypatch.setattr(file, "HELD_KIB", 128)
    size = Path(ihrf.location).stat().st_size
    with open_for_writing(ihrf.location, "station import") as writer:
        add_many(writer)
        assert Path(ihrf.location).stat().st_size > size
    assert Path(ihrf.location).stat().st_size == size


@contextmanager
def other_writer(location):
    """Yield a process that has added a station, and that commits when its input is closed."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", OTHER_WRITER, location], **pipes) as process:
        assert process.stdout.readline().strip() == b"written"
        yield process
    assert process.returncode == 0


def test_readers_do_not_wait_for_each_other_while_a_writer_works(ihrf, monkeypatch):
    monkeypatch.setattr(turns, "_PATIENCE_SECONDS", 30)
    with other_writer(ihrf.location), open_for_reading(read_only_database(ihrf.location)):
        start = time.monotonic()
        assert [count_stations(ihrf.location) for _ in range(2)] == [0, 0]
        assert time.monotonic() - start < 20


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="only there can a thread join another one's lock")
def test_a_long_read_that_holds_a_commit_up_does_not_hold_up_the_other_readers(ihrf):
    with other_writer(ihrf.location) as writer, open_for_reading(read_only_database(ihrf.location)):
        writer.stdin.close()
        time.sleep(0.5)
        start = time.monotonic()
        assert [count_stations(ihrf.location) for _ in range(40)] == [0] * 40
        assert time.monotonic() - start < 5  # If each had waited for a quarter of a second, it would be 10.
    assert count_stations(ihrf.location) == 1


def _read_without_a_pause(location, seconds_of_a_read, started, stop):
    def read(delay):
        time.sleep(delay)
        while not stop.is_set():
            with open_for_reading(read_only_database(location)) as reader:
                before = reader.scalar(STATIONS)
                time.sleep(seconds_of_a_read)
                assert reader.scalar(STATIONS) == before
            started.set()

    with ThreadPoolExecutor(5) as threads:
        list(threads.map(read, [seconds_of_a_read * number / 5 for number in range(5)]))


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("seconds_of_a_read", [0.02, 0.7])
def test_a_writer_gets_in_among_several_processes_whose_readers_always_overlap(ihrf, monkeypatch, seconds_of_a_read):
    monkeypatch.setenv("IHRF_WAIT", "20")
    assert count_stations(ihrf.location) == 0  # The processes must not share the connection that this leaves.
    context = multiprocessing.get_context("fork")
    stop, started = context.Event(), [context.Event() for _ in range(3)]
    servers = [
        context.Process(target=_read_without_a_pause, args=(ihrf.location, seconds_of_a_read, event, stop))
        for event in started
    ]
    for process in servers:
        process.start()
    try:
        assert all(event.wait(60) for event in started)
        ihrf("station add A --lat 1 --lon 1 --h 1")
    finally:
        stop.set()
        for process in servers:
            process.join()
    assert [process.exitcode for process in servers] == [0, 0, 0]
    assert count_stations(ihrf.location) == 1
