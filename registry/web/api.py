"""The JSON API. Its routes, parameters and keys are kept from release to release."""

from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from registry.errors import RegistryError
from registry.formats.output import writers
from registry.records.audit import Health
from registry.records.datums import Datum
from registry.records.findings import Finding
from registry.records.models import StoredModel
from registry.records.pages import Publication
from registry.records.policy import PolicyRule
from registry.records.publishing import Release
from registry.records.results import Result, ResultChange
from registry.records.runs import Run
from registry.records.stations import Solution
from registry.records.trails import CalculatedPoint, ResultStep
from registry.records.unification import DatumOffset
from registry.services.audit.administration import registry_identity
from registry.services.computing.point_calculation import calculate_with_model, calculate_with_own_values
from registry.services.computing.policy import policy_records
from registry.services.computing.run_options import RunOptions
from registry.services.datums.listing import offset_records
from registry.services.datums.unification import list_datums, select_unification
from registry.services.models.declarations import Declaration
from registry.services.models.listing import list_models
from registry.services.models.workload import MOST_POINTS_OF_A_VISITOR
from registry.services.publishing.directory import DirectoryCache, DirectorySearch, parse_box
from registry.services.publishing.releases import list_releases
from registry.services.publishing.report_findings import page_of_findings
from registry.services.publishing.station_list import station_summaries
from registry.services.results.comparison import is_slow_to_split, pairs_between, result_changes
from registry.services.results.explanation import explain_result
from registry.services.results.listing import result_records
from registry.services.results.selection import ResultSelection, select_results
from registry.services.results.station_blocks import results_in_memory, results_of_block
from registry.services.runs.kinds import list_runs
from registry.services.stations.solutions import list_solutions
from registry.terms import ModelKind, ResultState, Role, Status
from registry.web import limits, schemas
from registry.web.api_paging import Paged
from registry.web.downloads import GEOJSON, FileFormat, release_file
from registry.web.editions import edition_of
from registry.web.language_codes import Language
from registry.web.site import Name, Number, Served, Text, refusal_as_404

PREFIX = "/api/v1"

_PROBLEMS: dict[int | str, dict[str, Any]] = {
    status: {"model": schemas.Problem, "description": text}
    for status, text in {404: "There is no such thing.", 422: "A parameter is wrong, or past a limit."}.items()
}
router = APIRouter(prefix=PREFIX, responses=_PROBLEMS)
health_router = APIRouter(include_in_schema=False)

Maybe = Annotated[str | None, Query(min_length=1, max_length=limits.TEXT_LENGTH)]
RunNumber = Annotated[int | None, Query(ge=1, le=limits.LARGEST_NUMBER)]
AsOf = Annotated[str | None, Query(max_length=40, description="The registry as it stood then: 2024-11-18T15:30Z.")]


class GeoJSON(JSONResponse):
    """A response with the media type of GeoJSON."""

    media_type = GEOJSON


@router.get("/health", response_model=schemas.schema_of(Health))
@health_router.get("/health")
def health(site: Served) -> Response:
    """Say whether the registry can be read, with the digest of all that it holds."""
    with site.reading() as reader:
        return JSONResponse(registry_identity(reader).as_dict())


@router.get("/stations", response_model=schemas.FeatureCollection, response_class=GeoJSON)
async def list_stations(
    site: Served,
    paging: Paged,
    bbox: Annotated[Maybe, Query(description="WEST,SOUTH,EAST,NORTH in degrees.")] = None,
    q: Annotated[Text, Query(description="Part of a code, name, DOMES number or country.")] = "",
    role: Role | None = None,
    status: Status | None = None,
    result_state: ResultState | None = None,
    publication: Publication | None = None,
    as_of: AsOf = None,
) -> Response:
    """List stations as GeoJSON in order of code. A station's value is published_c_ihrf; c_ihrf can be a mere trial."""
    wanted = DirectorySearch(q, role, status, result_state, parse_box(bbox) if bbox else None, publication)

    def listed(directories: DirectoryCache) -> Response:
        with site.reading(as_of) as reader:
            known = directories.directory(reader)
            rows = known.matching(wanted)
            stations = station_summaries(reader, known, rows[paging.rows])
        features = [writers.as_feature(station.as_dict()) for station in stations]
        return GeoJSON({"type": "FeatureCollection", "features": features, **paging.about(len(rows))})

    if as_of is None:
        return await run_in_threadpool(listed, site.stations)
    return await site.comparing.run(lambda: listed(site.past_stations))


@router.get("/results", response_model=schemas.page_of(Result))
async def list_results(
    site: Served,
    paging: Paged,
    station: Maybe = None,
    model: Maybe = None,
    run: RunNumber = None,
    release: Maybe = None,
    all_versions: bool = False,
    as_of: AsOf = None,
) -> Response:
    """List each station's newest result on each line of models, or all versions. See each one's standing."""
    code = station if (model, run, release, as_of) == (None, None, None, None) else None
    edition = edition_of(paging.request)
    if code and edition and (kept := results_in_memory(edition.memory, code, all_versions=all_versions)):
        return paging.of_all(kept)

    def listed() -> Response:
        with site.reading(as_of) as reader, refusal_as_404():
            if code and (results := results_of_block(reader, code, all_versions=all_versions)):
                return paging.of_all(results)
            selection = ResultSelection([station] if station else (), model, run, release, all_versions)
            ids = select_results(reader, selection)["id"]
            return paging.page(result_records(reader, ids[paging.rows]), len(ids))

    return await run_in_threadpool(listed)


@router.get("/results/{result}/trail", response_model=schemas.list_of(ResultStep, "Step"))
def trail(site: Served, result: Number) -> Response:
    """List every step of a result, with its source."""
    with site.reading() as reader, refusal_as_404():
        return JSONResponse([step.as_dict() for step in explain_result(reader, result).steps])


