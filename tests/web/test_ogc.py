"""OGC API Features, against the command line and the standard."""

import json
from pathlib import Path

import pytest

from tests.helpers import write
from tests.web.history import REASON, Visitor

STATIONS = "/ogcapi/collections/stations/items"
PLACES = """station,name,country,role,lat,lon,h,epoch
FIJI,Suva,FJI,gnss,-17.6,177.4,80,2015
SAMO,,WS,ihrf,-13.8,-172,70,2020.5
EDGE,,,gnss,-15,180,10,2021
A/B?,Bogotá,Colombia,ihrf,4.6,-74.1,2600,
"""


def get(web, path, status=200, /, **query):
    response = web.get(path, params=query or None)
    assert response.status_code == status, response.text
    return response.json()


def link_of(document, relation):
    return next((link["href"] for link in document["links"] if link["rel"] == relation), None)


def properties_of(page):
    return {feature["id"]: feature["properties"] for feature in page["features"]}


def test_a_station_has_its_published_value_and_no_trial(history):
    page = get(history.web, STATIONS)
    stations, listed = properties_of(page), history.by_station("station list")
    assert list(stations) == ["LAPS", "MOVE", "UYTA", "GONE", "NONE", "WORK"]
    assert {code: {key: stations[code][key] for key in listed[code]} for code in listed} == listed
    released = history.by_station("result list --release Second")["MOVE"]
    for key in ("ellipsoidal_height", "frame", "epoch", "model"):
        assert (stations["MOVE"][f"published_{key}"], stations["WORK"][f"published_{key}"]) == (released[key], None)
    assert (stations["UYTA"]["published_c_ihrf"], stations["UYTA"]["published_release"]) == (1680.05, "Second")
    assert (stations["LAPS"]["publication"], stations["WORK"]["published_c_ihrf"]) == ("published_stale", None)
    assert (page["numberMatched"], page["registry_digest"]) == (6, history.digest())
    single = get(history.web, f"{STATIONS}/uyta")
    assert single["properties"] == stations["UYTA"]
    assert single["geometry"]["coordinates"] == pytest.approx([-55.93753385, -31.68306443])
    assert list(properties_of(get(history.web, STATIONS, published_release="first"))) == ["LAPS"]


def test_each_release_is_a_collection_and_a_withdrawn_one_says_so_everywhere(history):
    landing_page = get(history.web, "/ogcapi")
    collections = {each["id"]: each for each in get(history.web, link_of(landing_page, "data"))["collections"]}
    assert list(collections) == ["stations", "release-Mistake", "release-Second", "release-First"]
    assert collections["release-Second"]["extent"]["spatial"]["bbox"][0] == pytest.approx(
        [-55.937534, -31.683064, -54, -30]
    )
    for name in ("First", "Mistake"):
        collection, is_withdrawn = collections[f"release-{name}"], name == "Mistake"
        assert get(history.web, link_of(collection, "self")) == collection
        assert ("WITHDRAWN" in collection["title"], REASON in collection["description"]) == (is_withdrawn,) * 2
        history(f"export {name}.geojson --release {name}")
        exported = json.loads(Path(f"{name}.geojson").read_text(encoding="utf-8"))
        cited = {"release": name, "release_digest": exported["about"]["release_digest"]}
        served = list(properties_of(get(history.web, link_of(collection, "items"))).values())
        assert served == [feature["properties"] | cited for feature in exported["features"]]
        assert {each["release_withdrawn"] for each in served} == {is_withdrawn}
    first = "/ogcapi/collections/release-First/items"
    assert list(properties_of(get(history.web, first, standing="superseded", country="Brasil"))) == ["MOVE"]
    assert get(history.web, first, model="TRIAL")["features"] == []
    get(history.web, f"{first}/WORK", 404)


