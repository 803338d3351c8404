"""Finds each station's published value. It is that of the newest release in force that holds the station.

A release is in force until it is withdrawn. The SQL view ``stations`` follows the same rule.
"""

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.records.columns import Columns, Ids, align_rows, has_name, last_of_each, split_names, take_rows
from registry.services.withdrawals import withdrawals_of
from registry.terms import Flag, Kernel, ModelKind


def release_members(reader: Reader, station_ids: Ids) -> Columns:
    """Return a row for each release that holds one of these stations, with older releases first.

    The columns are ``station_id``, ``release_id``, ``result_id``, and ``in_force``.
    """
    member, release, result = tables.release_result, tables.release, tables.result
    is_member = (member.c.station_id == result.c.station_id) & (member.c.version == result.c.version)
    members = reader.fetch(
        select(member.c.station_id, member.c.release_id, result.c.id.label("result_id"))
        .join(release, release.c.id == member.c.release_id)
        .join(result, is_member)
        .where(reader.among(member.c.station_id, station_ids), reader.known(release))
        .order_by(member.c.release_id)
    )
    members["in_force"] = ~np.isin(members["release_id"], list(withdrawals_of(reader).releases))
    return members


def published_members(members: Columns) -> Columns:
    """Return those rows of :func:`release_members` that hold the published values, in order of station id."""
    in_force = take_rows(members, members["in_force"])
    return take_rows(in_force, last_of_each(in_force["station_id"]))


def published_results(reader: Reader, station_ids: Ids) -> Columns:
    """Return the ``result_id`` and the ``release_id`` of each station's published value. Both are 0 if it has none."""
    return align_rows(published_members(release_members(reader, station_ids)), "station_id", station_ids)


def published_columns(reader: Reader, station_ids: Ids) -> Columns:
    """Return the fields of the record ``PublishedValue`` for each of these stations."""
    published = published_results(reader, station_ids)
    keys = ("c_ihrf", "sigma", "normal_height", "flags", "version")
    result = reader.by_id(tables.result, published["result_id"], "run_id", *keys)
    release = reader.by_id(tables.release, published["release_id"], "name", "entry_id")
    run = reader.by_id(tables.run, result["run_id"], "method", "model_id")
    model = reader.by_id(tables.model, run["model_id"], "kind", "kernel")
    flags_of_models = {
        Flag.GLOBAL_MODEL_ALONE: model["kind"] == ModelKind.GGM.value,
        Flag.PLAIN_INTEGRAL: (model["kernel"] == Kernel.STOKES.value) | (model["kernel"] == Kernel.RESIDUAL.value),
    }
    for flag, is_raised in flags_of_models.items():  # A result may be older than these flags.
        for row in np.flatnonzero(is_raised & ~has_name(result["flags"], flag)).tolist():
            result["flags"][row] = ",".join([*split_names(result["flags"][row]), flag])
    return {f"published_{key}": result[key] for key in keys} | {
        "published_result": published["result_id"],
        "published_method": run["method"],
        "published_release": release["name"],
        "published_digest": reader.by_id(tables.seal, release["entry_id"], "chain_digest")["chain_digest"],
    }
