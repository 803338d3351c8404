"""The commands ``ihrf datum ...`` that record height datums and what is known of them."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import Again, Axes, FileOptions, Nodata, Read, Write, epoch_option
from registry.commands.output import Output
from registry.terms import HeightType, ObservationKind, TideSystem

DatumName = Annotated[str, Argument("The datum's name.", "DATUM")]


class Fact(StrEnum):
    """The kinds of fact that can be recorded for a datum."""

    BENCHMARK = ObservationKind.BENCHMARK.value
    TIE = ObservationKind.TIE.value
    GAUGE = ObservationKind.GAUGE.value


FactOption = Annotated[Fact, Option("A benchmark's height, a border tie or a tide gauge.", show_default=True)]


@dataclass
class DatumValues:
    """Holds the options that define a datum."""

    height_type: Annotated[HeightType | None, Option("What its heights are.")] = None
    tide_system: Annotated[
        TideSystem | None, Option("Of its heights. Levelling with no tide correction is mean-tide.")
    ] = None
    epoch: Annotated[float | None, epoch_option("When its heights hold")] = None
    zone: Annotated[Path | None, Option("GeoJSON of the area whose gravity anomalies use its heights.", "FILE")] = None
    network: Annotated[
        str | None, Option('A levelling network whose adjusted values are its heights; "" for none.', "NAME")
    ] = None
    description: Annotated[str | None, Option("Such as its origin and the country.", "TEXT")] = None


@dataclass
class GaugeValues:
    """Holds the options that describe a tide gauge. Lengths are text, so that each can state its unit."""

    datum: Annotated[str, Option("The datum that it belongs to.", "DATUM")]
    benchmark: Annotated[str, Option("The station, with an ellipsoidal height, that it is tied to.", "CODE")]
    benchmark_over_rlr: Annotated[str | None, Option("That station's height over the series' zero.", "M")] = None
    rlr_info: Annotated[Path | None, Option("PSMSL's note that gives that height.", "FILE")] = None
    sigma: Annotated[str | None, Option("Of that height and mean sea level together.", "M")] = None
    sea_level_height: Annotated[
        str | None,
        Option("Mean sea level's height in the datum: 0 at its origin.", "M"),
    ] = None
    mdt: Annotated[str | None, Option("The mean dynamic topography there.", "M")] = None
    mdt_grid: Annotated[Path | None, Option("A grid to take it from.", "FILE")] = None
    mdt_sigma: Annotated[str | None, Option("Its sigma.", "M")] = None
    first_year: Annotated[int | None, Option("The first year of the mean, if not the series' first.", "YEAR")] = None
    last_year: Annotated[int | None, Option("The last year of the mean.", "YEAR")] = None


@command("datum add")
def add(name: DatumName, values: DatumValues, write: Write) -> None:
    """Add a datum, or change what is given of one."""
    from registry.services.datums.definitions import DatumDefinition, define_datum

    with write.open("datum add") as writer:
        define_datum(writer, name, DatumDefinition(**asdict(values)))
        writer.commit()


@command("datum import")
def import_datum(
    name: DatumName,
    table: Annotated[
        Path, Argument("Station and height, or geopotential number. With positions, new stations are made.")
    ],
    values: DatumValues,
    write: Write,
    reading: FileOptions,
    position_tide_system: Annotated[TideSystem | None, Option("Of the table's positions, if not tide-free.")] = None,
    position_epoch: Annotated[float | None, epoch_option("Their epoch")] = None,
    frame: Annotated[str | None, Option("Their reference frame.", "NAME")] = None,
    solution: Annotated[str | None, Option("The name of their solution.", "NAME")] = None,
    again: Again = False,
) -> None:
    """Import a datum's heights at stations, and create the datum if it is new."""
    from registry.services.datums.definitions import DatumDefinition
    from registry.services.datums.facts import import_heights

    of_positions = {"tide_system": position_tide_system, "epoch": position_epoch, "frame": frame, "solution": solution}
    with write.open("datum import") as writer:
        import_heights(writer, name, table, DatumDefinition(**asdict(values)), of_positions, reading.parsed(), again)
        writer.commit()


@command("datum tie")
def tie(
    table: Annotated[Path, Argument("station, datum_a, c_a, datum_b, c_b and sigma, in m²/s².")],
    write: Write,
    reading: FileOptions,
    again: Again = False,
) -> None:
    """Import border ties: points that were levelled in two datums."""
    from registry.services.datums.facts import import_ties

    with write.open("datum tie") as writer:
        import_ties(writer, table, reading.parsed(), again)
        writer.commit()


@command("datum gauge")
def gauge(
    name: Annotated[str, Argument("The gauge's name. One that exists is superseded.")],
    series: Annotated[Path, Argument("A monthly or annual RLR series from PSMSL.")],
    values: GaugeValues,
    write: Write,
    reading: FileOptions,
    axes: Axes = None,
    nodata: Nodata = None,
) -> None:
    """Add a tide gauge, with its tie to a benchmark and its mean dynamic topography."""
    from registry.services.datums.gauges import GaugeDescription, add_gauge

    with write.open("datum gauge") as writer:
        add_gauge(writer, name, series, GaugeDescription(**asdict(values)), reading.parsed(axes, nodata))
        writer.commit()


@command("datum withdraw")
def withdraw(
    datum: DatumName,
    name: Annotated[str, Argument("The station's code, or the tie's or the gauge's name.")],
    write: Write,
    kind: FactOption = Fact.BENCHMARK,
) -> None:
    """Take a wrong height, tie or gauge out of use. It stays on record."""
    from registry.services.datums.facts import withdraw_fact

    with write.open("datum withdraw") as writer:
        withdraw_fact(writer, datum, name, ObservationKind(kind))
        writer.commit()


@command("datum list")
def show_list(read: Read, output: Output) -> None:
    """List the datums, each with its newest offset from the IHRS."""
    from registry.records.datums import DATUM_TABLE
    from registry.services.datums.unification import list_datums

    with read.open() as reader:
        output.table(list_datums(reader), DATUM_TABLE, "There are no datums.")


@command("datum inputs")
def inputs(
    read: Read,
    output: Output,
    datum: Annotated[str | None, Option("Only this datum's.", "DATUM")] = None,
    kind: FactOption = Fact.BENCHMARK,
) -> None:
    """List the heights, ties or gauges in force, with their sources."""
    from registry.records.datums import GAUGE_TABLE, LOCAL_HEIGHT_TABLE, TIE_TABLE
    from registry.services.datums.facts import list_facts

    with read.open() as reader:
        views = {Fact.BENCHMARK: LOCAL_HEIGHT_TABLE, Fact.TIE: TIE_TABLE, Fact.GAUGE: GAUGE_TABLE}
        output.table(list_facts(reader, ObservationKind(kind), datum), views[kind])
