"""Right surveys pass, and the usual mistakes are found in them."""

from dataclasses import replace

import numpy as np
import pytest

from registry import InputError
from registry.formats.coefficients import egm
from registry.services.audit.administration import create_registry
from registry.services.session import open_for_reading
from registry.services.surveys.lookup import files_in_force
from registry.services.surveys.points import load_points
from registry.services.surveys.residuals import reduce_points
from registry.services.surveys.screening import screen
from registry.terms import TideSystem
from tests.datums import table
from tests.helpers import Ihrf
from tests.surveys import EGM2008, NMFA_COLUMNS, SAO_PAULO_COLUMNS, add_field, auvergne, truth

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def published(data, tmp_path_factory):
    """Return the published surveys without EGM2008, by name and degree."""
    folder = tmp_path_factory.mktemp("surveys")
    ihrf = Ihrf(str(folder / "registry.gpkg"))
    create_registry(ihrf.location)
    columns = dict(zip(["latitude", "longitude", "height", "free_air_anomaly"], auvergne(data), strict=True))
    thinned = np.random.default_rng(1).choice(60_000, 1500, replace=False)
    for name, rows in (("auvergne", slice(None)), ("thinned", thinned)):
        path = table(folder / "t.csv", **{key: values[rows] for key, values in columns.items()})
        ihrf(f"survey import {name} --atmosphere uncorrected", path)
    ihrf(f"survey import new_mexico --atmosphere uncorrected {NMFA_COLUMNS}", data / "terrain/newmexico/nmfa")
    ihrf(f"survey import sao_paulo {SAO_PAULO_COLUMNS}", data / "field/grandeSP.dat")
    field = egm.read_egm(egm.find_pair(EGM2008)).coefficients.static
    with open_for_reading(ihrf.location, None) as reader:
        return {
            (name, degree): reduce_points(points, field.truncated(degree), TideSystem.TIDE_FREE)
            for name in ("auvergne", "thinned", "new_mexico", "sao_paulo")
            for points in [load_points(reader, files_in_force(reader, [name]))]
            for degree in (360, 2190)
        }


def spoilt(reduced, change):
    return replace(reduced, residual=reduced.residual + change, anomaly=reduced.anomaly + change)


def test_published_surveys_pass_and_lose_few_points(published, data):
    folder = data / "terrain/newmexico"
    terrain = np.loadtxt(folder / "nmfa-egm96.dat")[:, -1] - np.loadtxt(folder / "nmfa-egm96-tc.dat")[:, -1]
    cases = [(reduced, reduced.residual) for reduced in published.values()]
    cases.append((published["new_mexico", 360], published["new_mexico", 360].residual - terrain * 1e-5))
    for reduced, residual in cases:
        screening = screen(reduced, residual, insist=False)
        assert [(finding.severity, finding.kind) for finding in screening.of_sources] == [("note", "level")]
        assert (~screening.keep).sum() <= max(6, 0.004 * len(reduced))


@pytest.mark.parametrize("degree", [360, 2190])
@pytest.mark.parametrize(
    ("names", "change", "message"),
    [
        ("thinned new_mexico sao_paulo", lambda r: -0.1119e-5 * r.physical_height, "look like Bouguer anomalies"),
        ("thinned new_mexico sao_paulo", lambda r: 9 * r.anomaly, "in mGal"),
        ("thinned new_mexico sao_paulo", lambda r: -0.999 * r.anomaly, "not in mGal"),
        ("thinned new_mexico", lambda r: -0.9 * r.anomaly, "times those of the global model"),
        ("thinned new_mexico", lambda r: 14e-5, "fits the Potsdam gravity datum"),
        ("thinned", lambda r: 0.3086e-5 * (r.h - r.physical_height), "heights that are ellipsoidal"),
        ("thinned", lambda r: -40e-5, "Check the gravity datum"),
        ("new_mexico", lambda r: -2 * (r.anomaly - r.anomaly.mean()), "opposite to the global model"),
    ],
    ids=["Bouguer", "µm/s²", "Gal", "a tenth", "Potsdam", "h as H", "offset", "sign"],
)
def test_a_mistake_in_a_published_survey_is_refused(published, degree, names, change, message):
    for name in names.split():
        wrong = spoilt(published[name, degree], change(published[name, degree]))
        with pytest.raises(InputError, match=f"{message}.*--insist"):
            screen(wrong, wrong.residual, insist=False)
        assert len(screen(wrong, wrong.residual, insist=True).doubts) == 1


def test_a_small_survey_says_what_cannot_be_told(published):
    wrong = spoilt(published["sao_paulo", 360], 14e-5)
    (finding,) = screen(wrong, wrong.residual, insist=False).of_sources
    assert "would not show the Potsdam datum" in finding.problem


