"""The command ``ihrf model validate``, which holds a model against GNSS and levelling."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Option, command
from registry.commands.model import Name
from registry.commands.options import InterpolationOption, MaxDegree, Overwrite, PositionChoice, Read, Stations
from registry.commands.output import Output
from registry.commands.unification import Steps
from registry.errors import UsageError
from registry.terms import Interpolation, StepCause


@command("model validate")
def validate(
    name: Name,
    datum: Annotated[str, Option("The datum whose benchmarks have GNSS and levelling.", "DATUM")],
    position: PositionChoice,
    read: Read,
    output: Output,
    station: Stations = None,
    exclude: Annotated[list[str] | None, Option("Leave this station out; repeat for more.", "CODE")] = None,
    move_heights: Annotated[bool, Option("Bring the heights to the epochs of their positions.")] = False,
    steps: Steps = None,
    max_degree: MaxDegree = None,
    interpolation: InterpolationOption = Interpolation.BILINEAR,
    summary: Annotated[bool, Option("Print only the statistics.")] = False,
    map_file: Annotated[
        Path | None, Option("Draw the differences in this .png or .pdf.", "FILE", flags=("--map",))
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Compare a model's heights with GNSS and levelling, and test its sigma. Nothing is stored."""
    from registry.records.validation import VALIDATION_TABLE
    from registry.services.computing.run_options import RunOptions
    from registry.services.datums.validation import ModelValidation
    from registry.services.datums.validation_points import BenchmarkChoice
    from registry.services.output_files import check_map_file

    if steps and not move_heights:
        raise UsageError("--move-heights", "--steps goes with it.")
    check_map_file(map_file, overwrite)
    options = RunOptions(interpolation=interpolation, **asdict(position), max_degree=max_degree)
    choice = BenchmarkChoice(station or (), exclude or (), (steps or StepCause.GROUND) if move_heights else None)
    with read.open() as reader:
        validation = ModelValidation(reader, name, datum, options, choice)
    if map_file:
        validation.draw(map_file)
    if summary:
        output.details(validation.summary)
    else:
        output.table(validation.records(), VALIDATION_TABLE)
    validation.report()
