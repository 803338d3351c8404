"""HEAD and ranges, with which GDAL reads a download where it lies."""

import csv
import html
import io
import os
import re
import shutil
import subprocess
from urllib.parse import urljoin

import pytest

from registry.web import limits
from tests.helpers import Ihrf
from tests.web.client import Client

DOWNLOAD = "/api/v1/releases/Second/download"


@pytest.fixture(scope="module")
def web(history):
    return Client(history.location)


@pytest.mark.parametrize("path", ["/runs", "/runs/99", "/health", "/static/site.css", "/api/v1/models", DOWNLOAD])
def test_head_gives_the_headers_of_get(web, path):
    head, whole = web.request("HEAD", path), web.get(path)
    assert (head.status_code, head.headers, head.content) == (whole.status_code, whole.headers, b"")
    assert int(head.headers["content-length"]) == len(whole.content) > 0


@pytest.mark.parametrize("path", [DOWNLOAD, "/api/v1/models"])
def test_a_range_is_a_part_of_the_plain_bytes(web, path):
    whole = web.get(path)
    size, tag = len(whole.content), whole.headers["etag"]
    for asked, first, last in (
        ("0-0", 0, 0),
        ("10-99", 10, 99),
        ("10-", 10, size - 1),
        ("-10", size - 10, size - 1),
        ("5-999999", 5, size - 1),
        ("-999999", 0, size - 1),
    ):
        part = web.get(path, range=f"bytes={asked}", if_range=tag, accept_encoding="gzip")
        assert (part.status_code, part.content) == (206, whole.content[first : last + 1])
        assert part.headers["content-range"] == f"bytes {first}-{last}/{size}"
    beyond = web.get(path, range=f"bytes={size}-")
    assert (beyond.status_code, beyond.headers["content-range"]) == (416, f"bytes */{size}")
    for ignored in ("bytes=9-1", "bytes=-", "bytes=0-1,5-6", "lines=1-2", f"bytes={'9' * 5000}-"):
        assert web.get(path, range=ignored).content == whole.content
    assert web.get(path, range="bytes=0-9", if_range='"older"').content == whole.content
    assert web.get(path, range="bytes=0-9", if_match='"older"').status_code == 412


@pytest.mark.slow
def test_workers_cut_their_parts_from_one_file_and_keep_only_the_newest(history, tmp_path, monkeypatch):
    first, second = (Client(history.location, download_folder=tmp_path) for _ in range(2))
    path = f"{DOWNLOAD}?format=gpkg"  # A GeoPackage has the millisecond at which it was written.
    assert first.get(path).content == second.get(path).content != Client(history.location).get(path).content
    monkeypatch.setattr(limits, "KEPT_DOWNLOAD_BYTES", 1)
    table = first.get(DOWNLOAD).content
    assert [kept.read_bytes().endswith(table) for kept in tmp_path.iterdir()] == [True]


@pytest.mark.slow
def test_a_release_is_kept_for_good_only_under_an_address_that_a_withdrawal_changes(history, backend, new_database):
    with new_database(backend) as location:
        history("db copy", location)
        web = Client(location)
        plain = web.get(DOWNLOAD)
        lasting = urljoin(DOWNLOAD, plain.headers["content-location"])
        named = web.get(lasting)
        assert (plain.headers["cache-control"], named.content) == ("no-cache", plain.content)
        assert named.headers["cache-control"] == "public, max-age=31536000, immutable"
        Ihrf(location)("release withdraw Second --note wrong")
        later = web.get(lasting)
        assert {row["standing"] for row in csv.DictReader(io.StringIO(plain.text))} == {"published"}
        assert "working" in {row["standing"] for row in csv.DictReader(io.StringIO(later.text))}
        assert later.headers["cache-control"] == "no-cache"
        assert urljoin(DOWNLOAD, later.headers["content-location"]) != lasting


def test_a_report_that_is_not_modified_keeps_its_own_policy(web):
    report = web.get("/report?release=Second")
    again = web.get("/report?release=Second", if_none_match=report.headers["etag"])
    policies = [answer.headers["content-security-policy"] for answer in (report, again, web.get("/runs"))]
    assert again.status_code == 304
    assert policies[0] == policies[1] != policies[2]


def read_with_gdal(address, *layers):
    """The rows that GDAL finds through /vsicurl/."""
    if not shutil.which("ogr2ogr"):
        pytest.skip("needs GDAL's programs")
    command = ["ogr2ogr", "-f", "CSV", "/vsistdout/", address, *layers]
    done = subprocess.run(command, capture_output=True, text=True, env={"PATH": os.environ["PATH"]})
    assert done.returncode == 0, done.stderr
    return list(csv.DictReader(io.StringIO(done.stdout)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ending", "layers"), [(".csv", []), (".xlsx", ["results"]), ("?format=geojson", []), ("?format=gpkg", ["results"])]
)
def test_gdal_reads_a_download_where_it_lies(site, ending, layers):
    rows = read_with_gdal(f"/vsicurl/{site.address}/api/v1/releases/First/download{ending}", *layers)
    expected = {row["station"]: row["c_ihrf"] for row in site.json("result list --release First")}
    assert {row["station"]: float(row["c_ihrf"]) for row in rows} == pytest.approx(expected, abs=1e-6)
    assert len(rows) > 300


def test_the_pages_link_to_the_addresses_that_may_be_kept(web):
    for page in ("/releases", "/releases/Second"):
        link = re.search(rf'href="({DOWNLOAD}\?format=csv[^"]*)"', web.get(page).text)[1]
        assert "immutable" in web.get(html.unescape(link)).headers["cache-control"]
