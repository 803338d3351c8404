"""Importing, editing and finding stations, and choosing their positions at an epoch."""

import pytest
from pyproj import Geod

from registry.formats.tables.table import ReadOptions
from registry.records.stations import DESCRIPTION_KEYS
from registry.services.session import open_for_writing
from registry.services.stations.importing import edit_station, import_station_files
from tests.helpers import GUIDE_STATIONS, sirgas_pair, write

# On the equator at Greenwich, X is the radius, so h = X − a and the vertical velocity is VX.
A = 6378137.0
INTERVALS = [
    ("EQUA", "40001M001", (A + 100, 0, 0), (0.01, 0, 0), 1, "2010-01-01", "2014-12-31"),
    ("EQUA", "40001M001", (A + 200, 0, 0), (-0.02, 0, 0), 2, "2016-01-01", "2020-12-31"),
]
PLACES = """station,latitude,longitude,h,country,role,status
MVD,-34.9,-56.2,40,URY,ihrf,active
BUE,-34.6,-58.4,30,ARG,gnss,proposed
LIM,-12.0,-77.0,150,Perú,mareógrafo,active
FIJ,-17.0,179.9,10,FJI,benchmark,active
TON,-17.0,-179.9,10,TON,benchmark,active
"""


@pytest.mark.parametrize(
    ("options", "height"),
    [
        ("", 200),
        ("--epoch 2012", 99.97),
        ("--epoch 2010-01-01", 99.95),
        ("--epoch 2014.9999", 99.999999),
        ("--epoch 2020.5", 199.89),
        ("--epoch 2025 --extrapolate", 199.8),
        ("--epoch 2005 --extrapolate", 99.9),
        ("--epoch 2015.0", "solution_gap"),
        ("--epoch 2015.5 --extrapolate", "solution_gap"),
        ("--epoch 2021", "outside_solution"),
        ("--epoch 2009.99", "outside_solution"),
    ],
)
def test_an_epoch_picks_its_interval_and_moves_the_position(ihrf, options, height):
    ihrf("station import", *reversed(sirgas_pair(INTERVALS[::-1])))
    station = ihrf.one(f"station list {options}")
    if isinstance(height, str):
        assert (station["ellipsoidal_height"], station["no_position_because"]) == (None, height)
    else:
        assert station["ellipsoidal_height"] == pytest.approx(height, abs=1e-8)


def test_the_height_sigma_grows_with_the_velocitys(ihrf):
    ihrf("station import", *sirgas_pair(INTERVALS))
    assert ihrf.one("station list --epoch 2018")["sigma_h"] == pytest.approx((1 + 3**2) ** 0.5 / 1000)


def test_filters(ihrf):
    ihrf("station import", write("places.csv", PLACES))
    for options, expected in {
        "": "BUE FIJ LIM MVD TON",
        "--country peru": "LIM",
        "--country XXX": "",
        "--role tide-gauge": "LIM",
        "--status proposed": "BUE",
        "--role benchmark --country FJI": "FIJ",
        "--bbox -58.4,-34.9,-56.2,-34.6": "BUE MVD",
        "--bbox -58.39999999,-34.9,-56.2,-34.6": "MVD",
        "--bbox 179,-18,-179,-16": "FIJ TON",
        "--bbox 280,-13,290,-11": "LIM",
        "--near -34.9,-56.2 --within 250": "MVD BUE",
        "--near -34.9,-56.2 --within 200": "MVD",
        "--near -17,-179.99 --within 20": "TON FIJ",
        "--near -89,0 --within 6200": "MVD BUE",
        "--near -34.9,-56.2": "MVD BUE LIM TON FIJ",
    }.items():
        assert list(ihrf.by_station(f"station list {options}")) == expected.split(), options
    distance = ihrf.by_station("station list --near -34.9,-56.2")["LIM"]["distance"]
    assert distance == pytest.approx(Geod(ellps="GRS80").line_length([-56.2, -77], [-34.9, -12]))
    ihrf("station list --bbox 1,2,3", status=2)
    assert "--near" in ihrf("station list --within 5", status=1).stderr


