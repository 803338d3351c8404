"""Numbers as people write them. The decimal mark is decided for a whole column."""

import re
from collections.abc import Sequence

import numpy as np

from registry.geodesy.arrays import Array
from registry.terms import DecimalMark


class Exact(str):
    """A number that its file stores as a number, so that its point is no thousands separator."""

    __slots__ = ()


MISSING = frozenset({"", "-", "--", "–", "—", "na", "n/a", "#n/a", "#n/d", "nan", "null", "none", "s/d", "n/d", "nd"})

_SIGNS = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_SPACED = re.compile(r"[+-]?\d{1,3}([ ']\d{3})+([.,]\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-\n]")
_SEPARATORS = {DecimalMark.POINT: (".", ","), DecimalMark.COMMA: (",", ".")}
_FORMS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}(\{group}\d{{3}})+)(\{decimal}\d*)?|\{decimal}\d+)([eEdD][+-]?\d+)?", re.ASCII
    )
    for mark, (decimal, group) in _SEPARATORS.items()
}


def tidy(cell: str) -> str:
    """Plain signs, and no spaces or apostrophes between thousands."""
    if isinstance(cell, Exact) or (cell.isascii() and " " not in cell and "'" not in cell):
        return cell
    cell = cell.translate(_SIGNS).removeprefix("'")
    return re.sub("[ ']", "", cell) if _SPACED.fullmatch(cell) else cell


def parse(cell: str, mark: DecimalMark) -> float:
    """NaN unless the cell is a finite number with that decimal mark."""
    if isinstance(cell, Exact):
        return float(cell)
    if not _FORMS[mark].fullmatch(cell):
        return np.nan
    decimal, group = _SEPARATORS[mark]
    value = float(cell.replace(group, "").replace(decimal, ".").lower().replace("d", "e"))
    return value if abs(value) < 1e300 else np.nan


def is_number(cell: str) -> bool:
    """Under either decimal mark."""
    cell = tidy(cell)
    return any(form.fullmatch(cell) for form in _FORMS.values())


def parse_plain(cells: Sequence[str]) -> Array | None:
    """The quick way for a column with nothing but digits, points and empty cells. None for any other."""
    if _NOT_PLAIN.search("\n".join(cells)):
        return None
    try:
        values = np.array([cell or "nan" for cell in cells], dtype=np.float64)
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def is_ambiguous(cell: str) -> bool:
    """Whether it reads either way, like 1.234."""
    return not isinstance(cell, Exact) and bool(_AMBIGUOUS.fullmatch(cell))


def marks_shown(cells: Sequence[str]) -> set[DecimalMark]:
    """The decimal marks that some cell of the column can only have."""
    joined, shown = "".join(cells), set()
    for mark, (decimal, _) in _SEPARATORS.items():
        candidates = (tidy(cell) for cell in cells if decimal in cell) if decimal in joined else ()
        if any(
            not isinstance(cell, Exact) and _FORMS[mark].fullmatch(cell) and not is_ambiguous(cell)
            for cell in candidates
        ):
            shown.add(mark)
    return shown
