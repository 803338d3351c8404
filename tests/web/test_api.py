"""The HTTP API, against the command line, Guide 06 and other programs that read it."""

import csv
import io
import json
import os
import re
import shutil
import subprocess
import sys
from urllib.parse import quote

import openpyxl
import pytest

from registry.web import limits
from tests.answers import GUIDE_ROWS, INFERRED_TERRAIN_MGAL, TABLE_2, guide_steps
from tests.web.conftest import NASTY, STATION_COUNT
from tests.web.network import UYTA, number_by_global_model, number_by_quasigeoid


def get(site, path, status=200, /, **query):
    response = site.web.get(f"/api/v1/{path}", params=query)
    assert response.status_code == status, response.text
    return response.json()


def calculate(site, status=200, **body):
    response = site.web.post("/api/v1/calculate", json=body)
    assert response.status_code == status, response.text
    return response.json()


@pytest.mark.slow
def test_it_gives_the_command_lines_records(site):
    then = site.json("run list")[1]["computed_at"]
    for path, query, line in (
        ("results", {}, "result list"),
        ("results", {"as_of": then}, f"result list --as-of {then}"),
        ("results", {"station": "uyta", "all_versions": True}, "result list --station UYTA --all"),
        ("results", {"release": "first", "model": "REG"}, "result list --release First --model REG"),
        ("results", {"run": 3}, "result list --run 3"),
        ("models", {}, "model list --all"),
        ("solutions", {}, "solution list"),
        ("solutions", {"as_of": then}, f"solution list --as-of {then}"),
        ("runs", {}, "run list"),
        ("releases", {}, "release list"),
        ("diff", {"first": "First", "second": "3"}, "diff First 3"),
        ("datums", {}, "datum list"),
        ("datums/offsets", {}, "datum offsets"),
    ):
        assert get(site, path, **query)["items"] == site.json(line) != [], line
    newest = get(site, "results", station="UYTA", model="REG")["items"][0]
    assert (newest["c_ihrf"], get(site, f"results/{newest['result']}/trail")) == (1680.05, site.json("explain UYTA"))
    assert site.web.get("/health").json()["digest"] == get(site, "health")["digest"] == site.digest()


def test_stations_by_box_search_and_page(site):
    def codes(**query):
        return [feature["properties"]["station"] for feature in get(site, "stations", **query)["features"]]

    for box in ("-80,-5,-66,13", "170,-50,-150,30"):
        assert codes(bbox=box) == [row["station"] for row in site.json("station list --bbox", box)] != []
    assert codes(q="tacuarembo") == codes(q="42306M001") == codes(role="ihrf") == ["UYTA"]
    assert (codes(result_state="stale"), codes(status="retired"), codes(q="%")) == (["MOVE"], [], [])
    features, following = [], "/api/v1/stations?limit=125"
    while following:
        page = site.web.get(following).json()
        features, following = features + page["features"], page["next"]
    listed = site.json("station list")
    assert [{key: feature["properties"][key] for key in listed[0]} for feature in features] == listed
    assert features[9]["geometry"]["coordinates"] == [listed[9]["longitude"], listed[9]["latitude"]]


def test_gdal_reads_the_stations_address(site):
    if not shutil.which("ogr2ogr"):
        pytest.skip("needs GDAL's programs")
    command = ["ogr2ogr", "-f", "CSV", "-lco", "GEOMETRY=AS_XY", "/vsistdout/", f"{site.address}/api/v1/stations"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, env={"PATH": "/usr/bin:/bin"})
    rows = {row["station"]: row for row in csv.DictReader(done.stdout.splitlines())}
    assert len(rows) == STATION_COUNT
    assert [float(rows["UYTA"][key]) for key in ("X", "Y", "c_ihrf")] == pytest.approx(
        [UYTA["longitude"], UYTA["latitude"], 1680.05]
    )


