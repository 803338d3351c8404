"""The kinds of run that adjust many observations at once. One class serves them all."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from itertools import islice
from typing import Any

from sqlalchemy import select

from registry.db import tables
from registry.db.chain import Fault
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.text.spelling import fold
from registry.messages import abbreviate_list, warn_of_unused
from registry.records.declaring import Record
from registry.records.results import RecomputedResult
from registry.records.runs import Run, ValueChange
from registry.records.views import Facts, Page
from registry.services.adjustments.describing import adjustment_changes, adjustment_summary
from registry.services.adjustments.kind import Adjustment, AdjustmentKind
from registry.services.adjustments.performing import recompute_adjustments, replay_adjustment
from registry.services.adjustments.stored import adjustments_of_kind, load_adjustment
from registry.services.models.catalogue import Model
from registry.services.publishing.export import UNITS, Export
from registry.services.results.explanation import Explanation
from registry.services.results.replay import DAMAGE, faults_where_different, run_cannot_be_replayed
from registry.services.results.selection import ResultSelection
from registry.services.runs.kind import KindOfRun, Replay, RunContents
from registry.services.runs.listing import run_records


class AdjustmentRuns(KindOfRun):
    """The runs of one kind of adjustment. All that is particular to that kind comes from its declaration."""

    def __init__(self, kind: AdjustmentKind) -> None:
        self.kind = kind
        self.name = kind.name
        self.change_table = kind.change_table
        self.page_texts = (kind.page_remark,) if kind.page_remark else ()

    def contents(self, reader: Reader, run_ids: Sequence[int]) -> Mapping[int, RunContents]:
        """Return each adjustment's subject and its number of observations."""
        return {
            adjustment.id: RunContents(int(adjustment.row.observations), None, adjustment.request.subject or None)
            for adjustment in adjustments_of_kind(reader, self.kind, run_ids)
        }

    def details(self, reader: Reader, run: Run) -> Run:
        """Return the run with its settings and its tests, and with whether it is stale."""
        adjustment = load_adjustment(reader, self.kind, run.run)
        settings = asdict(self.kind.settings_type.of(adjustment.request))
        values = vars(run) | {name: _as_one_value(setting) for name, setting in settings.items()}
        values |= vars(adjustment.fit) | vars(adjustment_summary(reader, adjustment))
        return self.kind.page_facts.record_type(**values)

    def page(self, reader: Reader, run: Run, rows: slice) -> Page:
        """Return the run's options and tests, and its adjusted values."""
        kind = self.kind
        adjustment = load_adjustment(reader, kind, run.run)
        values = list(islice(kind.values(reader, adjustment), rows.start, rows.stop))
        facts = [Facts(self.details(reader, run), kind.page_facts)]
        if values and kind.page_value_facts:
            facts.append(Facts(values[0], kind.page_value_facts))
        remark = kind.page_remark if values else ""
        remark_values = adjustment.request.stored_settings
        return Page(facts, kind.page_table, values, adjustment.size(reader), remark, remark_values)

    def export(self, reader: Reader, selection: ResultSelection, *, trails: bool) -> Export:
        """Return the adjusted values, or with ``trails`` the observations with every step."""
        kind = self.kind
        adjustment = self._selected(reader, selection)
        if selection != ResultSelection(run=adjustment.id):
            raise RegistryError(f"Run {adjustment.id} is a {kind.name}, and is exported whole: give --run alone.")
        (run,) = run_records(reader, [self], adjustment.id)
        details = self.details(reader, run).as_dict()
        about = {key: str(value) for key, value in details.items() if value is not None} | dict(kind.meanings)
        if trails:
            count = sum(1 for _ in kind.observations(reader, adjustment))
            observations = kind.observations(reader, adjustment)
            return Export("observations", kind.observation_record, observations, count, UNITS, about)
        values = kind.values(reader, adjustment)
        return Export("results", kind.page_table.record_type, values, adjustment.size(reader), UNITS, about)

    def explain(self, reader: Reader, selection: ResultSelection, version: int | None) -> list[Explanation]:
        """Return each part that the selected station, point, gauge or tie has in the adjustment."""
        given = {"--version": version, "--model": selection.model, "--release": selection.release}
        warn_of_unused(given, f"run {selection.run} is a {self.name}, which --run alone selects")
        return self.kind.explain(reader, self._selected(reader, selection), selection.codes[0])

    def changes(self, reader: Reader, first: str, second: str, codes: Sequence[str]) -> Iterator[ValueChange]:
        """Yield the change of each adjusted value."""
        before, after = (load_adjustment(reader, self.kind, int(number)) for number in (first, second))
        changes = adjustment_changes(reader, before, after)
        if not codes:
            return changes
        by_name = {fold(change.value_of(self.kind.name_key)): change for change in changes}
        if unknown := [code for code in codes if fold(code) not in by_name]:
            raise RegistryError(f"Runs {first} and {second} have no {self.kind.name_key} {abbreviate_list(unknown)}.")
        return (by_name[name] for name in dict.fromkeys(map(fold, codes)))

    def change_summary(self, reader: Reader, first: str, second: str, codes: Sequence[str]) -> Record:
        """Refuse, because the statistics are those of stations' geopotential numbers."""
        raise RegistryError("--summary is for runs that computed stations.")

    def recompute(self, writer: Writer, line: Model | None) -> Iterator[RecomputedResult]:
        """Adjust again each current adjustment that is stale, and log what changed. No station gets a new result."""
        recompute_adjustments(writer, self.kind, line)
        return iter(())

    def replay(self, reader: Reader) -> Replay:
        """Solve every adjustment again from its stored links. Each is read alone, so one that is damaged hides none."""
        run = tables.run
        run_ids = reader.fetch(select(run.c.id).where(run.c.kind == self.name.value).order_by(run.c.id))["id"].tolist()
        faults = [fault for run_id in run_ids for fault in self._replay_one(reader, run_id)]
        return Replay("adjustment", len(run_ids), faults)

    def _replay_one(self, reader: Reader, run_id: int) -> Iterator[Fault]:
        try:
            adjustment = load_adjustment(reader, self.kind, run_id)
            for results in replay_adjustment(reader, adjustment):
                yield from faults_where_different(results.table.name, results.stored, results.replayed, results.units)
        except DAMAGE as error:
            yield run_cannot_be_replayed(run_id, error)

    def _selected(self, reader: Reader, selection: ResultSelection) -> Adjustment:
        assert selection.run is not None, "An adjustment is selected only by its run."
        return load_adjustment(reader, self.kind, selection.run)


def _as_one_value(setting: Any) -> Any:
    """Return a setting as one cell of a table can hold it. A list or a mapping becomes a text, or None if empty."""
    if isinstance(setting, dict):
        entries = []
        for name, values in setting.items():
            known = [str(value) for value in values if value is not None]
            entries.append(" ".join([name, *known]))
        setting = entries
    if isinstance(setting, list):
        return ", ".join(setting) or None
    return setting