def test_findings_name_their_file_line_and_source(ihrf):
    add_field(ihrf)
    true, index = truth(), np.arange(400)
    is_later = index % 4 == 0
    gravity = true.gravity + 2.5 * is_later + np.random.default_rng(0).normal(0, 0.3, 400)
    gravity[[41, 77]] += [30, 1500]
    columns = {"point": index, "height": true.height, "gravity": gravity, "source": np.where(is_later, "1990", "1970")}
    told = ihrf("survey import S", true.write("a.csv", **columns), true.write("b.csv", [5], **columns)).stderr
    assert "2 blunders, 1 repeated point" in told
    found = {(finding["kind"], finding["file"], finding["line"]): finding for finding in ihrf.json("survey check S")}
    assert {key for key in found if key[2]} == {
        ("blunder", "a.csv", 43),
        ("blunder", "a.csv", 79),
        ("repeated", "b.csv", 2),
    }
    assert found["blunder", "a.csv", 43]["point"] == "41"
    assert found["blunder", "a.csv", 43]["difference"] == pytest.approx(30e-5, abs=1e-5)
    assert found["repeated", "b.csv", 2]["other_line"] == 7
    bias = found["bias", "a.csv", None]
    assert (bias["severity"], bias["source"], bias["other_source"]) == ("warning", "1990", "1970")
    assert abs(bias["difference"] - 2.5e-5) < 3 * bias["sigma"] < 0.3e-5


def test_a_source_in_potsdam_is_refused_and_keeps_no_right_file_out(ihrf):
    add_field(ihrf)
    true = truth()
    potsdam = true.write("old.csv", np.s_[:300], height=true.height, gravity=true.gravity + 14)
    right = true.write("new.csv", np.s_[300:])
    message = ihrf.refuses("survey import S", potsdam, right)
    assert "old.csv: its bias against new.csv is +14.0" in message
    assert "Potsdam" in message
    ihrf("survey import S --insist", potsdam)
    assert "Warning: old.csv: its bias" in ihrf("survey import S", right).stderr
    assert ihrf.json("survey check S", status=1)[0]["severity"] == "error"


def test_two_kinds_of_height_are_compared_only_through_a_model(ihrf):
    true = truth()
    has_h = np.arange(400) % 2 == 0
    heights = {"height": np.where(has_h, "", true.height.astype(str)), "h": np.where(has_h, true.h.astype(str), "")}
    ihrf("survey import S", true.write("a.csv", **heights, gravity=true.gravity))
    assert ihrf.json("survey check S") == []
    add_field(ihrf)
    assert {finding["severity"] for finding in ihrf.json("survey check S")} == {"note"}
    heights["h"] = np.where(has_h, true.height.astype(str), "")
    told = ihrf("survey import Wrong", true.write("b.csv", **heights, gravity=true.gravity), status=(0, 1)).stderr
    assert "heights that are physical, and not h" in told


def test_a_flight_is_not_held_against_the_rock_under_it(ihrf):
    add_field(ihrf)
    ground, air = truth(top=0), truth(count=500, top=0)
    # Hills of 500 m on the ground attract as a plate does. The flight is 7 km high, where they have faded.
    hills = 500 * np.sin(np.arange(400))
    on_hills = ground.minus_normal_gravity(ground.height) + 0.1119 * hills
    paths = [
        ground.write("ground.csv", height=ground.height + 500 + hills, free_air_anomaly=on_hills),
        air.write("air.csv", height=air.height + 7000, free_air_anomaly=air.minus_normal_gravity(air.height)),
    ]
    ihrf("survey import S --atmosphere uncorrected", *paths)
    found = {(finding["severity"], finding["kind"], finding["file"]) for finding in ihrf.json("survey check S")}
    assert found == {("note", "level", "ground.csv"), ("note", "level", "air.csv"), ("note", "airborne", "air.csv")}


def doubted(reduced):
    """Return the kinds of the findings that flag a combined model's results, though they do not refuse it."""
    screening = screen(reduced, reduced.residual, insist=False)
    return [finding.kind for finding in screening.of_sources if finding.problem in screening.doubts]


def test_a_source_that_is_wrong_but_not_refused_casts_doubt(published):
    right = published["new_mexico", 2190]
    assert doubted(right) == []
    assert doubted(spoilt(right, right.residual - right.anomaly)) == ["unrelated"], "a model was taken off already"
    assert doubted(spoilt(published["thinned", 360], -7e-5)) == ["offset"]

    right = published["thinned", 2190]
    is_hit = np.arange(len(right)) % 20 == 0
    assert doubted(spoilt(right, 60e-5 * is_hit)) == ["unreliable"]
    zeros = replace(right, points=replace(right.points, value=np.where(is_hit, 0.0, right.points.value)))
    assert "75 anomalies are exactly 0" in screen(zeros, zeros.residual, insist=False).doubts[0]
    rounded = replace(right, points=replace(right.points, value=right.points.value.round(5)))
    assert doubted(rounded) == [], "whole mGal have many true zeros"


def test_chance_gives_no_bias_among_many_right_sources(ihrf):
    random = np.random.default_rng(4)
    latitude, longitude = random.uniform(0, 2, (2, 30_000))
    source = np.arange(30_000) % 500
    anomaly = random.normal(0, 3, 30_000) + 4 * (source == 7)
    path = table("a.csv", latitude=latitude, longitude=longitude, height=10, free_air_anomaly=anomaly, source=source)
    ihrf("survey import S --atmosphere corrected", path)
    biases = [finding for finding in ihrf.json("survey check S") if finding["kind"] == "bias"]
    assert [bias["source"] for bias in biases if bias["severity"] == "warning"] == ["7"]
    assert sum(abs(bias["difference"]) > 3 * bias["sigma"] for bias in biases) > 1, "three sigmas would not do"
