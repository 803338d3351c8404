"""Reads and runs the commands of docs/tutorial.md. ``python -m tests.project.tutorial`` writes their output into it."""

import contextlib
import os
import re
import shutil
import tempfile
from pathlib import Path

from tests.helpers import ROOT, Ihrf

PAGE = ROOT / "docs/tutorial.md"

COMMAND_AND_OUTPUT = re.compile(r"^\$ ihrf (?P<line>.*)\n(?P<output>(?:(?!\$ ihrf |```).*\n)*)", re.MULTILINE)


def copy_files():
    """Copy the tutorial's files into the current folder."""
    shutil.copytree(ROOT / "docs/tutorial", ".", dirs_exist_ok=True)


def output_of(ihrf, line):
    """Return what a command prints, without the name of this computer's folder."""
    done = ihrf(line, status=(0, 1))
    return (done.stdout + done.stderr).replace(f"{Path.cwd()}{os.sep}", "")


def rewrite():
    os.environ["IHRF_USER"] = "wg3"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        copy_files()
        text = COMMAND_AND_OUTPUT.sub(
            lambda match: f"$ ihrf {match['line']}\n{output_of(Ihrf(), match['line'])}",
            PAGE.read_text(encoding="utf-8"),
        )
    PAGE.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    rewrite()
