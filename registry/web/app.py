"""The web application, and the server that runs it."""

import ipaddress
import logging
import socket
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager
from dataclasses import replace

import anyio
import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from registry.errors import RegistryError, UnavailableError
from registry.services.session import Location, read_only_database
from registry.version import __version__
from registry.web import api, calculator, limits, pages, release_pages
from registry.web.guard import Guard
from registry.web.proxying import PublicAddress, path_within_service
from registry.web.rendering import page
from registry.web.settings import Settings
from registry.web.site import Site

log = logging.getLogger("uvicorn.error")

_DESCRIPTION = (
    "Stations, geopotential numbers, models, releases and datum offsets, for reading. Values are in SI units and"
    f" degrees, and times in UTC. A page has at most {limits.PAGE_SIZE:,} items, a batch {limits.BATCH_POINTS:,}"
    f" points, and a body {limits.BODY_BYTES:,} bytes."
)


def _problem(request: Request, status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    """Return an error as JSON to a program, or as a page to a person."""
    detail = detail.encode(errors="replace").decode()
    if path_within_service(request.scope).startswith((f"{api.PREFIX}/", "/map/", "/health", "/ogcapi")):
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
async def _lifespan(_: FastAPI) -> AsyncIterator[None]:
    anyio.to_thread.current_default_thread_limiter().total_tokens = limits.READERS
    yield


def create(location: Location, title: str | None = None, settings: Settings | None = None) -> FastAPI:
    """Return the application for a registry. A place that has no registry is refused at once."""
    settings = settings or Settings()
    if title is not None:
        settings = replace(settings, title=title)
    site = Site(read_only_database(location), settings)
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
    for router in (api.router, pages.router, release_pages.router, calculator.router):
        app.include_router(router)
    app.get("/health", include_in_schema=False)(api.health)
    app.mount("/static", StaticFiles(packages=[(__package__, "static")]))
    for kind in (HTTPException, RequestValidationError, RegistryError):
        app.add_exception_handler(kind, _refused)
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.add_middleware(PublicAddress, settings=settings)
    app.add_middleware(Guard)
    return app


def serve(location: Location, host: str, port: int, settings: Settings, say: Callable[[str], None]) -> None:
    """Serve a registry until the process is interrupted. ``say`` is told the address."""
    app = create(location, settings=settings)
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)[0]
        listener = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        raise RegistryError(
            f"Nothing can listen at {host}, port {port} ({error}). Choose another --host or --port."
        ) from None
    with listener:
        # Without this, a small response waits 40 ms for the client's acknowledgement.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        bound, port = listener.getsockname()[:2]
        shown = f"[{bound}]" if ":" in bound else bound
        say(f"Serving {app.state.site.database} at http://{shown}:{port}/ until Ctrl+C.")
        if not ipaddress.ip_address(bound).is_loopback:
            say("Warning: there is no login, so whoever reaches this address can read the whole registry.")
        settings = uvicorn.Config(app, log_level="warning", server_header=False, timeout_graceful_shutdown=5)
        uvicorn.Server(settings).run([listener])
