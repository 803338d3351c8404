"""Finds where the nodes of an ISG grid lie, from the extents and steps in its header.

Two things make this hard. The printed step is rounded, so the true step must come from the extents and the count of
nodes. And the extents are either the outer edges of the cells, as ISG 1 prescribes, or the outer nodes themselves. The
printed step shows which they are.
"""

import re
from dataclasses import dataclass

from registry.formats.grids.grid_header import Header
from registry.formats.grids.rounded_angles import unround_both
from registry.formats.text.angles import parse_angle
from registry.messages import get_logger

log = get_logger(__name__)

_SEXAGESIMAL_MARK = re.compile(r"""[°º'"]""")
_STARTS_WITH_DEGREES = re.compile(r"""\s*\d+[^\d'".]""")
"""This matches 0°01'00", but not 01'00" or 30"."""
_HALF_SECOND = 0.5 / 3600


@dataclass(frozen=True)
class _Printed:
    """Holds a coordinate or a step from the header, in degrees or in the unit of the projection."""

    value: float
    rounding: float
    """This is half of the last place to which the value is printed."""


def outer_nodes(header: Header, axis: str, count: int, *, is_version_1: bool) -> tuple[float, float]:
    """Return the coordinates of the first and the last of ``count`` nodes along an axis.

    ``axis`` is the header's word for it: lat, lon, north or east. A step that fits neither cell edges nor nodes is
    refused.
    """
    minimum = _read_printed(header, f"{axis} min")
    maximum = _read_printed(header, f"{axis} max")
    step = _read_printed(header, f"delta {axis}")

    # The tolerance allows for the rounding of the step itself, and for that of the two extents. Each share has a
    # ceiling, because a round number such as 0.5 is printed with few places and is exact all the same.
    share_of_step = min(step.rounding, 0.01 * abs(step.value))
    share_of_extents = min(2 * minimum.rounding, 0.1 * abs(step.value)) / count
    tolerance = share_of_step + share_of_extents + 1e-12

    # Extents such as 4.98333 stand for whole arcs as a rule. But some files derive their step from the printed ones.
    as_printed = (minimum.value, maximum.value)
    readings = [unround_both(*as_printed), as_printed] if axis in ("lat", "lon") else [as_printed]
    for low, high in readings:
        step_if_edges = (high - low) / count
        step_if_nodes = (high - low) / (count - 1)
        edges_fit = step_if_edges > 0 and abs(step_if_edges - step.value) <= tolerance
        nodes_fit = step_if_nodes > 0 and abs(step_if_nodes - step.value) <= tolerance
        if edges_fit or nodes_fit:
            break
    else:
        raise header.refuse(f"delta {axis}", f"does not lead from {low:g} to {high:g} in {count} or {count - 1} steps.")

    are_edges = edges_fit
    if edges_fit and nodes_fit and not is_version_1:
        # On a long axis both readings fit. ISG 2 then has nodes, unless only cell edges give a round step.
        are_edges = _is_round(step_if_edges) and not _is_round(step_if_nodes)
    header.origin.understood[f"{axis} extents"] = "cell edges" if are_edges else "nodes"
    if are_edges:
        return low + step_if_edges / 2, high - step_if_edges / 2
    if is_version_1:
        log.warning(f"{header.origin.at(0)}ISG 1 extents are cell edges, but those of {axis} fit as nodes only.")
    return low, high


def _read_printed(header: Header, key: str) -> _Printed:
    """Return a key's value, which is a decimal number or an angle in degrees, minutes and seconds."""
    text = header.text(key, required=True)
    if not _SEXAGESIMAL_MARK.search(text):
        decimals = len(text.partition(".")[2])
        return _Printed(header.number(key), 0.5 * 10.0**-decimals)
    try:
        return _Printed(parse_angle(_with_degrees(text), "longitude"), _HALF_SECOND)
    except ValueError as error:
        raise header.refuse(key, str(error)) from None


def _with_degrees(angle: str) -> str:
    """Return an angle with the leading zeros that a step such as 01'00" or 30" leaves out."""
    sign = "-" if angle.startswith("-") else ""
    unsigned = angle.removeprefix("-")
    if _STARTS_WITH_DEGREES.match(unsigned):
        zeros = ""
    elif "'" in unsigned:
        zeros = "0°"
    else:
        zeros = "0°0'"
    return sign + zeros + unsigned.strip()


def _is_round(step: float) -> bool:
    """Return whether a step is a whole number of arcseconds, or of thousandths."""
    return any(abs(step * parts - round(step * parts)) < 1e-3 for parts in (3600, 1000))
