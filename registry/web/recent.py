"""Keeps the few values that were used last, for work that must not be done twice."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class Recent(Generic[Key, Value]):
    """Holds at most ``size`` values. One is built at a time, and those that are kept are given out meanwhile."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: OrderedDict[Key, Value] = OrderedDict()
        self._changing, self._building = threading.Lock(), threading.Lock()

    def kept(self, key: Key) -> Value | None:
        """Return the value under a key, or None if it is not kept."""
        with self._changing:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def get(self, key: Key, build: Callable[[], Value]) -> Value:
        """Return the value under a key, and build it first if it is not kept."""
        if (value := self.kept(key)) is not None:
            return value
        with self._building:
            if (value := self.kept(key)) is not None:  # Another thread has built it while this one waited.
                return value
            value = build()
            with self._changing:
                self._values[key] = value
                if len(self._values) > self._size:
                    self._values.popitem(last=False)
            return value
