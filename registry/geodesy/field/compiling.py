"""Compiling a loop with Numba, and running it on all cores. Importing this module imports Numba."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numba


def compiled(function: Callable[..., Any], **more: Any) -> Any:
    options = {"nogil": True, "error_model": "numpy", **more}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # there is no folder to keep the machine code in
        return numba.njit(**options)(function)


@contextmanager
def cores() -> Iterator[ThreadPoolExecutor]:
    """Threads of our own: Numba's cannot be interrupted, and its default layer cannot serve two callers at once."""
    pool = ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
