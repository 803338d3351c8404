"""What a request may ask for, and how heavy work is kept from holding up the rest. docs/service.md states these."""

from collections.abc import Callable
from typing import TypeVar

import anyio
from fastapi import HTTPException

Outcome = TypeVar("Outcome")

BODY_BYTES = 2**20
BATCH_POINTS = 1000
PAGE_SIZE = 5000
USUAL_PAGE_SIZE = 1000
ROWS_ON_A_PAGE = 50
TEXT_LENGTH = 200
LARGEST_NUMBER = 10**9
"""The largest number of a page, an offset, a run or a result that a request may name."""
READERS = 8
"""The most requests that are worked on at once, each with its own connection."""
LONG_SECONDS = 0.2
"""A request that has been worked on for this long no longer keeps the next one waiting."""
WAITING = 8
"""How many requests may wait for one lane."""

KEPT_ANSWER_BYTES = 64 * 2**20
KEPT_DATA_BYTES = 128 * 2**20
"""Each worker keeps at most this much of what it has read from the registry, besides the directory of stations."""
KEPT_DOWNLOAD_BYTES = 256 * 2**20
KEPT_DOWNLOADS = 200


async def take_requests_in_turn() -> None:
    """Let one route work at a time, and one more for each that takes long. This runs until it is cancelled.

    Python runs one thread at a time. Several busy ones hand over to each other so often that together they finish less
    than one alone does. But a long request must not hold up the short ones.
    """
    threads = anyio.to_thread.current_default_thread_limiter()
    busy_before: set[object] = set()
    while True:
        busy = set(threads.statistics().borrowers)
        threads.total_tokens = min(READERS, 1 + len(busy & busy_before))
        busy_before = busy
        await anyio.sleep(LONG_SECONDS)


class Lane:
    """Does heavy work one piece at a time. What waits for it takes no thread, and past a short queue is refused."""

    def __init__(self) -> None:
        self._limiter, self._inside = anyio.CapacityLimiter(1), 0

    async def run(self, work: Callable[[], Outcome]) -> Outcome:
        """Do the work in a thread when its turn comes, and return its outcome."""
        if self._inside > WAITING:
            raise HTTPException(429, "Too many long requests are waiting. Try again shortly.", {"Retry-After": "5"})
        self._inside += 1
        try:
            return await anyio.to_thread.run_sync(work, limiter=self._limiter)
        finally:
            self._inside -= 1