def test_a_batch_gives_the_right_answers_and_stores_nothing(site):
    before = site.digest()
    answers = {
        "REG": number_by_quasigeoid("gm"),
        "reg@1": number_by_quasigeoid("full"),
        "GLOBAL": number_by_global_model(),
    }
    for model, answer in answers.items():
        (result,) = calculate(site, model=model, method="rigorous", points=[UYTA])
        assert result["c_ihrf"] == pytest.approx(answer, abs=1e-3), model
    (outside,) = calculate(site, model="REG", points=[UYTA | {"latitude": 40, "station": NASTY}])
    assert (outside["station"], outside["skipped"], outside["c_ihrf"]) == (NASTY, "outside_grid", None)
    for row in GUIDE_ROWS:
        given = TABLE_2[row.station]
        point = {key: given[key] for key in ("latitude", "longitude")} | {
            "ellipsoidal_height": row.h,
            "value": given[row.kind],
        }
        point |= {"gravity": given["g"], "terrain_correction": INFERRED_TERRAIN_MGAL[row.station] * 1e-5}
        conventions = {"kind": row.kind, "tide_system": "zero-tide", "zero_degree": "gm"}
        steps = {
            step["key"]: step["value"]
            for step in calculate(site, conventions=conventions, points=[point], trails=True)[0]["steps"]
        }
        assert steps | guide_steps(row) == steps
    assert site.digest() == before


def test_what_is_past_a_limit_or_wrong_is_a_4xx(site):
    assert "at most 1000" in calculate(site, 422, model="GLOBAL", points=[UYTA] * (limits.BATCH_POINTS + 1))["detail"]
    assert "SI units" in calculate(site, 422, model="REG", points=[UYTA | {"gravity": 977390}])["detail"]
    calculate(site, 422, points=[UYTA])
    calculate(site, 422, model="REG", points=[UYTA | {"value": 20}])
    calculate(site, 422, model="Q", points=[UYTA])
    large, headers = b" " * (limits.BODY_BYTES + 1), {"content-type": "application/json"}
    for content, status in (
        (large, 413),
        (iter([large]), 413),
        (b'{"points": [{"latitude": NaN}], "model": "\\ud800"}', 422),
    ):
        assert site.web.post("/api/v1/calculate", content=content, headers=headers).status_code == status
    get(site, "stations", 422, limit=limits.PAGE_SIZE + 1)
    get(site, "stations", 422, bbox="1,2,3")
    get(site, "results", 422, as_of="yesterday")
    get(site, "results", 404, station="NO\0NE")
    get(site, "results/999999/trail", 404)
    assert {site.web.request(method, "/api/v1/stations").status_code for method in ("POST", "PUT", "DELETE")} == {405}


def test_users_text_stays_text_in_downloads_and_their_headers(site):
    address = f"/api/v1/releases/{quote(f'Año {NASTY}', safe='')}/download"
    table = site.web.get(address)
    plain, encoded = table.headers["content-disposition"].removeprefix("attachment; ").split("; ")
    assert re.fullmatch(r'filename="A_o_+img_src_x_onerror_+alert_1_+00_+7_7_+\.csv"', plain)
    assert encoded.startswith("filename*=UTF-8''A%C3%B1o%20%3Cimg")
    assert NASTY.upper() in [row["station"] for row in csv.DictReader(table.content.decode("utf-8-sig").splitlines())]
    book = openpyxl.load_workbook(io.BytesIO(site.web.get(address, params={"format": "xlsx"}).content))
    assert "f" not in {cell.data_type for row in book["results"] for cell in row}
    assert json.loads(site.web.get(address, params={"format": "geojson"}).content)["about"]["release"] == f"Año {NASTY}"
    assert site.web.get(address, params={"format": "gpkg"}).content.startswith(b"SQLite")


@pytest.mark.slow
def test_schemathesis_finds_no_server_error(site):
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()", "run"]
    command += [f"{site.address}/api/v1/openapi.json", "--checks", "not_a_server_error,response_schema_conformance"]
    command += ["--max-examples", os.environ.get("IHRF_TEST_TRIALS", "10"), "--seed", "1"]
    done = subprocess.run([*command, "--phases", "coverage,fuzzing"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-5000:]
    assert "Tested: 16" in done.stdout
