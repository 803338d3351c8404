"""A route's whole answer, and how it is sent: compressed, in part, as its headers alone, or as "not modified".

The rules are those of RFC 9110, "HTTP Semantics", sections 8.8.3, 13 and 14.
"""

import gzip
import io
import re
from dataclasses import dataclass
from typing import IO

import anyio
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import Scope, Send

FOR_GOOD = "public, max-age=31536000, immutable"
"""The Cache-Control of an address that names its own content, and so never needs to be asked for again."""

RawHeaders = list[tuple[bytes, bytes]]

_LEAST_TO_COMPRESS = 500
_MOST_TO_COMPRESS_AT_ONCE = 2**17
"""More bytes than this are compressed in a thread, so that other requests go on meanwhile."""
_PIECE_BYTES = 2**18
_ONE_RANGE = re.compile(r"bytes=(\d{0,18})-(\d{0,18})", re.ASCII | re.IGNORECASE)
_GZIP_OFFER = re.compile(r"(?:^|,)\s*gzip\s*(?:;\s*q=(?P<weight>[01](?:\.\d*)?))?\s*(?:,|$)", re.IGNORECASE)


@dataclass
class Answer:
    """Holds what a route has answered. The body is in memory, or it is the rest of an open file."""

    status: int
    headers: RawHeaders
    body: bytes | IO[bytes]
    tag: str | None = None
    """This names the body's very bytes. Only a successful answer to a GET has one."""
    _compressed: bytes | None = None

    async def send_to(self, scope: Scope, send: Send) -> None:
        """Send as much of the answer as the request asks for. A file is closed afterwards."""
        asked, headers = Headers(scope=scope), MutableHeaders(raw=list(self.headers))
        body, tag = self.body, self.tag
        # A download is never compressed, so that a program that reads it in parts is told its true length.
        if isinstance(body, bytes) and len(body) >= _LEAST_TO_COMPRESS:
            headers.add_vary_header("Accept-Encoding")
            if "range" not in asked and _accepts_gzip(asked):
                body, tag = await self._compress(body), tag and f"{tag}-gzip"
                headers["Content-Encoding"] = "gzip"

        with io.BytesIO(body) if isinstance(body, bytes) else body as stream:
            start = stream.tell()
            status, part = self.status, range(stream.seek(0, io.SEEK_END) - start)
            if tag is not None:
                headers["ETag"], headers["Accept-Ranges"] = f'"{tag}"', "bytes"
                status, part = _status_and_part(scope["method"], asked, headers, len(part))
            if status != 304:
                headers["Content-Length"] = str(len(part))
            await send({"type": "http.response.start", "status": status, "headers": headers.raw})
            stream.seek(start + part.start)
            await _send_body(send, stream, 0 if scope["method"] == "HEAD" else len(part))

    async def _compress(self, body: bytes) -> bytes:
        def compressed() -> bytes:
            return gzip.compress(body, compresslevel=3, mtime=0)  # With no time in it, every worker makes the same.

        if self._compressed is None:
            is_small = len(body) <= _MOST_TO_COMPRESS_AT_ONCE
            self._compressed = compressed() if is_small else await anyio.to_thread.run_sync(compressed)
        return self._compressed


def _accepts_gzip(asked: Headers) -> bool:
    offer = _GZIP_OFFER.search(asked.get("accept-encoding", ""))
    return offer is not None and float(offer["weight"] or 1) > 0


def _status_and_part(method: str, asked: Headers, headers: MutableHeaders, size: int) -> tuple[int, range]:
    """Return the status and the bytes to send of a successful answer, and make ``headers`` agree with them."""
    tag = headers["ETag"]
    if "if-match" in asked and _tags(asked, "if-match").isdisjoint(("*", tag)):
        return _refusal(412, headers)
    # A proxy that compresses an answer puts W/ before its tag.
    if not _tags(asked, "if-none-match").isdisjoint(("*", tag, f"W/{tag}")):
        for name in ("Content-Type", "Content-Length", "Content-Encoding"):
            del headers[name]
        return 304, range(0)
    wants_part = method == "GET" and asked.get("if-range", tag) == tag
    part = _wanted_part(asked.get("range", ""), size) if wants_part else None
    if part is None:
        return 200, range(size)
    if not part:
        headers["Content-Range"] = f"bytes */{size}"
        return _refusal(416, headers)
    headers["Content-Range"] = f"bytes {part.start}-{part.stop - 1}/{size}"
    return 206, part


def _refusal(status: int, headers: MutableHeaders) -> tuple[int, range]:
    for name in ("Content-Encoding", "Content-Disposition", "Cache-Control"):
        del headers[name]
    return status, range(0)


def _tags(asked: Headers, name: str) -> set[str]:
    return {tag.strip() for line in asked.getlist(name) for tag in line.split(",")}


def _wanted_part(header: str, size: int) -> range | None:
    """Return the bytes that a Range header names. Several ranges or a malformed one give None, which means all."""
    match = _ONE_RANGE.fullmatch(header.strip())
    if not match or not any(match.groups()):
        return None
    first, last = match.groups()
    if not first:  # The header names the last so many bytes.
        return range(max(0, size - int(last)), size)
    if not last:
        return range(int(first), size)
    return range(int(first), min(int(last) + 1, size)) if int(first) <= int(last) else None


async def _send_body(send: Send, stream: IO[bytes], size: int) -> None:
    while size > _PIECE_BYTES:
        await send({"type": "http.response.body", "body": stream.read(_PIECE_BYTES), "more_body": True})
        await anyio.lowlevel.checkpoint()  # A quick client must not keep the others waiting.
        size -= _PIECE_BYTES
    await send({"type": "http.response.body", "body": stream.read(size)})
