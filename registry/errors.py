"""The errors that users see."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

MOST_PROBLEMS_SHOWN = 100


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
    """Input is broken or ambiguous. ``problems`` has one message for each fault found."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        shown = self.problems[:MOST_PROBLEMS_SHOWN]
        if hidden := len(self.problems) - len(shown):
            shown.append(f"... and {hidden} more.")
        super().__init__("\n".join(shown))


def gathered(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """Do ``work`` on every item, and report the faults in the input of all of them together."""
    outcomes, problems = [], []
    for item in items:
        try:
            outcomes.append(work(item))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return outcomes
