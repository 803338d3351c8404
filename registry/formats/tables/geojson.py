"""GeoJSON points as rows of a table: the coordinates, then the properties."""

import json
import re
from typing import Any

from registry.formats.tables.headers import FALLBACK
from registry.formats.tables.raw_table import NumberedRows
from registry.formats.text.file_rows import Origin, RowUnit
from registry.formats.text.numbers import Exact

SIGNATURE = re.compile(r'\A\s*\{\s*"')


def _cell(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value)) if abs(value) < 1e300 else "NaN" if value != value else "infinite"
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)


def document_of(origin: Origin, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "it is nested too deeply, or a number is too long")
        raise origin.refuse(getattr(error, "lineno", 0), f"this is not valid JSON: {cause}.") from None


def _features(origin: Origin, text: str) -> list[Any]:
    document = document_of(origin, text)
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list):
        raise origin.refuse(0, "this JSON is not a GeoJSON FeatureCollection.")
    return features


def rows_of(origin: Origin, text: str) -> NumberedRows:
    features = _features(origin, text)
    origin.unit = RowUnit.FEATURE
    points = []
    for number, feature in enumerate(features, 1):
        match feature:
            case {"geometry": {"type": "Point", "coordinates": [longitude, latitude, *height]}}:
                properties = feature.get("properties")
                known = {"id": feature["id"]} if "id" in feature else {}
                known |= properties if isinstance(properties, dict) else {}
                known |= {"latitude": latitude, "longitude": longitude} | dict(zip([FALLBACK], height, strict=False))
                points.append((number, known))
            case _:
                origin.fault(number, "this is not a point.")
    headings = list(dict.fromkeys(["latitude", "longitude", *(key for _, known in points for key in known)]))
    yield 0, headings
    for number, known in points:
        yield number, [_cell(known.get(key)) for key in headings]
