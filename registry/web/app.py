"""Puts the web application together, and words its errors."""

import logging
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, closing
from dataclasses import replace
from pathlib import Path

import anyio
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.routing import Route

from registry.errors import RegistryError, UnavailableError
from registry.services.session import Location, read_only_database
from registry.version import __version__
from registry.web import api, calculator, limits, model_download, ogc, pages, release_pages, static_files
from registry.web.caching import Caching
from registry.web.guard import Guard
from registry.web.proxying import PublicAddress, path_within_service
from registry.web.rendering import page
from registry.web.settings import Settings
from registry.web.shortcut import Shortcut
from registry.web.site import Site

log = logging.getLogger("uvicorn.error")

_ROUTERS = (
    api.router,
    api.health_router,
    pages.router,
    release_pages.router,
    calculator.router,
    static_files.router,
    model_download.router,
    ogc.router,
)

_DESCRIPTION = (
    "Stations, geopotential numbers, models, releases and datum offsets, for reading. Values are in SI units and"
    f" degrees, and times in UTC. A page has at most {limits.PAGE_SIZE:,} items, a batch {limits.BATCH_POINTS:,}"
    f" points, and a body {limits.BODY_BYTES:,} bytes."
)


def _problem(request: Request, status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    """Return an error as JSON to a program, or as a page to a person."""
    detail = detail.encode(errors="replace").decode()
    if path_within_service(request.scope).startswith(ogc.PREFIX):
        return JSONResponse(ogc.error_body(status, detail), status, headers)
    if path_within_service(request.scope).startswith((f"{api.PREFIX}/", "/map/", "/health")):
        return JSONResponse({"detail": detail}, status, headers)
    response = page(request, "problem.html", status, status=status, detail=detail)
    response.headers.update(headers or {})
    return response


async def _refused(request: Request, error: Exception) -> Response:
    """Return the response for an error that a route has raised."""
    if isinstance(error, HTTPException):
        return _problem(request, error.status_code, error.detail, error.headers)
    if isinstance(error, RequestValidationError):
        # The input itself is not repeated, because it can be anything.
        faults = [f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors()[:10]]
        return _problem(request, 422, "; ".join(faults))
    if isinstance(error, UnavailableError):
        # Its message says where the database is, which only the administrator may see.
        log.error("%s", error)
        return _problem(request, 503, "The registry cannot be read just now.", {"Retry-After": "10"})
    return _problem(request, 422, str(error))


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    site: Site = app.state.site
    with closing(site.downloads):
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(limits.take_requests_in_turn)
            yield
            tasks.cancel_scope.cancel()


def _refuse_prefix_in_use(prefix: str) -> None:
    """Refuse a prefix with which one of our own addresses begins. We could not tell if a proxy has taken it away."""
    routes = [route for router in _ROUTERS for route in router.routes if isinstance(route, Route)]
    if prefix and any(route.path.startswith(f"{prefix}/") or route.path_regex.match(prefix) for route in routes):
        raise RegistryError(f"--root-path {prefix} is an address of the service itself. Choose another, such as /ihrf.")


def create(
    location: Location, title: str | None = None, settings: Settings | None = None, download_folder: Path | None = None
) -> FastAPI:
    """Return the application for a registry. A place that has no registry is refused at once.

    Workers that serve one address must share a ``download_folder``.
    """
    settings = settings or Settings()
    if title is not None:
        settings = replace(settings, title=title)
    _refuse_prefix_in_use(settings.root_path)
    site = Site(read_only_database(location), settings, download_folder)
    with site.reading() as reader:
        site.stations.directory(reader)
    app = FastAPI(
        title="IHRF registry",
        version=__version__,
        description=_DESCRIPTION,
        openapi_url=f"{api.PREFIX}/openapi.json",
        docs_url=None,  # FastAPI's pages load their scripts from other hosts
        redoc_url=None,
        redirect_slashes=False,
        lifespan=_lifespan,
    )
    app.state.site = site
    for router in _ROUTERS:
        app.include_router(router)
    for kind in (HTTPException, RequestValidationError, RegistryError):
        app.add_exception_handler(kind, _refused)
    # A request passes through these from the last to the first.
    app.add_middleware(Shortcut)
    app.add_middleware(Caching, site=site, refuse=_refused)
    if settings.allowed_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.allowed_origins,
            allow_methods=("GET", "HEAD", "POST"),
            allow_headers=("If-Match", "If-None-Match", "If-Range", "Range"),
            expose_headers=("*",),
        )
    app.add_middleware(PublicAddress, settings=settings)
    app.add_middleware(Guard)
    return app
