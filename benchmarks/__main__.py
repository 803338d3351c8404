"""``python -m benchmarks [PART...]``. Exits 1 if a figure is past its limit."""

import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import adjusting, reading, sampling, serving, storage
from benchmarks.measuring import Figure
from tests import cluster


def start_up(_):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "registry", "--help"], capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    yield Figure(
        "NumPy and SQLAlchemy among the imports of ihrf --help", len(imported & {"numpy", "sqlalchemy"}), 0, ""
    )


def synthesis(folder):
    from benchmarks import synthesis  # not in the processes whose memory is measured, which import this module

    return synthesis.figures(folder)


def terrain(folder):
    from benchmarks import terrain  # not in the processes whose memory is measured either

    return terrain.figures(folder)


def surveys(folder):
    from benchmarks import surveys  # nor is this one

    return surveys.figures(folder)


def on_postgis(folder):
    with cluster.private_cluster(durable=True) as server:
        yield from storage.figures("postgis", folder, server)


PARTS = {
    "start": start_up,
    "sampling": sampling.figures,
    "synthesis": synthesis,
    "terrain": terrain,
    "surveys": surveys,
    "unification": adjusting.unification,
    "levelling": adjusting.levelling,
    "service": serving.figures,
    "reading": reading.figures,
    "file": lambda folder: storage.figures("file", folder, None),
    "postgis": on_postgis,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"No part {unknown.pop()!r}. The parts are: {', '.join(PARTS)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    missed = False
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            for figure in PARTS[part](Path(scratch)):
                print(figure, flush=True)
                missed |= figure.value > figure.limit
    sys.exit(int(missed))
