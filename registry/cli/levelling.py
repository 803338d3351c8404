"""``ihrf levelling``."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from registry.cli.commands import command, group
from registry.cli.options import Again, Axes, FileOptions, FormatOption, Outliers, Read, Write, epoch_option, option
from registry.cli.output import Format, Record, emit
from registry.terms import Control, HeightType, TideSystem

if TYPE_CHECKING:
    from registry.services.adjustments.stored import Adjustment
    from registry.services.models.catalogue import Catalogue

app = group("Adjust levelling networks in geopotential numbers.")

Name = Annotated[str, typer.Argument(metavar="NETWORK", help="The network's name.", show_default=False)]
Run = Annotated[int | None, option("This adjustment, if not the network's newest.", "ID")]

_DATUM = "The datum"
_VALUES = (
    "point",
    "adjusted",
    "adjusted_sigma",
    "unit",
    "normal_height?",
    "orthometric_height?",
    "sigma_m",
    "role?",
    "stale_because?",
)
_RESIDUALS = (
    "from",
    "to",
    "reduced",
    "adjusted_sigma",
    "residual",
    "unit",
    "redundancy",
    "standardised",
    "outlier",
    "excluded",
    "source",
    "source_line?",
)
_LOOPS = (
    "loop",
    "through",
    "lines",
    "length?",
    "misclosure",
    "adjusted_sigma",
    "unit",
    "standardised",
    "raw_misclosure?",
)


def _show(records: Iterable[Record], form: Format, keys: tuple[str, ...], empty: str = "") -> None:
    """In a table, values and sigmas get the digits that levelling needs."""
    if form is Format.TABLE:
        records = ({**record, "adjusted": record.get("value"), "adjusted_sigma": record["sigma"]} for record in records)
    emit(records, form, keys if form is Format.TABLE else (), empty)


def _table(text: str) -> Any:
    return option(text, "TABLE", rich_help_panel=_DATUM)


@command(app, "import")
def import_(
    name: Name,
    files: Annotated[list[Path], typer.Argument(help="Tables of lines, or GNU Gama's .gkf files.")],
    write: Write,
    reading: FileOptions,
    tide_system: Annotated[
        TideSystem | None, option("Of the lines. With no tide correction they are mean-tide.")
    ] = None,
    date: Annotated[float | None, epoch_option("When the lines that state no date were levelled")] = None,
    append: Annotated[bool, option("Keep the network's earlier file of the same name too.", None, "--append")] = False,
    again: Again = False,
) -> None:
    """Import levelled lines, and create the network if it is new."""
    from registry.services.levelling.networks import import_levelling_files

    with write.open("levelling import") as writer:
        import_levelling_files(
            writer, name, files, {"tide_system": tide_system, "epoch": date}, reading.parsed(), again, append
        )
        writer.commit()


@command(app, "velocities")
def velocities(
    name: Name,
    file: Annotated[Path, typer.Argument(help="A table of station and velocity (mm/a), or a grid.")],
    write: Write,
    reading: FileOptions,
    grid: Annotated[bool, option("The file is a grid, in mm/a unless it says otherwise.", None, "--grid")] = False,
    axes: Axes = None,
) -> None:
    """Import the vertical velocities of a network's points, positive upwards."""
    from registry.services.levelling.networks import import_velocities

    with write.open("levelling velocities") as writer:
        import_velocities(writer, name, file, grid, reading.parsed(axes))
        writer.commit()


@command(app, "withdraw")
def withdraw(
    name: Name, file: Annotated[str, typer.Argument(help="Its name in levelling list.")], write: Write
) -> None:
    """Take a file's lines or velocities out of use. They stay on record."""
    from registry.services.levelling.networks import withdraw_network_file

    with write.open("levelling withdraw") as writer:
        withdraw_network_file(writer, name, file)
        writer.commit()


