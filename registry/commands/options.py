"""The options that several commands take. Each dataclass is a group of them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

from registry.commands.declaring import Argument, Option
from registry.errors import UsageError
from registry.messages import expect_use, get_logger, warn_of_unused
from registry.terms import (
    AngleForm,
    AxisOrder,
    DateOrder,
    DecimalMark,
    EllipsoidName,
    Interpolation,
    Method,
    ModelKind,
    TideSystem,
    ZeroDegree,
)
from registry.times import parse_epoch, parse_instant

if TYPE_CHECKING:
    from registry.db.ledger import Reader, Writer
    from registry.formats.tables.table import ReadOptions
    from registry.services.models.declarations import Declaration
    from registry.services.results.selection import ResultSelection
    from registry.services.stations.positions import PositionRule

log = get_logger(__name__)


DB_OPTION = Option("A file or a postgresql:// URL; else IHRF_DB, else ihrf.gpkg.", "DB")
DryRun = Annotated[bool, Option("Show what would happen, and store nothing.")]
Again = Annotated[bool, Option("Apply a file even if it was imported before.")]
Overwrite = Annotated[bool, Option("Replace the file if it exists.")]
Axes = Annotated[AxisOrder | None, Option("The first two columns of a list of nodes that does not name them.")]
Nodata = Annotated[float | None, Option("A node of a grid that has this value has none.", "VALUE")]
Outliers = Annotated[bool, Option("Only the outliers.")]
MaxDegree = Annotated[int | None, Option("Cut a global model at this degree.", "N")]
Stations = Annotated[list[str] | None, Option("Only this station; repeat for more.", "CODE")]
StationCode = Annotated[str, Argument("The station's code.", "STATION")]
MethodOption = Annotated[Method, Option("guide06 rounds as the guide does; rigorous does not.", show_default=True)]
PositionTideSystem = Annotated[TideSystem | None, Option("Of the coordinates, if not tide-free.")]
ShowReading = Annotated[bool, Option("Also show how the table was understood.")]
InterpolationOption = Annotated[Interpolation, Option("How to read between a grid's nodes.", show_default=True)]


def epoch_option(text: str) -> Option:
    """Return an option that takes an epoch. ``text`` is the start of its help."""
    return Option(f"{text}: a decimal year or a date.", "EPOCH", parse=parse_epoch)


@dataclass
class Target:
    """Holds the option that says where the registry is."""

    db: Annotated[str | None, DB_OPTION] = None


@dataclass
class Read(Target):
    """Holds the options of a command that only reads."""

    as_of: Annotated[
        Any,
        Option("The registry as it stood then: 2024-11-18 or 2024-11-18T15:30Z.", "TIME", parse=parse_instant),
    ] = None

    def open(self) -> AbstractContextManager["Reader"]:
        """Open the registry for reading, as it is or as it stood at ``as_of``."""
        from registry.services.session import open_for_reading

        return open_for_reading(self.db, self.as_of)


@dataclass
class Write(Target):
    """Holds the options of a command that stores something."""

    dry_run: DryRun = False
    note: Annotated[str | None, Option("Why: it is kept with what the command records.", "TEXT")] = None

    @contextmanager
    def open(self, command: str) -> Iterator["Writer"]:
        """Open the registry for writing. However the command ends, tell the user whether its work was stored."""
        from registry.services.session import open_for_writing

        writer = None
        try:
            with open_for_writing(self.db, command, self.note, self.dry_run) as writer:
                yield writer
        except (Exception, KeyboardInterrupt) as error:
            outcomes = {
                False: "Nothing was stored.",
                True: "The command's work was stored before this happened.",
                None: "The command was stored whole or not at all. To see which: ihrf db log",
            }
            error.add_note(outcomes[writer.stored if writer else False])
            raise
        if self.dry_run:
            log.info("Dry run: nothing was stored.")
        elif not writer.has_added:
            log.info("Nothing changed, so nothing was stored.")


_FILES = "Reading files"


@dataclass
class FileOptions:
    """Holds the options that say what a file cannot say for itself."""

    column: Annotated[
        list[str] | None,
        Option(
            "A field's column, by heading or number; repeatable.",
            "FIELD=HEADING",
            python_names=("columns",),
            panel=_FILES,
        ),
    ] = None
    decimal: Annotated[
        DecimalMark | None,
        Option("The decimal mark, where 1.234 could be either.", panel=_FILES),
    ] = None
    date_order: Annotated[DateOrder | None, Option("How to read 01/10/1997.", panel=_FILES)] = None
    encoding: Annotated[str | None, Option("If not Unicode or Windows-1252.", "NAME", panel=_FILES)] = None
    sheet: Annotated[str | None, Option("The sheet or the layer, if several fit.", "NAME", panel=_FILES)] = None
    angles: Annotated[AngleForm | None, Option("Packed reads 4.3824 as 4°38′24″.", panel=_FILES)] = None
    west_positive: Annotated[bool, Option("The file's longitudes grow towards the west.", panel=_FILES)] = False
    crs: Annotated[str | None, Option("The system of the coordinates, such as EPSG:31982.", "CRS", panel=_FILES)] = None
    transformation: Annotated[
        str | None, Option("The operation that leaves an old datum, such as EPSG:1208.", "CODE", panel=_FILES)
    ] = None

    def parsed(self, axes: AxisOrder | None = None, nodata: float | None = None) -> "ReadOptions":
        """Return the options as the readers of files take them. One that no reader consults will get a warning."""
        from registry.formats.tables.table import ReadOptions

        expect_use({"--column": self.column or None, "--decimal": self.decimal}, "no table with headings was read")
        expect_use({"--date-order": self.date_order}, "no column of dates was read")
        expect_use({"--encoding": self.encoding}, "no file was read whose format leaves its encoding open")
        expect_use({"--sheet": self.sheet}, "no workbook and no file with layers was read")
        expect_use({"--west-positive": self.west_positive or None}, "no longitude was read that lacks its hemisphere")
        expect_use({"--angles": self.angles}, "no table has its latitudes or longitudes as single numbers")
        expect_use({"--crs": self.crs}, "no table of positions was read")
        expect_use({"--transformation": self.transformation}, "no positions in an old datum were read")
        expect_use({"--nodata": nodata}, "no grid was read")
        expect_use({"--axes": axes}, "no list of nodes was read that leaves its axes unnamed")
        return ReadOptions(
            columns=tuple(self.column or ()),
            decimal=self.decimal,
            date_order=self.date_order,
            encoding=self.encoding,
            sheet=self.sheet,
            axes=axes,
            angles=self.angles,
            west_positive=self.west_positive,
            crs=self.crs,
            transformation=self.transformation,
            nodata=nodata,
        )


@dataclass
class ConventionOptions:
    """Holds the options that declare what a model's values mean."""

    kind: Annotated[
        ModelKind | None,
        Option("N, ζ, a global model's coefficients, residual gravity anomalies, or terrain."),
    ] = None
    tide_system: Annotated[TideSystem | None, Option("The model's tide system.")] = None
    zero_degree: Annotated[
        ZeroDegree | None,
        Option(
            "What the values include of the zero-degree term: nothing, the GM term (surface W = U0), or both terms."
        ),
    ] = None
    gm: Annotated[float | None, Option("With none: GM of the underlying global model, m³/s².", "GM")] = None
    w0: Annotated[float | None, Option("With full: the surface's potential, if not the IHRS one.", "W0")] = None
    ellipsoid: Annotated[
        EllipsoidName | None, Option("What the values refer to, if not GRS80.", case_sensitive=False)
    ] = None
    sigma: Annotated[float | None, Option("The model's standard deviation in metres.", "M")] = None

    def declaration(self, **more: Any) -> "Declaration":
        """Return the declaration that these options make, together with the ``more`` that only a stored model has."""
        from registry.services.models.declarations import Declaration

        return Declaration(**asdict(self), **more)


