"""The points of GeoPackages, shapefiles, KML and GeoJSON."""

import gzip
import json
import random
import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest

from registry import InputError
from registry.formats.heights.height_tables import read_ties
from registry.formats.heights.line_table import read_lines
from registry.formats.tables.gis import json_stream
from registry.formats.tables.table import ReadOptions
from registry.formats.text import limits
from tests.formats import damage
from tests.formats.gis import BOGOTA, CURITIBA, geojson, kml, kmz, layer, place, placemark, projected, zipped_shapefiles
from tests.formats.reading import CLEAN, ROWS, gravity, refused, rows, stations
from tests.helpers import write, zipped

CODES, LATITUDES, LONGITUDES, HEIGHTS, NAMES = map(list, zip(*ROWS, strict=True))
POINTS = list(zip(LONGITUDES, LATITUDES, strict=True))
WITH_Z = list(zip(LONGITUDES, LATITUDES, HEIGHTS, strict=True))
ATTRIBUTES = {"station": CODES, "h": HEIGHTS, "name": NAMES}
KML = kml(*(placemark(code, f"{lon},{lat},0", h=h, nombre=name) for code, lat, lon, h, name in ROWS))

slow = pytest.mark.slow  # Loading GDAL takes a second.


def execute(path, *statements):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(";".join(statements))


@slow
def test_every_format_gives_the_same_stations():
    shapes = layer("t.shp", POINTS, **ATTRIBUTES)
    package = layer("p.gpkg", POINTS, **ATTRIBUTES)
    archive = write("a.zip", zipped_shapefiles(shapes))
    for content in (shapes, archive, package, gzip.compress(package.read_bytes()), KML, kmz(KML)):
        assert rows(stations(content)) == ROWS


@slow
@pytest.mark.parametrize(
    "target", ["GPKG o.gpkg", "KML o.kml", "LIBKML o.kmz", "GeoJSON o.json", "'ESRI Shapefile' o.shp"]
)
def test_what_ogr2ogr_writes(target):
    if not shutil.which("ogr2ogr"):
        pytest.skip("needs GDAL's programs (gdal-bin)")
    write("in.csv", CLEAN)
    source = "in.csv -oo X_POSSIBLE_NAMES=longitude -oo Y_POSSIBLE_NAMES=latitude -oo AUTODETECT_TYPE=YES"
    systems = "-s_srs EPSG:4326 -t_srs EPSG:32721"
    subprocess.run(f"ogr2ogr -f {target} {source} {systems}", shell=True, check=True, capture_output=True)
    found = rows(stations(Path(target.split()[-1])))
    assert [(row[0], row[4]) for row in found] == list(zip(CODES, NAMES, strict=True))
    assert np.array([row[1:4] for row in found]) == pytest.approx(np.array([row[1:4] for row in ROWS]), abs=1e-9)


def test_a_z_is_ellipsoidal_only_where_geojson_or_the_system_says_so():
    assert rows(stations(geojson(WITH_Z, station=CODES, name=NAMES))) == ROWS
    with refused("'altura' is ambiguous"):
        stations(geojson([(*POINTS[0], 0)], altura=[91.118]))
    with refused("'cota' is ambiguous"):
        stations(geojson(WITH_Z, cota=HEIGHTS))
    with refused("feature 2: h is missing"):
        stations(geojson([WITH_Z[0], (*POINTS[1], 0)]))
    with refused("could be a physical one"):
        stations(geojson(WITH_Z, altitudeMode=["absolute"] * 2))
    with_altitude = kml(placemark("BBB2", "-74.080939,4.640073,2576.214"))
    with refused('add --column "h=geometry_z"'):
        stations(with_altitude)
    assert place(stations(with_altitude, columns=["h=geometry_z"])) == BOGOTA


@slow
def test_a_z_in_a_layer():
    assert rows(stations(layer("a.gpkg", WITH_Z, "EPSG:4979", station=CODES, name=NAMES))) == ROWS
    flat = layer("b.gpkg", WITH_Z, station=CODES, name=NAMES)
    with refused("could be a physical one"):
        stations(flat)
    assert rows(stations(flat, crs="EPSG:4979")) == ROWS
    physical = layer("c.gpkg", WITH_Z, "EPSG:4326+5773", station=CODES)
    with refused("is a physical height, in EGM96 height"):
        stations(physical)
    with refused("cannot be h"):
        stations(physical, columns=["h=geometry_z"])
    with refused("its heights are EGM96 height, and --crs says ellipsoidal"):
        stations(physical, crs="EPSG:4979")


