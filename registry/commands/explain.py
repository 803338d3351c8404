"""The commands that show a result step by step: ``explain`` and ``demo``."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Option, command
from registry.commands.options import Read, ResultChoice, StationCode, Write
from registry.commands.output import Output
from registry.messages import get_logger, warn_of_unused

log = get_logger(__name__)


@command("explain")
def explain(
    station: StationCode,
    wanted: ResultChoice,
    read: Read,
    output: Output,
    version: Annotated[int | None, Option("This version of the station's result.", "N")] = None,
) -> None:
    """Show a station's newest result step by step, as Guide 06's tables do, with the source of each input.

    With the --run of an adjustment, it shows the observations of that station, gauge or tie.
    """
    from registry.services.publishing.cautions import warn_if_withdrawn
    from registry.services.runs.kinds import explain_in_run

    selection = replace(wanted.selection([station]), all_versions=version is not None)
    with read.open() as reader:
        explanations = explain_in_run(reader, selection, version)
        warn_if_withdrawn(reader, release=wanted.release, run_id=wanted.run)
    output.explanations(explanations)


@command("demo")
def demo(write: Write, output: Output) -> None:
    """Make a new registry with Guide 06's two stations, compute them and explain one."""

    from registry.records.results import DEMO_TABLE
    from registry.services.audit.administration import create_registry
    from registry.services.audit.demo import DEMO_COMMAND, QUASIGEOID_RUN, WHY_UYPT_DIFFERS, build_demo, demo_results
    from registry.services.results.explanation import explain_station
    from registry.services.results.selection import ResultSelection

    with tempfile.TemporaryDirectory() as scratch:
        if write.dry_run:
            warn_of_unused({"--db": write.db}, "a dry run makes the demo in a temporary file")
            write.db = str(Path(scratch) / "demo.gpkg")
        create_registry(write.db)
        with write.open(DEMO_COMMAND) as writer:
            build_demo(writer)
            writer.commit()
            if output.is_for_people:
                output.explanations([explain_station(writer, ResultSelection(["UYTA"], run=QUASIGEOID_RUN))])
                output.paragraph()
            output.table(demo_results(writer), DEMO_TABLE)
            if output.is_for_people:
                output.paragraph()
                output.paragraph(WHY_UYPT_DIFFERS)
                output.paragraph()
            else:
                log.info(WHY_UYPT_DIFFERS)
            if not write.dry_run:
                log.info(f"Try next: {writer.database.command('explain UYPT --model UruGeoide110')}")
                log.info(f"Nothing is ever deleted from a registry, so keep your own data out of {writer.database}.")
