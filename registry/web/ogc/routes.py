"""The routes of OGC API Features. They are no part of /api/v1, nor of its definition."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote, urlencode

import numpy as np
from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from registry.records.columns import object_column
from registry.services.publishing.features import reader_at_digest
from registry.web.ogc import documents, openapi
from registry.web.ogc.documents import GEOJSON, JSON, JSON_SCHEMA, OPENAPI, PREFIX, link
from registry.web.ogc.parameters import ITEM_PARAMETERS, PageRequest, feature_search, given_parameters, page_request
from registry.web.ogc.states import State
from registry.web.site import Served, Site, refusal_as_404

router = APIRouter(prefix=PREFIX, include_in_schema=False)


def _root(request: Request) -> str:
    """Return the public address of the landing page."""
    return str(request.base_url).rstrip("/") + PREFIX


def _title(site: Site) -> str:
    return site.settings.title or "IHRF registry"


@contextmanager
def _present_state(site: Site) -> Iterator[State]:
    with site.reading() as reader:
        yield State(reader, site.stations)


@router.get("")
@router.get("/")
async def landing_page(request: Request, site: Served) -> Response:
    """Give the links to all else."""
    given_parameters(request)
    return JSONResponse(documents.landing_page(_root(request), _title(site)))


@router.get("/conformance")
async def conformance(request: Request) -> Response:
    """List the parts of the standard that are followed."""
    given_parameters(request)
    return JSONResponse({"conformsTo": documents.CONFORMANCE})


@router.get("/api")
def definition(request: Request, site: Served) -> Response:
    """Describe the routes for programs."""
    given_parameters(request)
    with _present_state(site) as state:
        return JSONResponse(openapi.definition(_root(request), _title(site), state.collections()), media_type=OPENAPI)


@router.get("/collections")
def list_collections(request: Request, site: Served) -> Response:
    """List the collections."""
    given_parameters(request)
    root = _root(request)
    with _present_state(site) as state:
        listed = [documents.collection_document(root, each, state.extent(each)) for each in state.collections()]
    return JSONResponse({"collections": listed, "links": [link("self", f"{root}/collections", JSON, "This list")]})


@router.get("/collections/{collection_id}")
def describe_collection(request: Request, site: Served, collection_id: str) -> Response:
    """Describe one collection."""
    given_parameters(request)
    with _present_state(site) as state:
        collection = state.collection(collection_id)
        return JSONResponse(documents.collection_document(_root(request), collection, state.extent(collection)))


@router.get("/collections/{collection_id}/queryables")
def queryables(request: Request, site: Served, collection_id: str) -> Response:
    """List the properties that a collection can be filtered by."""
    given_parameters(request)
    with _present_state(site) as state:
        collection = state.collection(collection_id)
    return JSONResponse(documents.queryables(_root(request), collection), media_type=JSON_SCHEMA)


@router.get("/collections/{collection_id}/feature-schema")
def feature_schema(request: Request, site: Served, collection_id: str) -> Response:
    """Give the types and units of a collection's properties."""
    given_parameters(request)
    with _present_state(site) as state:
        collection = state.collection(collection_id)
    return JSONResponse(documents.feature_schema(collection.record_type), media_type=JSON_SCHEMA)


@router.get("/collections/{collection_id}/items")
async def list_features(request: Request, site: Served, collection_id: str) -> Response:
    """Give one page of features. The pages after the first are of the same state, even if the registry has changed."""
    page = page_request(request.query_params)

    def of_present_state() -> Response | None:
        with _present_state(site) as state:
            if page.state not in (None, state.digest):
                return None
            return _page_of_features(request, state, collection_id, page)

    def of_earlier_state() -> Response:
        with site.reading() as reader:
            with refusal_as_404():
                earlier = reader_at_digest(reader, str(page.state))
            return _page_of_features(request, State(earlier, site.past_stations), collection_id, page)

    # An earlier state may need an index of its own, which is heavy work.
    return await run_in_threadpool(of_present_state) or await site.comparing.run(of_earlier_state)


def _page_of_features(request: Request, state: State, collection_id: str, page: PageRequest) -> Response:
    collection = state.collection(collection_id)
    given = given_parameters(request, (*ITEM_PARAMETERS, *collection.text_keys))
    wanted = feature_search(given, collection.text_keys)
    rows = state.index(collection).matching(wanted)
    features = [documents.feature(record) for record in state.page(collection, rows, page.offset, page.limit)]
    end = page.offset + page.limit

    address = f"{_root(request)}/collections/{collection.id}"
    links = [
        link("self", f"{address}/items?{urlencode(given)}".removesuffix("?"), GEOJSON, "This page"),
        link("collection", address, JSON, collection.title),
    ]
    if end < len(rows):
        following = given | {"limit": page.limit, "offset": end, "state": state.digest}
        links.append(link("next", f"{address}/items?{urlencode(following)}", GEOJSON, "The next page"))
    document = {
        "type": "FeatureCollection",
        "numberMatched": len(rows),
        "numberReturned": len(features),
        "registry_digest": state.digest,
        "links": links,
        "features": features,
    }
    return JSONResponse(document, media_type=GEOJSON)


@router.get("/collections/{collection_id}/items/{code:path}")
def show_feature(request: Request, site: Served, collection_id: str, code: str) -> Response:
    """Give the feature of one station."""
    given_parameters(request)
    with _present_state(site) as state:
        collection = state.collection(collection_id)
        index = state.index(collection)
        rows = np.flatnonzero(index.columns["station"] == object_column([code.upper()]))
        if not len(rows):
            raise HTTPException(404, "This collection has no station with that code.")
        (record,) = collection.records(state.reader, index, rows)
    feature = documents.feature(record)
    address = f"{_root(request)}/collections/{collection.id}"
    links = [
        link("self", f"{address}/items/{quote(feature['id'], safe='')}", GEOJSON, "This feature"),
        link("collection", address, JSON, collection.title),
    ]
    return JSONResponse(feature | {"links": links}, media_type=GEOJSON)
