"""What the service keeps for one state of the registry, and how it finds out which state holds now."""

import asyncio
import threading
from hashlib import sha256

import anyio
from starlette.requests import Request

from registry.db.location import Database
from registry.db.memory import BoundedCache, Memory, State, state_of
from registry.services.session import open_for_reading
from registry.version import __version__
from registry.web import limits
from registry.web.answers import Answer

EDITION_KEY = "ihrf.edition"
"""Under this key of its scope, a GET request has the edition that held after the request had arrived."""


class Edition:
    """Holds all that was worked out for one state of the registry. A change of the registry begins a new edition."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.mark = sha256(f"{state.digest} {__version__}".encode()).hexdigest()[:16]
        """This stands for the registry's contents and the program's version, in a tag or an address."""
        self.memory = Memory(limits.KEPT_DATA_BYTES)
        self.answers = BoundedCache[Answer](limits.KEPT_ANSWER_BYTES)
        self.under_way: dict[str, anyio.Event] = {}
        """These answers are being worked out. Each event is set when its answer is ready."""


def edition_of(request: Request) -> Edition | None:
    """Return the edition that a request is answered from. A POST has none, and nor has a request that has failed."""
    edition: Edition | None = request.scope.get(EDITION_KEY)
    return edition


def edition_mark(request: Request) -> str | None:
    """Return the ``v`` with which a link to a download may be kept for good, since it changes with the registry."""
    edition = edition_of(request)
    return edition.mark if edition else None


class Editions:
    """Keeps the one edition of the state that was seen last.

    An edition that has been left is never taken up again, even if the registry is restored to its state. So an answer
    that was worked out during a change does no harm in the edition before the change.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        self._lock = threading.Lock()
        self.latest: Edition | None = None
        self._next_look: asyncio.Task[Edition] | None = None
        self._looking = anyio.Lock()
        self._own_thread = anyio.CapacityLimiter(1)  # A look must not queue behind the routes.

    def of_state(self, state: State) -> Edition:
        """Return the edition of a state that a transaction has just seen."""
        with self._lock:
            if self.latest is None or self.latest.state != state:
                self.latest = Edition(state)
            return self.latest

    async def now(self) -> Edition:
        """Return the edition of the state that the database has now.

        A look that is already under way may have missed a change, so a request waits for the next one. All requests
        that arrive meanwhile share that look.
        """
        if self._next_look is None or self._next_look.done():
            self._next_look = asyncio.create_task(self._look_in_turn())
        return await asyncio.shield(self._next_look)

    async def _look_in_turn(self) -> Edition:
        async with self._looking:
            self._next_look = None
            return await anyio.to_thread.run_sync(self._look, limiter=self._own_thread)

    def _look(self) -> Edition:
        with open_for_reading(self._database) as reader:
            return self.of_state(state_of(reader))
