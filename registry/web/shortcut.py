"""Answers the commonest question of programs, which is for one station's results, without going to its route.

The results are in memory already, so FastAPI's search for the route and its check of the parameters would be a third
of the work. Only the plainest form of the question is taken here. The route answers every other, and words all errors.
"""

from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from registry.services.results.station_blocks import results_in_memory
from registry.web import api, limits
from registry.web.api_paging import Paging
from registry.web.editions import edition_of
from registry.web.proxying import path_within_service

_PATH = f"{api.PREFIX}/results"


class Shortcut:
    """Stands between the cache of answers and the routes."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer one request, or pass it on to the application."""
        is_for_results = scope["type"] == "http" and path_within_service(scope) == _PATH
        response = _from_memory(Request(scope)) if is_for_results else None
        await (response or self.app)(scope, receive, send)


def _from_memory(request: Request) -> Response | None:
    asked, edition = dict(request.query_params), edition_of(request)
    code, all_versions = asked.pop("station", ""), asked.pop("all_versions", "false")
    if edition is None or asked or all_versions not in ("true", "false") or len(code) > limits.TEXT_LENGTH:
        return None
    results = results_in_memory(edition.memory, code, all_versions=all_versions == "true")
    return None if results is None else Paging(request, 0, limits.USUAL_PAGE_SIZE).of_all(results)
