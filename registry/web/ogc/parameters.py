"""Reads the parameters of a request. The standard wants the status 400 for one that is unknown or wrong."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum

from fastapi import HTTPException, Request

from registry.errors import RegistryError
from registry.records.pages import Publication
from registry.services.publishing.directory import Box
from registry.services.publishing.feature_index import FeatureSearch
from registry.services.stations.search import checked_box
from registry.terms import Role, Standing, Status
from registry.times import EPOCH_RANGE, decimal_year
from registry.web import limits

FORMATS = ("json", "geojson")
"""Many programs send one of these as ``f``. Each route has one format only, so it changes nothing."""
ITEM_PARAMETERS = ("bbox", "datetime", "limit", "offset", "state")
VOCABULARIES: dict[str, type[StrEnum]] = {
    "role": Role,
    "status": Status,
    "publication": Publication,
    "standing": Standing,
}
DIGEST_PATTERN = "^[0-9a-f]{64}$"

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_INSTANT = re.compile(rf"{_DAY.pattern}T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)")
_OPEN_END = ("", "..")


def _bad_request(text: str) -> HTTPException:
    return HTTPException(400, text)


def given_parameters(request: Request, known: Collection[str] = ()) -> dict[str, str]:
    """Return a request's parameters by their names. One that is unknown, repeated or too long is refused."""
    given: dict[str, str] = {}
    for name, value in request.query_params.multi_items():
        if name != "f" and name not in known:
            raise _bad_request(f"The parameter {name[:40]!r} is unknown. Here there are: {', '.join([*known, 'f'])}.")
        if name in given:
            raise _bad_request(f"The parameter {name} is given twice.")
        if len(value) > limits.TEXT_LENGTH:
            raise _bad_request(f"The parameter {name} has over {limits.TEXT_LENGTH} characters.")
        given[name] = value
    if given.get("f", FORMATS[0]) not in FORMATS:
        raise _bad_request("The only format is JSON: f=json.")
    return given


@dataclass(frozen=True)
class PageRequest:
    """Says which page is wanted, and of which state of the registry."""

    offset: int
    limit: int
    state: str | None
    """This is the registry's digest when the first page was made. With None, the present state is meant."""


def page_request(given: Mapping[str, str]) -> PageRequest:
    """Return the page that is asked for. A limit above the largest is lowered to it, as the standard says."""
    limit = _whole_number(given, "limit", default=limits.USUAL_PAGE_SIZE, least=1)
    offset = _whole_number(given, "offset", default=0, least=0)
    state = given.get("state")
    if state is not None and not re.fullmatch(DIGEST_PATTERN, state):
        raise _bad_request("The parameter state is a digest of the registry, which has 64 hexadecimal digits.")
    if offset and state is None:
        raise _bad_request(
            "An offset needs a state, so that all pages are of one state of the registry. Follow the link named next,"
            " or give the first page's registry_digest as state."
        )
    return PageRequest(min(offset, limits.LARGEST_NUMBER), min(limit, limits.PAGE_SIZE), state)


def _whole_number(given: Mapping[str, str], name: str, default: int, least: int) -> int:
    text = given.get(name, str(default))
    if not re.fullmatch("[0-9]+", text) or int(text) < least:
        raise _bad_request(f"The parameter {name} is a whole number, from {least} up.")
    return int(text)


def feature_search(given: Mapping[str, str], text_keys: Collection[str]) -> FeatureSearch:
    """Return the conditions that the parameters set."""
    texts = {key: given[key] for key in text_keys if key in given}
    for key in texts.keys() & VOCABULARIES.keys():
        words = [word.value for word in VOCABULARIES[key]]
        if texts[key].casefold() not in words:
            raise _bad_request(f"The parameter {key} is one of: {', '.join(words)}.")
    box, heights = _box_and_heights(given["bbox"]) if "bbox" in given else (None, None)
    return FeatureSearch(box, heights, _epochs(given["datetime"]) if "datetime" in given else None, texts)


def _box_and_heights(text: str) -> tuple[Box, tuple[float, float] | None]:
    try:
        edges = [float(edge) for edge in text.split(",")]
        if len(edges) == 6 and edges[2] <= edges[5]:
            west, south, lowest, east, north, highest = edges
            return checked_box((west, south, east, north)), (lowest, highest)
        return checked_box(edges), None
    except (ValueError, RegistryError):
        raise _bad_request(
            "The parameter bbox is WEST,SOUTH,EAST,NORTH in degrees, with its south not above its north."
            " With ellipsoidal heights in metres it is WEST,SOUTH,LOWEST,EAST,NORTH,HIGHEST."
        ) from None


def _epochs(text: str) -> tuple[float, float]:
    """Return the first and the last decimal year of an instant, a day or an interval."""
    start, slash, end = text.partition("/")
    if not slash:
        end = start
    try:
        first = -math.inf if start in _OPEN_END else _epoch(start, day_from=timedelta())
        last = math.inf if end in _OPEN_END else _epoch(end, day_from=timedelta(days=1, seconds=-1))
        if first <= last and not (start in _OPEN_END and end in _OPEN_END):
            return first, last
    except ValueError:
        pass
    raise _bad_request(
        "The parameter datetime is a time such as 2021-01-15T12:00:00Z, a day such as 2021-01-15, or two of these"
        " with a slash between them and the earlier one first. One of the two may be .. for an open end."
    )


def _epoch(text: str, day_from: timedelta) -> float:
    """Return a time as a decimal year. A day alone stands for the time ``day_from`` its start in UTC."""
    text = text.upper()
    if _DAY.fullmatch(text):
        instant = datetime.fromisoformat(text).replace(tzinfo=UTC) + day_from
    elif _INSTANT.fullmatch(text):
        instant = datetime.fromisoformat(text)
    else:
        raise ValueError("This is no time of RFC 3339.")
    # No epoch lies that far away, and the first and the last year of the calendar would overflow.
    if not EPOCH_RANGE[0] - 1 <= instant.year <= EPOCH_RANGE[1] + 1:
        return float(instant.year)
    return decimal_year(instant.astimezone(UTC))
