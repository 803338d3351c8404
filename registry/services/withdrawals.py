"""Says which runs, models and releases are withdrawn, and records a withdrawal. Nothing is ever deleted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader, Writer
from registry.db.publishing_tables import withdrawal
from registry.errors import RegistryError
from registry.records.columns import Columns, Ids, object_column
from registry.times import iso

WITHDRAWN = "withdrawn"
"""The values of a withdrawn run are stale, and this is their cause."""


@dataclass(frozen=True)
class Withdrawal:
    """Says when something was withdrawn, and why."""

    at: str
    reason: str

    def __str__(self) -> str:
        return f"withdrawn on {self.at.partition('T')[0]} ({self.reason})"


@dataclass(frozen=True)
class Withdrawals:
    """Holds all withdrawals, each under the id of what it withdrew."""

    runs: dict[int, Withdrawal]
    """A run that used a withdrawn model is withdrawn with that model."""
    models: dict[int, Withdrawal]
    releases: dict[int, Withdrawal]


def withdrawals_of(reader: Reader) -> Withdrawals:
    """Return the withdrawals that a reader sees. They are read once in each transaction."""
    return reader.remembered(_read_withdrawals, withdrawal)


def _read_withdrawals(reader: Reader) -> Withdrawals:
    entry, run = tables.entry, tables.run
    found = Withdrawals({}, {}, {})
    query = select(withdrawal, entry.c.recorded_at, entry.c.note).join(entry, entry.c.id == withdrawal.c.entry_id)
    for row in reader.rows(query.where(reader.known(withdrawal))):
        event = Withdrawal(iso(row.recorded_at), row.note)
        if row.run_id:
            found.runs[row.run_id] = event
        elif row.model_id:
            found.models[row.model_id] = event
        else:
            found.releases[row.release_id] = event
    if found.models:
        with_those_models = select(run.c.id, run.c.model_id).where(reader.among(run.c.model_id, list(found.models)))
        for row in reader.rows(with_those_models):
            found.runs.setdefault(row.id, found.models[row.model_id])
    return found


def withdrawal_columns(withdrawn: Mapping[int, Withdrawal], ids: Ids) -> Columns:
    """Return the fields of the record ``Withdrawable`` for these ids, from one of the lists of :class:`Withdrawals`."""
    events = [withdrawn.get(row_id) for row_id in ids.tolist()]
    return {
        "withdrawn": np.isin(ids, list(withdrawn)),
        "withdrawn_at": object_column([event.at if event else None for event in events]),
        "withdrawn_because": object_column([event.reason if event else None for event in events]),
    }


def record_withdrawal(
    writer: Writer, *, run_id: int | None = None, model_id: int | None = None, release_id: int | None = None
) -> None:
    """Withdraw one run, model or release. The writer's note is the reason, and a withdrawal without one is refused."""
    if not writer.note:
        raise RegistryError("A withdrawal stays on record with its reason. Say why with --note.")
    writer.add(withdrawal, run_id=run_id, model_id=model_id, release_id=release_id)
