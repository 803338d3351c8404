"""Opening a registry for one command."""

import os
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import datetime

from registry.db import ledger
from registry.db.ledger import Reader, Writer
from registry.db.location import Database
from registry.formats.text.cleaning import clean_text
from registry.services.author import find_author

Location = str | os.PathLike[str] | None
"""A file path or a postgresql:// URL. None is IHRF_DB, or else ihrf.gpkg."""


def read_only_database(location: Location) -> Database:
    """Return the registry at a location in a form that cannot be written to, as a server needs it."""
    return replace(Database.at(location), read_only=True)


def open_for_reading(
    location: Location | Database, as_of: datetime | str | None = None
) -> AbstractContextManager[Reader]:
    """Open one state of a registry: the present one, or the one that it had at ``as_of``."""
    return ledger.reading(location if isinstance(location, Database) else Database.at(location), as_of)


def open_for_writing(
    location: Location, command: str, note: str | None = None, dry_run: bool = False
) -> AbstractContextManager[Writer]:
    """Open a registry as its only writer. Nothing is stored unless the writer commits."""
    return ledger.writing(Database.at(location), command, find_author(), clean_text(note or ""), dry_run)
