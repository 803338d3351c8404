import gzip
import re

import pytest

from registry import InputError
from registry.formats.gravity.gravity_files import read_gravity_file
from registry.formats.positions.station_files import read_station_files
from registry.formats.tables.table import ReadOptions
from tests.formats import samples
from tests.helpers import GEOID, QUASIGEOID, sirgas_pair, write, write_gtx


def read(*contents):
    return read_station_files([write(f"{n}.txt", content) for n, content in enumerate(contents)], ReadOptions())[
        0
    ].records


def heights(ihrf, *epochs):
    found = [ihrf.one(f"station show EQUA {f'--epoch {epoch}' if epoch else ''}") for epoch in epochs]
    return [station["no_position_because"] or round(station["ellipsoidal_height"], 6) for station in found]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_sinex(ihrf, pack):
    ihrf("station import --frame IGS20", write("igs24.snx.gz", pack(samples.SINEX.encode())))
    assert heights(ihrf, 1995.9, 2005, "2010-02-27T18:00", 2040, None) == [
        "outside_solution",
        100.1,
        "solution_gap",
        200.5,
        200,
    ]
    first, _ = ihrf.json("station show EQUA --positions")
    assert (first["solution"], first["epoch"], first["sigma_x"], first["valid_from"][:10]) == (
        "igs24",
        2015,
        0.00194,
        "1996-01-01",
    )
    assert ihrf.one("station list")["name"] == "Null Island"


def test_sinex_years_turn_at_50():
    content = samples.SINEX.replace("P 96:001", "P 51:001").replace("00:000:00000", "50:001:00000")
    columns = read(content).columns
    assert (columns["valid_from"][0].year, columns["valid_until"][1].year) == (1951, 2050)


