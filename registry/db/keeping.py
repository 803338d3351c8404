"""Keeping the web service's connections from one request to the next, because opening one costs more than a request.

They are kept only while requests keep coming. A service at rest holds no place on the server, and has no file open.
"""

import os
import threading
import time
from collections.abc import Callable
from typing import Any
from weakref import WeakSet

from sqlalchemy import QueuePool, event
from sqlalchemy.exc import InvalidatePoolError

KEPT_CONNECTIONS = 8
"""The most connections that a process keeps unused. It opens more while more requests are under way."""

IDLE_SECONDS = 2.0
"""The connections are closed when none has been used for this long."""

_pools: WeakSet[QueuePool] = WeakSet()


def keeping_pool(open_connection: Callable[[], Any], is_outdated: Callable[[Any], bool]) -> QueuePool:
    """Return a pool of connections. When one of them ``is_outdated``, all are replaced by new ones."""
    pool = QueuePool(open_connection, pool_size=KEPT_CONNECTIONS, max_overflow=-1, use_lifo=True)

    def check(driver: Any, record: Any, _: Any) -> None:
        if record.info.get("was_used") and is_outdated(driver):
            raise InvalidatePoolError
        record.info["was_used"] = True

    event.listen(pool, "checkout", check)
    event.listen(pool, "checkin", _IdleWatch(pool).note_use)
    _pools.add(pool)
    return pool


class _IdleWatch:
    """Closes a pool's unused connections, from a thread that lives only until it has done so."""

    def __init__(self, pool: QueuePool) -> None:
        self._pool = pool
        self._lock = threading.Lock()
        self._last_use = 0.0
        self._thread: threading.Thread | None = None

    def note_use(self, *_: Any) -> None:
        with self._lock:
            self._last_use = time.monotonic()
            if self._thread is None or not self._thread.is_alive():  # A thread does not survive a fork.
                self._thread = threading.Thread(target=self._close_when_idle, name="idle connections", daemon=True)
                self._thread.start()

    def _close_when_idle(self) -> None:
        while True:
            with self._lock:
                seconds_left = self._last_use + IDLE_SECONDS - time.monotonic()
                if seconds_left <= 0:
                    self._thread = None
                    break
            time.sleep(seconds_left)
        self._pool.dispose()


def _close_unused_connections() -> None:
    for pool in list(_pools):
        pool.dispose()


if hasattr(os, "register_at_fork"):  # Two processes must never share a connection.
    os.register_at_fork(before=_close_unused_connections)
