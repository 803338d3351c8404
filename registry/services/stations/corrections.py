"""Corrections of a station's height in one solution, such as for a wrong antenna height.

A correction belongs to one set of positions, and may be limited to some dates. Corrections do not add up: where the
dates of two overlap, the newer one holds. So a correction of 0 takes an earlier one out of use.
"""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader, Writer
from registry.db.position_tables import height_correction
from registry.errors import RegistryError
from registry.geodesy.arrays import Array, Mask
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns, Ids, object_column, take_rows
from registry.records.stations import HeightCorrection
from registry.services.sources import provenance_columns
from registry.services.stations.lookup import require_stations, station_codes
from registry.services.stations.position_sets import positions_in_force
from registry.services.stations.positions import (
    epochs_reached,
    interval_of,
    position_entries_in_force,
    stored_solution_name,
)
from registry.times import instant_of

log = get_logger(__name__)

LARGEST_CORRECTION = 10.0
"""A correction of more metres than this is taken for one in another unit."""

_MINUTE = 2e-6
"""This is a minute in years. An interval does not hold at its end, so its last epoch is taken as this much before."""


def all_corrections(reader: Reader) -> Columns:
    """Return all corrections, oldest first, with their ``start`` and ``end`` as decimal years. They are few."""
    return reader.remembered(_read_corrections, height_correction)


def _read_corrections(reader: Reader) -> Columns:
    query = select(*(column for column in height_correction.c if column.name != "digest"))
    rows = reader.fetch(query.where(reader.known(height_correction)).order_by(height_correction.c.id))
    rows["start"], rows["end"] = interval_of(rows)
    return rows


def corrections_in_force(
    reader: Reader, position_ids: Ids, epoch: Array | float | None, newest_ids: Ids | None = None
) -> Ids:
    """Return the id of the correction that holds for each position when it is taken to the epoch, or 0 for none.

    A position that is taken to an epoch outside its own interval has the correction of the nearest time inside it,
    because it is that interval's observations which were wrong. With ``newest_ids``, each position has only the
    corrections up to its own id there.
    """
    corrections, ids = all_corrections(reader), np.zeros(len(position_ids), dtype=np.int64)
    if not len(corrections["id"]):
        return ids
    names = ("station_id", "entry_id", "vx", "epoch", "valid_from", "valid_until")
    positions = reader.by_id(tables.position, position_ids, *names)
    start, end = interval_of(positions)
    times = np.clip(epochs_reached(positions, epoch), start, end - _MINUTE)
    for row in np.flatnonzero(np.isin(positions["station_id"], corrections["station_id"])).tolist():
        is_of_set = _is_of_set(corrections, positions["station_id"][row], positions["entry_id"][row])
        # A position with no epoch has only undated corrections, and no comparison with its NaN is true.
        is_outside = (times[row] < corrections["start"]) | (times[row] >= corrections["end"])
        if newest_ids is not None:
            is_of_set &= corrections["id"] <= newest_ids[row]
        ids[row] = corrections["id"][is_of_set & ~is_outside].max(initial=0)
    return ids


def _is_of_set(corrections: Columns, station_id: int, entry_id: int) -> Mask:
    return np.asarray((corrections["station_id"] == station_id) & (corrections["position_entry_id"] == entry_id))


