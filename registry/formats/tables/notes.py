"""Recognises the notes and the statistics that people write under a table."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from registry.formats.tables.raw_table import is_value
from registry.formats.text.file_rows import Origin
from registry.formats.text.spelling import fold, folded_set
from registry.messages import get_logger

log = get_logger(__name__)

Row = tuple[int, list[str]]

_LABELS_OF_STATISTICS = folded_set(
    "total totals totales totais sum suma soma count cantidad quantidade average avg mean promedio media mediana"
    " median min max minimo maximo minima maxima minimum maximum rango range amplitude rms rmse emc emq std stdev"
    " stddev sd sigma desvio desviacion desvest desvpad desviopadrao desvioestandar desviacionestandar"
    " desviaciontipica standarddeviation varianza variancia variance estadisticas estatisticas statistics"
)
_LABELS_OF_NOTES = folded_set(
    "fuente fuentes fonte fontes source sources nota notas note notes obs observaciones observacoes elaboracion"
    " elaboracao referencia referencias reference references"
)
STARTS_AS_STATISTIC = re.compile(
    r"^(promedio|average|sub-?total|total(es)? (gen|ger|de )|desv(\.|[ií]o|iaci[oó]n)"
    r"|m[eé]dia (gen|ger|arit)|std\.? ?dev)",
    re.IGNORECASE | re.MULTILINE,
)
"""Matches the start of a label that no station has, such as ``Promedio general``."""

_LONGEST_USUAL_CODE = 4
_NOTES_NAMED = 3
_NOTE_QUOTED = 50
_FEWEST_WORDS_OF_PROSE = 3
_END_OF_LABEL = re.compile(r"[:=(]")


def _is_label(cell: str) -> bool:
    """Return whether a cell is a word such as "Promedio", or starts like "Fuente: …"."""
    return _is_statistic(cell) or fold(_END_OF_LABEL.split(cell[:80])[0]) in _LABELS_OF_NOTES


def _is_statistic(cell: str) -> bool:
    label = _END_OF_LABEL.split(cell[:80])[0]
    return fold(label) in _LABELS_OF_STATISTICS or bool(STARTS_AS_STATISTIC.match(label))


def _is_prose(cell: str) -> bool:
    return len(cell.split()) >= _FEWEST_WORDS_OF_PROSE or ":" in cell or cell.startswith(("*", "("))


def is_line_of_notes(line: str, table_has_values: bool) -> bool:
    """Return whether the last line of a table with spaces between its columns is no row of it."""
    words = line.split()
    if words[0].isupper() and len(words[0]) <= _LONGEST_USUAL_CODE and _is_label(words[0]):
        return False  # It may be a station's code, and ``without_notes`` decides that.
    if _is_label(words[0]) and (len(words) == 1 or words[0].endswith(":") or is_value(words[1])):
        return True
    return table_has_values and _is_prose(line) and not any(map(is_value, words))


@dataclass(frozen=True)
class Places:
    """Holds the indices of the columns that may be fields."""

    used: Collection[int]
    numeric: Collection[int]
    code: int | None
    """This column has the stations' codes, or the points that lines start from."""


def _is_note(cells: Sequence[str], places: Places, follows_gap: bool) -> bool:
    cells = [*cells, *[""] * (max(places.used, default=0) + 1)]
    first, label = next((index, cell) for index, cell in enumerate(cells) if cell)
    if places.used and not any(cells[index] for index in places.used):
        return True
    value_count = sum(is_value(cells[index]) for index in places.numeric)
    has_code = places.code is not None and first != places.code and bool(cells[places.code])
    if _is_statistic(label):
        # In another column than that of the codes, "Media" is an ordinary value.
        stands_for_code = not has_code if places.code is not None else first in places.numeric or follows_gap
        if stands_for_code or (places.numeric and value_count == 0):
            return True
    if not places.numeric:
        return not any(cells[first + 1 :]) and (_is_prose(label) or _is_label(label))
    if value_count == 0:
        return (_is_prose(label) or _is_label(label) or is_line_of_notes(label, False)) and not is_value(label)
    # The commas of "Fuente: IGN, 2019" have split it into cells.
    return _is_label(label) and ":" in label and not has_code and value_count < max(2, len(places.numeric))


def without_notes(origin: Origin, rows: list[Row], places: Places) -> list[Row]:
    """Return the last rows of a table without the notes and statistics that end them, which a warning names."""
    gaps = [place for place in range(1, len(rows)) if rows[place][0] > rows[place - 1][0] + 1]
    count = len(rows)
    while count > 1 and _is_note(rows[count - 1][1], places, follows_gap=bool(gaps) and gaps[-1] < count):
        count -= 1
    if count < len(rows) and _may_be_station(rows[count - 1], rows[count:]):
        line, cells = rows[count]
        warn_of_label_as_code(origin, line, _label_of(cells))
        count += 1
    if skipped := rows[count:]:
        quoted = ", ".join(repr(" ".join(filter(None, cells))[:_NOTE_QUOTED]) for _, cells in skipped[:_NOTES_NAMED])
        rest = f" and {len(skipped) - _NOTES_NAMED} more" if len(skipped) > _NOTES_NAMED else ""
        log.warning(f"{origin.at(skipped[0][0])}skipped as notes or statistics under the table: {quoted}{rest}.")
    return rows[:count]


def warn_of_label_as_code(origin: Origin, line: int, label: str) -> None:
    """Warn that a row with the label of a statistic is read as a row of data."""
    log.warning(f"{origin.at(line)}{label[:_NOTE_QUOTED]} is read as a code. If the row has statistics, remove it.")


def _label_of(cells: Sequence[str]) -> str:
    return next(filter(None, cells))


def _may_be_station(last_row: Row, notes: list[Row]) -> bool:
    """Return whether the first note has a label such as SUMA, with no empty row before it and no statistics after."""
    (line, cells), *others = notes
    label = _label_of(cells)
    looks_like_code = label.isalpha() and label.isupper() and len(label) <= _LONGEST_USUAL_CODE
    has_company = any(fold(_label_of(cells)) in _LABELS_OF_STATISTICS for _, cells in others[:1])
    return looks_like_code and _is_label(label) and line == last_row[0] + 1 and not has_company
