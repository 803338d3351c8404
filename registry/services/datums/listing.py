"""Gives out the datums, and the offsets and observations of a stored unification, as records."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import isqrt

import numpy as np
from sqlalchemy import Table

from registry.db import bulk
from registry.db.datum_tables import datum_covariance, datum_observation, datum_offset, datum_tie, gauge, local_height
from registry.db.ledger import Reader
from registry.db.levelling_tables import network
from registry.geodesy.arrays import Array
from registry.geodesy.constants import W0
from registry.geodesy.ellipsoid import normal_gravity
from registry.records.columns import Column, Columns, Ids, rows_of
from registry.records.datums import Datum
from registry.records.unification import DatumOffset, OffsetCovariance, OffsetObservation
from registry.services.adjustments.describing import adjustment_summary
from registry.services.adjustments.kind import Adjustment
from registry.services.datums.equations import UnificationSettings
from registry.services.datums.gathering import observation_names
from registry.services.datums.lookup import datum_names, datum_revisions, datums_in_force, facts_in_force
from registry.services.sources import provenance_columns


def metres_per_potential(latitude: Array) -> Array:
    """Return 1/γ, which turns m²/s² into metres: Dayoub et al., eq. 5. With no latitude, γ is that at 45°."""
    return 1 / normal_gravity(np.nan_to_num(latitude, nan=45.0))


def datum_records(reader: Reader, offset_by_datum: Mapping[str, DatumOffset]) -> Iterator[Datum]:
    """Yield every datum in order of name, with its offset if the mapping has one."""
    datums = datums_in_force(reader)
    datums |= provenance_columns(reader, datums)
    datums["network"] = reader.by_id(network, datums["network_id"], "name")["name"]
    datums["heights"] = _counts_in_force(reader, local_height, datums["datum_id"])
    datums["ties"] = _counts_in_force(reader, datum_tie, datums["datum_id"])
    datums["gauges"] = _counts_in_force(reader, gauge, datums["datum_id"])
    for row in rows_of(datums):
        datum = Datum(
            datum=row["name"],
            revision=row["revision"],
            height_type=row["height_type"],
            tide_system=row["tide_system"],
            epoch=row["epoch"],
            description=row["description"],
            network=row["network"],
            has_zone=row["zone"] is not None,
            heights=row["heights"],
            ties=row["ties"],
            gauges=row["gauges"],
            recorded_at=row["recorded_at"],
            recorded_by=row["recorded_by"],
            note=row["note"],
            source=row["source"],
            source_sha256=row["source_sha256"],
        )
        offset = offset_by_datum.get(datum.datum)
        yield datum if offset is None else _with_offset(datum, offset)


def _with_offset(datum: Datum, offset: DatumOffset) -> Datum:
    return replace(
        datum,
        offset=offset.offset,
        sigma=offset.sigma,
        offset_m=offset.offset_m,
        sigma_m=offset.sigma_m,
        margin_m=offset.margin_m,
        w0=offset.w0,
        model=offset.model,
        run=offset.run,
        stale=offset.stale,
        stale_because=offset.stale_because,
        flags=offset.flags,
    )


def _counts_in_force(reader: Reader, table: Table, datum_ids: Ids) -> Column:
    """Return how many heights, ties or gauges each datum has. A tie counts for both its datums."""
    facts = facts_in_force(reader, table)
    owners = facts["datum_id"]
    if table is datum_tie:
        owners = np.concatenate([owners, facts["other_datum_id"]])
    count_by_id = np.bincount(owners, minlength=datum_ids.max(initial=0) + 1)
    return count_by_id[datum_ids]


def stored_offsets(reader: Reader, unification: Adjustment) -> Columns:
    """Return a unification's rows of ``datum_offset``, each with the columns of the datum's revision that it used."""
    offsets = unification.stored(reader, datum_offset)
    return datum_revisions(reader, offsets["revision_id"]) | offsets


def offset_records(reader: Reader, unification: Adjustment, w0: float | None = None) -> Iterator[DatumOffset]:
    """Return each datum's offset from the potential ``w0``, or else from the one that the run was asked for."""
    if w0 is None:
        w0 = UnificationSettings.of(unification.request).w0
    stored = stored_offsets(reader, unification)
    offset = stored["delta_w"] + (w0 - W0)
    coverage_factor = unification.fit.coverage_factor
    margin = stored["sigma"] * (np.nan if coverage_factor is None else coverage_factor)
    to_metres = metres_per_potential(stored["latitude"])
    derived = {
        "datum": stored["name"],
        "offset": offset,
        "offset_m": offset * to_metres,
        "sigma_m": stored["sigma"] * to_metres,
        "margin": margin,
        "margin_m": margin * to_metres,
        "w0": W0 - stored["delta_w"],
        "determined": np.isfinite(offset),
        "reference_w0": w0,
    }
    return DatumOffset.from_columns(stored | derived | vars(adjustment_summary(reader, unification)))


def with_datum_names(reader: Reader, rows: Columns) -> Columns:
    """Return rows that link to two datums, with their names as ``datum`` and ``other_datum``."""
    return rows | {
        "datum": datum_names(reader, rows["datum_id"]),
        "other_datum": datum_names(reader, rows["other_datum_id"]),
    }


def covariance_matrix(reader: Reader, unification: Adjustment) -> Array:
    """Return the covariances of the offsets in m⁴/s⁴, with the datums in the order of :func:`stored_offsets`."""
    values = unification.stored(reader, datum_covariance, "covariance")["covariance"]
    return values.reshape(isqrt(len(values)), -1)


def covariance_records(reader: Reader, unification: Adjustment) -> Iterator[OffsetCovariance]:
    """Return the covariance and the correlation of each pair of offsets, row by row of the matrix."""
    pairs = with_datum_names(reader, unification.stored(reader, datum_covariance))
    matrix = covariance_matrix(reader, unification)
    variance = np.diag(matrix)
    pairs["correlation"] = (matrix / np.sqrt(np.outer(variance, variance))).ravel()
    return OffsetCovariance.from_columns(pairs)


def unification_residuals(reader: Reader, unification: Adjustment) -> Iterator[OffsetObservation]:
    """Yield every observation with all its steps, even one that was left out."""
    for ids in bulk.chunks(unification.stored(reader, datum_observation, "id")["id"]):
        observations = with_datum_names(reader, reader.by_id(datum_observation, ids))
        observations["station"] = observation_names(reader, observations)
        observations["residual_m"] = observations["residual"] * metres_per_potential(observations["latitude"])
        observations["outlier"] = unification.outliers_among(observations["standardised"])
        observations["run"] = observations["run_id"]
        yield from OffsetObservation.from_columns(observations)
