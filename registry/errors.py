"""The errors that users see."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

MOST_PROBLEMS_SHOWN = 18
"""The message about broken input lists faults on at most this many lines, so that it fits on a screen."""

_LONGEST_LINE = 600
_LONGEST_PROBLEM = 22
"""One fault may take this many lines, if it quotes rows of its file."""


class RegistryError(Exception):
    """A request was refused or failed. The message says why, and what to do."""


class UnavailableError(RegistryError):
    """The database cannot be used, whatever was asked of it."""


class UsageError(RegistryError):
    """An option is used in a way that the command does not allow. The command line then ends with status 2."""

    def __init__(self, option: str, problem: str) -> None:
        self.option, self.problem = option, problem
        super().__init__(f"{option}: {problem}")


class InputError(RegistryError):
    """Input is broken or ambiguous. ``problems`` has one message for each fault found, and the error's text the first.

    ``unlisted`` counts further faults, of which no message was kept.
    """

    def __init__(self, problems: str | Iterable[str], unlisted: int = 0) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        self.unlisted = unlisted
        lines: list[str] = []
        hidden = len(self.problems) + unlisted
        for problem in self.problems:
            own_lines = _shortened(problem)
            if lines and len(lines) + len(own_lines) > MOST_PROBLEMS_SHOWN:
                break
            lines += own_lines
            hidden -= 1
        if hidden:
            lines.append(f"... and {hidden:,} more.")
        super().__init__("\n".join(lines))


ADD_OPTIONS = "Run the command again with: "
"""A line of a message that starts so lists options to add. The command line shows the whole command instead."""


def _shortened(problem: str) -> list[str]:
    """Return the lines of a fault's message. What is too long loses its middle, since the advice comes last."""
    lines = problem.split("\n")
    if len(lines) > _LONGEST_PROBLEM:
        half = MOST_PROBLEMS_SHOWN // 2
        lines = [*lines[:half], "...", *lines[-half:]]
    half = _LONGEST_LINE // 2
    return [line if len(line) <= _LONGEST_LINE else f"{line[:half]} ... {line[-half:]}" for line in lines]


def gathered(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """Do ``work`` on every item, and report the faults in the input of all of them together."""
    outcomes, problems, unlisted = [], [], 0
    for item in items:
        try:
            outcomes.append(work(item))
        except InputError as error:
            problems += error.problems
            unlisted += error.unlisted
    if problems:
        raise InputError(problems, unlisted)
    return outcomes
