"""Registries as released versions stored them, kept as JSON so that they load into either database.

``python -m tests.db.snapshots`` writes the one of the newest schema version. A released one is never written again.
"""

import contextlib
import json
import os
import sqlite3
import tempfile
from hashlib import sha256

import numpy as np

from registry.db import schema
from registry.db.engine import Database
from tests.datums import add_adjustments
from tests.fields import VARIABLE_GFC
from tests.formats import samples
from tests.helpers import QUASIGEOID, ROOT, Ihrf, plane, sirgas_pair, write, write_gtx, write_tiff

FOLDER = ROOT / "tests/db/released"
LISTINGS = (
    *("db log", "station list", "station show MOVE --positions", "gravity list --all", "model list --all", "run list"),
    *("run skipped 3", "result list --all", "explain UYTA --run 2", "diff first second", "release list"),
    *("datum list", "datum offsets", "datum offsets --covariance", "datum residuals", "datum inputs --kind gauge"),
    *("levelling list", "levelling show Net", "levelling residuals Net", "levelling loops Net"),
)


def migration_digest(version):
    (path,) = (ROOT / "migrations/versions").glob(f"{version}_*.py")
    return sha256(path.read_bytes()).hexdigest()


def _fill(ihrf):
    """Rows in every table, through every path of the formulas."""
    ihrf("db init")
    ihrf.load_guide()
    ihrf("compute --model Q")
    ihrf("compute --model N")
    ihrf("release create first --model Q --model N --note 'Guía 06'")
    moving = (
        "MOVE",
        "40001M001",
        (2961239.26, -4475610.41, -3435436.99),
        (0.001, -0.007, 0.009),
        1,
        "2015-03-27",
        "2022-04-30",
    )
    ihrf("station import", *sirgas_pair([moving]))
    ihrf("station import", write("far.snx", samples.SINEX))
    ihrf("gravity import --station UYTA --point-over-mark 2", write("project.txt", samples.REPORT))
    ihrf("gravity add MOVE --gravity 979557.9 --kind interpolated --tide-system mean-tide")
    ihrf("gravity add MOVE --supersedes 4 --sigma 1")
    ihrf(
        "model add G --kind geoid --tide-system tide-free --zero-degree none --gm 3.986004415e14 --sigma 0.1",
        plane("g.gtx", east=0.3),
    )
    ihrf("compute --model G --epoch 2021.04 --method rigorous --interpolation bicubic --gravity 2")
    projected = write_tiff(
        "utm.tif", samples.VALUES[:2].repeat(2, axis=0), 300_000, 6_700_000, 150_000, crs="EPSG:31981"
    )
    ihrf(f"model add P {QUASIGEOID} --supersedes G", projected)
    ihrf("recompute")
    ihrf("release create second --model P --model N --stale include")
    ihrf("model add E", write("e.gfc", VARIABLE_GFC))
    ihrf("gravity from-model E --station UYPT --epoch 2012.5")
    ihrf("compute --model E --epoch 2012.5 --max-degree 2")
    anomalies = write_gtx("dg.gtx", np.arange(16.0).reshape(4, 4), -34, -58, 1)
    ihrf("model add A --kind anomalies --base E --max-degree 2 --sigma 0.1", anomalies)
    ihrf("compute --model A --epoch 2012.5")
    add_adjustments(ihrf)


def take():
    os.environ["IHRF_USER"] = "wg3"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        _fill(ihrf := Ihrf("registry.gpkg"))
        tables = {}
        with contextlib.closing(sqlite3.connect("registry.gpkg")) as connection:
            for table in schema.metadata.sorted_tables:
                cursor = connection.execute(f'SELECT * FROM "{table.name}" ORDER BY id')
                rows = [[{"hex": v.hex()} if isinstance(v, bytes) else v for v in row] for row in cursor]
                tables[table.name] = {"columns": [column[0] for column in cursor.description], "rows": rows}
        version = schema.VERSIONS[-1]
        printed = {line: ihrf.json(line) for line in LISTINGS}
    text = json.dumps(
        {"migration": migration_digest(version), "tables": tables, "printed": printed}, ensure_ascii=False
    )
    (FOLDER / f"{version}.json").write_text(
        text.replace("], [", "],\n[").replace("}, {", "},\n{") + "\n", encoding="utf-8"
    )


def restore(version, ihrf):
    """Migrate to ``version`` and no further, and put its rows in by plain SQL, with none of today's tables."""
    snapshot = json.loads((FOLDER / f"{version}.json").read_text(encoding="utf-8"))
    database = Database.at(ihrf.location)
    with schema.migrating(database, create=True) as connection:
        schema.migrate(database, connection, version)
        connection.commit()

    def value(column, stored):
        if isinstance(stored, dict):
            data = bytes.fromhex(stored["hex"])
            return data[8:].hex() if column == "geom" and ihrf.on_server else data  # past the GeoPackage header
        return str(stored) if ihrf.on_server and stored is not None else stored  # the server casts text to each type

    with ihrf.driver() as connection:
        for name, table in snapshot["tables"].items():
            marks = ["%s" if ihrf.on_server else "?" for _ in table["columns"]]
            if ihrf.on_server and "geom" in table["columns"]:
                marks[table["columns"].index("geom")] = "ST_SetSRID(%s::geometry, 4326)"
            statement = f'INSERT INTO "{name}" ({", ".join(table["columns"])}) VALUES ({", ".join(marks)})'
            for row in table["rows"]:
                connection.execute(statement, list(map(value, table["columns"], row)))
    return snapshot


if __name__ == "__main__":
    take()
