"""The commands ``ihrf levelling ...``, which record and adjust levelling networks."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import Again, Axes, FileOptions, Nodata, Outliers, Read, Write, epoch_option
from registry.commands.output import Output
from registry.commands.unification import Steps
from registry.errors import UsageError
from registry.terms import Control, HeightType, StepCause, TideSystem

if TYPE_CHECKING:
    from registry.db.ledger import Reader
    from registry.services.adjustments.kind import Adjustment


Name = Annotated[str, Argument("The network's name.", "NETWORK")]
Run = Annotated[int | None, Option("This adjustment, if not the network's newest.", "ID")]

_DATUM = "The datum"


def _table(text: str) -> Option:
    return Option(text, "TABLE", panel=_DATUM)


@command("levelling import")
def import_levelling(
    name: Name,
    files: Annotated[list[Path], Argument("Tables of lines, or GNU Gama's .gkf files.")],
    write: Write,
    reading: FileOptions,
    tide_system: Annotated[
        TideSystem | None, Option("Of the lines. With no tide correction they are mean-tide.")
    ] = None,
    date: Annotated[float | None, epoch_option("When the lines that state no date were levelled")] = None,
    append: Annotated[bool, Option("Keep the network's earlier file of the same name too.")] = False,
    again: Again = False,
) -> None:
    """Import levelled lines, and create the network if it is new."""
    from registry.services.levelling.networks import import_levelling_files

    with write.open("levelling import") as writer:
        import_levelling_files(
            writer, name, files, {"tide_system": tide_system, "epoch": date}, reading.parsed(), again, append
        )
        writer.commit()


@command("levelling velocities")
def velocities(
    name: Name,
    file: Annotated[Path, Argument("A table of station, velocity (mm/a) and any sigma, or a grid.")],
    write: Write,
    reading: FileOptions,
    grid: Annotated[bool, Option("The file is a grid, in mm/a unless it says otherwise.")] = False,
    axes: Axes = None,
    nodata: Nodata = None,
) -> None:
    """Import the vertical velocities of a network's points, positive upwards."""
    from registry.services.levelling.networks import import_velocities

    with write.open("levelling velocities") as writer:
        import_velocities(writer, name, file, grid, reading.parsed(axes, nodata))
        writer.commit()


@command("levelling withdraw")
def withdraw(name: Name, file: Annotated[str, Argument("Its name in levelling list.")], write: Write) -> None:
    """Take a file's lines or velocities out of use. They stay on record."""
    from registry.services.levelling.networks import withdraw_network_file

    with write.open("levelling withdraw") as writer:
        withdraw_network_file(writer, name, file)
        writer.commit()


