"""The pages about what the registry holds."""

from collections.abc import Sequence
from functools import cache
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import JSONResponse

from registry.db.ledger import Reader
from registry.formats.output import outlines
from registry.geodesy.arrays import Array
from registry.geodesy.constants import W0
from registry.records.pages import ModelOnPage, Publication
from registry.services.datums.unification import list_datums
from registry.services.models.catalogue import Layout, catalogue_of
from registry.services.models.listing import list_models
from registry.services.publishing.directory import DirectorySearch, parse_box
from registry.services.publishing.releases import newest_release
from registry.services.publishing.station_list import station_summaries
from registry.services.results.part_wording import part_phrases
from registry.services.runs.kinds import list_runs, run_page
from registry.terms import ResultState, Role, Status, term
from registry.web import charts, limits, station_page
from registry.web.model_download import GridOffer, offer_of, why_not_downloadable
from registry.web.paging import Paged
from registry.web.rendering import page
from registry.web.site import Number, Served, Text, refusal_as_404

router = APIRouter(include_in_schema=False)
router.get("/stations/{code:path}")(station_page.station)

_MOST_SQUARES = 2500
"""Into how many squares the map's view is divided at most. Each has at most one mark."""
_SEARCH_KEYS = ("q", "role", "status", "state", "bbox", "publication")
"""An address with any of these is a search, even if the value is empty."""
_OPENING_ROLE = "opening"
"""The form sends this if its filter still shows the IHRF stations that the page opened on. A text then searches all."""


async def _search(
    q: Text = "", role: Text = "", status: Text = "", state: Text = "", bbox: Text = "", publication: Text = ""
) -> DirectorySearch:
    """Return the search of the first page's form, which sends an empty text for any value."""
    if role == _OPENING_ROLE:
        role = "" if q.strip() else Role.IHRF
    return DirectorySearch(
        q,
        term(Role, role, "role") if role else None,
        term(Status, status, "status") if status else None,
        term(ResultState, state, "state") if state else None,
        parse_box(bbox) if bbox else None,
        term(Publication, publication, "publication") if publication else None,
    )


Searched = Annotated[DirectorySearch, Depends(_search)]


