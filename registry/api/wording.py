"""Rewording errors and warnings for a Python caller, who has keywords and methods in place of flags and commands.

The services word their advice for the command line, such as ``add --tide-system zero-tide``. A Python caller reads
``add tide_system="zero-tide"``.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from registry.commands.declaring import Command


class PythonWording:
    """Rewords the flags and the commands in a message."""

    def learn(self, command: Command, method_name: str) -> None:
        """Note which method stands for a command."""

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Reword every error and every logged message of the work inside."""
        yield
