"""Reads the post-seismic models of ITRF and IGS solutions, from SINEX and from ITRF's .dat tables.

A model is a list of terms. Each moves one mark in one direction from the time of one earthquake, and has a form, an
amplitude and a relaxation time. A mark can have two terms of one form for the same earthquake and direction.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from registry.formats.positions.coordinates import parse_domes, parse_number, require_whole_last_number
from registry.formats.positions.sinex_blocks import ESTIMATES, SITES, Blocks, Mark, parse_time, split_words
from registry.formats.tables.raw_table import COMMENT_SIGNS
from registry.formats.text.file_rows import BadCellError, Origin
from registry.terms import Direction, RelaxationForm

TABLE_SIGNATURE = re.compile(
    r"^[ \t]*\S{4}[ \t]+\S{1,2}[ \t]+\S{9}[ \t]+\d\d:\d{3}:\d{5}[ \t]+E[ \t]+\d\b", re.MULTILINE | re.IGNORECASE
)
"""Matches the first of an earthquake's three lines in a .dat file, such as " EQUA  A 40001M001 10:058:23656 E 3"."""

_DIRECTIONS = {"E": Direction.EAST, "N": Direction.NORTH, "U": Direction.UP, "H": Direction.UP}
_LOG, _EXP = RelaxationForm.LOGARITHMIC, RelaxationForm.EXPONENTIAL
_FORMS = {"LOG": _LOG, "EXP": _EXP}
_FORMS_OF_MODEL = {"0": (), "1": (_LOG,), "2": (_EXP,), "3": (_LOG, _EXP), "4": (_EXP, _EXP), "5": (_LOG, _LOG)}
"""This gives the terms that each number of a .dat file stands for."""

# This matches ALOG_E and TEXP_U, in which A stands for the amplitude and T for the relaxation time.
_TERM_PARAMETER = re.compile(r"(?P<quantity>[AT])(?P<form>LOG|EXP)_(?P<direction>[ENUH])")
# ITRF's files label relaxation times "m", although they are in years.
_UNITS = {"A": ("M",), "T": ("M", "Y", "YR", "A")}

_LINES_OF_AN_EARTHQUAKE = "ENU"
_WORDS_UP_TO_THE_MODEL = 6
_MILLIMETRES_IN_A_METRE = 1000
_RELAXATION_DECIMALS = 4
_LARGEST_AMPLITUDE = 100.0
"""No earthquake is followed by this many metres of motion, so a larger amplitude is in another unit or is damaged."""


class ModelMark(NamedTuple):
    """Names a mark as a model lists it."""

    code: str
    point: str
    domes: str | None


class Term(NamedTuple):
    """Holds one term, with its amplitude in metres and its relaxation time in years."""

    earthquake_at: datetime
    direction: Direction
    form: RelaxationForm
    amplitude: float
    relaxation: float


@dataclass
class ModelFile:
    """Holds a post-seismic model as its file has it, before it is given to a solution."""

    origin: Origin
    terms: dict[ModelMark, list[tuple[int, Term]]]
    """Holds each mark's terms, each after the number of its line."""


class _TermKind(NamedTuple):
    """Holds what the line of an amplitude has in common with the line of its relaxation time."""

    mark: ModelMark
    earthquake_at: datetime
    direction: Direction
    form: RelaxationForm


def is_model(blocks: Blocks) -> bool:
    """Return whether a SINEX file estimates post-seismic terms, and no station's position."""
    has_terms = False
    for _number, line in blocks.lines.get(ESTIMATES, []):
        if "STAX" in line.upper().split()[:2]:
            return False
        has_terms = has_terms or bool(_TERM_PARAMETER.search(line.upper()))
    return has_terms


def read_sinex_model(blocks: Blocks) -> ModelFile:
    """Return the terms of a SINEX file. Where terms repeat, amplitudes and relaxation times pair in their order."""
    origin = blocks.origin
    sites = blocks.sites()
    amplitudes: dict[_TermKind, list[tuple[int, float]]] = defaultdict(list)
    relaxations: dict[_TermKind, list[tuple[int, float]]] = defaultdict(list)

    def add_estimate(line_number: int, line: str) -> None:
        _index, name, code, point, _solution, time, unit, _constraint, value, *_ = split_words(line, at_least=10)
        parameter = _TERM_PARAMETER.fullmatch(name)
        if not parameter:
            raise BadCellError(name, "is not a post-seismic parameter such as ALOG_E or TEXP_U.")
        if unit not in _UNITS[parameter["quantity"]]:
            raise ValueError(f"{name} is in {unit.lower()!r}. Amplitudes are in metres, and relaxation times in years.")
        site = sites.get(Mark(code, point))
        if sites and not site:
            raise ValueError(f"{code} {point} is estimated here and is not in {SITES}.")
        mark = ModelMark(code, point, site.domes if site else None)
        kind = _TermKind(mark, _parse_earthquake(time), _DIRECTIONS[parameter["direction"]], _FORMS[parameter["form"]])
        if parameter["quantity"] == "A":
            amplitudes[kind].append((line_number, _checked_amplitude(parse_number(value))))
        else:
            relaxations[kind].append((line_number, _parse_relaxation(value)))

    blocks.read_each_line(ESTIMATES, add_estimate)
    origin.check()
    terms = defaultdict(list)
    for kind in list(amplitudes | relaxations):
        if len(amplitudes[kind]) != len(relaxations[kind]):
            last_line, _ = max(amplitudes[kind] + relaxations[kind])
            origin.fault(last_line, f"a term of {kind.mark.code} lacks its amplitude or its relaxation time.")
        for (line, amplitude), (_, relaxation) in zip(amplitudes[kind], relaxations[kind], strict=False):
            terms[kind.mark].append((line, Term(kind.earthquake_at, kind.direction, kind.form, amplitude, relaxation)))
    origin.check()
    return ModelFile(origin, dict(terms))


