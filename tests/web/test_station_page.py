"""A station's page: its map, its changes between releases, its long tables and its sources. And the first page."""

import re

import pytest
from sqlalchemy import Engine, event

from registry.services.results import listing, station_versions
from registry.web import limits
from registry.web.land import small_map
from tests.helpers import QUASIGEOID, plane
from tests.web import network
from tests.web.history import Visitor, words

CAUSES = ("from_model", "from_position", "from_epoch", "from_frame", "from_coordinates", "from_gravity", "from_method")


def section(response, name):
    return re.search(rf'<section id="{name}".*?</section>', response.text, re.S)[0]


def cells(markup, key):
    return [words(cell) for cell in re.findall(rf'<td class="{key}\b[^>]*>(.*?)</td>', markup, re.S)]


def test_the_changes_between_releases_leave_out_a_withdrawn_one(history):
    changes = section(history.web.get("/stations/MOVE"), "changes")
    assert cells(changes, "releases") == ["First → Second"]
    # The station rose by 0.5 m, where normal gravity is 9.793 m/s². Guide 06 rounds C to 0.01 m²/s².
    assert float(*cells(changes, "from_position")) == pytest.approx(0.5 * 9.793, abs=0.011)
    assert cells(changes, "from_model") == ["+0.000"]
    assert "new antenna" in changes
    assert cells(section(history.web.get("/stations/UYTA"), "changes"), "delta_c") == ["+0.000"]
    assert 'id="changes"' not in history.web.get("/stations/LAPS").text


@pytest.mark.slow
def test_the_causes_are_those_of_diff_and_a_heavy_model_is_read_only_when_asked_for(ihrf):
    ihrf("station add A --lat -32 --lon -56 --h 100")
    for number in range(1, 8):
        ihrf(f"model add Q {QUASIGEOID}", plane("q.gtx", level=15 + number / 10, north=0.3))
        ihrf(f"station edit A --lat {-32 + number / 1000} --lon -56 --h {100 + number**2 / 100}")
        ihrf("compute --model Q")
        ihrf(f"release create R{number}")
    ihrf("model add G", network.write_global_model())
    ihrf("compute --model G")
    ihrf("release create R8 --model G")
    web = Visitor(ihrf.location)
    assert words(section(web.get("/stations/A"), "changes")).count("Work out the causes") == 1
    shown = "".join(section(web.get(f"/stations/A?causes=true&changes={page}"), "changes") for page in (1, 2))
    expected = [ihrf.one(f"diff R{number - 1} R{number}") for number in range(8, 1, -1)]
    for key in ("delta_c", *CAUSES):
        assert cells(shown, key) == [f"{change[key]:+z.3f}" for change in expected], key


@pytest.mark.slow
def test_a_long_history_is_paged_and_costs_no_more_than_a_shorter_one(ihrf, monkeypatch):
    monkeypatch.setattr(limits, "ROWS_ON_A_PAGE", 4)
    monkeypatch.setattr("registry.web.station_page._MOST_PLOTTED", 3)
    ihrf("station add A --lat -32 --lon -56 --h 100")
    for name, level in (("P", 15), ("Q", 16)):
        ihrf(f"model add {name} {QUASIGEOID}", plane("q.gtx", level))
    web = Visitor(ihrf.location)

    def add_versions(numbers):
        for number in numbers:
            ihrf(f"station edit A --h {100 + number**2 / 100}")
            ihrf("compute --model", "P" if number % 5 else "Q")

    def cost(path):
        """Return how many queries a page takes, and how many results it reads."""
        queries, results = [], []

        def count_query(*_):
            queries.append(1)

        def count_results(reader, ids):
            results.extend(ids)
            return listing.result_records(reader, ids)

        monkeypatch.setattr(station_versions, "result_records", count_results)
        event.listen(Engine, "before_cursor_execute", count_query)
        try:
            assert web.get(path).status_code == 200
        finally:
            event.remove(Engine, "before_cursor_execute", count_query)
        return len(queries), len(results)

    add_versions(range(1, 7))
    ihrf("release create R --run 4 --stale include")
    for run in (4, 6):
        ihrf(f"run withdraw {run} --note wrong")
    add_versions(range(7, 11))
    queries, results = cost("/stations/A")
    add_versions(range(11, 16))
    later_queries, later_results = cost("/stations/A?page=1")
    assert 0 < later_results <= results
    assert later_queries <= queries

    pages = [web.get(f"/stations/A?page={page}&positions={page}") for page in range(1, 6)]
    versions = "".join(section(page, "versions") for page in pages)
    expected = ihrf.json("result history A")[::-1]
    assert [text.split()[0] for text in cells(versions, "version")] == [str(row["version"]) for row in expected]
    assert cells(versions, "delta_c") == [
        "–" if row["delta_c"] is None else f"{row['delta_c']:+.3f}" for row in expected
    ]
    heights = cells("".join(section(page, "positions") for page in pages), "ellipsoidal_height")
    assert heights == [f"{100 + number**2 / 100:.4f}" for number in range(15, -1, -1)]
    assert "version 4 of 15" in words(pages[0].text)
    assert web.get("/stations/A?page=99&positions=99&changes=99").status_code == 200
    assert web.get(f"/stations/A?version={10**30}").status_code == 404


