"""Finds out whether an adjustment is stale: whether it, or anything that it rests on, would differ today."""

from dataclasses import dataclass

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.records.columns import Ids
from registry.services.adjustments.earlier_arithmetic import columns_in_use, gives_other_numbers_today
from registry.services.adjustments.flags import has_gravity_of_withdrawn_model
from registry.services.adjustments.kind import Adjustment, Tables
from registry.services.models.catalogue import catalogue_of
from registry.services.withdrawals import WITHDRAWN, withdrawals_of

ARITHMETIC_CAUSE = "arithmetic"
"""An adjustment of an earlier release has this cause, if today's code gives other numbers from the same inputs."""


@dataclass(frozen=True)
class Staleness:
    """Holds the words for what makes an adjustment stale."""

    own: list[str]
    """These would be different if the adjustment were made again now."""
    inherited: list[str]
    """These inputs are still in force, but are stale or withdrawn themselves. They must be mended first."""

    @property
    def causes(self) -> str | None:
        """Return all words with commas between them, or None if the adjustment is up to date."""
        return ",".join(dict.fromkeys([*self.own, *self.inherited])) or None


def why_adjustment_is_stale(reader: Reader, adjustment: Adjustment) -> str | None:
    """Return the kinds of input that have changed or are stale, such as ``heights,model``, or None if there is none.

    The answer is ``inputs`` if the same request would be refused today, for example because its lines are withdrawn.
    """
    return staleness_of(reader, adjustment).causes


def staleness_of(reader: Reader, adjustment: Adjustment) -> Staleness:
    """Return what :func:`why_adjustment_is_stale` does, with the two sorts of cause apart."""
    if adjustment.id in withdrawals_of(reader).runs:
        return Staleness([WITHDRAWN], [])
    inherited = adjustment.kind.stale_inputs(reader, adjustment)
    if has_gravity_of_withdrawn_model(reader, adjustment):
        inherited.append("gravity")
    try:
        return Staleness(_own_causes(reader, adjustment), inherited)
    except RegistryError:
        return Staleness(["inputs"], inherited)


def _own_causes(reader: Reader, adjustment: Adjustment) -> list[str]:
    request = adjustment.request
    links_in_force = adjustment.kind.gather(reader, request)
    causes = _changed_inputs(reader, adjustment, links_in_force)
    if request.model and catalogue_of(reader).successor(request.model):
        causes.append("model")
    if not causes and gives_other_numbers_today(reader, adjustment, links_in_force):
        causes.append(ARITHMETIC_CAUSE)
    return causes


def _changed_inputs(reader: Reader, adjustment: Adjustment, links_in_force: Tables) -> list[str]:
    kind, request, causes = adjustment.kind, adjustment.request, []
    for table, declared in kind.inputs.items():
        cause_by_column = {column: cause for column, cause in columns_in_use(request, declared).items() if cause}
        stored_links = adjustment.stored(reader, table, *cause_by_column)
        for column, cause in cause_by_column.items():
            then, now = _sorted_links(stored_links[column]), _sorted_links(links_in_force[table][column])
            if not np.array_equal(then, now) and not kind.mean_the_same(reader, request, column, then, now):
                causes.append(cause)
    return causes


def _sorted_links(ids: Ids) -> Ids:
    """Return the ids in rising order. An id of 0 is no link."""
    return np.sort(ids[ids > 0])
