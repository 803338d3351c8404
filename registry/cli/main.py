"""The ``ihrf`` command."""

import io
import sys
from typing import Annotated

import typer

from registry.cli.building import add_command, leading_db, new_group
from registry.cli.running import typed_arguments
from registry.cli.serve import serve
from registry.commands.index import COMMANDS, GROUPS
from registry.commands.options import DB_OPTION
from registry.version import __version__


def _build_app() -> typer.Typer:
    root = new_group("The registry of IHRF stations and their geopotential numbers. Start with: ihrf demo")
    groups = {name: new_group(help_text) for name, help_text in GROUPS.items()}
    for command in [*COMMANDS, serve]:
        first_word = command.words.split()[0]
        add_command(groups.get(first_word, root), command)
    for name, group in groups.items():
        root.add_typer(group, name=name, short_help=GROUPS[name])
    return root


app = _build_app()


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ihrf-registry {__version__}")
        raise typer.Exit


@app.callback()
def _take_leading_options(
    db: Annotated[
        str | None, typer.Option("--db", help=DB_OPTION.help, metavar=DB_OPTION.metavar, show_default=False)
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    leading_db.set(db)


def main() -> None:
    """Run the command that the process was started with."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # On Windows, a pipe has by default a code page with no ζ.
            stream.reconfigure(encoding="utf-8", errors="replace")
    typed_arguments.set(sys.argv[1:])
    app(prog_name="ihrf")
