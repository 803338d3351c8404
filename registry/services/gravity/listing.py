"""Gravity observations as records."""

from collections.abc import Iterator, Sequence

from sqlalchemy import select

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.messages import get_logger
from registry.records.columns import Ids
from registry.records.gravity import GravityObservation
from registry.services.gravity.observations import (
    GRAVITY_LABELS,
    GRAVITY_NUMBERS,
    gravity_for_formula,
    is_live_observation,
    newest_corrections,
    preferred_gravity,
)
from registry.services.sources import provenance_columns
from registry.services.stations.lookup import require_stations, station_codes

log = get_logger(__name__)

gravity = tables.gravity


def list_gravity(
    reader: Reader, codes: Sequence[str] = (), *, superseded: bool = False
) -> Iterator[GravityObservation]:
    query = (
        select(gravity.c.id)
        .join(tables.station)
        .where(reader.known(gravity) if superseded else is_live_observation(reader))
    )
    if codes:
        query = query.where(reader.among(gravity.c.station_id, require_stations(reader, codes)))
    for ids in bulk.chunks(reader.fetch(query.order_by(tables.station.c.code, gravity.c.id))["id"]):
        yield from gravity_records(reader, ids)


def gravity_records(reader: Reader, ids: Ids) -> Iterator[GravityObservation]:
    rows = reader.by_id(gravity, ids)
    observed = gravity_for_formula(rows)
    yield from GravityObservation.from_columns(
        {
            "observation": ids,
            "station": station_codes(reader, rows["station_id"]),
            **{"date" if name == "observed_at" else name: rows[name] for name in (*GRAVITY_NUMBERS, *GRAVITY_LABELS)},
            "gravity_at_mark": observed.value + observed.change_over(-observed.height),
            "preferred": preferred_gravity(reader, rows["station_id"]) == ids,
            "supersedes": rows["supersedes_id"],
            "superseded": newest_corrections(reader, ids) != ids,
            "withdrawn": rows["withdrawn"],
            **provenance_columns(reader, rows),
            "model": reader.by_id(tables.model, rows["model_id"], "name")["name"],
        }
    )