@command("levelling adjust")
def adjust(
    name: Name,
    write: Write,
    reading: FileOptions,
    output: Output,
    fix: Annotated[list[str] | None, Option("Hold a point; repeatable.", "CODE=VALUE", panel=_DATUM)] = None,
    fixed: Annotated[Path | None, _table("Hold these points.")] = None,
    free: Annotated[Path | None, _table("A free network, in which these points keep their sum.")] = None,
    weighted: Annotated[Path | None, _table("Weight these points by their sigmas.")] = None,
    ihrf: Annotated[str | None, Option("Weight the IHRF results of this model.", "MODEL", panel=_DATUM)] = None,
    ihrf_release: Annotated[str | None, Option("Weight those of this release.", "NAME", panel=_DATUM)] = None,
    height_type: Annotated[HeightType | None, Option("What the given values are.", panel=_DATUM)] = None,
    tide_system: Annotated[TideSystem | None, Option("Of the given values.", panel=_DATUM)] = None,
    origin_latitude: Annotated[
        float | None, Option("Where the given values are to hold as zero-tide ones.", "DEGREES", panel=_DATUM)
    ] = None,
    datum_epoch: Annotated[
        float | None, replace(epoch_option("When the given values hold, if not at --epoch"), panel=_DATUM)
    ] = None,
    heights_only: Annotated[bool, Option("Adjust plain height differences, with no gravity.")] = False,
    epoch: Annotated[float | None, epoch_option("Bring the lines and the datum to this epoch")] = None,
    steps: Steps = None,
    sigma_per_km: Annotated[
        float, Option("The sigma of 1 km, for lines that state none.", "MM", show_default=True)
    ] = 1.0,
    a_priori: Annotated[
        bool | None,
        Option("Keep the stated sigmas, or scale them by the variance factor.", flags=("--a-priori/--a-posteriori",)),
    ] = None,
    exclude: Annotated[list[str] | None, Option("Leave out FROM:TO or FILE:LINE; repeatable.", "LINE")] = None,
) -> None:
    """Adjust a network by least squares, and store the result as its next version."""
    from registry.records.levelling import POINT_TABLE
    from registry.services.levelling.control import LevellingSettings
    from registry.services.levelling.listing import adjusted_points
    from registry.services.levelling.starting import adjust_network

    if epoch is None and (steps or datum_epoch is not None):
        raise UsageError("--epoch", "--steps and --datum-epoch go with it.")
    settings = LevellingSettings(
        heights_only=heights_only,
        height_type=height_type,
        tide_system=tide_system,
        origin_latitude=origin_latitude,
        ihrf=ihrf,
        ihrf_release=ihrf_release,
        sigma_per_km=sigma_per_km / 1000,
        a_priori=a_priori,
        exclude=exclude or [],
        datum_epoch=datum_epoch,
        steps=(steps or StepCause.GROUND).value,
    )
    files = {Control.FIXED: fixed, Control.FREE: free, Control.WEIGHTED: weighted}
    with write.open("levelling adjust") as writer:
        adjustment = adjust_network(writer, name, settings, epoch, fix or (), files, reading.parsed())
        writer.commit()
        output.table(adjusted_points(writer, adjustment), POINT_TABLE)


@command("levelling list")
def show_list(read: Read, output: Output) -> None:
    """List the networks' files, each with its network's newest adjustment."""
    from registry.records.levelling import NETWORK_TABLE
    from registry.services.levelling.adjustment import list_networks

    with read.open() as reader:
        output.table(list_networks(reader), NETWORK_TABLE, "There are no networks.")


@contextmanager
def _adjusted(read: Read, name: str, run: int | None) -> Iterator[tuple["Reader", "Adjustment"]]:
    from registry.services.levelling.adjustment import select_levelling

    with read.open() as reader:
        yield reader, select_levelling(reader, name, run)


@command("levelling show")
def show(name: Name, read: Read, output: Output, run: Run = None) -> None:
    """Show an adjustment's values and tests again."""
    from registry.records.levelling import POINT_TABLE
    from registry.services.levelling.listing import adjusted_points
    from registry.services.levelling.summary import log_levelling_summary

    with _adjusted(read, name, run) as (reader, adjustment):
        output.table(adjusted_points(reader, adjustment), POINT_TABLE)
        log_levelling_summary(reader, adjustment)


@command("levelling residuals")
def residuals(name: Name, read: Read, output: Output, run: Run = None, outliers: Outliers = False) -> None:
    """List an adjustment's lines and weighted points. JSON and CSV carry every step."""
    from registry.records.levelling import LINE_TABLE
    from registry.services.levelling.listing import levelling_residuals

    with _adjusted(read, name, run) as (reader, adjustment):
        rows = levelling_residuals(reader, adjustment)
        output.table((row for row in rows if row.outlier or not outliers), LINE_TABLE, "There are no outliers.")


@command("levelling loops")
def loops(name: Name, read: Read, output: Output, run: Run = None) -> None:
    """List the misclosures of an adjustment's loops: in what is adjusted, and in raw heights."""
    from registry.records.levelling import LOOP_TABLE
    from registry.services.levelling.misclosures import loop_misclosures

    with _adjusted(read, name, run) as (reader, adjustment):
        output.table(loop_misclosures(reader, adjustment), LOOP_TABLE, "The network has no loops.")
