"""Says what the format of a workbook's cell adds to the meaning of its number (ECMA-376, part 1, 18.8.31).

That is leading zeros and an exponent in a station's code, a time, a sign, a hemisphere, and a unit.
"""

import operator
import re
from dataclasses import dataclass
from functools import lru_cache

from registry.formats.text import angles, units

_PART_OF_FORMAT = re.compile(
    r"""
      "(?P<quoted>[^"]*)" | \\(?P<escaped>.)                        # Text that is shown as it is,
    | \[\$(?P<currency>[^\]-]*)[^\]]*\]                             # also in the place of a currency.
    | \[(?P<comparison><>|[<>]=?|=)\s*(?P<bound>-?\d+\.?\d*)\]      # A condition.
    | [_*]. | \[(?![hms]+\])[^\]]*\]                                # A gap or a colour.
    | (?P<sign>general|e[+-]|.)                                     # A place for digits, or for a date or a time.
    """,
    re.IGNORECASE | re.VERBOSE,
)
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_LEADING_ZEROS = re.compile("0{2,}")
_SHOWN_IN_THOUSANDS = re.compile(r"[0#?](,+)(?![,0#?])")
_PART_OF_DATE = re.compile("[dmy]")
_MINUS = re.compile(r"\s*[-−–]\s*\d")

_SOUTH_OR_WEST = "[SWO]|(?i:sur|sul|south|oeste|west)"
# This finds the hemisphere in "S 34.9" and in "34.9 Sur", but not in a code such as "S042".
_HEMISPHERE = re.compile(
    rf"^(?P<before>{_SOUTH_OR_WEST})(?=[^A-Za-z]*\d[.,°º:]|\s+\d)|(?<![A-Za-z])(?P<after>{_SOUTH_OR_WEST})[.)\]]?$"
)
_AROUND_NUMBER = re.compile(r"(?P<before>\D*)(?P<number>\d[\d.,'\s]*)(?:E[+-]\d+)?(?P<after>.*)", re.DOTALL)
_AROUND_WORD = f" \u00a0()[]{angles.MARKS}"


@dataclass(frozen=True)
class Label:
    """Holds what a cell shows beside the digits of its number."""

    has_minus: bool = False
    south_or_west: str = ""
    word: str = ""
    """This is any other text with a letter, such as a unit, or the hemisphere N."""
    thousands: int = 0
    """The number is divided by 1000 so many times before it is shown."""


@dataclass(frozen=True)
class _Section:
    """Holds one of the parts of a format that semicolons separate, and the numbers for which it is."""

    label: Label
    condition: tuple[str, float] | None = None


@dataclass(frozen=True)
class NumberFormat:
    """Holds what a cell's format adds to the meaning of its number."""

    digits: int = 0
    """A whole number is filled with leading zeros to this length, so that 42 is the code 0042."""
    is_scientific: bool = False
    is_time: bool = False
    """The number counts days, and is shown as hours, minutes and seconds."""
    sections: tuple[_Section, ...] = ()
    """It is empty if no section has a label that could matter."""

    def label_of(self, value: float) -> Label:
        """Return what is shown beside a number. With no conditions, the second section is for negative ones."""
        if any(section.condition for section in self.sections):
            for section in self.sections:
                if section.condition is None or _COMPARISONS[section.condition[0]](value, section.condition[1]):
                    return section.label
            return NO_LABEL
        if not self.sections:
            return NO_LABEL
        if value >= 0:
            return self.sections[0].label
        if len(self.sections) > 1:
            return self.sections[1].label
        label = self.sections[0].label
        return Label(True, label.south_or_west, label.word, label.thousands)


NO_LABEL = Label()
PLAIN = NumberFormat()


@lru_cache(maxsize=1024)
def parse_number_format(code: str) -> NumberFormat:
    """Return the meaning of one of Excel's number formats, such as ``0000``, ``[h]:mm:ss`` or ``0.0" ft"``."""
    parts_of_sections: list[list[re.Match[str]]] = [[]]
    for part in _PART_OF_FORMAT.finditer(code):
        if part["sign"] == ";":
            parts_of_sections.append([])
        else:
            parts_of_sections[-1].append(part)
    signs = _signs_of(parts_of_sections[0])
    shows_clock = ("h" in signs or "s" in signs) and not signs.startswith(("0", "#"))
    is_time = shows_clock and "d" not in signs and "y" not in signs
    is_date = not is_time and bool(_PART_OF_DATE.search(signs)) and not signs.startswith(("0", "#"))
    sections = tuple(map(_section_of, parts_of_sections[:3]))
    has_words = any(section.label.word or section.label.south_or_west for section in sections)
    negates = sections[0].label.has_minus and sections[0].condition not in (("<", 0), ("<=", 0))
    return NumberFormat(
        digits=len(code) if _LEADING_ZEROS.fullmatch(code) else 0,
        is_scientific="e+" in signs,
        is_time=is_time,
        sections=sections if (has_words or negates) and not is_date else (),
    )


def _signs_of(parts: list[re.Match[str]]) -> str:
    return "".join(part["sign"] or "" for part in parts).lower()


def _section_of(parts: list[re.Match[str]]) -> _Section:
    example, condition = "", None
    for part in parts:
        if part["comparison"]:
            condition = (part["comparison"], float(part["bound"]))
        digits = re.sub(r"[eE][+-]|[\w#?\[\]]", "0", part["sign"] or "")
        example += digits or part["quoted"] or part["escaped"] or part["currency"] or ""
    commas = _SHOWN_IN_THOUSANDS.search(_signs_of(parts))
    return _Section(label_in(example, thousands=len(commas[1]) if commas else 0), condition)


def label_in(shown: str, thousands: int = 0) -> Label:
    """Return what stands beside the number in a text such as ``-12,5 ft`` or ``S 34.9``."""
    shown = shown.strip()
    has_minus = bool(_MINUS.match(shown))
    hemisphere = _HEMISPHERE.search(shown)
    if hemisphere and not (hemisphere["after"] == "S" and "M" in shown):  # In 4G38M24S it stands for the seconds.
        return Label(has_minus, south_or_west=hemisphere["before"] or hemisphere["after"])
    parts = _AROUND_NUMBER.fullmatch(shown)
    if parts is None:
        return NO_LABEL
    before, after = parts["before"].strip(f"{_AROUND_WORD}-−–"), parts["after"].strip(_AROUND_WORD)
    word = after if any(map(str.isalpha, after)) else before if units.is_unit(before) else ""
    return Label(has_minus, word=word, thousands=thousands if word else 0)


def format_showing(shown: str, value: float, digits: int, is_scientific: bool, is_time: bool) -> NumberFormat:
    """Return a format that shows this number with the label that this text has, as an ods file stores the text."""
    label = label_in(shown)
    if label.word and not (is_time or is_scientific):
        label = label_in(shown, _thousands_hidden(shown, value))
    return NumberFormat(digits, is_scientific, is_time, (_Section(label), _Section(label)))


def _thousands_hidden(shown: str, value: float) -> int:
    """Return how often a number was divided by 1000 to be shown so, with either decimal mark."""
    parts = _AROUND_NUMBER.fullmatch(shown.strip())
    written = re.sub(r"[\s']", "", parts["number"]) if parts else ""
    texts = (written.replace(",", ""), written.replace(".", "").replace(",", "."))
    readings = [float(text) for text in texts if re.fullmatch(r"\d+\.?\d*", text)]
    for thousands in range(3):
        if any(abs(reading - abs(value) / 1000**thousands) <= 0.5 for reading in readings):
            return thousands
    return 0
