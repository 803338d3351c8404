"""Finds out whether an adjustment would have other inputs if it were made again."""

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.records.columns import Ids
from registry.services.adjustments.kind import Adjustment
from registry.services.models.catalogue import catalogue_of
from registry.services.withdrawals import WITHDRAWN, withdrawals_of


def why_adjustment_is_stale(reader: Reader, adjustment: Adjustment) -> str | None:
    """Return the kinds of input that have changed, such as ``heights,model``, or None if none has.

    The answer is ``inputs`` if the same request would be refused today, for example because its lines are withdrawn.
    """
    if adjustment.id in withdrawals_of(reader).runs:
        return WITHDRAWN
    kind, request = adjustment.kind, adjustment.request
    try:
        links_in_force = kind.gather(reader, request)
    except RegistryError:
        return "inputs"

    causes = []
    for table, cause_by_column in kind.inputs.items():
        stored_links = adjustment.stored(reader, table, *cause_by_column)
        for column, cause in cause_by_column.items():
            if cause and not _link_to_same_facts(stored_links[column], links_in_force[table][column]):
                causes.append(cause)
    if request.model and catalogue_of(reader).successor(request.model):
        causes.append("model")
    return ",".join(dict.fromkeys(causes)) if causes else None


def _link_to_same_facts(first: Ids, second: Ids) -> bool:
    """Compare two columns of ids, whatever their order. An id of 0 is no link."""
    return np.array_equal(np.sort(first[first > 0]), np.sort(second[second > 0]))
