"""Serves the scripts, styles and images that come with the package."""

from functools import cache
from hashlib import sha256
from importlib.resources import files
from pathlib import PurePath

from fastapi import APIRouter, HTTPException, Request, Response

from registry.web.answers import FOR_GOOD

router = APIRouter(include_in_schema=False)

MEDIA_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
"""We do not ask the system for these. Some Windows machines call a script plain text, and a browser then refuses it."""

_SHORTEST_DIGEST = 8


@cache
def _contents() -> dict[str, bytes]:
    """Return the content of each file by its name."""
    found = files(__package__).joinpath("static").iterdir()
    return {file.name: file.read_bytes() for file in found if PurePath(file.name).suffix in MEDIA_TYPES}


@router.get("/static/{name}")
async def static_file(request: Request, name: str) -> Response:
    """Give one file. A client may keep it for good if ``v`` in its address is the start of its SHA-256."""
    content = _contents().get(name)
    if content is None:
        raise HTTPException(404)
    named = request.query_params.get("v", "")
    names_this_content = len(named) >= _SHORTEST_DIGEST and sha256(content).hexdigest().startswith(named)
    headers = {"Cache-Control": FOR_GOOD} if names_this_content else None
    return Response(content, headers=headers, media_type=MEDIA_TYPES[PurePath(name).suffix])
