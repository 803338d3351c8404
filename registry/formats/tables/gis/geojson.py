"""Reads the points of a GeoJSON file, one feature at a time, with the coordinate system that the file states."""

import json
import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from registry.formats.tables.gis.json_stream import JsonStream
from registry.formats.tables.gis.point_layer import NO_POINT, LayerBuilder, Point, PointLayer
from registry.formats.tables.gis.streamed_text import open_text
from registry.formats.text import decoding, limits, numbers
from registry.formats.text.file_rows import Origin
from registry.terms import DecimalMark

SIGNATURE = re.compile(r'\A\s*\{\s*"')
"""Matches the start of a JSON object."""

_FEATURE_ID = "\0id"
"""This key keeps a feature's own id apart from a property that is called id."""

_PROPERTIES_OF_KML = {"altitudeMode", "tessellate"}
"""A file with one of these was converted from KML, whose altitudes are not ellipsoidal."""


def document_of(origin: Origin, text: str) -> Any:
    """Return the JSON document in the text. One that is not valid is refused, with its line if that is known."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise origin.refuse(error.lineno, f"this is not valid JSON: {error.msg}.") from None
    except (ValueError, RecursionError):
        raise origin.refuse(0, "this is not valid JSON: it is nested too deeply, or a number is too long.") from None


class StatedSystem:
    """Gathers the ``crs`` members of a file, which the GeoJSON of 2008 allows on any object."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.name: str | None = None

    def note(self, member: Any) -> None:
        """Take the system of one object, if it states one. A link, and a second system, are refused."""
        if not isinstance(member, dict) or member.get("crs") is None:
            return
        match member["crs"]:
            case {"properties": {"name": str(name)}} | {"properties": {"urn": str(name)}} | str(name) if name.strip():
                stated = name
            case {"type": "EPSG" | "epsg", "properties": {"code": int(code) | str(code)}}:
                stated = f"EPSG:{code}"
            case _:
                raise self.origin.refuse(0, "its crs does not name a system, and no link is followed. Save it anew.")
        if self.name not in (None, stated):
            raise self.origin.refuse(0, "its features are in several coordinate systems. Save them in one.")
        self.name = stated


def read_points(origin: Origin, encoding: str | None) -> PointLayer:
    """Return the features of a FeatureCollection, or the one Feature of a file."""
    decoding.enforce_size(origin.file, limits.TEXT_BYTES)
    builder, system = LayerBuilder(origin), StatedSystem(origin)
    document: dict[str, Any] = {}
    has_features = False
    with open_text(origin, partial(decoding.open_bytes, origin.file), encoding) as text:
        stream = JsonStream(origin, text)
        for key in stream.keys():  # noqa: SIM118 (The stream is no dictionary.)
            if key == "features" and stream.peek() == "[":
                has_features = True
                for feature in stream.items():
                    _add_feature(builder, system, feature)
            elif key in ("type", "crs", "id", "properties", "geometry"):
                document[key] = stream.value()
            else:
                stream.value()
        stream.finish()
    system.note(document)
    if not has_features:
        if document.get("type") != "Feature":
            raise origin.refuse(0, "this JSON is not a GeoJSON FeatureCollection.")
        _add_feature(builder, system, document)

    layer = builder.finish()
    layer.crs = system.name
    layer.z_is_ellipsoidal = not _PROPERTIES_OF_KML.intersection(layer.headings)  # RFC 7946, section 4.
    if _FEATURE_ID in layer.headings:
        layer.label = layer.headings.index(_FEATURE_ID)
        layer.headings[layer.label] = "feature_id" if "id" in layer.headings else "id"
    return layer


def _add_feature(builder: LayerBuilder, system: StatedSystem, feature: Any) -> None:
    if not isinstance(feature, dict) or "geometry" not in feature:
        builder.add({}, None)
        return
    system.note(feature)
    system.note(feature["geometry"])
    properties = feature.get("properties")
    attributes: Mapping[str, Any] = properties if isinstance(properties, dict) else {}
    if any(isinstance(value, dict | list) for value in attributes.values()):
        attributes = {key: _flattened(value) for key, value in attributes.items()}
    if "id" in feature:
        attributes = {_FEATURE_ID: _flattened(feature["id"]), **attributes}
    builder.add(attributes, _point_of(feature["geometry"]))


def _flattened(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, dict | list) else value


def _point_of(geometry: Any) -> Point | None:
    """Return the coordinates of a point, or of a MultiPoint that has one. Return None for any other geometry."""
    if geometry is None:
        return NO_POINT
    if not isinstance(geometry, dict):
        return None
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    if kind == "MultiPoint" and isinstance(coordinates, list) and len(coordinates) == 1:
        kind, coordinates = "Point", coordinates[0]
    if kind != "Point" or not isinstance(coordinates, list) or len(coordinates) < 2:
        return None
    try:
        z = _number(coordinates[2]) if len(coordinates) > 2 else math.nan
        return _number(coordinates[0]), _number(coordinates[1]), z
    except (ValueError, OverflowError):
        return None


def _number(value: Any) -> float:
    """Return a coordinate. Some programs write it in quotes, with the decimal mark of their language."""
    if type(value) in (float, int):
        return float(value)
    if value is None or value == "":
        return math.nan
    if not isinstance(value, str) or not numbers.is_number(value.strip()):
        raise ValueError("is not a number")
    return numbers.parse(numbers.tidy(value.strip()).replace(",", "."), DecimalMark.POINT)
