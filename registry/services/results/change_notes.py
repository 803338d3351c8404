"""Gathers what users wrote about the inputs that differ between two results, so that a change says why it happened."""

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.position_tables import height_correction
from registry.geodesy.arrays import Labels, is_unset
from registry.records.columns import Columns, Ids
from registry.services.stations.position_sets import withdrawals


def notes_of_changes(reader: Reader, old: Columns, new: Columns) -> Labels:
    """Return for each pair of results a text such as ``correction: antenna height; run: after the survey``, or None.

    Each note is that of the command which recorded the new input. An input that has not changed adds none.
    """
    old_entries, new_entries = _entries_of_inputs(reader, old), _entries_of_inputs(reader, new)
    is_pair = (old["id"] > 0) & (new["id"] > 0)
    entries = {"withdrawal": _withdrawals_between(reader, old, old_entries["position"], new_entries["run"])}
    for name, new_entry in new_entries.items():
        entries[name] = np.where(new_entry != old_entries[name], new_entry, 0)

    texts = np.full(len(is_pair), None, dtype=object)
    for name, entry_ids in entries.items():
        notes = reader.by_id(tables.entry, np.where(is_pair, entry_ids, 0), "note")["note"]
        for row in np.flatnonzero(~is_unset(notes)).tolist():
            text = f"{name}: {notes[row]}"
            texts[row] = text if texts[row] is None else f"{texts[row]}; {text}"
    return texts


def _entries_of_inputs(reader: Reader, results: Columns) -> Columns:
    """Return, by the name of each input, the entry that recorded it."""
    runs = reader.by_id(tables.run, results["run_id"], "entry_id", "model_id")
    return {
        "model": reader.by_id(tables.model, runs["model_id"], "entry_id")["entry_id"],
        "position": reader.by_id(tables.position, results["position_id"], "entry_id")["entry_id"],
        "correction": reader.by_id(height_correction, results["correction_id"], "entry_id")["entry_id"],
        "gravity": reader.by_id(tables.gravity, results["gravity_id"], "entry_id")["entry_id"],
        "run": runs["entry_id"],
    }


def _withdrawals_between(reader: Reader, old: Columns, old_position_entries: Ids, new_run_entries: Ids) -> Ids:
    """Return the entry that withdrew each old result's solution before the new result was computed, or 0."""
    entries = np.zeros(len(old["id"]), dtype=np.int64)
    solutions = reader.by_id(tables.position, old["position_id"], "solution")["solution"]
    for withdrawal in reversed(withdrawals(reader)):
        is_between = (old_position_entries < withdrawal.entry_id) & (withdrawal.entry_id < new_run_entries)
        entries[is_between & (solutions == withdrawal.solution)] = withdrawal.entry_id
    return entries