@router.get("/models", name="list_models", response_model=schemas.page_of(StoredModel))
def get_models(site: Served, paging: Paged, as_of: AsOf = None) -> Response:
    """List every version of every model, with its conventions and coverage."""
    with site.reading(as_of) as reader:
        return paging.of_all(list_models(reader, all_versions=True))


@router.get("/solutions", name="list_solutions", response_model=schemas.page_of(Solution))
def get_solutions(site: Served, paging: Paged, as_of: AsOf = None) -> Response:
    """List the coordinate solutions, with their frames and epochs. Those that were withdrawn are listed too."""
    with site.reading(as_of) as reader:
        return paging.of_all(list_solutions(reader))


@router.get("/runs", name="list_runs", response_model=schemas.page_of(Run))
def get_runs(site: Served, paging: Paged, as_of: AsOf = None) -> Response:
    """List the runs of all kinds, with their options."""
    with site.reading(as_of) as reader:
        return paging.of_all(list_runs(reader))


@router.get("/policy", response_model=schemas.page_of(PolicyRule))
def policy(site: Served, paging: Paged, as_of: AsOf = None) -> Response:
    """List the policy's assignments of models, each with the settings that all share. With no policy there are none."""
    with site.reading(as_of) as reader:
        return paging.of_all(policy_records(reader))


@router.get("/releases", name="list_releases", response_model=schemas.page_of(Release))
def get_releases(site: Served, paging: Paged, as_of: AsOf = None) -> Response:
    """List the releases, with their digests. For the results of one, see /results."""
    with site.reading(as_of) as reader:
        return paging.of_all(list_releases(reader))


@router.get("/releases/{name:path}/findings", response_model=schemas.page_of(Finding))
def findings(site: Served, paging: Paged, name: Name, as_of: AsOf = None) -> Response:
    """List what the check found when a release was made. A release whose basis is null was made with no check."""
    with site.reading(as_of) as reader, refusal_as_404():
        return paging.page(*page_of_findings(reader, name, paging.rows))


@router.get("/releases/{name:path}/download", response_class=Response)
async def download(
    site: Served,
    name: Name,
    format: FileFormat = FileFormat.CSV,
    trails: bool = False,
    language: Annotated[Language | None, Query(description="Of the report, if not English.")] = None,
    as_of: AsOf = None,
) -> Response:
    """Download a release's results or their trails, with units and conventions. The format html is its report."""
    return await release_file(site, name, format, trails=trails, language=language, as_of=as_of)


@router.get("/releases/{name:path}/download.{ending}", response_class=Response)
async def download_by_ending(
    site: Served, name: Name, ending: FileFormat, trails: bool = False, as_of: AsOf = None
) -> Response:
    """Download the same under an address that ends like the file, from which GDAL and QGIS tell its format."""
    return await release_file(site, name, ending, trails=trails, as_of=as_of)


@router.get("/diff", response_model=schemas.page_of(ResultChange))
async def diff(site: Served, paging: Paged, first: Text, second: Text, station: Maybe = None) -> Response:
    """List the second release or run minus the first, with each change split by its cause."""

    def compared() -> Response:
        with site.reading() as reader:
            with refusal_as_404():
                pairs = pairs_between(reader, first, second, [station] if station else ())
            if is_slow_to_split(reader, pairs.only(paging.rows)):
                paging.limit = min(paging.limit, MOST_POINTS_OF_A_VISITOR)
            return paging.page(result_changes(reader, pairs.only(paging.rows)), len(pairs.station_ids))

    return await site.comparing.run(compared)


@router.get("/datums", name="list_datums", response_model=schemas.page_of(Datum))
def get_datums(site: Served, paging: Paged, as_of: AsOf = None) -> Response:
    """List the height datums, each with its newest offset from the IHRS."""
    with site.reading(as_of) as reader:
        return paging.of_all(list_datums(reader))


@router.get("/datums/offsets", response_model=schemas.page_of(DatumOffset))
def offsets(site: Served, paging: Paged, run: RunNumber = None, as_of: AsOf = None) -> Response:
    """List the offsets of the newest unification, or of that run, with its tests."""
    with site.reading(as_of) as reader, refusal_as_404():
        return paging.of_all(offset_records(reader, select_unification(reader, run)))


@router.post(
    "/calculate",
    response_model=schemas.list_of(CalculatedPoint),
    responses={413: {"description": "The body is too large."}, 429: {"description": "Too many batches are waiting."}},
)
async def calculate(site: Served, batch: schemas.Batch) -> Response:
    """Calculate geopotential numbers at points, from a stored model or their own ζ or N. Nothing is stored."""
    if (batch.model is None) == (batch.conventions is None):
        raise RegistryError("Give a model, or else the conventions of the points' own values.")
    names = [name for name in schemas.Point.model_fields if name != "station"]
    given = {name: np.array([getattr(point, name) for point in batch.points], dtype=np.float64) for name in names}
    options = RunOptions(batch.method, batch.interpolation, epoch=batch.epoch, max_degree=batch.max_degree)

    def computed() -> Response:
        if batch.conventions:
            stated = batch.conventions.model_dump(exclude={"kind"})
            declared = Declaration(ModelKind(batch.conventions.kind), **stated)
            records = calculate_with_own_values(given, declared, options, batch.position_tide_system)
        else:
            with site.reading() as reader:
                records = calculate_with_model(reader, batch.model or "", given, options, batch.position_tide_system)
        for point, record in zip(batch.points, records, strict=True):
            record.station = point.station
            if not batch.trails:
                record.steps = None
        return JSONResponse([record.as_dict() for record in records])

    return await site.computing.run(computed)
