"""A station's height over time, from one set of its positions. Start at :func:`height_history`.

This module only chooses the epochs. Every height comes from ``place_positions``, so it is what a run would take.
"""

from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.formats.positions.frame_names import find_frame, require_frame
from registry.geodesy.arrays import Array
from registry.records.columns import Columns, Ids, rows_of, take_rows
from registry.records.height_history import Earthquake, HeightHistory, HeightInUse, Heights
from registry.services.stations.corrections import all_corrections, corrections_in_force
from registry.services.stations.placing import place_positions, terms_of_stations
from registry.services.stations.positions import choose_positions, interval_of
from registry.times import decimal_year

_YEARS_OF_AN_OPEN_END = 3.0
"""An interval with an open end is drawn this far beyond the first or the last epoch at which anything happens."""

_YEARS_AFTER_AN_EARTHQUAKE = np.geomspace(0.001, 100, 121)
"""A curve is sampled at these times. Each is a tenth longer than the one before, so that straight lines between them
stay within 0.2% of a term's amplitude."""


@dataclass(frozen=True)
class _PositionInUse:
    """Holds the position that a result or the list of stations has taken, and the way that it was taken."""

    position_id: int
    correction_id: int
    epoch_asked_for: float | None = None
    frame_asked_for: str | None = None


@dataclass(frozen=True)
class _Stretch:
    """Holds a time over which one position holds, and in which no correction starts or ends."""

    position_id: int
    start: float
    end: float


def height_history(reader: Reader, station_id: int, result_id: int | None) -> HeightHistory | None:
    """Return the heights of the set that a result used, in its frame. With no result, it is the set in force.

    The corrections are those that hold today. None means that there is nothing to plot: no velocity, and no series.
    """
    used = _listed_position(reader, station_id) if result_id is None else _position_of_result(reader, result_id)
    positions = _positions_of_set(reader, station_id, used.position_id)
    has_velocity = np.isfinite(positions["vx"])
    is_point = ~has_velocity & np.isfinite(positions["epoch"])
    if not has_velocity.any() and is_point.sum() < 2:
        return None

    entry_id = positions["entry_id"][0]
    earthquakes = _earthquakes(reader, station_id, entry_id)
    in_use = _height_in_use(reader, used)
    events = [*_correction_dates(reader, station_id, entry_id), *(earthquake.epoch for earthquake in earthquakes)]
    stretches = _stretches(positions, events, in_use) if has_velocity.any() else []
    beyond = _stretch_beyond_interval(positions, used.position_id, in_use)
    frame = used.frame_asked_for or _common_frame(positions, used.position_id)

    curves = _heights_along(reader, stretches, earthquakes, frame)
    continuations = _heights_along(reader, beyond, earthquakes, frame)
    return HeightHistory(
        solution=positions["solution"][0],
        frames=_frame_names(positions, frame),
        lines=_join_by_position(stretches, curves),
        points=_heights_at_own_epochs(reader, positions["id"][is_point], frame),
        continuation=continuations[0] if continuations else None,
        earthquakes=earthquakes,
        in_use=in_use,
    )


def _listed_position(reader: Reader, station_id: int) -> _PositionInUse:
    position_ids = choose_positions(reader, np.array([station_id]), solution=None, epoch=None, extrapolate=False).ids
    return _PositionInUse(int(position_ids[0]), int(corrections_in_force(reader, position_ids, None)[0]))


def _position_of_result(reader: Reader, result_id: int) -> _PositionInUse:
    result = reader.by_id(tables.result, np.array([result_id]), "position_id", "correction_id", "run_id")
    (run,) = rows_of(reader.by_id(tables.run, result["run_id"], "epoch", "frame"))
    return _PositionInUse(int(result["position_id"][0]), int(result["correction_id"][0]), run["epoch"], run["frame"])


def _positions_of_set(reader: Reader, station_id: int, position_id: int) -> Columns:
    """Return the rows of that position's set in order of time, with the ``start`` and the ``end`` of each interval."""
    position, member = tables.position, tables.position.alias()
    entry_id = select(member.c.entry_id).where(member.c.id == position_id).scalar_subquery()
    names = ("id", "entry_id", "solution", "frame", "epoch", "vx", "valid_from", "valid_until")
    query = select(*(position.c[name] for name in names)).order_by(position.c.id)
    rows = reader.fetch(query.where(position.c.station_id == station_id, position.c.entry_id == entry_id))
    rows["start"], rows["end"] = interval_of(rows)
    return rows


def _common_frame(positions: Columns, position_id: int) -> str | None:
    """Return the frame of the position in use, if others of its set must and can be transformed into that frame."""
    names = set(positions["frame"])
    if len(names) == 1 or any(find_frame(name) is None for name in names):
        return None
    return str(positions["frame"][positions["id"] == position_id][0])


def _frame_names(positions: Columns, target: str | None) -> list[str]:
    """Name the frames of the heights. A national frame holds at one epoch only, so its ITRF is named with it."""
    if target is None:
        return sorted(set(positions["frame"]) - {None})
    frame = require_frame(target)
    return [target] if frame.epoch is None else [f"{target} ({frame.itrf})"]


