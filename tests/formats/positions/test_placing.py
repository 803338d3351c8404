"""Projected coordinates and old datums, in every table that gives positions."""

import random
import shutil
import subprocess
from pathlib import Path

import boule
import numpy as np
import pytest

from registry import InputError
from registry.formats.heights.zones import parse_zone, read_zone
from tests.formats.gis import BOGOTA, CURITIBA, geojson, kml, layer, place, placemark, projected
from tests.formats.reading import gravity, refused, stations
from tests.helpers import write

UTM_22S = "EPSG:31982"
EAST, NORTH = projected(UTM_22S, *CURITIBA[:2])
IN_LIMA = "station,lat,lon,h\nLIMA,-12.09,-77.03,150\n"
FROM_PSAD56 = {"crs": "EPSG:4248", "transformation": "EPSG:1208", "columns": ["h=h"]}


def near(expected):
    return pytest.approx(expected, abs=1e-8, rel=0)


def table(headings, *rows):
    return "\n".join([headings, *(",".join(map(str, row)) for row in rows)]) + "\n"


@pytest.mark.parametrize("headings", ["este,norte", "E,N", "Easting (m),Northing (m)", "X,Y", "UTM_E,UTM_N", "Leste,N"])
def test_a_system_is_asked_for_and_then_used(headings):
    text = table(f"punto,{headings},h", ("A", EAST, NORTH, CURITIBA[2]))
    with refused("Name their system with --crs"):
        stations(text)
    assert place(stations(text, crs=UTM_22S)) == near(CURITIBA)


def test_z_beside_a_projection_is_asked_about():
    text = table("punto,X,Y,Z", ("A", EAST, NORTH, CURITIBA[2]))
    with refused('add --column "h=Z"'):
        stations(text, crs=UTM_22S)
    assert place(stations(text, crs="31982", columns=["h=Z"])) == near(CURITIBA)


def test_utm_that_happens_to_lie_on_the_earths_surface_is_not_geocentric():
    assert np.hypot(545_000, 6_355_000) == pytest.approx(6_378_137, abs=600)
    with refused("look like coordinates on a map"):
        stations("station,x,y,z\nA,545000,6355000,90\n")
    assert place(stations("station,x,y,z\nA,545000,6355000,90\n", crs="EPSG:4978"))[0] < 0.001


def test_latitude_and_longitude_are_used_beside_a_projection():
    text = table("punto,X,Y,Z,lat,lon,h", ("A", EAST, NORTH, 921.9, *CURITIBA))
    assert place(stations(text)) == place(stations(text, crs=UTM_22S)) == CURITIBA
    with refused("by 'lat' and 'lon', and"):
        stations(text, crs="EPSG:31983")
    assert place(stations(table("lat,lon,h,N (GPS),N (EGM08),E", (*CURITIBA, 3, 4, 5)))) == CURITIBA


def test_gauss_kruger_has_x_north():
    east, north = projected("EPSG:5344", -31.5, -68.5)
    for row in ((north, east, 700), (east, north, 700)):
        assert place(stations(table("X,Y,h", row), crs="EPSG:5344")) == near((-31.5, -68.5, 700))
    east, north = projected("EPSG:5348", -34.9, -57.9)  # In this zone, both orders give a point in Argentina.
    with refused("'X' may be the northing"):
        stations(table("X,Y,h", (north, east, 30)), crs="EPSG:5348")
    named = stations(table("X,Y,h", (north, east, 30)), crs="EPSG:5348", columns=["northing=X", "easting=Y"])
    assert place(named) == near((-34.9, -57.9, 30))


@pytest.mark.parametrize(
    ("row", "crs", "message"),
    [
        ((NORTH, EAST), UTM_22S, "'X' may be the northing"),
        ((EAST / 1000, NORTH / 1000), UTM_22S, "far outside the area"),
        ((602.0, 513.0), "EPSG:32618", "far outside the area"),
        ((EAST, ""), UTM_22S, "y is missing"),
        ((EAST, NORTH), "EPSG:4674", "SIRGAS 2000 is no projection"),
        ((-49.2, -25.4), "EPSG:4674", '--column "longitude=X"'),
        ((EAST, NORTH), "Bogota", "not a system that PROJ knows"),
        ((EAST, NORTH), "EPSG:5773", "does not give latitudes and longitudes"),
        ((EAST, NORTH), "EPSG:27572", "does not count degrees from Greenwich"),
        ((EAST, NORTH), "EPSG:2048", "do not point east and north"),
    ],
)
def test_coordinates_that_do_not_fit_their_system(row, crs, message):
    with refused(message):
        stations(table("X,Y,h", (*row, 10)), crs=crs)


