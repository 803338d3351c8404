"""Holds what all kinds must know of the adjustments that were stored before schema 0005.

Those took no account of gravity's sigma, and moved fewer inputs, in a simpler way. They are replayed as they were
computed. What each kind did differently is in the module of this name in its own package.
"""

from collections.abc import Mapping

from registry.db.ledger import Reader
from registry.geodesy.trail import differs
from registry.services.adjustments.kind import Adjustment, AdjustmentRequest, Tables
from registry.services.stations.ground_motion import HISTORY_LINKS

_LATER_SETTING = "steps"
"""Every later adjustment stores this setting. The run's ``arithmetic`` cannot tell, as schema 0004 has both 2 and 3."""

_LATER_COLUMNS = {
    *HISTORY_LINKS,
    "dc_epoch_gauge",
    "given_epoch",
    "gravity_sigma",
    "levelling_sigma",
    "orthometric_sigma",
    "sigma_from_end",
    "sigma_from_epoch",
    "sigma_from_gravity",
    "sigma_from_start",
}
"""Those adjustments have NULL in these columns."""


def has_earlier_arithmetic(request: AdjustmentRequest) -> bool:
    """Return whether this is the request of such an adjustment."""
    return _LATER_SETTING not in request.stored_settings


def columns_in_use(request: AdjustmentRequest, declared: Mapping[str, str | None]) -> dict[str, str | None]:
    """Return those of a table's declared columns that an adjustment with this request has filled in."""
    lacking = _LATER_COLUMNS if has_earlier_arithmetic(request) else set()
    return {name: word for name, word in declared.items() if name not in lacking}


def gives_other_numbers_today(reader: Reader, adjustment: Adjustment, links: Tables) -> bool:
    """Return whether today's arithmetic gives another value or sigma from the same facts, by today's ``links``."""
    kind, request = adjustment.kind, adjustment.request
    if not has_earlier_arithmetic(request) or not kind.may_differ_today(reader, request, links):
        return False
    today = kind.solve(reader, request.renewed(kind.settings_type.of(request)), links)[kind.value_table]
    units = {name: unit for name, unit in columns_in_use(request, kind.outputs[kind.value_table]).items() if unit}
    stored = adjustment.stored(reader, kind.value_table, *units)
    return any(differs(stored[name], today[name], unit).any() for name, unit in units.items())