def test_attributes_are_compared_with_the_geometry(caplog):
    assert rows(stations(geojson(POINTS, LAT=["32°48'02\"S", "31°40'59\"S"], LON=LONGITUDES, **ATTRIBUTES))) == ROWS
    assert rows(stations(geojson(POINTS, x=LATITUDES, y=np.round(LONGITUDES, 3).tolist(), **ATTRIBUTES))) == ROWS
    moved = [LATITUDES[0], LATITUDES[1] + 3e-5]
    with refused("feature 2: the place is -31.683064, -55.937534 by the geometry, and -31.683034"):
        stations(geojson(POINTS, x=LONGITUDES, y=moved, **ATTRIBUTES))
    text = geojson(POINTS, latitude=moved, longitude=LONGITUDES, **ATTRIBUTES)
    with refused("--column geometry_x= --column geometry_y="):
        stations(text)
    assert stations(text, columns=["geometry_x=", "geometry_y="]).columns["latitude"].tolist() == moved
    assert rows(stations(geojson(POINTS, este=[545e3, 600e3], norte=[637e4, 649e4], **ATTRIBUTES))) == ROWS
    assert "cannot be compared with the geometry" in caplog.text


@slow
def test_projected_attributes_are_compared_in_either_order():
    east, north = projected("EPSG:5348", -34.9, -57.9)
    assert place(
        stations(layer("a.gpkg", [(east, north)], "EPSG:5348", X=[north], Y=[east], h=[30.0]))
    ) == pytest.approx((-34.9, -57.9, 30), abs=1e-9)
    with refused("by the geometry"):
        stations(layer("b.gpkg", [(east, north)], "EPSG:5348", X=[north + 200], Y=[east], h=[30.0]))
    with refused("are not the point of the geometry"):
        stations(layer("c.gpkg", [(east, north)], "EPSG:5348", X=[4e5], Y=[5e5], h=[30.0]))


def test_geojson_is_read_across_blocks(monkeypatch):
    monkeypatch.setattr(json_stream, "_BLOCK_SIZE", 7)
    text = json.dumps(json.loads(geojson(POINTS, **ATTRIBUTES, sigma_h=[float("nan"), 0.01])), indent=1)
    assert rows(stations(text)) == ROWS
    broken = text.replace('"UYTA"', "UYTA")
    with refused(f"line {broken[: broken.index('UYTA')].count(chr(10)) + 1}: this is not valid JSON"):
        stations(broken)
    for content in (text[:-1], text + text):
        with refused("not valid JSON"):
            stations(content)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8-sig"])
def test_encodings(encoding):
    for text in (geojson(POINTS, **ATTRIBUTES), KML):
        assert rows(stations(text.encode(encoding))) == ROWS


def test_a_features_id_is_its_code_unless_a_property_is():
    document = json.loads(geojson(WITH_Z, name=NAMES))
    for feature, code in zip(document["features"], CODES, strict=True):
        feature["id"] = code
    assert rows(stations(json.dumps(document))) == ROWS
    for number, feature in enumerate(document["features"]):
        feature["properties"]["punto"], feature["id"] = feature["id"], number
    assert rows(stations(json.dumps(document))) == ROWS


def test_limits(monkeypatch):
    with refused("4,000,000 characters in one feature"):
        stations('{"features": [{"properties": {"a": "' + "x" * 6_000_000)
    with refused("2,000 attributes"):
        stations(geojson(POINTS[:1], **{f"a{number}": [1] for number in range(2001)}))
    with refused("100 levels"):
        stations(kml("<Folder>" * 200))
    monkeypatch.setattr(limits, "ROWS", 1)
    for text in (geojson(WITH_Z), KML):
        with refused("more than 1 features"):
            stations(text)


def test_a_crs_that_is_a_link_or_differs_among_features():
    document = json.loads(geojson(WITH_Z, "EPSG:4326"))
    document["features"][1]["geometry"]["crs"] = {"type": "EPSG", "properties": {"code": 4248}}
    with refused("several coordinate systems"):
        stations(json.dumps(document))
    document["crs"] = {"type": "link", "properties": {"href": "system.wkt"}}
    with refused("no link is followed"):
        stations(json.dumps(document))


