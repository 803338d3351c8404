"""Finding a registry by its path or URL, and failing without showing a password or harming another file."""

import socket
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from registry import Registry
from tests import cluster
from tests.helpers import Ihrf, write


@pytest.fixture
def closed_port():
    """Yield a port on loopback at which nothing listens, and which no other program can take meanwhile."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ana:s3cret@127.0.0.1:{port}/ihrf",
        "postgres://ana:s3cret%40x@127.0.0.1:{port}/ihrf",
        "postgresql+psycopg://ana@127.0.0.1:{port}/ihrf?password=s3cret",
        "postgresql://ana:x@s3cret@127.0.0.1:{port}/ihrf",
        "postgresql://ana:s3cret/x@127.0.0.1:{port}/ihrf",
        "postgresql://ana:s3cret%zz@127.0.0.1:{port}/ihrf",
        "postgresql:/ana:s3cret@127.0.0.1:{port}/ihrf",
        "mysql://ana:s3cret@127.0.0.1:{port}/ihrf",
        "host=127.0.0.1 port={port} password=s3cret",
    ],
)
def test_no_message_shows_a_password(url, closed_port):
    message = Ihrf(url.format(port=closed_port))("db status", status=1).stderr
    assert message.startswith("Error: ")
    assert "s3cret" not in message


def test_status_and_repr_hide_the_password(server):
    with cluster.scratch_database(server) as url:
        shown = repr(Registry.create(url)) + Ihrf(url)("db status").stdout
    assert urlsplit(url).path in shown
    assert (urlsplit(url).password or "no password") not in shown


@pytest.mark.slow
def test_the_database_comes_from_the_option_the_variable_or_the_default(monkeypatch):
    ihrf = Ihrf()
    ihrf("db init")
    monkeypatch.setenv("IHRF_DB", "variable.gpkg")
    ihrf("db init")
    ihrf("--db before.gpkg db init")
    ihrf("db init --db", "año #1 100%?.gpkg")
    assert {path.name for path in Path().iterdir()} == {
        "ihrf.gpkg",
        "variable.gpkg",
        "before.gpkg",
        "año #1 100%?.gpkg",
    }


def test_a_missing_file_is_not_created_by_accident():
    assert "db init" in Ihrf("typo.gpkg")("station add A --lat 1 --lon 1 --h 1", status=1).stderr
    Ihrf("typo.gpkg")("db init --dry-run")
    assert not Path("typo.gpkg").exists()


def test_another_kind_of_file_is_named_and_left_alone():
    path = write("stations.csv", "station,latitude\n" * 100)
    assert "not a registry" in Ihrf(str(path))("db init", status=1).stderr
    assert path.read_text() == "station,latitude\n" * 100
    assert "cannot be opened" in Ihrf("no/such/folder.gpkg")("db init", status=1).stderr
