"""All runs, of whichever kind."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sqlalchemy import Table, func, select

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.records.columns import rows_of
from registry.services.adjustments.stored import (
    Adjustment,
    AdjustmentKind,
    adjustment_summary,
    adjustments_of_kind,
    fit_of,
)
from registry.services.computing.run_options import RunOptions
from registry.services.computing.stored_runs import run_kind_name
from registry.services.datums.unification import UNIFICATION
from registry.services.levelling.adjustment import LEVELLING
from registry.services.models.catalogue import Catalogue
from registry.services.results.explanation import Explanation, explain_station
from registry.services.results.selection import ResultSelection
from registry.services.session import Record

ADJUSTMENTS: dict[str, AdjustmentKind] = {kind.name: kind for kind in (LEVELLING, UNIFICATION)}
"""In the order in which one can feed the next."""


def find_adjustment(catalogue: Catalogue, run_id: int | None) -> Adjustment | None:
    """None for a run that computed stations."""
    kind = None if run_id is None else ADJUSTMENTS.get(run_kind_name(catalogue.reader, run_id))
    return next(found for found in adjustments_of_kind(catalogue, kind) if found.id == run_id) if kind else None


def adjustment_pair(catalogue: Catalogue, first: str, second: str) -> tuple[Adjustment, Adjustment] | None:
    """None unless the two name adjustments."""
    one, other = (find_adjustment(catalogue, int(name[:30]) if name.isdecimal() else None) for name in (first, second))
    if one and other and one.kind is other.kind:
        return one, other
    if one or other:
        raise RegistryError(f"{first} and {second} are of different kinds, so they cannot be compared.")
    return None


def list_runs(reader: Reader, run_id: int | None = None) -> Iterator[Record]:
    def count(table: Table) -> dict[int, int]:
        return {row[0]: row[1] for row in reader.rows(select(table.c.run_id, func.count()).group_by(table.c.run_id))}

    catalogue, computed, skipped = Catalogue(reader), count(tables.result), count(tables.skip)
    adjusted = {found.id: found for kind in ADJUSTMENTS.values() for found in adjustments_of_kind(catalogue, kind)}
    rows = reader.rows(select(tables.run).where(reader.known(tables.run)).order_by(tables.run.c.id))
    rows = [row for row in rows if run_id in (None, row.id)]
    entries = reader.by_id(tables.entry, np.array([row.entry_id for row in rows], dtype=np.int64))
    for run, entry in zip(rows, rows_of(entries), strict=True):
        model, found = catalogue.models.get(run.model_id), adjusted.get(run.id)
        yield {
            "run": run.id,
            "model": model and model.name,
            "model_version": model and model.row.version,
            "scope": run.scope,
            **RunOptions.of(run).as_columns(),
            **({} if model else {"method": None, "interpolation": None}),
            "computed": int(found.row.observations) if found else computed.get(run.id, 0),
            "skipped": None if found else skipped.get(run.id, 0),
            "computed_at": entry["recorded_at"],
            "computed_by": entry["recorded_by"],
            "software": entry["software"],
            "note": entry["note"],
            "kind": run.kind,
            "subject": (found and found.request.subject) or None,
        }


def _flat(setting: Any) -> Any:
    if isinstance(setting, dict):
        setting = [
            " ".join(str(part) for part in (name, *parts) if part is not None) for name, parts in setting.items()
        ]
    return ", ".join(setting) or None if isinstance(setting, list) else setting


def run_details(reader: Reader, run_id: int) -> Record:
    """With an adjustment's settings and tests, and whether it is stale."""
    catalogue = Catalogue(reader)
    found, record = find_adjustment(catalogue, run_id), next(list_runs(reader, run_id))
    if found is None:
        return record
    settings = {key: _flat(value) for key, value in found.request.settings.items()}
    return record | settings | fit_of(found) | adjustment_summary(catalogue, found)


def explain_in_run(reader: Reader, wanted: ResultSelection, version: int | None = None) -> list[Explanation]:
    """A station's result, or each part that something of that name has in the adjustment ``wanted.run``."""
    catalogue = Catalogue(reader)
    if found := find_adjustment(catalogue, wanted.run):
        return found.kind.explain(catalogue, found, wanted.codes[0])
    return [explain_station(reader, wanted, version)]
