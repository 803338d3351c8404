"""``ihrf station``."""

import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from registry.cli.commands import command, group
from registry.cli.options import (
    Again,
    FileOptions,
    FormatOption,
    PositionChoice,
    Read,
    StationCode,
    Stations,
    Write,
    epoch_option,
    option,
)
from registry.cli.output import Format, emit, print_table
from registry.messages import get_logger
from registry.terms import Role, Status, TideSystem

if TYPE_CHECKING:
    from registry.services.stations.search import StationFilter

log = get_logger(__name__)
app = group("Keep the inventory of stations and their positions.")

_LISTED = (
    *("station", "domes?", "name?", "country?", "role", "status", "latitude", "longitude", "ellipsoidal_height"),
    *("solution", "epoch?", "distance?", "no_position_because?"),
)
_POSITIONS = (
    *("solution", "segment?", "frame", "epoch", "valid_from?", "valid_until?", "latitude", "longitude"),
    *("ellipsoidal_height", "in_force", "source?", "recorded_at"),
)
_REVISIONS = ("revision", "domes", "name", "country", "agency", "role", "status", "recorded_at", "recorded_by", "note?")


@dataclass
class SharedValues:
    """What can be said once for all stations of a file."""

    solution: Annotated[str | None, option("The name of the coordinate solution.", "NAME")] = None
    frame: Annotated[str | None, option("The reference frame, such as IGS20.", "NAME")] = None
    epoch: Annotated[float | None, epoch_option("The epoch of the coordinates")] = None
    tide_system: Annotated[TideSystem | None, option("Of the coordinates, if not tide-free as ITRF is.")] = None
    country: Annotated[str | None, option("Such as URY.", "TEXT")] = None
    agency: Annotated[str | None, option("Who keeps the station.", "TEXT")] = None
    role: Annotated[Role | None, option("A new station is gnss unless told otherwise.")] = None
    status: Annotated[Status | None, option("A new station is active unless told otherwise.")] = None


@dataclass
class StationValues(SharedValues):
    latitude: Annotated[str | None, option("Degrees, decimal or with minutes.", "ANGLE", "--latitude", "--lat")] = None
    longitude: Annotated[str | None, option("Degrees east.", "ANGLE", "--longitude", "--lon")] = None
    h: Annotated[str | None, option("Ellipsoidal height in metres.", "M", "--h", "--height")] = None
    x: Annotated[str | None, option("Geocentric X, in place of latitude, longitude and h.", "M", "--x")] = None
    y: Annotated[str | None, option("Geocentric Y.", "M", "--y")] = None
    z: Annotated[str | None, option("Geocentric Z.", "M", "--z")] = None
    sigma_h: Annotated[str | None, option("Standard deviation of h in metres.", "M")] = None
    domes: Annotated[str | None, option("The DOMES number.", "NUMBER")] = None
    name: Annotated[str | None, option("The station's name.", "TEXT")] = None


def _numbers(text: str | None, count: int, name: str) -> tuple[float, ...] | None:
    if text is None:
        return None
    parts = re.split(r"\s*,\s*|\s+", text.strip())
    if len(parts) != count or not all(re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)", part) for part in parts):
        raise typer.BadParameter(
            f"{count} numbers in decimal degrees are needed, with commas between.", param_hint=name
        )
    return tuple(map(float, parts))


@dataclass
class StationChoice:
    station: Stations = None
    country: Annotated[str | None, option("Only this country's.", "TEXT")] = None
    role: Annotated[Role | None, option("Only those with this role.")] = None
    status: Annotated[Status | None, option("Only those with this status.")] = None
    bbox: Annotated[str | None, option("Only those in this box, in degrees.", "W,S,E,N")] = None

    def filter(self, near: str | None = None, within: float | None = None) -> "StationFilter":
        from registry.services.stations.search import StationFilter

        box, centre = _numbers(self.bbox, 4, "--bbox"), _numbers(near, 2, "--near")
        metres = None if within is None else within * 1000
        return StationFilter(self.station or (), self.country, self.role, self.status, box, centre, metres)


@command(app, "import")
def import_(
    files: Annotated[list[Path], typer.Argument(help="Tables or coordinate files; X.CRD and X.VEL go together.")],
    shared: SharedValues,
    write: Write,
    reading: FileOptions,
    again: Again = False,
) -> None:
    """Import stations and positions. Options give what the files leave out."""
    from registry.services.stations.importing import import_station_files

    with write.open("station import") as writer:
        import_station_files(writer, files, asdict(shared), reading.parsed(), again)
        writer.commit()


@command(app, "add")
def add(code: StationCode, values: StationValues, write: Write) -> None:
    """Add one station with its position."""
    from registry.services.stations.importing import add_station

    with write.open("station add") as writer:
        add_station(writer, code, asdict(values))
        writer.commit()
        log.info(f"Added {code.upper()}.")


def _revise(name: str, code: str, values: dict[str, object], write: Write, done: str) -> None:
    from registry.services.stations.importing import edit_station

    with write.open(name) as writer:
        edit_station(writer, code, values)
        writer.commit()
        if writer.has_added:
            log.info(f"{done} {code.upper()}. Its earlier state and its results stay on record.")


@command(app, "edit")
def edit(code: StationCode, values: StationValues, write: Write) -> None:
    """Correct a station's description or position. What is not given stays; an empty text clears a field."""
    _revise("station edit", code, asdict(values), write, "Revised")


@command(app, "retire")
def retire(code: StationCode, write: Write) -> None:
    """Leave a station out of later runs and releases."""
    _revise("station retire", code, {"status": Status.RETIRED}, write, "Retired")


@command(app, "list")
def list_(
    wanted: StationChoice,
    position: PositionChoice,
    read: Read,
    near: Annotated[str | None, option("Sort by distance from this point.", "LAT,LON")] = None,
    within: Annotated[float | None, option("With --near: only those this close.", "KM")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """List stations, each with the position that a run would take."""
    from registry.services.stations.listing import list_stations

    with read.open() as reader:
        found = list_stations(reader, wanted.filter(near, within), **asdict(position))
        emit(found, form, _LISTED, "No station matches.")


@command(app, "show")
def show(
    code: StationCode,
    position: PositionChoice,
    read: Read,
    positions: Annotated[bool, option("Print every position it has had instead.", None, "--positions")] = False,
    revisions: Annotated[bool, option("Print every description it has had instead.", None, "--revisions")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show one station with its positions, gravity and results."""
    from registry.cli.gravity import show_observations
    from registry.cli.result import LISTED
    from registry.services.gravity.listing import list_gravity
    from registry.services.results.listing import list_results
    from registry.services.results.selection import ResultSelection
    from registry.services.stations.listing import list_stations, position_history, revision_history
    from registry.services.stations.search import StationFilter

    with read.open() as reader:
        if positions or revisions:
            history = position_history if positions else revision_history
            emit(history(reader, code), form, _POSITIONS if positions else _REVISIONS)
            return
        emit(list_stations(reader, StationFilter([code]), **asdict(position)), form)
        if form is not Format.TABLE:
            return
        if placed := [record for record in position_history(reader, code) if record["in_force"]]:
            print(f"\nPositions in force{f' (the last 12 of {len(placed)})' if len(placed) > 12 else ''}")
            print_table(placed[-12:], [key for key in _POSITIONS if key not in ("in_force", "recorded_at")])
        if observations := list(list_gravity(reader, [code])):
            print("\nGravity")
            show_observations(observations, form)
        if current := list(list_results(reader, ResultSelection([code]))):
            print("\nResults")
            print_table(current, LISTED[1:])
