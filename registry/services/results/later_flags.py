"""Finds the flags that a result would get today, and lacks because it is older than the checks that give them.

The stored flags are part of a sealed row, so they stay as they are.
"""

import numpy as np

from registry.db import tables
from registry.db.bulk import at_least_one_chunk
from registry.db.ledger import Reader
from registry.geodesy.arrays import Labels
from registry.records.columns import Ids, flag_names, has_name
from registry.services.computing.flags import observation_flags
from registry.services.gravity.checks import StationPlaces
from registry.terms import Flag, ModelKind

_FIRST_ARITHMETIC_WITH_CHECKS = 3


def later_flags(reader: Reader, result_ids: Ids, run_ids: Ids) -> Labels:
    """Return for each result the flags about its gravity and its model that it lacks, or None if there are none."""
    flags = np.full(len(result_ids), None, dtype=object)
    is_older = reader.by_id(tables.run, run_ids, "arithmetic")["arithmetic"] < _FIRST_ARITHMETIC_WITH_CHECKS
    if is_older.any():
        flags[is_older] = np.concatenate([_found_now(reader, ids) for ids in at_least_one_chunk(result_ids[is_older])])
    return flags


def _found_now(reader: Reader, result_ids: Ids) -> Labels:
    place = ("latitude", "longitude", "ellipsoidal_height")
    rows = reader.by_id(tables.result, result_ids, "run_id", "gravity_id", "flags", *place)
    found = observation_flags(reader, rows["gravity_id"], StationPlaces(*(rows[name] for name in place)))
    model_ids = reader.by_id(tables.run, rows["run_id"], "model_id")["model_id"]
    found[Flag.GLOBAL_MODEL_ALONE] = reader.by_id(tables.model, model_ids, "kind")["kind"] == ModelKind.GGM.value
    return flag_names({flag: is_found & ~has_name(rows["flags"], flag) for flag, is_found in found.items()})
