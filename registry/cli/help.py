"""A command's help, written from its declaration.

Typer's own help names Python's types, such as ``<bool>``, and breaks a list of choices in the middle of a word.
"""

import textwrap
from typing import Any

from typer.core import TyperCommand

from registry.commands.declaring import REQUIRED, Argument, Option, Parameter

_HELP_COLUMN = 27
"""Where the description of an option starts. A longer option has its description on the next line."""


def command_class(parameters: list[Parameter]) -> type[TyperCommand]:
    """Return a kind of Typer command whose usage line and list of options come from these parameters."""

    class DeclaredCommand(TyperCommand):
        def collect_usage_pieces(self, ctx: Any) -> list[str]:
            arguments = [parameter for parameter in parameters if isinstance(parameter.declared, Argument)]
            return ["[OPTIONS]", *map(_as_typed, arguments)]

        def format_options(self, ctx: Any, formatter: Any) -> None:
            for heading, entries in _sections(parameters).items():
                formatter.write(f"\n{heading}:\n")
                for term, description in entries:
                    formatter.write(_entry(term, description, formatter.width))

    return DeclaredCommand


def _sections(parameters: list[Parameter]) -> dict[str, list[tuple[str, str]]]:
    """Return each parameter as it is typed and as it is described, under the headings of the help."""
    sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
    for parameter in parameters:
        declared = parameter.declared
        heading = "Arguments" if isinstance(declared, Argument) else declared.panel or "Options"
        sections.setdefault(heading, []).append((_as_typed(parameter), _description(parameter)))
    sections["Options"].append(("--help", "Show this message and exit."))
    return {heading: entries for heading, entries in sections.items() if entries}


def _as_typed(parameter: Parameter) -> str:
    value = "|".join(parameter.choices) or parameter.metavar
    if isinstance(parameter.declared, Option):
        flags = ", ".join(parameter.flags).replace("/", ", ")
        return flags if parameter.value_type is bool else f"{flags} {value}"
    if parameter.is_list:
        return f"{value}..."
    return value if parameter.default is REQUIRED else f"[{value}]"


def _description(parameter: Parameter) -> str:
    sentences = [parameter.declared.help]
    if isinstance(parameter.declared, Option):
        if parameter.default is REQUIRED:
            sentences.append("It is required.")
        elif parameter.declared.show_default:
            sentences.append(f"The default is {parameter.default}.")
        if parameter.declared.environment_variable:
            sentences.append(f"The default is the variable {parameter.declared.environment_variable}.")
    return " ".join(sentences)


def _entry(term: str, description: str, width: int) -> str:
    """Return one option of the list. No word is broken, not even at a hyphen."""
    indent = " " * _HELP_COLUMN
    lines = textwrap.wrap(
        description,
        width,
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    term = f"  {term}  "
    if len(term) <= _HELP_COLUMN:
        lines[0] = term + lines[0][len(term) :]
    else:
        lines.insert(0, term.rstrip())
    return "\n".join(lines) + "\n"
