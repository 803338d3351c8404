"""Checks stored surveys, against a global model if the registry has one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from registry.db.ledger import Reader
from registry.messages import get_logger, warn_of_unused
from registry.records.surveys import Weight
from registry.services.models.catalogue import Model, SamplingOptions, catalogue_of
from registry.services.models.sampling import model_field
from registry.services.surveys.lookup import files_in_force
from registry.services.surveys.points import load_points
from registry.services.surveys.residuals import reduce_points, reduce_without_model
from registry.services.surveys.screening import Screening, examine

log = get_logger(__name__)


@dataclass(frozen=True)
class Reference:
    """Says which global model surveys are held against. Without ``against``, it is the one of the highest degree."""

    against: str | None = None
    max_degree: int | None = None
    epoch: float | None = None


def check_surveys(reader: Reader, names: Sequence[str], reference: Reference) -> Screening:
    """Return the findings about the files in force of some surveys, which are checked together. Nothing is refused."""
    file_ids = files_in_force(reader, names)
    model = choose_model(reader, reference)
    points = load_points(reader, file_ids)
    if model is None:
        warn_of_unused({"--max-degree": reference.max_degree}, "there is no global model")
        log.info(
            "There is no global model to check the kind, the unit and the datum of the values against."
            " ihrf model combine will check them."
        )
        reduced = reduce_without_model(points)
    else:
        field = model_field(reader, model, SamplingOptions(epoch=reference.epoch, max_degree=reference.max_degree))
        log.info(f"The points are checked against {model}, to degree {field.degree}.")
        reduced = reduce_points(points, field, model.conventions.tide_system)
    return examine(reduced, reduced.residual)


def check_new_files(reader: Reader, name: str, file_ids: Sequence[int], reference: Reference, *, insist: bool) -> None:
    """Check the files that were just added, among all files of their survey. An error in one of them is refused."""
    screening = check_surveys(reader, [name], reference).of_files(file_ids)
    # An error in an older file must not keep a right file out.
    of_sources = [
        replace(finding, severity=Weight.WARNING.value)
        if finding.severity == Weight.ERROR and finding.file_id not in file_ids
        else finding
        for finding in screening.of_sources
    ]
    screening = replace(screening, of_sources=of_sources)
    screening.refuse_errors(insist=insist)
    screening.log_summary()


def choose_model(reader: Reader, reference: Reference) -> Model | None:
    """Return the model that is named, or else the newest of the highest degree that is in force and can be read."""
    catalogue = catalogue_of(reader)
    if reference.against is not None:
        model = catalogue.named(reference.against)
    else:
        usable = [
            model
            for model in catalogue.models.values()
            if model.is_global and not model.withdrawal and catalogue.head(model) is model
            if reference.epoch is not None or not model.changes_with_time
        ]
        if not usable:
            return None
        model = max(usable, key=lambda model: (model.max_degree or 0, model.id))
    model.check_degree(reference.max_degree)
    return model
