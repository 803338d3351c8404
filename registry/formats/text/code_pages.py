"""Decodes bytes as text, and chooses between UTF-8 and Windows-1252 where nothing names the encoding."""

import re

from registry.errors import InputError
from registry.formats.text.file_rows import Origin
from registry.messages import get_logger

log = get_logger(__name__)

# This finds, in UTF-8, an accented letter before a small letter (as in "ón"), or a no-break space.
_SIGN_OF_UTF_8 = re.compile(rb"\xc3[\x81-\xbc][a-z]|\xc2\xa0")
# This finds a character that our users' files seldom hold, which suggests that another code page was meant.
_UNEXPECTED_CHARACTER = re.compile(r"[^\x00-\x7f\xa0áéíóúñüçãõâêôàèäößÁÉÍÓÚÑÜÇÃÕÂÊÔÀºª°µ²´’“”–]")
_REPLACEMENT_CHARACTER = "\ufffd"


def decode(origin: Origin, data: bytes, encoding: str | None) -> str:
    """Return the text in ``encoding``. If that is None, use UTF-8 if it is valid, and otherwise Windows-1252."""
    candidates = _encodings_to_try(data, encoding)
    bad_line = 0
    for candidate in candidates:
        try:
            text = data.decode(candidate)
        except LookupError:
            raise InputError(f"{candidate!r} is not an encoding. Try cp1252, cp850 or mac-roman.") from None
        except UnicodeError as error:
            bad_line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            continue
        origin.understood["encoding"] = candidate
        if candidate != candidates[0]:
            _warn_of_unexpected_character(origin, text)
        return text
    raise origin.refuse(bad_line, f"this is not valid {candidates[0]}, as the rest is. Save the file again as UTF-8.")


def decode_leniently(data: bytes) -> str:
    """Return the text as UTF-8 or Windows-1252, and never fail. This is for prose that nothing is computed from."""
    text = data.decode("utf-8", errors="replace")
    if _REPLACEMENT_CHARACTER in text and not _SIGN_OF_UTF_8.search(data):
        return data.decode("cp1252", errors="replace")
    return text


def line_number_at(text: str, position: int) -> int:
    """Return the number of the line that holds the character at ``position``. The first line is 1."""
    return text.count("\n", 0, position) + 1


def _encodings_to_try(data: bytes, encoding: str | None) -> list[str]:
    if encoding:
        return [encoding]
    if _SIGN_OF_UTF_8.search(data):
        # Text that is UTF-8 but for one bad byte would turn into nonsense as Windows-1252.
        return ["utf-8"]
    # Latin-1 takes the five bytes that Windows-1252 leaves undefined.
    return ["utf-8", "cp1252", "latin-1"]


def _warn_of_unexpected_character(origin: Origin, text: str) -> None:
    if character := _UNEXPECTED_CHARACTER.search(text):
        where = origin.at(line_number_at(text, character.start()))
        log.warning(f"{where}read as Windows-1252, this has a {character[0]!r}. If that is wrong, name the --encoding.")
