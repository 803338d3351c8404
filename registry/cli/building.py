"""Making a Typer command from the declaration of a command."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from typing import Annotated, Any

import typer

from registry.cli.help import command_class
from registry.cli.output import Format, TerminalOutput
from registry.cli.running import run_to_the_end
from registry.commands.declaring import Argument, Command, Option, Parameter
from registry.errors import RegistryError
from registry.messages import warn_of_unused

leading_db: ContextVar[str | None] = ContextVar("leading_db", default=None)
"""The value of ``--db`` when it is given before the command's name."""

_FORMAT = Parameter("format", Format, Format.TABLE, Option("How to print records.", show_default=True))


def new_group(help_text: str) -> typer.Typer:
    """Return an empty group of commands."""
    return typer.Typer(
        help=help_text,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )


def add_command(group: typer.Typer, command: Command) -> None:
    """Add a command to a group, under the last of its words."""
    parameters = [*command.parameters, _FORMAT] if command.has_output else command.parameters

    def run(**values: Any) -> None:
        output = TerminalOutput(values.get("format", Format.TABLE))
        run_to_the_end(
            lambda: command.run(_with_leading_db(command, values), output), dry_run=values.get("dry_run", False)
        )

    # Typer learns a command's options from the signature of its function.
    signature = inspect.Signature([_for_typer(parameter) for parameter in parameters])
    run.__signature__ = signature  # type: ignore[attr-defined]
    run.__annotations__ = {name: parameter.annotation for name, parameter in signature.parameters.items()}
    name, first_line = command.words.split()[-1], command.help.splitlines()[0]
    group.command(name, cls=command_class(parameters), help=command.help, short_help=first_line)(run)


def _with_leading_db(command: Command, values: dict[str, Any]) -> dict[str, Any]:
    """Return a command's values, with the ``--db`` that stands before its name if it has none of its own."""
    leading = leading_db.get()
    if "db" not in values:
        warn_of_unused({"--db": leading}, f"{command.words} needs no registry")
        return values
    if values["db"] and values["db"] != leading:
        warn_of_unused({"The first --db": leading}, "the one after the command takes its place")
    return values | {"db": values["db"] or leading}


def _for_typer(parameter: Parameter) -> inspect.Parameter:
    declared = parameter.declared
    if isinstance(declared, Argument):
        settings = typer.Argument(metavar=parameter.metavar)
    else:
        settings = _typer_option(parameter, declared)
    annotation = Annotated[parameter.annotation, settings]  # type: ignore[name-defined]
    keyword_only = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(parameter.name, keyword_only, default=parameter.default, annotation=annotation)


def _typer_option(parameter: Parameter, option: Option) -> Any:
    lowest, highest = option.between or (None, None)
    return typer.Option(
        *parameter.flags,
        parser=_as_usage_error(option.parse) if option.parse else None,
        case_sensitive=option.case_sensitive,
        envvar=option.environment_variable,
        min=lowest,
        max=highest,
    )


def _as_usage_error(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """Return the same parser, but with Typer's error, so that a wrong value counts as wrong usage."""

    def parser(text: str) -> Any:
        try:
            return parse(text)
        except RegistryError as error:
            raise typer.BadParameter(str(error)) from None

    return parser