def _main_range(values: Array) -> list[float]:
    """Return the range of the values, without the few far stations that would shrink a network to a corner."""
    sample = values[:: len(values) // 500 + 1]
    low, first_quartile, third_quartile, high = np.percentile(sample, [0, 25, 75, 100]).tolist()
    if len(values) <= 100:  # A small network is shown whole.
        return [low, high]
    reach = third_quartile - first_quartile
    return [max(low, first_quartile - reach), min(high, third_quartile + reach)]


@router.get("/")
def home(request: Request, site: Served, wanted: Searched, pager: Paged) -> Response:
    """Show the map and the list of stations. With no search, it opens on the IHRF stations and the newest release."""
    search = {key: request.query_params[key] for key in _SEARCH_KEYS if key in request.query_params}
    with site.reading() as reader:
        known = site.stations.directory(reader)
        rows, left_out, release = known.matching(wanted), 0, None
        if not search:
            release, ihrf_rows = newest_release(reader), known.matching(DirectorySearch(role=Role.IHRF))
            if 0 < len(ihrf_rows) < len(rows):
                rows, left_out, search = ihrf_rows, len(rows) - len(ihrf_rows), {"role": Role.IHRF.value}
        listed, current = station_summaries(reader, known, pager.of(rows)), list(list_models(reader))
    current = [row for row in current if not row.withdrawn]
    extent = [_main_range(known.longitude[rows]), _main_range(known.latitude[rows])] if len(rows) else []
    regional = [row for row in current if row.east - row.west < 350 and not row.superseded_by]
    regional = [row for row in regional if row.layout in (Layout.GRID, Layout.PARTS)]
    coverage = [{key: row.value_of(key) for key in ("model", "west", "south", "east", "north")} for row in regional]
    view = {"extent": extent, "coverage": coverage, "search": search}
    return page(
        request, "home.html", wanted=wanted, pager=pager, stations=listed, view=view, left_out=left_out, release=release
    )


@cache
def _outlines() -> bytes:
    """Return the countries' outlines as JSON, each ring as steps in hundredths of a degree."""
    rings = []
    for ring in outlines.rings():
        steps = np.diff(np.rint(ring * 100).astype(np.int64), axis=0, prepend=0)
        rings.append(steps[steps.any(axis=1)].ravel().tolist())
    return bytes(JSONResponse(rings).body)


@router.get("/map/outlines")
def map_outlines() -> Response:
    """Give the map its outlines."""
    return Response(_outlines(), media_type="application/json", headers={"Cache-Control": "max-age=86400"})


@router.get("/map/marks")
def map_marks(site: Served, wanted: Searched, view: Text, cell: Annotated[float, Query(ge=1e-6, le=360)]) -> Response:
    """Give the map one mark for each square of about ``cell`` degrees in its view that has stations."""
    west, south, east, north = box = parse_box(view)
    width = east - west if east >= west else east - west + 360
    # The squares must not be too many, neither over the view's area nor along one side of a thin view.
    cell = max(
        cell,
        float(np.sqrt(width * (north - south) / _MOST_SQUARES)),
        (north - south) / _MOST_SQUARES,
        abs(east - west) / _MOST_SQUARES,
    )
    with site.reading() as reader:
        known = site.stations.directory(reader)
    return JSONResponse([mark.as_dict() for mark in known.marks(known.within(known.matching(wanted), box), cell)])


def _downloadable_versions(reader: Reader, names: Sequence[str]) -> dict[tuple[str, int], GridOffer]:
    """Return the offer of each model that may be downloaded, by the model's own name and version."""
    catalogue, versions = catalogue_of(reader), {}
    for name in filter(catalogue.versions, names):
        model = catalogue.on_record(name)
        if not model.withdrawal and why_not_downloadable(model) is None:
            name_in_address = f"{model.name}@{model.version}" if "@" in name else model.name
            versions[model.name, model.version] = offer_of(model, name_in_address)
    return versions


@router.get("/models")
def models_page(request: Request, site: Served) -> Response:
    """Show every version of every model."""
    with site.reading() as reader:
        records = list(list_models(reader, all_versions=True))
        stored = catalogue_of(reader).models.values()
        made_from = {(model.name, model.version): part_phrases(reader, model) for model in stored}
        downloads = _downloadable_versions(reader, site.settings.downloadable_models)
    models = []
    for model in records:
        coverage = f"φ {model.south:.2f}° … {model.north:.2f}°, λ {model.west:.2f}° … {model.east:.2f}°"
        models.append(ModelOnPage(**vars(model), coverage=coverage))
    return page(request, "models.html", models=models, made_from=made_from, downloads=downloads)


@router.get("/runs")
def runs_page(request: Request, site: Served, pager: Paged) -> Response:
    """Show the runs, the newest first."""
    with site.reading() as reader:
        return page(request, "runs.html", runs=pager.of(list(list_runs(reader))[::-1]), pager=pager)


@router.get("/runs/{run_id}")
def run(request: Request, site: Served, run_id: Number, pager: Paged) -> Response:
    """Show one run. Its kind says what is on the page."""
    with site.reading() as reader, refusal_as_404():
        contents = run_page(reader, run_id, pager.rows)
    pager.total = contents.total
    return page(request, "run.html", run=contents.facts[0].record, contents=contents, pager=pager)


@router.get("/datums")
def datums(request: Request, site: Served) -> Response:
    """Show the height datums with a chart of their offsets."""
    with site.reading() as reader:
        records = list(list_datums(reader))
    known = [row for row in records if row.offset is not None]
    axis = charts.with_margins([0, *(row.offset_m or 0 for row in known)], [0, *(row.margin_m for row in known)], 0.1)
    return page(request, "datums.html", datums=records, known=known, axis=axis, w0=W0)


@router.get("/api")
def about_api(request: Request) -> Response:
    """Show the routes and the limits of the JSON API."""
    return page(request, "api.html", paths=request.app.openapi()["paths"], limits=limits, base_url=request.base_url)
