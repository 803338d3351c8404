"""Coordinate solutions as a whole: listing them, and withdrawing one that was imported by mistake."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import ColumnElement, exists, func, select

from registry.db import bulk, tables
from registry.db.ledger import Reader, Writer
from registry.db.position_tables import position_covariance, solution_withdrawal
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import Ids, same_values
from registry.records.stations import DESCRIPTION_KEYS, Solution
from registry.services.sources import provenance_of
from registry.services.stations.lookup import all_station_ids, current_revisions, station_codes
from registry.services.stations.new_descriptions import append_revisions
from registry.services.stations.position_sets import is_live_position, withdrawals
from registry.services.stations.positions import choose_positions, stored_solution_name

log = get_logger(__name__)

position = tables.position


def list_solutions(reader: Reader) -> Iterator[Solution]:
    """Yield each solution in the order of its last import. One that was withdrawn and imported again comes twice.

    A station that was imported into a solution more than once counts with its newest positions only.
    """
    in_force = _stations_by_solution_in_force(reader, all_station_ids(reader))
    imports = select(position.c.solution, position.c.entry_id).distinct().where(reader.known(position))
    all_withdrawals = withdrawals(reader)
    entries_by_solution: dict[tuple[str, int | None], list[int]] = {}
    for name, entry_id in reader.rows(imports.order_by(position.c.entry_id, position.c.solution)):
        withdrawn_by = min(
            (row.entry_id for row in all_withdrawals if row.solution == name and row.entry_id > entry_id), default=None
        )
        entries_by_solution.setdefault((name, withdrawn_by), []).append(entry_id)

    for (name, withdrawn_by), entry_ids in sorted(entries_by_solution.items(), key=lambda item: item[1][-1]):
        is_of_solution = _is_in_newest_set(reader, name, entry_ids)
        stations_in_force = len(in_force.get(name, ())) if withdrawn_by is None else 0
        yield _solution_record(reader, name, is_of_solution, stations_in_force, withdrawn_by)


def _is_in_newest_set(reader: Reader, name: str, entry_ids: list[int]) -> ColumnElement[bool]:
    """Return the condition that a position is of these imports of the solution, and none of them has superseded it."""
    is_imported = (position.c.solution == name) & reader.among(position.c.entry_id, entry_ids)
    if len(entry_ids) == 1:
        return is_imported
    newer = position.alias("newer")
    is_superseded = exists().where(
        newer.c.station_id == position.c.station_id,
        newer.c.solution == name,
        newer.c.entry_id > position.c.entry_id,
        newer.c.entry_id <= max(entry_ids),
    )
    return is_imported & ~is_superseded


def _solution_record(
    reader: Reader, name: str, is_of_solution: ColumnElement[bool], in_force: int, withdrawn_by: int | None
) -> Solution:
    def distinct(column: ColumnElement[str]) -> str | None:
        values = reader.fetch(select(column.label("value")).distinct().where(is_of_solution))["value"]
        return ", ".join(sorted(value for value in values if value is not None)) or None

    totals = select(
        func.count(position.c.station_id.distinct()).label("stations"),
        func.count().label("positions"),
        func.count(position.c.vx).label("velocities"),
        func.count(position_covariance.c.id).label("covariances"),
        func.min(position.c.epoch).label("first_epoch"),
        func.max(position.c.epoch).label("last_epoch"),
        func.max(position.c.id).label("newest_id"),
    )
    (counts,) = reader.rows(totals.select_from(position.outerjoin(position_covariance)).where(is_of_solution))
    newest = provenance_of(reader, reader.by_id(position, np.array([counts.newest_id]), "entry_id", "source_id"))
    withdrawal = None if withdrawn_by is None else provenance_of(reader, {"entry_id": np.array([withdrawn_by])})
    return Solution(
        solution=name,
        frame=distinct(position.c.frame),
        first_epoch=counts.first_epoch,
        last_epoch=counts.last_epoch,
        stations=counts.stations,
        in_force=in_force,
        positions=counts.positions,
        velocities=counts.velocities,
        covariances=counts.covariances,
        postseismic_model=distinct(position.c.postseismic_model),
        source=newest.source,
        recorded_at=newest.recorded_at,
        recorded_by=newest.recorded_by,
        note=newest.note,
        withdrawn=withdrawal is not None,
        withdrawn_at=withdrawal.recorded_at if withdrawal else None,
        withdrawn_because=withdrawal.note if withdrawal else None,
    )


def _stations_by_solution_in_force(reader: Reader, station_ids: Ids) -> dict[str | None, list[int]]:
    """Return the stations by the solution that holds for them. Those with no position are under None."""
    stations: dict[str | None, list[int]] = {}
    for ids in bulk.chunks(station_ids):
        position_ids = choose_positions(reader, ids, solution=None, epoch=None, extrapolate=False).ids
        solutions = reader.by_id(position, position_ids, "solution")["solution"]
        for name in set(solutions):
            stations.setdefault(name, []).extend(ids[solutions == np.array(name, dtype=object)].tolist())
    return stations


def withdraw_solution(writer: Writer, name: str) -> None:
    """Take all positions of a solution out of use, so that what held before them holds again. They stay on record."""
    solution = stored_solution_name(writer, name)
    query = select(position.c.station_id).distinct().where(position.c.solution == solution, is_live_position(writer))
    station_ids = np.sort(writer.fetch(query)["station_id"])
    affected = np.array(_stations_by_solution_in_force(writer, station_ids).get(solution, []), dtype=np.int64)

    writer.add(solution_withdrawal, solution=solution)
    for ids in bulk.chunks(affected):
        _restore_places_on_the_map(writer, ids)

    now_in_force = _stations_by_solution_in_force(writer, affected)
    without_position = now_in_force.pop(None, [])
    log.info(f"Withdrew {solution}, which was in force for {count_of(len(affected), 'station')}.")
    for other, ids_of_other in sorted(now_in_force.items(), key=lambda item: -len(item[1])):
        log.info(f"{other} holds again for {count_of(len(ids_of_other), 'station')}.")
    if without_position:
        codes = station_codes(writer, np.array(without_position[:NAMES_SHOWN])).tolist()
        log.warning(
            f"These stay in the inventory, and have no position now: {abbreviate_list(codes, len(without_position))}."
        )
    log.info("Any results from it are stale. See: ihrf recompute --dry-run")


def _restore_places_on_the_map(writer: Writer, station_ids: Ids) -> None:
    """Put each station on the map at the position that holds again. Its description stays as it is."""
    position_ids = choose_positions(writer, station_ids, solution=None, epoch=None, extrapolate=False).ids
    positions = writer.by_id(position, position_ids, "latitude", "longitude")
    revisions = current_revisions(writer, station_ids)
    descriptions = {name: revisions[name] for name in DESCRIPTION_KEYS}
    is_at_place = np.ones(len(station_ids), dtype=bool)
    for name in ("latitude", "longitude"):
        descriptions[name] = positions[name]
        is_at_place &= same_values(positions[name], revisions[name])
    append_revisions(writer, station_ids, revisions, descriptions, (position_ids > 0) & ~is_at_place, {})
