"""Finds surveys by their names, and says which of their files are in force."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select

from registry.db import tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader
from registry.db.survey_tables import survey, survey_file, survey_withdrawal
from registry.errors import RegistryError
from registry.formats.text.cleaning import clean_text
from registry.messages import abbreviate_list
from registry.services.withdrawals import Withdrawal
from registry.times import iso


@dataclass(frozen=True)
class StoredFile:
    """Describes one table that was imported into a survey, without its points."""

    id: int
    survey: str
    name: str
    sha256: str
    details: dict[str, Any]
    """This has its conventions, its counts and its provenance. docs/schema.md lists the keys."""
    row: AnyRow
    """This is its whole row of the table ``survey_file``."""
    withdrawal: Withdrawal | None


def stored_files(reader: Reader) -> dict[int, StoredFile]:
    """Return the files of all surveys by their ids, the oldest first. Withdrawn ones are among them."""
    return reader.remembered(_read_files, survey_file, survey_withdrawal)


def _read_files(reader: Reader) -> dict[int, StoredFile]:
    entry, source = tables.entry, tables.source
    query = select(survey_withdrawal.c.file_id, entry.c.recorded_at, entry.c.note)
    query = query.join(entry, entry.c.id == survey_withdrawal.c.entry_id).where(reader.known(survey_withdrawal))
    withdrawn = {row.file_id: Withdrawal(iso(row.recorded_at), row.note) for row in reader.rows(query)}
    files = (
        select(survey_file, survey.c.name, source.c.file_name, source.c.sha256)
        .join(survey, survey.c.id == survey_file.c.survey_id)
        .join(source, source.c.id == survey_file.c.source_id)
        .where(reader.known(survey_file))
        .order_by(survey_file.c.id)
    )
    return {
        row.id: StoredFile(
            row.id, row.name, row.file_name, row.sha256, json.loads(row.details), row, withdrawn.get(row.id)
        )
        for row in reader.rows(files)
    }


def files_of_survey(reader: Reader, name: str) -> list[StoredFile]:
    """Return all files of the survey that has this name in any letter case. There are none if it does not exist."""
    wanted = (clean_text(name) or "").casefold()
    return [file for file in stored_files(reader).values() if file.survey.casefold() == wanted]


def require_survey(reader: Reader, name: str) -> list[StoredFile]:
    """Return what :func:`files_of_survey` does, but refuse a name that means no survey."""
    files = files_of_survey(reader, name)
    if not files:
        names = list(dict.fromkeys(file.survey for file in stored_files(reader).values()))
        advice = f"The registry has: {abbreviate_list(names)}." if names else "Add one with: ihrf survey import"
        raise RegistryError(f"There is no survey {name!r}. {advice}")
    return files


def files_in_force(reader: Reader, names: Sequence[str]) -> list[int]:
    """Return the ids of these surveys' files that are not withdrawn, each once and the oldest first.

    An unknown survey is refused, and so is one whose files are all withdrawn.
    """
    file_ids: set[int] = set()
    for name in names:
        files = require_survey(reader, name)
        in_force = [file.id for file in files if not file.withdrawal]
        if not in_force:
            last = files[-1]
            raise RegistryError(
                f"Survey {last.survey} was {last.withdrawal}, so it cannot be used. See: ihrf survey list --all"
            )
        file_ids.update(in_force)
    return sorted(file_ids)
