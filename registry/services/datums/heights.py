"""A datum's heights: those that were imported, and those that the adjustment of its levelling network gives."""

import json

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.datum_tables import local_height
from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_value
from registry.errors import RegistryError
from registry.geodesy.arrays import Labels
from registry.records.columns import Columns, Ids, last_of_each, take_rows
from registry.services.datums.facts import fact_identities, facts_in_force
from registry.services.levelling.networks import newest_levelling_run
from registry.terms import HeightType

HEIGHT_LINKS = ("height_id", "levelled_id")
"""A height has one of the two."""


def height_keys(rows: Columns) -> Ids:
    return np.asarray(fact_identities(local_height, rows))


def heights_in_force(reader: Reader, datums: Columns, *, only_placed: bool) -> Columns:
    """``datum_id``, ``station_id`` and the links. At a station that has both, the imported height holds.

    With ``only_placed``, a network's points that have no ellipsoidal height are passed over, as most have none.
    """
    imported = facts_in_force(reader, local_height, datums["datum_id"])
    parts = []
    for row in np.flatnonzero(datums["network_id"]).tolist():
        if (run := newest_levelling_run(reader, int(datums["network_id"][row]))) is None:
            raise RegistryError(
                f"The network of {datums['name'][row]} has not been adjusted. See: ihrf levelling adjust"
            )
        if json.loads(run.settings)["heights_only"] and datums["height_type"][row] == HeightType.GEOPOTENTIAL:
            raise RegistryError(
                f"{datums['name'][row]} has geopotential numbers, and its network was adjusted --heights-only."
            )
        revision, value = tables.station_revision, levelling_value
        query = select(value.c.id, revision.c.station_id).join(revision, revision.c.id == value.c.revision_id)
        if only_placed:
            query = query.where(
                revision.c.station_id.in_(select(tables.position.c.station_id).where(reader.known(tables.position)))
            )
        found = reader.fetch(query.where(value.c.run_id == run.run_id))
        parts.append((0 * found["id"] + datums["datum_id"][row], found["station_id"], 0 * found["id"], found["id"]))
    parts.append((imported["datum_id"], imported["station_id"], imported["id"], 0 * imported["id"]))
    rows = dict(
        zip(("datum_id", "station_id", *HEIGHT_LINKS), map(np.concatenate, zip(*parts, strict=True)), strict=True)
    )
    return take_rows(rows, last_of_each(height_keys(rows)))


def height_values(reader: Reader, links: Columns, tide_system: Labels) -> Columns:
    """``height`` or ``geopotential_number``, with ``sigma`` and ``tide_system``.

    A network's geopotential numbers keep their own tide system. Its plain heights are taken as the datum's.
    """
    rows = reader.by_id(local_height, links["height_id"], "height", "geopotential_number", "sigma")
    rows["tide_system"] = tide_system
    if (levelled := links["levelled_id"] > 0).any():
        found = reader.by_id(levelling_value, links["levelled_id"], "value", "sigma", "normal_height", "tide_system")
        is_number = np.isfinite(found["normal_height"])  # a point that is a station has a latitude
        rows["height"] = np.where(levelled & ~is_number, found["value"], rows["height"])
        rows["geopotential_number"] = np.where(is_number, found["value"], rows["geopotential_number"])
        rows["sigma"] = np.where(levelled, found["sigma"], rows["sigma"])
        rows["tide_system"] = np.where(is_number, found["tide_system"], rows["tide_system"])
    return rows
