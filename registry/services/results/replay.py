"""Computes stored results again from their stored inputs, to prove that they follow from them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from registry import progress
from registry.db import bulk, tables
from registry.db.chain import Fault
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.steps import STEP_UNITS
from registry.geodesy.trail import differs
from registry.records.columns import Columns, Ids, take_rows
from registry.services.computing.inputs import build_inputs
from registry.services.computing.run_options import station_runs
from registry.services.models.catalogue import catalogue_of

DAMAGE = (RegistryError, ValueError, TypeError, KeyError, IndexError, ArithmeticError, RuntimeError)
"""Altered rows can raise these errors on their way through the computation."""

_RESULT_UNITS = {"latitude": "°", "longitude": "°", "ellipsoidal_height": "m", **STEP_UNITS}


def replay_results(reader: Reader, result_ids: Ids) -> Iterator[Fault]:
    """Yield a fault for each of these results that does not follow from its inputs, or cannot be replayed."""
    try:
        catalogue_of(reader)
    except DAMAGE as error:
        yield Fault("model", None, f"cannot be read, so nothing is replayed ({error})")
        return
    with progress.task("Replaying results", len(result_ids)) as done:
        for ids in bulk.chunks(result_ids):
            yield from _replay_chunk(reader, ids)
            done(len(ids))


def _replay_chunk(reader: Reader, ids: Ids) -> Iterator[Fault]:
    try:
        results = reader.by_id(tables.result, ids)
    except DAMAGE as error:
        yield Fault("result", None, f"rows {ids[0]} to {ids[-1]} cannot be replayed ({error})")
        return
    for run_id in np.unique(results["run_id"]).tolist():
        try:
            yield from _replay_run(reader, run_id, take_rows(results, results["run_id"] == run_id))
        except DAMAGE as error:
            yield run_cannot_be_replayed(run_id, error)


def _replay_run(reader: Reader, run_id: int, stored: Columns) -> Iterator[Fault]:
    run = station_runs(reader, np.array([run_id]))[run_id]
    # The steps of other kinds of model must have no stored value either.
    replayed = dict.fromkeys(STEP_UNITS, np.full(len(stored["id"]), np.nan))
    formula = build_inputs(reader, run.model, run.options, stored).formula
    if run.options.arithmetic == 1:  # Such a trail starts at the position that was used, and has no rates.
        formula = replace(formula, position_steps={})
    replayed |= formula.results(stored)
    return faults_where_different("result", stored, replayed, _RESULT_UNITS)


def run_cannot_be_replayed(run_id: int, error: Exception) -> Fault:
    """Return the fault of a run whose replay ended in an error."""
    return Fault("run", run_id, f"cannot be replayed ({type(error).__name__}: {error})")


def faults_where_different(
    table: str, stored: Columns, replayed: Columns, units: Mapping[str, str | None]
) -> Iterator[Fault]:
    """Yield a fault for each row in which a stored column differs from the replayed one, naming the first of them.

    ``units`` names the columns to compare. Numbers may differ by the tolerance of their unit, and a column whose unit
    is None must be equal.
    """
    keys = list(units)
    is_different = np.zeros((len(keys), len(stored["id"])), dtype=bool)
    for index, (key, unit) in enumerate(units.items()):
        if unit is None:
            is_different[index] = stored[key] != replayed[key]
        else:
            is_different[index] = differs(stored[key], replayed[key], unit)
    for row in np.flatnonzero(is_different.any(axis=0)).tolist():
        key = keys[is_different[:, row].argmax()]
        digits = "" if units[key] is None else ".15g"
        values = f"{key} is stored as {stored[key][row]:{digits}} and replays as {replayed[key][row]:{digits}}"
        yield Fault(table, int(stored["id"][row]), f"does not follow from its inputs: {values}")
