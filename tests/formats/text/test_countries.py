"""The codes and names of countries. The expected codes are those of ISO 3166-1."""

from itertools import product
from string import ascii_uppercase

import pytest

from registry.formats.text.countries import countries_meant_by, country_code, country_key, country_name

SPELLINGS = {
    "COL": ["CO", "co", " col ", "Colombia", "COLÔMBIA", "República de Colombia"],
    "USA": ["US", "U.S.A.", "EE.UU.", "EE. UU.", "EUA", "Estados Unidos", "United States of America"],
    "DOM": ["DO", "Republica Dominicana", "Dominican Republic"],
    "DMA": ["Dominica"],
    "GUF": ["GF", "Guyane", "Guayana Francesa", "Guiana Francesa"],
    "GUY": ["Guyana", "Guiana"],
    "TTO": ["Trinidad and Tobago", "Trinidad & Tobago", "Trinidad y Tobago"],
    "KNA": ["Saint Kitts and Nevis", "St Kitts & Nevis"],
    "FLK": ["Islas Malvinas", "Falkland Islands"],
    "DEU": ["DE", "Alemanha"],
    "COD": ["CD", "República Democrática del Congo"],
    "FRA": ["FR"],
    "GBR": ["GB", "UK"],
    "NAM": ["NA"],
}


def test_codes_and_names_in_three_languages_are_one_country():
    for code, spellings in SPELLINGS.items():
        assert {spelling: country_code(spelling) for spelling in spellings} == dict.fromkeys(spellings, code)


@pytest.mark.parametrize(
    "texts",
    [
        pytest.param("SU SUN YU AN ANT DDR ZAR FXX BU", id="withdrawn"),
        pytest.param("ZZ XK XKK EU UN QO AC ASC EA", id="private-or-reserved"),
        pytest.param("Korea Corea Guayana São_Martinho Virgin_Islands", id="shared"),
        pytest.param("N/A n.a. s/d 170 - _ Atlantis Sudamérica", id="no-country"),
    ],
)
def test_what_is_not_one_country_of_today_has_no_code(texts):
    assert [text for text in texts.split() if country_code(text.replace("_", " "))] == []


def test_all_249_countries_are_known_by_both_codes_and_by_their_names():
    codes = {country_code("".join(letters)) for letters in product(ascii_uppercase, repeat=2)} - {None}
    assert len(codes) == 249
    assert all(country_code(code) == code for code in codes)
    names = [(code, country_name(code, language)) for code in codes for language in ("en", "es", "pt")]
    assert [name for code, name in names if country_code(name) != code] == ["São Martinho"]


def test_free_text_matches_only_itself():
    assert country_key("Atlântis") == country_key("ATLANTIS") != country_key("Lemuria")
    assert country_key("?") != country_key("-")
    assert country_key("N/A") != country_key("NA")


def test_a_name_is_given_in_the_language_asked_for():
    assert [country_name("BRA", language) for language in ("en", "es", "pt")] == ["Brazil", "Brasil", "Brasil"]
    assert country_name("Atlantis", "es") == "Atlantis"


def test_a_search_means_a_whole_name_before_the_start_of_another():
    assert countries_meant_by("Niger") == {"NER"}
    assert countries_meant_by("Domin") == {"DMA", "DOM"}
    assert countries_meant_by("BRAZ") == set()  # This is a station in Brasília.
