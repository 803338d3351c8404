"""Making a Typer command from the declaration of a command."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from enum import StrEnum
from typing import Annotated, Any

import typer

from registry.cli.output import Format, TerminalOutput
from registry.cli.running import run_to_the_end
from registry.commands.declaring import Argument, Command, Option, Parameter
from registry.errors import RegistryError

leading_db: ContextVar[str | None] = ContextVar("leading_db", default=None)
"""The value of ``--db`` when it is given before the command's name."""

_FORMAT = Parameter("format", Format, Format.TABLE, Option("How to print records.", show_default=True))


def new_group(help_text: str) -> typer.Typer:
    """Return an empty group of commands."""
    return typer.Typer(help=help_text, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def add_command(group: typer.Typer, command: Command) -> None:
    """Add a command to a group, under the last of its words."""
    parameters = [*command.parameters, _FORMAT] if command.has_output else command.parameters

    def run(**values: Any) -> None:
        if "db" in values:
            values["db"] = values["db"] or leading_db.get()
        output = TerminalOutput(values.get("format", Format.TABLE))
        run_to_the_end(lambda: command.run(values, output), dry_run=values.get("dry_run", False))

    # Typer learns a command's options from the signature of its function.
    signature = inspect.Signature([_for_typer(parameter) for parameter in parameters])
    run.__signature__ = signature  # type: ignore[attr-defined]
    run.__annotations__ = {name: parameter.annotation for name, parameter in signature.parameters.items()}
    group.command(command.words.split()[-1], help=command.help)(run)


def _for_typer(parameter: Parameter) -> inspect.Parameter:
    declared = parameter.declared
    if isinstance(declared, Argument):
        settings = typer.Argument(help=declared.help, metavar=declared.metavar, show_default=False)
    else:
        settings = _typer_option(parameter, declared)
    annotation = Annotated[parameter.annotation, settings]  # type: ignore[name-defined]
    keyword_only = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(parameter.name, keyword_only, default=parameter.default, annotation=annotation)


def _typer_option(parameter: Parameter, option: Option) -> Any:
    help_text, metavar = option.help, option.metavar
    if inspect.isclass(parameter.value_type) and issubclass(parameter.value_type, StrEnum):
        # The choices go into the sentence, which is broken between words. As a metavar they are broken anywhere.
        help_text += f" One of: {', '.join(parameter.value_type)}."
        metavar = metavar or "WORD"
    lowest, highest = option.between or (None, None)
    return typer.Option(
        *parameter.flags,
        help=help_text,
        metavar=metavar,
        show_default=option.show_default,
        parser=_as_usage_error(option.parse) if option.parse else None,
        case_sensitive=option.case_sensitive,
        rich_help_panel=option.panel,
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
