"""A registry shares its file or database with GIS programs: their journal mode, their layers and their extensions."""

import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect

from registry.db import names, schema, tables
from registry.db.engine import connect
from registry.db.location import Database
from tests.db import mounts, snapshots
from tests.helpers import Ihrf, write

ON_A_FILE = pytest.mark.parametrize("backend", ["file"], indirect=True)
ADD_STATION = "station add A --lat 1 --lon 1 --h 1"


@contextmanager
def edited_in_qgis(ihrf):
    """Hold a file open in WAL mode, as QGIS does while it edits a layer."""
    with ihrf.driver() as connection:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("SELECT * FROM stations").fetchall()
        yield connection


@ON_A_FILE
def test_a_file_in_wal_mode_holds_each_entry_as_soon_as_the_command_ends(ihrf):
    with edited_in_qgis(ihrf):
        assert "WAL" not in ihrf(ADD_STATION).stderr
        copy = Ihrf(shutil.copy(ihrf.location, "copy.gpkg"))
        assert "do not copy the file alone" in ihrf("db status").stderr
    copy("verify --digest", ihrf.digest())


@pytest.mark.slow
@ON_A_FILE
def test_a_copy_that_lacks_an_entry_is_foretold_and_does_not_verify_in_silence(ihrf, monkeypatch):
    monkeypatch.setenv("IHRF_WAIT", "0.01")
    with edited_in_qgis(ihrf) as qgis:
        qgis.execute("BEGIN")
        qgis.execute("SELECT * FROM stations").fetchall()  # While this state is read, the file must keep it.
        assert "stored, but so far only in registry.gpkg-wal" in ihrf(ADD_STATION).stderr
        copy = Ihrf(shutil.copy(ihrf.location, "copy.gpkg"))
        assert "WAL" not in ihrf("db copy backup.gpkg").stderr
    assert copy.json("station list") == []
    for line in ("verify", "db status", "db copy again.gpkg"):
        assert "may lack the newest entries" in copy(line).stderr
    copy("verify --digest", ihrf.digest(), status=1)
    assert "WAL" not in Ihrf("backup.gpkg")("verify --digest", ihrf.digest()).stderr


@ON_A_FILE
def test_a_file_in_wal_mode_in_a_read_only_folder_gets_advice(ihrf):
    ihrf.sql("PRAGMA journal_mode = WAL")
    with mounts.write_protected(Path(ihrf.location)):
        assert "left it in WAL mode" in ihrf("verify", status=1).stderr


@pytest.mark.slow
@ON_A_FILE
def test_an_export_does_not_replace_a_file_that_is_being_edited(old):
    old("export results.gpkg")
    with Ihrf("results.gpkg").driver() as qgis:
        qgis.execute("PRAGMA journal_mode = WAL")
        qgis.execute("UPDATE results SET c_ihrf = 0")
        assert "open in a GIS program" in old("export results.gpkg --overwrite", status=1).stderr
    old("export results.gpkg --overwrite")


@pytest.mark.slow
def test_the_listed_names_are_those_that_each_migration_adds(blank):
    database, before = Database.at(blank.location), set()
    with schema.migrating(database, create=True) as connection:
        for version in schema.VERSIONS:
            schema.migrate(database, connection, version)
            found = {*inspect(connection).get_table_names(), *inspect(connection).get_view_names()}
            found -= {"alembic_version", "spatial_ref_sys", "geometry_columns", "geography_columns"}
            found = {name for name in found if not name.startswith("gpkg_")}
            assert found - before == set(names.NAMES_ADDED.get(version, ())), version
            before = found


@pytest.mark.slow
def test_a_layer_whose_name_an_upgrade_needs_is_named_and_never_read_as_ours(old):
    old.sql("CREATE TABLE network (id integer PRIMARY KEY, name text)")
    old.sql("INSERT INTO network VALUES (1, 'roads')")
    old.sql("CREATE VIEW withdrawal AS SELECT id, 1 AS run_id FROM network")
    assert old.one("db status")["networks"] == 0
    assert old.json("verify") == []
    old("db copy backup.gpkg")

    assert "needs the name of your own 'network' and 'withdrawal'" in old.refuses("db upgrade")
    old.sql("DROP VIEW withdrawal")
    old.sql("ALTER TABLE network RENAME TO roads")
    old("db upgrade")
    assert (old.sql("SELECT * FROM roads"), old.json("verify")) == ([(1, "roads")], [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statement", "name"),
    [
        ("CREATE INDEX ix_release_result_station_id ON roads (id)", "ix_release_result_station_id"),
        ("ALTER TABLE release ADD COLUMN basis text", "basis"),
    ],
)
def test_an_upgrade_that_meets_a_name_half_way_leaves_nothing(old, statement, name):
    old.sql("CREATE TABLE roads (id integer)")
    old.sql(statement)
    message = old.refuses("db upgrade")
    assert ("something of your own" in message, name in message) == (True, True)
    with connect(Database.at(old.location)) as connection:
        assert not inspect(connection).has_table("datum")


@pytest.mark.parametrize("backend", ["postgis"], indirect=True)
def test_a_layer_with_the_name_of_one_of_our_views_stops_init(blank):
    blank.sql("CREATE TABLE stations (name text)")
    assert "needs the name of your own 'stations'" in blank("db init", status=1).stderr
    assert blank.sql("SELECT to_regclass('entry')") == [(None,)]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="needs GDAL's programs")
@ON_A_FILE
def test_a_layer_of_gdals_comes_through_an_upgrade(old):
    write("gauges.csv", 'WKT,name\n"POINT (-56 -35)",Montevideo\n')
    subprocess.run(["ogr2ogr", "-update", "-nln", "Gauge", "-nlt", "POINT", old.location, "gauges.csv"], check=True)
    assert "your own 'Gauge'" in old.refuses("db upgrade")
    subprocess.run(["ogrinfo", "-q", old.location, "-sql", "ALTER TABLE Gauge RENAME TO my_gauges"], check=True)
    old.sql("CREATE TABLE visit (station_id integer REFERENCES station (id))")
    old.sql("INSERT INTO visit VALUES (999)")  # A broken link in a user's table does not stop the upgrade.
    old("db upgrade")
    old.sql("DROP TABLE visit")
    old("verify --digest", snapshots.load("0001")["printed"]["db log"][-1]["digest"])
    found = subprocess.check_output(["ogrinfo", "-ro", "-spat", "-57", "-36", "-55", "-34", old.location, "my_gauges"])
    assert b"Montevideo" in found


@pytest.mark.slow
def test_alembic_ignores_the_tables_of_extensions_and_users(ihrf):
    ihrf.sql("CREATE TABLE roads (id integer PRIMARY KEY, station_id bigint REFERENCES station (id))")
    if ihrf.on_server:  # The image in docker-compose.yml has both. They put their schemas on the search path.
        ihrf.sql("CREATE EXTENSION postgis_topology")
        ihrf.sql("CREATE EXTENSION postgis_tiger_geocoder CASCADE")
    else:
        ihrf.sql("CREATE VIRTUAL TABLE rtree_roads_geom USING rtree(id, minx, maxx, miny, maxy)")

    def differences():
        with connect(Database.at(ihrf.location)) as connection:
            context = MigrationContext.configure(connection, opts=schema.comparison_options(connection.dialect.name))
            return [difference[0] for difference in compare_metadata(context, tables.metadata)]

    assert differences() == []
    ihrf.sql("DROP TABLE datum_covariance")
    assert "add_table" in differences()
