"""Opens users' files. This is the one place that unpacks them, decodes them and splits them into lines.

``open_bytes`` gives a file's bytes, and ``preview`` the start of its text, to tell the format by. ``read_text`` and
``read_lines`` give all of the text, and ``stream_text`` gives it piece by piece.
"""

import codecs
import gzip
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from registry.errors import InputError
from registry.formats.text import archives, code_pages, limits
from registry.formats.text.file_rows import Origin
from registry.messages import note_use

HEAD_BYTES = 262_144
"""A file's format is told from this many bytes at its start."""

_BLOCK_SIZE = 2**20
_LONGEST_CHARACTER = 4
"""No encoding takes more than this many bytes for a character."""

_GZIP_SIGNATURE = b"\x1f\x8b"
# This matches the start of "https://…" and "s3://…", and of GDAL's virtual paths such as "/vsicurl/…".
_REMOTE_PATH = re.compile(r"[a-z][a-z0-9+]+:[/\\]|[/\\]vsi", re.IGNORECASE)

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UTF_16_SAMPLE_BYTES = 200
_UTF_16_SHARE_OF_ZEROS = 0.8

_BYTE_ORDER_MARK = "\ufeff"
_NO_BREAK_SPACE = "\xa0"
_DOS_END_OF_FILE = "\x1a"
# This finds a control code other than white space and the end-of-file mark of DOS.
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


