"""Recording stations and their positions, from files or from typed values."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import func, select

from registry import progress
from registry.db import bulk, tables
from registry.db.geopackage import point_wkb
from registry.db.ledger import Writer
from registry.errors import RegistryError, gathered
from registry.formats.positions import station_table
from registry.formats.positions.coordinates import POSITION_LABELS, POSITION_NUMBERS, XYZ, StationFile
from registry.formats.positions.station_files import read_station_files
from registry.formats.tables.table import ReadOptions, typed_table
from registry.formats.text.cleaning import clean_text
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Mask, unset
from registry.geodesy.ellipsoid import GRS80, directions
from registry.messages import abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, Ids, last_of_each, object_column, take_rows
from registry.records.stations import DESCRIPTION_KEYS
from registry.services.sources import Source, fill_from_option, log_how_file_was_read
from registry.services.stations.lookup import current_revisions, is_current_revision, look_up_stations, require_stations
from registry.services.stations.positions import choose_positions, positions_in_force
from registry.terms import Role, Status, TideSystem

log = get_logger(__name__)

UNNAMED_SOLUTION = "unnamed"
_DEFAULTS = {"role": Role.GNSS.value, "status": Status.ACTIVE.value}
_POSITION = (*POSITION_NUMBERS, *POSITION_LABELS)
_SUSPECT_MOVE = 100.0  # metres: more than any earthquake or approximate position explains


def import_station_files(
    writer: Writer, paths: Sequence[Path], given: Mapping[str, Any], options: ReadOptions, again: bool = False
) -> None:
    """``given`` has values for the columns that the files leave out, and the solution's name."""
    tally: Counter[str] = Counter()

    def import_one(item: StationFile) -> None:
        records, path = item.records, item.records.origin.path
        assert path is not None
        _complete(records, given)
        if writer.dry_run:
            log_how_file_was_read(records.origin, records)
        velocities = Source(writer, item.velocities_from, {}) if item.velocities_from else None
        source = Source(writer, path, {**given, **asdict(options), "velocities": velocities and velocities.sha256})
        if again or not source.is_repeat():
            _store(writer, records, source, velocities, tally)

    gathered(import_one, read_station_files(paths, options, given.get("role")))
    if tally:
        unchanged = tally["read"] - tally["new"] - tally["changed"]
        log.info(
            f"{count_of(tally['read'], 'station')}: {tally['new']:,} new, {tally['changed']:,} changed,"
            f" {unchanged:,} unchanged. {count_of(tally['positions'], 'new position')}."
        )
    if switched := tally["other solution"]:
        log.warning(
            f"For {count_of(switched, 'station')}, these positions now hold in place of another solution's."
            " To compute from that one, name it with --solution."
        )
    _report_shared_domes(writer)


def create_unknown_stations(writer: Writer, records: FileRows, given: Mapping[str, Any], source: Source) -> None:
    """From a table that is about something else. The stations that exist stay as they are."""
    ids = np.concatenate([look_up_stations(writer, part) for part in bulk.chunks(records.columns["station"])])
    known, place = records.only(ids > 0), current_revisions(writer, ids[ids > 0])
    apart = [directions(side["latitude"], side["longitude"]) for side in (known.columns, place)]
    if (far := np.linalg.norm(apart[0] - apart[1], axis=0) * GRS80.semimajor_axis > _SUSPECT_MOVE).any():
        codes = abbreviate_list(known.columns["station"][far][:8].tolist(), int(far.sum()))
        log.warning(
            f"{records.origin.at(0)}the registry keeps its own position, over {_SUSPECT_MOVE:g} m away, for {codes}."
        )
    if len(new := records.only(ids == 0)):
        _complete(new, given)
        _store(writer, new, source, None, Counter())
        log.info(f"{count_of(len(new), 'new station')}.")


def add_station(writer: Writer, code: str, values: Mapping[str, Any]) -> None:
    records = _typed(code, values)
    if look_up_stations(writer, records.columns["station"]).all():
        raise RegistryError(f"There is already a station {records.columns['station'][0]}. Use: ihrf station edit")
    _store(writer, records, None, None, Counter())
    _report_shared_domes(writer)


def edit_station(writer: Writer, code: str, values: Mapping[str, Any]) -> None:
    """Change what is given and keep the rest. An empty text clears its field."""
    ids = require_stations(writer, [code])
    given = {name: value for name, value in values.items() if value is not None}
    if not given:
        raise RegistryError("Nothing to change: give at least one option, such as --name or --h.")
    if given.keys() - set(DESCRIPTION_KEYS):
        given = _position_to_keep(writer, ids, given) | given
    records = _typed(code, given)
    _store(writer, records, None, None, Counter(), overwrite=[name for name in DESCRIPTION_KEYS if name in given])
    _report_shared_domes(writer)


def _typed(code: str, values: Mapping[str, Any]) -> FileRows:
    if not clean_text(code):
        raise RegistryError("A station needs a code.")
    records = station_table.parse_stations(typed_table(station_table.FIELDS, {**values, "station": code}))
    _complete(records, {})
    return records


