"""Letting a writer in among the web service's readers of one file.

A writer that wants to commit locks the file's "pending" byte, which tells new readers to wait, and then waits for the
others to finish. But on Unix a lock belongs to the process. A thread that starts to read while another still does joins
that one's lock, and never looks at the byte. Under steady load the writer would wait for ever. So we look for it.

On Windows each connection has locks of its own, and none of this is needed.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_PENDING_BYTE = 2**30
"""The offset of that byte. It is the first of the lock-byte page in SQLite's "Database File Format"."""

_PATIENCE_SECONDS = 0.25
"""After this time new readers stop waiting and join a long read, which holds the writer up anyway."""

_POLL_SECONDS = 0.005


class Turns:
    """Knows the threads that read one file, and holds new ones back while another process waits to commit."""

    def __init__(self, path: Path) -> None:
        self._pending_byte = _PendingByte(path)
        self._lock = threading.Lock()
        self._readers: set[object] = set()
        self._awaited: set[object] = set()  # These were reading when we began to hold the others back.
        self._patience = _PATIENCE_SECONDS
        self._deadline = 0.0

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Take a turn to read. Until a writer is ready to commit, any number of threads read at once."""
        reader = object()
        while not self._try_to_enter(reader):
            time.sleep(_POLL_SECONDS)
        try:
            yield
        finally:
            with self._lock:
                self._readers.remove(reader)
                self._awaited.discard(reader)

    def _try_to_enter(self, reader: object) -> bool:
        with self._lock:
            # A reader that is alone asks for the lock anew, and SQLite then makes it wait for the writer.
            if not self._readers or not self._pending_byte.is_locked():
                self._awaited.clear()
                self._patience = _PATIENCE_SECONDS
            elif not self._is_out_of_patience():
                return False
            self._readers.add(reader)
            return True

    def _is_out_of_patience(self) -> bool:
        """Those who joined a long read are awaited in their turn, and for twice as long. So the writer does get in."""
        if not self._awaited:
            self._awaited = set(self._readers)
            self._deadline = time.monotonic() + self._patience
            self._patience *= 2
        return time.monotonic() >= self._deadline


class _PendingByte:
    """Tells whether another process has locked the pending byte of a file.

    To close any descriptor of a file would release all locks that this process has on it, and so SQLite's too. Our
    descriptor therefore stays open for as long as its file has a name.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._journal = path.with_name(f"{path.name}-journal")  # This file exists while a write is under way.
        self._descriptor: int | None = None

    def is_locked(self) -> bool:
        if sys.platform == "win32" or not self._journal.exists():
            return False
        try:
            os.lockf(self._current_descriptor(), os.F_TEST, 1)  # This only asks, and takes no lock.
        except OSError:  # If we cannot tell, it is safer for the writer that readers wait.
            return True
        return False

    def _current_descriptor(self) -> int:
        if self._descriptor is not None:
            opened = os.fstat(self._descriptor)
            if os.path.samestat(opened, self._path.stat()):
                return self._descriptor
            if opened.st_nlink == 0:  # Another file has taken its place, as after a restore.
                os.close(self._descriptor)
            self._descriptor = None
        self._descriptor = os.open(self._path, os.O_RDONLY)
        os.lseek(self._descriptor, _PENDING_BYTE, os.SEEK_SET)
        return self._descriptor


_turns_by_file: dict[Path, Turns] = {}


def of_file(path: Path) -> Turns:
    """Return the one ``Turns`` that all threads share for a file. The path must be resolved."""
    # If two threads come first at once, setdefault gives both the same one, which a cache of functools would not.
    return _turns_by_file.get(path) or _turns_by_file.setdefault(path, Turns(path))
