"""Makes and stores an adjustment, makes the stale ones again, and replays a stored one for ``verify``."""

import json
from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import Table

from registry.db import tables
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.messages import get_logger
from registry.records.columns import Columns, object_column
from registry.services.adjustments.describing import adjustment_changes
from registry.services.adjustments.earlier_arithmetic import columns_in_use
from registry.services.adjustments.flags import has_gravity_of_withdrawn_model
from registry.services.adjustments.kind import Adjustment, AdjustmentKind, AdjustmentRequest
from registry.services.adjustments.staleness import staleness_of
from registry.services.adjustments.stored import (
    adjustments_of_kind,
    current_adjustments,
    load_adjustment,
    newest_model_for,
)
from registry.services.models.catalogue import Model
from registry.terms import Scope

log = get_logger(__name__)


def perform_adjustment(
    writer: Writer, kind: AdjustmentKind, request: AdjustmentRequest, scope: Scope = Scope.ALL
) -> Adjustment:
    """Adjust, store the result as the subject's next version, and log its summary.

    A refusal comes before anything is added, so the caller may go on with the same writer.
    """
    links = kind.gather(writer, request)
    solved = kind.solve(writer, request, links)
    links[tables.adjustment] = _request_columns(writer, kind, request)

    model_id = request.model.id if request.model else None
    run_id = writer.add(
        tables.run, kind=kind.name.value, scope=scope.value, model_id=model_id, **request.options.as_columns()
    )
    # A stored row has its links and its results side by side. Each table is written once.
    for table in dict.fromkeys([*kind.outputs, *kind.inputs]):
        columns = links.get(table, {}) | solved.get(table, {})
        any_column = next(iter(columns.values()))
        writer.append(table, len(any_column), columns | {"run_id": run_id})

    adjustment = load_adjustment(writer, kind, run_id)
    kind.report(writer, adjustment)
    if has_gravity_of_withdrawn_model(writer, adjustment):
        log.warning("Some of its gravity comes from a model that is withdrawn. See: ihrf gravity list")
    return adjustment


def _request_columns(reader: Reader, kind: AdjustmentKind, request: AdjustmentRequest) -> Columns:
    """Return what the table ``adjustment`` keeps of a new request."""
    earlier = [other for other in adjustments_of_kind(reader, kind) if other.request.subject == request.subject]
    settings = json.dumps(request.stored_settings, sort_keys=True, ensure_ascii=False)
    return {
        "subject": object_column([request.subject]),
        "settings": object_column([settings]),
        "version": np.array([len(earlier) + 1]),
    }


def recompute_adjustments(writer: Writer, kind: AdjustmentKind, line: Model | None) -> None:
    """Make each current adjustment again if it is stale, with its own settings and the newest model of its line.

    ``line`` is the newest model of a line. If it is given, only the adjustments on that line are made again.
    """
    for adjustment in current_adjustments(writer, kind):
        model = newest_model_for(writer, adjustment)
        if line is not None and model != line:
            continue
        staleness = staleness_of(writer, adjustment)
        if staleness.own:
            _replace_stale(writer, adjustment, model, ",".join(dict.fromkeys(staleness.own)))
        elif staleness.inherited:
            log.warning(
                f"{adjustment}, will stay stale. It would take the same {' and '.join(staleness.inherited)} again,"
                " which must be renewed first."
            )


def _replace_stale(writer: Writer, stale: Adjustment, model: Model | None, causes: str) -> None:
    """Store the next version. If that is refused, only warn, so that the other adjustments are still recomputed."""
    request = stale.request
    if model:
        request = replace(request, model=model, options=request.options.carried_over(model))
    try:
        request = request.renewed(stale.kind.renewed_settings(writer, stale))
        new = perform_adjustment(writer, stale.kind, request, Scope.RECOMPUTE)
    except RegistryError as error:
        log.warning(f"{stale}, will stay stale. {error}")
        return
    sizes = [abs(change.delta) for change in adjustment_changes(writer, stale, new) if change.delta is not None]
    log.info(
        f"It replaces run {stale.id}, stale by its {causes}."
        f" The largest change is {max(sizes, default=0):.4f}. See: ihrf diff {stale.id} {new.id}"
    )


@dataclass(frozen=True)
class ReplayedTable:
    """Holds an adjustment's results in one table: as they are stored, and as they follow from the stored links."""

    table: Table
    stored: Columns
    replayed: Columns
    units: dict[str, str | None]
    """These are the columns to compare, each with its unit, or with None if it must agree exactly."""


def replay_adjustment(reader: Reader, adjustment: Adjustment) -> list[ReplayedTable]:
    """Solve an adjustment again from its stored links, and return each table of its results."""
    kind = adjustment.kind
    links = {table: adjustment.stored(reader, table, *columns) for table, columns in kind.inputs.items()}
    solved = kind.solve(reader, adjustment.request, links)
    return [
        ReplayedTable(
            table,
            adjustment.stored(reader, table, "id", *columns),
            solved[table],
            columns_in_use(adjustment.request, columns),
        )
        for table, columns in kind.outputs.items()
    ]
