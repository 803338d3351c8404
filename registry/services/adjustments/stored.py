"""Loads stored adjustments."""

import json
from collections.abc import Sequence

from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.services.adjustments.kind import Adjustment, AdjustmentKind, AdjustmentRequest
from registry.services.computing.run_options import RunOptions
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.withdrawals import withdrawals_of


def adjustments_of_kind(reader: Reader, kind: AdjustmentKind, run_ids: Sequence[int] | None = None) -> list[Adjustment]:
    """Return the adjustments of one kind, oldest first. With ``run_ids``, only those are read."""
    run, adjustment = tables.run, tables.adjustment
    query = select(run).where(run.c.kind == kind.name.value, reader.known(run)).order_by(run.c.id)
    if run_ids is not None:
        query = query.where(reader.among(run.c.id, run_ids))
    runs = reader.rows(query)
    of_these_runs = reader.among(adjustment.c.run_id, [row.id for row in runs])
    rows_by_run = {row.run_id: row for row in reader.rows(select(adjustment).where(of_these_runs))}
    adjustments = []
    for run_row in runs:
        row = rows_by_run[run_row.id]
        model = catalogue_of(reader).models[run_row.model_id] if run_row.model_id else None
        request = AdjustmentRequest(row.subject, json.loads(row.settings), model, RunOptions.of(run_row))
        adjustments.append(Adjustment(kind, request, run_row, row))
    return adjustments


def load_adjustment(reader: Reader, kind: AdjustmentKind, run_id: int) -> Adjustment:
    """Return the adjustment of a run that is known to be of this kind."""
    (adjustment,) = adjustments_of_kind(reader, kind, [run_id])
    return adjustment


def standing_adjustments(reader: Reader, kind: AdjustmentKind) -> list[Adjustment]:
    """Return the adjustments of one kind that are not withdrawn, oldest first."""
    withdrawn = withdrawals_of(reader).runs
    return [adjustment for adjustment in adjustments_of_kind(reader, kind) if adjustment.id not in withdrawn]


def current_adjustments(reader: Reader, kind: AdjustmentKind) -> list[Adjustment]:
    """Return the newest adjustment of each subject on each line of models, in the order of their runs."""
    newest: dict[tuple[str, Model | None], Adjustment] = {}
    for adjustment in standing_adjustments(reader, kind):
        newest[adjustment.request.subject, newest_model_for(reader, adjustment)] = adjustment
    return sorted(newest.values(), key=lambda adjustment: adjustment.id)


def newest_model_for(reader: Reader, adjustment: Adjustment) -> Model | None:
    """Return the newest model on the line of the adjustment's model, or None if it used no model."""
    if adjustment.request.model is None:
        return None
    return catalogue_of(reader).head(adjustment.request.model)
