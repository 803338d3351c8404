"""Recognises a country by its ISO 3166 codes, or by its name in English, Spanish or Portuguese.

The codes and names are those of the Unicode CLDR, which Babel carries. "Country" means whatever has a code of its own
in ISO 3166-1, so French Guiana and Puerto Rico are countries here.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache

from registry.formats.text.spelling import fold

_LOCALES = ("en", "es", "es_419", "pt", "pt_PT")

_SHORTEST_START = 5
"""Fewer letters are not taken for the start of a country's name, since they may well be a station's code."""

_LETTER_CODE = re.compile(r"(?P<letters>[A-Za-z]{2,3})\.?")
"""A code has no marks between its letters, so ``N/A`` is not Namibia and ``s/d`` is not Sudan."""

_PRIVATE_CODE = re.compile(r"AA|Q[M-Z]|X[A-Z]|ZZ")
"""ISO 3166-1 leaves these codes to its users. The CLDR gives names to some of them."""

_FORMER_CODES = frozenset({"BUR", "DDR", "FXX", "TMP", "YMD", "ZAR"})
"""The CLDR leads from these withdrawn codes to a country that has another alpha-3 code today."""

_OTHER_NAMES = {
    "ARG": "República Argentina; Argentine Republic",
    "ATA": "Antártica",
    "ATF": "French Southern Territories",
    "BES": "Bonaire; Saba; Sint Eustatius; Bonaire, Sint Eustatius and Saba; Bonaire, San Eustaquio y Saba",
    "BHS": "The Bahamas; Las Bahamas",
    "BOL": "Bolivia, Plurinational State of; Plurinational State of Bolivia; Estado Plurinacional de Bolivia",
    "BRA": "República Federativa do Brasil; Federative Republic of Brazil",
    "BRN": "Brunei Darussalam",
    "CHL": "República de Chile",
    "CHN": "People's Republic of China; República Popular China; República Popular da China",
    "CIV": "Ivory Coast",
    "COD": "Democratic Republic of the Congo; Congo, the Democratic Republic of the; DR Congo;"
    " República Democrática do Congo",
    "COG": "Republic of the Congo",
    "COL": "República de Colombia",
    "CZE": "Czech Republic; República Checa; República Tcheca",
    "DOM": "Rep. Dominicana; Dominican Rep.",
    "ECU": "República del Ecuador",
    "FLK": "Falklands; Malvinas; Falkland Islands (Malvinas); Falkland Islands (Islas Malvinas); Falklands/Malvinas;"
    " Islas Malvinas (Falkland Islands)",
    "FSM": "Federated States of Micronesia; Micronesia, Federated States of",
    "GBR": "U.K.; Great Britain; Gran Bretaña; Grã-Bretanha; United Kingdom of Great Britain and Northern Ireland",
    "GUF": "Guyane; Guyane française; French Guyana; Guyana Francesa",
    "HKG": "Hong Kong",
    "IRN": "Iran, Islamic Republic of; Islamic Republic of Iran",
    "KOR": "Republic of Korea; Korea, Republic of; República de Corea; República da Coreia",
    "LAO": "Lao People's Democratic Republic",
    "MAC": "Macao; Macau",
    "MAF": "Saint Martin (French part)",
    "MDA": "Republic of Moldova; Moldova, Republic of",
    "MEX": "Méjico; Estados Unidos Mexicanos",
    "MMR": "Myanmar; Mianmar; Burma; Birmania",
    "NLD": "The Netherlands; Holland; Holanda",
    "PCN": "Pitcairn",
    "PER": "República del Perú",
    "PRK": "Democratic People's Republic of Korea; Korea, Democratic People's Republic of",
    "PRY": "República del Paraguay",
    "PSE": "Palestine; Palestina; State of Palestine; Palestine, State of",
    "RUS": "Russian Federation; Federación de Rusia; Federação Russa",
    "SGS": "South Georgia; Georgias del Sur; Geórgia do Sul; South Georgia and the South Sandwich Islands",
    "SHN": "St. Helena",
    "SWZ": "Swaziland; Suazilandia",
    "SXM": "Sint Maarten (Dutch part)",
    "SYR": "Syrian Arab Republic",
    "TLS": "East Timor",
    "TUR": "Turkey",
    "TWN": "Taiwan, Province of China",
    "TZA": "United Republic of Tanzania; Tanzania, United Republic of",
    "UMI": "United States Minor Outlying Islands",
    "URY": "República Oriental del Uruguay",
    "USA": "U.S.; U.S.A.; United States of America; EE. UU.; E.U.A.; Estados Unidos de América",
    "VAT": "Holy See; Holy See (Vatican City State); Vatican; Vaticano",
    "VCT": "St. Vincent and the Grenadines",
    "VEN": "Venezuela, Bolivarian Republic of; Bolivarian Republic of Venezuela; República Bolivariana de Venezuela",
    "VGB": "Virgin Islands, British",
    "VIR": "Virgin Islands, U.S.; United States Virgin Islands",
}
"""These are usual names that Babel lacks, with semicolons between them."""

_SHARED_NAMES = ("São Martinho",)
"""The CLDR gives this name to the French part of the island, but the Dutch part has it too."""


@dataclass(frozen=True)
class _Codes:
    """Holds the three codes that ISO 3166-1 gives to one country."""

    alpha_2: str
    alpha_3: str
    numeric: frozenset[str]
    """The CLDR does not tell a country's number from its former ones, so all are here."""


