"""Searching by country, and ``station locate``."""

from collections import Counter

import pytest

from registry.formats.text.countries import country_code
from registry.services.publishing.directory import DirectoryCache, DirectorySearch
from registry.services.session import open_for_reading
from tests.helpers import write

STATIONS = """station,latitude,longitude,h,country,name
BOGT,4.64,-74.08,2576,,Bogotá
PAST,1.39,-77.29,1800,Colômbia,
MEDE,6.20,-75.58,1553,co,
MTY2,25.72,-100.31,522,MX,
KOUR,5.25,-52.81,-26,France,
LIMA,-12.10,-77.02,157,Chile,
RIVE,-30.90,-55.55,260,Uruguay,
STAN,-51.69,-57.87,51,Argentina,
ATLA,31.00,-24.00,0,Atlantis,
LE TA,-4.21,-69.94,100,,
FALK,-51.69,-57.87,51,,
ANDS,12.58,-81.70,16,,
"""


@pytest.fixture
def loaded(ihrf):
    ihrf("station import", write("stations.csv", STATIONS))
    return ihrf


def test_any_spelling_finds_a_country_and_an_empty_answer_is_explained(loaded):
    found = loaded.by_station("station list --country COL")
    assert {code: station["country"] for code, station in found.items()} == {"MEDE": "co", "PAST": "Colômbia"}
    free_text = loaded("station list --country atlantis")
    assert "ATLA" in free_text.stdout
    assert not free_text.stderr
    assert "missing for 4 stations. To fill it in from the map: ihrf station locate" in (
        loaded("station list --country Brasil").stderr
    )
    assert "'Columbia' is no known country" in loaded("station list --country Columbia").stderr


def test_the_web_search_finds_a_country_by_any_code_or_name(loaded):
    with open_for_reading(loaded.location, None) as reader:
        directory = DirectoryCache().directory(reader)

    def found(text):
        return directory.codes[directory.matching(DirectorySearch(text))].tolist()

    assert found("CO") == found("COL") == found("Colombia") == found("colomb") == ["MEDE", "PAST"]
    assert found("México") == found("MEX") == ["MTY2"]
    assert found("Atlantis") == ["ATLA"]
    assert found("bogota") == ["BOGT"]


def test_locate_revises_only_stations_that_plainly_lack_their_country(loaded):
    before = loaded.by_station("station list")
    records = loaded.by_station("station locate --note outlines")
    assert {code: (one["country"], one["left_because"], one["candidates"]) for code, one in records.items()} == {
        "BOGT": ("COL", None, None),
        "LE TA": (None, "near a border", "BRA COL PER"),
        "FALK": (None, "disputed area", "ARG FLK"),
        "ANDS": (None, "off a coast", None),
        "LIMA": (None, "in another country", "PER"),
    }
    after = loaded.by_station("station list")
    bogota, earlier = after.pop("BOGT"), before.pop("BOGT")
    assert after == before
    assert bogota == earlier | {
        "country": "COL",
        "revision": 2,
        "note": "outlines",
        "recorded_at": bogota["recorded_at"],
    }

    digest = loaded.digest()
    again = loaded("station locate").stderr
    assert "LIMA ('Chile', but in PER)" in again
    assert "not checked: 'Atlantis'" in again
    assert loaded.digest() == digest

    loaded(records["LE TA"]["settle_with"].removeprefix("ihrf ").replace("COUNTRY", "CO"))
    assert list(loaded.by_station("station list --country Colombia")) == ["BOGT", "LE TA", "MEDE", "PAST"]


@pytest.mark.slow
def test_locate_obeys_filters_and_a_dry_run(loaded):
    digest = loaded.digest()
    assert loaded.one("station locate --dry-run --station bogt")["country"] == "COL"
    assert loaded.json("station locate --role ihrf") == []
    assert list(loaded.by_station("station locate --bbox -60,-53,-57,-50")) == ["FALK"]
    assert loaded.digest() == digest


