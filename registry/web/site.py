"""What every route is given: the registry, opened for reading only, and the common forms of parameters."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import datetime
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Query, Request

from registry.db.ledger import Reader
from registry.db.location import Database
from registry.errors import RegistryError, UnavailableError
from registry.services.publishing.directory import DirectoryCache
from registry.services.session import open_for_reading
from registry.web import limits
from registry.web.settings import Settings


class Site:
    """Holds what all requests share: the registry, the directory of its stations, and the queues for heavy work."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self.database, self.settings, self.title = database, settings, settings.title
        self.stations = DirectoryCache()
        self.past_stations = DirectoryCache()  # Looking back must not displace the directory of today.
        self.computing, self.exporting = limits.Lane(), limits.Lane()
        self.comparing = limits.Lane()  # A difference is heavy, and so is the directory of an earlier time.

    def reading(self, as_of: datetime | str | None = None) -> AbstractContextManager[Reader]:
        """Open one state of the registry, so that a request never sees half of a command's work."""
        return open_for_reading(self.database, as_of)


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
