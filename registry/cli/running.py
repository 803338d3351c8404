"""How a command ends: its messages, its error in a user's words, and its exit status."""

import os
import shlex
from collections.abc import Callable, Sequence
from contextvars import ContextVar

import typer

from registry.cli import terminal
from registry.errors import ADD_OPTIONS, InputError, RegistryError, UsageError

typed_arguments: ContextVar[Sequence[str]] = ContextVar("typed_arguments", default=())
"""Holds what the user typed after ``ihrf``, so that advice can repeat it."""


def run_to_the_end(work: Callable[[], None], *, dry_run: bool) -> None:
    """Do a command's work, and then show its messages. An error ends it with status 1, and wrong usage with 2."""
    with terminal.collect_messages() as messages:
        try:
            work()
        except UsageError as error:
            raise typer.BadParameter(error.problem, param_hint=error.option) from None
        except (Exception, KeyboardInterrupt) as error:
            is_expected = isinstance(error, RegistryError | OSError | MemoryError | KeyboardInterrupt)
            if not is_expected and os.environ.get("IHRF_DEBUG"):
                raise
            # A summary of work that was rolled back would mislead. That of a dry run helps to find the cause.
            messages.show(only_warnings=not dry_run)
            notes = getattr(error, "__notes__", ())
            terminal.say("\n".join([f"Error: {_in_words(error)}", *notes]))
            raise typer.Exit(1) from None
        messages.show()


def _in_words(error: BaseException) -> str:
    match error:
        case InputError() if typed_arguments.get():
            return str(error).replace(f"\n{ADD_OPTIONS}", f"\nRun: {_command_as_typed()} ")
        case RegistryError():
            return str(error)
        case KeyboardInterrupt():
            return "interrupted."
        case MemoryError():
            return "this machine has too little memory for that."
        case OSError():
            return f"{error.filename or 'the output'}: {error.strerror}."
    return f"an unexpected {type(error).__name__}. This is a bug; set IHRF_DEBUG=1 for the details to report."


def _command_as_typed() -> str:
    """Return the command for the user to copy. The address of a server may hold a password, and is not repeated."""
    words = ["URL" if "://" in word or "password=" in word else word for word in typed_arguments.get()]
    return shlex.join(["ihrf", *words])
