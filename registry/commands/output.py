"""Where a command puts its records. The command line prints them, and the Python API returns them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from registry.records.declaring import Record
    from registry.records.views import View
    from registry.services.results.explanation import Explanation


class Output(ABC):
    """Takes what a command has to show.

    A program gets only the records, each with all its fields. A person who reads a table may be shown more.
    """

    is_for_people = False
    """Whether it shows tables for a person to read, and not JSON or CSV for a program."""

    @abstractmethod
    def table(self, records: Iterable["Record"], view: "View[Record]", empty: str = "Nothing matches.") -> None:
        """Take many records. A person sees the columns of ``view``, or the sentence ``empty`` if there is no record."""

    @abstractmethod
    def details(self, record: "Record") -> None:
        """Take one record. A person sees one line for each field that has a value."""

    @abstractmethod
    def explanations(self, explanations: Sequence["Explanation"]) -> None:
        """Take some trails. A program gets their steps, and a person also sees their sources and remarks."""

    @abstractmethod
    def remark(self, text: str) -> None:
        """Take a sentence about the records that must be seen even if the command then fails."""

    @abstractmethod
    def fail(self, reason: str) -> None:
        """Take the news that the records show a failed check. The command line then ends with status 1."""

    def paragraph(self, text: str = "") -> None:  # noqa: B027  Only an output for people has anything to do.
        """Take a line of prose, or an empty line, to stand between tables. A program gets nothing."""
