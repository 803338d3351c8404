"""A registry of an older schema can be read, served and copied where it lies, but not written to."""

import asyncio
import re
import secrets
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest
from sqlalchemy import func, select, union_all

from registry import Registry
from registry.db import ledger, older_schemas, schema, tables
from registry.db.engine import connect
from registry.db.location import Database
from registry.web import app
from tests import cluster
from tests.db import mounts, snapshots
from tests.helpers import Ihrf

SAVED_DIGEST = snapshots.load("0001")["printed"]["db log"][-1]["digest"]
READING_COMMANDS = (
    *snapshots.load("0001")["printed"],
    "verify",
    "station list --bbox=-57,-33,-56,-32",
    "station list --near=-32.8,-56.5",
    "station show UYTA",
    "model show P",
    "model sample P --station UYPT",
    "model compare Q P",
    "result list --stale",
    "result list --as-of 2026-12-20T02:55:57.5",
    "result history UYPT",
    "run show 3",
    "release show first",
    "datum list",
    "levelling list",
)
PAGES = ("/", "/stations/UYTA", "/models", "/runs", "/runs/3", "/releases/first", "/datums")
API_ROUTES = ("/stations?bbox=-57,-33,-56,-32", "/results", "/results/2/trail", "/datums", "/releases")


@contextmanager
def archived(ihrf):
    """Yield the command line of someone who can read the registry, and can write neither to it nor beside it."""
    if ihrf.on_server:
        with role_that_only_selects(ihrf) as url:
            yield Ihrf(url)
        return
    file = Path(ihrf.location)
    file_hash = sha256(file.read_bytes()).digest()
    with mounts.write_protected(file):
        yield ihrf
    assert sha256(file.read_bytes()).digest() == file_hash
    assert list(file.parent.iterdir()) == [file]


@contextmanager
def role_that_only_selects(owner):
    """Yield the database's URL for a new role, which may not even make temporary tables."""
    url = urlsplit(owner.location)
    role, password = f"archive_{secrets.token_hex(6)}", secrets.token_hex(12)
    owner.sql(f"CREATE ROLE {role} LOGIN PASSWORD '{password}'")
    try:
        owner.sql(f"ALTER ROLE {role} SET default_transaction_read_only = on")
        owner.sql(f"REVOKE TEMPORARY ON DATABASE {url.path[1:]} FROM PUBLIC")
        owner.sql(f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}")
        yield url._replace(netloc=f"{role}:{password}@{url.netloc.rpartition('@')[2]}").geturl()
    finally:
        owner.sql(f"DROP OWNED BY {role}")
        owner.sql(f"DROP ROLE {role}")


def everything_read(ihrf):
    """Return what each command that only reads gives, and what the Python API does."""
    answers = {line: ihrf.json(line) for line in READING_COMMANDS}
    ihrf("export results.csv --overwrite")
    answers["export"] = Path("results.csv").read_text(encoding="utf-8")
    registry = Registry(ihrf.location)
    answers["Python"] = [registry.results(), registry.models(), registry.verify(SAVED_DIGEST)]
    return answers


@pytest.mark.slow
def test_an_archive_reads_as_it_does_after_an_upgrade(old):
    with archived(old) as archive:
        before, status_before = everything_read(archive), archive.one("db status")
    assert (status_before["schema_version"], status_before["digest"]) == ("0001", SAVED_DIGEST)
    assert before["verify"] == []
    assert [station["station"] for station in before["station list --bbox=-57,-33,-56,-32"]] == ["MOVE", "UYPT"]

    # On a file, the same engine now serves the upgraded registry, with the statements that it has compiled.
    old("db upgrade")
    assert everything_read(old) == before
    status_after = old.one("db status")
    assert status_after == status_before | {"schema_version": schema.VERSIONS[-1], "database": status_after["database"]}


async def everything_served(location):
    """Open the pages. Return what the web API answers, and the schema version that the health check shows."""
    transport = httpx.ASGITransport(app.create(location))
    async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
        for page in PAGES:
            assert (await client.get(page)).status_code == 200, page
        answers = {}
        for route in API_ROUTES:
            response = await client.get(f"/api/v1{route}")
            answers[route] = response.raise_for_status().json()
        health = await client.get("/health")
    return answers, health.json()["schema_version"]


