"""The command ``ihrf survey coverage``, which shows the gravity around a station."""

from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import Overwrite, Read, refuse_empty_lists
from registry.commands.output import Output
from registry.errors import UsageError


@command("survey coverage")
def coverage(
    read: Read,
    output: Output,
    code: Annotated[str | None, Argument("The station's code.", "[STATION]")] = None,
    station: Annotated[str | None, Option("The station, as an option.", "CODE")] = None,
    lat: Annotated[str | None, Option("Latitude of a planned site.", "ANGLE", flags=("--lat", "--latitude"))] = None,
    lon: Annotated[str | None, Option("Its longitude, east.", "ANGLE", flags=("--lon", "--longitude"))] = None,
    survey: Annotated[list[str] | None, Option("Only this survey; repeat for more.", "NAME")] = None,
    model: Annotated[str | None, Option("The combined model whose covariance is used.", "NAME")] = None,
    max_degree: Annotated[int | None, Option("Plan for a global model that ends at this degree.", "N")] = None,
    summary: Annotated[bool, Option("Print only the totals and the sigmas.")] = False,
    map_file: Annotated[
        Path | None, Option("Draw the points and the gaps in this .png or .pdf.", "FILE", flags=("--map",))
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Show the gravity around a station by ring and sector, the sigma that it allows, and where to measure next."""
    from registry.records.coverage import BEST_PLACES_TABLE, COVERAGE_TABLE
    from registry.services.combining.coverage import SurveyCoverage
    from registry.services.combining.coverage_inputs import planned_site, site_of_station
    from registry.services.output_files import check_map_file

    codes = [given for given in (code, station) if given is not None]
    angles = [given for given in (lat, lon) if given is not None]
    if (len(codes), len(angles)) not in ((1, 0), (0, 2)):
        raise UsageError("--station", "name one station, or else give --lat and --lon.")
    refuse_empty_lists({"--survey": survey})
    check_map_file(map_file, overwrite)
    with read.open() as reader:
        site = site_of_station(reader, *codes) if codes else planned_site(*angles)
        found = SurveyCoverage(reader, site, survey or (), model, max_degree)
    if map_file:
        found.draw(map_file)
    if summary:
        output.details(found.summary)
    else:
        output.table(found.cells, COVERAGE_TABLE)
        if output.is_for_people:
            output.paragraph()
            output.paragraph("Where to measure next:")
            output.table(found.best_places, BEST_PLACES_TABLE, "No cell on land would lower the sigma by 0.1 mm.")
    found.report()
