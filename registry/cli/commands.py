"""What every command shares: groups of options, and the way that it ends."""

import dataclasses
import inspect
import os
from collections.abc import Callable
from functools import wraps
from typing import Any

import typer

from registry.cli import terminal
from registry.errors import RegistryError

Command = Callable[..., None]


def group(help_text: str) -> typer.Typer:
    return typer.Typer(help=help_text, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def command(app: typer.Typer, name: str) -> Callable[[Command], Command]:
    """Register a command. A parameter whose type is a dataclass stands for that class's fields, each an option."""

    def register(function: Command) -> Command:
        parameters, groups = [], {}
        for parameter in inspect.signature(function).parameters.values():
            members = [parameter]
            if inspect.isclass(parameter.annotation) and dataclasses.is_dataclass(parameter.annotation):
                members = list(inspect.signature(parameter.annotation).parameters.values())
                groups[parameter.name] = (parameter.annotation, [member.name for member in members])
            parameters += [member.replace(kind=inspect.Parameter.KEYWORD_ONLY) for member in members]

        @wraps(function)
        def run(**values: Any) -> None:
            dry_run = values.get("dry_run", False)
            built = {key: kind(**{n: values.pop(n) for n in names}) for key, (kind, names) in groups.items()}
            _run(lambda: function(**values, **built), dry_run)

        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        app.command(name)(run)
        return function

    return register


def _run(work: Callable[[], None], dry_run: bool) -> None:
    with terminal.collecting() as messages:
        try:
            work()
        except (typer.Exit, typer.BadParameter, BrokenPipeError):
            raise
        except (Exception, KeyboardInterrupt) as error:
            expected = isinstance(error, RegistryError | OSError | MemoryError | KeyboardInterrupt)
            if not expected and os.environ.get("IHRF_DEBUG"):
                raise
            messages.show(only_warnings=not dry_run)
            terminal.say("\n".join([f"Error: {_in_words(error)}", *getattr(error, "__notes__", ())]))
            raise typer.Exit(1) from None
        messages.show()


def _in_words(error: BaseException) -> str:
    match error:
        case RegistryError():
            return str(error)
        case KeyboardInterrupt():
            return "interrupted."
        case MemoryError():
            return "this machine has too little memory for that."
        case OSError():
            return f"{error.filename or 'the output'}: {error.strerror}."
    return f"an unexpected {type(error).__name__}. This is a bug; set IHRF_DEBUG=1 for the details to report."
