"""The command ``ihrf gravity terrain``, which computes terrain corrections."""

from typing import Annotated

from registry.commands.declaring import Option, command
from registry.commands.options import Stations, Write
from registry.commands.output import Output


@command("gravity terrain")
def terrain_corrections(
    terrain: Annotated[str, Option("The terrain model.", "NAME")],
    write: Write,
    output: Output,
    station: Stations = None,
    radius: Annotated[float | None, Option("How far the terrain counts; else 166.7 km.", "KM")] = None,
    density: Annotated[float | None, Option("Of the rock, in kg/m³; else 2670.", "D")] = None,
    model: Annotated[
        str | None, Option("The geoid, quasigeoid or global model for the stations' physical heights.", "NAME")
    ] = None,
    replace: Annotated[bool, Option("Also replace terrain corrections that were typed or imported.")] = False,
) -> None:
    """Compute terrain corrections, and record them with the gravity of each --station, or of all stations."""
    from registry.records.gravity import TERRAIN_CORRECTION_TABLE
    from registry.services.computing.terrain_corrections import correct_for_terrain
    from registry.services.computing.terrain_request import TerrainRequest

    with write.open("gravity terrain") as writer:
        request = TerrainRequest.checked(writer, terrain, radius, density, model)
        records = correct_for_terrain(writer, request, station or (), replace=replace)
        writer.commit()
        output.table(records, TERRAIN_CORRECTION_TABLE, "The registry has no stations.")
