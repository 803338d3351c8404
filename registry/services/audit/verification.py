"""Proving that a registry is as it was recorded, and that its results follow from their inputs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import func, select

from registry import progress
from registry.db import bulk, chain, guards, tables
from registry.db.chain import Fault
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.steps import STEP_UNITS
from registry.geodesy.trail import differs
from registry.records.columns import Columns, Ids, take_rows
from registry.services.adjustments.stored import replay_adjustment
from registry.services.computing.inputs import stored_inputs
from registry.services.computing.run_options import station_runs
from registry.services.models.catalogue import Catalogue
from registry.services.runs.kinds import find_adjustment
from registry.services.session import Record
from registry.services.stations.lookup import station_codes
from registry.terms import RunKind

_UNITS = {"latitude": "°", "longitude": "°", "ellipsoidal_height": "m", **STEP_UNITS}
_DAMAGE = (RegistryError, ValueError, TypeError, KeyError, IndexError, ArithmeticError, RuntimeError)
"""What altered rows can raise on their way through the computation."""


@dataclass(frozen=True)
class Verification:
    faults: list[Record]
    """With ``table``, ``row``, ``station`` and ``problem``. Empty if all is well."""
    entries: int
    results: int
    adjustments: int
    digest: str


def verify_registry(reader: Reader, cited: Sequence[str] = ()) -> Verification:
    """``cited`` are digests kept elsewhere, which the chain must contain."""
    faults = [Fault(name, None, "has lost its append-only triggers") for name in guards.unguarded(reader.connection)]
    faults += _missing_digests(reader, cited)
    faults += chain.audit(reader.connection)
    ids = reader.fetch(select(tables.result.c.id).order_by(tables.result.c.id))["id"]
    with progress.task("Replaying results", len(ids)) as done, np.errstate(all="ignore"):
        faults += _replay_all(reader, ids, done)
        runs = reader.fetch(select(tables.run.c.id).where(tables.run.c.kind != RunKind.POTENTIAL.value))["id"].tolist()
        faults += [fault for run_id in runs for fault in _replay_adjustment(reader, run_id)]
    entries = reader.scalar(select(func.count()).select_from(tables.seal))
    return Verification(_named(reader, faults), entries, len(ids), len(runs), chain.head(reader.connection))


def _missing_digests(reader: Reader, cited: Sequence[str]) -> Iterator[Fault]:
    for digest in (text.strip().lower().removeprefix("sha256:") for text in cited):
        if not re.fullmatch(r"[0-9a-f]{64}", digest):
            raise RegistryError(f"{digest!r} is not a digest, which has 64 hexadecimal digits.")
        if not reader.scalar(select(tables.seal.c.id).where(tables.seal.c.chain_digest == digest)):
            yield Fault("seal", None, f"has no digest {digest}: the history was cut or rewritten, or is another one")


def _replay_all(reader: Reader, ids: Ids, done: progress.Advance) -> Iterator[Fault]:
    try:
        catalogue = Catalogue(reader)
    except _DAMAGE as error:
        yield Fault("model", None, f"cannot be read, so nothing is replayed ({error})")
        return
    for part in bulk.chunks(ids):
        try:
            rows = reader.by_id(tables.result, part)
        except _DAMAGE as error:
            yield Fault("result", None, f"rows {part[0]} to {part[-1]} cannot be replayed ({error})")
            continue
        for run_id in np.unique(rows["run_id"]).tolist():
            try:
                yield from _replay(catalogue, run_id, take_rows(rows, rows["run_id"] == run_id))
            except _DAMAGE as error:
                yield Fault("run", run_id, f"cannot be replayed ({type(error).__name__}: {error})")
        done(len(part))


def _replay(catalogue: Catalogue, run_id: int, stored: Columns) -> Iterator[Fault]:
    run = station_runs(catalogue, np.array([run_id]))[run_id]
    replayed = dict.fromkeys(STEP_UNITS, np.full(len(stored["id"]), np.nan))  # the steps of other kinds of model
    replayed |= stored_inputs(catalogue, run, stored).results(stored)
    return _compared("result", stored, replayed, _UNITS)


def _replay_adjustment(reader: Reader, run_id: int) -> Iterator[Fault]:
    try:
        catalogue = Catalogue(reader)
        found = find_adjustment(catalogue, run_id)
        assert found is not None
        for table, (stored, replayed) in replay_adjustment(catalogue, found).items():
            yield from _compared(table.name, stored, replayed, found.kind.outputs[table])
    except _DAMAGE as error:
        yield Fault("run", run_id, f"cannot be replayed ({type(error).__name__}: {error})")


def _compared(table: str, stored: Columns, replayed: Columns, units: Mapping[str, str | None]) -> Iterator[Fault]:
    """A column with no unit must be equal."""
    wrong = np.array(
        [
            stored[key] != replayed[key] if unit is None else differs(stored[key], replayed[key], unit)
            for key, unit in units.items()
        ]
    )
    for row in np.flatnonzero(wrong.any(axis=0)).tolist():
        key = list(units)[wrong[:, row].argmax()]
        was, now = (format(side[key][row], "" if units[key] is None else ".15g") for side in (stored, replayed))
        yield Fault(
            table,
            int(stored["id"][row]),
            f"does not follow from its inputs: {key} is stored as {was} and replays as {now}",
        )


def _named(reader: Reader, faults: list[Fault]) -> list[Record]:
    """The faults, each with its station where the row still has one."""
    codes: dict[tuple[str, int | None], str | None] = {}
    for name in {fault.table for fault in faults}:
        table = tables.metadata.tables[name]
        ids = np.array([fault.row for fault in faults if fault.table == name and fault.row], dtype=np.int64)
        try:
            owners = reader.by_id(table, ids, "station_id")["station_id"] if "station_id" in table.c else ids
        except _DAMAGE:
            continue
        if "station_id" in table.c or table is tables.station:
            codes |= {
                (name, row): str(c) for row, c in zip(ids.tolist(), station_codes(reader, owners), strict=True) if c
            }
    return [
        {
            "table": fault.table,
            "row": fault.row,
            "station": codes.get((fault.table, fault.row)),
            "problem": fault.problem,
        }
        for fault in faults
    ]
