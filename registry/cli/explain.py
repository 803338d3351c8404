"""``ihrf explain`` and ``ihrf demo``."""

import textwrap
from typing import TYPE_CHECKING, Annotated

from registry.cli.commands import command, group
from registry.cli.options import FormatOption, Read, ResultChoice, StationCode, Write, option
from registry.cli.output import Format, Record, emit, print_rows
from registry.cli.terminal import printable
from registry.messages import get_logger

if TYPE_CHECKING:
    from registry.services.results.explanation import Explanation

log = get_logger(__name__)
app = group("")


def _paragraph(text: str, indent: str = "") -> None:
    print(textwrap.fill(printable(text), 110, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False))


def _print(explanation: "Explanation") -> None:
    from registry.geodesy.steps import decimals_shown

    def row(step: Record) -> list[str]:
        decimals = decimals_shown(step["key"], step["unit"], explanation.rounded)
        value = "unknown" if step["value"] is None else f"{step['value']:z.{decimals}f}" + " " * (8 - decimals)
        return [step["symbol"], step["equation"] or "", value, step["unit"], step["description"]]

    _paragraph(explanation.title)
    print()
    headings = ("Quantity", "Equation", "Value", "Unit", "Meaning")
    print_rows(headings, map(row, explanation.steps), (False, True, True, False, False))
    print(end="\n" * bool(explanation.sources))
    for name, source in explanation.sources.items():
        _paragraph(f"{name.capitalize() + ':':<10}{source}", " " * 10)
    print(end="\n" * bool(explanation.remarks))
    for remark in explanation.remarks:
        _paragraph(remark)


@command(app, "explain")
def explain(
    code: StationCode,
    wanted: ResultChoice,
    read: Read,
    version: Annotated[int | None, option("This version of the station's result.", "N")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show a station's newest result step by step, as Guide 06's tables do, with the source of each input.

    With the --run of an adjustment, it shows the observations of that station, gauge or tie.
    """
    from registry.services.runs.kinds import explain_in_run

    with read.open() as reader:
        found = explain_in_run(reader, wanted.selection([code], version is not None), version)
    if form is Format.TABLE:
        for number, part in enumerate(found):
            print(end="\n" * bool(number))
            _print(part)
    else:
        emit((step for part in found for step in part.steps), form)


@command(app, "demo")
def demo(write: Write, form: FormatOption = Format.TABLE) -> None:
    """Make a new registry with Guide 06's two stations, compute them and explain one."""
    import tempfile
    from pathlib import Path

    from registry.services.audit.administration import create_registry
    from registry.services.audit.demo import DEMO_COMMAND, QUASIGEOID_RUN, WHY_UYPT_DIFFERS, build_demo, demo_results
    from registry.services.results.explanation import explain_station
    from registry.services.results.selection import ResultSelection

    with tempfile.TemporaryDirectory() as scratch:
        if write.dry_run:
            write.db = str(Path(scratch) / "demo.gpkg")
        create_registry(write.location)
        with write.open(DEMO_COMMAND) as writer:
            build_demo(writer)
            writer.commit()
            if form is Format.TABLE:
                _print(explain_station(writer, ResultSelection(["UYTA"], run=QUASIGEOID_RUN)))
                print()
            emit(demo_results(writer), form, ("station", "model", "c_ihrf", "published", "normal_height"))
            if form is Format.TABLE:
                print()
                _paragraph(WHY_UYPT_DIFFERS)
                print()
            else:
                log.info(WHY_UYPT_DIFFERS)
            if not write.dry_run:
                log.info(f"Try next: {writer.database.command('explain UYPT --model UruGeoide110')}")
                log.info(f"Nothing is ever deleted from a registry, so keep your own data out of {writer.database}.")
