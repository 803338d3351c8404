"""The commands ``ihrf survey ...``, which keep and check gravity surveys."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import FileOptions, Write
from registry.terms import Atmosphere

SurveyName = Annotated[str, Argument("The survey's name.")]


@dataclass
class SurveyProvenance:
    """Holds what can be said once for all points of a file."""

    source: Annotated[str | None, Option("The campaign or the archive that the points come from.", "TEXT")] = None
    agency: Annotated[str | None, Option("Who observed.", "TEXT")] = None
    date: Annotated[str | None, Option("When: a date, a year or a span of years.", "TEXT")] = None
    instrument: Annotated[str | None, Option("The gravimeter.", "TEXT")] = None
    gravity_datum: Annotated[str | None, Option("Such as IGSN71 or ITGRF.", "TEXT")] = None


@command("survey import")
def import_survey(
    name: SurveyName,
    files: Annotated[list[Path], Argument("Tables of points.", "TABLE")],
    provenance: SurveyProvenance,
    write: Write,
    reading: FileOptions,
    atmosphere: Annotated[Atmosphere | None, Option("Whether anomalies have the atmospheric correction.")] = None,
    orthometric: Annotated[bool, Option("The physical heights are Helmert's, and not normal heights.")] = False,
) -> None:
    """Import gravity points into a survey, new or not, and check them.

    A table has latitude and longitude; height (physical) or h; and gravity or free_air_anomaly.
    """
    from registry.services.surveys.importing import SurveyDeclaration, import_tables

    declared = SurveyDeclaration(atmosphere, orthometric, asdict(provenance))
    with write.open("survey import") as writer:
        import_tables(writer, name, files, declared, reading.parsed())
        writer.commit()
