"""The report of a release: what it says, that it stays the same, and its map."""

import itertools
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from registry.web.report_map import MappedStation, maps_of
from tests.datums import number
from tests.helpers import QUASIGEOID, plane, write
from tests.web.history import REASON, words


def exported(ihrf, options):
    ihrf(f"export report.html --overwrite {options}")
    return Path("report.html").read_text(encoding="utf-8")


def test_it_has_the_values_the_models_the_changes_the_findings_and_the_digest(history):
    markup = exported(history, "--release second")
    text = words(markup)
    assert f"Digest to cite (SHA-256): {history.json('release list')[1]['digest']}" in text
    assert "UYTA 1680.05 –" in text  # Guide 06, table 3. Its sigma is unknown.
    assert "UYTA Tacuarembó Uruguay -31.68306443 -55.93753385 186.9810" in text
    assert "Citation Ana Pérez, A made-up quasigeoid" in text
    assert "Model for all other stations Q" in text
    assert "Changed 1 Unchanged 1 Newly published 0 Left out 1" in text
    assert "Note: position: new antenna (MOVE)" in text
    assert "The sigma is unknown. All stations of this release." in text
    assert "TRIAL" not in text

    change, _, *causes = map(float, re.search(r"MOVE [\d.]+ [\d.]+((?: \+[\d.]+){8})", text)[1].split())
    assert change == pytest.approx(number(90.5, -30) - number(90, -30), abs=0.011)
    assert causes == [0, 0, 0, change, 0, 0]  # The fourth cause is the coordinates.
    assert not re.search(r"<script|<link|<img|href=|src=|url\(|@import", markup)


@pytest.mark.slow
def test_a_withdrawn_release_says_so_first_in_each_language(history):
    for option, start in {
        "": "This release was withdrawn",
        "--language es": "Esta publicación se retiró",
        "--lang pt": "Esta publicação foi retirada",
    }.items():
        markup = exported(history, f"--release Mistake {option}")
        body = words(markup.partition("<body>")[2])
        assert body.startswith(start)
        assert REASON in body
        assert (markup.count("</style>"), markup.count("<b>")) == (1, 0)
    assert "Brasil" in body


@pytest.mark.slow
def test_the_service_gives_the_same_file(history):
    address = "/api/v1/releases/Second/download"
    download = history.web.get(address, params={"format": "html", "language": "es"})
    shown = history.web.get("/report?release=Second&lang=es")
    assert download.text == shown.text == exported(history, "--release Second --language es")
    assert download.headers["content-disposition"].startswith('attachment; filename="Second-report-es.html"')
    assert shown.headers["content-security-policy"].startswith("default-src 'none'; style-src 'unsafe-inline'")
    for query in ({"format": "html", "trails": True}, {"language": "es"}, {"format": "html", "language": "fr"}):
        assert history.web.get(address, params=query).status_code == 422


@pytest.mark.slow
def test_what_makes_no_sense_is_refused_and_leaves_no_file(history):
    then = history.json("release list")[0]["recorded_at"]
    for line, expected in {
        "r.html": "Name it with --release",
        "r.html --release First --trails --all": "Leave out --trails and --all",
        "r.html --release First --station UYTA --model Q --run 1": "Leave out --model and --run and --station",
        "r.html --release Third": "There is no release",
        f"r.html --release Second --as-of {then}": "There is no release",
        "r.csv --release First --language en": "Only a report has a language",
    }.items():
        assert expected in history(f"export {line}", status=1).stderr
    assert "would write the report of 3 stations" in history("export r.html --release First --dry-run").stderr
    assert not list(Path().glob("r.*"))
    write("r.HTML", "mine")
    assert "--overwrite" in history("export r.HTML --release First", status=1).stderr
    assert Path("r.HTML").read_text() == "mine"


