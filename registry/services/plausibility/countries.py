"""Warns of positions that are not in their stated country, and names the slip that would explain it.

The outlines are coarse at borders and lack many islands. So a place is doubted only if it is well away from its
country, and either lies clearly in another one, or is far out at sea and would be in its country after one slip.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from registry.formats.text.countries import country_code
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Array, Labels
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import Ids

log = get_logger(__name__)

_FAR_AT_SEA = 300_000.0
"""An island or a platform within this many metres of its country's outlines is never doubted."""
_MOST_EXAMINED = 2000
"""Of the places that are outside their country, at most this many are examined, evenly spread over the file."""
_MOST_COUNTRIES_NAMED = 5
_ANTARCTICA = -60.0
"""The Antarctic Treaty holds south of this latitude."""


class _Slip(NamedTuple):
    """Holds the words for a common slip, and the function that undoes it for latitudes and longitudes."""

    words: str
    undo: Callable[[Array, Array], tuple[Array, Array]]


_LONGITUDE = _Slip("with the other sign of the longitude", lambda north, east: (north, -east))
_LATITUDE = _Slip("with the other sign of the latitude", lambda north, east: (-north, east))
_BOTH_SIGNS = _Slip("with the other sign of both latitude and longitude", lambda north, east: (-north, -east))
_SWAPPED = _Slip("with latitude and longitude swapped", lambda north, east: (east, north))
_SLIPS = (_LONGITUDE, _LATITUDE, _BOTH_SIGNS, _SWAPPED)


class _Finding(NamedTuple):
    """Holds the rows that are not in one country, and the slip that explains most of them, if any does."""

    country: str
    rows: Ids
    slip: _Slip | None
    is_sample: bool


def warn_of_places_abroad(records: FileRows) -> None:
    """Warn of the rows whose place is clearly not in their ``country``. A text that is no known country is passed."""
    latitude, longitude = records.numbers("latitude"), records.numbers("longitude")
    findings = []
    for country, rows in _rows_by_country(records.labels("country")).items():
        placed = rows[np.isfinite(latitude[rows])]
        if len(placed) and (finding := _examine(country, placed, latitude, longitude)):
            findings.append(finding)
    for finding in findings[:_MOST_COUNTRIES_NAMED]:
        log.warning(_describe(records, finding))
    if others := [finding.country for finding in findings[_MOST_COUNTRIES_NAMED:]]:
        log.warning(f"{records.origin.at(0)}stations of {abbreviate_list(others)} are outside their country too.")


def _rows_by_country(countries: Labels) -> dict[str, Ids]:
    """Return the rows of each known country under its alpha-3 code."""
    code_of_text = {text: country_code(text) for text in set(countries.tolist()) if text}
    if not any(code_of_text.values()):
        return {}
    rows = defaultdict(list)
    for row, text in enumerate(countries.tolist()):
        if code := code_of_text.get(text):
            rows[code].append(row)
    return {code: np.array(of_country) for code, of_country in rows.items()}


def _examine(country: str, rows: Ids, latitude: Array, longitude: Array) -> _Finding | None:
    # The outlines need SciPy, which a file that names no country should not wait for.
    from registry.formats.output.outlines.locating import COAST_MARGIN, SEA_MARGIN, Doubt, is_near, locate_places

    outside = rows[~is_near(country, latitude[rows], longitude[rows], SEA_MARGIN)]
    if len(outside) == 0:
        return None
    examined = outside[:: math.ceil(len(outside) / _MOST_EXAMINED)]
    latitude, longitude = latitude[examined], longitude[examined]
    locations = locate_places(latitude, longitude)
    is_abroad = np.array([location.contradicts(country) for location in locations])
    is_unsettled = np.array(
        [place.doubt in (Doubt.COAST, Doubt.DISPUTED) and country not in place.candidates for place in locations]
    )
    may_be_slip = is_unsettled & ~is_near(country, latitude, longitude, _FAR_AT_SEA)

    fits = np.array([is_near(country, *slip.undo(latitude, longitude), COAST_MARGIN) for slip in _SLIPS])
    # A base in Antarctica is listed under the state that runs it, and Russia's lie at Siberia's longitudes. So no lost
    # sign is suspected there. But that is where most of the Americas go if the columns are swapped.
    is_about_signs = np.array([slip is not _SWAPPED for slip in _SLIPS])
    fits[np.ix_(is_about_signs, latitude < _ANTARCTICA)] = False
    is_doubted = is_abroad | (may_be_slip & fits.any(axis=0))
    if not is_doubted.any():
        return None
    explained = fits[:, is_doubted].sum(axis=1)
    slip = _SLIPS[explained.argmax()] if 2 * explained.max() >= is_doubted.sum() else None
    doubted = examined[is_doubted]
    if slip:  # The message shows the first row, which should be one that the slip explains.
        doubted = doubted[np.argsort(~fits[explained.argmax(), is_doubted], kind="stable")]
    return _Finding(country, doubted, slip, is_sample=len(examined) < len(outside))


def _describe(records: FileRows, finding: _Finding) -> str:
    first, *others = finding.rows.tolist()
    codes = records.columns["station"]
    place = f"{records.numbers('latitude')[first]:.4f}, {records.numbers('longitude')[first]:.4f}"
    sentences = [f"{records.origin.at(records.lines[first])}{codes[first]} at {place} is not in {finding.country}."]
    if finding.slip is None:
        sentences.append("Check its country and its coordinates.")
    else:
        sentences.append(f"It would be there {finding.slip.words}.")
        if finding.slip in (_LONGITUDE, _BOTH_SIGNS) and records.origin.path:
            sentences.append("For a file whose longitudes grow towards the west, there is --west-positive.")
    if others:
        names = abbreviate_list(list(dict.fromkeys(codes[others[:NAMES_SHOWN]])), len(others))
        at_least = "at least " if finding.is_sample else ""
        sentences.append(f"Also outside: {names} ({at_least}{count_of(len(finding.rows), 'row')} in all).")
    return " ".join(sentences)
