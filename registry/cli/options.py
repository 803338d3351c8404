"""Options that several commands take."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from registry.cli.output import Format
from registry.errors import RegistryError
from registry.messages import get_logger
from registry.terms import (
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

log = get_logger(__name__)

leading_db: ContextVar[str | None] = ContextVar("leading_db", default=None)
"""``--db`` as given before the command's name."""


def option(text: str, metavar: str | None = None, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=more.pop("show_default", False), **more)


def _usage(parse: Any) -> Any:
    def parser(text: str) -> Any:
        try:
            return parse(text)
        except RegistryError as error:
            raise typer.BadParameter(str(error)) from None

    return parser


Db = Annotated[str | None, option("A file or a postgresql:// URL; else IHRF_DB, else ihrf.gpkg.", "DB", "--db")]
FormatOption = Annotated[Format, option("How to print records.", None, "--format", show_default=True)]
DryRun = Annotated[bool, option("Show what would happen, and store nothing.", None, "--dry-run")]
Again = Annotated[bool, option("Apply a file even if it was imported before.", None, "--again")]
Overwrite = Annotated[bool, option("Replace the file if it exists.", None, "--overwrite")]
Axes = Annotated[AxisOrder | None, option("The first two columns of a list of nodes that does not name them.")]
Outliers = Annotated[bool, option("Only the outliers.", None, "--outliers")]
MaxDegree = Annotated[int | None, option("Cut a global model at this degree.", "N", "--max-degree")]
Stations = Annotated[list[str] | None, option("Only this station; repeat for more.", "CODE", "--station")]
StationCode = Annotated[str, typer.Argument(metavar="STATION", help="The station's code.", show_default=False)]
MethodOption = Annotated[Method, option("guide06 rounds as the guide does; rigorous does not.", show_default=True)]
InterpolationOption = Annotated[Interpolation, option("How to read between a grid's nodes.", show_default=True)]


def epoch_option(text: str) -> Any:
    return option(f"{text}: a decimal year or a date.", "EPOCH", parser=_usage(parse_epoch))


@dataclass
class Target:
    db: Db = None

    @property
    def location(self) -> str | None:
        return self.db or leading_db.get()


@dataclass
class Read(Target):
    as_of: Annotated[
        Any,
        option("The registry as it stood then: 2024-11-18 or 2024-11-18T15:30Z.", "TIME", parser=_usage(parse_instant)),
    ] = None

    def open(self) -> AbstractContextManager["Reader"]:
        from registry.services.session import open_for_reading

        return open_for_reading(self.location, self.as_of)


@dataclass
class Write(Target):
    dry_run: DryRun = False
    note: Annotated[str | None, option("Why: it is kept with what the command records.", "TEXT")] = None

    @contextmanager
    def open(self, command: str) -> Iterator["Writer"]:
        from registry.services.session import open_for_writing

        writer = None
        try:
            with open_for_writing(self.location, command, self.note, self.dry_run) as writer:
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
    column: Annotated[
        list[str] | None, option("The column that holds a field; repeatable.", "FIELD=HEADING", rich_help_panel=_FILES)
    ] = None
    decimal: Annotated[
        DecimalMark | None, option("The decimal mark, where 1.234 could be either.", rich_help_panel=_FILES)
    ] = None
    date_order: Annotated[DateOrder | None, option("How to read 01/10/1997.", rich_help_panel=_FILES)] = None
    encoding: Annotated[str | None, option("If not Unicode or Windows-1252.", "NAME", rich_help_panel=_FILES)] = None
    sheet: Annotated[str | None, option("The workbook's sheet, if several fit.", "NAME", rich_help_panel=_FILES)] = None

    def parsed(self, axes: AxisOrder | None = None) -> "ReadOptions":
        from registry.formats.tables.table import ReadOptions

        return ReadOptions(tuple(self.column or ()), self.decimal, self.date_order, self.encoding, self.sheet, axes)


@dataclass
class ConventionOptions:
    kind: Annotated[ModelKind | None, option("N, ζ, a global model's coefficients, or residual gravity anomalies.")] = (
        None
    )
    tide_system: Annotated[TideSystem | None, option("The model's tide system.")] = None
    zero_degree: Annotated[
        ZeroDegree | None,
        option(
            "What the values include of the zero-degree term: nothing, the GM term (surface W = U0), or both terms."
        ),
    ] = None
    gm: Annotated[float | None, option("With none: GM of the underlying global model, m³/s².", "GM", "--gm")] = None
    w0: Annotated[float | None, option("With full: the surface's potential, if not the IHRS one.", "W0", "--w0")] = None
    ellipsoid: Annotated[
        EllipsoidName | None, option("What the values refer to, if not GRS80.", case_sensitive=False)
    ] = None
    sigma: Annotated[float | None, option("The model's standard deviation in metres.", "M")] = None

    def declaration(self, **more: Any) -> "Declaration":
        from registry.services.models.declarations import Declaration

        return Declaration(**asdict(self), **more)


@dataclass
class PositionChoice:
    epoch: Annotated[
        float | None, epoch_option("Move positions, and a model that changes with time, to this epoch")
    ] = None
    solution: Annotated[str | None, option("The coordinate solution, if not each station's newest.", "NAME")] = None
    extrapolate: Annotated[
        bool, option("Allow an epoch before or past a station's solution intervals.", None, "--extrapolate")
    ] = False


@dataclass
class ResultChoice:
    model: Annotated[str | None, option("Only this model's; NAME@2 is its version 2.", "NAME")] = None
    run: Annotated[int | None, option("Only this run's.", "ID")] = None
    release: Annotated[str | None, option("Only this release's.", "NAME")] = None

    def selection(self, codes: list[str] | None, all_versions: bool = False) -> "ResultSelection":
        from registry.services.results.selection import ResultSelection

        return ResultSelection(codes or (), self.model, self.run, self.release, all_versions)
