"""The command ``ihrf model export``, which writes a model as a grid for PROJ."""

from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.model import ModelEpoch, Name
from registry.commands.options import MaxDegree, Overwrite, PositionTideSystem, Read
from registry.commands.output import Output
from registry.terms import TideSystem


@command("model export")
def export(
    name: Name,
    file: Annotated[Path, Argument("The GeoTIFF to write: a .tif.")],
    read: Read,
    output: Output,
    datum: Annotated[str | None, Option("Give heights in this datum, if not in the IHRS.", "DATUM")] = None,
    run: Annotated[int | None, Option("This unification, if not the newest with the model.", "ID")] = None,
    position_tide_system: PositionTideSystem = None,
    bbox: Annotated[str | None, Option("Only this area, in degrees. A global model needs it.", "W,S,E,N")] = None,
    step: Annotated[
        float | None, Option("Between the nodes, for a global, combined or projected model.", "DEGREES")
    ] = None,
    height: Annotated[
        float | None, Option("The ellipsoidal height at which the grid is exact, for a field with no terrain.", "M")
    ] = None,
    max_degree: MaxDegree = None,
    epoch: ModelEpoch = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a grid with which PROJ takes ellipsoidal heights to the IHRS or to a datum, and print the pipeline."""
    from registry.services.datums.grid_export import GridRequest, check_grid_file, export_grid
    from registry.services.publishing.directory import parse_box

    check_grid_file(file, overwrite)
    request = GridRequest(
        datum=datum,
        run=run,
        position_tide_system=position_tide_system or TideSystem.TIDE_FREE,
        box=None if bbox is None else parse_box(bbox),
        step=step,
        height=height,
        max_degree=max_degree,
        epoch=epoch,
    )
    with read.open() as reader:
        exported = export_grid(reader, name, file, request)
    output.details(exported)
