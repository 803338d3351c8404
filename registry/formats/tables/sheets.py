"""Opens workbooks, and gives the cells of their sheets as text."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import partial
from typing import Any

from registry.errors import InputError
from registry.formats.tables.raw_table import DateCell, NumberedRows
from registry.formats.text import archives, limits
from registry.formats.text.decoding import open_bytes
from registry.formats.text.file_rows import Origin
from registry.formats.text.numbers import Exact

_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"
"""An .xls file starts with these bytes, and so does an .xlsx file that has a password."""

# A number format such as "0000" shows 42 as 0042.
_LEADING_ZEROS_FORMAT = re.compile("0{2,}")

_TOO_LONG_FOR_DIGITS = 1e15
"""Excel keeps 15 digits, so a whole number of this size or more is not written out in full."""


@dataclass(frozen=True)
class Sheet:
    """Stands for one sheet of an open workbook."""

    title: str
    rows: Callable[[], NumberedRows]
    """Each call yields the rows from the top, with the numbers that the user sees. A row's first cell is column A."""


def is_workbook(origin: Origin, head: bytes) -> bool:
    """Return whether a file that starts with ``head`` is a workbook."""
    if head.startswith(_OLD_OFFICE_SIGNATURE):
        raise origin.refuse(0, "this is an old .xls or a password-protected workbook. Save it as .xlsx or CSV.")
    return head.startswith(archives.ZIP_SIGNATURE)


@contextmanager
def open_sheets(origin: Origin) -> Iterator[list[Sheet]]:
    """Open a workbook, and give its sheets. They can be read until the ``with`` block ends."""
    import openpyxl  # It is slow to import, and most commands never need it.

    origin.understood["format"] = "xlsx"
    with open_bytes(origin.file, unpack=False) as stream:
        try:
            unpacked_size = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
            limits.enforce(origin.file, unpacked_size, limits.TEXT_BYTES, "bytes unpacked")
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
                yield [Sheet(sheet.title, partial(_rows_of_sheet, sheet)) for sheet in book.worksheets]
        except (InputError, MemoryError):
            raise
        except Exception as error:  # A damaged workbook can fail anywhere in the readers of zip, XML and styles.
            raise origin.refuse(0, f"this is not a readable xlsx workbook ({error}).") from None


def _rows_of_sheet(sheet: Any) -> NumberedRows:
    sheet.reset_dimensions()  # Programs other than Excel state the size of a sheet wrongly.
    for number, row in enumerate(sheet.iter_rows(), 1):
        yield number, [_text_of_cell(cell) for cell in row]


def _text_of_cell(cell: Any) -> str:
    """Return a cell's value as text, whose class tells whether the spreadsheet holds it as a number or a date."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, timedelta):
        return DateCell(value)
    if isinstance(value, date | time):
        return DateCell(value.isoformat())
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    return Exact(_text_of_number(value, cell.number_format or ""))


def _text_of_number(value: float, number_format: str) -> str:
    """Return a number with all its digits, and in the form that the user sees, because it may be a station's code.

    So 0042 keeps its zeros, and a code that Excel has turned into 1.00E+10 can be recognised and refused.
    """
    if _LEADING_ZEROS_FORMAT.fullmatch(number_format) and value == int(value):
        return str(int(value)).zfill(len(number_format))
    if "E+" in number_format.upper():
        scientific = f"{value:.15E}"
        if float(scientific) == value:
            return scientific
    if value == int(value) and abs(value) < _TOO_LONG_FOR_DIGITS:
        return repr(int(value))
    return repr(value)