def _position_to_keep(writer: Writer, ids: Ids, given: Mapping[str, Any]) -> dict[str, Any]:
    """The values of the station's position that an edit leaves as they are."""
    rows = writer.by_id(tables.position, positions_in_force(writer, ids, None)["id"])
    is_whole = given.keys() >= set(XYZ) or given.keys() >= {"latitude", "longitude", "h"}
    is_plain = len(rows["id"]) == 1 and not rows["valid_from"][0] and not rows["valid_until"][0]
    if is_plain and given.get("solution", rows["solution"][0]) == rows["solution"][0]:
        keep = {name: rows[name][0] for name in _POSITION if name in given or name not in XYZ}
        keep["h"] = keep["ellipsoidal_height"]
        if given.keys() & set(XYZ):
            keep |= {**dict.fromkeys(("latitude", "longitude", "h")), **{name: rows[name][0] for name in XYZ}}
        return {name: value for name, value in keep.items() if value is not None and value == value}
    if not is_whole:
        raise RegistryError(
            "This station has no single position to correct in part. Give a whole new one:"
            " --latitude, --longitude and --h, or --x, --y and --z."
        )
    return {}


def _complete(records: FileRows, given: Mapping[str, Any]) -> None:
    """Apply the options and the defaults."""
    for name in ("frame", "epoch", "tide_system"):
        fill_from_option(records, name, given.get(name))
    for name in ("country", "agency", "role", "status"):
        fill_from_option(records, name, given.get(name), strict=False)
    if solution := clean_text(given.get("solution") or ""):
        records.columns.pop("solution", None)
    fill_from_option(records, "solution", solution or UNNAMED_SOLUTION, strict=False)
    fill_from_option(records, "tide_system", TideSystem.TIDE_FREE, strict=False)
    if (undated := np.isfinite(records.numbers("vx")) & np.isnan(records.numbers("epoch"))).any():
        raise records.origin.refuse(records.lines[undated][0], "a velocity needs its position's epoch: add --epoch.")
    records.origin.check()


def _store(
    writer: Writer,
    records: FileRows,
    source: Source | None,
    velocities: Source | None,
    tally: Counter[str],
    overwrite: Sequence[str] = (),
) -> None:
    number_of: dict[str, int] = {}
    numbers = np.array([number_of.setdefault(code, len(number_of)) for code in records.columns["station"]])
    never = datetime.min.replace(tzinfo=UTC)
    starts = np.array([(start or never).timestamp() for start in records.labels("valid_from")])
    order = np.lexsort((starts, numbers))
    bounds = np.searchsorted(numbers[order], np.arange(0, len(number_of) + bulk.CHUNK, bulk.CHUNK))
    with progress.task("Importing stations", len(records)) as done:
        for rows in np.split(order, bounds[1:-1]):
            batch = _Batch(writer, records.only(rows), numbers[rows] - numbers[rows[0]], source)
            placed = batch.store_positions(velocities, tally)
            described = batch.store_descriptions(placed, overwrite)
            changed = ~batch.is_new & (placed | described)
            tally.update(read=len(batch.ids), new=int(batch.is_new.sum()), changed=int(changed.sum()))
            done(len(rows))
    records.origin.check()


def _same(left: NDArray[Any], right: NDArray[Any]) -> Mask:
    same: Mask = (left == right) | ((left != left) & (right != right))
    return same