@lru_cache(maxsize=4096)
def country_code(text: str) -> str | None:
    """Return the alpha-3 code of the country that a code or a name means, or None if it means no known country.

    Case and accents do not matter. A name that two countries share means neither.
    """
    code = _LETTER_CODE.fullmatch(text.strip())
    if code and code["letters"].upper() in _codes_by_letters():
        return _codes_by_letters()[code["letters"].upper()].alpha_3
    return _codes_by_name().get(fold(text))


def country_key(text: str) -> str:
    """Return the form in which countries are compared: the alpha-3 code, or the folded text if it is no known country.

    A code is in capitals and a folded text is not, so the two never meet.
    """
    return country_code(text) or fold(text) or text.strip()


def country_name(code: str, language: str) -> str:
    """Return a country's name in a language such as ``es``. A text that is no known country is returned as it is."""
    from babel import Locale

    alpha_3 = country_code(code)
    if alpha_3 is None:
        return code
    return str(Locale.parse(language).territories[_codes_by_letters()[alpha_3].alpha_2])


def countries_meant_by(text: str) -> set[str]:
    """Return the alpha-3 codes that a search may mean: the text's own country, or else those whose names begin so."""
    code, start = country_code(text), fold(text)
    if code:
        return {code}
    if len(start) < _SHORTEST_START:
        return set()
    return {code for name, code in _codes_by_name().items() if name.startswith(start)}


@cache
def country_of_number(number: str) -> str | None:
    """Return the alpha-3 code for a numeric code of three digits, such as ``032``, or None if no country has it."""
    return next((codes.alpha_3 for codes in _all_codes() if number in codes.numeric), None)


@cache
def _all_codes() -> list[_Codes]:
    """Return the codes of every country. The CLDR keeps alpha-3 and numeric codes as aliases of the alpha-2 code."""
    from babel.core import get_global

    aliases_by_territory = defaultdict(list)
    for alias, territories in get_global("territory_aliases").items():
        if len(territories) == 1:  # A state that has split, such as the Soviet Union, leads to several.
            aliases_by_territory[territories[0]].append(alias)

    all_codes = []
    for territory, aliases in aliases_by_territory.items():
        numbers = frozenset(alias for alias in aliases if alias.isdigit())
        letters = [alias for alias in aliases if len(alias) == 3 and alias.isalpha() and alias not in _FORMER_CODES]
        # A code that is only reserved, such as AC for Ascension, has no number. That of the European Union is private.
        if letters and numbers and not _PRIVATE_CODE.fullmatch(territory) and territory != "EU":
            all_codes.append(_Codes(territory, letters[0], numbers))
    return all_codes


@cache
def _codes_by_letters() -> dict[str, _Codes]:
    return {letters: codes for codes in _all_codes() for letters in (codes.alpha_2, codes.alpha_3)}


@cache
def _codes_by_name() -> dict[str, str]:
    """Return the alpha-3 code for each folded name that only one country has."""
    from babel import Locale

    names_in_locales = [Locale.parse(locale).territories for locale in _LOCALES]
    countries_by_name = defaultdict(set)
    for codes in _all_codes():
        names = [names[codes.alpha_2] for names in names_in_locales if codes.alpha_2 in names]
        if codes.alpha_3 in _OTHER_NAMES:
            names += _OTHER_NAMES[codes.alpha_3].split(";")
        for name in names:
            for spelling in _spellings_of(name):
                countries_by_name[fold(spelling)].add(codes.alpha_3)
    for name in _SHARED_NAMES:
        countries_by_name.pop(fold(name), None)
    return {name: min(countries) for name, countries in countries_by_name.items() if len(countries) == 1}


def _spellings_of(name: str) -> set[str]:
    """Return a name as it is, and with ``&`` and ``St.`` written out."""
    with_and = name.replace("&", "and")
    return {name, with_and, name.replace("St. ", "Saint "), with_and.replace("St. ", "Saint ")}
