"""Cleans stations' codes, notices those that a spreadsheet has changed, and makes one for a point that has none."""

import hashlib
import re

from registry.formats.tables.raw_table import SPREADSHEET_ERROR, DateCell
from registry.formats.text import dates
from registry.formats.text.cleaning import clean_text
from registry.formats.text.spelling import fold

_LONGEST_CODE = 64
_MADE_CODE_DIGITS = 12

# A spreadsheet turns the code MAR1 into "01-mar", "mar-01" or "01/03/2024", and the code 1E10 into "1.00E+10".
_DAY_AND_MONTH = re.compile(r"\d\d?[-/](?P<month_last>[^\W\d]{3})|(?P<month_first>[^\W\d]{3})[-/]\d\d")
_WHOLE_DATE = re.compile(r"\d\d?/\d\d?/\d{4}")
_SCIENTIFIC_NUMBER = re.compile(r"\d([.,]\d+)?[Ee]\+\d+")


def clean_code(cell: str) -> str | None:
    """Return a station's code, which is text in upper case, or None if the cell has none.

    A code that a spreadsheet has changed is refused. The message of the ValueError completes "station '…' ...".
    """
    if type(cell) is str and cell.isascii() and cell.isalnum() and len(cell) <= _LONGEST_CODE:
        return cell.upper()  # This is the usual code, which needs none of the checks below.
    advice = "Format the column as text and type the code again."
    if _is_date(cell):
        raise ValueError(f"is a date: a spreadsheet has changed the code. {advice}")
    if _SCIENTIFIC_NUMBER.fullmatch(cell) or SPREADSHEET_ERROR.fullmatch(cell):
        raise ValueError(f"is not a code: a spreadsheet has changed it. {advice}")
    text = clean_text(cell.removeprefix("'"))
    if text is None:
        return None
    code = text.upper()
    if len(code) > _LONGEST_CODE:
        raise ValueError(f"is longer than {_LONGEST_CODE} characters.")
    return code


def _is_date(cell: str) -> bool:
    if isinstance(cell, DateCell) or _WHOLE_DATE.fullmatch(cell):
        return True
    if date := _DAY_AND_MONTH.fullmatch(cell):
        return fold(date["month_last"] or date["month_first"]) in dates.MONTHS
    return False


def code_from_place(latitude: float, longitude: float) -> str:
    """Return a code that is the same whenever a file gives this place, to seven decimals of a degree (about 1 cm)."""
    place = f"{latitude:.7f} {longitude:.7f}"
    return "P" + hashlib.sha256(place.encode()).hexdigest()[:_MADE_CODE_DIGITS].upper()
