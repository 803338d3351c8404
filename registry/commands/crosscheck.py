"""The command that checks someone else's results."""

from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Argument, command
from registry.commands.options import ConventionOptions, FileOptions, MethodOption, PositionTideSystem, ShowReading
from registry.commands.output import Output
from registry.terms import Method


@command("crosscheck")
def crosscheck(
    table: Annotated[Path, Argument("The columns of calc, with someone's own c_ihrf and any other steps.")],
    conventions: ConventionOptions,
    reading: FileOptions,
    output: Output,
    method: MethodOption = Method.GUIDE06,
    position_tide_system: PositionTideSystem = None,
    dry_run: ShowReading = False,
) -> None:
    """Check someone's own results, and name the first step that differs and its likely cause. It needs no database."""
    from registry.records.crosscheck import CROSSCHECK_TABLE
    from registry.services.computing.crosscheck import crosscheck_table
    from registry.services.computing.crosscheck_wording import explanations, summary

    declaration = conventions.declaration()
    findings = crosscheck_table(table, declaration, method, position_tide_system, reading.parsed(), dry_run)
    output.table(findings, CROSSCHECK_TABLE)
    if lines := explanations(findings):
        for line in ["", *lines]:
            output.paragraph(line)
    output.remark(summary(findings))