@pytest.mark.slow
def test_a_release_gives_the_same_report_whatever_happens_later(ihrf):
    ihrf("station add A --lat -32 --lon -56 --h 100 --name Old")
    ihrf(f"model add Q {QUASIGEOID}", plane("q.gtx"))
    ihrf("policy assign Q")
    for height, release in ((101, "R1"), (102, "R2")):
        ihrf(f"station edit A --h {height}")
        ihrf("compute")
        ihrf(f"release create {release}")
    original = exported(ihrf, "--release R2")
    for line in (
        "station edit A --name New --country CL --role ihrf --h 103",
        "gravity add A --gravity 979450 --kind absolute",
        "policy set --method rigorous",
        "compute",
        "release create R3",
        "release withdraw R1 --note old",
        "model withdraw Q --note old",
    ):
        ihrf(line)
    assert exported(ihrf, "--release R2") == original
    before_withdrawal = ihrf.json("db log")[-1]["recorded_at"]
    ihrf("release withdraw R2 --note old")
    assert exported(ihrf, "--release R2").partition("<header>")[2] == original.partition("<header>")[2]
    assert exported(ihrf, f"--release R2 --as-of {before_withdrawal}") == original


@pytest.mark.slow
def test_writing_a_report_loads_no_web_framework():
    check = "import sys, registry.web.report; assert not {'fastapi', 'starlette'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)


def stations_at(places):
    return [MappedStation(f"S{index:03d}", *place, 0, index < 5) for index, place in enumerate(places)]


@pytest.mark.parametrize("places", [[(-17.6, 177.4), (-13.8, -172.0)], [(-90, 0)], [(5, 5)] * 6, [(80, 0), (-80, 180)]])
def test_a_small_network_has_all_its_stations_on_the_map_and_named(places):
    (drawn,) = maps_of(stations_at(places))
    assert drawn.station_count == len(drawn.labels) == len(places)


def test_a_network_across_180_degrees_is_drawn_in_one_piece():
    (drawn,) = maps_of(stations_at([(-17.6, 177.4), (-13.8, -172.0)]))
    fiji, samoa = drawn.symbols
    (antimeridian,) = (line for line in drawn.meridians if line.text == "180°")
    assert (antimeridian.place - fiji.x) / (samoa.x - fiji.x) == pytest.approx(2.6 / 10.6, abs=1e-3)


@pytest.mark.slow
def test_far_stations_bring_a_second_map():
    dense = np.random.default_rng(1).uniform((-35, -60), (-25, -50), (200, 2)).tolist()
    assert [drawn.station_count for drawn in maps_of(stations_at(dense))] == [200]
    assert [drawn.station_count for drawn in maps_of(stations_at([*dense, (50, 10), (-30, 140)]))] == [202, 200]


@pytest.mark.slow
def test_in_a_browser_no_labels_touch_and_nothing_is_loaded(browser, site):
    site("export report.html --release First --language es")
    for address in (Path("report.html").resolve().as_uri(), f"{site.address}/report?release=First"):
        with browser.new_context(viewport={"width": 375, "height": 900}) as context:
            page, faults, requests = context.new_page(), [], []
            page.on("console", lambda message, faults=faults: faults.append(message.text))
            page.on("request", lambda request, requests=requests: requests.append(request.url))
            page.goto(address)
            assert (faults, requests) == ([], [address])
            assert page.evaluate("document.body.scrollWidth") <= 375
            assert page.evaluate("getComputedStyle(document.querySelector('h1')).color") == "rgb(18, 52, 77)"
            page.set_viewport_size({"width": 1280, "height": 900})
            boxes = (
                page.locator(".map")
                .last.locator(".labels text")
                .evaluate_all(
                    "all => all.map(one => one.getBBox()).map(box => [box.x, box.y + 1, box.width, box.height - 2])"
                )
            )
    assert len(boxes) > 30
    for (x, y, width, height), (other_x, other_y, other_width, other_height) in itertools.combinations(boxes, 2):
        assert (
            x + width <= other_x or other_x + other_width <= x or y + height <= other_y or other_y + other_height <= y
        )
