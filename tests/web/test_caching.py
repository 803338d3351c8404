"""Answers are kept and revalidated, and none outlives a change of the registry."""

import os
import shutil
import threading
import time
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from urllib.parse import urlsplit

import anyio
import pytest
from sqlalchemy import Engine, event

from registry.db.memory import BoundedCache
from registry.services.results import station_blocks
from registry.web import editions, limits, static_files
from tests import cluster
from tests.helpers import QUASIGEOID, ROOT, Ihrf, write
from tests.web.client import Client
from tests.web.history import make_history

STATIONS = "/api/v1/stations"


@pytest.fixture(scope="module")
def web(history):
    return Client(history.location)


@contextmanager
def statements():
    """Yields the list of the SQL that is sent meanwhile."""
    sent = []

    def note(statement, **_):
        sent.append(statement)

    event.listen(Engine, "before_cursor_execute", note, named=True)
    try:
        yield sent
    finally:
        event.remove(Engine, "before_cursor_execute", note)


def codes(response):
    return [feature["properties"]["station"] for feature in response.json()["features"]]


def test_an_answer_is_worked_out_once_even_for_clients_that_come_together(web):
    with statements() as for_one:
        web.get("/api/v1/runs?limit=7")
    with statements() as for_many:
        answers = web.at_once(["/api/v1/runs?limit=8"] * 10) + web.at_once(["/api/v1/runs?limit=8"] * 10)
    assert {answer.json()["total"] for answer in answers} == {6}
    assert 0 < sum("FROM run" in sql for sql in for_many) <= sum("FROM run" in sql for sql in for_one)


def test_a_tag_holds_for_one_language_and_one_encoding(web):
    variants = [{}, {"accept_encoding": "br, gzip"}, {"accept_language": "es"}, {"cookie": "lang=pt"}]
    answers = [web.get("/runs", **headers) for headers in variants]
    assert [answer.headers["content-language"] for answer in answers] == ["en", "en", "es", "pt"]
    assert (answers[1].headers["content-encoding"], answers[1].text) == ("gzip", answers[0].text)
    assert "content-encoding" not in web.get("/runs", accept_encoding="gzip;q=0").headers
    tags = [answer.headers["etag"] for answer in answers]
    for headers, own_tag in zip(variants, tags, strict=True):
        others = ", ".join(tag for tag in tags if tag != own_tag)
        assert web.get("/runs", **headers, if_none_match=others).status_code == 200
        again = web.get("/runs", **headers, if_none_match=f"{others}, W/{own_tag}")
        assert (again.status_code, again.content, again.headers["etag"]) == (304, b"", own_tag)
        assert again.headers["vary"] == "Accept-Language, Cookie, Accept-Encoding"
        assert again.headers["cache-control"] == "no-cache"
    missing = web.get("/runs/99", if_none_match="*")
    assert (missing.status_code, "etag" in missing.headers) == (404, False)


def test_a_tag_outlives_a_restart_but_not_other_options_or_another_version(history, web, monkeypatch):
    def status(**settings):
        return Client(history.location, **settings).get("/runs", if_none_match=tag).status_code

    tag = web.get("/runs").headers["etag"]
    assert (status(), status(title="IGM")) == (304, 200)
    monkeypatch.setattr(editions, "__version__", "99")
    assert status() == 200


@pytest.mark.slow
def test_no_answer_outlives_a_change(ihrf):
    make_history(ihrf)
    paths = [
        "/",
        "/stations/MOVE",
        "/releases/Second",
        "/report?release=Second",
        STATIONS,
        "/api/v1/results",
        "/api/v1/results?station=MOVE&all_versions=true",
        "/api/v1/models",
        "/api/v1/releases/Second/download",
    ]
    web = Client(ihrf.location)
    before = web.at_once(paths)
    for line in ("station edit MOVE --h 101", "release withdraw Second"):
        ihrf(line, "--note", "a change")
        fresh = Client(ihrf.location)
        after = [web.get(path, if_none_match=old.headers["etag"]) for path, old in zip(paths, before, strict=True)]
        assert [(new.status_code, new.text) for new in after] == [(200, fresh.get(path).text) for path in paths], line
        assert after[6].json()["items"] == ihrf.json("result list --station MOVE --all") != before[6].json()["items"]
        before = after


def _put_in_place(source, ihrf, way):
    if ihrf.on_server:
        name, server = urlsplit(ihrf.location).path[1:], os.environ[cluster.VARIABLE]
        cluster.administer(server, f"DROP DATABASE {name} WITH (FORCE)")
        cluster.administer(server, f"CREATE DATABASE {name} TEMPLATE {urlsplit(source).path[1:]}")
    elif way == "renamed":
        Path(shutil.copy2(source, f"{ihrf.location}.new")).replace(ihrf.location)
    else:
        shutil.copy2(source, ihrf.location)


@pytest.mark.slow
@pytest.mark.parametrize("way", ["renamed", "overwritten"])
def test_no_answer_outlives_a_registry_that_is_replaced_or_restored(ihrf, backend, new_database, way):
    with new_database(backend, ihrf.location) as backup, new_database(backend, ihrf.location) as other:
        ihrf("station add A --lat 1 --lon 1 --h 1")
        Ihrf(other)("station add B --lat 1 --lon 1 --h 1")  # It has as many entries, and a file of the same size.
        web = Client(ihrf.location)
        answer = web.get(STATIONS)
        assert codes(answer) == ["A"]
        for source, expected in ((other, ["B"]), (backup, []), (other, ["B"])):
            _put_in_place(source, ihrf, way)
            answer = web.get(STATIONS, if_none_match=answer.headers["etag"])
            assert codes(answer) == expected
        ihrf.sql("UPDATE alembic_version SET version_num = '9999'")
        assert web.get(STATIONS, if_none_match=answer.headers["etag"]).status_code == 503
        assert web.get("/static/site.css").status_code == 200