def test_kml_folders_and_faults():
    folders = kml(
        f"<Folder><name>Norte</name>{placemark('BBB2', '-74.080939, 4.640073', h='2576,214')}</Folder>",
        "<Folder><name>Rutas</name><Placemark><LineString><coordinates/></LineString></Placemark></Folder>",
    )
    with refused("feature 2: this is not a point"):
        stations(folders)
    assert place(stations(folders, sheet="norte", decimal="comma")) == BOGOTA
    with refused("Its folders are: 'Norte', 'Rutas'"):
        stations(folders, sheet="Sur")
    with refused("line 3: the coordinates '-74,5,4,6,0' are not"):
        stations(kml(placemark("A", "-74,5,4,6,0", h=1)))


def test_kml_follows_no_link(caplog):
    write("other.kml", kml(placemark("OTHER", "1,2", h=3)))
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"
    with refused("no link is followed"):
        stations(kml(link))
    assert rows(stations(KML.replace("</Document>", f"{link}</Document>"))) == ROWS
    assert "1 link to other files" in caplog.text
    with refused("a DOCTYPE is not read"):
        stations(KML.replace("<kml ", '<!DOCTYPE kml [<!ENTITY a SYSTEM "other.kml">]><kml '))
    with refused("the archive holds both"):
        stations(zipped({"doc.kml": KML, "more.shp": ""}))


@slow
def test_a_vrt_is_not_opened_under_any_name():
    write("real.csv", CLEAN)
    link = '<OGRVRTLayer name="real"><SrcDataSource>real.csv</SrcDataSource></OGRVRTLayer>'
    vrt = f"<OGRVRTDataSource>{link}</OGRVRTDataSource>"
    package = layer("p.gpkg", POINTS, **ATTRIBUTES).read_bytes()
    for name, content in [("a.gpkg", vrt), ("a.shp", vrt), ("b.gpkg", package[:100] + vrt.encode())]:
        with pytest.raises(InputError):
            stations(write(name, content))


@slow
def test_layers_of_a_geopackage():
    path = layer("t.gpkg", POINTS, options={"layer": "marcos"}, **ATTRIBUTES)
    layer("t.gpkg", POINTS, options={"layer": "trees"}, species=["a", "b"])
    assert rows(stations(path)) == ROWS
    layer("t.gpkg", POINTS[:1], options={"layer": "others"}, station=["A"], h=[1.0])
    with refused("Choose one with --sheet"):
        stations(path)
    assert rows(stations(path, sheet="MARCOS")) == ROWS
    with refused("it has no layer 'x'"):
        stations(path, sheet="x")

    contents = "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'attributes')"
    execute(path, "CREATE VIEW v AS SELECT * FROM marcos", contents)
    with refused("'v' is a view"):
        stations(path, sheet="v")
    assert rows(stations(path, sheet="marcos")) == ROWS
    definition = "CREATE VIRTUAL TABLE w USING VirtualOGR(''real.csv'')"
    execute(
        path, "PRAGMA writable_schema=1", f"INSERT INTO sqlite_master VALUES ('table', 'w', 'w', 0, '{definition}')"
    )
    with refused("'w' in it is a view or a virtual table"):
        stations(path, sheet="marcos")


@slow
def test_values_that_gdal_would_read_in_part():
    path = layer("t.gpkg", POINTS, options={"SPATIAL_INDEX": "NO"}, **ATTRIBUTES)
    execute(path, "UPDATE t SET h = '186,981' WHERE station = 'UYTA'")
    with refused("holds '186,981'"):
        stations(path)
    write("t.gpkg-wal", "changes")
    with refused("still in t.gpkg-wal"):
        stations(path)
    layer("s.shp", POINTS, **ATTRIBUTES)
    write("s.dbf", Path("s.dbf").read_bytes().replace(b"186.98", b"186x98"))
    with refused("cannot be read with certainty"):
        stations(Path("s.shp"))


@slow
def test_numbers_as_codes_and_single_precision():
    path = layer("t.gpkg", POINTS, station=[101.0, 102.0], h=np.float32(HEIGHTS))
    assert [(row[0], row[3]) for row in rows(stations(path))] == [("101", 91.118), ("102", 186.981)]


