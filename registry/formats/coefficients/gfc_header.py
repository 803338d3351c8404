"""The header of an ICGEM coefficient file (.gfc), told apart from the prose before it."""

import re

from registry.formats.grids.grid_header import Header
from registry.formats.text.decoding import TextStream

SIGNATURE = re.compile(r"^[ \t]*((earth_)?gravity_constant[ \t]+[\d.+]|gfct?([ \t]+\d+){2}[ \t]+[\d.+-])", re.M | re.I)

_NUMBER = r"[\d.+-]\S*(?: +m\S*)?"
_VALUES = {
    "product_type": r"\S+",
    "modelname": r"\S+",
    "format": r"\S+",
    "body": r"\S+",
    "earth_gravity_constant": _NUMBER,
    "radius": _NUMBER,
    "max_degree": r"\d\S*",
    "norm": r"(?:fully )?\S+",
    "tide_system": r"(?:(?:zero|mean|tide|non) )?\S+",
}
"""The keys that are read, and what a value looks like. A sentence that starts with a key does not look so."""
_MARK = re.compile(r"(begin|end)_of_head(?![ \t]*\w)", re.I)
_MOST_LINES = 10_000


def read_header(stream: TextStream) -> Header:
    """Reads up to ``end_of_head``. Where a key comes twice the later holds, as the earlier is part of the preamble."""
    origin, found, marked = stream.origin, dict[str, tuple[int, str]](), False
    for line in stream.lines():
        words = re.split(r"[(#!]", line, maxsplit=1)[0].split()
        if mark := _MARK.match(line.strip()):
            if mark[1].lower() == "end":
                break
            found, marked = {}, True
        elif stream.line > _MOST_LINES:
            raise origin.refuse(0, f"there is no end_of_head line among the first {_MOST_LINES:,}.")
        elif words:
            key, value = words[0].lower(), " ".join(words[1:])
            key = "earth_gravity_constant" if key == "gravity_constant" else key
            if key in _VALUES and (marked or re.fullmatch(_VALUES[key], value, re.I)):
                start = re.match(_VALUES[key], value, re.I)
                value = start[0] if start else value
                found[key] = (stream.line, value.partition(" ")[0] if _VALUES[key] == _NUMBER else value)
    else:
        raise origin.refuse(0, "the header has no end_of_head line. Is this an ICGEM .gfc file, and is it whole?")
    header = Header(origin)
    for key, (number, value) in found.items():
        header.put(number, key, value)
    return header
