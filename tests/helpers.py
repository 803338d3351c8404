"""Running the command line, looking behind it, and writing small input files."""

import json
import os
import shlex
import sqlite3
import struct
import subprocess
import sys
import zipfile
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout
from io import BytesIO, StringIO
from pathlib import Path

import numpy as np
import psycopg
import pytest
from typer.main import get_command

from registry.cli.main import app

ROOT = Path(__file__).resolve().parents[1]
COMMAND = get_command(app)

QUASIGEOID = "--kind quasigeoid --tide-system zero-tide --zero-degree gm"
GEOID = "--kind geoid --tide-system zero-tide --zero-degree gm"

# Guide 06, table 2, with the height of UYPT that its tables 3 and 4 follow from.
GUIDE_STATIONS = (
    "station,latitude,longitude,h\nUYPT,-32.80055949,-56.50981698,91.116\nUYTA,-31.68306443,-55.93753385,186.981\n"
)
GUIDE_GRAVITY = (
    "station,gravity,kind,terrain_correction\nUYPT,9.79557947,absolute,0.274\nUYTA,9.79414841,absolute,0.453\n"
)
GUIDE_ZETA = "station,value\nUYPT,16.059\nUYTA,14.680\n"
GUIDE_N = "station,value\nUYPT,16.060\nUYTA,14.678\n"


class Ihrf:
    """The ``ihrf`` command on one database. A command is a shell-like line, then any further arguments."""

    def __init__(self, location=None):
        self.location = location
        self.on_server = str(location).startswith("postgresql://")

    def arguments(self, line, *more):
        return [*(["--db", self.location] if self.location else []), *shlex.split(line), *map(str, more)]

    def __call__(self, line, *more, status=0):
        with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err:
            try:
                COMMAND.main(self.arguments(line, *more), "ihrf")
            except SystemExit as stop:
                done = subprocess.CompletedProcess(line, stop.code, out.getvalue(), err.getvalue())
        assert done.returncode in np.atleast_1d(status), done.stdout + done.stderr
        return done

    def json(self, line, *more, status=0):
        return json.loads(self(line, *more, "--format", "json", status=status).stdout)

    def one(self, line, *more):
        (record,) = self.json(line, *more)
        return record

    def by_station(self, line, *more):
        records = self.json(line, *more)
        assert len({record["station"] for record in records}) == len(records)
        return {record["station"]: record for record in records}

    def steps(self, line):
        return {step["key"]: step["value"] for step in self.json(f"explain {line}")}

    def digest(self):
        return self.one("db status")["digest"]

    def refuses(self, line, *more):
        """The message of a command that must fail and leave the registry as it was."""
        before = self.one("db status")
        message = self(line, *more, status=1).stderr
        assert self.one("db status") == before
        return message

    def spawn(self, line, *more, env=(), **options):
        """The command in a process of its own."""
        streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        command = [sys.executable, "-m", "registry", *self.arguments(line, *more)]
        return subprocess.Popen(command, env=os.environ | dict(env), **streams | options)

    @contextmanager
    def driver(self):
        if self.on_server:
            opened = psycopg.connect(self.location, autocommit=True)
        else:
            opened = sqlite3.connect(self.location, isolation_level=None)
        with closing(opened) as connection:
            yield connection

    def sql(self, statement):
        with self.driver() as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def tamper(self, *statements):
        """Run SQL behind the triggers and foreign keys, and put the triggers back, as an intruder would."""
        with self.driver() as connection:
            if self.on_server:
                connection.execute("SET session_replication_role = replica")
                triggers = []
            else:
                triggers = connection.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
                connection.execute("BEGIN")
            for name, _ in triggers:
                connection.execute(f"DROP TRIGGER {name}")
            for statement in (*statements, *(definition for _, definition in triggers)):
                connection.execute(statement)
            connection.commit()

    def load_guide(self):
        self("station import", write("stations.csv", GUIDE_STATIONS))
        self("gravity import", write("gravity.csv", GUIDE_GRAVITY))
        self(f"model add Q --points {QUASIGEOID}", write("zeta.csv", GUIDE_ZETA))
        self(f"model add N --points {GEOID}", write("n.csv", GUIDE_N))


def public_data():
    """Return the folder of the public data files, or skip the test."""
    folder = Path(os.environ.get("IHRF_TEST_DATA") or ROOT.parent / "shared" / "data")
    if not folder.is_dir():
        pytest.skip("needs the public test files in ../shared/data, or in IHRF_TEST_DATA")
    return folder


def write(name, content, encoding="utf-8"):
    path = Path(name)
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def zipped(members):
    stream = BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def write_gtx(name, values, south, west, step):
    """NOAA's GTX layout: a big-endian header, then rows from the south."""
    values = np.asarray(values)
    return write(name, struct.pack(">4d2i", south, west, step, step, *values.shape) + values.astype(">f4").tobytes())


def plane(name, level=15.0, north=0.0, east=0.0, rows=9):
    """A 1° grid from 36° S, 60° W to 52° W, whose value is level + north × (lat + 32) + east × (lon + 56)."""
    latitude, longitude = np.meshgrid(np.arange(rows) - 36.0, np.arange(9) - 60.0, indexing="ij")
    return write_gtx(name, level + north * (latitude + 32) + east * (longitude + 56), -36, -60, 1)


def write_tiff(name, values, west, north, step, crs="EPSG:4326", tags=None, **band):
    """``west`` and ``north`` are the outer corner of the first cell."""
    import rasterio

    values = np.asarray(values)
    profile = {"width": values.shape[1], "height": values.shape[0], "count": 1, "dtype": values.dtype, "crs": crs}
    transform = rasterio.Affine(step, 0, west, 0, -step, north)
    with rasterio.open(name, "w", driver=band.pop("driver", "GTiff"), transform=transform, **profile) as dataset:
        dataset.update_tags(**tags or {})
        for key, value in band.items():
            setattr(dataset, key, value)
        dataset.write(values, 1)
    return Path(name)


def sirgas_pair(rows, name="SIRGAS2099"):
    """A multi-year CRD and VEL pair. A row is code, DOMES, XYZ, velocity, solution number, start and end."""
    paths = []
    for suffix, letter, unit, column in (("CRD", "", "m", 2), ("VEL", "V", "m/a", 3)):
        headings = "".join(f"  {letter}{axis}[{unit}]  sig_{letter}{axis}[{unit}]" for axis in "XYZ")
        lines = [f"{name}: SIRGAS Reference Frame", "    Reference frame IGS20, epoch 2015.0", ""]
        lines += [f"  NUM   STATION NAME {headings}  ID-SNX    START       END", ""]
        for number, row in enumerate(rows, 1):
            values = "".join(f" {value:14.5f}  0.00100" for value in row[column])
            lines.append(f"{number:5d}  {row[0]} {row[1]} {values}  A {row[4]:4d}  {row[5]}  {row[6]}")
        paths.append(write(f"{name}.{suffix}", "\n".join(lines) + "\n"))
    return paths
