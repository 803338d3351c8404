"""Letting a writer in among a server's readers of one file.

SQLite's lock on a file belongs to the process. A thread that starts to read while another still does joins that lock,
and never sees that a writer is waiting for it. Under steady load the writer would wait for ever.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

_PATIENCE = 1.0  # seconds, after which a reader joins a long read, which holds the writer up anyway


class Turns:
    def __init__(self, path: Path) -> None:
        self._journal = path.with_name(f"{path.name}-journal")
        self._door, self._changed, self._reading = threading.Lock(), threading.Condition(), 0

    @contextmanager
    def reading(self) -> Iterator[None]:
        """While a write is under way, readers go one at a time, so that each asks for the lock anew."""
        with self._door, self._changed:
            if self._journal.exists():
                self._changed.wait_for(lambda: not self._reading, _PATIENCE)
            self._reading += 1
        try:
            yield
        finally:
            with self._changed:
                self._reading -= 1
                self._changed.notify()


@cache
def of_file(path: Path) -> Turns:
    return Turns(path)
