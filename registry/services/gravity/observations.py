"""Which gravity observations are in use, and the rule that picks one for a station.

An observation is live while it is neither superseded by a correction nor withdrawn.
"""

import numpy as np
from sqlalchemy import ColumnElement, case, exists, select

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.arrays import Mask
from registry.geodesy.potential import Gravity
from registry.records.columns import Columns, Ids, align_rows, same_values, take_rows
from registry.terms import GravityKind

gravity = tables.gravity

GRAVITY_NUMBERS = ("gravity", "sigma", "height_over_mark", "point_over_mark", "gradient", "terrain_correction")
GRAVITY_LABELS = ("kind", "observed_at", "instrument", "agency", "gravity_datum", "tide_system", "remark")
GRAVITY_PLACE = ("latitude", "longitude", "elevation")
"""These columns say where an observation was measured, if its file does."""
TERRAIN_ORIGIN = ("terrain_model_id", "terrain_radius", "terrain_density", "terrain_doubts")
"""These columns say how the registry computed a terrain correction. They are empty if the user gave it."""
GRAVITY_COLUMNS = (*GRAVITY_NUMBERS, "kind", "tide_system")
"""The columns of an observation that computing reads."""

_RANK_OF_KIND = {kind.value: rank for rank, kind in enumerate(GravityKind)}

_ORDER_OF_PREFERENCE = (
    case(_RANK_OF_KIND, value=gravity.c.kind),
    gravity.c.model_id.is_not(None),  # False sorts first, so a model's value follows other interpolated ones.
    gravity.c.observed_at.desc().nulls_last(),
    gravity.c.sigma.asc().nulls_last(),
    gravity.c.id.desc(),
)

_ID_LIMIT = 2**53
"""No row has an id this high, and a much higher number would not fit into an array of ids."""


def is_live_observation(reader: Reader) -> ColumnElement[bool]:
    """Return the condition that a row of ``gravity`` is live, as far as the reader sees."""
    later = gravity.alias("later")
    is_superseded = exists().where(later.c.supersedes_id == gravity.c.id, reader.known(later))
    return reader.known(gravity) & ~gravity.c.withdrawn & ~is_superseded


def preferred_gravity(reader: Reader, station_ids: Ids) -> Ids:
    """Return the id of the live observation that the rule picks for each station, or 0 if it has none.

    The rule prefers an absolute value, then a relative one, then an interpolated one, and last a model's. Among equals
    it takes the latest date, then the least sigma, and then the one that was recorded last.
    """
    rows = reader.fetch(
        select(gravity.c.id, gravity.c.station_id)
        .where(reader.among(gravity.c.station_id, station_ids), is_live_observation(reader))
        .order_by(gravity.c.station_id, *_ORDER_OF_PREFERENCE)
    )
    _, first_rows = np.unique(rows["station_id"], return_index=True)
    return align_rows(take_rows(rows, first_rows), "station_id", station_ids)["id"]


def ranks_alike(rows: Columns, others: Columns) -> Mask:
    """Return where the rule can tell two observations apart only by which was recorded last."""
    is_alike: Mask = (rows["model_id"] > 0) == (others["model_id"] > 0)
    for name in ("kind", "observed_at", "sigma"):
        is_alike &= same_values(rows[name], others[name])
    return is_alike


def newest_corrections(reader: Reader, ids: Ids) -> Ids:
    """Return the id of each observation's newest correction, or its own if it has none, or 0 if it was withdrawn."""
    newest_ids = ids.copy()
    while True:  # A correction may itself have been corrected, so each round goes one step further.
        query = select(gravity.c.id, gravity.c.supersedes_id, gravity.c.withdrawn)
        query = query.where(reader.known(gravity), reader.among(gravity.c.supersedes_id, newest_ids))
        successors = align_rows(reader.fetch(query), "supersedes_id", newest_ids)
        has_successor = successors["id"] > 0
        if not has_successor.any():
            return newest_ids
        newest_ids[has_successor] = successors["id"][has_successor]
        newest_ids[successors["withdrawn"]] = 0


def require_live_observation(reader: Reader, number: int) -> Columns:
    """Return the one row of the observation that a user names. An unknown, superseded or withdrawn one is refused."""
    possible_id = number if 0 < number < _ID_LIMIT else 0
    row = reader.by_id(gravity, np.array([possible_id]))
    if row["id"][0] == 0:
        raise RegistryError(f"There is no gravity observation {number}. See: ihrf gravity list")
    newest_id = 0 if row["withdrawn"][0] else newest_corrections(reader, row["id"])[0]
    if newest_id == 0:
        raise RegistryError(f"Gravity observation {number} was withdrawn.")
    if newest_id != number:
        raise RegistryError(f"Gravity observation {number} was superseded by {newest_id}.")
    return row


def gravity_for_formula(rows: Columns) -> Gravity:
    """Return observations as the formulas take them. One that states no heights holds at the station's coordinates."""
    return Gravity(
        value=rows["gravity"],
        sigma=rows["sigma"],
        tide_system=rows["tide_system"],
        height=np.nan_to_num(rows["height_over_mark"]),
        offset=np.nan_to_num(rows["point_over_mark"]),
        gradient=rows["gradient"],
        terrain_correction=rows["terrain_correction"],
    )
