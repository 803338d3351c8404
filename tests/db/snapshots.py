"""Registries as released versions stored them. They are kept as JSON, so that they load into either database.

A snapshot has the digest of its migration, the rows of each table, and what the listings printed.
``python -m tests.db.snapshots`` writes the one of the newest schema version. A released one is never written again.
"""

import contextlib
import json
import os
import sqlite3
import tempfile
from hashlib import sha256

import numpy as np

from registry.db import schema, tables
from registry.db.location import Database
from registry.geodesy.ellipsoid import GRS80
from registry.geodesy.field.harmonics import normal_field
from tests.datums import add_adjustments, table
from tests.fields import VARIABLE_GFC, write_gfc
from tests.formats import samples
from tests.formats.positions import itrf_samples
from tests.helpers import QUASIGEOID, ROOT, Ihrf, plane, sirgas_pair, write, write_gtx, write_tiff

FOLDER = ROOT / "tests/db/released"
LISTINGS = (
    "db log",
    "station list",
    "station show MOVE --positions",
    "gravity list --all",
    "model list --all",
    "run list",
    "run skipped 3",
    "result list --all",
    "explain UYTA --run 2",
    "diff first second",
    "release list",
    "datum list",
    "datum offsets",
    "datum offsets --covariance",
    "datum residuals",
    "datum inputs --kind gauge",
    "levelling list",
    "levelling show Net",
    "levelling residuals Net",
    "levelling loops Net",
    "solution list",
    "station show EQUA --corrections",
    "station show EQUA --postseismic",
    "explain EQUA",
    "policy show",
    "policy show --history",
    "release show third --findings",
    "levelling show Coast",
    "levelling residuals Coast",
    "survey list --all",
    "model show C",
    "explain UYTA --model C",
)
GEOPACKAGE_HEADER_BYTES = 8


def migration_digest(version):
    """Return the SHA-256 of a migration's source file."""
    (path,) = (ROOT / "migrations/versions").glob(f"{version}_*.py")
    return sha256(path.read_bytes()).hexdigest()


def _fill(ihrf):
    """Put rows into every table, through every path of the formulas."""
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
    add_moving_ground(ihrf)
    ihrf("compute --model E --epoch 2012.5 --frame ITRF2020 --station EQUA")
    add_policy(ihrf)
    add_moved_adjustments(ihrf)
    add_terrain_and_surveys(ihrf)


def add_terrain_and_surveys(ihrf):
    """Add hills and gravity around UYTA, and compute it with a combined model, by collocation and by an integral."""
    north, east = np.meshgrid(np.arange(24), np.arange(24), indexing="ij")
    hills = (170 + 120 * np.sin(north / 2) * np.cos(east / 3)).round()
    ihrf("model add Hills --kind terrain --heights physical", write_gtx("hills.gtx", hills, -32.8, -57.1, 0.1))
    ihrf("gravity terrain --terrain Hills --station UYTA --model Q --replace")

    nodes = np.s_[2::4, 2::4]
    places = {"latitude": (north[nodes].ravel() - 328) / 10, "longitude": (east[nodes].ravel() - 571) / 10}
    anomalies = (0.1 * (hills - 170) + 5 * np.sin(east / 4))[nodes].ravel().round(2)
    for name, change in (("Mistake", 1), ("Gravity", 0)):
        path = table("survey.csv", **places, height=hills[nodes].ravel(), free_air_anomaly=anomalies + change)
        ihrf(f"survey import {name} --atmosphere uncorrected --insist", path)
    ihrf("survey withdraw Mistake --note 'The wrong file'")
    ihrf("model add Smooth", write_gfc("smooth.gfc", normal_field(GRS80)))
    ihrf("model combine C --base Smooth --terrain Hills --survey Gravity --insist")
    ihrf("model add I --kind anomalies --base Smooth --max-degree 20 --kernel residual --sigma 0.1 dg.gtx")
    for model in "CI":
        ihrf(f"compute --model {model} --station UYTA")


def add_moved_adjustments(ihrf):
    """Add adjustments that move their inputs by a history and by a velocity, and that have noisy gravity."""
    ihrf("station add MARK --lat 0 --lon 0.1 --role benchmark")
    gravity = write("coast-gravity.csv", "station,gravity,sigma (mGal)\nEQUA,9.78011,20\nMARK,9.78026,20\n")
    ihrf("gravity import --kind interpolated", gravity)
    lines = "from,to,dh,length,date\nEQUA,MARK,-49.9,11,2005\nMARK,EQUA,50.61,11,2015\n"
    ihrf("levelling import Coast --tide-system mean-tide", write("coast.csv", lines))
    ihrf("levelling velocities Coast", write("coast-v.csv", "station,velocity (mm/a),sigma\nMARK,1,0.5\n"))
    conventions = "--tide-system mean-tide --height-type"
    ihrf(f"levelling adjust Coast --epoch 2020 --fix MARK=20 --datum-epoch 2000 {conventions} orthometric")
    ihrf(
        f"datum import Coast --epoch 2005 {conventions} normal-orthometric",
        write("c.csv", "station,H,sigma\nEQUA,70,0.02\n"),
    )
    ihrf("datum gauge GC g.rlrdata --datum Coast --benchmark EQUA --benchmark-over-rlr 77 --mdt 0.1 --mdt-sigma 0.05")
    ihrf("datum unify --model E --datum Coast --epoch 2012.5 --move-heights --gauges dayoub --steps antenna")


