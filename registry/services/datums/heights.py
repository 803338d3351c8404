"""Finds a datum's heights: those that were imported, and those that its levelling network's adjustment gives."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.datum_tables import local_height
from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_value
from registry.errors import RegistryError
from registry.geodesy.arrays import Array, Labels, Mask
from registry.records.columns import Columns, Ids, join_rows, last_of_each, take_rows
from registry.services.datums.lookup import facts_in_force, height_identities
from registry.services.levelling.lookup import first_and_last_date, newest_levelling_run
from registry.terms import HeightType

HEIGHT_LINKS = ("height_id", "levelled_id")
"""An imported height is a row of ``local_height``, and a levelled one a row of ``levelling_value``. None is both."""


def has_height(links: Columns) -> Mask:
    """Return which rows link to a height, imported or levelled."""
    return np.asarray((links["height_id"] > 0) | (links["levelled_id"] > 0))


def heights_in_force(reader: Reader, datums: Columns, *, only_placed: bool) -> Columns:
    """Return ``datum_id``, ``station_id`` and the :data:`HEIGHT_LINKS` of each height that these datums have.

    At a station that has both kinds, the imported height holds. With ``only_placed``, a network's points that have no
    ellipsoidal height are passed over, as most have none.
    """
    imported = facts_in_force(reader, local_height, datums["datum_id"])
    parts = []
    for row in np.flatnonzero(datums["network_id"]).tolist():
        run_id = _levelling_run_of(reader, datums, row)
        parts.append(_levelled_heights(reader, datums["datum_id"][row], run_id, only_placed=only_placed))
    parts.append(
        {
            "datum_id": imported["datum_id"],
            "station_id": imported["station_id"],
            "height_id": imported["id"],
            "levelled_id": np.zeros_like(imported["id"]),
        }
    )
    heights = join_rows(parts)
    return take_rows(heights, last_of_each(height_identities(heights)))


def _levelling_run_of(reader: Reader, datums: Columns, row: int) -> int:
    """Return the run that gives the heights of the datum in this row. It is refused if no run can."""
    name = datums["name"][row]
    run = newest_levelling_run(reader, int(datums["network_id"][row]))
    if run is None:
        raise RegistryError(f"The network of {name} has not been adjusted. See: ihrf levelling adjust")
    if run.settings.heights_only and datums["height_type"][row] == HeightType.GEOPOTENTIAL:
        raise RegistryError(f"{name} has geopotential numbers, and its network was adjusted --heights-only.")
    return run.id


def _levelled_heights(reader: Reader, datum_id: int, run_id: int, *, only_placed: bool) -> Columns:
    """Return the links to a run's adjusted values at the points that are stations."""
    revision, position = tables.station_revision, tables.position
    query = select(levelling_value.c.id, revision.c.station_id)
    query = query.join(revision, revision.c.id == levelling_value.c.revision_id)
    if only_placed:
        query = query.where(revision.c.station_id.in_(select(position.c.station_id).where(reader.known(position))))
    values = reader.fetch(query.where(levelling_value.c.run_id == run_id))
    return {
        "datum_id": np.full_like(values["id"], datum_id),
        "station_id": values["station_id"],
        "height_id": np.zeros_like(values["id"]),
        "levelled_id": values["id"],
    }


def levelling_runs_of(reader: Reader, levelled_ids: Ids) -> Ids:
    """Return the run that each levelled height comes from, or 0 where the id is 0."""
    return reader.by_id(levelling_value, levelled_ids, "run_id")["run_id"]


def epochs_of_heights(reader: Reader, levelled_ids: Ids, of_datum: Array) -> Array:
    """Return the epoch that each height's network was adjusted to, or else the epoch of its datum."""
    of_network = reader.by_id(tables.run, levelling_runs_of(reader, levelled_ids), "epoch")["epoch"]
    return np.where(np.isnan(of_network), of_datum, of_network)


def dates_of_unmoved_lines(reader: Reader, levelled_ids: Ids, epochs: Array) -> Array:
    """Return for each levelled height the date of the line that is farthest from the epoch it is taken to hold at.

    It is NaN if the network was adjusted to an epoch, or if the dates or the epoch are unknown.
    """
    run_ids, dates = levelling_runs_of(reader, levelled_ids), np.full(len(epochs), np.nan)
    is_unmoved = (run_ids > 0) & np.isfinite(epochs) & np.isnan(reader.by_id(tables.run, run_ids, "epoch")["epoch"])
    for run_id in np.unique(run_ids[is_unmoved]).tolist():
        first, last = first_and_last_date(reader, run_id)
        rows = is_unmoved & (run_ids == run_id)
        dates[rows] = np.where(epochs[rows] > (first + last) / 2, first, last)
    return dates


@dataclass(frozen=True)
class StatedHeights:
    """Holds for each point a height in metres, or else a geopotential number in m²/s². The other is NaN."""

    height: Array
    number: Array
    sigma: Array
    """It has the unit of the value that is stated."""
    tide_system: Labels

    def sigma_of_number(self, gamma: Array) -> Array:
        """Return the sigma in m²/s². That of a height is multiplied by ``gamma``, which is normal gravity."""
        return np.where(np.isnan(self.height), self.sigma, self.sigma * gamma)


def height_values(reader: Reader, links: Columns, tide_system: Labels) -> StatedHeights:
    """Return the linked heights. ``tide_system`` is that of each row's datum.

    A network's geopotential numbers keep their own tide system. Its plain heights are taken as the datum's.
    """
    imported = reader.by_id(local_height, links["height_id"], "height", "geopotential_number", "sigma")
    is_levelled = links["levelled_id"] > 0
    if not is_levelled.any():
        return StatedHeights(imported["height"], imported["geopotential_number"], imported["sigma"], tide_system)

    levelled = reader.by_id(levelling_value, links["levelled_id"], "value", "sigma", "normal_height", "tide_system")
    # These points are stations and so have a latitude. They lack a normal height only if they are plain heights.
    is_number = np.isfinite(levelled["normal_height"])
    return StatedHeights(
        height=np.where(is_levelled & ~is_number, levelled["value"], imported["height"]),
        number=np.where(is_number, levelled["value"], imported["geopotential_number"]),
        sigma=np.where(is_levelled, levelled["sigma"], imported["sigma"]),
        tide_system=np.where(is_number, levelled["tide_system"], tide_system),
    )
