"""Reads a large JSON file one value at a time, so that it is never in memory whole.

The standard library decodes each value. So the NaN that Python programs write is read, and a fault names its line.
"""

import json
import re
from collections.abc import Iterator
from typing import IO, Any

from registry.errors import InputError
from registry.formats.text import code_pages, limits
from registry.formats.text.file_rows import Origin

LONGEST_VALUE = 4_000_000
"""One feature, or one other member of the document, may have this many characters."""

_BLOCK_SIZE = 2**20
_LONGEST_TOKEN = 100
"""No number or word such as ``-Infinity`` that the end of a block could cut is longer than this."""
_SPACE = re.compile(r"[\s\ufeff\x1a]*")


class JsonStream:
    """Walks through the objects and lists of a JSON text, and decodes the values that the caller asks for."""

    def __init__(self, origin: Origin, text: IO[str]) -> None:
        self._origin = origin
        self._text = text
        self._buffer = ""
        self._position = 0
        self._lines_before = 0
        self._decode = json.JSONDecoder().raw_decode

    def peek(self) -> str:
        """Return the next character that is not white space, and stay before it. It is empty at the end."""
        while True:
            space = _SPACE.match(self._buffer, self._position)
            assert space is not None
            self._position = space.end()
            if self._position < len(self._buffer) or not self._read_more():
                return self._buffer[self._position : self._position + 1]

    def value(self) -> Any:
        """Return the next value, with everything in it."""
        self.peek()
        while True:
            try:
                value, end = self._decode(self._buffer, self._position)
            except json.JSONDecodeError as error:
                is_cut = error.pos > len(self._buffer) - _LONGEST_TOKEN or error.msg.startswith("Unterminated")
                if not (is_cut and self._read_more()):
                    raise self._refuse(error.pos, error.msg) from None
            except (ValueError, RecursionError):
                raise self._refuse(self._position, "it is nested too deeply, or a number is too long") from None
            else:
                if end < len(self._buffer) - _LONGEST_TOKEN or not self._read_more():
                    self._position = end
                    return value

    def keys(self) -> Iterator[str]:
        """Yield each key of the object that comes next. The caller reads the key's value before it asks for more."""
        for _ in self._members("{", "}"):
            if self.peek() != '"':
                raise self._refuse(self._position, "Expecting a name in double quotes")
            key = self.value()
            self._take(":")
            yield key

    def items(self) -> Iterator[Any]:
        """Yield each value of the list that comes next."""
        for _ in self._members("[", "]"):
            yield self.value()

    def finish(self) -> None:
        """Refuse anything that follows the document."""
        if self.peek():
            raise self._refuse(self._position, "Extra data")

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        if self.peek() != closing:
            yield
            while self.peek() == ",":
                self._position += 1
                yield
        self._take(closing)

    def _take(self, sign: str) -> None:
        if self.peek() != sign:
            raise self._refuse(self._position, f"Expecting {sign!r}")
        self._position += 1

    def _read_more(self) -> bool:
        """Add a block to what is not yet decoded, and return whether there was one."""
        unread = len(self._buffer) - self._position
        limits.enforce(self._origin.file, unread, LONGEST_VALUE, "characters in one feature")
        block = self._text.read(_BLOCK_SIZE)
        if block:
            self._lines_before += self._buffer.count("\n", 0, self._position)
            self._buffer = self._buffer[self._position :] + block.replace("\xa0", " ")
            self._position = 0
        return bool(block)

    def _refuse(self, position: int, cause: str) -> InputError:
        line = self._lines_before + code_pages.line_number_at(self._buffer, position)
        return self._origin.refuse(line, f"this is not valid JSON: {cause}.")