def add_policy(ihrf):
    """Add a policy with a release that has findings, and withdraw a release, a run and a model."""
    ihrf("policy set --epoch 2021.04 --frame ITRF2020 --max-sigma 5")
    ihrf("policy set --clear frame")
    ihrf("policy assign Q")
    ihrf("policy assign N --country UY --station UYTA")
    ihrf("policy unassign --country UY")
    ihrf("compute")
    ihrf("release create third")
    ihrf("release withdraw second --note 'It held stale results'")
    ihrf("run withdraw 2 --note 'A trial'")
    ihrf("model withdraw A --note 'Too coarse'")


def add_moving_ground(ihrf):
    """Add a solution with a matrix and a post-seismic model, correct it, and withdraw another."""
    solution = itrf_samples.sinex(covariance=itrf_samples.random_covariance(18), maker="IGN")
    model = write("psd.snx", itrf_samples.model_sinex())
    ihrf("station import --solution ITRF2014 --frame ITRF2014", write("itrf.snx", solution), model)
    ihrf("station import --solution Mistake", write("mistake.csv", "station,lat,lon,h\nEQUA,0,0,90\n"))
    ihrf("solution withdraw Mistake")
    ihrf("station correct EQUA --up -0.06 --from 2012-01-01")


def take():
    """Make a registry with today's code, and save it as the snapshot of the newest schema version."""
    version = schema.VERSIONS[-1]
    os.environ["IHRF_USER"] = "wg3"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        ihrf = Ihrf("registry.gpkg")
        _fill(ihrf)
        names = [each.name for each in tables.metadata.sorted_tables]
        with contextlib.closing(sqlite3.connect(ihrf.location)) as connection:
            saved_tables = {name: _dump_table(connection, name) for name in names}
        printed = {line: ihrf.json(line) for line in LISTINGS}
    snapshot = {"migration": migration_digest(version), "tables": saved_tables, "printed": printed}
    text = json.dumps(snapshot, ensure_ascii=False)
    one_row_a_line = text.replace("], [", "],\n[").replace("}, {", "},\n{")
    (FOLDER / f"{version}.json").write_text(one_row_a_line + "\n", encoding="utf-8")


def _dump_table(connection, name):
    cursor = connection.execute(f'SELECT * FROM "{name}" ORDER BY id')
    rows = [list(map(_to_json, row)) for row in cursor]
    return {"columns": [column[0] for column in cursor.description], "rows": rows}


def _to_json(value):
    return {"hex": value.hex()} if isinstance(value, bytes) else value


def load(version):
    """Return the snapshot of a schema version."""
    return json.loads((FOLDER / f"{version}.json").read_text(encoding="utf-8"))


def restore(version, ihrf):
    """Migrate to ``version`` and no further, put its snapshot's rows in, and return the snapshot.

    The rows go in by plain SQL, so that none of today's tables has a part in it.
    """
    snapshot = load(version)
    database = Database.at(ihrf.location)
    with schema.migrating(database, create=True) as connection:
        schema.migrate(database, connection, version)
        connection.commit()

    with ihrf.driver() as connection:
        connection.execute("BEGIN")
        for name, saved_table in snapshot["tables"].items():
            columns = saved_table["columns"]
            placeholders = [_placeholder(column, ihrf.on_server) for column in columns]
            statement = f'INSERT INTO "{name}" ({", ".join(columns)}) VALUES ({", ".join(placeholders)})'
            for row in saved_table["rows"]:
                values = [_from_json(column, saved, ihrf.on_server) for column, saved in zip(columns, row, strict=True)]
                connection.execute(statement, values)
        connection.execute("COMMIT")
    return snapshot


def _placeholder(column, on_server):
    if not on_server:
        return "?"
    return "ST_SetSRID(%s::geometry, 4326)" if column == "geom" else "%s"


def _from_json(column, saved, on_server):
    """Return a saved value as the driver takes it."""
    if isinstance(saved, dict):
        data = bytes.fromhex(saved["hex"])
        if on_server and column == "geom":
            return data[GEOPACKAGE_HEADER_BYTES:].hex()
        return data
    if on_server and saved is not None:
        return str(saved)  # The server casts text to each column's type.
    return saved


if __name__ == "__main__":
    take()
