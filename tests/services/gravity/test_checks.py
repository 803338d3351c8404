"""Gravity is checked against its station when it is recorded, and again when it is used."""

import pytest

from registry.db import tables
from registry.services.session import open_for_writing
from tests.formats import samples
from tests.helpers import GEOID, write

BOGOTA = "--lat 4.640073 --lon -74.080939 --h 2576.214"
NEW_MEXICO = "35.04099 Long: -106.57074 Elev: 1630.83 m"


def report(place, microgal="977390000.00"):
    text = samples.REPORT.replace("Name: pilar", f"Name: bogt\nLat:  {place}").replace("979414477.00", microgal)
    return write("project.txt", text)


@pytest.fixture
def bogota(ihrf):
    ihrf(f"station add BOGT {BOGOTA}")
    ihrf(f"model add N --points {GEOID}", write("n.csv", "station,value\nBOGT,25.0\n"))
    return ihrf


def flags(ihrf):
    return set(ihrf.one("compute --model N")["flags"].split(",")) - {"no_terrain_correction", "normal_gradient"}


def test_a_foreign_report_is_refused_and_flags_its_results_if_the_user_insists(bogota):
    foreign = report(NEW_MEXICO, "979197575.92")
    refusal = bogota.refuses("gravity import", foreign)
    assert "measured at 35.04099, -106.57074" in refusal
    assert "--insist" in refusal
    assert bogota.json("gravity list --all") == []
    bogota("gravity import --insist", foreign)
    found = bogota.one("gravity list")
    assert (found["latitude"], found["longitude"], found["elevation"]) == (35.04099, -106.57074, 1630.83)
    assert found["doubts"] == "far_from_station,other_elevation,impossible_value"
    assert flags(bogota) == {"doubtful_gravity"}


def test_potsdam_gravity_is_flagged_and_not_converted(bogota):
    table = write("g.csv", "estacion,gravedad,datum\nBOGT,977403.124,Potsdam\n")
    assert "not converted" in bogota("gravity import --kind relative", table).stderr
    assert flags(bogota) == {"potsdam_gravity"}
    assert bogota.steps("BOGT")["gravity"] == 9.77403124
    bogota("gravity add BOGT --supersedes 1 --gravity 977389.124 --gravity-datum IGSN71")
    assert flags(bogota) == set()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("place", "stored"),
    [
        ("4.64100 Long: -74.08010 Elev: 2551.00 m", (4.641, -74.0801)),
        ("5 Long: -74 Elev: 2600 m", (5, -74)),
        ("4.60000 Long: -74.00000 Elev: 0.00 m", (4.6, -74)),
        ("4,64100 Long: 74,08010 Elev: 2551,00 m", (4.641, -74.0801)),
        ("4.64100 Long: 285.91990", (4.641, -74.0801)),
        ("0.00000 Long: 0.00000 Elev: 0.00 m", (None, None)),
        ("unknown", (None, None)),
    ],
)
def test_a_report_of_the_right_place_passes_however_it_is_written(bogota, place, stored):
    messages = bogota("gravity import", report(place)).stderr
    assert ("looks rounded" in messages) == (stored[1] == -74)  # That meridian is 9 km from the station.
    found = bogota.one("gravity list")
    assert (found["latitude"], found["longitude"], found["doubts"]) == (*stored, None)
    assert flags(bogota) == set()


@pytest.mark.slow
def test_each_fault_of_a_table_is_named_with_its_line(bogota):
    table = (
        "estacion,gravedad,latitud,longitud,cota,altura_instrumento,altura_antena,nota\n"
        "BOGT,977390,4.64011,-74.08091,2551,0.215,0.06,a\n"
        "BOGT,977390,4.68011,-74.08091,2551,,,b\n"
        "BOGT,977390,4.64011,-74.08091,1551,,,c\n"
        "BOGT,983100,,,,,,d\n"
        "BOGT,977390,,,,21.5,,e\n"
        "BOGT,977390,,,,,21.5,f\n"
    )
    refusal = bogota.refuses("gravity import --kind relative", write("g.csv", table))
    assert "line 2" not in refusal
    assert "line 3: gravity was measured at 4.68011, -74.08091, which is 4.4 km" in refusal  # 0.04° is 4.43 km.
    assert "line 4: gravity was measured at an elevation of 1,551 m" in refusal
    assert "line 5: gravity 983100.000 mGal is impossible" in refusal
    assert "line 6: height_over_mark 21.5 m" in refusal
    assert "line 7: point_over_mark 21.5 m" in refusal

    many = "station,gravity,remark\n" + "".join(f"BOGT,983100,{index}\n" for index in range(99))
    assert "99 doubtful observations" in bogota.refuses("gravity import --kind relative", write("many.csv", many))


