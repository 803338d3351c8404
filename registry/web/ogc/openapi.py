"""Describes the routes in OpenAPI 3.0, which the standard names. FastAPI itself writes only 3.1.

Each collection has paths of its own, because GDAL looks there for the filters that it may leave to the server.
"""

from collections.abc import Sequence

from registry.services.publishing.features import FeatureCollection
from registry.version import __version__
from registry.web import limits
from registry.web.ogc import documents
from registry.web.ogc.documents import GEOJSON, JSON, JSON_SCHEMA, OPENAPI, Document
from registry.web.ogc.parameters import DIGEST_PATTERN, FORMATS, ITEM_PARAMETERS

_TEXT = {"type": "string"}
_COUNT = {"type": "integer", "minimum": 0}
_ERRORS = {
    "400": "A parameter is unknown or wrong.",
    "404": "There is no such thing.",
    "429": "Too many long requests are waiting.",
    "503": "The registry cannot be read just now.",
}


def _reference(kind: str, name: str) -> Document:
    return {"$ref": f"#/components/{kind}/{name}"}


def _object(**properties: Document) -> Document:
    return {"type": "object", "required": list(properties), "properties": properties}


def _array(items: Document) -> Document:
    return {"type": "array", "items": items}


def _query(name: str, schema: Document, description: str) -> Document:
    with_commas = {"style": "form", "explode": False}
    return {"name": name, "in": "query", "description": description, "schema": schema, **with_commas}


_LINKS = _array(_object(rel=_TEXT, href=_TEXT, type=_TEXT))
_COLLECTION = _object(id=_TEXT, title=_TEXT, description=_TEXT, links=_LINKS)
_PARAMETERS = [
    _query("f", {"type": "string", "enum": list(FORMATS)}, "The format, which is always JSON."),
    _query(
        "bbox",
        _array({"type": "number"}) | {"oneOf": [{"minItems": 4, "maxItems": 4}, {"minItems": 6, "maxItems": 6}]},
        "West, south, east and north in degrees. With west beyond east, the box crosses the antimeridian."
        " Of six numbers, the third and the last are ellipsoidal heights in metres.",
    ),
    _query("datetime", _TEXT, "A time or an interval that holds the feature's epoch. A feature with none is kept."),
    _query(
        "limit",
        {"type": "integer", "minimum": 1, "maximum": limits.PAGE_SIZE, "default": limits.USUAL_PAGE_SIZE},
        "The most features on a page. A larger number is taken as the maximum.",
    ),
    _query("offset", _COUNT | {"default": 0}, "How many features to pass over. It needs state."),
    _query(
        "state",
        _TEXT | {"pattern": DIGEST_PATTERN},
        "The registry as it stood when it had this digest. The link named next has it, so that all pages agree.",
    ),
]


def _path(name: str, summary: str, media_type: str, schema: Document, parameters: Sequence[Document] = ()) -> Document:
    responses = {"200": {"description": summary, "content": {media_type: {"schema": schema}}}}
    return {
        "get": {
            "operationId": name,
            "summary": summary,
            "parameters": [*parameters, _reference("parameters", "f")],
            "responses": responses | {status: _reference("responses", status) for status in _ERRORS},
        }
    }


def _paths_of(collection: FeatureCollection) -> Document:
    name, path = collection.id, f"/collections/{collection.id}"
    feature = _reference("schemas", collection.record_type.__name__)
    page = _object(
        type={"type": "string", "enum": ["FeatureCollection"]},
        features=_array(feature),
        numberMatched=_COUNT,
        numberReturned=_COUNT,
        registry_digest=_TEXT,
        links=_LINKS,
    )
    filters = [_reference("parameters", parameter) for parameter in ITEM_PARAMETERS]
    for key in collection.text_keys:
        filters.append(_query(key, documents.text_schema(key), f"Only the features with this {key}."))
    code = {"name": "featureId", "in": "path", "required": True, "description": "A station's code.", "schema": _TEXT}
    any_object = {"type": "object"}
    return {
        path: _path(f"describe-{name}", collection.title, JSON, _COLLECTION),
        f"{path}/queryables": _path(f"queryables-{name}", "The filters.", JSON_SCHEMA, any_object),
        f"{path}/feature-schema": _path(f"schema-{name}", "The types of the properties.", JSON_SCHEMA, any_object),
        f"{path}/items": _path(f"features-{name}", "One page of features.", GEOJSON, page, filters),
        f"{path}/items/{{featureId}}": _path(f"feature-{name}", "One feature.", GEOJSON, feature, [code]),
    }


def definition(root: str, title: str, collections: Sequence[FeatureCollection]) -> Document:
    """Return the definition of the API at the address ``root``."""
    all_collections = _object(collections=_array(_COLLECTION), links=_LINKS)
    paths = {
        "/": _path("landing-page", "The links to all else.", JSON, _object(links=_LINKS)),
        "/api": _path("definition", "This definition.", OPENAPI, {"type": "object"}),
        "/conformance": _path("conformance", "The standards followed.", JSON, _object(conformsTo=_array(_TEXT))),
        "/collections": _path("collections", "The stations and the releases.", JSON, all_collections),
    }
    for collection in collections:
        paths |= _paths_of(collection)
    record_types = dict.fromkeys(collection.record_type for collection in collections)
    error = {JSON: {"schema": _object(code=_TEXT, description=_TEXT)}}
    return {
        "openapi": "3.0.3",
        "info": {"title": title, "description": documents.SUMMARY, "version": __version__},
        "servers": [{"url": root}],
        "paths": paths,
        "components": {
            "parameters": {parameter["name"]: parameter for parameter in _PARAMETERS},
            "responses": {status: {"description": text, "content": error} for status, text in _ERRORS.items()},
            "schemas": {record_type.__name__: documents.feature_schema(record_type) for record_type in record_types},
        },
    }
