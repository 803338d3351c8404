import csv
import json
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest

from tests.helpers import QUASIGEOID, write

FORMULA = '=HYPERLINK("x");=1+1'


@pytest.fixture
def released(ihrf):
    ihrf.load_guide()
    ihrf("station import", write("odd.csv", "station,lat,lon,h\n=1+1,-33,-56,20\n0042,-33,-55,20\n"))
    ihrf(f"model add Q --points {QUASIGEOID}", write("z.csv", "station,value\nUYTA,14.680\n=1+1,15\n0042,15\n"))
    ihrf("compute --model Q --note", FORMULA)
    ihrf("release create R2027")
    return ihrf


def read(name):
    """The records and the statements about them, through readers that are not ours."""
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


def test_users_text_stays_text_in_a_spreadsheet(released):
    released("export r.xlsx")
    cells = [cell for row in openpyxl.load_workbook("r.xlsx").active for cell in row]
    assert [cell.data_type for cell in cells if cell.value in ("=1+1", FORMULA, "0042")] == ["s"] * 5
    released("export r.csv")
    printed = list(csv.DictReader(released("result list --format csv").stdout.splitlines()))
    for rows in (read("r.csv")[0], printed):
        assert (rows[1]["station"], rows[1]["note"], rows[1]["latitude"]) == ("'=1+1", "'" + FORMULA, "-33.0")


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
