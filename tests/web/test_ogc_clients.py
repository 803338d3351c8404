"""GDAL, OWSLib and Schemathesis read OGC API Features from a real server, also behind nginx under a prefix."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import chdir
from urllib.parse import parse_qsl, urlsplit

import httpx
import numpy as np
import pyogrio
import pytest

from tests.datums import table
from tests.helpers import QUASIGEOID, Ihrf, plane, write
from tests.web.proxy import proxied
from tests.web.serving import served

pytestmark = pytest.mark.slow

COUNT = 5000
CODES = [f"S{number:04d}" for number in range(COUNT)]
PREFIX = "/geodesy/ihrf"


@pytest.fixture(scope="module")
def large(backend, new_database, empty_template, tmp_path_factory):
    """Serve 5,000 stations. Half lie on the model and are published, and only the last ones have a sigma."""
    with new_database(backend, empty_template) as location:
        ihrf = Ihrf(location)
        with chdir(tmp_path_factory.mktemp("large")):
            latitude, longitude = np.random.default_rng(1).uniform((-36, -68), (-28, -52), (COUNT, 2)).T
            sigma = np.where(np.arange(COUNT) < 4900, "", "0.004")
            role = np.where(np.arange(COUNT) % 100, "gnss", "ihrf")
            ihrf(
                "station import",
                table("s.csv", station=CODES, lat=latitude, lon=longitude, h=90, sigma_h=sigma, role=role),
            )
            ihrf(f"model add M {QUASIGEOID} --sigma 0.05", plane("m.gtx"))
            ihrf("compute --model M")
            ihrf("release create 2026a")
        ihrf.stations = ihrf.by_station("station list")
        with served(location, "--root-path", PREFIX) as address:
            ihrf.address = address.removesuffix(PREFIX)
            with proxied(ihrf.address, PREFIX, strip=True) as ihrf.public:
                yield ihrf


@pytest.fixture(params=["direct", "behind nginx"])
def root(request, large):
    """Return the address of the landing page."""
    return f"{large.address}{PREFIX}/ogcapi" if request.param == "direct" else f"{large.public}/ogcapi"


def by_gdal(root, collection, *options):
    """Return the properties of the features that ogr2ogr reads, and the addresses that it has asked for."""
    if not shutil.which("ogr2ogr"):
        pytest.skip("needs GDAL's programs")
    command = ["ogr2ogr", "-f", "GeoJSON", "/vsistdout/", f"OAPIF:{root}", collection, "--debug", "HTTP", *options]
    done = subprocess.run(command, capture_output=True, text=True, check=True, env={"PATH": "/usr/bin:/bin"})
    assert "ERROR" not in done.stderr
    asked = [line.partition("Fetch(")[2].rstrip(")") for line in done.stderr.splitlines() if "/items?" in line]
    return [feature["properties"] for feature in json.loads(done.stdout)["features"]], asked


def assert_all_stations(read, stations):
    assert sorted(station["station"] for station in read) == CODES
    for key in ("published_c_ihrf", "published_sigma", "published_normal_height", "published_release"):
        expected = [stations[station["station"]][key] for station in read]
        assert [station[key] for station in read] == pytest.approx(expected, abs=1e-9), key
        assert any(expected)


def test_gdal_reads_all_stations_and_a_number_that_the_first_page_lacks_stays_a_number(large, root):
    read, asked = by_gdal(root, "stations", "-oo", "PAGE_SIZE=300")
    assert_all_stations(read, large.stations)
    assert {station["published_sigma"] for station in read[:300]} == {None}
    assert len(set(asked)) == 17
    assert all(address.startswith(root) for address in asked)


def test_owslib_reads_all_stations(large, root, monkeypatch):
    from owslib.ogcapi.features import Features

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    service, read, query = Features(root), [], {}
    assert service.feature_collections() == ["stations", "release-2026a"]
    assert service.api()["servers"] == [{"url": root}]
    while query is not None:
        page = service.collection_items("stations", **query)
        read += [feature["properties"] for feature in page["features"]]
        following = [link["href"] for link in page["links"] if link["rel"] == "next"]
        query = dict(parse_qsl(urlsplit(following[0]).query)) if following else None
    assert_all_stations(read, large.stations)
    assert service.collection_item("stations", CODES[7])["id"] == CODES[7]


def test_gdal_leaves_its_filters_to_the_server_and_reads_a_release(large):
    filters = ("-where", "role = 'ihrf'", "-spat", "-58", "-36", "-52", "-28")
    read, asked = by_gdal(f"{large.public}/ogcapi", "release-2026a", *filters)
    wanted = large.by_station("station list --role ihrf --bbox -58,-36,-52,-28")
    assert len(wanted) > 10  # This is the size of GDAL's pages.
    assert {each["station"]: each["c_ihrf"] for each in read} == {
        code: station["published_c_ihrf"] for code, station in wanted.items()
    }
    assert "role=ihrf" in asked[-1]
    assert "bbox=" in asked[-1]


def test_the_newer_gdal_of_pyogrio_knows_the_types_too(large, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    layer = pyogrio.read_info(f"OAPIF:{large.public}/ogcapi", layer="stations")
    types = dict(zip(layer["fields"], layer["dtypes"], strict=True))
    assert (layer["features"], types["published_sigma"], types["vx"]) == (COUNT, "float64", "float64")


def _route_with_a_name(example):
    name = {"name": "name", "in": "path", "required": True, "schema": {"type": "string"}, "example": example}
    return {"get": {"parameters": [name], "responses": {"default": {"description": "Anything."}}}}


def test_schemathesis_finds_no_server_error_and_the_definition_is_true(history):
    import schemathesis

    with served(history.location, "--allow-download", "Q") as address:
        definition = httpx.get(f"{address}/ogcapi/api", trust_env=False).json()
        schemathesis.openapi.from_dict(definition).validate()
        # One release stands for all. The last two routes are fuzzed with names that the definition does not list.
        paths = {
            f"/ogcapi{path}": route
            for path, route in definition["paths"].items()
            if "release-" not in path or "release-Mistake/items" in path
        }
        paths["/ogcapi/collections/{name}/items"] = _route_with_a_name("stations")
        paths["/models/{name}/grid.tif"] = _route_with_a_name("Q")
        write("all.json", json.dumps(definition | {"paths": paths}))
        checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
        command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()", "run", "all.json"]
        phases = "coverage,fuzzing" if "IHRF_TEST_TRIALS" in os.environ else "fuzzing"  # Coverage takes long.
        command += ["--url", address, "--checks", checks, "--phases", phases, "--seed", "1"]
        command += ["--max-examples", os.environ.get("IHRF_TEST_TRIALS", "10")]
        done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-5000:]
    assert "Tested: 13" in done.stdout
