"""What every route is given: the registry, opened for reading only, and the common forms of parameters."""

import pathlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Query, Request

from registry.db.ledger import Reader
from registry.db.location import Database
from registry.db.memory import RememberingReader, state_of
from registry.errors import RegistryError, UnavailableError
from registry.services.publishing.directory import DirectoryCache
from registry.services.session import open_for_reading
from registry.web import limits
from registry.web.download_folder import DownloadFolder
from registry.web.editions import Editions
from registry.web.settings import Settings


class Site:
    """Holds what all requests share: the registry, what is kept of it, and the queues for heavy work."""

    def __init__(self, database: Database, settings: Settings, download_folder: pathlib.Path | None = None) -> None:
        self.database, self.settings, self.title = database, settings, settings.title
        self.editions, self.downloads = Editions(database), DownloadFolder(download_folder)
        self.stations = DirectoryCache()
        self.past_stations = DirectoryCache()  # Looking back must not displace the directory of today.
        self.computing, self.exporting = limits.Lane(), limits.Lane()
        self.comparing = limits.Lane()  # A difference is heavy, and so is the directory of an earlier time.

    @contextmanager
    def reading(self, as_of: datetime | str | None = None) -> Iterator[Reader]:
        """Open one state of the registry, so that a request never sees half of a command's work."""
        with open_for_reading(self.database, as_of) as reader:
            edition = self.editions.of_state(state_of(reader))
            yield RememberingReader(reader, edition.memory) if as_of is None else reader


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


@contextmanager
def refusal_as_404() -> Iterator[None]:
    """Surround the look-up of what the address names, so that a refusal becomes the status 404."""
    try:
        yield
    except UnavailableError:
        raise
    except RegistryError as error:
        raise HTTPException(404, str(error).partition(" See: ")[0]) from None


Served = Annotated[Site, Depends(_site)]
Name = Annotated[str, Path(min_length=1, max_length=limits.TEXT_LENGTH)]
Number = Annotated[int, Path(ge=1, le=limits.LARGEST_NUMBER)]
Text = Annotated[str, Query(max_length=limits.TEXT_LENGTH)]
