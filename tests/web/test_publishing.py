"""What the public sees: the published value first, and everything else plainly marked."""

import re

import pytest

from registry.records.findings import Finding
from registry.web import languages
from registry.web.finding_wording import finding_in_words
from tests.helpers import QUASIGEOID, plane
from tests.web.history import REASON, Visitor, words
from tests.web.network import write_global_model


def read(history, path):
    response = history.web.get(path)
    assert response.status_code == 200, response.text
    return words(response.text)


def test_a_trial_does_not_take_the_place_of_the_published_value(history):
    trial = history.one("result list --run 4 --station UYTA")
    digest = history.json("release list")[1]["digest"]
    sheet = read(history, "/stations/UYTA")
    assert f"Published value version 1 of 2 Release Second · Digest to cite (SHA-256): {digest}" in sheet
    assert "C IHRF (m²/s²) 1680.05" in sheet  # Guide 06, table 3
    assert "C IHRF 1680.05 m²/s²" in sheet  # This is the trail's line.

    other = history.web.get("/stations/UYTA?version=2").text
    assert "This is not a published value. The published value is 1680.05 m²/s² , in release Second." in words(other)
    assert f"C IHRF (m²/s²) {trial['c_ihrf']:.2f}" in words(other)
    assert '<a href="/stations/UYTA">1680.05' in other


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("/stations/MOVE?version=1", "This is no longer the published value. Releases that held it: First."),
        ("/stations/MOVE?version=1", "Since it was computed, its position has been superseded."),
        ("/stations/MOVE?version=3", f"It was in release Mistake, which was withdrawn on DAY. Reason: {REASON}"),
        ("/stations/LAPS", "Its run 2 was withdrawn on DAY. The value stays published"),
        ("/stations/WORK", "This is not a published value. No release in force holds this station."),
        ("/stations/GONE", "No release in force holds this station. All its results have been withdrawn."),
        ("/stations/GONE?version=1", "Its run 6 was withdrawn on DAY. Reason: wrong station"),
        ("/stations/NONE", "No release in force holds this station. No geopotential number"),
        ("/runs/2", "This run was withdrawn on DAY. Reason: bad height"),
        ("/runs/1", "published earlier First"),
        ("/runs", "6 withdrawn"),
        ("/releases/Mistake", f"This release was withdrawn on DAY. Reason: {REASON}"),
        ("/releases/Mistake?lang=es", "no cumple la política: modelo TRIAL en vez de Q. MOVE"),
        ("/releases/First", "The sigma is unknown. LAPS , MOVE , UYTA"),
        ("/findings?release=Second&lang=pt", "UYTA advertência O sigma é desconhecido."),
        ("/difference?first=Second&second=Mistake", "Mistake was withdrawn on DAY."),
        ("/releases", "Model for all other stations Q"),
    ],
)
@pytest.mark.slow
def test_a_page_says_what_is_not_in_force(history, path, expected):
    assert expected in re.sub(r"\d{4}-\d\d-\d\d", "DAY", read(history, path))


def test_the_list_and_the_map_go_by_what_is_published(history):
    listed = read(history, "/?role=")
    assert re.search(r"UYTA 1680\.05 [\d.]+ Second Tacuarembó Uruguay", listed)
    assert "WORK not published –" in listed
    assert "LAPS stale" in listed

    def marks(cell):
        return history.web.get("/map/marks", params={"view": "-70,-40,-50,-20", "cell": cell}).json()

    unpublished = dict.fromkeys(("WORK", "GONE", "NONE"), "unpublished")
    expected = {"UYTA": "published", "MOVE": "published", "LAPS": "published_stale", **unpublished}
    assert {mark["station"]: mark["publication"] for mark in marks(0.5)} == expected
    assert [(mark["count"], mark["published_count"], mark["publication"]) for mark in marks(90)] == [(6, 3, "mixed")]
    assert "3 stations" in read(history, "/?publication=unpublished")


