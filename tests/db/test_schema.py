"""The migrations make the declared tables, and the database itself refuses what must not be stored."""

import re
import sqlite3
from contextlib import chdir

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import CheckConstraint, inspect

from registry.db import schema, tables
from registry.db.engine import connect
from registry.db.location import Database
from registry.geodesy.steps import STEP_UNITS
from tests.datums import add_adjustments
from tests.db import snapshots
from tests.db.snapshots import add_moving_ground
from tests.helpers import QUASIGEOID, Ihrf, plane

REFUSED = (sqlite3.IntegrityError, psycopg.IntegrityError)


@pytest.fixture(scope="module")
def filled_template(backend, new_database, empty_template, tmp_path_factory):
    with new_database(backend, empty_template) as location, chdir(tmp_path_factory.mktemp("inputs")):
        ihrf = Ihrf(location)
        ihrf.load_guide()
        ihrf("station add FAR --lat 10 --lon 10 --h 10")
        ihrf(f"model add G {QUASIGEOID}", plane("g.gtx"))
        ihrf("compute --model G")
        ihrf("release create R")
        add_adjustments(ihrf)
        add_moving_ground(ihrf)
        ihrf("policy set --epoch 2021")
        ihrf("policy assign G")
        ihrf("release withdraw R --note Mistake")
        yield location


@pytest.fixture
def filled(backend, new_database, filled_template):
    """Yield the command line, pointed at a registry with rows in most tables."""
    with new_database(backend, filled_template) as location:
        yield Ihrf(location)


def test_migrated_schema_equals_the_models(ihrf):
    with connect(Database.at(ihrf.location)) as connection:
        context = MigrationContext.configure(connection, opts=schema.comparison_options(connection.dialect.name))
        assert compare_metadata(context, tables.metadata) == []


def test_migrated_checks_equal_the_models(ihrf, backend, new_database):
    """Alembic does not compare CHECK constraints, so this builds the models directly and compares those."""

    def checks(connection):
        inspector = inspect(connection)
        conditions = {}
        for table_name in tables.metadata.tables:
            for check in inspector.get_check_constraints(table_name):
                conditions[table_name, check["name"]] = check["sqltext"]
        return conditions

    with new_database(backend) as location, connect(Database.at(location), create=True) as direct:
        if ihrf.on_server:
            direct.exec_driver_sql("CREATE EXTENSION postgis")
        tables.metadata.create_all(direct)
        with connect(Database.at(ihrf.location)) as migrated:
            migrated_checks = checks(migrated)
        assert migrated_checks == checks(direct)
    declared_count = 0
    for table in tables.FACTS:
        declared_count += sum(isinstance(constraint, CheckConstraint) for constraint in table.constraints)
    assert len(migrated_checks) == declared_count


def test_listed_versions_are_alembics():
    history = ScriptDirectory.from_config(schema.alembic_config()).walk_revisions()
    assert tuple(script.revision for script in history)[::-1] == schema.VERSIONS


def test_geometry_is_a_point_with_a_spatial_index_or_a_geopackage_blob(filled):
    if filled.on_server:
        (point,) = filled.sql("SELECT ST_AsEWKT(geom) FROM stations WHERE station = 'UYPT'")
        assert point == ("SRID=4326;POINT(-56.50981698 -32.80055949)",)
        indexes = filled.sql("SELECT 1 FROM pg_indexes WHERE indexdef LIKE '%station_revision USING gist (geom)'")
        assert len(indexes) == 1
    else:
        assert filled.sql("PRAGMA application_id") == [(int.from_bytes(b"GPKG"),)]
        assert filled.sql("SELECT substr(geom, 1, 2) FROM stations WHERE station = 'UYPT'") == [(b"GP",)]


def test_raw_sql_cannot_change_or_remove_any_row(blank):
    filled = blank
    snapshots.restore(schema.VERSIONS[-1], filled)
    digest = filled.digest()
    for name in tables.metadata.tables:
        assert filled.sql(f'SELECT count(*) FROM "{name}"') != [(0,)]
        statements = [f'UPDATE "{name}" SET id = id', f'DELETE FROM "{name}"']
        if filled.on_server:
            statements.append(f'TRUNCATE "{name}" CASCADE')
        else:
            statements.append(f'INSERT OR REPLACE INTO "{name}" SELECT * FROM "{name}"')
        for statement in statements:
            with pytest.raises(REFUSED, match="append-only"):
                filled.sql(statement)
    assert filled.digest() == digest


def clone(table, **changes):
    """Return an INSERT of the table's first row again, under a new id and with some other values."""
    names = tables.metadata.tables[table].c.keys()
    changes["id"] = 900
    values = ", ".join(str(changes.get(name, f'"{name}"')) for name in names)
    return f"INSERT INTO {table} ({', '.join(names)}) SELECT {values} FROM {table} WHERE id = 1"


def test_a_replace_under_a_new_id_cannot_displace_a_result(filled):
    statement = clone("result", c_ihrf=1)
    if filled.on_server:
        statement += " ON CONFLICT (station_id, version) DO UPDATE SET c_ihrf = 1"
    else:
        statement = statement.replace("INSERT", "INSERT OR REPLACE")
    with pytest.raises(REFUSED, match="append-only"):
        filled.sql(statement)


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
    reading = ("station list", "db status", "verify", "db copy backup.gpkg")
    writing = ("db init", "db upgrade", "station add A --lat 1 --lon 1 --h 1")
    for line in reading + writing:
        assert re.search(r"schema version 9999.*newer.*db upgrade", ihrf(line, status=1).stderr)


def test_init_leaves_someone_elses_tables_alone(blank):
    blank.sql("CREATE TABLE station (name text)")
    assert "in other use" in blank("db init", status=1).stderr
    assert blank.sql("SELECT * FROM station") == []
