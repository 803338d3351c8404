"""Sends a model as a grid for PROJ. Models have licences, so only those that the maintainer has named are sent."""

import re
from dataclasses import dataclass

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from registry.db import chain
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.output.geodetic_tiff import MEDIA_TYPE, proj_pipeline
from registry.geodesy.height_conversion import Side
from registry.services.datums.grid_export import GridRequest, build_grid, choose_nodes, heights_of_grid
from registry.services.models.catalogue import Layout, Model, catalogue_of
from registry.web.recent import Recent
from registry.web.site import Name, Served, Site

router = APIRouter(include_in_schema=False)

MOST_NODES = 10_000_000
"""A grid of this size takes some seconds to compute, and at most 40 MB to keep."""


@dataclass(frozen=True)
class _GridFile:
    name: str
    content: bytes


_files: Recent[tuple[str, int], _GridFile] = Recent(4)
"""The key is the registry's digest and the model's id."""


def why_not_downloadable(model: Model) -> str | None:
    """Return why the service makes no grid of a model, even if it is allowed to. Return None if it makes one."""
    if not model.kind.is_surface or model.layout is not Layout.GRID or model.is_hybrid:
        return f"Only the grid of a gravimetric geoid or quasigeoid can be downloaded, and {model} is not one."
    if model.row.row_count * model.row.column_count > MOST_NODES:
        return _too_large(model)
    return None


@dataclass(frozen=True)
class GridOffer:
    """Holds what the page of models says beside the link to a grid."""

    name_in_address: str
    input_tide_system: str
    heights: Side
    pipeline: str


def offer_of(model: Model, name_in_address: str) -> GridOffer:
    """Return how to use the grid of a model. The pipeline holds in the folder where the file is saved."""
    pipeline = proj_pipeline(f"./{_file_name(model)}")
    return GridOffer(name_in_address, GridRequest().position_tide_system, heights_of_grid(model), pipeline)


def _file_name(model: Model) -> str:
    plain_name = re.sub(r"[^A-Za-z0-9._-]", "_", model.name)
    return f"{plain_name}-v{model.version}-IHRS.tif"


def _too_large(model: Model) -> str:
    return f"The grid of {model} has over {MOST_NODES:,} nodes. Ask the registry's maintainer for a part of it."


def _allowed_model(site: Site, reader: Reader, name: str) -> Model:
    """Return the named model if it may be downloaded. An allowed name with no version means the one in force."""
    catalogue = catalogue_of(reader)
    allowed = [catalogue.on_record(each) for each in site.settings.downloadable_models if catalogue.versions(each)]
    model = catalogue.on_record(name) if catalogue.versions(name) else None
    if model is None or model not in allowed:
        raise HTTPException(404, "There is no model of that name to download.")
    if model.withdrawal:
        raise HTTPException(404, f"{model} was {model.withdrawal}, so it cannot be downloaded.")
    if reason := why_not_downloadable(model):
        raise RegistryError(reason)
    return model


def _built_file(reader: Reader, model: Model) -> _GridFile:
    if choose_nodes(reader, model, GridRequest()).count > MOST_NODES:  # A projected grid gets more than it has.
        raise RegistryError(_too_large(model))
    return _GridFile(_file_name(model), build_grid(reader, model, GridRequest()).encoded())


@router.get("/models/{name:path}/grid.tif")
async def download_grid(request: Request, site: Served, name: Name) -> Response:
    """Send the file that ``ihrf model export NAME`` writes."""

    def kept() -> _GridFile | None:
        with site.reading() as reader:
            return _files.kept((chain.head(reader.connection), _allowed_model(site, reader, name).id))

    def built() -> _GridFile:
        with site.reading() as reader:
            model = _allowed_model(site, reader, name)
            return _files.get((chain.head(reader.connection), model.id), lambda: _built_file(reader, model))

    file = await run_in_threadpool(kept) or await site.exporting.run(built)
    headers = {"Content-Disposition": f'attachment; filename="{file.name}"'}
    return Response(file.content, headers=headers, media_type=MEDIA_TYPE)
