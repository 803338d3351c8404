"""The pages about what the registry holds."""

from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse

from registry.formats.output import outlines
from registry.geodesy.arrays import Array
from registry.geodesy.constants import MILLIGAL, W0
from registry.services.datums.unification import list_datums
from registry.services.gravity.listing import list_gravity
from registry.services.models.catalogue import Catalogue
from registry.services.models.listing import list_models
from registry.services.publishing.directory import DirectorySearch, parse_box, station_summaries
from registry.services.publishing.releases import list_releases
from registry.services.results.comparison import comparison_overview, pairs_between, result_changes
from registry.services.results.explanation import explain_result
from registry.services.results.listing import result_history, result_records
from registry.services.results.selection import ResultSelection, select_results
from registry.services.runs.kinds import find_adjustment, list_runs, run_details
from registry.services.session import Record
from registry.services.stations.listing import position_history, station_records
from registry.services.stations.lookup import look_up_stations, stored_code
from registry.terms import ResultState, Role, Status, term
from registry.web import charts, limits
from registry.web.rendering import page
from registry.web.site import Name, Number, Served, Text, found

router = APIRouter(include_in_schema=False)

Count = Annotated[int, Query(ge=1, le=limits.LARGEST_NUMBER)]

_MOST_SQUARES = 2500  # of the map's view, each of which has at most one mark
_MOST_PLOTTED = 40