def test_feet(caplog):
    system = "+proj=utm +zone=22 +south +ellps=GRS80 +units=us-ft"
    in_feet = (EAST * 3937 / 1200, NORTH * 3937 / 1200, CURITIBA[2])
    assert place(stations(table("este,norte,h", in_feet), crs=system)) == near(CURITIBA)
    assert "'h' states no unit" in caplog.text
    assert place(stations(table("este (ft),norte (ft),h", in_feet), crs=system)) == near(CURITIBA)
    assert place(stations(table("este (m),norte (m),h", (EAST, NORTH, CURITIBA[2])), crs=system)) == near(CURITIBA)
    with refused("'Z' states no unit"):
        stations(table("X,Y,Z", in_feet), crs=system, columns=["h=Z"])


def test_a_column_of_zones():
    rows = [("A", EAST, NORTH, 1, "22J"), ("B", *projected("EPSG:31972", *BOGOTA[:2]), 2, "18N")]
    text = table("station,este,norte,h,fuso", *rows)
    found = stations(text, crs=UTM_22S)
    assert [*place(found, 0), *place(found, 1)] == near([*CURITIBA[:2], 1, *BOGOTA[:2], 2])
    for content, crs, message in [
        (text, "EPSG:31983", "no row in the zone of"),
        (text, "EPSG:5348", "has several zones"),
        (text.replace("22J", "22S"), "EPSG:31972", "leaves its hemisphere open"),
        (text.replace("18N", ""), UTM_22S, "line 3: zone ''"),
    ]:
        with refused(message):
            stations(content, crs=crs)


def test_the_option_must_not_contradict_the_file():
    text = geojson([(EAST, NORTH)], "urn:ogc:def:crs:EPSG::31982", h=[CURITIBA[2]])
    assert place(stations(text)) == place(stations(text, crs=UTM_22S)) == near(CURITIBA)
    with refused("and --crs says SIRGAS 2000 / UTM zone 23S"):
        stations(text, crs="EPSG:31983")
    with refused("Name its system with --crs"):
        stations(geojson([(EAST, NORTH)], h=[1]))


def test_an_old_datum_is_left_by_the_named_operation():
    # EPSG:1208 adds (-279, 175, -379) m to the geocentric coordinates on the International ellipsoid of 1924.
    hayford = boule.Ellipsoid("International 1924", 6_378_388, 1 / 297, 3.986329e14, 7.2921151e-5)
    latitude, longitude = np.radians([-12.09, -77.03])
    radius = hayford.prime_vertical_radius(np.sin(latitude))
    x, y = radius * np.cos(latitude) * np.array([np.cos(longitude), np.sin(longitude)])
    z = radius * (1 - hayford.first_eccentricity**2) * np.sin(latitude)
    expected = place(stations(table("x,y,z", (x - 279, y + 175, z - 379))))
    assert place(stations(IN_LIMA, **FROM_PSAD56)) == near((*expected[:2], 150))


