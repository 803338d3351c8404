"""Text split into rows of cells: delimited, or aligned with spaces."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from registry.formats.tables.raw_table import (
    HEADER_WITHIN,
    SURELY_HEADER,
    FieldCounter,
    NumberedRows,
    RawTable,
    Separator,
)
from registry.formats.text import limits
from registry.formats.text.file_rows import Origin

_DELIMITERS = (Separator.TABS, Separator.SEMICOLONS, Separator.COMMAS, Separator.BARS)
_WORD = re.compile(r'"[^"]*"(?!\S)|\S+(?: [(\[][^\s)\]]*[)\]](?!\S))*')
_RULE = re.compile(r"[-=_+|:\s]{4,}")


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%"))


def _words(line: str) -> list[str]:
    """Split at spaces, but not inside quotes or before a unit in brackets."""
    if '"' not in line and "(" not in line and "[" not in line:
        return line.split()
    return [word[1:-1] if len(word) > 1 and word[0] == word[-1] == '"' else word for word in _WORD.findall(line)]


def _wide_words(line: str) -> list[str]:
    return re.split(r"\s{2,}|\t", line.strip())


def _headings(line: str) -> Iterator[tuple[Separator, list[str]]]:
    line = re.sub(r"^\s*[#%]+ *", "", line[:20_000])
    for delimiter in _DELIMITERS:
        if delimiter.value in line:
            yield delimiter, next(csv.reader([line], delimiter=delimiter.value, skipinitialspace=True))
    yield Separator.SPACES, _wide_words(line)
    yield Separator.SPACES, _words(line)


def rows_of(origin: Origin, lines: list[str], score: FieldCounter) -> RawTable:
    """The header is the line, and the separator the one, that names the most fields."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_LENGTH))
    filled = islice((index for index, line in enumerate(lines) if line.strip()), HEADER_WITHIN)
    options = [(index, delimiter, cells) for index in filled for delimiter, cells in _headings(lines[index])]

    def merit(option: tuple[int, Separator, list[str]]) -> tuple[bool, bool, int, bool]:
        named, comment = score(option[2]), is_comment(lines[option[0]])
        separated = (
            named >= 2 and option[1] != Separator.SPACES and not comment
        )  # A title can name fields too.
        return named >= 2, separated, min(named, SURELY_HEADER) if separated else named, not comment

    start, delimiter, header = max(options, key=merit)
    origin.understood["separator"] = delimiter.name.lower()
    body = (
        (number, line)
        for number, line in enumerate(islice(lines, start + 1, None), start + 2)
        if not _RULE.fullmatch(line)
    )
    if delimiter == Separator.SPACES:
        rows = _aligned(origin, lines[start], header, list(body))
    else:
        rows = _separated(origin, body, delimiter.value, len(header))
    return RawTable(start + 1, header, rows, delimiter)


def _separated(origin: Origin, body: Iterator[tuple[int, str]], delimiter: str, width: int) -> NumberedRows:
    for number, line in body:
        if '"' not in line or is_comment(line):
            yield number, line.split(delimiter)
            continue
        record = [line + "\n"]
        while (cells := next(csv.reader(record, delimiter=delimiter, skipinitialspace=True)))[-1].endswith("\n"):
            following = next(body, None)
            if following is None or cells[-1].count(delimiter) >= max(2, width - 1) or len(record) > 100:
                raise origin.refuse(number, "a quotation mark opens a cell here and nothing closes it.")
            record.append(following[1] + "\n")
        if len(record) > 1 and any("\n" in cell and cell.count(delimiter) >= max(2, width - 1) for cell in cells):
            raise origin.refuse(number, "a quotation mark opens a cell here that swallows the next row.")
        yield number, cells


def _aligned(origin: Origin, heading_line: str, header: list[str], body: list[tuple[int, str]]) -> NumberedRows:
    data = [line for _, line in body if line.strip() and not is_comment(line)]
    cuts = _gutters(heading_line, header, data)
    wide = cuts is None and all(len(_wide_words(line)) == len(header) for line in data)
    for number, line in body:
        if is_comment(line) or not line.strip():
            yield number, [line]
        elif cuts:
            yield number, [line[left:right].strip().removeprefix('"').rstrip('"') for left, right in cuts]
        elif len(cells := _wide_words(line) if wide else _words(line)) == len(header):
            yield number, cells
        else:
            origin.fault(
                number,
                f"{len(cells)} values under {len(header)} headings, and the columns are not aligned, so it cannot be"
                " told which is which. Separate them with tabs or semicolons.",
            )


def _gutters(heading_line: str, header: list[str], data: list[str]) -> list[tuple[int, int]] | None:
    """The character range of each column, if blank gutters run down the whole table between the headings."""
    width = max(map(len, [heading_line, *data]))
    if width > 2_000 or "\t" in heading_line or any("\t" in line for line in data):
        return None
    inked = np.zeros(width, dtype=bool)
    for start in range(0, len(data), 10_000):
        block = "".join(line.ljust(width) for line in data[start : start + 10_000]).encode("ascii", "replace")
        inked |= (np.frombuffer(block, dtype=np.uint8).reshape(-1, width) != ord(" ")).any(axis=0)
    cuts, end = [0], 0
    for index, heading in enumerate(header):
        start = heading_line.find(heading, end)
        if start < 0:
            return None
        if index:
            gaps = [found.span() for found in re.finditer(b"\x00+", inked[end:start].tobytes())]
            widest = sorted(gaps, key=lambda gap: gap[0] - gap[1])
            if not gaps or (len(gaps) > 1 and widest[0][1] - widest[0][0] == widest[1][1] - widest[1][0]):
                return None
            cuts.append(end + widest[0][0])
        end = start + len(heading)
    return list(zip(cuts, [*cuts[1:], width], strict=True))
