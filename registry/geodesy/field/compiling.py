"""Compiles loops with Numba, and runs them on all cores.

Importing this module imports Numba. It uses only Numba's public API.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numba


def compiled(function: Callable[..., Any], **more_options: Any) -> Any:
    """Return a function that Numba compiles at its first call, and that several threads can run at once.

    The machine code is kept on disk for later commands. Numba renews it when Numba or the function's own file
    changes, but not when another file that the function calls does. So after you edit ``recursion`` or ``lanes``,
    delete the ``.nbi`` files in ``__pycache__``, or in ``NUMBA_CACHE_DIR`` if that is set.
    """
    options = {"nogil": True, "error_model": "numpy", **more_options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # There is no folder to keep the machine code in.
        return numba.njit(**options)(function)


@contextmanager
def thread_pool() -> Iterator[ThreadPoolExecutor]:
    """Give a pool with one thread for each core, or with as many as ``NUMBA_NUM_THREADS`` says.

    Numba's own threads are not used: they cannot be interrupted, and by default cannot serve two callers at once.
    """
    pool = ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