def correct_height(
    writer: Writer, code: str, up: float, solution: str | None, start: float | None, end: float | None
) -> None:
    """Record that ``up`` metres are to be added to a station's heights, from the epoch ``start`` until before ``end``.

    It belongs to the station's positions in ``solution``, or else to those that are in force.
    """
    station_ids = require_stations(writer, [code])
    (code,) = station_codes(writer, station_ids)
    if not abs(up) <= LARGEST_CORRECTION:
        raise RegistryError(f"--up {up:g} is not within {LARGEST_CORRECTION:g} m. Is it in metres?")
    solution = stored_solution_name(writer, solution)
    positions = writer.by_id(tables.position, positions_in_force(writer, station_ids, solution)["id"])
    if not len(positions["id"]):
        where = "" if solution is None else f" in {solution}"
        raise RegistryError(f"{code} has no position{where} to correct. See: ihrf station show {code} --positions")

    dates = {
        "valid_from": object_column([None if start is None else instant_of(start)]),
        "valid_until": object_column([None if end is None else instant_of(end)]),
    }
    (first,), (last,) = interval_of(dates)
    subject = f"{code} in {positions['solution'][0]}"
    _check_dates(positions, first, last, subject)

    corrections, entry_id = all_corrections(writer), positions["entry_id"][0]
    of_set = take_rows(corrections, _is_of_set(corrections, station_ids[0], entry_id))
    earlier = take_rows(of_set, still_holds(of_set) & (of_set["start"] < last) & (first < of_set["end"]))
    if len(earlier["id"]) and (earlier["up"][-1], earlier["start"][-1], earlier["end"][-1]) == (up, first, last):
        log.info(f"{subject} has this correction already.")
        return
    if up == 0 and not len(earlier["id"]):
        raise RegistryError(f"{subject} has no correction at those dates, so one of 0 would change nothing.")
    links = {"station_id": station_ids, "position_entry_id": entry_id}
    (number,) = writer.append(height_correction, 1, {**links, **dates, "up": up})
    change = "is left as the solution has it" if up == 0 else f"is changed by {up:+.4f} m"
    log.info(
        f"Correction {number}: the height of {subject} {change}{_dates_in_words(start, end)}."
        " See: ihrf recompute --dry-run"
    )
    if len(earlier["id"]) and up != 0:
        numbers = abbreviate_list([str(other) for other in earlier["id"]])
        log.warning(f"At its dates it takes the place of correction {numbers}. Corrections do not add up.")
    if entry_id != position_entries_in_force(writer, station_ids, solution=None)[0]:
        log.warning(f"Another solution is in force for {code}, so this counts only with --solution {solution}.")


def _dates_in_words(start: float | None, end: float | None) -> str:
    words = ""
    if start is not None:
        words += f" from {instant_of(start):%Y-%m-%d}"
    if end is not None:
        words += f" until {instant_of(end):%Y-%m-%d}"
    return words


def _check_dates(positions: Columns, first: float, last: float, subject: str) -> None:
    """Refuse dates at which no position of the set can ever be corrected."""
    if first >= last:
        raise RegistryError("--from must be before --until.")
    if np.isinf(first) and np.isinf(last):
        return
    start, end = interval_of(positions)
    own_time = np.clip(positions["epoch"], start, end - _MINUTE)
    is_touched = np.where(
        np.isfinite(positions["vx"]), (start < last) & (first < end), (first <= own_time) & (own_time < last)
    )
    if not is_touched.any():
        raise RegistryError(
            f"{subject} has no position at those dates, so this would correct nothing."
            " Leave out --from and --until to correct it at all times."
        )


def correction_records(reader: Reader, code: str) -> Iterator[HeightCorrection]:
    """Yield every correction that a station has had, the oldest first.

    One is also superseded when no run can take its positions any more: its solution is withdrawn, or has newer ones.
    """
    station_ids = require_stations(reader, [code])
    corrections = all_corrections(reader)
    rows = take_rows(corrections, corrections["station_id"] == station_ids[0])
    query = select(tables.position.c.entry_id, tables.position.c.solution).distinct()
    solutions = {
        row.entry_id: row.solution
        for row in reader.rows(query.where(tables.position.c.station_id == int(station_ids[0])))
    }
    entries_in_use = [position_entries_in_force(reader, station_ids, name)[0] for name in set(solutions.values())]
    columns = {
        "correction": rows["id"],
        "station": station_codes(reader, rows["station_id"]),
        "solution": object_column([solutions[entry_id] for entry_id in rows["position_entry_id"].tolist()]),
        "superseded": ~still_holds(rows) | ~np.isin(rows["position_entry_id"], entries_in_use),
    }
    return HeightCorrection.from_columns(rows | columns | provenance_columns(reader, rows))


def still_holds(corrections: Columns) -> Mask:
    """Return which corrections have some dates left that no newer correction of the same set covers."""
    holds = np.zeros(len(corrections["id"]), dtype=bool)
    start, end = corrections["start"], corrections["end"]
    for row in range(len(holds)):
        is_of_set = _is_of_set(corrections, corrections["station_id"][row], corrections["position_entry_id"][row])
        newer = np.flatnonzero(is_of_set & (corrections["id"] > corrections["id"][row]))
        covered_until = start[row]
        for other in newer[np.argsort(start[newer])]:
            if start[other] <= covered_until:
                covered_until = max(covered_until, end[other])
        holds[row] = covered_until < end[row]
    return holds
