import csv
import os
import re
import subprocess
import sys
import time

import pytest

from registry import progress
from registry.cli import terminal
from tests.fields import random_field, write_gfc
from tests.helpers import COMMAND, ROOT, Ihrf, write

WRITERS = {"demo", "compute", "recompute", "db init", "db upgrade", "db copy", "model add", "release create"}
WRITERS |= {f"station {verb}" for verb in ("import", "add", "edit", "retire", "correct", "locate")}
WRITERS |= {f"{subject} withdraw" for subject in ("solution", "model", "run", "release")}
WRITERS |= {f"policy {verb}" for verb in ("set", "assign", "unassign")}
WRITERS |= {f"gravity {verb}" for verb in ("import", "add", "withdraw", "from-model", "terrain")}
WRITERS |= {"survey import", "survey withdraw", "model combine"}
WRITERS |= {f"datum {verb}" for verb in ("add", "import", "tie", "gauge", "withdraw", "unify")}
WRITERS |= {f"levelling {verb}" for verb in ("import", "velocities", "withdraw", "adjust")}


def leaves(group=COMMAND, prefix=""):
    for name, command in group.commands.items():
        yield from leaves(command, f"{prefix}{name} ") if hasattr(command, "commands") else [(prefix + name, command)]


def test_every_command_and_option_is_in_the_manual():
    manual = "".join(path.read_text(encoding="utf-8") for path in sorted((ROOT / "docs").glob("*.md")))
    assert [name for name, _ in leaves() if f"`ihrf {name}" not in manual] == []
    options = {parameter.opts[0] for _, command in leaves() for parameter in command.params}
    assert (
        sorted(name for name in options if name.startswith("--") and not re.search(rf"{name}(?![\w-])", manual)) == []
    )


@pytest.mark.parametrize(("name", "command"), list(leaves()), ids=[name for name, _ in leaves()])
def test_every_command_has_help_and_every_writer_a_dry_run_and_a_note(name, command):
    assert "Usage" in Ihrf()(f"{name} --help").stdout
    options = {option for parameter in command.params for option in parameter.opts}
    assert (options >= {"--dry-run", "--note"}) == (name in WRITERS)


def test_help_imports_neither_numpy_nor_sqlalchemy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "registry", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "sqlalchemy", "rasterio", "psycopg", "alembic", "pyproj", "openpyxl", "fastapi"}


@pytest.mark.slow
def test_only_a_synthesis_imports_numba_and_only_a_drawing_matplotlib():
    def imported(line):
        done = Ihrf().spawn(line, env={"PYTHONPROFILEIMPORTTIME": "1"})
        names = {line.rpartition("|")[2].strip() for line in done.communicate(timeout=120)[1].splitlines()}
        assert done.returncode == 0
        return names & {"numba", "matplotlib"}

    Ihrf()("demo")
    assert not imported(f"model add E {write_gfc('e.gfc', random_field(4))}")
    assert not imported("verify")
    assert imported("model compare E E --max-degree 2") == {"numba"}


@pytest.mark.slow
def test_every_listing_prints_flat_records_in_all_three_formats(ihrf):
    ihrf.load_guide()
    ihrf("station add OUT --lat 1 --lon 1 --h 1")
    ihrf("compute --model Q")
    ihrf("release create R")
    for line in (
        *("db status", "db log", "station list", "station show UYPT", "station show UYPT --positions", "gravity list"),
        *("model list", "model show Q", "model sample Q --station UYPT", "result list", "result history UYPT"),
        *(
            "run list",
            "run skipped 1",
            "explain UYPT",
            "diff 1 R",
            "diff 1 R --summary",
            "release list",
            "release show R",
        ),
    ):
        records = ihrf.json(line)
        assert records, line
        assert {type(value) for record in records for value in record.values()} <= {str, int, float, bool, type(None)}
        rows = list(csv.DictReader(ihrf(f"{line} --format csv").stdout.splitlines()))
        assert [list(row) for row in rows] == [list(record) for record in records]
        assert ihrf(line).stdout.strip()


def test_an_empty_registry_answers_every_listing(ihrf):
    for line in (
        "db log",
        "station list",
        "station list --near 0,0",
        "gravity list",
        "model list",
        "result list",
        "run list",
        "release list",
        "policy show",
        "datum list",
        "datum inputs",
        "levelling list",
        "verify",
        "recompute",
    ):
        assert ihrf.json(line) == []
        assert ihrf(line).stdout == ""


def test_users_text_stays_text(ihrf):
    name = "[bold]O'Higgins\"; DROP TABLE station; --%s \\N"
    ihrf(
        "station add",
        "A'; --",
        "--lat",
        1,
        "--lon",
        1,
        "--h",
        1,
        "--name",
        name + "\x1b\x07",
        "--country",
        name,
        "--note",
        name + "\udcff",
    )
    station = ihrf.one("station list --country", name)
    assert (station["station"], station["name"], station["note"]) == ("A'; --", name, name)
    assert name in ihrf("station list").stdout
    assert "\x1b" not in ihrf("station import", "\x1b[2J.csv", status=1).stderr
    ihrf("verify")


def test_wrong_usage_is_status_2_and_a_bug_shows_no_traceback(monkeypatch):
    for line in ("model show", "compute --model G --method fast", "compute --model G --epoch 21", "nonsense"):
        Ihrf()(line, status=2)
    monkeypatch.delenv("IHRF_DEBUG")
    monkeypatch.setattr("registry.services.audit.administration.registry_status", lambda _: 1 / 0)
    assert Ihrf()("db status", status=1).stderr.startswith("Error: an unexpected ZeroDivisionError")


@pytest.mark.slow
def test_a_narrow_code_page_or_a_closed_pipe_is_no_error():
    done = Ihrf().spawn("demo", env={"PYTHONIOENCODING": "cp1252"}, stdout=subprocess.PIPE)
    assert "ζ0" in done.communicate(timeout=60)[0]
    Ihrf()("station import", write("s.csv", "station,lat,lon,h\n" + "".join(f"S{n},1,1,1\n" for n in range(3000))))
    with Ihrf().spawn("station list", stdout=subprocess.PIPE) as listing:
        listing.stdout.close()
        assert listing.stderr.read() == ""


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_only(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_PROGRESS_AFTER", 0)
    monkeypatch.setenv("TERM", "xterm")

    def work():
        with terminal.collect_messages(), progress.task("Computing with [G]", 4) as done:
            done(2)
            time.sleep(0.3)

    work()
    assert capsys.readouterr().err == ""
    screen, device = os.openpty()
    with os.fdopen(device, "w", encoding="utf-8") as stream, os.fdopen(screen, "rb", buffering=0) as shown:
        monkeypatch.setattr(sys, "stderr", stream)
        work()
        stream.write("end\n")
        stream.flush()
        text = b""
        while b"end" not in text:
            text += shown.read(65_536)
    assert b"Computing with [G]" in text
    assert b"50%" in text
