"""Loads the facts that a levelling adjustment links to, and collects the messages about what they lack."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.levelling_tables import (
    levelling_file,
    levelling_line,
    levelling_observation,
    levelling_value,
)
from registry.errors import InputError
from registry.geodesy.arrays import Array, Labels, Mask
from registry.messages import abbreviate_list
from registry.records.columns import Columns, Ids
from registry.services.adjustments.kind import Tables
from registry.services.gravity.observations import GRAVITY_COLUMNS, gravity_for_formula
from registry.services.levelling.control import LevellingSettings, StatedInFiles, stated_in_files
from registry.services.levelling.lookup import line_ends
from registry.services.levelling.motion import motion_of_points, result_epochs
from registry.services.sources import provenance_columns
from registry.services.stations.ground_motion import GroundMotion


@dataclass(frozen=True)
class IhrfResults:
    """Holds the IHRF results at a network's points, in m²/s². The numbers are NaN at a point that has none."""

    exists: Mask
    number: Array
    """This is the zero-tide geopotential number."""
    epoch: Array
    sigma: Array
    is_from_history: Mask
    """Here the result's position is part of the history that moves the point, so they share their errors."""
    from_gravity: Array
    """This part of the sigma comes from the very gravity that the point's lines have. Else it is 0."""
    own_sigma: Array
    """This is the sigma without those two parts."""


@dataclass(frozen=True)
class Points:
    """Holds what the registry knows of a network's points. What it does not know is NaN."""

    codes: Labels
    station_ids: Ids
    latitude: Array
    longitude: Array
    gravity: Array
    """This is zero-tide gravity, in m/s²."""
    gravity_sigma: Array
    terrain_correction: Array
    """It is in m/s², and 0 where none is stated."""
    ihrf: IhrfResults


@dataclass(frozen=True)
class NetworkInputs:
    """Holds all that the equations of a network are made from."""

    settings: LevellingSettings
    epoch: float | None
    """The lines and the datum are brought to this epoch. With None they stay as they were observed."""
    motion: GroundMotion | None
    """This moves the points. It is None if there is no epoch."""
    points: Points
    lines: Columns
    """These are rows of the table ``levelling_line``, the excluded ones too."""
    is_used: Mask
    """This says which lines are not excluded."""
    ends: NDArray[np.intp]
    """The first row has each line's start, and the second its end, as positions in ``points``."""
    file_names: dict[int, str]
    """These are the names of the lines' files, by id."""
    stated: StatedInFiles

    @property
    def converts_tide(self) -> bool:
        """Return whether tide systems are converted. That needs geopotential numbers, and every point's latitude."""
        return not self.settings.heights_only and bool(np.isfinite(self.points.latitude).all())

    def points_on(self, which_lines: Mask) -> Mask:
        """Return at which points one of these lines starts or ends. Excluded lines do not count."""
        is_on_a_line = np.zeros(len(self.points.codes), dtype=bool)
        is_on_a_line[self.ends[:, which_lines & self.is_used]] = True
        return is_on_a_line


def load_inputs(reader: Reader, settings: LevellingSettings, epoch: float | None, links: Tables) -> NetworkInputs:
    """Read the linked facts, whether or not they are still in force."""
    point_links, line_links = links[levelling_value], links[levelling_observation]
    lines = reader.by_id(levelling_line, line_links["line_id"])
    ends = line_ends(lines, point_links["point"])
    files = reader.by_id(levelling_file, np.unique(lines["file_id"]))
    file_names = dict(zip(files["id"].tolist(), provenance_columns(reader, files)["source"], strict=True))
    options_give_datum = bool(settings.datum) or settings.uses_ihrf
    return NetworkInputs(
        settings=settings,
        epoch=epoch,
        motion=None if epoch is None else motion_of_points(reader, point_links, settings.step_cause),
        points=_load_points(reader, point_links),
        lines=lines,
        is_used=~line_links["excluded"],
        ends=ends,
        file_names=file_names,
        stated=stated_in_files(files, lines, with_datum=not options_give_datum),
    )


def _load_points(reader: Reader, links: Columns) -> Points:
    stations = reader.by_id(tables.station_revision, links["revision_id"], "station_id", "latitude", "longitude")
    gravity = gravity_for_formula(reader.by_id(tables.gravity, links["gravity_id"], *GRAVITY_COLUMNS))
    return Points(
        codes=links["point"],
        station_ids=stations["station_id"],
        latitude=stations["latitude"],
        longitude=stations["longitude"],
        gravity=gravity.reduced(stations["latitude"]),
        gravity_sigma=gravity.sigma,
        terrain_correction=np.nan_to_num(gravity.terrain_correction),
        ihrf=_load_results(reader, links),
    )


def _load_results(reader: Reader, links: Columns) -> IhrfResults:
    parts = ("sigma_from_height", "sigma_from_gravity")
    results = reader.by_id(
        tables.result, links["result_id"], "c_zero_tide", "sigma", "position_id", "gravity_id", *parts
    )
    exists = results["id"] > 0
    is_from_history = exists & (results["position_id"] == links["history_id"])
    has_same_gravity = (results["gravity_id"] == links["gravity_id"]) & np.isfinite(results["sigma_from_gravity"])
    from_gravity = np.where(has_same_gravity, np.copysign(results["sigma_from_gravity"], results["c_zero_tide"]), 0.0)
    from_history = np.where(is_from_history, results["sigma_from_height"], 0.0)
    return IhrfResults(
        exists=exists,
        number=results["c_zero_tide"],
        epoch=result_epochs(reader, links["result_id"]),
        sigma=results["sigma"],
        is_from_history=is_from_history,
        from_gravity=from_gravity,
        own_sigma=np.sqrt(results["sigma"] ** 2 - from_history**2 - from_gravity**2),
    )


class Problems:
    """Collects all that keeps a network from being adjusted, so that the user can mend it in one go."""

    def __init__(self, inputs: NetworkInputs) -> None:
        self._inputs = inputs
        self._messages: list[str] = []

    def add(self, message: str) -> None:
        """Note a problem of the whole network."""
        self._messages.append(message)

    def points_lack(self, which_points: Mask, what: str, advice: str) -> None:
        """Note that these points, if there are any, lack something."""
        if which_points.any():
            codes = self._inputs.points.codes[which_points].tolist()
            self.add(f"There is no {what} for {abbreviate_list(codes)}. {advice}")

    def points_lack_motion(self, which_points: Mask) -> None:
        """Note that these points, if there are any, must be moved and cannot be."""
        advice = "Import its station with a velocity, or see: ihrf levelling velocities"
        self.points_lack(which_points, "vertical velocity", advice)

    def lines_are_faulty(self, which_lines: Mask, cause: str) -> None:
        """Note a fault of these lines, once for each file. An excluded line may be faulty."""
        lines = self._inputs.lines
        is_faulty = which_lines & self._inputs.is_used
        for file_id in np.unique(lines["file_id"][is_faulty]).tolist():
            numbers = lines["source_line"][is_faulty & (lines["file_id"] == file_id)]
            others = f" and {len(numbers) - 1:,} more" if len(numbers) > 1 else ""
            self.add(f"{self._inputs.file_names[file_id]}, line {numbers[0]}{others}: {cause}")

    def refuse_if_any(self) -> None:
        """Raise one error with all the problems, if there is one."""
        if self._messages:
            raise InputError(self._messages)
