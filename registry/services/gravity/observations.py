"""Gravity observations: recording them, and the rule that picks one for a station."""

import numpy as np
from sqlalchemy import ColumnElement, case, exists, select

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.potential import Gravity
from registry.messages import get_logger
from registry.records.columns import Columns, Ids, align_rows, take_rows
from registry.terms import GravityKind

log = get_logger(__name__)

gravity = tables.gravity

GRAVITY_NUMBERS = ("gravity", "sigma", "height_over_mark", "point_over_mark", "gradient", "terrain_correction")
GRAVITY_LABELS = ("kind", "observed_at", "instrument", "agency", "gravity_datum", "tide_system", "remark")
GRAVITY_COLUMNS = (*GRAVITY_NUMBERS, "kind", "tide_system")

_PREFERENCE = (
    case({kind.value: rank for rank, kind in enumerate(GravityKind)}, value=gravity.c.kind),
    gravity.c.model_id.is_not(None),
    gravity.c.observed_at.desc().nulls_last(),
    gravity.c.sigma.asc().nulls_last(),
    gravity.c.id.desc(),
)
"""The rule: absolute, relative, interpolated, a model's; then the latest date, the least sigma, the last recorded."""


def is_live_observation(reader: Reader) -> ColumnElement[bool]:
    later = gravity.alias("later")
    superseded = exists().where(later.c.supersedes_id == gravity.c.id, reader.known(later))
    return reader.known(gravity) & ~gravity.c.withdrawn & ~superseded


def preferred_gravity(reader: Reader, station_ids: Ids) -> Ids:
    """The observation that the rule picks for each station, or 0."""
    query = select(gravity.c.id, gravity.c.station_id).where(reader.among(gravity.c.station_id, station_ids))
    rows = reader.fetch(query.where(is_live_observation(reader)).order_by(gravity.c.station_id, *_PREFERENCE))
    first = np.unique(rows["station_id"], return_index=True)[1]
    return align_rows(take_rows(rows, first), "station_id", station_ids)["id"]


def newest_corrections(reader: Reader, ids: Ids) -> Ids:
    """Each observation's newest correction, or itself if it has none; 0 if it has been withdrawn."""
    ids = ids.copy()
    while True:
        query = select(gravity.c.id, gravity.c.supersedes_id, gravity.c.withdrawn).where(reader.known(gravity))
        later = align_rows(reader.fetch(query.where(reader.among(gravity.c.supersedes_id, ids))), "supersedes_id", ids)
        if not (replaced := later["id"] > 0).any():
            return ids
        ids[replaced] = np.where(later["withdrawn"], 0, later["id"])[replaced]


def require_live_observation(reader: Reader, number: int) -> Columns:
    row = reader.by_id(gravity, np.array([number if 0 < number < 2**53 else 0]))
    if not row["id"][0]:
        raise RegistryError(f"There is no gravity observation {number}. See: ihrf gravity list")
    now = 0 if row["withdrawn"][0] else newest_corrections(reader, row["id"])[0]
    if now != number:
        raise RegistryError(f"Gravity observation {number} was {f'superseded by {now}' if now else 'withdrawn'}.")
    return row


def gravity_for_formula(rows: Columns) -> Gravity:
    """An observation that states no heights holds at the point of the coordinates."""
    return Gravity(
        value=rows["gravity"],
        sigma=rows["sigma"],
        tide_system=rows["tide_system"],
        height=np.nan_to_num(rows["height_over_mark"]),
        offset=np.nan_to_num(rows["point_over_mark"]),
        gradient=rows["gradient"],
        terrain_correction=rows["terrain_correction"],
    )
