"""The commands ``ihrf survey ...``, which keep and check gravity surveys."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import FileOptions, MaxDegree, Read, Write, epoch_option, refuse_empty_lists
from registry.commands.output import Output
from registry.errors import UsageError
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


@dataclass
class ReferenceChoice:
    """Holds the options that choose the global model which surveys are checked against."""

    against: Annotated[str | None, Option("The global model, if not the one of the highest degree.", "GGM")] = None
    max_degree: MaxDegree = None
    epoch: Annotated[float | None, epoch_option("Take a global model that changes with time at this epoch")] = None


@command("survey import")
def import_survey(
    name: SurveyName,
    files: Annotated[list[Path], Argument("Tables of points.", "TABLE")],
    provenance: SurveyProvenance,
    reference: ReferenceChoice,
    write: Write,
    reading: FileOptions,
    atmosphere: Annotated[Atmosphere | None, Option("Whether anomalies have the atmospheric correction.")] = None,
    orthometric: Annotated[bool, Option("The physical heights are Helmert's, and not normal heights.")] = False,
    insist: Annotated[bool, Option("Import values that seem to be of the wrong kind, unit or datum.")] = False,
) -> None:
    """Import gravity points into a survey, new or not, and check them.

    A table has latitude and longitude; height (physical) or h; and gravity or free_air_anomaly.
    """
    from registry.services.models.catalogue import catalogue_of
    from registry.services.models.parts import warn_of_newer_parts
    from registry.services.surveys.checking import Reference, check_new_files, choose_model
    from registry.services.surveys.importing import SurveyDeclaration, import_tables

    if not files:
        raise UsageError("TABLE", "name at least one table.")
    declared = SurveyDeclaration(atmosphere, orthometric, asdict(provenance))
    against = Reference(**asdict(reference))
    with write.open("survey import") as writer:
        choose_model(writer, against)  # A mistaken name is refused before a long file is read.
        if file_ids := import_tables(writer, name, files, declared, reading.parsed()):
            check_new_files(writer, name, file_ids, against, insist=insist)
            warn_of_newer_parts(writer, catalogue_of(writer).models.values())
        writer.commit()


@command("survey check")
def check(
    names: Annotated[list[str], Argument("The surveys, which are checked together.", "NAME")],
    reference: ReferenceChoice,
    read: Read,
    output: Output,
) -> None:
    """List blunders, repeated points, biases between sources, and how each source agrees with a global model.

    It fails if a source seems to be of the wrong kind, unit or datum.
    """
    from registry.records.surveys import SURVEY_FINDING_TABLE
    from registry.services.surveys.checking import Reference, check_surveys

    if not names:
        raise UsageError("NAME", "name at least one survey.")
    with read.open() as reader:
        screening = check_surveys(reader, names, Reference(**asdict(reference)))
    output.table(screening.each_finding(), SURVEY_FINDING_TABLE, "Nothing was found.")
    if screening.errors:
        output.fail("A source seems to be wrong as a whole.")


@command("survey list")
def show_list(
    read: Read,
    output: Output,
    survey: Annotated[list[str] | None, Option("Only this survey; repeat for more.", "NAME")] = None,
    everything: Annotated[bool, Option("Withdrawn files too.", flags=("--all",))] = False,
) -> None:
    """List the surveys, with a row for each of their files."""
    from registry.records.surveys import SURVEY_TABLE
    from registry.services.surveys.listing import list_surveys

    with read.open() as reader:
        output.table(
            list_surveys(reader, survey or (), with_withdrawn=everything), SURVEY_TABLE, "There are no surveys."
        )


@command("survey withdraw")
def withdraw(
    name: SurveyName,
    write: Write,
    file: Annotated[list[str] | None, Option("Only this file, by its name or id; repeat for more.", "FILE")] = None,
) -> None:
    """Take a survey, or some of its files, out of use. They stay on record. Say why with --note."""
    from registry.services.surveys.withdrawing import withdraw_survey

    refuse_empty_lists({"--file": file})
    with write.open("survey withdraw") as writer:
        withdraw_survey(writer, name, file or ())
        writer.commit()