@pytest.mark.slow
def test_a_projection_on_an_old_datum_agrees_with_cct():
    if not shutil.which("cct"):
        pytest.skip("needs PROJ's programs (proj-bin)")
    steps = (
        "+proj=pipeline +step +inv +proj=utm +zone=22 +south +ellps=aust_SA +step +proj=cart +ellps=aust_SA"
        " +step +proj=helmert +x=-67.35 +y=3.88 +z=-38.22 +step +inv +proj=cart +ellps=GRS80"
    )
    done = subprocess.run(["cct", "-d", "10", *steps.split()], input=b"677878 7184223 0 0\n", capture_output=True)
    longitude, latitude = map(float, done.stdout.split()[:2])
    path = layer("t.shp", [(677878, 7184223)], "EPSG:29192", h=[925.0])
    with refused("--transformation EPSG:15485   SAD69 to SIRGAS 2000 (1), accurate to 5 m"):
        stations(path)
    found = stations(path, crs="EPSG:29192", transformation="EPSG:15485", columns=["h=h"])
    assert place(found) == near((latitude, longitude, 925))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"transformation": None}, "--transformation EPSG:1208   PSAD56 to WGS 84 (8), accurate to 16 m"),
        ({"transformation": "EPSG:1209"}, "is for another area (Venezuela"),
        ({"transformation": "EPSG:15485"}, "does not start from PSAD56"),
        ({"transformation": "+proj=noop"}, "is not the code of an operation"),
        ({"transformation": "EPSG:16018"}, "is not the code of an operation"),
        ({"crs": "EPSG:4618", "transformation": "EPSG:5528"}, "nothing is downloaded"),
        ({"crs": None}, "Name it with --crs"),
        ({"crs": "EPSG:4674"}, "Leave out --transformation"),
        ({"columns": []}, 'say so with --column "h=h"'),
        ({"crs": "+proj=longlat +ellps=intl", "transformation": None}, "No operation that is known"),
        ({"crs": "EPSG:4121", "transformation": None}, "GGRS87, a datum that is not geocentric"),
        ({"crs": "EPSG:6318", "transformation": None}, "NAD83(2011), a datum that is not geocentric"),
    ],
)
def test_an_old_datum_is_refused_without_a_fitting_operation(changes, message):
    with refused(message):
        stations(IN_LIMA, **FROM_PSAD56 | changes)


def test_an_old_datum_in_the_column_of_frames():
    with refused("says SAD 69, a datum that is not geocentric"):
        stations("station,lat,lon,h,referencial\nA,-25,-49,900,SAD 69\n")


def test_an_old_datum_in_a_heading():
    with refused("names an old datum, and SIRGAS 2000 is geocentric"):
        stations(IN_LIMA.replace("lat,", "lat (PSAD56),"), crs="EPSG:4674")
    headings = "lat,lon,h,Este (PSAD56),Norte (PSAD56),Este (WGS84),Norte (WGS84),zona,huso"
    assert place(stations(table(headings, (*BOGOTA, 1e5, 2e5, 3e5, 4e5, "urbana", 18)))) == BOGOTA


def test_the_place_of_gravity(caplog):
    text = table("station,gravity,este,norte", ("A", 978760.39, EAST, NORTH))
    assert "latitude" not in gravity(text)
    assert "name it with --crs" in caplog.text
    assert gravity(text, crs=UTM_22S)["latitude"] == near([CURITIBA[0]])


def test_a_zone_honours_or_refuses_its_crs():
    corners = [(-26, -50), (-26, -49), (-25, -49), (-26, -50)]
    ring = [projected(UTM_22S, *corner) for corner in corners]
    text = geojson([[ring]], UTM_22S).replace("Point", "Polygon")
    assert parse_zone(read_zone(write("z", text)))[0][0] == near(np.fliplr(corners))
    with refused("its corners are in SAD69"):
        read_zone(write("z", text.replace("31982", "29192")))


@pytest.mark.slow
def test_the_operation_is_stored_and_shown(ihrf):
    write("old.csv", IN_LIMA)
    write("new.csv", IN_LIMA.replace("LIMA", "NEW1"))
    remark = "Positions in PSAD56 are transformed by EPSG:1208, PSAD56 to WGS 84 (8), accurate to 16 m."
    done = ihrf("station import old.csv --crs EPSG:4248 --transformation EPSG:1208 --column h=h --note archive")
    assert "accurate to 16 m" in done.stderr
    assert "no effect" not in done.stderr
    ihrf("station import new.csv")
    assert ihrf.one("station show LIMA")["note"] == f"archive ({remark})"
    assert ihrf.one("station show NEW1")["note"] is None
    write("zeta.csv", "station,zeta\nLIMA,24\n")
    ihrf("model add Q zeta.csv --points --kind quasigeoid --tide-system zero-tide --zero-degree full")
    ihrf("compute --model Q")
    assert remark in {step["key"]: step["source"] for step in ihrf.json("explain LIMA")}["h"]
    ihrf("verify")


@pytest.mark.slow
def test_a_change_beside_a_shapefile_makes_it_another_source(ihrf):
    for h in (900.0, 925.0):
        layer("t.shp", [(EAST, NORTH)], UTM_22S, station=["A"], h=[h])
        ihrf("station import t.shp")
        assert ihrf.one("station show A")["ellipsoidal_height"] == pytest.approx(h)
    assert "left alone" in ihrf("station import t.shp").stderr