def _earthquakes(reader: Reader, station_id: int, entry_id: int) -> list[Earthquake]:
    terms = terms_of_stations(reader, np.array([station_id]))
    instants = sorted(set(terms["earthquake_at"][terms["entry_id"] == entry_id]))
    return [Earthquake(decimal_year(instant), f"{instant:%Y-%m-%d}") for instant in instants]


def _correction_dates(reader: Reader, station_id: int, entry_id: int) -> list[float]:
    """Return the epochs at which a correction of the set starts or ends. An open end is infinite."""
    corrections = all_corrections(reader)
    is_of_set = (corrections["station_id"] == station_id) & (corrections["position_entry_id"] == entry_id)
    return [*corrections["start"][is_of_set], *corrections["end"][is_of_set]]


def _height_in_use(reader: Reader, used: _PositionInUse) -> HeightInUse | None:
    position_ids, correction_ids = np.array([used.position_id]), np.array([used.correction_id])
    placed = place_positions(reader, position_ids, correction_ids, used.epoch_asked_for, used.frame_asked_for)
    if np.isnan(placed.epochs[0]):
        return None
    correction_today = corrections_in_force(reader, position_ids, used.epoch_asked_for)[0]
    corrected_since = bool(correction_today != used.correction_id)
    return HeightInUse(float(placed.epochs[0]), float(placed.track.height[0]), corrected_since)


def _stretches(positions: Columns, events: list[float], in_use: HeightInUse | None) -> list[_Stretch]:
    """Cut the time at the events and at the ends of the intervals, and return the parts in which a velocity holds."""
    cuts = np.concatenate([positions["start"], positions["end"], events])
    cuts = cuts[np.isfinite(cuts)]
    known_epochs = np.concatenate([cuts, positions["epoch"], [in_use.epoch] if in_use else []])
    open_ends = [np.nanmin(known_epochs) - _YEARS_OF_AN_OPEN_END, np.nanmax(known_epochs) + _YEARS_OF_AN_OPEN_END]

    stretches = []
    for start, end in pairwise(np.union1d(cuts, open_ends).tolist()):
        holding_rows = np.flatnonzero((positions["start"] <= start) & (end <= positions["end"]))
        # Where two intervals overlap, a run takes the later one.
        if len(holding_rows) and np.isfinite(positions["vx"][holding_rows[-1]]):
            stretches.append(_Stretch(int(positions["id"][holding_rows[-1]]), start, end))
    return stretches


def _stretch_beyond_interval(positions: Columns, position_id: int, in_use: HeightInUse | None) -> list[_Stretch]:
    """Return the one stretch between the interval of the position in use and its epoch, or none if that is inside."""
    position = take_rows(positions, positions["id"] == position_id)
    if in_use is None or np.isnan(position["vx"][0]):
        return []
    start, end = float(position["start"][0]), float(position["end"][0])
    if in_use.epoch < start:
        return [_Stretch(position_id, in_use.epoch, start)]
    if in_use.epoch > end:
        return [_Stretch(position_id, end, in_use.epoch)]
    return []


def _sample_epochs(stretch: _Stretch, earthquakes: list[Earthquake]) -> Array:
    """Return both ends of a stretch, and the epochs between them that the curve after an earthquake needs."""
    epochs = np.array([stretch.start, stretch.end])
    for earthquake in earthquakes:
        after = earthquake.epoch + _YEARS_AFTER_AN_EARTHQUAKE
        epochs = np.union1d(epochs, after[(stretch.start < after) & (after < stretch.end)])
    return epochs


def _heights_along(
    reader: Reader, stretches: list[_Stretch], earthquakes: list[Earthquake], frame: str | None
) -> list[Heights]:
    """Return the heights along each stretch. All are placed together, so that the number of queries does not grow."""
    if not stretches:
        return []
    position_ids = np.array([stretch.position_id for stretch in stretches])
    # The correction is looked up in the middle, because at a stretch's end the next one already holds.
    middles = np.array([(stretch.start + stretch.end) / 2 for stretch in stretches])
    correction_ids = corrections_in_force(reader, position_ids, middles)

    epochs = [_sample_epochs(stretch, earthquakes) for stretch in stretches]
    counts = [len(of_stretch) for of_stretch in epochs]
    placed = place_positions(
        reader, np.repeat(position_ids, counts), np.repeat(correction_ids, counts), np.concatenate(epochs), frame
    )
    heights = np.split(placed.track.height, np.cumsum(counts)[:-1])
    return list(map(Heights, epochs, heights))


def _join_by_position(stretches: list[_Stretch], curves: list[Heights]) -> list[Heights]:
    """Join the curves that follow each other with one position. One whose frame cannot be transformed is left out."""
    lines = []
    for _, pairs in groupby(zip(stretches, curves, strict=True), key=lambda pair: pair[0].position_id):
        parts = [curve for _, curve in pairs]
        heights = np.concatenate([part.heights for part in parts])
        if np.isfinite(heights).all():
            lines.append(Heights(np.concatenate([part.epochs for part in parts]), heights))
    return lines


def _heights_at_own_epochs(reader: Reader, position_ids: Ids, frame: str | None) -> Heights:
    if not len(position_ids):
        return Heights(np.empty(0), np.empty(0))
    placed = place_positions(reader, position_ids, corrections_in_force(reader, position_ids, None), None, frame)
    is_placed = np.isfinite(placed.track.height)
    return Heights(placed.epochs[is_placed], placed.track.height[is_placed])
