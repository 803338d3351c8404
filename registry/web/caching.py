"""Stands between the server and the routes, and works out each answer only once for each state of the registry.

A route need not know of this. It sees a plain GET, and its answer may depend on the registry, the address, the header
Accept and the language. HEAD, tags, ranges and compression are added here.
"""

import io
import tempfile
from collections.abc import Awaitable, Callable
from hashlib import file_digest, sha256
from typing import IO, cast

import anyio
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from registry.errors import RegistryError
from registry.web import languages
from registry.web.answers import FOR_GOOD, Answer
from registry.web.editions import EDITION_KEY, Edition
from registry.web.proxying import path_within_service
from registry.web.site import Site

_NEVER_KEPT = ("/health", "/api/v1/health", "/static/")
"""A check of health must reach the registry itself, and static files are served even when that cannot be read."""
_HIDDEN_FROM_ROUTES = (b"range", b"if-range", b"if-match", b"if-none-match", b"if-modified-since", b"accept-encoding")
_HEADERS_IN_KEY = {"", "accept", "accept-language", "cookie"}
_TAG_LENGTH = 24


class Caching:
    """Answers a GET or a HEAD from what is kept, if the registry has not changed since. ``refuse`` words an error."""

    def __init__(self, app: ASGIApp, site: Site, refuse: Callable[[Request, Exception], Awaitable[Response]]) -> None:
        self.app, self._site, self._refuse = app, site, refuse

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer one request."""
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        if scope["method"] not in ("GET", "HEAD"):
            answer = await _ask(self.app, scope, receive)
        elif path_within_service(scope).startswith(_NEVER_KEPT):
            answer = await _ask(self.app, _as_plain_get(scope), receive, mark="")
        else:
            try:
                edition = await self._site.editions.now()
            except RegistryError as error:
                answer = await _ask(await self._refuse(Request(scope), error), _as_plain_get(scope), receive)
            else:
                answer = await self._answer(edition, scope, receive)
        if answer is not None:
            await answer.send_to(scope, send)

    async def _answer(self, edition: Edition, scope: Scope, receive: Receive) -> Answer | None:
        """Return the answer that is kept, or wait for one that is being worked out, or else work it out."""
        key = _key(edition, Request(scope))
        if key in edition.under_way:
            await edition.under_way[key].wait()
        if answer := edition.answers.get(key) or self._site.downloads.find(key):
            return answer
        ready = edition.under_way[key] = anyio.Event()
        try:
            return await self._work_out(edition, key, {**_as_plain_get(scope), EDITION_KEY: edition}, receive)
        finally:
            edition.under_way.pop(key, None)
            ready.set()

    async def _work_out(self, edition: Edition, key: str, scope: Scope, receive: Receive) -> Answer | None:
        answer = await _ask(self.app, scope, receive, edition.mark)
        # If the route has read a later state, the edition has changed, and the answer must not be kept under this key.
        if answer is None or not _may_be_kept(answer) or self._site.editions.latest is not edition:
            return answer
        if isinstance(answer.body, bytes):
            edition.answers.put(key, answer, len(key) + 2 * len(answer.body))  # This leaves room for it compressed.
            return answer
        _name_the_edition(answer, Request(scope), edition)
        await anyio.to_thread.run_sync(self._site.downloads.keep, key, answer, answer.body)
        shared = self._site.downloads.find(key)
        if shared is None:
            return answer
        answer.body.close()
        return shared


def _key(edition: Edition, request: Request) -> str:
    """Return all that an answer may depend on, apart from the program and its options."""
    scope, headers = request.scope, request.headers
    address = (scope["scheme"], headers.get("host"), scope["path"], scope["query_string"])
    return ascii((edition.state, address, headers.get("accept"), languages.of_request(request)))


def _may_be_kept(answer: Answer) -> bool:
    headers = Headers(raw=answer.headers)
    depends_on = {name.strip().lower() for name in headers.get("vary", "").split(",")}
    return answer.status == 200 and depends_on <= _HEADERS_IN_KEY and "no-store" not in headers.get("cache-control", "")


def _name_the_edition(answer: Answer, request: Request, edition: Edition) -> None:
    """Let a client keep a download for good if its address names this edition, and otherwise tell it that address.

    The plain address cannot be kept so. A release can be withdrawn, and its file says which results are superseded.
    """
    headers = MutableHeaders(raw=answer.headers)
    if request.query_params.get("v") == edition.mark:
        headers["Cache-Control"] = FOR_GOOD
    else:
        headers["Content-Location"] = "?" + request.url.include_query_params(v=edition.mark).query


def _as_plain_get(scope: Scope) -> Scope:
    headers = [(name, value) for name, value in scope["headers"] if name not in _HIDDEN_FROM_ROUTES]
    return {**scope, "method": "GET", "headers": headers}


async def _ask(app: ASGIApp, scope: Scope, receive: Receive, mark: str | None = None) -> Answer | None:
    """Return an application's whole answer, or None if it stopped because the client had left.

    With a ``mark``, a successful answer gets a tag, which is made of that mark and of the body's digest.
    """
    collector = _Collector()
    await app(scope, receive, collector.take)
    body = collector.body
    if not collector.is_whole:
        body.close()
        return None
    body.seek(0)
    answer = Answer(collector.status, collector.headers, body.getvalue() if isinstance(body, io.BytesIO) else body)
    if mark is not None and answer.status == 200:
        if isinstance(answer.body, bytes):
            digest = sha256(answer.body)
        else:
            digest = await anyio.to_thread.run_sync(file_digest, cast(io.BufferedRandom, body), sha256)
            body.seek(0)
        answer.tag = mark + digest.hexdigest()[:_TAG_LENGTH]
    return answer


class _Collector:
    """Gathers what an application sends. A download goes into a file with no name, and all else stays in memory."""

    def __init__(self) -> None:
        self.status = 0
        self.headers: list[tuple[bytes, bytes]] = []
        self.body: IO[bytes] = io.BytesIO()
        self.is_whole = False

    async def take(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.status, self.headers = message["status"], list(message["headers"])
            headers = MutableHeaders(raw=self.headers)
            if "content-disposition" in headers:
                self.body = tempfile.TemporaryFile()  # noqa: SIM115
            if headers.get("allow") == "GET":
                headers["Allow"] = "GET, HEAD"
        else:
            self.body.write(message.get("body", b""))
            self.is_whole = not message.get("more_body", False)
