"""Says which observations of a GNU Gama file ``gama-local`` uses, and refuses those that only it could use."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from registry.formats.heights.gama_points import Difference, Points, Status
from registry.formats.heights.gama_xml import HORIZONTAL_OBSERVATIONS, SPATIAL_OBSERVATIONS, Element
from registry.formats.tables.codes import clean_code
from registry.formats.text.file_rows import FileRows, Origin
from registry.geodesy.arrays import Mask
from registry.messages import abbreviate_list, count_of, get_logger

log = get_logger(__name__)


def select_lines(records: FileRows, differences: Sequence[Difference], points: Points, tolerance: float) -> Mask:
    """Return which lines Gama adjusts, and warn of the others. ``tolerance`` is the file's ``tol-abs`` in metres."""
    is_used = _has_both_ends(records, differences, points)
    is_used &= ~_misses_stated_heights(records, differences, points, is_used, tolerance)
    if not is_used.any():
        raise records.origin.refuse(0, "gama-local would use none of its height differences.")
    return is_used


def _has_both_ends(records: FileRows, differences: Sequence[Difference], points: Points) -> Mask:
    ends = dict.fromkeys(code for start, end, _ in differences for code in (start, end))
    if points.names_no_unknowns and any(points.status_of(code) is Status.ADJUSTED for code in ends):
        log.warning(
            f'{records.origin.at(0)}no point has adj="z", so gama-local would adjust no height. Here, every point that'
            " is not fixed is adjusted."
        )
    unused = dict.fromkeys(code for code in ends if points.status_of(code) is Status.UNUSED)
    has_both = np.array([start not in unused and end not in unused for start, end, _ in differences])
    if unused:
        log.warning(
            f"{records.origin.at(records.lines[~has_both][0])}the height of {abbreviate_list(list(unused))} is neither"
            f" fixed nor adjusted, which leaves out {count_of(int(np.sum(~has_both)), 'line')}, as in gama-local."
            ' To use a point, give it adj="z".'
        )
    return has_both


def _misses_stated_heights(
    records: FileRows, differences: Sequence[Difference], points: Points, is_used: Mask, tolerance: float
) -> Mask:
    """Return the lines that Gama leaves out because they miss the ``z`` of their ends by more than the tolerance.

    Where an end has no ``z``, Gama's choice depends on how it approximates that height, so the line is refused.
    """
    stated, heights = points.stated_heights(), points.approximate_heights(differences)
    misses = np.abs([heights.get(end, np.nan) - heights.get(start, np.nan) - rise for start, end, rise in differences])
    is_outlier: Mask = is_used & (misses > tolerance)
    limit = f"more than tol-abs, which is {tolerance * 1000:g} mm"
    rows = np.flatnonzero(is_outlier).tolist()
    for row in rows:
        start, end, _ = differences[row]
        if start not in stated or end not in stated:
            records.origin.fault(
                records.lines[row],
                f"the line from {start} to {end} misses the heights that other lines give by {misses[row]:.3f} m,"
                f" {limit}. gama-local would leave a line out. Correct the blunder, or raise tol-abs in parameters.",
            )
    records.origin.check()
    if is_outlier.any():
        names = [f"{differences[row].start} to {differences[row].end}" for row in rows]
        log.warning(
            f"{records.origin.at(records.lines[is_outlier][0])}left out, as in gama-local: {abbreviate_list(names)}."
            f" Such a line misses the z of its ends by {limit}. To keep it, correct the z or raise tol-abs."
        )
    return is_outlier


def check_other_observations(origin: Origin, elements: Sequence[Element], points: Points) -> None:
    """Refuse observations other than ``dh`` from which Gama would derive a height, and warn of the rest."""
    others = [element for element in elements if element.name in (*HORIZONTAL_OBSERVATIONS, *SPATIAL_OBSERVATIONS)]
    for element in others:
        if element.name in SPATIAL_OBSERVATIONS and _bears_on_a_height(element, points):
            raise origin.refuse(
                element.line,
                f"gama-local derives heights from this {element.name} too, and only height differences are read here."
                f" To adjust the levelling alone, remove every {', '.join(SPATIAL_OBSERVATIONS)} from the file.",
            )
    if others:
        listing = ", ".join(f"{count} {name}" for name, count in Counter(other.name for other in others).items())
        log.warning(
            f"{origin.at(0)}only height differences are read, and not its {listing}. Those change no height, but in"
            " gama-local they count in the variance factor."
        )


def _bears_on_a_height(observation: Element, points: Points) -> bool:
    """Return whether the heights of both ends take part in the adjustment, and one of them is not fixed."""
    try:
        statuses = {points.status_of(clean_code(point_id) or "") for point_id in observation.ends()}
    except ValueError:  # An id that is no code belongs to no point of the file.
        return False
    return Status.UNUSED not in statuses and statuses != {Status.FIXED}
