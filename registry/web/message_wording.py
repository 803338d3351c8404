"""Turns the English messages of the services into phrases, which a page says in its own language.

A message is taken sentence by sentence, and each is looked for in ``known_sentences.py``. A sentence that is not there
is still shown, in English and marked so. Nothing but advice for the command line is ever left out.
"""

import re
from functools import cache

from registry.records.phrases import English, Phrase, Series, Word
from registry.services.computing.received_table import TABLE_NAME
from registry.terms import ADJUSTMENT_FLAG_TEXT, FLAG_TEXT, SKIP_TEXT, Skip
from registry.web.known_sentences import PUT_TOGETHER, SENTENCES
from registry.web.reworded_sentences import FOR_ONE_POINT, REWORDED

_LONGEST_MESSAGE = 3000
"""A message can quote a visitor's text. Past this many characters it is cut."""

_QUOTED = r"""(?:'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")"""
_REASON = r"withdrawn on [\d-]{10} \(.*?\), so it cannot"
"""The reason of a withdrawal is the maintainer's own text, and may have several sentences."""
_QUOTATION_OR_GAP = re.compile(rf"(?<!\w){_QUOTED}(?!\w)|{_REASON}|(?P<gap>(?<=[.?]) (?=[^\sa-z]))")
_PLACE_IN_TABLE = re.compile(rf"{TABLE_NAME}(?:, line (?P<line>\d+))?: ")
_COMMAND_TO_RUN = re.compile(r"(See|Add one with): ihrf .*")
_PART_OF_A_LIST = re.compile(r"\bline (?P<line>\d+)| and (?P<more>[\d,]+) more$")

# The name of a template's place says what may stand in it. Any text may stand in a place that is not named here.
_SHAPES = {
    **dict.fromkeys(("cell", "heading", "other_heading"), _QUOTED),
    **dict.fromkeys(("count", "line", "run"), r"\d[\d,]*"),
    **dict.fromkeys(("name", "field", "flag"), r"[a-z]\w*|N"),
    **dict.fromkeys(("term", "other_term"), r"[a-z-]+"),
    "cause": r"(?>\([^()]*\)|.)*?",  # A cause does not end inside brackets.
}
_NESTED = ("cause", "what", "model", "counted", "where", "rows")
"""Each of these places holds another known sentence, or a part of one."""

_SKIPS = (
    Skip.OUTSIDE_GRID,
    Skip.NODATA,
    Skip.NO_MODEL_VALUE,
    Skip.NO_GRAVITY,
    Skip.TOO_LITTLE_GRAVITY,
    Skip.OUTSIDE_TERRAIN,
)
SKIPS_OF_A_POINT: dict[str, str] = {reason: REWORDED.get(SKIP_TEXT[reason], SKIP_TEXT[reason]) for reason in _SKIPS}
"""The calculator can skip a point for these reasons, and a page says them so."""
_FIELD_NAMES = {
    "latitude": Phrase("latitude"),
    "longitude": Phrase("longitude"),
    "height": Phrase("height"),
    "gravity": Phrase("gravity"),
    "station": Phrase("station"),
    "value": Phrase("value"),
}
_FLAGS = FLAG_TEXT | ADJUSTMENT_FLAG_TEXT
_MEANINGS = (*_FLAGS.values(), *(SKIP_TEXT[reason] for reason in _SKIPS))
_ON_THE_PAGE = {sentence: sentence for sentence in (*_MEANINGS, *SENTENCES, *PUT_TOGETHER)} | REWORDED

PAGE_TEXTS = tuple(filter(None, (*_ON_THE_PAGE.values(), *FOR_ONE_POINT.values())))
"""These are the templates that a page may be asked to translate."""


def recognised(message: str, *, of_one_point: bool = False) -> Series:
    """Return a message of the services in a form that can be translated. ``of_one_point`` says that it has no table."""
    if len(message) > _LONGEST_MESSAGE:
        message = message[:_LONGEST_MESSAGE] + "…"
    place = _PLACE_IN_TABLE.match(message)
    sentences = _sentences(message[place.end() :] if place else message)
    parts: list[object] = []
    for sentence in sentences:
        part = None if _COMMAND_TO_RUN.fullmatch(sentence) else _phrase(sentence)
        if of_one_point and isinstance(part, Phrase) and part.template in FOR_ONE_POINT:
            part = Phrase(FOR_ONE_POINT[part.template])
        if isinstance(part, English) and parts and isinstance(parts[-1], English):
            part = English(f"{parts.pop()} {part}")
        parts.append(part)
    if place:
        parts.insert(0, Phrase("Line %(line)s:", line=place["line"]) if place["line"] else Phrase("The table:"))
    return Series(" ", parts)


def _sentences(text: str) -> list[str]:
    """Split a text after each full stop or question mark that is not inside a quotation."""
    gaps = [found.start() for found in _QUOTATION_OR_GAP.finditer(text) if found["gap"]]
    return [text[start + 1 : end] for start, end in zip([-1, *gaps], [*gaps, len(text)], strict=True)]


def _phrase(text: str) -> Phrase | English | None:
    """Return the phrase for a known sentence, or None if a page leaves that sentence out."""
    for pattern, template in _patterns():
        if found := pattern.fullmatch(text):
            values = {place: _value(place, value) for place, value in found.groupdict().items()}
            return Phrase(template, **values) if template else None
    return English(text)


def _value(place: str, text: str) -> object:
    if place in _NESTED:
        return (text and _phrase(text)) or ""
    if place in ("term", "other_term"):
        return Word(text)
    if place == "name":
        return _FIELD_NAMES.get(text, text)
    if place == "names":
        return _list_of_names(text)
    if place == "flags":
        return Series("; ", [Phrase(_FLAGS[flag]) if flag in _FLAGS else flag for flag in text.split(", ")])
    if place == "options":  # The form has one field for all that the command line gives with --column.
        return text.removeprefix("--column ").replace(" --column ", "; ")
    if place == "count":  # In Spanish and Portuguese, 1,000 would be read as one.
        return text.replace(",", "")
    return text


def _list_of_names(text: str) -> Series:
    """Return a list such as ``A (line 2), B (line 3) and 5 more``."""
    parts: list[object] = []
    end = 0
    for found in _PART_OF_A_LIST.finditer(text):
        parts.append(text[end : found.start()])
        if found["line"]:
            parts.append(Phrase("line %(number)s", number=found["line"]))
        else:
            parts += [" ", Phrase("and %(count)s more", count=found["more"].replace(",", ""))]
        end = found.end()
    return Series("", [*parts, text[end:]])


@cache
def _patterns() -> list[tuple[re.Pattern[str], str]]:
    """Return the pattern of each known sentence with the page's template. Those with the most words are tried first."""
    in_order = sorted(_ON_THE_PAGE, key=lambda sentence: -len(re.sub(r"%\(\w+\)s", "", sentence)))
    return [(_pattern_of(sentence), _ON_THE_PAGE[sentence]) for sentence in in_order]


def _pattern_of(sentence: str) -> re.Pattern[str]:
    """Return the pattern of a template. No place is tried again once the words after it are found, so it is quick."""
    start, *rest = re.split(r"%\((\w+)\)s", sentence)
    places = list(zip(rest[::2], rest[1::2], strict=True))
    pattern = re.escape(start.replace("%%", "%"))
    for index, (place, words) in enumerate(places, 1):
        end = "$" if index == len(places) else ""
        pattern += f"(?>(?P<{place}>{_SHAPES.get(place, '.*?')}){re.escape(words.replace('%%', '%'))}{end})"
    return re.compile(pattern)
