"""``ihrf datum``: recording datums and what is known of them."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from registry.cli.commands import command, group
from registry.cli.options import Again, Axes, FileOptions, FormatOption, Read, Write, epoch_option, option
from registry.cli.output import Format, emit
from registry.terms import HeightType, ObservationKind, TideSystem

app = group("Record national height datums, and find their offsets from the IHRS.")

DatumName = Annotated[str, typer.Argument(metavar="DATUM", help="The datum's name.", show_default=False)]


class Fact(StrEnum):
    BENCHMARK = ObservationKind.BENCHMARK.value
    TIE = ObservationKind.TIE.value
    GAUGE = ObservationKind.GAUGE.value


FactOption = Annotated[Fact, option("A benchmark's height, a border tie or a tide gauge.", show_default=True)]

_LISTED = (
    *("datum", "height_type", "tide_system", "epoch?", "network?", "has_zone", "heights", "ties", "gauges"),
    *("offset?", "sigma?", "offset_m?", "model?", "run?", "stale_because?"),
)
_INPUTS = {
    Fact.BENCHMARK: ("datum", "station", "height?", "geopotential_number?", "sigma", "source", "recorded_at"),
    Fact.TIE: ("name", "datum", "c_a", "other_datum", "c_b", "sigma", "source", "recorded_at"),
    Fact.GAUGE: (
        "name",
        "datum",
        "station",
        "benchmark_over_rlr",
        "period_start",
        "period_end",
        "sea_level_height",
        "mdt",
        "source",
    ),
}


@dataclass
class DatumValues:
    height_type: Annotated[HeightType | None, option("What its heights are.")] = None
    tide_system: Annotated[
        TideSystem | None, option("Of its heights. Levelling with no tide correction is mean-tide.")
    ] = None
    epoch: Annotated[float | None, epoch_option("When its heights hold")] = None
    zone: Annotated[Path | None, option("GeoJSON of the area whose gravity anomalies use its heights.", "FILE")] = None
    network: Annotated[
        str | None, option('A levelling network whose adjusted values are its heights; "" for none.', "NAME")
    ] = None
    description: Annotated[str | None, option("Such as its origin and the country.", "TEXT")] = None


@dataclass
class GaugeValues:
    datum: Annotated[str, option("The datum that it belongs to.", "DATUM")]
    benchmark: Annotated[str, option("The station, with an ellipsoidal height, that it is tied to.", "CODE")]
    benchmark_over_rlr: Annotated[str | None, option("That station's height over the series' zero.", "M")] = None
    rlr_info: Annotated[Path | None, option("PSMSL's note that gives that height.", "FILE")] = None
    sigma: Annotated[str | None, option("Of that height and mean sea level together.", "M")] = None
    sea_level_height: Annotated[str | None, option("Mean sea level's height in the datum: 0 at its origin.", "M")] = (
        None
    )
    mdt: Annotated[str | None, option("The mean dynamic topography there.", "M", "--mdt")] = None
    mdt_grid: Annotated[Path | None, option("A grid to take it from.", "FILE")] = None
    mdt_sigma: Annotated[str | None, option("Its sigma.", "M")] = None
    first_year: Annotated[int | None, option("The first year of the mean, if not the series' first.", "YEAR")] = None
    last_year: Annotated[int | None, option("The last year of the mean.", "YEAR")] = None


@command(app, "add")
def add(name: DatumName, values: DatumValues, write: Write) -> None:
    """Add a datum, or change what is given of one."""
    from registry.services.datums.definitions import DatumDefinition, define_datum

    with write.open("datum add") as writer:
        define_datum(writer, name, DatumDefinition(**asdict(values)))
        writer.commit()


@command(app, "import")
def import_(
    name: DatumName,
    table: Annotated[
        Path, typer.Argument(help="Station and height, or geopotential number. With positions, new stations are made.")
    ],
    values: DatumValues,
    write: Write,
    reading: FileOptions,
    position_tide_system: Annotated[TideSystem | None, option("Of the table's positions, if not tide-free.")] = None,
    position_epoch: Annotated[float | None, epoch_option("Their epoch")] = None,
    frame: Annotated[str | None, option("Their reference frame.", "NAME")] = None,
    solution: Annotated[str | None, option("The name of their solution.", "NAME")] = None,
    again: Again = False,
) -> None:
    """Import a datum's heights at stations, and create the datum if it is new."""
    from registry.services.datums.definitions import DatumDefinition
    from registry.services.datums.facts import import_heights

    of_positions = {"tide_system": position_tide_system, "epoch": position_epoch, "frame": frame, "solution": solution}
    with write.open("datum import") as writer:
        import_heights(writer, name, table, DatumDefinition(**asdict(values)), of_positions, reading.parsed(), again)
        writer.commit()


@command(app, "tie")
def tie(
    table: Annotated[Path, typer.Argument(help="station, datum_a, c_a, datum_b, c_b and sigma, in m²/s².")],
    write: Write,
    reading: FileOptions,
    again: Again = False,
) -> None:
    """Import border ties: points that were levelled in two datums."""
    from registry.services.datums.facts import import_ties

    with write.open("datum tie") as writer:
        import_ties(writer, table, reading.parsed(), again)
        writer.commit()


@command(app, "gauge")
def gauge(
    name: Annotated[str, typer.Argument(help="The gauge's name. One that exists is superseded.")],
    series: Annotated[Path, typer.Argument(help="A monthly or annual RLR series from PSMSL.")],
    values: GaugeValues,
    write: Write,
    reading: FileOptions,
    axes: Axes = None,
) -> None:
    """Add a tide gauge, with its tie to a benchmark and its mean dynamic topography."""
    from registry.services.datums.gauges import GaugeDescription, add_gauge

    with write.open("datum gauge") as writer:
        add_gauge(writer, name, series, GaugeDescription(**asdict(values)), reading.parsed(axes))
        writer.commit()


@command(app, "withdraw")
def withdraw(
    datum: DatumName,
    name: Annotated[str, typer.Argument(help="The station's code, or the tie's or the gauge's name.")],
    write: Write,
    kind: FactOption = Fact.BENCHMARK,
) -> None:
    """Take a wrong height, tie or gauge out of use. It stays on record."""
    from registry.services.datums.facts import withdraw_fact

    with write.open("datum withdraw") as writer:
        withdraw_fact(writer, datum, name, ObservationKind(kind))
        writer.commit()


@command(app, "list")
def list_(read: Read, form: FormatOption = Format.TABLE) -> None:
    """List the datums, each with its newest offset from the IHRS."""
    from registry.services.datums.unification import list_datums
    from registry.services.models.catalogue import Catalogue

    with read.open() as reader:
        emit(list_datums(Catalogue(reader)), form, _LISTED, "There are no datums.")


@command(app, "inputs")
def inputs(
    read: Read,
    datum: Annotated[str | None, option("Only this datum's.", "DATUM")] = None,
    kind: FactOption = Fact.BENCHMARK,
    form: FormatOption = Format.TABLE,
) -> None:
    """List the heights, ties or gauges in force, with their sources."""
    from registry.services.datums.facts import list_facts

    with read.open() as reader:
        emit(list_facts(reader, ObservationKind(kind), datum), form, _INPUTS[kind])
