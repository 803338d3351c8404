"""The progress of long work. Nothing is shown unless a front end installs a display."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


def task(label: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Announce a piece of work. The context gives a function to call with each amount done."""
    display = _display.get()
    return display(label, total) if display else nullcontext(lambda _: None)


@contextmanager
def shown_by(display: Display | None) -> Iterator[None]:
    """Show the tasks of the work inside on this display, or with None show none."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
