"""Gravity observations as records."""

from collections.abc import Iterator, Sequence

from sqlalchemy import select

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.records.columns import Ids
from registry.records.gravity import GravityObservation
from registry.services.gravity.checks import doubts_of_stored, places_of_stored, station_places
from registry.services.gravity.observations import (
    gravity_for_formula,
    is_live_observation,
    newest_corrections,
    preferred_gravity,
)
from registry.services.sources import provenance_columns
from registry.services.stations.lookup import require_stations, station_codes

gravity = tables.gravity


def list_gravity(
    reader: Reader, codes: Sequence[str] = (), *, superseded: bool = False
) -> Iterator[GravityObservation]:
    """Yield the live observations of these stations, or of all if no code is given, in order of code.

    With ``superseded``, those that were corrected or withdrawn are among them.
    """
    is_listed = reader.known(gravity) if superseded else is_live_observation(reader)
    query = select(gravity.c.id).join(tables.station).where(is_listed).order_by(tables.station.c.code, gravity.c.id)
    if codes:
        query = query.where(reader.among(gravity.c.station_id, require_stations(reader, codes)))
    for ids in bulk.chunks(reader.fetch(query)["id"]):
        yield from gravity_records(reader, ids)


def gravity_records(reader: Reader, ids: Ids) -> Iterator[GravityObservation]:
    """Yield the record of each of these observations."""
    rows = reader.by_id(gravity, ids)
    observed = gravity_for_formula(rows)
    rows |= places_of_stored(rows)
    terrain = reader.by_id(tables.model, rows["terrain_model_id"], "name", "version")
    derived = {
        "doubts": doubts_of_stored(rows, station_places(reader, rows["station_id"])),
        "observation": ids,
        "station": station_codes(reader, rows["station_id"]),
        "date": rows["observed_at"],
        "gravity_at_mark": observed.value + observed.change_over(-observed.height),
        "preferred": preferred_gravity(reader, rows["station_id"]) == ids,
        "supersedes": rows["supersedes_id"],
        "superseded": newest_corrections(reader, ids) != ids,
        "model": reader.by_id(tables.model, rows["model_id"], "name")["name"],
        "terrain_model": terrain["name"],
        "terrain_model_version": terrain["version"],
    }
    yield from GravityObservation.from_columns(rows | provenance_columns(reader, rows) | derived)
