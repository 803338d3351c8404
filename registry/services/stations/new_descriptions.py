"""Recording the descriptions in a batch of stations as new revisions, and checking their DOMES numbers.

The fields of a description are those of ``DESCRIPTION_KEYS``. A new one needs no code here.
"""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import func, select

from registry.db import tables
from registry.db.geopackage import point_wkb
from registry.db.ledger import Writer
from registry.geodesy.arrays import Labels, Mask, is_unset
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns, Ids, object_column, same_values, take_rows
from registry.records.stations import DESCRIPTION_KEYS
from registry.services.sources import source_columns
from registry.services.stations.batch import Batch
from registry.services.stations.lookup import is_current_revision
from registry.terms import Role, Status

log = get_logger(__name__)

_DEFAULTS = {"role": Role.GNSS.value, "status": Status.ACTIVE.value}
"""What a new station gets if its file does not say. Every other field stays empty."""


def store_descriptions(batch: Batch, has_new_position: Mask, overwrite: Sequence[str]) -> Mask:
    """Add a revision for each station whose description or place on the map differs, and return which those are.

    What the file leaves out stays as it is, except that an empty cell clears a field that is named in ``overwrite``.
    """
    descriptions = _merge_descriptions(batch, overwrite)
    if "domes" not in overwrite:
        _note_conflicting_domes(batch, descriptions["domes"])

    takes_place_from_file = has_new_position | batch.is_new
    for name in ("latitude", "longitude"):
        descriptions[name] = np.where(takes_place_from_file, batch.last_rows.numbers(name), batch.revisions[name])
    has_no_place = np.isnan(descriptions["latitude"])
    batch.last_rows.fault_where(has_no_place, "a new station needs its latitude, longitude and h, or its x, y and z.")

    is_same = np.all([same_values(values, batch.revisions[name]) for name, values in descriptions.items()], axis=0)
    is_revised: Mask = ~is_same & ~has_no_place
    links = source_columns(batch.files.positions, batch.last_rows.lines[is_revised])
    append_revisions(batch.writer, batch.ids, batch.revisions, descriptions, is_revised, links)
    return is_revised


def _merge_descriptions(batch: Batch, overwrite: Sequence[str]) -> Columns:
    """Return each field from the file where the file has it, and otherwise as it was."""
    descriptions: Columns = {}
    for name in DESCRIPTION_KEYS:
        from_file = batch.last_rows.labels(name)
        if name in overwrite:
            descriptions[name] = from_file
        else:
            before = batch.revisions[name].copy()
            before[batch.is_new] = _DEFAULTS.get(name)
            descriptions[name] = _fill_gaps(from_file, before)
    descriptions["name"] = _fill_gaps(descriptions["name"], batch.last_rows.labels("name_if_none"))
    return descriptions


def _fill_gaps(texts: Labels, fallback: Labels) -> Labels:
    return np.where(is_unset(texts), fallback, texts)


def append_revisions(
    writer: Writer, station_ids: Ids, current: Columns, descriptions: Columns, is_revised: Mask, links: Columns
) -> None:
    """Give each station that ``is_revised`` the revision after its ``current`` one. ``links`` name any file."""
    revisions = take_rows(descriptions, is_revised)
    revisions["station_id"] = station_ids[is_revised]
    revisions["revision"] = current["revision"][is_revised] + 1
    points = map(point_wkb, revisions["longitude"].tolist(), revisions["latitude"].tolist())
    revisions["geom"] = object_column(list(points))
    writer.append(tables.station_revision, is_revised.sum(), revisions | links)


def _note_conflicting_domes(batch: Batch, new_domes: Labels) -> None:
    """Note a fault for each row whose DOMES number is not the one of its station, since it means another point.

    A station's number is the one that the registry has, or else the one in its last row.
    """
    records = batch.records
    of_row = records.labels("domes")
    of_station = _fill_gaps(batch.revisions["domes"], new_domes)[batch.station_of_row]
    conflicts = ~is_unset(of_row) & ~is_unset(of_station) & (of_row != of_station)
    for row in np.flatnonzero(conflicts).tolist():
        records.origin.fault(
            records.lines[row],
            f"station {records.columns['station'][row]} has DOMES {of_row[row]} here and {of_station[row]} elsewhere."
            " Give another point another code, or correct the number with: ihrf station edit --domes",
        )


def warn_of_shared_domes(writer: Writer) -> None:
    """Tell the user if a station that this command has revised has the same DOMES number as another.

    They stay two stations, because SIRGAS has marks that were observed under two codes.
    """
    station, revision = tables.station, tables.station_revision
    domes = revision.c.domes
    just_recorded = select(domes).where(revision.c.entry_id == writer.entry_id, domes.is_not(None))
    shared = writer.rows(
        select(domes, func.min(station.c.code), func.max(station.c.code))
        .join(station)
        .where(domes.in_(just_recorded), is_current_revision(writer))
        .group_by(domes)
        .having(func.count() > 1)
        .order_by(domes)
    )
    if shared:
        pairs = [f"{first_code} and {last_code} ({number})" for number, first_code, last_code in shared]
        log.warning(f"These share a DOMES number and are kept as separate stations: {abbreviate_list(pairs)}.")