def test_one_sinex_code_for_two_marks_makes_two_stations(caplog):
    content = samples.SINEX.replace("EQUA  A    2", "EQUA  B    2").replace(
        "-SITE/ID", " EQUA  B 40001M002 P\n-SITE/ID"
    )
    assert read(content).columns["station"].tolist() == ["EQUA", "EQUA-B"]
    assert "EQUA names several marks" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("SOLUTION/ESTIMATE", "SOLUTION/OTHER", "the block SOLUTION/ESTIMATE is missing"),
        ("SITE/ID", "SITE/OTHER", "the block SITE/ID is missing"),
        ("-SOLUTION/ESTIMATE\n%ENDSNX", "", "line 13: the block SOLUTION/ESTIMATE starts here and never ends"),
        ("     9 STAZ", "*    9 STAZ", "line 21: EQUA, solution 2, has no STAZ"),
        ("m/y  2 -.1", "mm/y 2 -.1", "line 18: VELX is in 'mm/y'"),
        ("10:059:00000", "10:400:00000", "line 11: '10:400:00000' is not a SINEX time"),
    ],
)
def test_sinex_faults(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(samples.SINEX.replace(old, new))


def test_bernese_pair(ihrf):
    ihrf("station import", write("camp.VEL", samples.BERNESE_VEL), write("camp.CRD", samples.BERNESE_CRD))
    stations = ihrf.json("station list --epoch 2020.5")
    assert [(s["station"], s["domes"], s["longitude"], round(s["ellipsoidal_height"], 6)) for s in stations] == [
        ("EQUA", "40001M001", 0, 100.02),
        ("WEST", None, -90, 50.04),
    ]
    assert {(s["frame"], s["solution"]) for s in stations} == {("IGS20", "camp")}


@pytest.mark.parametrize(
    "content", [samples.SINEX, samples.BERNESE_CRD, samples.WEEKLY, samples.SITE_LOG], ids=range(4)
)
def test_text_copied_from_a_web_page(content):
    assert read(content.replace(" ", "\xa0")).columns["domes"][0] == "40001M001"


def test_several_pairs_go_together_by_name_in_any_letter_case():
    faster = samples.BERNESE_VEL.replace("0.01000", "0.03000")
    contents = {
        "a.CRD": samples.BERNESE_CRD,
        "b.CRD": samples.BERNESE_CRD,
        "B.vel": faster,
        "A.VEL": samples.BERNESE_VEL,
    }
    files = read_station_files([write(name, content) for name, content in contents.items()], ReadOptions())
    assert [file.records.columns["vx"][0] for file in files] == [0.01, 0.03]


def test_velocities_must_belong_to_their_positions():
    row = ("EQUA", "40001M001", (6378237, 0, 0), (0, 0, 0), 1, "2010-01-01", "2014-12-31")
    positions, velocities = (path.read_text() for path in sirgas_pair([row]))
    for contents, message in [
        ((velocities,), "velocities go with one file of positions"),
        ((positions, samples.BERNESE_VEL), "velocities go with one file of positions"),
        ((positions, velocities.replace("IGS20", "IGb14")), "frame is IGS20 here and IGb14 in 1.txt"),
        ((positions, velocities.replace("2014-12-31", "2014-12-30")), "Do the two files belong together?"),
        ((samples.BERNESE_CRD, samples.BERNESE_VEL.replace("WEST", "EAST")), "line 8: 1.txt has no velocity"),
        ((positions[:-15],), "line 6: 12 values where 13 belong"),
        ((positions.replace("2010-01-01", "2016-01-01"),), "line 6: the interval ends before it starts"),
    ]:
        with pytest.raises(InputError, match=re.escape(message)):
            read(*contents)


def test_a_week_dated_as_its_neighbour_goes_by_its_number(caplog):
    records = read(samples.WEEKLY.replace("2022.8945 2022-11-23", "2022.9137 2022-11-30"))
    assert records.columns["epoch"][0] == pytest.approx(2022.8945, abs=1e-4)
    assert "GPS week 2237 is dated 2022-11-30" in caplog.text


def test_a_weekly_series_keeps_each_weeks_frame(ihrf):
    ihrf("station import", write("EQUA.XYZ", samples.WEEKLY))
    assert heights(ihrf, "2022-11-26", "2022-11-27", "2022-12-07", None) == [100, 100.01, "solution_gap", 100.02]
    ihrf("station add NEAR --lat 0.1 --lon 0 --h 5 --frame IGS20")
    ihrf(f"model add G {QUASIGEOID}", write_gtx("g.gtx", [[1, 1], [1, 1]], -0.5, -0.5, 1))
    assert (
        "mixes reference frames, and positions are not transformed: IGS20, IGb14"
        in ihrf("compute --model G --epoch 2022-11-23").stderr
    )
    assert "mixes" not in ihrf("compute --model G --epoch 2022-11-30").stderr


@pytest.mark.parametrize("version", [1, 2])
def test_a_site_log_describes_a_station_and_is_never_computed_from(ihrf, version):
    log = samples.SITE_LOG
    if version == 1:
        log = log.replace("Nine Character ID        : EQUA00GHA", "Four Character ID : EQUA").replace(" or Region", "")
    ihrf("station import", write("equa.log", log))
    ihrf(f"model add G {QUASIGEOID}", write_gtx("g.gtx", [[1, 1], [1, 1]], -0.5, -0.5, 1))
    assert "no position" in ihrf.refuses("compute --model G")
    ihrf("station import", write("s.snx", samples.SINEX))
    ihrf("station import --again equa.log")
    station = ihrf.one("station list")
    keys = ("station", "domes", "name", "country", "agency", "ellipsoidal_height")
    assert [station[key] for key in keys] == [
        "EQUA",
        "40001M001",
        "Isla Nula",
        "GHA",
        "Survey Department",
        pytest.approx(200),
    ]


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-16"])
def test_a_gravimeter_report_with_its_provenance(ihrf, encoding):
    ihrf("station add UYTA --lat -31.68306443 --lon -55.93753385 --h 186.981")
    report = write("project.txt", samples.REPORT, encoding)
    assert "there is no station PILAR" in ihrf.refuses("gravity import", report)
    ihrf("gravity import --station UYTA --terrain-correction 0.453", report)
    found = ihrf.one("gravity list")
    assert found == found | {
        "gravity": 9.79414477,
        "sigma": 2.1e-8,
        "height_over_mark": 1.3,
        "gradient": -2.8e-6,
        "kind": "absolute",
        "date": "2019-03-04T10:20:30.000Z",
        "instrument": "FG5 S/N 999",
        "agency": "Instituto Geográfico",
        "tide_system": "zero-tide",
    }
    assert (
        found["remark"] == "Project Name: PILAR_1; Corrections: Transfer Height -12.50 µGal; Gravity: steady all night."
    )
    # 130 cm × 2.8 µGal/cm brings it to Guide 06's value at the mark.
    ihrf(f"model add N --points {GEOID}", write("n.csv", "station,value\nUYTA,14.678\n"))
    ihrf("compute --model N")
    assert ihrf.steps("UYTA")["mean_gravity"] == 9.79422567


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Transfer Height: 130.00 cm\n", "", "'Station Data' has no 'Transfer Height'"),
        ("-2.800", "2.800", "line 8: gradient '2.800' is not a vertical gravity gradient"),
        ("979414477.00 µGal", "979414477.00", "line 18: Gravity '979414477.00' is not a number with its unit"),
    ],
)
def test_report_faults(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_gravity_file(write("project.txt", samples.REPORT.replace(old, new)), ReadOptions())
