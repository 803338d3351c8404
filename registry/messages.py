"""The messages that a command gives beside its records: where they go, and helpers for their wording."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple

NAMES_SHOWN = 8
"""How many names a message lists before it only counts the rest."""

_rewording: ContextVar[Callable[[str], str] | None] = ContextVar("rewording", default=None)


class Message(NamedTuple):
    """Holds one message that was collected. It is a warning, or else it only informs."""

    text: str
    is_warning: bool


_collected: ContextVar[list[Message] | None] = ContextVar("collected", default=None)


class _Logger(logging.LoggerAdapter[logging.Logger]):
    """Logs a message, unless the messages are being collected. Then no level of the log can hide one."""

    def log(self, level: int, msg: object, *args: object, **options: Any) -> None:
        """Log or collect one message."""
        collected = _collected.get()
        if collected is None:
            super().log(level, msg, *args, stacklevel=2, **options)
        else:
            collected.append(Message(str(msg) % args if args else str(msg), level >= logging.WARNING))


def get_logger(module_name: str) -> logging.LoggerAdapter[logging.Logger]:
    """Return the logger to which a module writes its warnings and summaries."""
    logger = logging.getLogger(module_name)
    logger.addFilter(_reword_message)
    return _Logger(logger)


@contextmanager
def collecting() -> Iterator[list[Message]]:
    """Gather every message of the work inside in a list, and keep it out of the log. Other threads are not affected."""
    messages: list[Message] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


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


@dataclass
class _OptionUse:
    """Holds what one command has learned of its options so far."""

    expected: dict[str, str] = field(default_factory=dict)
    """This has, for the flag of each option that was given, the reason to state if it is never used."""
    settled: set[str] = field(default_factory=set)
    """These options were used, or the user has been told that they were not."""


_option_use: ContextVar[_OptionUse | None] = ContextVar("option_use", default=None)


def warn_of_unused(given: Mapping[str, object], reason: str) -> None:
    """Warn that options have no effect, and why. ``given`` has each flag's value, which is None or False if not given.

    Such an option is not refused, because earlier releases took it and programs may rely on that.
    """
    flags = _flags_given(given)
    if flags:
        note_use(*flags)
        verb = "has" if len(flags) == 1 else "have"
        get_logger(__name__).warning(f"{' and '.join(flags)} {verb} no effect: {reason}.")


def expect_use(given: Mapping[str, object], reason: str) -> None:
    """Ask for that warning at the end of the command, for each option that :func:`note_use` has not been told of.

    This is for an option that may concern one of several files, and not the others.
    """
    if use := _option_use.get():
        use.expected |= dict.fromkeys(_flags_given(given), reason)


def note_use(*flags: str) -> None:
    """Note that the work has consulted these options, whether they were given or not."""
    if use := _option_use.get():
        use.settled.update(flags)


@contextmanager
def watching_options() -> Iterator[None]:
    """Surround one command. If it succeeds, warn of the options that it was expected to use and did not."""
    use = _OptionUse()
    token = _option_use.set(use)
    try:
        yield
    finally:
        _option_use.reset(token)
    unused = {flag: reason for flag, reason in use.expected.items() if flag not in use.settled}
    for reason in dict.fromkeys(unused.values()):
        warn_of_unused({flag: its_reason == reason for flag, its_reason in unused.items()}, reason)


def _flags_given(given: Mapping[str, object]) -> list[str]:
    return [flag for flag, value in given.items() if value is not None and value is not False]