@pytest.mark.parametrize(("latitude", "longitude"), [(-31.7, -55.9), (-17.8, 179.9), (-17.8, -179.9), (-90, 0)])
def test_the_small_map_has_land_and_the_station_near_its_middle(latitude, longitude):
    drawn = small_map(latitude, longitude)
    assert drawn.land
    assert (drawn.x, drawn.y) == pytest.approx((drawn.width / 2, drawn.height / 2), abs=14)


def test_north_is_up_on_the_small_map_and_the_open_sea_has_no_land():
    here, north_east = small_map(-30.2, -54.2), small_map(-29.8, -53.8)
    assert (north_east.x > here.x, north_east.y < here.y) == (True, True)
    assert small_map(-48, -123).land == ""


def test_the_sources_of_a_trail_are_in_the_pages_language(history):
    assert "Position: solution unnamed, frame not stated, tide-free; from s.csv, line 2" in words(
        history.web.get("/stations/UYTA").text
    )
    trail = words(section(history.web.get("/stations/UYTA?lang=es"), "trail"))
    assert "Posición: solución unnamed, marco no indicado, libre de marea; de s.csv, línea 2 (SHA-256" in trail
    assert "valor en la estación" in trail
    assert "Ana Pérez, A made-up quasigeoid" in trail


def test_the_first_page_opens_on_the_ihrf_stations_and_the_newest_release_in_force(history):
    opening = history.web.get("/").text
    assert cells(opening, "station") == ["UYTA"]
    assert "Newest release: Second" in words(opening)
    assert '<a href="?role=">Show all 6 stations' in opening
    assert '<option value="opening" selected>IHRF station<' in opening
    assert '<option value="ihrf" selected>' in history.web.get("/?q=&role=opening").text
    assert 'href="/stations/MOVE"' not in history.web.get("/?q=&role=opening").text
    assert 'href="/stations/MOVE"' in history.web.get("/?q=move&role=opening").text
    everything = history.web.get("/?role=").text
    assert len(cells(everything, "station")) == 6
    assert 'href="?role=&amp;lang=es"' in everything
    assert cells(history.web.get("/?q=MOVE").text, "station") == ["MOVE"]


def test_with_no_ihrf_station_and_no_release_the_first_page_has_all_stations(with_datums):
    opening = with_datums.web.get("/").text
    assert cells(opening, "station") == ["AAAA", "BBBB"]
    assert "Newest release" not in opening


def test_only_a_model_that_the_maintainer_names_has_a_download(with_datums):
    assert "grid.tif" not in with_datums.web.get("/models").text
    assert 'href="/models/Q/grid.tif"' in Visitor(with_datums.location, downloadable_models=["q"]).get("/models").text