@contextmanager
def open_bytes(path: Path, *, unpack: bool = True) -> Iterator[IO[bytes]]:
    """Open a local file, and unpack it if it is gzipped or is a zip archive of one file.

    A failure to read it, also inside the ``with`` block, becomes an InputError that names the file.
    """
    if _REMOTE_PATH.match(str(path)) and not path.exists():
        raise InputError(f"{path}: only local files are read. Download it first.")
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is a folder, a pipe or a device, not a file.")
        with path.open("rb") as stream:
            unpacked = _open_packed_content(path, stream) if unpack else None
            if unpacked is None:
                stream.seek(0)
                yield stream
            else:
                with unpacked:
                    yield unpacked
    except (gzip.BadGzipFile, zipfile.BadZipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the zip or gzip file is damaged or cut short ({error}).") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from None


def _open_packed_content(path: Path, stream: io.BufferedReader) -> IO[bytes] | None:
    """Open what a gzip or zip file holds. Return None for a file that is to be read as it is."""
    start = stream.peek(len(archives.ZIP_SIGNATURE))
    if start.startswith(_GZIP_SIGNATURE):
        return cast(IO[bytes], gzip.open(stream))
    if start.startswith(archives.ZIP_SIGNATURE):
        return archives.open_only_member(path, stream)
    return None


def is_packed(stream: IO[bytes]) -> bool:
    """Return whether ``open_bytes`` unpacks this stream, whose bytes then differ from those on the disk."""
    return isinstance(stream, gzip.GzipFile | zipfile.ZipExtFile)


def sha256_of(path: Path) -> str:
    """Return the SHA-256 digest, in hexadecimal, of the file as it is on the disk. It is not unpacked."""
    digest = hashlib.sha256()
    with open_bytes(path, unpack=False) as stream:
        while block := stream.read(_BLOCK_SIZE):
            digest.update(block)
    return digest.hexdigest()


def head_of(path: Path) -> bytes:
    """Return the first bytes of the unpacked file, which are enough to tell its format by."""
    with open_bytes(path) as stream:
        return stream.read(HEAD_BYTES)


def enforce_size(path: Path, limit: int) -> None:
    """Refuse a file that unpacks to more than ``limit`` bytes. None of it is kept in memory while it is measured."""
    with open_bytes(path) as stream:
        size = _unpacked_size(stream, limit) if is_packed(stream) else path.stat().st_size
    limits.enforce(path, size, limit, "bytes unpacked")


def _unpacked_size(stream: IO[bytes], limit: int) -> int:
    """Count the bytes of a stream, and stop as soon as there are more than ``limit``."""
    size = 0
    while size <= limit:
        block = stream.read(4 * _BLOCK_SIZE)
        if not block:
            break
        size += len(block)
    return size


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zero bytes of UTF-16, show. Return None if neither does."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even_bytes = head[0:_UTF_16_SAMPLE_BYTES:2]
    odd_bytes = head[1:_UTF_16_SAMPLE_BYTES:2]
    if _is_latin_utf_16(high_bytes=odd_bytes, low_bytes=even_bytes):
        return "utf-16-le"
    if _is_latin_utf_16(high_bytes=even_bytes, low_bytes=odd_bytes):
        return "utf-16-be"
    return None


def _is_latin_utf_16(high_bytes: bytes, low_bytes: bytes) -> bool:
    """Latin text in UTF-16 has a zero in most of its high bytes, and in none of its low bytes."""
    return high_bytes.count(0) > _UTF_16_SHARE_OF_ZEROS * len(high_bytes) and 0 not in low_bytes


def _with_plain_white_space(text: str) -> str:
    """Make every line end a newline, and replace the no-break spaces of text that was copied from a web page."""
    with_newlines = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return with_newlines.replace(_NO_BREAK_SPACE, " ")


def preview(head: bytes) -> str:
    """Return the start of a file as text that is good enough to tell its format by. This never fails."""
    encoding = marked_encoding(head)
    text = head.decode(encoding, errors="replace") if encoding else code_pages.decode_leniently(head)
    return _with_plain_white_space(text)


def read_text(origin: Origin, encoding: str | None = None) -> str:
    """Return the whole file, with newlines as line ends. A file that is empty, too large or not text is refused.

    An encoding that the file itself marks outranks ``encoding``, which is the one that the user names.
    """
    enforce_size(origin.file, limits.TEXT_BYTES)
    return _whole_text(origin, encoding)


def read_lines(origin: Origin, encoding: str | None = None) -> list[str]:
    """Return the lines of the text that ``read_text`` gives. Too many lines, or a line too long, are refused too."""
    _enforce_line_limits(origin.file)
    lines = _whole_text(origin, encoding).split("\n")
    limits.enforce(origin.file, max(map(len, lines)), limits.LINE_LENGTH, "characters in a line")
    return lines


def _whole_text(origin: Origin, encoding: str | None) -> str:
    text = _with_plain_white_space(_decode_file(origin, encoding))
    text = text.replace(_BYTE_ORDER_MARK, "").rstrip(_DOS_END_OF_FILE)
    if control := _CONTROL_CHARACTER.search(text):
        line = code_pages.line_number_at(text, control.start())
        raise origin.refuse(line, f"control character {control[0]!r}: this is not a text file, or it is damaged.")
    if not text or text.isspace():
        raise origin.refuse(0, "the file is empty.")
    return text


def _decode_file(origin: Origin, encoding: str | None) -> str:
    with open_bytes(origin.file) as stream:
        data = stream.read()
    marked = marked_encoding(data)
    if encoding and not marked:
        note_use("--encoding")
    return code_pages.decode(origin, data, marked or encoding)


def _enforce_line_limits(path: Path) -> None:
    """Refuse too many bytes or lines, or a line that is far too long, before the file is in memory."""
    size = line_feeds = carriage_returns = bytes_with_no_line_end = 0
    with open_bytes(path) as stream:
        while block := stream.read(_BLOCK_SIZE):
            size += len(block)
            line_feeds += block.count(b"\n")
            carriage_returns += block.count(b"\r")
            if b"\n" in block or b"\r" in block:
                bytes_with_no_line_end = 0
            else:
                bytes_with_no_line_end += len(block)
            # The files of old Macs end their lines with a carriage return alone.
            line_count = line_feeds if line_feeds else carriage_returns
            fewest_characters = bytes_with_no_line_end // _LONGEST_CHARACTER
            limits.enforce(path, size, limits.TEXT_BYTES, "bytes unpacked")
            limits.enforce(path, line_count, limits.ROWS, "lines")
            limits.enforce(path, fewest_characters, limits.LINE_LENGTH, "characters in a line")


class TextStream:
    """Reads a text file that may be too large to hold: its header line by line, and then its numbers in blocks."""

    def __init__(self, origin: Origin, stream: IO[bytes], marked: str | None) -> None:
        """Read ``stream`` in the encoding that the file marks, if ``marked`` names one."""
        self.origin = origin
        self.line = 0
        """This is the number of the last line that has been read."""
        self._characters_read = 0
        self._encoding_is_known = bool(marked)
        # Latin-1 keeps every byte as it is, so a line of prose can be decoded again once it has been seen.
        self._text = io.TextIOWrapper(stream, marked or "latin-1", errors="replace")

    def lines(self) -> Iterator[str]:
        """Yield each line without its end. A later call goes on where the last one stopped."""
        path = self.origin.file
        # Reading a little more than the limit shows that a line is too long, without holding all of it.
        while line := self._text.readline(limits.LINE_LENGTH + 2):
            self._count(line)
            self.line += 1
            limits.enforce(path, len(line) - 1, limits.LINE_LENGTH, "characters in a line")
            limits.enforce(path, self.line, limits.ROWS, "lines")
            if not self._encoding_is_known and not line.isascii():
                line = code_pages.decode_leniently(line.encode("latin-1"))
            yield line.replace(_NO_BREAK_SPACE, " ").rstrip("\n" + _DOS_END_OF_FILE)

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Yield the rest of the file in blocks that end between words, each after the number of its first line."""
        left_over = ""
        while text := self._text.read(_BLOCK_SIZE):
            self._count(text)
            end = _end_of_whole_words(text)
            if end == 0 and left_over:
                raise self.origin.refuse(self.line + 1, "this is not a list of numbers.")
            block = left_over + text[:end]
            left_over = text[end:]
            yield self.line + 1, block
            self.line += block.count("\n")
        yield self.line + 1, left_over.rstrip(_DOS_END_OF_FILE)

    def _count(self, text: str) -> None:
        self._characters_read += len(text)
        limits.enforce(self.origin.file, self._characters_read, limits.STREAM_BYTES, "bytes unpacked")


def _end_of_whole_words(text: str) -> int:
    """Return the position after the last line end, or else after the last space or tab. It is 0 if there is none."""
    if "\n" in text:
        return text.rfind("\n") + 1
    return max(text.rfind(" "), text.rfind("\t")) + 1


@contextmanager
def stream_text(origin: Origin) -> Iterator[TextStream]:
    """Open a text file that is to be read piece by piece."""
    encoding = marked_encoding(head_of(origin.file))
    origin.understood["encoding"] = encoding or "ASCII, with any prose in UTF-8 or Windows-1252"
    with open_bytes(origin.file) as stream:
        yield TextStream(origin, stream, encoding)
