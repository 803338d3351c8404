"""The messages that a command gives beside its records: where they go, and helpers for their wording."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

NAMES_SHOWN = 8
"""How many names a message lists before it only counts the rest."""

_rewording: ContextVar[Callable[[str], str] | None] = ContextVar("rewording", default=None)


def get_logger(module_name: str) -> logging.Logger:
    """Return the logger to which a module writes its warnings and summaries."""
    logger = logging.getLogger(module_name)
    logger.addFilter(_reword_message)
    return logger


@contextmanager
def reworded_by(reword: Callable[[str], str]) -> Iterator[None]:
    """Pass every message of the work inside through a function. Other threads are not affected."""
    token = _rewording.set(reword)
    try:
        yield
    finally:
        _rewording.reset(token)


def _reword_message(record: logging.LogRecord) -> bool:
    reword = _rewording.get()
    if reword:
        record.msg, record.args = reword(record.getMessage()), None
    return True  # As a filter, it lets every message pass.


def count_of(count: int, noun: str) -> str:
    """Return a number with its noun, such as ``1 station`` or ``2,500 stations``."""
    plural = "" if count == 1 else "s"
    return f"{count:,} {noun}{plural}"


def abbreviate_list(names: list[str], total: int | None = None, most: int = NAMES_SHOWN) -> str:
    """Return the first few names with commas between them, such as ``AGGO, BOGT and 12 more``.

    Give ``total`` when ``names`` holds only the first ones of a longer list.
    """
    shown = names[:most]
    hidden = (len(names) if total is None else total) - len(shown)
    if hidden:
        return f"{', '.join(shown)} and {hidden:,} more"
    return ", ".join(shown)