@pytest.mark.slow
def test_a_place_that_cannot_be_read_refuses_nothing(bogota):
    table = write("g.csv", "station,g_Postdam,lat,lon\nBOGT,977403,1004900,999600\n")
    done = bogota("gravity import --kind relative --column gravity=g_Postdam", table)
    assert "line 2: latitude '1004900'" in done.stderr
    found = bogota.one("gravity list")
    assert (found["latitude"], found["gravity_datum"]) == (None, "Potsdam")


@pytest.mark.slow
def test_a_station_with_no_height_takes_the_elevation_or_else_any_height(ihrf):
    ihrf("station import --role benchmark", write("s.csv", "station,lat,lon\nMARK,4.64,-74.08\n"))
    ihrf("gravity add MARK --gravity 977390 --kind relative")
    assert "any height" in ihrf.refuses("gravity add MARK --gravity 983100 --kind relative")
    table = write("g.csv", "station,gravity,H\nMARK,977391,10\n")
    assert "a height of 10 m" in ihrf.refuses("gravity import --kind relative", table)


@pytest.mark.slow
def test_a_correction_is_checked_and_keeps_the_place_and_the_doubts_that_still_apply(bogota):
    bogota("gravity import", report("4.64100 Long: -74.08010 Elev: 2551.00 m"))
    assert "impossible" in bogota.refuses("gravity add BOGT --supersedes 1 --gravity 983100")
    bogota("gravity add BOGT --supersedes 1 --gravity 983100 --height-over-mark 21.5 --insist")
    assert bogota.one("gravity add BOGT --supersedes 2 --sigma 0.02")["doubts"] == "impossible_value,instrument_height"
    assert "impossible" in bogota.refuses("gravity add BOGT --supersedes 3 --gravity 983200")
    mended = bogota.one("gravity add BOGT --supersedes 3 --gravity 977390 --remark Mended")
    assert (mended["doubts"], mended["latitude"]) == ("instrument_height", 4.641)
    assert bogota.one("gravity add BOGT --supersedes 4 --height-over-mark 21.5cm")["doubts"] is None
    assert flags(bogota) == set()


@pytest.mark.slow
def test_gravity_is_flagged_once_its_station_is_moved_away(bogota):
    bogota("gravity import", report("4.64100 Long: -74.08010 Elev: 2551.00 m"))
    assert flags(bogota) == set()
    bogota("station edit BOGT --lat 4.9 --lon -74.08 --h 2576")
    assert bogota.one("gravity list")["doubts"] == "far_from_station"
    assert flags(bogota) == {"doubtful_gravity"}
    assert "doubtful_gravity" not in bogota.json("result history BOGT")[0]["flags"]
    assert bogota.json("verify") == []


@pytest.mark.slow
def test_a_report_that_an_earlier_release_stored_is_checked_by_the_place_in_its_remark(bogota):
    remark = f"Project Name: RG26; Lat: {NEW_MEXICO}; Setup Height: 0.00 cm"
    with open_for_writing(bogota.location, "gravity import") as writer:
        writer.add(tables.gravity, station_id=1, gravity=9.7739, kind="absolute", remark=remark, withdrawn=False)
        writer.commit()
    assert bogota.one("gravity list")["doubts"] == "far_from_station,other_elevation"
    assert flags(bogota) == {"doubtful_gravity"}
    assert "--insist" in bogota.refuses("gravity add BOGT --supersedes 1 --remark Other")
    bogota("gravity withdraw 1")
