"""Runs as records."""

from collections.abc import Iterator, Sequence

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.records.columns import rows_of
from registry.records.runs import Run
from registry.services.computing.run_options import RunOptions
from registry.services.models.catalogue import catalogue_of
from registry.services.runs.kind import KindOfRun, RunContents
from registry.services.withdrawals import withdrawal_columns, withdrawals_of


def run_records(reader: Reader, kinds: Sequence[KindOfRun], run_id: int | None = None) -> Iterator[Run]:
    """Yield the runs of these kinds, oldest first, or only the run ``run_id``."""
    table = tables.run
    query = select(table).where(reader.known(table), table.c.kind.in_([kind.name.value for kind in kinds]))
    if run_id is not None:
        query = query.where(table.c.id == run_id)
    runs = reader.rows(query.order_by(table.c.id))

    contents: dict[int, RunContents] = {}
    for kind in kinds:
        contents |= kind.contents(reader, [run.id for run in runs if run.kind == kind.name])
    entries = reader.by_id(tables.entry, np.array([run.entry_id for run in runs], dtype=np.int64))
    models = catalogue_of(reader).models
    withdrawals = withdrawal_columns(withdrawals_of(reader).runs, np.array([run.id for run in runs], dtype=np.int64))

    for run, entry, withdrawal in zip(runs, rows_of(entries), rows_of(withdrawals), strict=True):
        model = models.get(run.model_id)
        options = RunOptions.of(run)
        yield Run(
            run=run.id,
            model=model.name if model else None,
            model_version=model.version if model else None,
            scope=run.scope,
            # A run with no model stores a method and an interpolation too, but they mean nothing for it.
            method=options.method.value if model else None,
            interpolation=options.interpolation.value if model else None,
            solution=options.solution,
            epoch=options.epoch,
            extrapolate=options.extrapolate,
            max_degree=options.max_degree,
            computed=contents[run.id].computed,
            skipped=contents[run.id].skipped,
            computed_at=entry["recorded_at"],
            computed_by=entry["recorded_by"],
            software=entry["software"],
            note=entry["note"],
            kind=run.kind,
            subject=contents[run.id].subject,
            frame=options.frame,
            **withdrawal,
        )
