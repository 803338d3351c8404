"""Reads what the SINEX files of solutions and of post-seismic models share: the header, blocks, sites and times.

A block runs from the line "+NAME" to the line "-NAME", and a comment in it begins with an asterisk.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from registry.formats.positions.coordinates import parse_domes
from registry.formats.text import code_pages, decoding
from registry.formats.text.dates import full_year
from registry.formats.text.file_rows import BadCellError, Origin
from registry.messages import note_use

SIGNATURE = re.compile(r"\A\s*%=SNX")

REFERENCE = "FILE/REFERENCE"
SITES = "SITE/ID"
EPOCHS = "SOLUTION/EPOCHS"
ESTIMATES = "SOLUTION/ESTIMATE"
SOLUTION_BLOCKS = (SITES, EPOCHS, ESTIMATES)

# This matches "%=SNX 2.02 IGN 20:332:69442 IGN 20:312:75600 20:320:43200 C 1685". The second agency only gave the data.
_HEADER = re.compile(
    r"""
    \s* %=SNX \s+ \S+ \s+ (?P<maker>\S+) \s+ (?P<year>\d\d|\d{4}):\d{3}:\d{5}
    (?: (?:\s+\S+){4} \s+ (?P<parameters>\d{1,5})\b )?
    """,
    re.ASCII | re.VERBOSE,
)

# A line of SITE/ID is read by position, because its description holds spaces.
_MARK_CHARACTERS = slice(0, 8)
_DOMES_CHARACTERS = slice(9, 18)
_DESCRIPTION_CHARACTERS = slice(21, 43)
_UNDECODED = "\ufffd"

# For a mark with no DOMES number, agencies write a number of their own, such as AUM000200 or 1234, or a word such as
# N/A. One that begins as a DOMES number does, with a digit and then an M or an S in the sixth place, must be whole.
_OTHER_THAN_DOMES = re.compile(r"(?!\d.{4}[MS])\S+", re.IGNORECASE)

# This matches "10:006:43185" and "2010:006:43185".
_TIME = re.compile(r"(?P<year>\d\d|19\d\d|2[01]\d\d|0000):(?P<day>\d{3}):(?P<second>\d{5})", re.ASCII)
_LAST_DAY = 366
_LAST_SECOND = 86_400


class Mark(NamedTuple):
    """Names a mark by its site code and its point code."""

    code: str
    point: str


class Site(NamedTuple):
    """Holds what SITE/ID says about a mark. A description that only repeats its code and number is no name."""

    domes: str | None
    name: str | None


@dataclass(frozen=True)
class Header:
    """Holds what the first line says. A line that cannot be read leaves these defaults."""

    maker: str = ""
    year_made: int = 0
    parameter_count: int = 0


@dataclass
class Blocks:
    """Holds the header of a file, and the numbered lines of its small blocks by the name of the block."""

    origin: Origin
    encoding: str | None = None
    """This is the encoding that the user names, if the file is read in it."""
    header: Header = Header()
    lines: dict[str, list[tuple[int, str]]] = field(default_factory=dict)

    def read_each_line(self, name: str, read_line: Callable[[int, str], None]) -> None:
        """Call ``read_line`` with each line of a block and its number. A ValueError becomes a fault of that line."""
        for number, line in self.lines.get(name, []):
            try:
                read_line(number, line)
            except ValueError as error:
                self.origin.fault(number, str(error))

    def sites(self) -> dict[Mark, Site]:
        """Return the marks of SITE/ID."""
        sites = {}

        def add_site(_line_number: int, line: str) -> None:
            number = line[_DOMES_CHARACTERS].strip()
            domes = None if _OTHER_THAN_DOMES.fullmatch(number) else parse_domes(number)
            code, point, *other_words = split_words(line[_MARK_CHARACTERS], at_least=2)
            description = line[_DESCRIPTION_CHARACTERS].strip()
            if self.encoding and _UNDECODED in description:
                raise ValueError(f"this name is not valid {self.encoding}. Name another --encoding.")
            is_a_name = description not in (code, f"{code} {domes or number}")
            if not other_words:  # Otherwise the line names no mark that an estimate could refer to.
                sites[Mark(code, point)] = Site(domes, description if is_a_name else None)

        self.read_each_line(SITES, add_site)
        return sites


def read_blocks(origin: Origin, encoding: str | None = None) -> Blocks:
    """Return the header, FILE/REFERENCE and the three blocks of a solution. Reading stops after those three.

    ``encoding`` is the one that the user names. An encoding that the file itself marks outranks it.
    """
    blocks = Blocks(origin, None if decoding.marked_encoding(decoding.head_of(origin.file)) else encoding)
    open_block = None
    opening_line = 0
    with _stream_text(origin, blocks.encoding) as stream:
        for line in stream.lines():
            sign, name = line[:1], line[1:].strip().upper()
            if open_block == REFERENCE and sign in ("+", "-"):  # No number depends on how this block ends.
                open_block = None
            if open_block is None:
                if sign == "+" and name in (REFERENCE, *SOLUTION_BLOCKS):
                    open_block, opening_line = name, stream.line
                    blocks.lines[name] = []
                elif header := _HEADER.match(line):
                    year_made = full_year(int(header["year"]))
                    blocks.header = Header(header["maker"].upper(), year_made, int(header["parameters"] or 0))
            elif sign == "-" and name == open_block:
                open_block = None
                if all(needed in blocks.lines for needed in SOLUTION_BLOCKS):
                    break
            elif sign in ("+", "-"):  # Another block starts or ends inside this one.
                break
            elif sign != "*" and line.strip():
                blocks.lines[open_block].append((stream.line, line))
    if open_block:
        raise origin.refuse(opening_line, f"the block {open_block} starts here and never ends. Is the file cut short?")
    return blocks


@contextmanager
def _stream_text(origin: Origin, encoding: str | None) -> Iterator[decoding.TextStream]:
    if encoding is None:
        with decoding.stream_text(origin) as stream:
            yield stream
        return
    note_use("--encoding")
    code_pages.decode(origin, b"%=SNX", encoding)  # This refuses a name that is no encoding of such a file.
    with decoding.open_bytes(origin.file) as content:
        yield decoding.TextStream(origin, content, encoding)


def split_words(line: str, at_least: int) -> list[str]:
    """Return the words of a line in upper case. Raise a ValueError if there are too few."""
    words = line.upper().split()
    if len(words) < at_least:
        raise ValueError(f"{len(words)} values where {at_least} belong.")
    return words


def parse_time(cell: str) -> datetime | None:
    """Return the instant of a year, a day of the year and a second of the day, or None for 00:000:00000."""
    time = _TIME.fullmatch(cell)
    if not time or int(time["day"]) > _LAST_DAY or int(time["second"]) > _LAST_SECOND:
        raise BadCellError(cell, "is not a SINEX time such as 10:006:43185.")
    year, day, second = map(int, time.groups())
    if year == day == second == 0:
        return None
    return datetime(full_year(year), 1, 1, tzinfo=UTC) + timedelta(days=day - 1, seconds=second)
