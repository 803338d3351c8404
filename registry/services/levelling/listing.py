"""Gives out the files of networks, and the points and lines of a stored adjustment, as records."""

import json
from collections.abc import Iterator, Mapping

import numpy as np
from sqlalchemy import Table, func, select

from registry.db import bulk
from registry.db.ledger import Reader
from registry.db.levelling_tables import (
    levelling_file,
    levelling_line,
    levelling_observation,
    levelling_value,
    levelling_velocity,
)
from registry.geodesy.adjustment.levelling import zero_tide_normal_height
from registry.geodesy.arrays import Array
from registry.geodesy.heights import GAMMA_45
from registry.records.columns import Columns, Ids, rows_of
from registry.records.common import POTENTIAL
from registry.records.levelling import AdjustedPoint, LevellingObservation, NetworkFile
from registry.records.runs import AdjustmentSummary
from registry.services.adjustments.describing import adjustment_summary
from registry.services.adjustments.kind import Adjustment
from registry.services.levelling.control import LevellingSettings
from registry.services.levelling.lookup import all_networks, files_in_force
from registry.services.sources import provenance_columns
from registry.terms import Control


def network_file_records(reader: Reader, newest_by_network: Mapping[str, AdjustmentSummary]) -> Iterator[NetworkFile]:
    """Yield every file in force, network by network. A network that was never adjusted is not in the mapping."""
    line_counts = _counts_by_file(reader, levelling_line)
    velocity_counts = _counts_by_file(reader, levelling_velocity)
    for network in all_networks(reader):
        newest = newest_by_network.get(network.name)
        for file in rows_of(files_in_force(reader, network.id)):
            stated = json.loads(file["stated"]) if file["stated"] else {}
            yield NetworkFile(
                network=network.name,
                lines=line_counts.get(file["id"], 0),
                velocities=velocity_counts.get(file["id"], 0),
                datum_points=len(stated.get("points", ())),
                source=file["source"],
                source_sha256=file["source_sha256"],
                recorded_at=file["recorded_at"],
                recorded_by=file["recorded_by"],
                note=file["note"],
                run=newest.run if newest else None,
                stale=newest.stale if newest else None,
                stale_because=newest.stale_because if newest else None,
            )


def _counts_by_file(reader: Reader, table: Table) -> dict[int, int]:
    query = select(table.c.file_id, func.count().label("size")).group_by(table.c.file_id)
    return {row.file_id: row.size for row in reader.rows(query)}


def unit_of(adjustment: Adjustment) -> str:
    """Return the unit of the adjustment's values, differences and sigmas."""
    return "m" if LevellingSettings.of(adjustment.request).heights_only else POTENTIAL


def adjusted_points(reader: Reader, adjustment: Adjustment) -> Iterator[AdjustedPoint]:
    """Yield each point's adjusted value, in order of code."""
    heights_only = LevellingSettings.of(adjustment.request).heights_only
    of_all_points = vars(adjustment_summary(reader, adjustment)) | {
        "quantity": "plain height" if heights_only else "geopotential number",
        "unit": unit_of(adjustment),
        "heights_only": heights_only,
        "network": adjustment.request.subject,
        "epoch": adjustment.request.options.epoch,
    }
    for ids in bulk.chunks(adjustment.stored(reader, levelling_value, "id")["id"]):
        points = reader.by_id(levelling_value, ids)
        if heights_only:
            points["sigma_m"] = points["sigma"]
        else:
            points["sigma_m"] = points["sigma"] / np.nan_to_num(points["gravity"], nan=GAMMA_45)
        points["normal_height_zero_tide"] = zero_tide_heights(points)
        points["point_flags"] = points["flags"]
        yield from AdjustedPoint.from_columns(points | of_all_points)


def zero_tide_heights(points: Columns) -> Array:
    """Return the zero-tide normal heights of rows of ``levelling_value``. A row with no normal height gets NaN."""
    number = np.where(np.isnan(points["normal_height"]), np.nan, points["value"])
    return zero_tide_normal_height(number, points["tide_system"], points["latitude"])


def observed_lines(reader: Reader, observation_ids: Ids) -> Columns:
    """Return rows of ``levelling_observation``, each with the points, the date and the provenance of its line."""
    observations = reader.by_id(levelling_observation, observation_ids)
    names = ("from_point", "to_point", "length", "epoch", "tide_system", "source_line", "file_id")
    lines = reader.by_id(levelling_line, observations["line_id"], *names)
    files = reader.by_id(levelling_file, lines["file_id"], "entry_id", "source_id")
    return lines | provenance_columns(reader, files) | observations


def levelling_residuals(reader: Reader, adjustment: Adjustment) -> Iterator[LevellingObservation]:
    """Yield every line with all its steps, and then every weighted point."""
    of_all_lines = {"unit": unit_of(adjustment), "run": adjustment.id}
    for ids in bulk.chunks(adjustment.stored(reader, levelling_observation, "id")["id"]):
        lines = observed_lines(reader, ids)
        lines["outlier"] = adjustment.outliers_among(lines["standardised"])
        yield from LevellingObservation.from_columns(lines | of_all_lines)
    yield from _weighted_points(reader, adjustment)


def _weighted_points(reader: Reader, adjustment: Adjustment) -> Iterator[LevellingObservation]:
    """Yield each weighted point as an observation that has an end and no start. Its source is its role."""
    unit = unit_of(adjustment)
    points = adjustment.stored(reader, levelling_value, "id", "role")
    is_weighted = (points["role"] == Control.WEIGHTED.value) | (points["role"] == Control.IHRF.value)
    for point in rows_of(reader.by_id(levelling_value, points["id"][is_weighted])):
        reductions = [point[key] for key in ("given_tide", "given_epoch") if point[key] is not None]
        yield LevellingObservation(
            from_point=None,
            to_point=point["point"],
            length=None,
            epoch=None,
            height_difference=None,
            mean_gravity=None,
            difference=point["given"],
            d_tide=point["given_tide"],
            d_epoch=point["given_epoch"],
            reduced=point["given"] + sum(reductions),
            sigma=point["given_sigma"],
            residual=point["residual"],
            redundancy=point["redundancy"],
            standardised=point["standardised"],
            outlier=adjustment.is_outlier(point["standardised"]),
            excluded=False,
            source=point["role"],
            source_line=None,
            unit=unit,
            run=adjustment.id,
            levelling_sigma=None,
            sigma_from_gravity=None,
            sigma_from_start=None,
            sigma_from_end=point["sigma_from_epoch"],
        )
