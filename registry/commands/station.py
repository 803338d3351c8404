"""The commands ``ihrf station ...``, which keep the inventory of stations."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import (
    Again,
    FileOptions,
    PositionChoice,
    Read,
    StationCode,
    Stations,
    Write,
    epoch_option,
)
from registry.commands.output import Output
from registry.errors import UsageError
from registry.messages import get_logger, warn_of_unused
from registry.terms import Role, Standing, Status, TideSystem
from registry.times import parse_epoch

if TYPE_CHECKING:
    from registry.db.ledger import Reader
    from registry.records.declaring import Record
    from registry.records.stations import Station
    from registry.records.views import View
    from registry.services.stations.search import StationFilter

log = get_logger(__name__)

_MOST_POSITIONS_SHOWN = 12


@dataclass
class SharedValues:
    """Holds what can be said once for all stations of a file."""

    solution: Annotated[str | None, Option("The name of the coordinate solution.", "NAME")] = None
    frame: Annotated[str | None, Option("The reference frame, such as IGS20.", "NAME")] = None
    epoch: Annotated[float | None, epoch_option("The epoch of the coordinates")] = None
    tide_system: Annotated[TideSystem | None, Option("Of the coordinates, if not tide-free as ITRF is.")] = None
    country: Annotated[str | None, Option("Such as URY.", "TEXT")] = None
    agency: Annotated[str | None, Option("Who keeps the station.", "TEXT")] = None
    role: Annotated[Role | None, Option("A new station is gnss unless told otherwise.")] = None
    status: Annotated[Status | None, Option("A new station is active unless told otherwise.")] = None


@dataclass
class StationValues(SharedValues):
    """Holds all that can be said of one station. Numbers are text, so that they are read as a table's cells are."""

    latitude: Annotated[
        str | None, Option("Degrees, decimal or with minutes.", "ANGLE", flags=("--latitude", "--lat"))
    ] = None
    longitude: Annotated[str | None, Option("Degrees east.", "ANGLE", flags=("--longitude", "--lon"))] = None
    h: Annotated[str | None, Option("Ellipsoidal height in metres.", "M", flags=("--h", "--height"))] = None
    x: Annotated[str | None, Option("Geocentric X, in place of latitude, longitude and h.", "M")] = None
    y: Annotated[str | None, Option("Geocentric Y.", "M")] = None
    z: Annotated[str | None, Option("Geocentric Z.", "M")] = None
    sigma_h: Annotated[str | None, Option("Standard deviation of h in metres.", "M")] = None
    domes: Annotated[str | None, Option("The DOMES number.", "NUMBER")] = None
    name: Annotated[str | None, Option("The station's name.", "TEXT")] = None


def _numbers(text: str | None, count: int, name: str) -> tuple[float, ...] | None:
    """Read the numbers of the option ``name``, which are written with commas or spaces between them."""
    if text is None:
        return None
    parts = re.split(r"\s*,\s*|\s+", text.strip())
    if len(parts) != count or not all(re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)", part) for part in parts):
        raise UsageError(name, f"{count} numbers in decimal degrees are needed, with commas between.")
    return tuple(map(float, parts))


@dataclass
class StationChoice:
    """Holds the options that narrow down which stations are meant."""

    station: Stations = None
    country: Annotated[str | None, Option("Only this country's.", "TEXT")] = None
    role: Annotated[Role | None, Option("Only those with this role.")] = None
    status: Annotated[Status | None, Option("Only those with this status.")] = None
    bbox: Annotated[str | None, Option("Only those in this box, in degrees.", "W,S,E,N")] = None

    def filter(self, near: str | None = None, within: float | None = None) -> "StationFilter":
        """Return the filter that these options make. ``within`` is in kilometres from the point ``near``."""
        from registry.services.stations.search import StationFilter

        box, centre = _numbers(self.bbox, 4, "--bbox"), _numbers(near, 2, "--near")
        metres = None if within is None else within * 1000
        return StationFilter(self.station or (), self.country, self.role, self.status, box, centre, metres)


