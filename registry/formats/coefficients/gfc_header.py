"""Reads the header of an ICGEM coefficient file (.gfc), and tells it apart from the prose before it.

The header is lines of a key and a value, up to ``end_of_head``. Many files have no ``begin_of_head``, and a sentence of
their prose may start with a key, as in "radius of the cap: 5°". In such a file, a line counts only if the rest of it
looks like the key's value.
"""

import re

from registry.formats.grids.grid_header import Entry, Header
from registry.formats.text.decoding import TextStream

_MOST_LINES = 10_000

_ONE_WORD = re.compile(r"\S+")
_NUMBER_WITH_UNIT = re.compile(r"[\d.+-]\S*(?: +m\S*)?", re.IGNORECASE)
"""This matches "6378136.3", "6378136.3 m" and "3.986004415e14 m3/s2"."""
_FORM_OF_VALUE = {
    "product_type": _ONE_WORD,
    "modelname": _ONE_WORD,
    "format": _ONE_WORD,
    "body": _ONE_WORD,
    "earth_gravity_constant": _NUMBER_WITH_UNIT,
    "radius": _NUMBER_WITH_UNIT,
    "max_degree": re.compile(r"\d\S*"),
    # Some files write a blank for the underscore, as in "fully normalized" and "zero tide".
    "norm": re.compile(r"(?:fully )?\S+", re.IGNORECASE),
    "tide_system": re.compile(r"(?:(?:zero|mean|tide|non) )?\S+", re.IGNORECASE),
}
"""These are the keys that are read, and what the value of each looks like."""

_BOUNDARY = re.compile(r"(?P<side>begin|end)_of_head(?![ \t]*\w)", re.IGNORECASE)
"""This matches "end_of_head ====", but not a sentence such as "end_of_head marks where the data start"."""
_START_OF_REMARK = re.compile(r"[(#!]")


def read_header(stream: TextStream) -> Header:
    """Read the stream up to ``end_of_head``, and return the header.

    Where a key comes twice, the later value holds, because the earlier one is part of the prose.
    """
    entries: dict[str, Entry] = {}
    has_begun = False
    for line in stream.lines():
        boundary = _BOUNDARY.match(line.strip())
        if boundary and boundary["side"].lower() == "end":
            header = Header(stream.origin)
            for key, entry in entries.items():
                header.put(entry.line, key, entry.value)
            return header
        if boundary:
            entries.clear()
            has_begun = True
        elif stream.line > _MOST_LINES:
            raise stream.origin.refuse(0, f"there is no end_of_head line among the first {_MOST_LINES:,}.")
        else:
            key, rest = _split_off_key(line)
            form = _FORM_OF_VALUE.get(key)
            if form and (has_begun or form.fullmatch(rest)):
                entries[key] = Entry(stream.line, _bare_value(rest, form))
    raise stream.origin.refuse(0, "the header has no end_of_head line. Is this an ICGEM .gfc file, and is it whole?")


def _split_off_key(line: str) -> tuple[str, str]:
    """Return a line's first word in lower case, and the words between that and any remark."""
    without_remark = _START_OF_REMARK.split(line, maxsplit=1)[0]
    first_word, _, rest = " ".join(without_remark.split()).partition(" ")
    key = first_word.lower()
    if key == "gravity_constant":
        key = "earth_gravity_constant"
    return key, rest


def _bare_value(text: str, form: re.Pattern[str]) -> str:
    """Return the value at the start of a text, without a unit or other words after it."""
    if form is _NUMBER_WITH_UNIT:
        return text.partition(" ")[0]
    value = form.match(text)
    return value[0] if value else text