@pytest.mark.slow
def test_an_archive_is_served_as_it_is_after_an_upgrade(old):
    with archived(old) as archive:
        before, version = asyncio.run(everything_served(archive.location))
    assert version == "0001"
    old("db upgrade")
    assert asyncio.run(everything_served(old.location)) == (before, schema.VERSIONS[-1])


def test_reading_leaves_a_file_alone_even_where_it_could_be_written():
    ihrf = Ihrf("old.gpkg")
    snapshots.restore("0001", ihrf)
    content = Path("old.gpkg").read_bytes()
    ihrf("verify")
    assert Path("old.gpkg").read_bytes() == content
    assert list(Path().iterdir()) == [Path("old.gpkg")]


@pytest.mark.parametrize("target_backend", ["file", pytest.param("postgis", marks=pytest.mark.slow)])
def test_the_copy_of_an_archive_keeps_its_schema_and_can_be_upgraded(old, new_database, target_backend):
    with new_database(target_backend) as location:
        with archived(old) as archive:
            archive("db copy", location)
        copy = Ihrf(location)
        assert (copy.sql("SELECT version_num FROM alembic_version"), copy.digest()) == ([("0001",)], SAVED_DIGEST)
        copy("db upgrade")
        copy("verify --digest", SAVED_DIGEST)


def test_a_copy_does_not_go_into_an_empty_registry_of_another_schema(old, ihrf):
    assert "must have 0001" in old("db copy", ihrf.location, status=1).stderr
    assert ihrf.json("db log") == []


def test_a_command_that_writes_is_refused_with_the_commands_to_run(old):
    for line in ("station add A --lat 1 --lon 1 --h 1", "recompute --dry-run", "db init"):
        assert re.search(r"schema version 0001.*db copy.*db upgrade", old.refuses(line), re.DOTALL)


def test_verify_finds_damage_in_an_older_schema(old):
    old.tamper("UPDATE gravity SET remark = 'forged' WHERE id = 1")
    old.sql("DROP TRIGGER run_guard ON run" if old.on_server else "DROP TRIGGER run_guard_delete")
    faults = {(fault["table"], fault["row"], fault["problem"]) for fault in old.json("verify", status=1)}
    assert faults == {("gravity", 1, "was altered"), ("run", None, "has lost its append-only triggers")}
    assert "is damaged" in old("db copy backup.gpkg", status=1).stderr


def test_a_table_that_the_role_may_not_read_does_not_pass_as_empty(new_database):
    with new_database("postgis") as location:
        owner = Ihrf(location)
        snapshots.restore("0001", owner)
        with role_that_only_selects(owner) as url:
            owner.sql(f"REVOKE SELECT ON run FROM {urlsplit(url).username}")
            assert "permission denied" in Ihrf(url)("db status", status=1).stderr


def test_a_table_of_any_column_types_can_be_stood_in_for(blank):
    """A later schema may add points and times, which the schemas so far have not added."""
    if blank.on_server:
        cluster.administer(blank.location, "CREATE EXTENSION postgis")
    with connect(Database.at(blank.location), create=True) as connection:
        older_schemas.read_as_newest(connection)
        for table in tables.metadata.sorted_tables:
            assert connection.execute(select(table)).all() == []


def test_queries_of_any_shape_see_the_absent_columns(old):
    run = tables.run
    runs = select(run.c.id, run.c.max_degree).where(run.c.id == 1)
    first = runs.cte("counted", recursive=True)
    counted = first.union_all(select(first.c.id + 1, first.c.max_degree).where(first.c.id < 2))
    alias = run.alias()
    with ledger.reading(Database.at(old.location)) as reader:
        assert reader.rows(select(runs.cte())) == [(1, None)]
        assert reader.rows(select(counted)) == [(1, None), (2, None)]
        assert reader.rows(union_all(runs, runs)) == [(1, None), (1, None)]
        assert reader.scalar(select(func.count(alias.c.max_degree))) == 0
