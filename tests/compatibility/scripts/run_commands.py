"""Run lines of ``ihrf``, all in one process, since starting one takes longer than most commands."""

import shlex
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO

from typer.main import get_command

from registry.cli.main import app


def main(location, lines):
    """Return what each line prints on standard output. Stop at the first one that fails."""
    command, printed = get_command(app), []
    for line in lines:
        with redirect_stdout(StringIO()) as records, redirect_stderr(StringIO()) as messages:
            try:
                command.main(["--db", location, *shlex.split(line)], "ihrf")
            except SystemExit as stop:
                status = stop.code
        if status != 0:
            raise SystemExit(f"ihrf {line} ended with status {status}:\n{records.getvalue()}{messages.getvalue()}")
        printed.append(records.getvalue())
    return printed
