"""Standard error: messages, warnings and progress bars."""

import logging
import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TextIO

from registry import progress

_PROGRESS_AFTER = 0.5  # seconds; quicker work shows nothing
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Without the characters through which text from a file could drive the terminal."""
    return _CONTROL.sub(" ", text)


@contextmanager
def until_pipe_closes(stream: TextIO) -> Iterator[None]:
    """Surround printing that may be cut short, as ``head`` does when it has read enough.

    That is no error. The rest is not printed and the command goes on, so its warnings still show and its exit status
    still says whether its work was stored.
    """
    try:
        yield
        stream.flush()
    except BrokenPipeError:
        # What is printed later goes nowhere, and so does what Python flushes when it ends.
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, stream.fileno())
        os.close(nowhere)


def say(message: str) -> None:
    """Print a message on standard error."""
    with until_pipe_closes(sys.stderr):
        print(printable(message), file=sys.stderr)


class Messages(logging.Handler):
    """Holds the services' messages until the command ends, so that they follow its records and match its outcome."""

    def __init__(self) -> None:
        super().__init__()
        self.held: list[logging.LogRecord] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.held.append(record)

    def show(self, *, only_warnings: bool = False) -> None:
        for record in self.held:
            if record.levelno >= logging.WARNING:
                say(f"Warning: {record.getMessage()}")
            elif not only_warnings:
                say(record.getMessage())


@contextmanager
def collect_messages() -> Iterator[Messages]:
    logger, messages = logging.getLogger("registry"), Messages()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(messages)
    try:
        with progress.shown_by(_Bars().task if sys.stderr.isatty() else None):
            yield messages
    finally:
        logger.removeHandler(messages)
        logger.setLevel(level)


@contextmanager
def suppress_logging() -> Iterator[None]:
    """For a server, whose requests' messages would pile up for ever, and whose progress no one watches."""
    logger = logging.getLogger("registry")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with progress.shown_by(None):
            yield
    finally:
        logger.setLevel(level)


class _Bars:
    """One bar at a time: that of the outermost task."""

    def __init__(self) -> None:
        self.busy = False

    @contextmanager
    def task(self, label: str, total: int | None) -> Iterator[progress.Advance]:
        if self.busy:
            yield lambda _: None
            return
        completed, shown = 0, list[Any]()

        def show() -> None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

            text = TextColumn("{task.description}", markup=False)
            columns = (text, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
            bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
            shown.extend((stack.enter_context(bar), bar.add_task(printable(label), total=total, completed=completed)))

        def advance(amount: int) -> None:
            nonlocal completed
            completed += amount
            if shown:
                shown[0].update(shown[1], completed=completed)

        timer, self.busy = threading.Timer(_PROGRESS_AFTER, show), True
        timer.daemon = True
        with ExitStack() as stack:
            timer.start()
            try:
                yield advance
            finally:
                timer.cancel()
                timer.join()
                self.busy = False
