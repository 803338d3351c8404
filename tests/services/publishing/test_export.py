"""Tests exported files, and reads them with libraries and programs that are not ours."""

import csv
import json
import shutil
import sqlite3
import subprocess
from contextlib import chdir, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import openpyxl
import pytest

from registry.db import ledger
from registry.db.location import Database
from registry.records.declaring import Field, Record
from registry.services.publishing.export import Export, csv_keys, write_export
from tests.helpers import QUASIGEOID, Ihrf, write

FORMULA = '=HYPERLINK("x");=1+1'


@pytest.fixture(scope="module")
def released(backend, new_database, empty_template, tmp_path_factory):
    """Give a registry with a release and with awkward texts. The tests share it, so they must only read it."""
    with new_database(backend, empty_template) as location:
        ihrf = Ihrf(location)
        with chdir(tmp_path_factory.mktemp("inputs")):
            ihrf.load_guide()
            ihrf("station import", write("odd.csv", "station,lat,lon,h\n=1+1,-33,-56,20\n0042,-33,-55,20\n"))
            ihrf(f"model add Q --points {QUASIGEOID}", write("z.csv", "station,value\nUYTA,14.680\n=1+1,15\n0042,15\n"))
            ihrf("compute --model Q --note", FORMULA)
            ihrf("release create R2027")
        yield ihrf


def read(name):
    """Return an exported file's rows, and the statements about them."""
    path = Path(name)
    if path.suffix == ".csv":
        with path.open(encoding="utf-8-sig", newline="") as stream:
            rows = list(csv.DictReader(stream))
        return rows, rows[0]
    if path.suffix == ".xlsx":
        (header, *rows), about = (list(sheet.values) for sheet in openpyxl.load_workbook(path))
        return [dict(zip(header, row, strict=True)) for row in rows], dict(about)
    if path.suffix == ".geojson":
        document = json.loads(path.read_text(encoding="utf-8"))
        return [feature["properties"] for feature in document["features"]], document["about"]
    with closing(sqlite3.connect(path)) as connection:
        about = dict(connection.execute("SELECT item, text FROM about"))
        ((layer,),) = connection.execute("SELECT table_name FROM gpkg_geometry_columns")
        connection.row_factory = sqlite3.Row
        return [dict(row) for row in connection.execute(f"SELECT * FROM {layer}")], about


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "geojson", "gpkg"])
def test_results_trails_and_releases_state_their_units_and_conventions(released, suffix):
    released(f"export release.{suffix} --release R2027")
    rows, about = read(f"release.{suffix}")
    assert (rows[0]["station"], rows[2]["station"], float(rows[2]["c_ihrf"])) == ("0042", "UYTA", 1680.05)
    assert (rows[2]["model_tide_system"], rows[2]["model_zero_degree"], rows[2]["sigma"] or None) == (
        "zero-tide",
        "gm",
        None,
    )
    assert [about[key] for key in ("potential_unit", "tide_system", "w0")] == ["m²/s²", "mean-tide", "62636853.4"]
    assert about["release_digest"] == released.one("release list")["digest"]

    released(f"export trails.{suffix} --trails --station UYTA")
    steps = {row["key"]: row for row in read(f"trails.{suffix}")[0]}
    assert list(steps) == list(released.steps("UYTA"))
    assert (float(steps["w_provisional"]["value"]), steps["w_provisional"]["unit"]) == (62635173.282, "m²/s²")


@pytest.mark.slow
def test_a_release_describes_its_stations_as_they_were_and_says_if_it_is_withdrawn(ihrf):
    ihrf("station import", write("s.csv", "station,name,domes,country,lat,lon,h\nA,Old,42306M001,URY,-33,-56,20\n"))
    ihrf("gravity add A --gravity 979500 --kind absolute --height-over-mark 1")
    ihrf(f"model add Q --points {QUASIGEOID}", write("z.csv", "station,value\nA,15\n"))
    ihrf("compute --model Q")
    ihrf("release create R")
    ihrf("station edit A --name New")
    assert "withdrawn" not in ihrf("export before.csv --release R").stderr
    ihrf("release withdraw R --note", "wrong grid")
    ihrf("export today.csv")

    (before,), (today,) = read("before.csv")[0], read("today.csv")[0]
    assert [before[key] for key in ("name", "domes", "country")] == ["Old", "42306M001", "URY"]
    assert float(before["gravity"]) == pytest.approx(9.79500 + 0.3086e-5, abs=1e-8)  # The mark is 1 m lower.
    assert (before["release_withdrawn"].lower(), today["name"], today["release_withdrawn"]) == ("false", "New", "")
    for name in ("r.csv", "r.xlsx", "r.geojson", "r.gpkg", "t.csv --trails"):
        assert "Warning: Release R was withdrawn" in ihrf(f"export {name} --release R").stderr
        row = read(name.split()[0])[0][0]
        assert (row["name"], row["release_withdrawn_because"]) == ("Old", "wrong grid"), name
        assert row["release_withdrawn"] in (True, "true", "True"), name