@pytest.mark.slow
def test_local_heights(ihrf):
    datum = "--height-type normal --tide-system mean-tide"
    write("a.csv", table("punto,E,N,cota", ("A", EAST, NORTH, 921.9)))
    ihrf(f"datum import D a.csv {datum} --crs {UTM_22S}")
    layer("b.gpkg", [(EAST, NORTH + 100, 922.5)], "EPSG:31982+5773", punto=["B"])
    ihrf("datum import D b.gpkg")
    write("c.csv", table("punto,este,norte,cota", ("A", EAST, NORTH, 921.8)))
    assert "name it with --crs" in ihrf("datum import D c.csv").stderr
    assert ihrf.one("station show A")["latitude"] == near(CURITIBA[0])
    assert {row["station"]: row["height"] for row in ihrf.json("datum inputs")} == {"A": 921.8, "B": 922.5}


@pytest.mark.slow
def test_calc_crosscheck_and_convert_give_what_degrees_give(ihrf):
    conventions = "--kind quasigeoid --tide-system zero-tide --zero-degree none --gm 3.986004415e14"
    conversion = "--from-type normal --from-tide-system zero-tide --to-type geopotential --to-tide-system mean-tide"
    for name, headings, values in [("d", "lat,lon", CURITIBA[:2]), ("p", "E,N", (EAST, NORTH))]:
        write(
            f"{name}.csv", table(f"station,{headings},h,zeta,c_ihrf,height", ("A", *values, 925.807, 3.9, 9000, 921.9))
        )
    for command, key in [
        (f"calc {{}} {conventions}", "c_ihrf"),
        (f"crosscheck {{}} {conventions}", "difference"),
        (f"convert {{}} {conversion}", "geopotential_number"),
    ]:
        (in_degrees,) = ihrf.json(command.format("d.csv"), status=(0, 1))
        (on_map,) = ihrf.json(command.format(f"p.csv --crs {UTM_22S}"), status=(0, 1))
        assert on_map[key] == pytest.approx(in_degrees[key], abs=1e-6)


@pytest.mark.slow
def test_random_forms_are_read_rightly_or_refused():
    """The same point, in any format, projection and order of axes, with the system stated or not."""
    chance, accepted = random.Random(16), 0
    systems = {"EPSG:5348": (-35, -57), "EPSG:5344": (-30, -69), "EPSG:3116": (4.6, -74), "EPSG:9377": (4, -73)}
    systems |= {"EPSG:32721": (-33, -57), "EPSG:31972": (4, -75), "EPSG:5880": (-15, -50), "EPSG:6372": (20, -100)}
    for trial in range(120):
        crs, centre = chance.choice(list(systems.items()))
        truth = (
            centre[0] + chance.uniform(-1, 1),
            centre[1] + chance.uniform(-1, 1),
            round(chance.uniform(5, 3000), 2),
        )
        east, north = projected(crs, *truth[:2])
        x_is_north = crs in ("EPSG:5348", "EPSG:5344", "EPSG:3116", "EPSG:9377") and chance.random() < 0.5
        pair = chance.choice([{"este": east, "norte": north}, {"N": north, "E": east}, {"X": east, "Y": north}])
        if "X" in pair and x_is_north:
            pair = {"X": north, "Y": east}
        values = {"station": "A", chance.choice(["h", "h", "h", "Z"]): truth[2]} | pair
        if "Z" in values:
            values["Z"] -= 20  # This is a physical height.
        stated = chance.choice([crs, crs, None])
        columns = {name: [value] for name, value in values.items()}
        z = chance.choice([(), (0,), (truth[2] - 20,)])
        match chance.choice(["csv", "csv", "gpkg", "shp", "geojson", "kml"]):
            case "csv":
                path = write("t", table(",".join(values), values.values()))
            case "geojson":
                path = write("t", geojson([(east, north, *z)], stated, **columns))
            case "kml":
                path = write("t", kml(placemark("A", ",".join(map(str, (truth[1], truth[0], *z))), **values)))
            case extension:
                path = layer(f"t{trial}.{extension}", [(east, north, *z)], stated, **columns)
        try:
            found = stations(Path(path), crs=chance.choice([crs, crs, None]))
        except InputError:
            continue
        accepted += 1
        assert place(found) == near(truth), (trial, crs, values)
    assert accepted > 45
