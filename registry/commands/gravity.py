"""The commands ``ihrf gravity ...``, which record gravity at the stations."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import (
    Again,
    FileOptions,
    MaxDegree,
    PositionChoice,
    Read,
    StationCode,
    Stations,
    Write,
)
from registry.commands.output import Output
from registry.messages import get_logger
from registry.terms import GravityKind, TideSystem

log = get_logger(__name__)

Insist = Annotated[bool, Option("Record gravity that does not fit its station. Its results are flagged.")]


@dataclass
class SharedValues:
    """Holds what can be said once for all observations of a file."""

    kind: Annotated[GravityKind | None, Option("How the value was obtained.")] = None
    instrument: Annotated[str | None, Option("The gravimeter.", "TEXT")] = None
    agency: Annotated[str | None, Option("Who observed.", "TEXT")] = None
    gravity_datum: Annotated[str | None, Option("Such as IGSN71 or ITGRF.", "TEXT")] = None
    tide_system: Annotated[TideSystem | None, Option("Of the value; unstated, it is not converted.")] = None
    height_over_mark: Annotated[str | None, Option("Where the value holds, in metres over the mark.", "M")] = None
    point_over_mark: Annotated[str | None, Option("The coordinates' point, in metres over the mark.", "M")] = None
    gradient: Annotated[str | None, Option("The vertical gradient, such as -3.086 (µGal/cm).", "VALUE")] = None
    terrain_correction: Annotated[str | None, Option("In mGal.", "MGAL")] = None


@dataclass
class ObservationValues(SharedValues):
    """Holds all that can be said of one observation. Numbers are text, so that each can state its unit."""

    gravity: Annotated[str | None, Option("In m/s², Gal, mGal or µGal.", "VALUE", flags=("--gravity", "--value"))] = (
        None
    )
    sigma: Annotated[str | None, Option('Best with its unit: "10 uGal" or "0.01 mGal".', "VALUE")] = None
    date: Annotated[str | None, Option("When it was observed: 2017-12-01.", "DATE")] = None
    remark: Annotated[str | None, Option("Anything else about its provenance.", "TEXT")] = None


@command("gravity import")
def import_gravity(
    files: Annotated[list[Path], Argument("Tables, or absolute gravimeter reports.")],
    shared: SharedValues,
    write: Write,
    reading: FileOptions,
    station: Annotated[str | None, Option("The station, for a file about one site.", "CODE")] = None,
    again: Again = False,
    insist: Insist = False,
) -> None:
    """Import gravity observations. Options give what the files leave out."""
    from registry.services.gravity.recording import import_gravity_files

    with write.open("gravity import") as writer:
        given = asdict(shared) | {"station": station}
        import_gravity_files(writer, files, given, reading.parsed(), again, insist=insist)
        writer.commit()


@command("gravity add")
def add(
    code: StationCode,
    values: ObservationValues,
    write: Write,
    output: Output,
    supersedes: Annotated[int | None, Option("Correct this observation; what is not given stays.", "ID")] = None,
    insist: Insist = False,
) -> None:
    """Add one observation, or correct one."""
    from registry.records.gravity import GRAVITY_TABLE
    from registry.services.gravity.listing import gravity_records
    from registry.services.gravity.recording import add_gravity

    with write.open("gravity add") as writer:
        added = add_gravity(writer, code, asdict(values), supersedes, insist=insist)
        writer.commit()
        output.table(gravity_records(writer, added), GRAVITY_TABLE, empty="")


@command("gravity from-model")
def from_model(
    model: Annotated[str, Argument("A global model.")],
    position: PositionChoice,
    write: Write,
    output: Output,
    station: Stations = None,
    max_degree: MaxDegree = None,
    sigma: Annotated[str | None, Option("What you take the values to be good to, in mGal.", "MGAL")] = None,
) -> None:
    """Record a global model's gravity, as interpolated: at each --station, or at all that have none better."""
    from registry.records.gravity import GRAVITY_TABLE
    from registry.services.computing.model_gravity import record_model_gravity
    from registry.services.computing.run_options import RunOptions
    from registry.services.gravity.listing import gravity_records

    options = RunOptions(**asdict(position), max_degree=max_degree)
    with write.open("gravity from-model") as writer:
        added = record_model_gravity(writer, model, station or (), options, sigma)
        writer.commit()
        output.table(gravity_records(writer, added), GRAVITY_TABLE, empty="")


@command("gravity withdraw")
def withdraw(observation: Annotated[int, Argument("Its number in gravity list.")], write: Write) -> None:
    """Take a wrong observation out of use. It stays on record."""
    from registry.services.gravity.recording import withdraw_gravity

    with write.open("gravity withdraw") as writer:
        withdraw_gravity(writer, observation)
        writer.commit()
        log.info(f"Withdrew gravity observation {observation}.")


@command("gravity list")
def show_list(
    read: Read,
    output: Output,
    station: Stations = None,
    everything: Annotated[bool, Option("Superseded and withdrawn ones too.", flags=("--all",))] = False,
) -> None:
    """List observations, and which one a run takes.

    The order is absolute, relative, interpolated, a model's; then the latest date, the least sigma, the last recorded.
    """
    from registry.records.gravity import GRAVITY_HISTORY_TABLE, GRAVITY_TABLE
    from registry.services.gravity.listing import list_gravity

    with read.open() as reader:
        view = GRAVITY_HISTORY_TABLE if everything else GRAVITY_TABLE
        output.table(
            list_gravity(reader, station or (), superseded=everything), view, "No gravity observation matches."
        )
