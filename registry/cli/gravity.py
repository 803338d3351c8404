"""``ihrf gravity``."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

import typer

from registry.cli.commands import command, group
from registry.cli.options import (
    Again,
    FileOptions,
    FormatOption,
    MaxDegree,
    PositionChoice,
    Read,
    StationCode,
    Stations,
    Write,
    option,
)
from registry.cli.output import Format, Record, emit
from registry.messages import get_logger
from registry.terms import GravityKind, TideSystem

log = get_logger(__name__)
app = group("Record observed gravity and where it comes from.")

_LISTED = (
    *("observation", "station", "gravity", "gravity_sigma", "kind", "date?", "instrument?", "agency?"),
    *("model?", "height_over_mark?", "terrain_correction", "preferred"),
)


def show_observations(records: Iterable[Record], form: Format, *more: str) -> None:
    if form is Format.TABLE:
        records = ({**r, "gravity_sigma": r["sigma"], "date": r["date"] and r["date"][:10]} for r in records)
    emit(records, form, (*_LISTED, *more), "No gravity observation matches.")


@dataclass
class SharedValues:
    """What can be said once for all observations of a file."""

    kind: Annotated[GravityKind | None, option("How the value was obtained.")] = None
    instrument: Annotated[str | None, option("The gravimeter.", "TEXT")] = None
    agency: Annotated[str | None, option("Who observed.", "TEXT")] = None
    gravity_datum: Annotated[str | None, option("Such as IGSN71 or ITGRF.", "TEXT")] = None
    tide_system: Annotated[TideSystem | None, option("Of the value; unstated, it is not converted.")] = None
    height_over_mark: Annotated[str | None, option("Where the value holds, in metres over the mark.", "M")] = None
    point_over_mark: Annotated[str | None, option("The coordinates' point, in metres over the mark.", "M")] = None
    gradient: Annotated[str | None, option("The vertical gradient, such as -3.086 (µGal/cm).", "VALUE")] = None
    terrain_correction: Annotated[str | None, option("In mGal.", "MGAL")] = None


@dataclass
class ObservationValues(SharedValues):
    gravity: Annotated[str | None, option("In m/s², Gal, mGal or µGal.", "VALUE", "--gravity", "--value")] = None
    sigma: Annotated[str | None, option('Best with its unit: "10 uGal" or "0.01 mGal".', "VALUE")] = None
    date: Annotated[str | None, option("When it was observed: 2017-12-01.", "DATE")] = None
    remark: Annotated[str | None, option("Anything else about its provenance.", "TEXT")] = None


@command(app, "import")
def import_(
    files: Annotated[list[Path], typer.Argument(help="Tables, or absolute gravimeter reports.")],
    shared: SharedValues,
    write: Write,
    reading: FileOptions,
    station: Annotated[str | None, option("The station, for a file about one site.", "CODE")] = None,
    again: Again = False,
) -> None:
    """Import gravity observations. Options give what the files leave out."""
    from registry.services.gravity.recording import import_gravity_files

    with write.open("gravity import") as writer:
        import_gravity_files(writer, files, asdict(shared) | {"station": station}, reading.parsed(), again)
        writer.commit()


@command(app, "add")
def add(
    code: StationCode,
    values: ObservationValues,
    write: Write,
    supersedes: Annotated[int | None, option("Correct this observation; what is not given stays.", "ID")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Add one observation, or correct one."""
    from registry.services.gravity.listing import gravity_records
    from registry.services.gravity.recording import add_gravity

    with write.open("gravity add") as writer:
        added = add_gravity(writer, code, asdict(values), supersedes)
        writer.commit()
        if len(added) or form is not Format.TABLE:
            show_observations(gravity_records(writer, added), form)


@command(app, "from-model")
def from_model(
    model: Annotated[str, typer.Argument(help="A global model.")],
    position: PositionChoice,
    write: Write,
    station: Stations = None,
    max_degree: MaxDegree = None,
    sigma: Annotated[str | None, option("What you take the values to be good to, in mGal.", "MGAL")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Record a global model's gravity, as interpolated: at each --station, or at all that have none better."""
    from registry.services.computing.model_gravity import record_model_gravity
    from registry.services.computing.run_options import RunOptions
    from registry.services.gravity.listing import gravity_records

    options = RunOptions(**asdict(position), max_degree=max_degree)
    with write.open("gravity from-model") as writer:
        added = record_model_gravity(writer, model, station or (), options, sigma)
        writer.commit()
        if len(added) or form is not Format.TABLE:
            show_observations(gravity_records(writer, added), form)


@command(app, "withdraw")
def withdraw(observation: Annotated[int, typer.Argument(help="Its number in gravity list.")], write: Write) -> None:
    """Take a wrong observation out of use. It stays on record."""
    from registry.services.gravity.recording import withdraw_gravity

    with write.open("gravity withdraw") as writer:
        withdraw_gravity(writer, observation)
        writer.commit()
        log.info(f"Withdrew gravity observation {observation}.")


@command(app, "list")
def list_(
    read: Read,
    station: Stations = None,
    everything: Annotated[bool, option("Superseded and withdrawn ones too.", None, "--all")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """List observations, and which one a run takes.

    The order is absolute, relative, interpolated, a model's; then the latest date, the least sigma, the last recorded.
    """
    from registry.services.gravity.listing import list_gravity

    with read.open() as reader:
        more = ("supersedes", "superseded", "withdrawn") if everything else ()
        show_observations(list_gravity(reader, station or (), superseded=everything), form, *more)
