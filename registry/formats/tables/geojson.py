"""Reads GeoJSON points as the rows of a table, whose columns are the coordinates and the properties."""

import json
import math
import re
from typing import Any

from registry.formats.tables.headers import THIRD_COORDINATE
from registry.formats.tables.raw_table import NumberedRows, RawTable
from registry.formats.text import numbers
from registry.formats.text.file_rows import Origin, RowUnit

SIGNATURE = re.compile(r'\A\s*\{\s*"')
"""Matches the start of a JSON object."""

_Point = dict[str, Any]
"""Holds the values of one point by heading."""


def document_of(origin: Origin, text: str) -> Any:
    """Return the JSON document in the text. One that is not valid is refused, with its line if that is known."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise origin.refuse(error.lineno, f"this is not valid JSON: {error.msg}.") from None
    except (ValueError, RecursionError):
        raise origin.refuse(0, "this is not valid JSON: it is nested too deeply, or a number is too long.") from None


def read_points(origin: Origin, text: str) -> RawTable:
    """Return a table with a row for each feature. A feature that is not a point is noted as a fault."""
    features = _features_of(origin, document_of(origin, text))
    origin.unit = RowUnit.FEATURE
    points: dict[int, _Point] = {}
    for number, feature in enumerate(features, 1):
        if point := _point_of(feature):
            points[number] = point
        else:
            origin.fault(number, "this is not a point.")
    headings = _headings_of(points)
    return RawTable(0, headings, _rows_of(points, headings))


def _features_of(origin: Origin, document: Any) -> list[Any]:
    if document.get("type") == "Feature":
        return [document]
    features = document.get("features")
    if not isinstance(features, list):
        raise origin.refuse(0, "this JSON is not a GeoJSON FeatureCollection.")
    return features


def _point_of(feature: Any) -> _Point | None:
    """Return a point's id, properties and coordinates, or None for another feature. The later of equal keys holds."""
    match feature:
        case {"geometry": {"type": "Point", "coordinates": [longitude, latitude, *more_coordinates]}}:
            point = {}
            if "id" in feature:
                point["id"] = feature["id"]
            if isinstance(feature.get("properties"), dict):
                point.update(feature["properties"])
            point["latitude"] = latitude
            point["longitude"] = longitude
            if more_coordinates:
                point[THIRD_COORDINATE] = more_coordinates[0]
            return point
    return None


def _headings_of(points: dict[int, _Point]) -> list[str]:
    """Return latitude and longitude, and then every other key that any point has, in the order of appearance."""
    headings = dict.fromkeys(["latitude", "longitude"])
    for point in points.values():
        headings.update(dict.fromkeys(point))
    return list(headings)


def _rows_of(points: dict[int, _Point], headings: list[str]) -> NumberedRows:
    for number, point in points.items():
        yield number, [_text_of_value(point.get(heading)) for heading in headings]


def _text_of_value(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return json.dumps(value)
    if abs(value) < numbers.TOO_LARGE:
        return numbers.Exact(repr(value))
    if isinstance(value, float) and math.isnan(value):
        return "NaN"
    return "infinite"