@pytest.mark.slow
def test_the_api_gives_published_values_findings_and_the_policy_at_any_time(history):
    def get(path, **query):
        return history.web.get(f"/api/v1/{path}", params=query).json()

    def stations(**query):
        return {row["properties"]["station"]: row["properties"] for row in get("stations", **query)["features"]}

    first, _, mistake = history.json("release list")
    uyta = stations()["UYTA"]
    assert (uyta["published_c_ihrf"], uyta["model"], uyta["result_standing"]) == (1680.05, "TRIAL", "working")
    assert list(stations(publication="published_stale")) == ["LAPS"]
    assert stations(as_of=mistake["recorded_at"])["MOVE"]["published_release"] == "Mistake"
    assert list(stations(as_of=first["recorded_at"], publication="published")) == ["LAPS", "MOVE", "UYTA"]
    assert stations()["MOVE"]["published_release"] == "Second"

    page = get("releases/first/findings", offset=1, limit=1)
    assert (page["total"], page["items"][0]["station"], page["items"][0]["kind"]) == (3, "MOVE", "unknown_sigma")
    assert "no release" in get("releases/Second/findings", as_of=first["recorded_at"])["detail"]
    assert get("policy")["items"] == history.json("policy show") != []
    assert get("policy", as_of=history.json("db log")[0]["recorded_at"])["items"] == []


@pytest.mark.slow
def test_a_withdrawn_model_is_not_offered_or_drawn(ihrf):
    for name in ("KEPT", "DROPPED"):
        ihrf(f"model add {name} {QUASIGEOID}", plane("q.gtx"))
    ihrf("model withdraw DROPPED --note", "wrong sign")
    web = Visitor(ihrf.location)
    for path in ("/", "/calculator"):
        assert [name in web.get(path).text for name in ("KEPT", "DROPPED")] == [True, False]
    assert re.search(r"DROPPED .* withdrawn on [\d-]+\. Reason: wrong sign", words(web.get("/models").text))


@pytest.mark.slow
def test_every_difference_from_the_policy_is_translated(ihrf):
    ihrf("station add A --lat -32 --lon -56 --h 100 --sigma-h 0.1")
    for name in ("Q", "R"):
        ihrf(f"model add {name} {QUASIGEOID} --sigma 0.1", plane("q.gtx"))
    ihrf("compute --model R --method rigorous --interpolation bicubic")
    ihrf("policy set --epoch 2020 --frame ITRF2020 --max-sigma 0.01")
    ihrf("policy assign Q")
    (stored,) = (row for row in ihrf.json("release check --run 1") if row["kind"] == "off_policy")
    sentence = finding_in_words(Finding(**stored), languages.translations("es").gettext)
    assert (sentence.count("en vez de"), sentence.count("mayor que"), sentence.count(" not ")) == (5, 1, 0)


def test_a_finding_of_an_unknown_kind_stays_as_it_is_stored():
    finding = Finding(None, "warning", "Something of a later version.", "later", "{}")
    assert finding_in_words(finding, languages.translations("es").gettext) == finding.problem


@pytest.mark.slow
def test_doubtful_gravity_and_the_omission_of_a_global_model_are_shown(ihrf):
    ihrf("station add A --lat -32 --lon -56 --h 100")
    ihrf("gravity add A --gravity 977390 --kind absolute --insist")  # This is the gravity of Bogotá.
    ihrf("model add G", write_global_model())
    ihrf("compute --model G")
    ihrf("release create R")
    omission, web = f"{ihrf.one('result list')['omission']:.2f}", Visitor(ihrf.location)
    sheet, report = words(web.get("/stations/A").text), words(web.get("/report?release=R").text)
    assert f"Expected omission (m) {omission}" in sheet
    assert "The value 977390.000 mGal is doubtful: it is impossible at the station's latitude and height." in sheet
    assert f"– {omission} " in report
    assert "977390.000 absolute, doubtful" in report
    assert "impossible_value" in web.get("/api/v1/releases/R/download").text