class _Batch:
    """Some stations of a file. ``owner`` numbers each row's station; a station's rows are in order of time."""

    def __init__(self, writer: Writer, records: FileRows, owner: Ids, source: Source | None) -> None:
        self.writer, self.records, self.owner, self.source = writer, records, owner, source
        self.last = records.only(last_of_each(owner))
        self.codes = self.last.columns["station"]
        self.ids = look_up_stations(writer, self.codes)
        self.is_new = self.ids == 0
        self.current = current_revisions(writer, self.ids)
        self.ids[self.is_new] = writer.append(tables.station, self.is_new.sum(), {"code": self.codes[self.is_new]})

    def _origin_of(self, lines: NDArray[np.int64]) -> dict[str, Any]:
        return {"source_id": self.source.id, "source_line": lines} if self.source and len(lines) else {}

    def store_positions(self, velocities: Source | None, tally: Counter[str]) -> Mask:
        """Record each station's set unless it is the one that its solution already has. Returns whose were."""
        rows: Columns = {name: self.records.numbers(name) for name in POSITION_NUMBERS}
        rows |= {name: self.records.labels(name) for name in POSITION_LABELS}
        rows["segment"] = np.nan_to_num(rows["segment"]).astype(np.int64)
        placed = np.isfinite(self.last.numbers("ellipsoidal_height"))
        for solution in set(self.last.columns["solution"][placed & ~self.is_new]):
            existing = placed & ~self.is_new & (self.last.columns["solution"] == solution)
            placed[existing] = ~self._already_stored(rows, existing, solution)
        tally["other solution"] += self._check_replaced(placed & ~self.is_new)
        chosen = placed[self.owner]
        if chosen.any():
            links = {"station_id": self.ids[self.owner[chosen]], **self._origin_of(self.records.lines[chosen])}
            links["velocity_source_id"] = velocities and velocities.id
            self.writer.append(tables.position, chosen.sum(), take_rows(rows, chosen) | links)
        tally["positions"] += int(chosen.sum())
        return placed

    def _already_stored(self, rows: Columns, which: Mask, solution: str) -> Mask:
        ids = self.ids[which]
        kept = positions_in_force(self.writer, ids, solution)
        first = np.searchsorted(kept["station_id"], self.ids)
        counts = np.searchsorted(kept["station_id"], self.ids, side="right") - first
        same: Mask = which & (counts == np.bincount(self.owner))
        compared = np.flatnonzero(same[self.owner])
        owners = self.owner[compared]
        partners = kept["id"][first[owners] + compared - np.searchsorted(self.owner, owners)]
        stored = self.writer.by_id(tables.position, partners, *_POSITION)
        same[owners[~np.all([_same(stored[name], rows[name][compared]) for name in _POSITION], axis=0)]] = False
        return same[which]

    def _check_replaced(self, which: Mask) -> int:
        """Returns how many of these stations had their position from another solution."""
        previous_ids = choose_positions(self.writer, self.ids[which], None, None, False).ids
        previous = self.writer.by_id(tables.position, previous_ids, "entry_id", "solution", *XYZ)
        new = self.last.only(which)
        for row in np.flatnonzero(previous["entry_id"] == self.writer.entry_id).tolist():
            first = self.writer.by_id(tables.position, previous_ids[[row]], "source_id", "source_line")
            file_name = self.writer.by_id(tables.source, first["source_id"])["file_name"][0]
            raise new.origin.refuse(
                new.lines[row],
                f"station {new.columns['station'][row]} has another position in {file_name}, line"
                f" {first['source_line'][0]}. Import the files one at a time, the one that is to hold last.",
            )
        distance = np.sqrt(sum((previous[name] - new.numbers(name)) ** 2 for name in XYZ))
        if (far := np.flatnonzero(distance > _SUSPECT_MOVE)).size:
            moves = [f"{new.columns['station'][row]} by {distance[row]:,.0f} m" for row in far[:8]]
            log.warning(f"{new.origin.at(0)}this moves {abbreviate_list(moves, len(far))}. Is it the same point?")
        return int(np.sum((previous_ids > 0) & (previous["solution"] != new.columns["solution"])))

    def store_descriptions(self, placed: Mask, overwrite: Sequence[str]) -> Mask:
        """Add a revision wherever something differs. What the file leaves out stays as it is."""
        merged: Columns = {}
        for name in DESCRIPTION_KEYS:
            given = self.last.labels(name)
            kept = np.where(self.is_new, _DEFAULTS.get(name), self.current[name])  # type: ignore[arg-type]
            merged[name] = given if name in overwrite else np.where(unset(given), kept, given)
        merged["name"] = np.where(unset(merged["name"]), self.last.labels("name_if_none"), merged["name"])
        if "domes" not in overwrite:
            self._check_identity(merged["domes"])
        for name in ("latitude", "longitude"):
            merged[name] = np.where(placed | self.is_new, self.last.numbers(name), self.current[name])
        unlocated = np.isnan(merged["latitude"])
        self.last.fault_where(unlocated, "a new station needs its latitude, longitude and h, or its x, y and z.")
        changed: Mask = (
            ~np.all([_same(values, self.current[name]) for name, values in merged.items()], axis=0) & ~unlocated
        )
        rows = take_rows(merged | {"station_id": self.ids, "revision": self.current["revision"] + 1}, changed)
        rows["geom"] = object_column(list(map(point_wkb, rows["longitude"].tolist(), rows["latitude"].tolist())))
        self.writer.append(tables.station_revision, changed.sum(), rows | self._origin_of(self.last.lines[changed]))
        return changed

    def _check_identity(self, domes: NDArray[Any]) -> None:
        given, records = self.records.labels("domes"), self.records
        known = np.where(unset(self.current["domes"]), domes, self.current["domes"])[self.owner]
        for row in np.flatnonzero(~unset(given) & ~unset(known) & (given != known)).tolist():
            records.origin.fault(
                records.lines[row],
                f"station {records.columns['station'][row]} has DOMES {given[row]} here and {known[row]} elsewhere."
                " Give another point another code, or correct the number with: ihrf station edit --domes",
            )


def _report_shared_domes(writer: Writer) -> None:
    """SIRGAS has marks that were observed under two codes. They stay two stations, and the user is told."""
    revision = tables.station_revision
    touched = select(revision.c.domes).where(revision.c.entry_id == writer.entry_id, revision.c.domes.is_not(None))
    query = select(revision.c.domes, func.min(tables.station.c.code), func.max(tables.station.c.code))
    query = query.join(tables.station).where(revision.c.domes.in_(touched), is_current_revision(writer))
    shared = writer.rows(query.group_by(revision.c.domes).having(func.count() > 1).order_by(revision.c.domes))
    if shared:
        pairs = [f"{first} and {last} ({domes})" for domes, first, last in shared]
        log.warning(f"These share a DOMES number and are kept as separate stations: {abbreviate_list(pairs)}.")
