"""What the calculator and ``datum convert`` do with points that have the code of a station that moves."""

import numpy as np
import pytest

from tests.datums import zone
from tests.helpers import QUASIGEOID, plane, write
from tests.web.calculating import answer_in, post, rows_in, said
from tests.web.history import Visitor, words

pytestmark = pytest.mark.slow

PHI, LAMBDA = np.radians([-32.51, -56.51])
VELOCITY = 0.01 * np.array([np.cos(PHI) * np.cos(LAMBDA), np.cos(PHI) * np.sin(LAMBDA), np.sin(PHI)])
STATION = f"""station,lat,lon,h,sigma_h,epoch,frame,vx,vy,vz
RISE,-32.51,-56.51,100,0.004,2020,ITRF2020,{",".join(map(str, VELOCITY))}
"""
POINT = {"task": "gnss", "target": "D", "latitude": "-32.51", "longitude": "-56.51", "h": "100", "sigma_h": "0.004"}


@pytest.fixture
def web(ihrf):
    """Visit a registry where RISE goes up by 1 cm a year. It has H = 84 m in 2010, and h = 100 m in 2020."""
    ihrf("station import", write("s.csv", STATION))
    ihrf(f"model add Q {QUASIGEOID}", plane("q.gtx"))
    ihrf(
        "datum import D --height-type normal --tide-system mean-tide --epoch 2010 --zone",
        write("zone.json", zone(-58, -35, -53, -30)),
        write("d.csv", "station,H,sigma\nRISE,84,0.02\n"),
    )
    return Visitor(ihrf.location)


@pytest.mark.parametrize(("place", "is_station"), [("-32.511,-56.511", True), ("", True), ("-32.61,-56.51", False)])
def test_a_row_far_from_the_station_of_its_code_does_not_move_with_it(ihrf, web, place, is_station):
    ihrf("datum unify --model Q --epoch 2020 --move-heights")
    table = f"station,lat,lon,height\nRISE,{place},84\n" if place else "station,height\nRISE,84\n"
    row = ihrf.one("datum convert D IHRS", write("t.csv", table))
    assert row["dc_epoch"] == (pytest.approx(0.1 * 9.795, abs=1e-3) if is_station else None)
    assert ("Over 2 km from the station" in ihrf("datum convert D IHRS t.csv").stderr) != is_station
    page = said(post(web, table, "datum", lang="es", source="D", target="IHRS"))
    assert ("A más de 2 km de la estación" in page) != is_station
    assert f"{row['height']:.4f}" in page


def test_the_command_warns_of_the_zone_and_of_gravity(ihrf, web):
    ihrf("datum unify --model Q")
    table = write("t.csv", "station,lat,lon,height,gravity\nOUT,10,-75,25,\nHEAVY,-32,-56,25,983000\n")
    messages = ihrf("datum convert D IHRS", table).stderr
    assert "Outside the zone of D, where its offset may not hold: OUT\n" in messages
    assert "Gravity is impossible at the latitude and height of HEAVY." in messages


@pytest.mark.parametrize(
    ("option", "epoch", "height", "sentence"),
    [
        ("--move-heights", 2010, 84.1, "the height holds at the epoch of your coordinates. Heights in D are of 2010."),
        ("", 2020, 84.0, "Give the coordinates at the epoch 2020"),
    ],
)
def test_a_gnss_height_is_not_moved_and_the_page_names_frame_and_epoch(ihrf, web, option, epoch, height, sentence):
    ihrf(f"datum unify --model Q --epoch 2020 {option}")
    assert f"D: ITRF2020, {epoch}" in words(web.get("/calculator?task=gnss").text)
    table = f"station,lat,lon,h\nRISE,-32.51,-56.51,100\nTHEN,-32.51,-56.51,{100 + 0.01 * (epoch - 2020)}\n"
    rows = rows_in(post(web, table, "gnss", "csv", target="D"))
    assert [float(row["height"]) for row in rows] == pytest.approx([height, 84], abs=1e-4)
    assert sentence in rows[0]["messages"]
    assert "Give the coordinates in the frame ITRF2020" in rows[0]["messages"]
    assert "No motion is on record" not in rows[0]["messages"]
    assert 'lang="en"' not in answer_in(post(web, table, "gnss", lang="pt", target="D"))


def test_a_model_with_no_sigma_gives_none_and_the_offsets_flags_are_not_the_points(ihrf, web):
    ihrf("datum unify --model Q --epoch 2020")
    page = said(web.get("/calculator", POINT))
    assert "σ (m) unknown" in page
    assert "found with stations that have these flags: values of different epochs are compared" in page
    assert "Note:" not in page
    assert "not_moved" not in said(web.get("/calculator", POINT | {"lang": "es"}))
    (row,) = rows_in(post(web, "station,lat,lon,h,sigma_h\nA,-32,-56,100,0.004\n", "gnss", "csv", target="D"))
    assert (row["sigma"], row["sigma_m"]) == ("", "")


def test_a_trial_serves_the_calculator_until_it_is_withdrawn(ihrf, web):
    ihrf("datum unify --model Q --epoch 2020")
    for line, height in [
        ("datum unify --model Q --epoch 2020 --move-heights --dry-run", "84.0000"),
        ("datum unify --model Q --epoch 2020 --move-heights", "84.1000"),
        ("run withdraw 2 --note trial", "84.0000"),
    ]:
        ihrf(line)
        assert f"Height (m) {height}" in said(web.get("/calculator", POINT))