def test_add_edit_and_retire_keep_every_state(ihrf):
    given = ["--frame", "IGS20", "--sigma-h", "0.004"]
    ihrf("""station add uypt --lat "32 48 02.014 S" --lon 303.49018302 --h 91,118 --name Paso""", *given)
    ihrf("station edit UYPT --h 91.116 --note 'table 2 is misprinted'")
    ihrf("station edit UYPT --name '' --role ihrf")
    ihrf("station retire uypt")
    now = ihrf.one("station show UYPT")
    assert (now["latitude"], now["longitude"]) == (pytest.approx(-32.80055944, abs=1e-8), -56.50981698)
    assert (now["ellipsoidal_height"], now["frame"], now["sigma_h"]) == (91.116, "IGS20", 0.004)
    states = [(r["name"], r["role"], r["status"]) for r in ihrf.json("station show UYPT --revisions")]
    assert states == [("Paso", "gnss", "active"), (None, "ihrf", "active"), (None, "ihrf", "retired")]
    positions = [
        (p["ellipsoidal_height"], p["in_force"], p["note"]) for p in ihrf.json("station show UYPT --positions")
    ]
    assert positions == [(91.118, False, None), (91.116, True, "table 2 is misprinted")]
    assert "Nothing changed" in ihrf("station retire UYPT").stderr


def test_every_field_of_the_description_is_filled_from_options_edited_and_listed(ihrf):
    imported = dict.fromkeys(DESCRIPTION_KEYS, "old") | {"domes": "40001M001", "role": "ihrf", "status": "proposed"}
    edited = dict.fromkeys(DESCRIPTION_KEYS, "new") | {"domes": "40001M002", "role": "benchmark", "status": "retired"}
    with open_for_writing(ihrf.location, "station import") as writer:
        import_station_files(writer, [write("a.csv", "station,lat,lon,h\nA,1,2,3\n")], imported, ReadOptions())
        edit_station(writer, "A", edited)
        writer.commit()
    first, second = ihrf.json("station show A --revisions")
    for record, expected in [(first, imported), (second, edited), (ihrf.one("station list"), edited)]:
        assert {key: record[key] for key in DESCRIPTION_KEYS} == expected


def test_one_geocentric_coordinate_can_be_corrected_alone(ihrf):
    ihrf(f"station add EQUA --x {A + 100} --y 0 --z 0 --frame IGS20")
    ihrf(f"station edit EQUA --x {A + 101}")
    station = ihrf.one("station show EQUA")
    assert (station["ellipsoidal_height"], station["frame"]) == (pytest.approx(101, abs=1e-8), "IGS20")


def test_typed_values_are_checked_as_a_files_are(ihrf):
    ihrf("station import", *sirgas_pair(INTERVALS))
    assert "swapped" in ihrf.refuses("station add A --lat -119 --lon 33 --h 10")
    assert "latitude, longitude and h" in ihrf.refuses("station add A --name Alone")
    assert "already a station" in ihrf.refuses("station add equa --lat 1 --lon 1 --h 1")
    assert "whole new one" in ihrf.refuses("station edit EQUA --h 5")
    assert "Did you mean EQUA?" in ihrf.refuses("station edit EQUB --name x")


def test_importing_a_file_again_changes_nothing_not_even_a_later_correction(ihrf):
    path = write("stations.csv", GUIDE_STATIONS)
    ihrf("station import", path)
    first = ihrf.digest()
    ihrf("station import", write("same-values.csv", GUIDE_STATIONS.replace(",", ";")))
    assert ihrf.digest() == first
    ihrf("station edit UYPT --h 91.2")
    corrected = ihrf.digest()
    assert "--again" in ihrf("station import", path).stderr
    assert ihrf.digest() == corrected
    assert "1 changed, 1 unchanged" in ihrf("station import --again", path).stderr
    assert ihrf.one("station show UYPT")["ellipsoidal_height"] == 91.116


def test_the_newest_solution_holds_unless_another_is_named(ihrf):
    ihrf("station import", *sirgas_pair(INTERVALS))
    done = ihrf("station import --solution campaign", write("new.csv", "station,lat,lon,h\nEQUA,0,0,200.5\n"))
    assert "For 1 station, these positions now hold in place of another solution's" in done.stderr
    assert ihrf.one("station list")["ellipsoidal_height"] == 200.5
    assert ihrf.one("station list --solution sirgas2099")["ellipsoidal_height"] == pytest.approx(200)
    assert "SIRGAS2099, campaign" in ihrf("station list --solution other", status=1).stderr


