"""Opens a workbook of any kind, and gives the cells of its sheets as text.

The content tells the kind. ``xlsx``, ``xls`` and ``ods`` each read one, and ``sheet_cells`` says how a stored value
becomes text.
"""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from registry.errors import InputError
from registry.formats.tables.raw_table import NumberedRows
from registry.formats.tables.workbooks import ods, xls, xlsx
from registry.formats.tables.workbooks.sheet_cells import Sheet as Sheet
from registry.formats.text import archives, decoding, limits
from registry.formats.text.file_rows import Origin

_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"
"""An .xls file starts with these bytes, and so do a .doc file and an .xlsx file that has a password."""

_WORKBOOK_IN_ODS = b"application/vnd.oasis.opendocument.spreadsheet"
_HAS_PASSWORD = "the workbook has a password. Save a copy without one."
_IS_DOCUMENT = "this is a document or a presentation, which is not read. Copy its table into a spreadsheet."


def is_workbook(origin: Origin, head: bytes) -> bool:
    """Return whether a file that starts with ``head`` is a workbook, or another file of an office program."""
    return head.startswith((archives.ZIP_SIGNATURE, _OLD_OFFICE_SIGNATURE))


@contextmanager
def open_sheets(origin: Origin) -> Iterator[list[Sheet]]:
    """Open a workbook, and give its sheets, the hidden ones too. They can be read until the ``with`` block ends."""
    decoding.enforce_size(origin.file, limits.TEXT_BYTES)
    with decoding.open_bytes(origin.file) as stream:
        content = stream.read()
    origin.understood["format"] = "xls" if content.startswith(_OLD_OFFICE_SIGNATURE) else "xlsx"
    with _refusing_damage(origin):
        is_zipped = content.startswith(archives.ZIP_SIGNATURE)
        sheets = _zipped_sheets(origin, content) if is_zipped else _old_sheets(origin, content)
    yield [replace(sheet, rows=partial(_guarded_rows, origin, sheet.rows)) for sheet in sheets]


def _zipped_sheets(origin: Origin, content: bytes) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked_size = sum(member.file_size for member in archive.infolist())
    limits.enforce(origin.file, unpacked_size, limits.TEXT_BYTES, "bytes unpacked")
    names = set(archive.namelist())
    if "mimetype" in names:
        if not archive.read("mimetype").startswith(_WORKBOOK_IN_ODS):
            raise origin.refuse(0, _IS_DOCUMENT)
        origin.understood["format"] = "ods"
        if ods.has_password(archive):
            raise origin.refuse(0, _HAS_PASSWORD)
        return ods.read_sheets(origin, archive)
    if names & {"word/document.xml", "ppt/presentation.xml"}:
        raise origin.refuse(0, _IS_DOCUMENT)
    if "xl/workbook.bin" in names:
        raise origin.refuse(0, "this is a binary workbook (.xlsb), which is not read. Save it as .xlsx or CSV.")
    return xlsx.Workbook(origin, content, archive).sheets()


def _old_sheets(origin: Origin, content: bytes) -> list[Sheet]:
    """Read an .xls file. It is a small file system, whose directory has the names of its parts in UTF-16."""

    def has_part(name: str) -> bool:
        return f"{name}\0".encode("utf-16-le") in content

    if has_part("EncryptedPackage"):
        raise origin.refuse(0, _HAS_PASSWORD)
    if not has_part("Workbook") and (has_part("WordDocument") or has_part("PowerPoint Document")):
        raise origin.refuse(0, _IS_DOCUMENT)
    try:
        return xls.read_sheets(content)
    except PermissionError:
        raise origin.refuse(0, _HAS_PASSWORD) from None


def _guarded_rows(origin: Origin, rows: Callable[[], NumberedRows]) -> NumberedRows:
    with _refusing_damage(origin):
        yield from rows()


@contextmanager
def _refusing_damage(origin: Origin) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in the readers of zip, XML and styles.
        detail = " ".join(str(error).split())[:100] or type(error).__name__
        raise origin.refuse(0, f"this is not a readable {origin.understood['format']} workbook ({detail}).") from None
