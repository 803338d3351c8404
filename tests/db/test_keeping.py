"""The service keeps its connections between requests, and never answers from one that is out of date."""

import shutil
import time
from pathlib import Path

import pytest
from sqlalchemy import func, select

from registry import RegistryError
from registry.db import keeping, tables
from registry.services.session import open_for_reading, read_only_database
from tests.helpers import Ihrf

OTHER_SESSIONS = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"


def request(location):
    """Read as the service does. Return the stations' codes, and the driver's connection that was used."""
    with open_for_reading(read_only_database(location)) as reader:
        codes = [row.code for row in reader.rows(select(tables.station.c.code))]
        return codes, reader.connection.connection.driver_connection


def test_requests_share_a_connection_and_see_each_change(ihrf):
    assert request(ihrf.location)[1] is request(ihrf.location)[1]
    ihrf("station add A --lat 1 --lon 1 --h 1")
    assert request(ihrf.location)[0] == ["A"]


@pytest.mark.parametrize("backend", ["file"], indirect=True)
@pytest.mark.parametrize("put_in_place", [shutil.copyfile, shutil.move])
def test_a_file_that_is_replaced_or_removed_is_noticed(ihrf, put_in_place):
    shutil.copyfile(ihrf.location, "other.gpkg")
    ihrf("station add A --lat 1 --lon 1 --h 1")
    Ihrf("other.gpkg")("station add B --lat 1 --lon 1 --h 1")  # Both files have been changed equally often.
    assert request(ihrf.location)[0] == ["A"]
    put_in_place("other.gpkg", ihrf.location)
    assert request(ihrf.location)[0] == ["B"]
    Path(ihrf.location).unlink()
    with pytest.raises(RegistryError, match="There is no registry"):
        request(ihrf.location)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["postgis"], indirect=True)
def test_connections_that_the_server_ended_are_replaced_and_idle_ones_are_closed(ihrf, monkeypatch):
    monkeypatch.setattr(keeping, "IDLE_SECONDS", 1.0)
    with open_for_reading(read_only_database(ihrf.location)):
        request(ihrf.location)
    assert ihrf.sql(f"SELECT pg_terminate_backend(pid, 10000) {OTHER_SESSIONS}") == [(True,), (True,)]
    assert request(ihrf.location)[0] == []
    deadline = time.monotonic() + 20
    while ihrf.sql(f"SELECT pid {OTHER_SESSIONS}"):
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.mark.parametrize("backend", ["postgis"], indirect=True)
def test_a_request_sees_one_state_of_the_server(ihrf):
    count = select(func.count()).select_from(tables.station)
    with open_for_reading(read_only_database(ihrf.location)) as reader:
        ihrf("station add A --lat 1 --lon 1 --h 1")
        assert reader.scalar(count) == 0