@command(app, "adjust")
def adjust(
    name: Name,
    write: Write,
    reading: FileOptions,
    fix: Annotated[list[str] | None, option("Hold a point; repeatable.", "CODE=VALUE", rich_help_panel=_DATUM)] = None,
    fixed: Annotated[Path | None, _table("Hold these points.")] = None,
    free: Annotated[Path | None, _table("A free network, in which these points keep their sum.")] = None,
    weighted: Annotated[Path | None, _table("Weight these points by their sigmas.")] = None,
    ihrf: Annotated[
        str | None, option("Weight the IHRF results of this model.", "MODEL", rich_help_panel=_DATUM)
    ] = None,
    ihrf_release: Annotated[str | None, option("Weight those of this release.", "NAME", rich_help_panel=_DATUM)] = None,
    height_type: Annotated[HeightType | None, option("What the given values are.", rich_help_panel=_DATUM)] = None,
    tide_system: Annotated[TideSystem | None, option("Of the given values.", rich_help_panel=_DATUM)] = None,
    origin_latitude: Annotated[
        float | None, option("Where the given values are to hold as zero-tide ones.", "DEGREES", rich_help_panel=_DATUM)
    ] = None,
    heights_only: Annotated[
        bool, option("Adjust plain height differences, with no gravity.", None, "--heights-only")
    ] = False,
    epoch: Annotated[float | None, epoch_option("Reduce the lines to this epoch")] = None,
    sigma_per_km: Annotated[
        float, option("The sigma of 1 km, for lines that state none.", "MM", show_default=True)
    ] = 1.0,
    a_priori: Annotated[
        bool | None,
        option("Keep the stated sigmas, or scale them by the variance factor.", None, "--a-priori/--a-posteriori"),
    ] = None,
    exclude: Annotated[list[str] | None, option("Leave out FROM:TO or FILE:LINE; repeatable.", "LINE")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Adjust a network by least squares, and store the result as its next version."""
    from registry.services.levelling.adjustment import adjust_network
    from registry.services.levelling.control import LevellingSettings
    from registry.services.levelling.reports import adjusted_points
    from registry.services.models.catalogue import Catalogue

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
    )
    files = {Control.FIXED: fixed, Control.FREE: free, Control.WEIGHTED: weighted}
    with write.open("levelling adjust") as writer:
        catalogue = Catalogue(writer)
        found = adjust_network(writer, catalogue, name, settings, epoch, fix or (), files, reading.parsed())
        writer.commit()
        _show(adjusted_points(catalogue, found), form, _VALUES)


@command(app, "list")
def list_(read: Read, form: FormatOption = Format.TABLE) -> None:
    """List the networks' files, each with its network's newest adjustment."""
    from registry.services.levelling.adjustment import list_networks
    from registry.services.models.catalogue import Catalogue

    keys = ("network", "source", "lines", "velocities", "datum_points", "recorded_at", "run?", "stale_because?")
    with read.open() as reader:
        emit(list_networks(Catalogue(reader)), form, keys, "There are no networks.")


@contextmanager
def _adjusted(read: Read, name: str, run: int | None) -> Iterator[tuple["Catalogue", "Adjustment"]]:
    from registry.services.levelling.adjustment import select_levelling
    from registry.services.models.catalogue import Catalogue

    with read.open() as reader:
        catalogue = Catalogue(reader)
        yield catalogue, select_levelling(catalogue, name, run)


@command(app, "show")
def show(name: Name, read: Read, run: Run = None, form: FormatOption = Format.TABLE) -> None:
    """Show an adjustment's values and tests again."""
    with _adjusted(read, name, run) as (catalogue, found):
        _show(found.kind.values(catalogue, found), form, _VALUES)
        found.kind.report(catalogue, found)


@command(app, "residuals")
def residuals(
    name: Name, read: Read, run: Run = None, outliers: Outliers = False, form: FormatOption = Format.TABLE
) -> None:
    """List an adjustment's lines and weighted points. JSON and CSV carry every step."""
    with _adjusted(read, name, run) as (catalogue, found):
        rows = found.kind.observations(catalogue, found)
        _show((row for row in rows if row["outlier"] or not outliers), form, _RESIDUALS, "There are no outliers.")


@command(app, "loops")
def loops(name: Name, read: Read, run: Run = None, form: FormatOption = Format.TABLE) -> None:
    """List the misclosures of an adjustment's loops: in what is adjusted, and in raw heights."""
    from registry.services.levelling.reports import loop_misclosures

    with _adjusted(read, name, run) as (catalogue, found):
        _show(loop_misclosures(catalogue.reader, found), form, _LOOPS, "The network has no loops.")