@slow
def test_the_files_of_a_shapefile():
    path = layer("t.shp", POINTS, station=CODES, ellipsoidal_height=HEIGHTS, name=NAMES, tide_system=["mean-tide"] * 2)
    assert rows(stations(path)) == ROWS
    assert stations(path).columns["tide_system"].tolist() == ["mean-tide"] * 2
    other = layer("u.shp", POINTS[:1], station=["A"], h=[1.0])
    both = write("both.zip", zipped_shapefiles(path, other))
    with refused("Choose one with --sheet"):
        stations(both)
    assert rows(stations(both, sheet="t")) == ROWS

    write("t.prj", Path("t.prj").read_text().replace("GCS_WGS_1984", "Geográficas"), "cp1252")
    assert rows(stations(path)) == ROWS
    write("t.prj", "GEOGCS[")
    with pytest.raises(InputError, match=r"\.prj|certainty"):
        stations(path)
    Path("t.prj").unlink()
    with refused("Name it with --crs"):
        stations(path)
    assert rows(stations(path, crs="EPSG:4326")) == ROWS
    shutil.copy("u.dbf", "t.dbf")
    with refused("do not belong together"):
        stations(path)
    Path("t.dbf").unlink()
    with refused("lacks its .dbf"):
        stations(path)


@slow
@pytest.mark.parametrize("encoding", ["UTF-8", "CP1252", "CP850"])
def test_encodings_of_a_shapefile(encoding):
    path = layer("t.shp", POINTS, options={"encoding": encoding}, **ATTRIBUTES)
    assert rows(stations(path)) == ROWS
    Path("t.cpg").unlink()
    assert rows(stations(path, encoding="cp850" if encoding == "CP850" else None)) == ROWS


@slow
def test_gravity_with_dates_from_a_projected_layer():
    dates = np.array(["2019-03-04"], dtype="datetime64[D]")
    point = projected("EPSG:31982", *CURITIBA[:2])
    path = layer("t.gpkg", [point], "EPSG:31982", station=["A"], gravity=[978760.39], date=dates)
    columns = gravity(path.read_bytes())
    assert (columns["latitude"][0], columns["longitude"][0]) == pytest.approx(CURITIBA[:2], abs=1e-9)
    assert (columns["gravity"][0], f"{columns['observed_at'][0]:%F}") == (9.7876039, "2019-03-04")


def test_tables_that_know_only_latitude_and_longitude_or_no_place():
    tie = {"station": ["A"], "datum_a": ["X"], "datum_b": ["Y"], "c_a": [100.0], "c_b": [101.0]}
    text = geojson([projected("EPSG:31982", *CURITIBA[:2])], "EPSG:31982", **tie)
    assert read_ties(write("t", text), ReadOptions()).columns["latitude"] == pytest.approx([CURITIBA[0]], abs=1e-9)
    with refused("--transformation EPSG:15485"):
        read_ties(write("t", text.replace("31982", "29192")), ReadOptions())
    line = geojson([[[0, 0], [1, 1]]], **{"from": ["A"], "to": ["B"], "dh": [1.5], "length": [2.0]})
    assert len(read_lines(write("t", line.replace("Point", "LineString")), ReadOptions()).records) == 1


@slow
@pytest.mark.parametrize("name", ["KML", "KMZ", "projected GeoJSON", "GeoPackage", "zipped shapefile"])
def test_damaged_files_are_read_or_refused(name):
    def sample():
        if name == "GeoPackage":
            return layer("t.gpkg", POINTS, options={"SPATIAL_INDEX": "NO"}, **ATTRIBUTES).read_bytes()
        if name == "zipped shapefile":
            return zipped_shapefiles(layer("t.shp", POINTS, **ATTRIBUTES))
        if name == "projected GeoJSON":
            return geojson([projected("EPSG:32721", *row[1:3]) for row in ROWS], "EPSG:32721", **ATTRIBUTES)
        return KML if name == "KML" else kmz(KML).read_bytes()

    assert damage.count_accepted(name, stations, sample, damage.TRIALS // 2) < damage.TRIALS // 2


@slow
@pytest.mark.parametrize("name", ["t.shp", "t.shx", "t.dbf", "t.prj", "t.cpg", "t.gpkg"])
def test_bytes_changed_in_place_are_read_or_refused(name):
    """The sizes stay as they are, so that no check of them stops the file before GDAL sees it."""
    path = layer("t.gpkg" if name == "t.gpkg" else "t.shp", POINTS, **ATTRIBUTES)
    sound = Path(name).read_bytes()
    in_use = [at for at, byte in enumerate(sound) if byte or len(sound) < 1000]
    chance = random.Random(name)
    for _ in range(damage.TRIALS // 4):
        content = bytearray(sound)
        for at in chance.choices(in_use, k=chance.choice((1, 2, 8))):
            content[at] = chance.choice((0, 255, 127, chance.randrange(256)))
        write(name, bytes(content))
        with suppress(InputError):
            assert np.isfinite(place(stations(path))).all()
    write(name, sound)
    assert rows(stations(path)) == ROWS