@pytest.mark.slow
def test_locating_leaves_results_current_and_the_registry_sound(ihrf):
    ihrf.load_guide()
    ihrf("compute --model Q")
    assert [record["country"] for record in ihrf.json("station locate")] == ["URY", "URY"]
    assert ihrf.json("recompute") == []
    ihrf("verify")


# The first three digits of a DOMES number stand for the country. A few stand for a group of territories.
DOMES_COUNTRIES = """
100 FRA, 103 NOR SJM, 104 SWE, 105 FIN, 110 AUT, 122 POL, 123 RUS UKR KGZ LVA, 127 ITA, 132 GBR, 134 ESP,
140 CHE, 141 DEU, 142 DEU, 201 SAU, 216 CHN, 223 IND, 303 ZAF, 306 SHN, 311 NAM, 313 ESP, 315 ETH, 319 PRT, 327 BEN,
328 GAB, 332 KEN, 339 UGA, 396 CPV, 401 CAN, 404 USA, 405 MEX, 406 CRI, 407 CUB, 408 DOM, 409 GTM, 411 HND, 412 NIC,
413 PAN, 414 SLV, 415 ARG, 416 BRA, 417 CHL, 418 BOL, 419 COL, 420 ECU, 422 PER, 423 URY, 424 VEN, 425 BMU, 426 JAM,
430 GRL, 431 SXM MAF, 432 VIR, 434 BRB, 435 GRD, 436 BHS TCA, 437 SUR, 480 BRA, 481 BRA, 498 USA, 499 USA, 501 AUS,
502 NZL COK, 507 NRU, 508 FJI, 599 AUS, 660 ATA, 801 ABW, 804 CYM, 806 FLK, 912 ATF, 922 PYF, 971 GLP, 972 MTQ, 973 GUF,
974 REU
"""


@pytest.mark.slow
def test_sirgas2022_gets_the_countries_of_its_domes_numbers(ihrf, data):
    countries = {entry.split()[0]: entry.split()[1:] for entry in DOMES_COUNTRIES.split(",")}
    ihrf("station import", data / "stations/SIRGAS2022_XYZ.CRD", data / "stations/SIRGAS2022_XYZ.VEL")
    assert "ihrf station locate" in ihrf("station list --country CO").stderr

    records = ihrf.by_station("station locate")
    stations = ihrf.by_station("station list")
    assert len(records) == len(stations) == 587
    wrong = {}
    for code, record in records.items():
        assert stations[code]["country"] == record["country"]
        named = (record["country"] or record["candidates"] or "").split()
        if named and not set(named) & set(countries[stations[code]["domes"][:3]]):
            wrong[code] = (stations[code]["domes"], named)
    # The file gives PUR3, in Puerto Rico, the number of PUNT in Costa Rica.
    assert wrong == {"PUR3": (stations["PUNT"]["domes"], ["PRI"])}
    assert Counter(record["left_because"] for record in records.values())[None] > 0.9 * 587

    colombian = {code for code, station in stations.items() if station["domes"].startswith("419")}
    # Arauca, Cúcuta and Leticia are border towns, and the outlines lack the island of San Andrés.
    assert colombian - set(ihrf.by_station("station list --country CO")) == {"ARCA", "CUCU", "LETA", "ANDS"}


@pytest.mark.slow
def test_site_logs_state_the_countries_of_their_places(ihrf, data):
    ihrf("station import", *sorted((data / "stations").glob("*_site_log_*.log")))
    assert ihrf.json("station locate") == []
    stated = {code: station["country"] for code, station in ihrf.by_station("station list").items()}
    assert len(stated) == 2
    for code in stated:
        ihrf("station edit", code, "--country", "")
    located = {code: one["country"] for code, one in ihrf.by_station("station locate").items()}
    assert located == {code: country_code(country) for code, country in stated.items()}