def test_a_table_of_descriptions_updates_stations_and_cannot_create_them(ihrf):
    ihrf("station import", write("stations.csv", GUIDE_STATIONS))
    ihrf("station import", write("names.csv", "estación;nombre;país\nuypt;Paso de los Toros;URY\n"))
    station = ihrf.one("station show UYPT")
    assert (station["name"], station["ellipsoidal_height"]) == ("Paso de los Toros", 91.116)
    assert "new.csv, line 3: a new station needs" in ihrf.refuses(
        "station import", write("new.csv", "station,name\nUYTA,T\nNEW,N\n")
    )


def test_a_clash_of_identity_is_reported_and_never_merged(ihrf):
    ihrf("station import", *sirgas_pair(INTERVALS))
    other = write("other.csv", "station,domes,lat,lon,h\nEQUA,40002M001,5,5,5\n")
    assert "line 2: station EQUA has DOMES 40002M001 here and 40001M001" in ihrf.refuses("station import", other)
    assert "EQU2 and EQUA (40001M001)" in ihrf("station add EQU2 --domes 40001M001 --lat 0 --lon 0 --h 1").stderr
    assert "moves EQUA by 111," in ihrf("station import", write("far.csv", "station,lat,lon,h\nEQUA,0,1,200\n")).stderr


def test_an_option_that_contradicts_the_file_is_refused(ihrf):
    pair = sirgas_pair(INTERVALS)
    assert "file says frame IGS20, and --frame says ITRF2014" in ihrf.refuses("station import --frame ITRF2014", *pair)
    assert "file says epoch 2015.0" in ihrf.refuses("station import --epoch 2015.001", *pair)
    ihrf("station import --frame igs20 --epoch 2015-01-01", *pair)


def test_all_faults_of_all_files_are_reported_and_nothing_is_stored(ihrf):
    good = write("good.csv", GUIDE_STATIONS)
    bad = write("bad.csv", "station,lat,lon,h\nA,93,1,1\nB,1,1,1\nC,1,1,tall\n")
    worse = write("worse.csv", "station,lat,lon,h\nD,1,1,\n")
    assert ihrf.refuses("station import", good, bad, worse).splitlines() == [
        "Error: bad.csv, line 2: latitude '93' is beyond 90°. Are latitude and longitude swapped?",
        "bad.csv, line 4: h 'tall' is not a number.",
        "worse.csv, line 2: h is missing.",
        "Nothing was stored.",
    ]
    rival = write("rival.csv", GUIDE_STATIONS.replace("91.116", "91.118"))
    assert "rival.csv, line 2: station UYPT has another position in good.csv, line 2" in ihrf.refuses(
        "station import", good, rival
    )


def test_a_dry_run_shows_how_the_file_was_understood(ihrf):
    path = write("e.csv", "Estación;Latitud;Longitud;altura elipsoidal (cm);Obs\nUYPT;-32,8;-56,5;9111,6;x\n", "cp1252")
    said = ihrf("station import --dry-run", path).stderr
    for fact in ("encoding: cp1252", "separator: semicolons", "h ← 'altura elipsoidal (cm)'", "h cm", "not used: Obs"):
        assert fact in said
    assert "ellipsoidal_height 91.116" in said
    assert "extent: latitude -32.800000 to -32.800000" in said
    assert ihrf.json("station list") == []


def test_work_in_chunks_gives_the_same_registry(ihrf, monkeypatch):
    monkeypatch.setattr("registry.db.bulk.CHUNK", 2)
    rows = [
        (f"S{n}", f"4000{n}M001", (A + 10 * n + k, 0, 0), (0, 0, 0), k, f"201{k}-01-01", f"201{k}-12-31")
        for k in (1, 2, 3)
        for n in range(5)
    ]
    ihrf("station import", *sirgas_pair(rows))
    assert [round(s["ellipsoidal_height"]) for s in ihrf.json("station list --epoch 2012.5")] == [2, 12, 22, 32, 42]
    assert "1 changed, 4 unchanged. 2 new positions" in ihrf("station import", *sirgas_pair(rows[:-1])).stderr
    ihrf("verify")
