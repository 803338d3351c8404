"""Opens the text of a GeoJSON or a KML file as a stream, in the encoding that it has."""

import codecs
import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import IO

from registry.formats.text import code_pages, decoding
from registry.formats.text.file_rows import Origin
from registry.messages import note_use

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
"""Each call opens the same bytes again, from their start."""

_BLOCK_SIZE = 2**20


@contextmanager
def open_text(origin: Origin, open_bytes: Opener, encoding: str | None) -> Iterator[IO[str]]:
    """Open bytes as text. The encoding is the one that they mark, or ``encoding``, or UTF-8, or Windows-1252."""
    with open_bytes() as stream:
        marked = decoding.marked_encoding(stream.read(_BLOCK_SIZE))
    if encoding and not marked:
        note_use("--encoding")
        check_encoding(origin, encoding)
    encoding = marked or encoding or _unmarked_encoding(origin, open_bytes)
    origin.understood["encoding"] = encoding
    with open_bytes() as stream:
        try:
            yield io.TextIOWrapper(stream, encoding)
        except UnicodeError:
            raise origin.refuse(0, f"this is not valid {encoding}. Save the file again as UTF-8.") from None


def check_encoding(origin: Origin, encoding: str) -> None:
    """Refuse a name that is not that of an encoding."""
    code_pages.decode(origin, bytes(4), encoding)


def _unmarked_encoding(origin: Origin, open_bytes: Opener) -> str:
    """Return UTF-8, unless the first block that is not ASCII shows Windows-1252."""
    with open_bytes() as stream:
        while block := stream.read(_BLOCK_SIZE):
            if not block.isascii():
                block += stream.read(_BLOCK_SIZE)  # The first such byte may be the last of its block.
                try:
                    codecs.getincrementaldecoder("utf-8")().decode(block)
                except UnicodeError:
                    code_pages.decode(origin, block, None)
                    return origin.understood["encoding"]
                break
    return "utf-8"
