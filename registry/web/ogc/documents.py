"""Makes the JSON documents that "OGC API - Features - Part 1: Core" asks for, and the queryables of its Part 3."""

from http import HTTPStatus
from typing import Any

from registry.formats.output import writers
from registry.records.declaring import DeclaredField, Record
from registry.services.publishing.directory import Box
from registry.services.publishing.features import FeatureCollection
from registry.web.ogc.parameters import VOCABULARIES

Document = dict[str, Any]

PREFIX = "/ogcapi"
JSON = "application/json"
GEOJSON = "application/geo+json"
JSON_SCHEMA = "application/schema+json"
OPENAPI = "application/vnd.oai.openapi+json;version=3.0"

CONFORMANCE = [
    *(f"http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/{name}" for name in ("core", "geojson", "oas30")),
    "http://www.opengis.net/spec/ogcapi-features-3/1.0/conf/queryables",
    "http://www.opengis.net/spec/ogcapi-features-3/1.0/conf/queryables-query-parameters",
]
SUMMARY = "Stations of the International Height Reference Frame with their published values, and each release."

_CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
_JSON_TYPES = {str: "string", float: "number", int: "integer", bool: "boolean"}


def error_body(status: int, detail: str) -> Document:
    """Return an error with the standard's two keys, and with the key that the rest of the service has."""
    return {"code": HTTPStatus(status).phrase.replace(" ", ""), "description": detail, "detail": detail}


def link(relation: str, address: str, media_type: str, title: str) -> Document:
    """Return a link. Its address must be absolute, because programs differ in how they read any other."""
    return {"rel": relation, "href": address, "type": media_type, "title": title}


def landing_page(root: str, title: str) -> Document:
    """Return the first document. ``root`` is its own address, here and in the other functions."""
    links = [
        link("self", root, JSON, "This document"),
        link("service-desc", f"{root}/api", OPENAPI, "The definition of this API"),
        link("conformance", f"{root}/conformance", JSON, "The standards that this API follows"),
        link("data", f"{root}/collections", JSON, "The stations and the releases"),
    ]
    return {"title": title, "description": SUMMARY, "links": links}


def collection_document(root: str, collection: FeatureCollection, extent: Box | None) -> Document:
    """Return the description of a collection."""
    address = f"{root}/collections/{collection.id}"
    links = [
        link("self", address, JSON, collection.title),
        link("items", f"{address}/items", GEOJSON, "The features"),
        link("http://www.opengis.net/def/rel/ogc/1.0/queryables", f"{address}/queryables", JSON_SCHEMA, "The filters"),
        # A relation's name has no letter case, but GDAL 3.6 knows this one only with its capital.
        link("describedBy", f"{address}/feature-schema", JSON_SCHEMA, "The types and units of the properties"),
    ]
    document: Document = {"id": collection.id, "title": collection.title, "description": collection.description}
    if extent:
        document["extent"] = {"spatial": {"bbox": [list(extent)], "crs": _CRS84}}
    return document | {"itemType": "feature", "links": links}


def feature(record: Record) -> Document:
    """Return a record as a point whose id is its station's code."""
    properties = record.as_dict()
    return {**writers.as_feature(properties), "id": properties["station"]}


def text_schema(key: str) -> Document:
    """Return the schema of a property that features can be filtered by."""
    if key in VOCABULARIES:
        return {"type": "string", "enum": [word.value for word in VOCABULARIES[key]]}
    return {"type": "string"}


def queryables(root: str, collection: FeatureCollection) -> Document:
    """Return the properties that a collection can be filtered by. Each is a parameter of its items."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$id": f"{root}/collections/{collection.id}/queryables",
        "title": collection.title,
        "type": "object",
        "properties": {key: {"title": key, **text_schema(key)} for key in collection.text_keys},
        "additionalProperties": False,
    }


def feature_schema(record_type: type[Record]) -> Document:
    """Return the schema of a feature, in the dialect of OpenAPI 3.0.

    GDAL takes the types of its fields from this. Without it, a number that is null on the first page becomes text. GDAL
    reads only a single type, so what may be null is marked ``nullable``. Times are declared as plain text, or else GDAL
    would send a condition on them as ``datetime``, which here means the epoch.
    """
    properties = {key: _property_schema(field) for key, field in record_type.fields().items()}
    point = {"type": {"type": "string"}, "coordinates": {"type": "array", "items": {"type": "number"}}}
    return {
        "type": "object",
        "required": ["type", "id", "geometry", "properties"],
        "properties": {
            "type": {"type": "string", "enum": ["Feature"]},
            "id": {"type": "string"},
            "geometry": {"type": "object", "properties": point},
            "properties": {"type": "object", "properties": properties},
        },
    }


def _property_schema(field: DeclaredField) -> Document:
    schema: Document = {"type": _JSON_TYPES[field.value_type]}
    if field.may_be_missing:
        schema["nullable"] = True
    if field.field.unit:
        schema["description"] = f"The unit is {field.field.unit}."
    return schema
