"""What a kind of run must bring, so that no command, page or export needs to know which kind it has."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from registry.db.chain import Fault
from registry.db.ledger import Reader, Writer
from registry.records.declaring import Record
from registry.records.results import RecomputedResult
from registry.records.runs import Run
from registry.records.views import Page, View
from registry.services.models.catalogue import Model
from registry.services.publishing.export import Export
from registry.services.results.explanation import Explanation
from registry.services.results.selection import ResultSelection
from registry.terms import RunKind


@dataclass(frozen=True)
class RunContents:
    """Says what one run holds, for the list of runs. The names are fields of :class:`Run`."""

    computed: int
    skipped: int | None
    subject: str | None


@dataclass(frozen=True)
class Replay:
    """Says what replaying all runs of one kind has found."""

    noun: str
    """What was replayed and counted, such as ``result``."""
    count: int
    faults: Sequence[Fault]


class KindOfRun(ABC):
    """Does for the runs of one kind all that the registry does with runs."""

    name: RunKind
    change_table: View[Record]
    """The table in which ``diff`` shows what :meth:`changes` gives."""
    page_texts: tuple[str, ...] = ()
    """The sentences that its page may show, so that they are translated."""

    @abstractmethod
    def contents(self, reader: Reader, run_ids: Sequence[int]) -> Mapping[int, RunContents]:
        """Return what each of these runs holds."""

    @abstractmethod
    def details(self, reader: Reader, run: Run) -> Run:
        """Return the run's record together with all that only this kind has, such as its own options."""

    @abstractmethod
    def page(self, reader: Reader, run: Run, rows: slice) -> Page:
        """Return what the run's web page shows, with only these rows of its table."""

    @abstractmethod
    def export(self, reader: Reader, selection: ResultSelection, *, trails: bool) -> Export:
        """Return what an exported file holds: the values, or with ``trails`` every step."""

    @abstractmethod
    def explain(self, reader: Reader, selection: ResultSelection, version: int | None) -> list[Explanation]:
        """Return the steps that lead to the value of the one station or point that is selected."""

    @abstractmethod
    def changes(self, reader: Reader, first: str, second: str, codes: Sequence[str]) -> Iterator[Record]:
        """Yield each value's change from the first to the second, or only the changes of the values named ``codes``.

        Each of the two is a run's number or a release's name.
        """

    @abstractmethod
    def change_summary(self, reader: Reader, first: str, second: str, codes: Sequence[str]) -> Record:
        """Return the counts and the statistics of those changes."""

    @abstractmethod
    def recompute(self, writer: Writer, line: Model | None) -> Iterator[RecomputedResult]:
        """Compute again what is stale, on one line of models or on all.

        The work is done when this returns. The new results at stations, if any, are read as they are iterated.
        """

    @abstractmethod
    def replay(self, reader: Reader) -> Replay:
        """Compute every stored value again from its stored inputs, and return the faults where they differ."""
