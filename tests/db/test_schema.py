import re
import sqlite3
from hashlib import sha256

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import CheckConstraint, inspect

from registry.db import schema, tables
from registry.db.engine import Database, connect
from registry.geodesy.steps import STEP_UNITS
from tests.datums import add_adjustments
from tests.helpers import QUASIGEOID, plane

REFUSED = (sqlite3.IntegrityError, psycopg.IntegrityError)


@pytest.fixture
def filled(ihrf):
    """A registry with rows in every table."""
    ihrf.load_guide()
    ihrf("station add FAR --lat 10 --lon 10 --h 10")
    ihrf(f"model add G {QUASIGEOID}", plane("g.gtx"))
    ihrf("compute --model G")
    ihrf("release create R")
    add_adjustments(ihrf)
    return ihrf


def test_migrated_schema_equals_the_models(ihrf):
    with connect(Database.at(ihrf.location)) as connection:
        context = MigrationContext.configure(connection, opts=schema.comparison_options(connection.dialect.name))
        assert compare_metadata(context, tables.metadata) == []


def test_migrated_checks_equal_the_models(ihrf, backend, new_database):
    """Alembic does not compare CHECK constraints, so this builds the models directly and compares those."""

    def checks(connection):
        return {
            (name, found["name"], found["sqltext"])
            for name in tables.metadata.tables
            for found in inspect(connection).get_check_constraints(name)
        }

    with new_database(backend) as location, connect(Database.at(location), create=True) as direct:
        if ihrf.on_server:
            direct.exec_driver_sql("CREATE EXTENSION postgis")
        tables.metadata.create_all(direct)
        with connect(Database.at(ihrf.location)) as migrated:
            assert checks(migrated) == checks(direct)
            declared = [c for table in tables.FACTS for c in table.constraints if isinstance(c, CheckConstraint)]
            assert len(checks(migrated)) == len(declared)


def test_listed_versions_are_alembics():
    history = ScriptDirectory.from_config(schema.alembic_config()).walk_revisions()
    assert tuple(script.revision for script in history)[::-1] == schema.VERSIONS


def test_geometry_is_a_point_with_a_spatial_index_or_a_geopackage_blob(filled):
    if filled.on_server:
        (point,) = filled.sql("SELECT ST_AsEWKT(geom) FROM stations WHERE station = 'UYPT'")
        assert point == ("SRID=4326;POINT(-56.50981698 -32.80055949)",)
        assert (
            len(filled.sql("SELECT 1 FROM pg_indexes WHERE indexdef LIKE '%station_revision USING gist (geom)'")) == 1
        )
    else:
        assert filled.sql("PRAGMA application_id") == [(int.from_bytes(b"GPKG"),)]
        assert filled.sql("SELECT substr(geom, 1, 2) FROM stations WHERE station = 'UYPT'") == [(b"GP",)]


def test_raw_sql_cannot_change_or_remove_any_row(filled):
    for name in tables.metadata.tables:
        assert filled.sql(f'SELECT count(*) FROM "{name}"') != [(0,)]
        other = (
            f'TRUNCATE "{name}" CASCADE'
            if filled.on_server
            else f'INSERT OR REPLACE INTO "{name}" SELECT * FROM "{name}"'
        )
        for statement in (f'UPDATE "{name}" SET id = id', f'DELETE FROM "{name}"', other):
            with pytest.raises(REFUSED, match="append-only"):
                filled.sql(statement)
    filled("verify")


def clone(table, **changes):
    """An INSERT of the table's first row again, under a new id and with some other values."""
    names = tables.metadata.tables[table].c.keys()
    values = ", ".join(str({"id": 900, **changes}.get(name, f'"{name}"')) for name in names)
    return f"INSERT INTO {table} ({', '.join(names)}) SELECT {values} FROM {table} WHERE id = 1"


def test_a_replace_under_a_new_id_cannot_displace_a_result(filled):
    statement = clone("result", c_ihrf=1)
    if filled.on_server:
        statement += " ON CONFLICT (station_id, version) DO UPDATE SET c_ihrf = 1"
    with pytest.raises(REFUSED, match="append-only"):
        filled.sql(statement if filled.on_server else statement.replace("INSERT", "INSERT OR REPLACE"))


def test_constraints_refuse_what_cannot_be_true(filled):
    for constraint, statement in {
        "ck_position_on_earth": clone("position", latitude=91),
        "ck_position_height": clone("position", ellipsoidal_height=91118),
        "ck_position_whole_velocity": clone("position", vx=0.01, epoch=2015),
        "ck_position_sigma": clone("position", sigma_h=0),
        "ck_gravity_gravity": clone("gravity", gravity=979557.9),
        "ck_gravity_kind": clone("gravity", kind="'guessed'"),
        "ck_model_declared": clone("model", version=2, tide_system="NULL"),
        "ck_model_gm": clone("model", version=2, zero_degree="'none'"),
        "ck_result_sigma": clone("result", version=9, sigma=0),
    }.items():
        with pytest.raises(REFUSED, match=constraint):
            filled.sql(statement)


def test_the_view_gives_one_row_for_each_step(filled):
    rows = filled.sql("SELECT key, value, unit FROM result_steps WHERE station = 'UYTA' ORDER BY step")
    explained = [(step["key"], step["value"], step["unit"]) for step in filled.json("explain UYTA")]
    assert rows == [step for step in explained if step[1] is not None]
    with connect(Database.at(filled.location)) as connection:
        definition = inspect(connection).get_view_definition("result_steps")
    assert re.findall(r"THEN r\.(\w+)", definition) == list(STEP_UNITS)


def test_init_is_repeatable_and_a_dry_run_leaves_nothing(blank):
    blank("db init --dry-run")
    assert "db init" in blank("station list", status=1).stderr
    blank("db init --note 'for the 2027 realisation'")
    assert "left as it is" in blank("db init").stderr
    assert "already has schema version" in blank("db upgrade").stderr
    assert blank.one("db log")["note"] == "for the 2027 realisation"
    blank("verify")


def test_a_newer_schema_is_refused_with_the_command_to_run(ihrf):
    ihrf.sql("UPDATE alembic_version SET version_num = '9999'")
    for line in ("station list", "db status", "db init", "db upgrade", "station add A --lat 1 --lon 1 --h 1"):
        assert re.search(r"schema version 9999.*newer.*db upgrade", ihrf(line, status=1).stderr)


def test_an_older_schema_is_refused_with_the_command_to_run(ihrf, monkeypatch):
    monkeypatch.setattr(schema, "VERSIONS", (*schema.VERSIONS, "9999"))
    assert re.search(r"needs 9999.*Back it up.*db upgrade", ihrf("result list", status=1).stderr)


def test_init_leaves_someone_elses_tables_alone(blank):
    blank.sql("CREATE TABLE station (name text)")
    assert "in other use" in blank("db init", status=1).stderr
    assert blank.sql("SELECT * FROM station") == []


def test_a_row_digest_is_what_the_manual_specifies(ihrf):
    ihrf("station add ÑANDÚ --lat 1 --lon 2 --h 3")
    one = bytes.fromhex("3ff0000000000000")  # 1.0, for id and for entry_id
    expected = sha256(one + one + (7).to_bytes(4) + "ÑANDÚ".encode()).digest()
    assert ihrf.sql("SELECT digest FROM station") == [(expected,)]
    ((contents, previous, digest),) = ihrf.sql("SELECT contents, previous, chain_digest FROM seal")
    assert sha256(expected).hexdigest() in contents
    assert (previous, digest) == ("0" * 64, sha256(f"{'0' * 64}\n{contents}".encode()).hexdigest())