@dataclass
class Pager:
    page: int
    total: int = 0

    @property
    def rows(self) -> slice:
        return slice((self.page - 1) * limits.ROWS_ON_A_PAGE, self.page * limits.ROWS_ON_A_PAGE)

    @property
    def last(self) -> int:
        return max(1, -(-self.total // limits.ROWS_ON_A_PAGE))

    def of(self, items: Any) -> Any:
        """This page's part of them."""
        self.total = len(items)
        return items[self.rows]


async def _pager(page: Count = 1) -> Pager:
    return Pager(page)


async def _search(
    q: Text = "", role: Text = "", status: Text = "", state: Text = "", bbox: Text = ""
) -> DirectorySearch:
    """A form sends an empty text for "any"."""
    return DirectorySearch(
        q,
        term(Role, role, "role") if role else None,
        term(Status, status, "status") if status else None,
        term(ResultState, state, "state") if state else None,
        parse_box(bbox) if bbox else None,
    )


Paged = Annotated[Pager, Depends(_pager)]
Searched = Annotated[DirectorySearch, Depends(_search)]


def _bulk_of(values: Array) -> list[float]:
    """Their range, without the few far stations that would shrink a large network to a corner of the map."""
    low, first, third, high = np.percentile(values[:: len(values) // 500 + 1], [0, 25, 75, 100]).tolist()
    reach = third - first if len(values) > 100 else 360
    return [max(low, first - reach), min(high, third + reach)]


@router.get("/")
def home(request: Request, site: Served, wanted: Searched, pager: Paged) -> Response:
    with site.reading() as reader:
        known = site.stations.directory(reader)
        rows = known.matching(wanted)
        listed, current = station_summaries(reader, known, pager.of(rows)), list(list_models(reader))
    extent = [_bulk_of(known.columns[key][rows]) for key in ("longitude", "latitude") if len(rows)]
    regional = [
        row
        for row in current
        if row["east"] - row["west"] < 350 and not row["superseded_by"] and row["layout"] == "grid"
    ]
    coverage = [{key: row[key] for key in ("model", "west", "south", "east", "north")} for row in regional]
    return page(
        request, "home.html", wanted=wanted, pager=pager, stations=listed, view={"extent": extent, "coverage": coverage}
    )


@cache
def _outlines() -> bytes:
    """Each ring as steps in hundredths of a degree."""
    steps = (np.diff(np.rint(ring * 100).astype(np.int64), axis=0, prepend=0) for ring in outlines.rings())
    return bytes(JSONResponse([ring[ring.any(axis=1)].ravel().tolist() for ring in steps]).body)


@router.get("/map/outlines")
def map_outlines() -> Response:
    return Response(_outlines(), media_type="application/json", headers={"Cache-Control": "max-age=86400"})


@router.get("/map/marks")
def map_marks(site: Served, wanted: Searched, view: Text, cell: Annotated[float, Query(ge=1e-6, le=360)]) -> Response:
    west, south, east, north = box = parse_box(view)
    cell = max(
        cell,
        float(np.sqrt((east - west + 360 * (east < west)) * (north - south) / _MOST_SQUARES)),
        (north - south) / _MOST_SQUARES,
        abs(east - west) / _MOST_SQUARES,
    )
    with site.reading() as reader:
        known = site.stations.directory(reader)
    return JSONResponse(known.marks(known.within(known.matching(wanted), box), cell))


def _in_milligals(record: Record) -> Record:
    names = {"gravity_mgal": "gravity", "sigma_mgal": "sigma", "terrain_mgal": "terrain_correction"}
    return record | {name: None if record[key] is None else record[key] / MILLIGAL for name, key in names.items()}


@router.get("/stations/{code:path}")
def station(request: Request, site: Served, code: Name, version: Annotated[int | None, Query(ge=1)] = None) -> Response:
    with site.reading() as reader:
        catalogue, code = Catalogue(reader), stored_code(code)
        if not (ids := look_up_stations(reader, np.array([code], dtype=object))).all():
            raise HTTPException(404, f"There is no station {code!r}.")
        history = list(result_history(reader, code))
        shown = next((row for row in reversed(history) if version in (None, row["version"])), None)
        if version and not shown:
            raise HTTPException(404, f"{code} has no version {version}.")
        values: dict[str, Any] = {
            "station": next(station_records(reader, ids)),
            "positions": list(position_history(reader, code))[::-1],
            "observations": list(map(_in_milligals, list_gravity(reader, [code]))),
        }
        if shown:
            model = catalogue.named(f"{shown['model']}@{shown['model_version']}")
            plotted = history[-_MOST_PLOTTED:]
            values |= {
                "explained": explain_result(catalogue, shown["result"]),
                "model": next(catalogue.records([model])),
                "plotted": plotted,
                "axis": charts.with_margins([row["c_ihrf"] for row in plotted], [row["sigma"] for row in plotted], 0.1),
            }
    return page(request, "station.html", history=history[::-1], result=shown, **values)


@router.get("/models")
def models_page(request: Request, site: Served) -> Response:
    with site.reading() as reader:
        records = list(list_models(reader, all_versions=True))
    for record in records:
        record["coverage"] = "φ {south:.2f}° … {north:.2f}°, λ {west:.2f}° … {east:.2f}°".format(**record)
        record["sigma_m"], record["hybrid"] = record["sigma"], record["hybrid"] or None
    return page(request, "models.html", models=records)


@router.get("/runs")
def runs_page(request: Request, site: Served, pager: Paged) -> Response:
    with site.reading() as reader:
        return page(request, "runs.html", runs=pager.of(list(list_runs(reader))[::-1]), pager=pager)


@router.get("/runs/{run_id}")
def run(request: Request, site: Served, run_id: Number, pager: Paged) -> Response:
    with site.reading() as reader, found():
        catalogue, details = Catalogue(reader), run_details(reader, run_id)
        if adjusted := find_adjustment(catalogue, run_id):
            records = list(islice(adjusted.kind.values(catalogue, adjusted), pager.rows.start, pager.rows.stop))
            records = [row | {"adjusted": row.get("value"), "adjusted_sigma": row["sigma"]} for row in records]
            pager.total = adjusted.size(reader)
        else:
            records = list(
                result_records(catalogue, pager.of(select_results(catalogue, ResultSelection(run=run_id))["id"]))
            )
    return page(request, "run.html", run=details, records=records, pager=pager)


@router.get("/releases")
def releases_page(request: Request, site: Served) -> Response:
    with site.reading() as reader:
        return page(request, "releases.html", releases=list(list_releases(reader))[::-1])


@router.get("/releases/{name:path}")
def release(request: Request, site: Served, name: Name, pager: Paged) -> Response:
    with site.reading() as reader, found():
        catalogue, about = Catalogue(reader), next(list_releases(reader, name))
        records = list(
            result_records(catalogue, pager.of(select_results(catalogue, ResultSelection(release=name))["id"]))
        )
    return page(request, "release.html", release=about, records=records, pager=pager)


@router.get("/difference")
async def difference(request: Request, site: Served, first: Text, second: Text, pager: Paged) -> Response:
    def compared() -> tuple[Record, list[Record]]:
        with site.reading() as reader:
            with found():
                pairs = pairs_between(reader, first, second)
            pager.total = len(pairs.station_ids)
            return comparison_overview(reader, pairs), list(result_changes(reader, pairs.only(pager.rows)))

    summary, records = await site.comparing.run(compared)
    return page(request, "difference.html", first=first, second=second, summary=summary, records=records, pager=pager)


@router.get("/datums")
def datums(request: Request, site: Served) -> Response:
    with site.reading() as reader:
        records = list(list_datums(Catalogue(reader)))
    known = [row for row in records if row["offset"] is not None]
    axis = charts.with_margins([0, *(row["offset_m"] for row in known)], [0, *(row["margin_m"] for row in known)], 0.1)
    return page(request, "datums.html", datums=records, known=known, axis=axis, w0=W0)


@router.get("/api")
def about_api(request: Request) -> Response:
    return page(request, "api.html", paths=request.app.openapi()["paths"], limits=limits)