@dataclass
class StationArea(StationChoice):
    """Holds the same options, and those that keep only the stations around a point."""

    near: Annotated[str | None, Option("With --within: the point to measure from.", "LAT,LON")] = None
    within: Annotated[float | None, Option("With --near: only those this close.", "KM")] = None

    def area_filter(self) -> "StationFilter":
        """Return the filter that all these options make."""
        if self.near is not None and self.within is None:
            raise UsageError("--near", "it needs --within, the greatest distance in kilometres.")
        return self.filter(self.near, self.within)


def _date_option(text: str, flag: str) -> Option:
    return Option(f"{text}: a date or a decimal year.", "DATE", flags=(flag,), parse=parse_epoch)


@command("station import")
def import_stations(
    files: Annotated[
        list[Path],
        Argument("Tables or coordinate files. X.CRD and X.VEL go together, as do ITRF and its post-seismic model."),
    ],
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


@command("station add")
def add(code: StationCode, values: StationValues, write: Write) -> None:
    """Add one station with its position."""
    from registry.services.stations.importing import add_station

    with write.open("station add") as writer:
        add_station(writer, code, asdict(values))
        writer.commit()
        log.info(f"Added {code.upper()}.")


def _revise(name: str, code: str, values: dict[str, object], write: Write, done: str) -> None:
    """Store a station's next revision under the command ``name``. ``done`` is the verb of the message."""
    from registry.services.stations.importing import edit_station

    with write.open(name) as writer:
        edit_station(writer, code, values)
        writer.commit()
        if writer.has_added:
            log.info(f"{done} {code.upper()}. Its earlier state and its results stay on record.")


@command("station edit")
def edit(code: StationCode, values: StationValues, write: Write) -> None:
    """Correct a station's description or position. What is not given stays; an empty text clears a field."""
    _revise("station edit", code, asdict(values), write, "Revised")


@command("station retire")
def retire(code: StationCode, write: Write) -> None:
    """Leave a station out of later runs and releases."""
    _revise("station retire", code, {"status": Status.RETIRED}, write, "Retired")


@command("station correct")
def correct(
    code: StationCode,
    up: Annotated[float, Option("What to add to the height. It takes the place of an earlier correction.", "METRES")],
    write: Write,
    solution: Annotated[str | None, Option("The solution to correct, if not the one in force.", "NAME")] = None,
    start: Annotated[float | None, _date_option("Correct only from the start of this day", "--from")] = None,
    end: Annotated[float | None, _date_option("Correct only before this day", "--until")] = None,
) -> None:
    """Correct a station's height in one solution, such as for a wrong antenna height. All else stays as it is."""
    from registry.services.stations.corrections import correct_height

    with write.open("station correct") as writer:
        correct_height(writer, code, up, solution, start, end)
        writer.commit()


@command("station list")
def show_list(
    wanted: StationChoice,
    position: PositionChoice,
    read: Read,
    output: Output,
    near: Annotated[str | None, Option("Sort by distance from this point.", "LAT,LON")] = None,
    within: Annotated[float | None, Option("With --near: only those this close.", "KM")] = None,
) -> None:
    """List stations, each with the position that a run would take."""
    from registry.records.stations import NEAR_STATION_TABLE, STATION_TABLE
    from registry.services.stations.listing import list_stations

    with read.open() as reader:
        stations = list_stations(reader, wanted.filter(near, within), position.rule())
        output.table(stations, STATION_TABLE if near is None else NEAR_STATION_TABLE, "No station matches.")


@command("station show")
def show(
    code: StationCode,
    position: PositionChoice,
    read: Read,
    output: Output,
    positions: Annotated[bool, Option("Print every position it has had instead.")] = False,
    revisions: Annotated[bool, Option("Print every description it has had instead.")] = False,
    corrections: Annotated[bool, Option("Print every correction of its height instead.")] = False,
    postseismic: Annotated[bool, Option("Print the terms of its post-seismic model instead.")] = False,
) -> None:
    """Show one station with its positions, gravity and results."""
    from registry.records.stations import (
        CORRECTION_TABLE,
        POSITION_TABLE,
        POSTSEISMIC_TABLE,
        REVISION_TABLE,
        PublishedValue,
    )
    from registry.services.sources import option_for
    from registry.services.stations.corrections import correction_records
    from registry.services.stations.listing import list_stations, position_history, postseismic_terms, revision_history
    from registry.services.stations.search import StationFilter

    if [positions, revisions, corrections, postseismic].count(True) > 1 and (corrections or postseismic):
        raise UsageError("--corrections" if corrections else "--postseismic", "only one list can be printed.")
    warn_of_unused(
        {"--revisions": revisions and positions}, "only one list can be printed, and it is that of positions"
    )
    if positions or revisions or corrections or postseismic:
        given = {option_for(name): value for name, value in asdict(position).items()}
        if postseismic:
            del given["--solution"]
        warn_of_unused(given, "the list shows what was recorded, and no position is chosen or moved for it")
    with read.open() as reader:
        if positions:
            output.table(position_history(reader, code), POSITION_TABLE)
        elif revisions:
            output.table(revision_history(reader, code), REVISION_TABLE)
        elif corrections:
            output.table(correction_records(reader, code), CORRECTION_TABLE, "The station has no corrections.")
        elif postseismic:
            terms = postseismic_terms(reader, code, position.solution)
            output.table(terms, POSTSEISMIC_TABLE, "The station has no post-seismic terms.")
        else:
            (station,) = list_stations(reader, StationFilter([code]), position.rule())
            if not output.is_for_people:
                output.details(station)
                return
            _show_published_value(reader, station, output)
            shown_above: dict[str, Any] = dict.fromkeys(PublishedValue.fields())
            output.details(replace(station, **shown_above))
            _show_what_a_station_has(reader, code, position.solution, output)


def _show_published_value(reader: "Reader", station: "Station", output: Output) -> None:
    """Show the station's published result with its release and digest, or say that it has none."""
    from registry.records.results import STATION_RESULT_TABLE
    from registry.services.results.listing import list_results
    from registry.services.results.selection import ResultSelection

    if station.published_release is None:
        output.paragraph(f"{station.station} has no published value, because no release in force holds it.")
    else:
        output.paragraph(f"Published value of {station.station}, in release {station.published_release}")
        published = ResultSelection([station.station], release=station.published_release)
        output.table(list_results(reader, published), STATION_RESULT_TABLE)
        output.paragraph(f"Digest of the release: {station.published_digest}")
    output.paragraph()


def _show_what_a_station_has(reader: "Reader", code: str, solution: str | None, output: Output) -> None:
    """Show a station's positions in force and all else that it has, each under a title of its own."""
    from registry.records.gravity import GRAVITY_TABLE
    from registry.records.results import STATION_RESULT_TABLE
    from registry.records.stations import CORRECTION_TABLE, POSITIONS_IN_FORCE_TABLE, POSTSEISMIC_TABLE
    from registry.services.gravity.listing import list_gravity
    from registry.services.results.listing import list_results
    from registry.services.results.selection import ResultSelection
    from registry.services.stations.corrections import correction_records
    from registry.services.stations.listing import position_history, postseismic_terms

    def show_section(title: str, records: Sequence["Record"], view: "View[Record]") -> None:
        if records:
            output.paragraph()
            output.paragraph(title)
            output.table(records, view)

    positions = [position for position in position_history(reader, code, solution) if position.in_force]
    title = "Positions in force" if solution is None else "Positions in that solution"
    if len(positions) > _MOST_POSITIONS_SHOWN:
        title += f" (the last {_MOST_POSITIONS_SHOWN} of {len(positions)})"
    show_section(title, positions[-_MOST_POSITIONS_SHOWN:], POSITIONS_IN_FORCE_TABLE)
    show_section("Post-seismic model", list(postseismic_terms(reader, code, solution)), POSTSEISMIC_TABLE)
    show_section("Corrections", list(correction_records(reader, code)), CORRECTION_TABLE)
    show_section("Gravity", list(list_gravity(reader, [code])), GRAVITY_TABLE)
    current = list_results(reader, ResultSelection([code]))
    working = [result for result in current if result.standing != Standing.PUBLISHED]
    show_section("Working results, which are not the published value", working, STATION_RESULT_TABLE)
