"""Letting a writer in among the web service's readers of one file.

SQLite's lock on a file belongs to the process. A thread that starts to read while another still does joins that lock,
and never sees that a writer is waiting for it. Under steady load the writer would wait for ever.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

_PATIENCE_SECONDS = 1.0
"""After this time a reader stops waiting and joins a long read, which holds the writer up anyway."""


class Turns:
    """Counts the threads that read one file, and makes them take turns while another process writes to it."""

    def __init__(self, path: Path) -> None:
        self._journal = path.with_name(f"{path.name}-journal")  # This file exists while a write is under way.
        self._entrance = threading.Lock()  # Only one reader at a time waits for its turn. The others queue here.
        self._reader_left = threading.Condition()
        self._reader_count = 0

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Take a turn to read. During a write, readers go one at a time, so that each asks for the lock anew."""
        with self._entrance, self._reader_left:
            if self._journal.exists():
                self._reader_left.wait_for(lambda: self._reader_count == 0, _PATIENCE_SECONDS)
            self._reader_count += 1
        try:
            yield
        finally:
            with self._reader_left:
                self._reader_count -= 1
                self._reader_left.notify()


@cache
def of_file(path: Path) -> Turns:
    """Return the one ``Turns`` that all threads share for a file. The path must be resolved."""
    return Turns(path)
