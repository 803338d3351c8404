"""The ``ihrf`` command."""

import io
import sys
from typing import Annotated

import typer

from registry.cli import (
    audit,
    compute,
    datum,
    db,
    explain,
    gravity,
    levelling,
    model,
    release,
    result,
    serve,
    station,
    unification,
)
from registry.cli.commands import group
from registry.cli.options import Db, leading_db, option
from registry.version import __version__

app = group("The registry of IHRF stations and their geopotential numbers. Start with: ihrf demo")

for module in (explain, compute, audit, serve):
    app.registered_commands += module.app.registered_commands
datum.app.registered_commands += unification.app.registered_commands
for name, commands in {
    "db": db.app,
    "station": station.app,
    "gravity": gravity.app,
    "model": model.app,
    "result": result.app,
    "run": result.run_app,
    "release": release.app,
    "datum": datum.app,
    "levelling": levelling.app,
}.items():
    app.add_typer(commands, name=name)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ihrf-registry {__version__}")
        raise typer.Exit


@app.callback()
def _before(
    db: Db = None,
    version: Annotated[
        bool, option("Print the version.", None, "--version", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    leading_db.set(db)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe defaults to a code page that has no ζ
            stream.reconfigure(encoding="utf-8", errors="replace")
    app(prog_name="ihrf")
