"""Opening users' files: the one place that unpacks, decodes and splits them into lines."""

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
from registry.formats.text import limits
from registry.formats.text.file_rows import Origin
from registry.messages import get_logger

log = get_logger(__name__)

HEAD_BYTES = 262_144

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF_8 = re.compile(rb"\xc3[\x81-\xbc][a-z]|\xc2\xa0")
_FOREIGN = re.compile(r"[^\x00-\x7f\xa0áéíóúñüçãõâêôàèäößÁÉÍÓÚÑÜÇÃÕÂÊÔÀºª°µ²´’“”–]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


@contextmanager
def open_bytes(path: Path, *, unpack: bool = True) -> Iterator[IO[bytes]]:
    """A local file's content, unpacked if it is gzipped or is a zip archive of one file."""
    if re.match(r"[a-z][a-z0-9+]+:[/\\]|[/\\]vsi", str(path), re.IGNORECASE) and not path.exists():
        raise InputError(f"{path}: only local files are read. Download it first.")
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is a folder, a pipe or a device, not a file.")
        with path.open("rb") as stream:
            if unpack and stream.peek(2)[:2] == b"\x1f\x8b":
                with gzip.open(stream) as unpacked:
                    yield cast(IO[bytes], unpacked)
            elif unpack and stream.peek(4)[:4] == b"PK\x03\x04" and (member := _only_member(path, stream)):
                with member:
                    yield member
            else:
                stream.seek(0)
                yield stream
    except (gzip.BadGzipFile, zipfile.BadZipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the zip or gzip file is damaged or cut short ({error}).") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from None


def _only_member(path: Path, stream: IO[bytes]) -> IO[bytes] | None:
    """An archive's one file, or its one .gfc file. None for a workbook, which is an archive too."""
    try:
        archive = zipfile.ZipFile(stream)
        names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]
        if {"[Content_Types].xml", "mimetype"} & set(names) or path.suffix.lower() == ".xlsx":
            return None
        names = [name for name in names if name.lower().endswith(".gfc")] or names
        if len(names) != 1:
            raise InputError(f"{path}: the archive holds {len(names)} files. Unpack it, and give the one to read.")
        if archive.getinfo(names[0]).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("its compression is not deflate")
        return archive.open(names[0])
    except (RuntimeError, ValueError) as error:  # also a password, or a damaged directory
        raise InputError(f"{path}: the archive cannot be unpacked ({error}). Unpack it first.") from None


def is_packed(stream: IO[bytes]) -> bool:
    return isinstance(stream, gzip.GzipFile | zipfile.ZipExtFile)


def sha256_of(path: Path) -> str:
    with open_bytes(path, unpack=False) as stream:
        digest = hashlib.sha256()
        while block := stream.read(2**20):
            digest.update(block)
    return digest.hexdigest()


def head_of(path: Path) -> bytes:
    with open_bytes(path) as stream:
        return stream.read(HEAD_BYTES)


def enforce_size(path: Path, limit: int) -> None:
    """Measure the unpacked size without keeping any of it."""
    with open_bytes(path) as stream:
        size = 0 if is_packed(stream) else path.stat().st_size
        while is_packed(stream) and size <= limit and (block := stream.read(2**22)):
            size += len(block)
    limits.enforce(path, size, limit, "bytes unpacked")


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, show."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high, low in (
        ("utf-16-le", head[1:200:2], head[0:200:2]),
        ("utf-16-be", head[:200:2], head[1:200:2]),
    ):
        if high.count(0) > 0.8 * len(high) and 0 not in low:
            return encoding
    return None