@pytest.mark.slow
def test_a_request_never_shares_a_look_that_began_before_it_came(ihrf, monkeypatch):
    web, has_looked, may_go_on = Client(ihrf.location), threading.Event(), threading.Event()
    watch = web.app.state.site.editions
    look = watch._look

    def slow_look():
        edition = look()
        has_looked.set()
        may_go_on.wait(60)
        return edition

    async def main():
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(watch.now)
            await anyio.to_thread.run_sync(has_looked.wait)
            ihrf("station add A --lat 1 --lon 1 --h 1")
            threading.Timer(0.1, may_go_on.set).start()
            return await watch.now()

    monkeypatch.setattr(watch, "_look", slow_look)
    assert anyio.run(main).state.digest == ihrf.digest()


@pytest.mark.parametrize(("block_size", "most_versions"), [(1000, 250), (2, 2)])
def test_one_stations_results_are_the_command_lines_however_the_blocks_fall(
    history, monkeypatch, block_size, most_versions
):
    monkeypatch.setattr(station_blocks, "_RESULTS_OF_A_BLOCK", block_size)
    monkeypatch.setattr(station_blocks, "MOST_VERSIONS", most_versions)
    web = Client(history.location)
    for query, line in (("", "result list"), ("&all_versions=true", "result list --all")):
        listed = history.json(line)
        for code in ("UYTA", "MOVE", "LAPS", "WORK", "GONE", "NONE"):
            answer = web.get(f"/api/v1/results?station={code.lower()}{query}")
            assert answer.json()["items"] == [row for row in listed if row["station"] == code]
            # With one more parameter, the request takes no shortcut.
            assert web.get(f"/api/v1/results?station={code}{query}&offset=0").content == answer.content
    assert web.get("/api/v1/results?station=UYTB").status_code == 404
    assert web.get("/api/v1/results?station=UYTA&all_versions=perhaps").status_code == 422
    assert web.get("/api/v1/results?station=UYTA&model=TRIAL").json()["total"] == 1
    assert web.request("POST", "/api/v1/results?station=UYTA").status_code == 405


def test_a_station_needs_no_query_of_its_own_once_its_neighbour_was_asked_for(history):
    web = Client(history.location)
    web.get("/api/v1/results?station=UYTA")
    with statements() as sent:
        assert web.get("/api/v1/results?station=MOVE").json()["total"] == 2
    assert [sql for sql in sent if "result" in sql or "station" in sql] == []


@pytest.mark.slow
@pytest.mark.parametrize("most_versions", [3, 250])
def test_a_stations_versions_come_in_pages(ihrf, monkeypatch, most_versions):
    monkeypatch.setattr(station_blocks, "MOST_VERSIONS", most_versions)
    ihrf("station add A --lat 1 --lon 1 --h 1")
    for zeta in range(7):
        ihrf(f"model add Q --points {QUASIGEOID}", write("q.csv", f"station,value\nA,{zeta}\n"))
        ihrf("compute --model Q")
    web, pages = Client(ihrf.location), []
    following = "/api/v1/results?station=A&all_versions=true&limit=3"
    while following:
        page = web.get(following).json()
        pages.append([row["version"] for row in page["items"]])
        following = page["next"]
    assert (pages, page["total"]) == ([[1, 2, 3], [4, 5, 6], [7]], 7)


def test_a_full_cache_drops_what_was_not_asked_for_longest():
    cache = BoundedCache(1_000_000)
    for name in "abcde":
        cache.put(name, name.upper(), 240_000)
        cache.get("a")
    cache.put("large", "L", 260_000)
    assert [cache.get(name) for name in (*"abcde", "large")] == ["A", None, "C", "D", "E", None]


def test_static_files_have_their_own_media_types_and_are_kept_under_their_digest(web):
    folder = ROOT / "registry" / "web" / "static"
    assert {path.suffix for path in folder.iterdir()} <= static_files.MEDIA_TYPES.keys()
    script = (folder / "map.js").read_bytes()
    named = web.get(f"/static/map.js?v={sha256(script).hexdigest()[:12]}")
    assert (named.content, named.headers["content-type"]) == (script, "text/javascript; charset=utf-8")
    assert "max-age=31536000" in named.headers["cache-control"]
    for query in ("", "?v=", "?v=0123456789ab"):
        other = web.get(f"/static/map.js{query}", if_none_match=named.headers["etag"])
        assert (other.status_code, other.headers["cache-control"]) == (304, "no-cache")
    assert web.get("/static/none.js").status_code == 404


@pytest.mark.slow
def test_short_requests_go_one_at_a_time_and_a_long_one_does_not_hold_them_up():
    may_end, inside, most_inside = threading.Event(), [], []

    def short():
        inside.append(1)
        time.sleep(0.001)
        most_inside.append(len(inside))
        inside.pop()

    async def main():
        async with anyio.create_task_group() as outer:
            outer.start_soon(limits.take_requests_in_turn)
            await anyio.wait_all_tasks_blocked()
            outer.start_soon(anyio.to_thread.run_sync, lambda: may_end.wait(20))
            with anyio.fail_after(10):
                async with anyio.create_task_group() as tasks:
                    for _ in range(10):
                        tasks.start_soon(anyio.to_thread.run_sync, short)
            may_end.set()
            outer.cancel_scope.cancel()

    anyio.run(main)
    assert most_inside == [1] * 10