@pytest.mark.parametrize("suffix", ["xlsx", "geojson", "gpkg"])
def test_an_export_of_an_earlier_time_states_the_digest_of_that_time(ihrf, suffix):
    ihrf.load_guide()
    ihrf("compute --model Q")
    ihrf("station edit UYTA --h 190")
    ihrf("recompute")
    log = ihrf.json("db log")
    (first_run,) = (entry for entry in log if entry["command"] == "compute")
    assert first_run["digest"] != log[-1]["digest"]

    ihrf(f"export then.{suffix} --station UYTA --as-of {first_run['recorded_at']}")
    (row,), about = read(f"then.{suffix}")
    assert (row["ellipsoidal_height"], about["registry_digest"]) == (186.981, first_run["digest"])

    ihrf(f"export today.{suffix} --station UYTA")
    (row,), about = read(f"today.{suffix}")
    assert (row["ellipsoidal_height"], about["registry_digest"]) == (190, log[-1]["digest"])


def printed_csv(ihrf, line):
    """Return the rows that a command prints as CSV."""
    return list(csv.DictReader(ihrf(f"{line} --format csv").stdout.splitlines()))


def test_a_leading_at_sign_is_escaped_in_csv(ihrf):
    """A spreadsheet takes ``@SUM(1)`` as a formula. An at sign later in a text is harmless, and must stay as it is."""
    ihrf("station import", write("s.csv", "station,name,agency,lat,lon,h\n@A1,@SUM(1),ana@igm,-33,-56,20\n"))
    ihrf(f"model add Q --points {QUASIGEOID}", write("z.csv", "station,value\n@A1,15\n"))
    ihrf("compute --model Q --note", "@SUM(2)")

    ihrf("export results.csv")
    (exported,), _ = read("results.csv")
    assert (exported["station"], exported["note"]) == ("'@A1", "'@SUM(2)")
    ihrf("export trails.csv --trails")
    assert {step["station"] for step in read("trails.csv")[0]} == {"'@A1"}
    (result,) = printed_csv(ihrf, "result list")
    assert (result["station"], result["note"]) == ("'@A1", "'@SUM(2)")
    (station,) = printed_csv(ihrf, "station list")
    assert (station["station"], station["name"], station["agency"]) == ("'@A1", "'@SUM(1)", "ana@igm")
    assert ihrf.one("station list")["name"] == "@SUM(1)"


@dataclass
class Mark(Record):
    """Stands for a released record that has since been given a field in its middle."""

    station: str
    colour: Annotated[str, Field(added=1)]
    height: float


@dataclass
class ExportedMark(Mark):
    """Stands for the row of an export, which derives from that record."""

    model: str


def test_a_field_that_was_added_later_follows_the_conventions_in_csv(ihrf):
    mark = ExportedMark(station="A", colour="red", height=1.5, model="Q")
    conventions = {"height_unit": "m", "tide_system": "mean-tide"}
    export = Export("marks", ExportedMark, [mark], count=1, conventions=conventions, about={})
    assert csv_keys(export) == ["station", "height", "model", "height_unit", "tide_system", "colour"]

    with ledger.reading(Database.at(ihrf.location)) as reader:
        write_export(reader, export, Path("marks.csv"))
    assert Path("marks.csv").read_text(encoding="utf-8-sig").splitlines() == [
        "station,height,model,height_unit,tide_system,colour",
        "A,1.5,Q,m,mean-tide,red",
    ]


def test_users_text_stays_text_in_a_spreadsheet(released):
    released("export r.xlsx")
    cells = [cell for row in openpyxl.load_workbook("r.xlsx").active for cell in row]
    assert [cell.data_type for cell in cells if cell.value in ("=1+1", FORMULA, "0042")] == ["s"] * 5
    released("export r.csv")
    printed = printed_csv(released, "result list")
    for rows in (read("r.csv")[0], printed):
        assert (rows[1]["station"], rows[1]["note"], rows[1]["latitude"]) == ("'=1+1", "'" + FORMULA, "-33.0")


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_gdal_reads_the_export(released, suffix):
    if not shutil.which("ogrinfo"):
        pytest.skip("needs GDAL's programs (gdal-bin)")
    released(f"export r.{suffix}")
    done = subprocess.run(["ogrinfo", "-al", f"r.{suffix}"], capture_output=True, text=True, check=True)
    assert not done.stderr
    assert "POINT (-55.93753385 -31.68306443)" in done.stdout
    assert "c_ihrf (Real) = 1680.05" in done.stdout


def test_nothing_is_overwritten_unasked_and_a_registry_never(released):
    write("r.csv", "mine")
    assert "--overwrite" in released("export r.csv", status=1).stderr
    assert Path("r.csv").read_text() == "mine"
    released("export r.csv --overwrite")
    released("db copy backup.gpkg")
    assert "holds a registry" in released("export backup.gpkg --overwrite", status=1).stderr
    assert ".xlsx" in released("export r.shp", status=1).stderr
    assert "cannot be written" in released("export no/folder.csv", status=1).stderr
    assert "No result matches" in released("export none.csv --station UYPT", status=1).stderr


def test_too_many_rows_for_a_sheet_leave_no_file(released, monkeypatch):
    monkeypatch.setattr("registry.formats.output.writers.XLSX_ROWS", 3)
    assert "Export fewer" in released("export r.xlsx", status=1).stderr
    assert not [*Path().glob("*.xlsx"), *Path().glob(".ihrf*")]
