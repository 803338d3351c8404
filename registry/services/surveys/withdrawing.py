"""Withdraws a survey, or some of its files. Nothing is deleted."""

from collections.abc import Sequence
from pathlib import PurePath

from sqlalchemy import select

from registry.db.ledger import Writer
from registry.db.survey_tables import model_survey, survey_withdrawal
from registry.errors import RegistryError
from registry.messages import abbreviate_list, count_of, get_logger
from registry.services.models.catalogue import catalogue_of
from registry.services.surveys.lookup import StoredFile, require_survey

log = get_logger(__name__)


def withdraw_survey(writer: Writer, name: str, chosen: Sequence[str]) -> None:
    """Take out of use the files that are ``chosen`` by name or by id, or with none the whole survey.

    It is refused while a model that is not withdrawn rests on one of them. The writer's note is the reason.
    """
    files = require_survey(writer, name)
    survey = files[0].survey
    in_force = [file for file in files if not file.withdrawal]
    if not in_force:
        raise RegistryError(f"Survey {survey} was already {files[-1].withdrawal}.")
    withdrawn = {file.id: file for file in [_find_file(files, text) for text in chosen] or in_force}

    models = catalogue_of(writer).models
    query = select(model_survey).where(writer.among(model_survey.c.file_id, list(withdrawn)))
    for row in writer.rows(query.order_by(model_survey.c.id)):
        if not (model := models[row.model_id]).withdrawal:
            raise RegistryError(
                f"{model} rests on {withdrawn[row.file_id].name} of survey {survey}. Withdraw that first:"
                f" ihrf model withdraw {model.name}@{model.version}"
            )
    if not writer.note:
        raise RegistryError("A withdrawal stays on record with its reason. Say why with --note.")
    writer.append(survey_withdrawal, len(withdrawn), {"file_id": list(withdrawn)})
    names = abbreviate_list([file.name for file in withdrawn.values()])
    left = count_of(len(in_force) - len(withdrawn), "file")
    log.info(f"Withdrew {names} from survey {survey}, which has {left} left. The points stay on record.")


def _find_file(files: Sequence[StoredFile], text: str) -> StoredFile:
    """Return the one file in force that has this name, or else this id."""
    matches = [file for file in files if file.name == PurePath(text).name]
    matches = matches or [file for file in files if str(file.id) == text]
    if not matches:
        names = abbreviate_list([file.name for file in files if not file.withdrawal])
        raise RegistryError(f"Survey {files[0].survey} has no file {text!r}. It has: {names}.")
    in_force = [file for file in matches if not file.withdrawal]
    if not in_force:
        raise RegistryError(f"{matches[-1].name} was already {matches[-1].withdrawal}.")
    if len(in_force) > 1:
        ids = ", ".join(str(file.id) for file in in_force)
        raise RegistryError(f"Several files are named {text!r}. Give --file one of their ids: {ids}.")
    return in_force[0]