def _plain(text: str) -> str:
    """With newlines as line ends, and ordinary spaces for the unbreakable ones of text copied from a web page."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _decode_leniently(data: bytes) -> str:
    """For prose that nothing is computed from."""
    text = data.decode("utf-8", errors="replace")
    return data.decode("cp1252", errors="replace") if "\ufffd" in text and not _UTF_8.search(data) else text


def preview(head: bytes) -> str:
    """The start of a file as text, good enough to tell its format by."""
    marked = marked_encoding(head)
    return _plain(head.decode(marked, errors="replace") if marked else _decode_leniently(head))


def decode(origin: Origin, data: bytes, encoding: str | None = None) -> str:
    """Text in ``encoding``, else in what the file marks, else UTF-8 if it is valid, else Windows-1252."""
    if encoding := marked_encoding(data) or encoding:
        candidates = [encoding]
    else:
        # Text that is UTF-8 but for one bad byte would turn into mojibake as Windows-1252.
        candidates = ["utf-8"] if _UTF_8.search(data) else ["utf-8", "cp1252", "latin-1"]
    for candidate in candidates:
        try:
            text = data.decode(candidate)
        except LookupError:
            raise InputError(f"{candidate!r} is not an encoding. Try cp1252, cp850 or mac-roman.") from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            continue
        origin.understood["encoding"] = candidate
        if candidate != candidates[0] and (odd := _FOREIGN.search(text)):
            where = origin.at(text.count("\n", 0, odd.start()) + 1)
            log.warning(f"{where}read as Windows-1252, this has a {odd[0]!r}. If that is wrong, name the --encoding.")
        return text
    raise origin.refuse(line, f"this is not valid {candidates[0]}, as the rest is. Save the file again as UTF-8.")


def _enforce_lines(path: Path) -> None:
    """Refuse too many bytes or lines, or a line that is far too long, before the file is in memory."""
    size = feeds = returns = unbroken = 0
    with open_bytes(path) as stream:
        while block := stream.read(2**20):
            feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
            unbroken = 0 if b"\n" in block or b"\r" in block else unbroken + len(block)
            limits.enforce(path, size := size + len(block), limits.TEXT_BYTES, "bytes unpacked")
            limits.enforce(path, feeds or returns, limits.ROWS, "lines")
            limits.enforce(path, unbroken // 4, limits.LINE_LENGTH, "characters in a line")


def read_text(origin: Origin, encoding: str | None = None) -> str:
    """The whole file, with newlines as line ends."""
    assert origin.path is not None
    enforce_size(origin.path, limits.TEXT_BYTES)
    return _whole_text(origin, encoding)


def _whole_text(origin: Origin, encoding: str | None) -> str:
    assert origin.path is not None
    with open_bytes(origin.path) as stream:
        text = decode(origin, stream.read(), encoding)
    text = _plain(text).replace("\ufeff", "").rstrip("\x1a")
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise origin.refuse(line, f"control character {found[0]!r}: this is not a text file, or it is damaged.")
    if not text or text.isspace():
        raise origin.refuse(0, "the file is empty.")
    return text


def read_lines(origin: Origin, encoding: str | None = None) -> list[str]:
    assert origin.path is not None
    _enforce_lines(origin.path)
    lines = _whole_text(origin, encoding).split("\n")
    limits.enforce(origin.path, max(map(len, lines)), limits.LINE_LENGTH, "characters in a line")
    return lines


class TextStream:
    """A text file that may be too large to hold: read line by line, and then in blocks."""

    def __init__(self, origin: Origin, stream: IO[bytes], marked: str | None) -> None:
        self.origin, self.line, self._size, self._marked = origin, 0, 0, marked
        self._text = io.TextIOWrapper(stream, marked or "latin-1", errors="replace")

    def _counted(self, text: str) -> str:
        assert self.origin.path is not None
        self._size += len(text)
        limits.enforce(self.origin.path, self._size, limits.STREAM_BYTES, "bytes unpacked")
        return text

    def lines(self) -> Iterator[str]:
        """Each line without its end; ``line`` is the number of the last one given."""
        assert self.origin.path is not None
        while line := self._counted(self._text.readline(limits.LINE_LENGTH + 2)):
            self.line += 1
            limits.enforce(self.origin.path, len(line) - 1, limits.LINE_LENGTH, "characters in a line")
            limits.enforce(self.origin.path, self.line, limits.ROWS, "lines")
            if not self._marked and not line.isascii():
                line = _decode_leniently(line.encode("latin-1"))
            yield line.replace("\xa0", " ").rstrip("\n\x1a")

    def blocks(self) -> Iterator[tuple[int, str]]:
        """The rest, in blocks that end between words, each with the number of its first line."""
        rest = ""
        while block := self._counted(self._text.read(2**20)):
            cut = (block.rfind("\n") if "\n" in block else max(block.rfind(" "), block.rfind("\t"))) + 1
            if not cut and rest:
                raise self.origin.refuse(self.line + 1, "this is not a list of numbers.")
            block, rest = (rest + block[:cut], block[cut:]) if cut else ("", block)
            yield self.line + 1, block
            self.line += block.count("\n")
        yield self.line + 1, rest.rstrip("\x1a")


@contextmanager
def stream_text(origin: Origin) -> Iterator[TextStream]:
    assert origin.path is not None
    marked = marked_encoding(head_of(origin.path))
    origin.understood["encoding"] = marked or "ASCII, with any prose in UTF-8 or Windows-1252"
    with open_bytes(origin.path) as stream:
        yield TextStream(origin, stream, marked)