def test_filters_by_place_time_and_property(ihrf):
    web = Visitor(ihrf.location)
    assert "extent" not in get(web, "/ogcapi/collections/stations")
    assert get(web, STATIONS, bbox="0,0,1,1", role="ihrf")["numberMatched"] == 0
    ihrf("station import", write("s.csv", PLACES))
    for query, codes in (
        ({"bbox": "170,-20,-170,-10"}, "EDGE FIJI SAMO"),
        ({"bbox": "-170,-20,170,10"}, "A/B?"),
        ({"bbox": "-180,-20,-170,-10"}, "EDGE SAMO"),
        ({"bbox": "178,-20,190,-10"}, "EDGE SAMO"),
        ({"bbox": "-180,-90,75,180,90,3000"}, "A/B? FIJI"),
        # The middle of 2020 is 183 days after its start. A feature with no epoch meets every time.
        ({"datetime": "2020-07-02T00:00:00Z"}, "A/B? SAMO"),
        ({"datetime": "2020-07-01T21:00:00-03:00"}, "A/B? SAMO"),
        ({"datetime": "2020-07-01"}, "A/B?"),
        ({"datetime": "../2020-07-02"}, "A/B? FIJI SAMO"),
        ({"datetime": "2020-07-02T00:00:01Z/"}, "A/B? EDGE"),
        ({"datetime": "0001-01-01T00:00:00+01:00/9999-12-31"}, "A/B? EDGE FIJI SAMO"),
        ({"role": "ihrf", "bbox": "170,-20,-170,-10"}, "SAMO"),
        ({"country": "co", "name": "BOGOTÁ", "f": "json"}, "A/B?"),
        ({"name": "Suv"}, ""),
        ({"station": "FIJI\0"}, ""),
    ):
        assert list(properties_of(get(web, STATIONS, **query))) == codes.split(), query
    feature = get(web, f"{STATIONS}/A%2FB%3F")
    assert get(web, link_of(feature, "self")) == feature
    queryables = get(web, "/ogcapi/collections/stations/queryables")["properties"]
    assert {"station", "country", "role", "published_release"} <= set(queryables)
    for key, schema in queryables.items():
        get(web, STATIONS, **{key: schema.get("enum", ["x"])[0]})


@pytest.mark.slow
def test_the_later_pages_are_of_the_state_of_the_first(ihrf):
    ihrf.load_guide()
    ihrf("station add ZZ --lat 1 --lon 1 --h 1")
    web, before = Visitor(ihrf.location), ihrf.by_station("station list")
    pages = [get(web, STATIONS, limit=1, role="gnss")]
    ihrf("station add AA --lat 1 --lon 1 --h 1")
    ihrf("station edit ZZ --h 2")
    ihrf("compute --model Q")
    ihrf("release create", "Año 1/2")
    while following := link_of(pages[-1], "next"):
        pages.append(get(web, following))
    read = [feature["properties"] for page in pages for feature in page["features"]]
    nothing = dict.fromkeys(f"published_{key}" for key in ("ellipsoidal_height", "frame", "epoch", "model"))
    assert read == [station | {"publication": "unpublished"} | nothing for station in before.values()]
    assert len({page["registry_digest"] for page in pages}) == 1
    assert list(properties_of(get(web, STATIONS))) == ["UYPT", "UYTA", "AA", "ZZ"]
    assert get(web, "/ogcapi/collections/release-A_o_1_2~1/items")["numberMatched"] == 2
    assert "needs a state" in get(web, STATIONS, 400, offset=1)["description"]
    get(web, STATIONS, 404, offset=1, state="a" * 64)


def test_what_is_unknown_or_wrong_is_a_400_in_json(history):
    for query in (
        *("colour=red", "model=Q", "limit=0", "limit=1.5", "limit=1&limit=2", "offset=-1", "state=x", "f=html"),
        *("bbox=1,2,3", "bbox=0,10,1,5", "bbox=nan,0,1,1", "bbox=0,0,nan,1,1,1", "role=king", f"name={'x' * 201}"),
        *("datetime=2021.04", "datetime=../..", "datetime=2021-02-30", "datetime=2022-01-01/2021-01-01"),
    ):
        assert get(history.web, f"{STATIONS}?{query}", 400)["code"] == "BadRequest", query
    for path in (
        "",
        "/api",
        "/conformance",
        "/collections",
        "/collections/stations",
        "/collections/stations/items/UYTA",
    ):
        assert "'limit' is unknown" in get(history.web, f"/ogcapi{path}", 400, limit=1)["description"]
    for path in ("/nothing", "/collections/nothing/items", "/collections/stations/items/NO%00NE"):
        assert get(history.web, f"/ogcapi{path}", 404)["code"] == "NotFound"
    assert get(history.web, STATIONS, limit=10**30)["numberReturned"] == 6
    assert not [path for path in get(history.web, "/api/v1/openapi.json")["paths"] if not path.startswith("/api/v1/")]