@dataclass
class PositionChoice:
    """Holds the options that choose which of its positions a station has."""

    epoch: Annotated[
        float | None, epoch_option("Move positions, and a model that changes with time, to this epoch")
    ] = None
    solution: Annotated[str | None, Option("The coordinate solution, if not each station's newest.", "NAME")] = None
    extrapolate: Annotated[bool, Option("Allow an epoch before or past a station's solution intervals.")] = False
    frame: Annotated[str | None, Option("Transform positions into this frame, such as ITRF2020.", "FRAME")] = None

    def rule(self) -> "PositionRule":
        """Return the options as the rule that the services take."""
        from registry.services.stations.positions import PositionRule

        return PositionRule(**asdict(self))


@dataclass
class ResultChoice:
    """Holds the options that narrow down which results are meant."""

    model: Annotated[str | None, Option("Only this model's; NAME@2 is its version 2.", "NAME")] = None
    run: Annotated[int | None, Option("Only this run's.", "ID")] = None
    release: Annotated[str | None, Option("Only this release's.", "NAME")] = None

    def selection(self, codes: list[str] | None, all_versions: bool = False) -> "ResultSelection":
        """Return the selection that these options make among the results of the stations ``codes``, or of all."""
        from registry.services.results.selection import ResultSelection

        if self.run is not None or self.release is not None:
            warn_of_unused({"--all": all_versions}, "a run or a release has one result for each station")
        return ResultSelection(codes or (), self.model, self.run, self.release, all_versions)


def refuse_empty_lists(given: Mapping[str, Sequence[object] | None]) -> None:
    """Refuse a repeatable option that Python gives as an empty list, where leaving it out would mean all stations."""
    for flag, values in given.items():
        if values is not None and len(values) == 0:
            raise UsageError(flag, "the list is empty. Name at least one, or leave it out.")
