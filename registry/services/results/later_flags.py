"""Finds the flags that a result would get today, and lacks because it is older than the checks that give them.

The stored flags are part of a sealed row, so they stay as they are.
"""

import numpy as np

from registry.db import tables
from registry.db.bulk import at_least_one_chunk
from registry.db.ledger import Reader
from registry.geodesy.arrays import Labels, Mask
from registry.records.columns import Ids, flag_names, has_name
from registry.services.computing.flags import observation_flags
from registry.services.gravity.checks import StationPlaces
from registry.services.models.catalogue import catalogue_of
from registry.terms import AnomalyKernel, Flag, ModelKind

_FIRST_ARITHMETIC_WITH_CHECKS = 3
FIRST_ARITHMETIC_WITH_FLAG_OF_INTEGRAL = 4
_KERNELS_OF_INTEGRAL = (AnomalyKernel.STOKES, AnomalyKernel.RESIDUAL)


def later_flags(reader: Reader, result_ids: Ids, run_ids: Ids) -> Labels:
    """Return for each result the flags about its gravity and its model that it lacks, or None if there are none."""
    flags = np.full(len(result_ids), None, dtype=object)
    runs = reader.by_id(tables.run, run_ids, "arithmetic", "model_id")
    is_without_flag = runs["arithmetic"] < FIRST_ARITHMETIC_WITH_FLAG_OF_INTEGRAL
    if is_without_flag.any():
        flags[is_without_flag & is_plain_integral(reader, runs["model_id"])] = Flag.PLAIN_INTEGRAL.value
    is_older = runs["arithmetic"] < _FIRST_ARITHMETIC_WITH_CHECKS
    if is_older.any():
        flags[is_older] = np.concatenate([_found_now(reader, ids) for ids in at_least_one_chunk(result_ids[is_older])])
    return flags


def is_plain_integral(reader: Reader, model_ids: Ids) -> Mask:
    """Return which of these models are anomalies that go through Stokes's integral."""
    integrated = [model.id for model in catalogue_of(reader).models.values() if model.kernel in _KERNELS_OF_INTEGRAL]
    return np.isin(model_ids, integrated)


def _found_now(reader: Reader, result_ids: Ids) -> Labels:
    place = ("latitude", "longitude", "ellipsoidal_height")
    rows = reader.by_id(tables.result, result_ids, "run_id", "gravity_id", "flags", *place)
    found = observation_flags(reader, rows["gravity_id"], StationPlaces(*(rows[name] for name in place)))
    model_ids = reader.by_id(tables.run, rows["run_id"], "model_id")["model_id"]
    found[Flag.GLOBAL_MODEL_ALONE] = reader.by_id(tables.model, model_ids, "kind")["kind"] == ModelKind.GGM.value
    found[Flag.PLAIN_INTEGRAL] = is_plain_integral(reader, model_ids)
    return flag_names({flag: is_found & ~has_name(rows["flags"], flag) for flag, is_found in found.items()})
