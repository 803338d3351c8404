"""Warns of the zeros that programs write where a position or an ellipsoidal height is missing."""

from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Mask
from registry.messages import count_of, get_logger

log = get_logger(__name__)


def warn_of_zeros(records: FileRows) -> None:
    """Warn of a place at 0°, 0°, and of an h of exactly 0. A value typed as an option is taken at its word."""
    if records.origin.path is None:
        return
    is_nowhere = (records.numbers("latitude") == 0) & (records.numbers("longitude") == 0)
    _warn(records, is_nowhere, "latitude and longitude are both 0, a place in the Gulf of Guinea", "remove the row")
    has_no_height = (records.numbers("ellipsoidal_height") == 0) & ~is_nowhere
    _warn(records, has_no_height, "h is exactly 0, and is taken as a true value", "empty the cell")


def _warn(records: FileRows, rows: Mask, finding: str, remedy: str) -> None:
    if rows.any():
        log.warning(
            f"{records.origin.at(records.lines[rows][0])}{finding} ({count_of(int(rows.sum()), 'row')}). Programs write"
            f' 0 for "no value". If it means that, {remedy}.'
        )
