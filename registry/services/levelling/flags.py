"""Gives each point of a levelling adjustment the flags of its gravity, its IHRF result and its moves."""

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array, Labels, Mask, is_unset
from registry.records.columns import Columns, Ids
from registry.services.adjustments.epochs import LEAST_YEARS
from registry.services.adjustments.flags import flag_texts, flags_in, flags_of_gravity, spread_flags
from registry.services.computing.run_options import station_runs
from registry.services.levelling.datum_points import Datum
from registry.services.levelling.inputs import NetworkInputs
from registry.services.levelling.shared_errors import NetworkMoves
from registry.services.results.later_flags import is_plain_integral
from registry.services.stations.positions import choose_positions
from registry.terms import AdjustmentFlag, Flag, HeightType


def flags_of_points(
    reader: Reader, links: Columns, inputs: NetworkInputs, datum: Datum, moves: NetworkMoves | None
) -> Labels:
    """Return the column ``flags`` of the points. ``links`` are their links."""
    points, size = inputs.points, len(datum.role)
    heights = _ellipsoidal_heights(reader, np.where(links["gravity_id"] > 0, points.station_ids, 0))
    places = {"latitude": points.latitude, "longitude": points.longitude, "ellipsoidal_height": heights}
    results = reader.by_id(tables.result, np.where(datum.is_ihrf, links["result_id"], 0), "flags", "run_id")
    # The results of earlier releases do not have the flags of these models themselves.
    model_ids = reader.by_id(tables.run, results["run_id"], "model_id")["model_id"]
    global_runs = [run.id for run in station_runs(reader, results["run_id"]).values() if run.model.is_global]
    sources = [flags_of_gravity(reader, links["gravity_id"], places), flags_in(results["flags"])]
    if moves:
        sources.append(moves.datum.flags)
        for of_lines, at in zip((moves.starts, moves.ends), inputs.ends, strict=True):
            sources.append(
                spread_flags({flag: mask & inputs.is_used for flag, mask in of_lines.flags.items()}, at, size)
            )

    is_given = ~is_unset(datum.role) & ~datum.is_ihrf
    is_approximate = inputs.settings.height_type == HeightType.NORMAL_ORTHOMETRIC and not inputs.settings.heights_only
    sources.append(
        {
            Flag.GLOBAL_MODEL_ALONE: np.isin(results["run_id"], global_runs),
            Flag.PLAIN_INTEGRAL: is_plain_integral(reader, model_ids),
            AdjustmentFlag.NOT_MOVED: _is_not_moved(inputs, datum, moves),
            AdjustmentFlag.NORMAL_ORTHOMETRIC: is_given & is_approximate,
        }
    )
    return flag_texts(np.ones(size, dtype=bool), *sources)


def _ellipsoidal_heights(reader: Reader, station_ids: Ids) -> Array:
    """Return the stations' heights as they are stored, which is near enough to check their gravity by."""
    position_ids = np.zeros(len(station_ids), dtype=np.int64)
    for rows in bulk.chunks(np.flatnonzero(station_ids)):
        position_ids[rows] = choose_positions(reader, station_ids[rows], None, None, extrapolate=False).ids
    return reader.by_id(tables.position, position_ids, "ellipsoidal_height")["ellipsoidal_height"]


def _is_not_moved(inputs: NetworkInputs, datum: Datum, moves: NetworkMoves | None) -> Mask:
    """Return which points keep an epoch that is not the adjustment's. With no common epoch, that is all or none."""
    if moves and inputs.epoch is not None:
        return (np.abs(datum.epoch - inputs.epoch) >= LEAST_YEARS) & np.isnan(moves.datum.rise)
    epochs = np.append(inputs.lines["epoch"][inputs.is_used], datum.epoch)
    known = epochs[np.isfinite(epochs)]
    return np.full(len(datum.role), len(known) > 0 and np.ptp(known) >= LEAST_YEARS)
