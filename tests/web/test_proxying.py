"""The service behind a proxy and inside a portal: its prefix, its host names, other sites' scripts, and workers."""

import os
import re
import signal
import socket
import time
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest
from fastapi import Request

from registry.web.settings import Settings
from tests.helpers import Ihrf
from tests.web.client import Client
from tests.web.history import make_history
from tests.web.proxy import proxied
from tests.web.serving import served
from tests.web.test_downloads import read_with_gdal

PORTAL = "https://portal.example"


def test_options_are_brought_to_the_spelling_that_requests_have():
    settings = Settings.checked(
        None, "geo/ihrf/", ["Geo.Example.:8443", "[2001:DB8::1]"], ["HTTPS://Portal.example:443/", "http://a:81", "*"]
    )
    assert settings == Settings(None, "/geo/ihrf", ("geo.example", "[2001:db8::1]"), (PORTAL, "http://a:81", "*"))
    assert Settings.checked(root_path="/").root_path == ""


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("--root-path", "https://geo.example/ihrf"),
        ("--root-path", "/a/../b"),
        ("--root-path", "/año"),
        ("--root-path", "/datums"),
        ("--root-path", "/api/v1"),
        ("--root-path", "/stations/ihrf"),
        ("--allow-host", "https://geo.example"),
        ("--allow-host", "*.example"),
        ("--allow-origin", "portal.example"),
        ("--allow-origin", "https://portal.example/maps"),
    ],
)
def test_an_option_that_could_not_work_is_refused(option, value):
    assert option in Ihrf("none.gpkg")("serve", option, value, status=1).stderr


def test_a_prefix_works_with_and_without_being_taken_away(history):
    web = Client(history.location, root_path="/api/ihrf")
    for start in ("/api/ihrf", ""):
        following = web.get(f"{start}/api/v1/runs?limit=1").json()["next"]
        assert following == "/api/ihrf/api/v1/runs?limit=1&offset=1"
        assert web.get(f"{start}/api/v1/none").json() == {"detail": "Not Found"}
        assert web.get(f"{start}/static/site.css").status_code == 200
    assert web.get("/api/ihrfx/runs").status_code == 404


def test_hosts_are_checked_only_once_one_is_named(history):
    assert Client(history.location).get("/api/v1/runs", host="any.example").status_code == 200
    web = Client(history.location, allowed_hosts=["geo.example"])
    for host, forwarded, status in (
        ("GEO.example:8443", "", 200),
        ("localhost:8000", "", 200),
        ("127.0.0.1:8000", "geo.example, inner.example", 200),
        ("127.0.0.1:8000", "other.example", 400),
        ("other.example", "", 400),
        ("other.example", "geo.example", 400),
        ("geo.example.other.example", "", 400),
        ("geo.example@other.example", "", 400),
    ):
        assert web.get("/api/v1/runs", host=host, x_forwarded_host=forwarded).status_code == status, (host, forwarded)
    assert "--allow-host" in web.get("/", host="other.example").text
    assert web.get("/health", host="other.example").status_code == 200


def test_a_route_is_told_the_public_address_and_no_answer_is_kept_for_another(history):
    def address(request: Request):
        return str(request.base_url)

    named, unnamed = (Client(history.location, root_path="/ihrf", allowed_hosts=hosts) for hosts in (["a.example"], []))
    for web in (named, unnamed):
        web.app.get("/address")(address)
    forwarded = {"x_forwarded_host": "a.example:8443", "x_forwarded_proto": "https"}
    assert named.get("/address").json() == "http://127.0.0.1/ihrf/"
    assert named.get("/address", **forwarded).json() == "https://a.example:8443/ihrf/"
    assert named.get("/address", host="a.example:8443").json() == "http://a.example:8443/ihrf/"
    assert unnamed.get("/address", **forwarded).json() == "https://127.0.0.1/ihrf/"


def test_only_the_scripts_of_named_origins_may_read(history):
    allowed = "access-control-allow-origin"
    assert allowed not in Client(history.location).get("/api/v1/runs", origin=PORTAL).headers
    web = Client(history.location, allowed_origins=[PORTAL])
    for path in ("/api/v1/runs", "/api/v1/none"):
        answers = [web.get(path, origin=origin) for origin in (PORTAL, "https://other.example", PORTAL)]
        assert [answer.headers.get(allowed) for answer in answers] == [PORTAL, None, PORTAL]
        assert "Origin" in answers[0].headers["vary"]
    wish = {"access_control_request_method": "POST", "access_control_request_headers": "content-type"}
    answers = [web.request("OPTIONS", "/api/v1/calculate", origin=origin, **wish) for origin in (PORTAL, "http://b")]
    assert [(answer.status_code, answer.headers.get(allowed)) for answer in answers] == [(200, PORTAL), (400, None)]


@pytest.mark.slow
def test_two_workers_behind_nginx_under_a_prefix():
    ihrf = Ihrf("r.gpkg")
    ihrf("db init")
    make_history(ihrf)
    options = ("--root-path", "/geo/ihrf", "--allow-host", "geo.example", "--workers", "2")
    with served(ihrf.location, *options) as address:
        for strip in (False, True):
            with proxied(address, "/geo/ihrf", strip) as public, httpx.Client(timeout=60, trust_env=False) as web:
                codes, following = [], httpx.URL(f"{public}/api/v1/stations?limit=4")
                while following:
                    page = web.get(following).json()
                    codes += [feature["properties"]["station"] for feature in page["features"]]
                    following = page["next"] and following.join(page["next"])
                assert codes == [row["station"] for row in ihrf.json("station list")]
                page = web.get(f"{public}/stations/UYTA")
                assert "1680.05" in page.text
                assert web.get(page.url, headers={"If-None-Match": page.headers["etag"]}).status_code == 304
                assert web.get(page.url, headers={"Host": "other.example"}).status_code == 400
                assert web.get(f"{public}/api/v1/openapi.json").json()["servers"] == [{"url": "/geo/ihrf"}]
                rows = read_with_gdal(f"/vsicurl/{public}/api/v1/releases/First/download?format=gpkg", "results")
                assert len(rows) == len(ihrf.json("result list --release First"))


def _workers_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    return {int(child) for child in children if b"spawn_main" in Path(f"/proc/{child}/cmdline").read_bytes()}


def _is_free(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) != 0


def _wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs Linux")
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_worker_that_dies_is_replaced_and_none_outlives_the_server(tmp_path, ending):
    ihrf = Ihrf("r.gpkg")
    ihrf("db init")
    with ihrf.spawn("serve --port 0 --workers 2", env={"TMPDIR": str(tmp_path)}) as server:
        try:
            address = re.search(r"http://\S+/", server.stderr.readline())[0]
            _wait_until(lambda: len(_workers_of(server)) == 2)
            if ending == "SIGTERM":
                victim = min(_workers_of(server))
                os.kill(victim, signal.SIGKILL)
                _wait_until(lambda: len(_workers_of(server) - {victim}) == 2)
            assert httpx.get(f"{address}health", timeout=60, trust_env=False).json()["digest"] == ihrf.digest()
        finally:
            server.send_signal(getattr(signal, ending))
        _wait_until(lambda: _is_free(urlsplit(address).port))
        assert "Traceback" not in server.stderr.read()
    if ending != "SIGKILL":
        assert (server.returncode, list(tmp_path.glob("ihrf-downloads-*"))) == (0, [])
