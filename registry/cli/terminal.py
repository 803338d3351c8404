"""Standard error: a command's messages, warnings and progress bars."""

import logging
import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

from registry import progress

if TYPE_CHECKING:
    from rich.progress import Progress

_PROGRESS_AFTER = 0.5
"""The seconds after which a bar appears. Quicker work shows none."""
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Return the text without the control characters through which text from a file could drive the terminal."""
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
        self.kept: list[logging.LogRecord] = []

    def emit(self, record: logging.LogRecord) -> None:
        """Keep one message."""
        self.kept.append(record)

    def show(self, *, only_warnings: bool = False) -> None:
        """Print the messages that were kept, in their order."""
        for record in self.kept:
            if record.levelno >= logging.WARNING:
                say(f"Warning: {record.getMessage()}")
            elif not only_warnings:
                say(record.getMessage())


@contextmanager
def collect_messages() -> Iterator[Messages]:
    """Keep the messages of the work inside, and show its progress if standard error is a terminal."""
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
    """Drop all messages and progress. A server's messages would pile up for ever, and no one watches its progress."""
    logger = logging.getLogger("registry")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with progress.shown_by(None):
            yield
    finally:
        logger.setLevel(level)


class _Bars:
    """Shows one progress bar at a time, which is that of the outermost task."""

    def __init__(self) -> None:
        self.busy = False

    @contextmanager
    def task(self, label: str, total: int | None) -> Iterator[progress.Advance]:
        if self.busy:
            yield lambda _: None
            return
        bar = _DelayedBar(label, total)
        timer = threading.Timer(_PROGRESS_AFTER, bar.appear)
        timer.daemon = True
        self.busy = True
        timer.start()
        try:
            yield bar.advance
        finally:
            timer.cancel()
            timer.join()
            bar.disappear()
            self.busy = False


class _DelayedBar:
    """Counts a task's progress from its start, and draws it only after :meth:`appear` is called."""

    def __init__(self, label: str, total: int | None) -> None:
        self.label = label
        self.total = total
        self.completed = 0
        self._display: Progress | None = None

    def appear(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

        text = TextColumn("{task.description}", markup=False)
        columns = (text, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
        display = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
        display.start()
        display.add_task(printable(self.label), total=self.total, completed=self.completed)
        self._display = display

    def advance(self, amount: int) -> None:
        self.completed += amount
        if self._display:
            self._display.update(self._display.task_ids[0], completed=self.completed)

    def disappear(self) -> None:
        if self._display:
            self._display.stop()