def read_table_model(origin: Origin, lines: Sequence[str]) -> ModelFile:
    """Return the terms of a .dat file, which has a line for each of east, north and up for each earthquake.

    EQUA  A 40001M001 10:058:23656 E 3 -190.00  0.6000  -70.00  0.0800     GPS
                                   N 1   60.00  2.1000
                                   U 0
    """
    terms: dict[ModelMark, list[tuple[int, Term]]] = defaultdict(list)
    require_whole_last_number(origin, lines, _RELAXATION_DECIMALS)
    first_lines: dict[tuple[ModelMark, datetime], int] = {}
    for group in _lines_by_earthquake(lines):
        first_line, first_words = group[0]
        try:
            if len(group) != len(_LINES_OF_AN_EARTHQUAKE) or len(first_words) < _WORDS_UP_TO_THE_MODEL:
                raise ValueError("an earthquake takes three lines, for E, N and U, and the first names the station.")
            code, point, domes, time, *east_words = first_words
            mark = ModelMark(code, point, parse_domes(domes))
            earthquake_at = _parse_earthquake(time)
        except ValueError as error:
            origin.fault(first_line, str(error))
            continue
        earlier_line = first_lines.setdefault((mark, earthquake_at), first_line)
        if earlier_line != first_line:
            origin.fault(first_line, f"this earthquake of {code} is also on line {earlier_line}.")
        if east_words[-1].isalpha():  # The first line ends with the technique.
            east_words.pop()
        direction_lines = [(first_line, east_words), *group[1:]]
        for letter, (number, words) in zip(_LINES_OF_AN_EARTHQUAKE, direction_lines, strict=True):
            try:
                terms[mark] += [(number, term) for term in _parse_direction(words, letter, earthquake_at)]
            except ValueError as error:
                origin.fault(number, str(error))
    origin.check()
    return ModelFile(origin, dict(terms))


def _lines_by_earthquake(lines: Sequence[str]) -> list[list[tuple[int, list[str]]]]:
    """Return the number and the words of each line, in a group for each line that names a station."""
    groups: list[list[tuple[int, list[str]]]] = []
    for number, line in enumerate(lines, 1):
        words = line.upper().split()
        if not words or line.startswith((*COMMENT_SIGNS, "*")):
            continue
        if not groups or words[0] not in _DIRECTIONS:
            groups.append([])
        groups[-1].append((number, words))
    return groups


def _parse_direction(words: list[str], letter: str, earthquake_at: datetime) -> list[Term]:
    """Read the letter of a direction, the number of a model, and each term's millimetres and years."""
    if len(words) < 2 or words[0] != letter or words[1] not in _FORMS_OF_MODEL:
        raise ValueError(f"the letter {letter} and a model from 0 to 5 belong here.")
    _letter, model, *cells = words
    forms = _FORMS_OF_MODEL[model]
    if len(cells) != 2 * len(forms):
        raise ValueError(f"model {model} takes {2 * len(forms)} numbers, and this line has {len(cells)}.")
    terms = []
    for form, millimetres, years in zip(forms, cells[0::2], cells[1::2], strict=True):
        amplitude = _checked_amplitude(parse_number(millimetres) / _MILLIMETRES_IN_A_METRE)
        terms.append(Term(earthquake_at, _DIRECTIONS[letter], form, amplitude, _parse_relaxation(years)))
    return terms


def _parse_earthquake(cell: str) -> datetime:
    earthquake_at = parse_time(cell)
    if earthquake_at is None:
        raise BadCellError(cell, "is not the time of an earthquake.")
    return earthquake_at


def _checked_amplitude(metres: float) -> float:
    if abs(metres) > _LARGEST_AMPLITUDE:
        raise ValueError(f"an amplitude of {metres:g} m is impossible.")
    return metres


def _parse_relaxation(cell: str) -> float:
    years = parse_number(cell)
    if not 0 < years < float("inf"):
        raise BadCellError(cell, "is not a relaxation time, which is above 0 years.")
    return years
