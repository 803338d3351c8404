"""Runs: computing stations and storing each one's result as its next version."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from sqlalchemy import func, select

from registry import progress
from registry.db import bulk, tables
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.messages import abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, Ids, align_rows
from registry.services.computing.evaluation import evaluate_stations
from registry.services.computing.run_options import RunOptions
from registry.services.gravity.observations import require_live_observation
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.stations.lookup import named_or_all_stations, station_codes
from registry.terms import FLAG_TEXT, SKIP_TEXT, RunKind, Scope

log = get_logger(__name__)


class NewRun:
    """A run under way. It is recorded with its first result, so one that computes nothing leaves no trace."""

    def __init__(self, writer: Writer, model: Model, options: RunOptions, scope: Scope) -> None:
        self.writer, self.model, self.options, self.scope = writer, model, options, scope
        self.id = 0
        self.computed = 0
        self.skipped: Counter[str] = Counter()
        self._examples: dict[str, list[int]] = {}
        self._flags: Counter[str | None] = Counter()
        self._frames: set[str | None] = set()
        self._waiting_skips: list[Columns] = []

    def compute(self, station_ids: Ids, chosen_gravity: Mapping[int, int], *, record_skips: bool = True) -> Columns:
        """Returns the ``id`` and ``station_id`` of the new results."""
        stored = [(np.empty(0, dtype=np.int64),) * 2]
        with progress.task(f"Computing with {self.model.name}", len(station_ids)) as done:
            for part in bulk.chunks(station_ids):
                found = evaluate_stations(self.writer, self.model, self.options, part, chosen_gravity)
                if record_skips:
                    self._note_skips(found.skips)
                if len(found.results["station_id"]):
                    stored.append((self._store(found.results), found.results["station_id"]))
                    self._frames |= found.frames
                while self.id and self._waiting_skips:
                    skips = self._waiting_skips.pop(0)
                    self.writer.append(tables.skip, len(skips["reason"]), skips | {"run_id": self.id})
                done(len(part))
        return dict(zip(("id", "station_id"), map(np.concatenate, zip(*stored, strict=True)), strict=True))

    def _note_skips(self, skips: Columns) -> None:
        self._waiting_skips.append(skips)
        self.skipped.update(skips["reason"].tolist())
        for reason in set(skips["reason"]):
            self._examples.setdefault(reason, []).extend(skips["station_id"][skips["reason"] == reason][:8].tolist())

    def _store(self, results: Columns) -> Ids:
        if not self.id:
            self.id = self.writer.add(
                tables.run,
                kind=RunKind.POTENTIAL.value,
                scope=self.scope.value,
                model_id=self.model.id,
                **self.options.as_columns(),
            )
        result, station_ids = tables.result, results["station_id"]
        query = select(result.c.station_id, func.max(result.c.version).label("version"))
        query = query.where(self.writer.among(result.c.station_id, station_ids)).group_by(result.c.station_id)
        versions = align_rows(self.writer.fetch(query), "station_id", station_ids)["version"] + 1
        self.computed += len(station_ids)
        self._flags.update(results["flags"].tolist())
        return self.writer.append(result, len(station_ids), results | {"run_id": self.id, "version": versions})

    def skip_summary(self) -> list[str]:
        lines = []
        for reason, count in self.skipped.most_common():
            codes = station_codes(self.writer, np.array(self._examples[reason][:8])).tolist()
            lines.append(f"  {count:,} skipped, {SKIP_TEXT[reason]}: {abbreviate_list(codes, count)}")
        return lines

    def report(self) -> None:
        summary = f"Run {self.id}: {count_of(self.computed, 'station')} computed with {self.model}."
        log.info("\n".join([summary, *self.skip_summary()]))
        warn_of_flags(self._flags)
        if len(self._frames) > 1:
            frames = ", ".join(sorted(frame or "unstated" for frame in self._frames))
            log.warning(f"Run {self.id} mixes reference frames, and positions are not transformed: {frames}.")


def warn_of_flags(flags: Mapping[str | None, int]) -> None:
    for flag, text in FLAG_TEXT.items():
        if count := sum(count for names, count in flags.items() if flag in (names or "").split(",")):
            log.warning(f"{count_of(count, 'result')} flagged {flag}: {text}.")


def compute_stations(
    writer: Writer, model_name: str, options: RunOptions, codes: Sequence[str] = (), observations: Sequence[int] = ()
) -> int:
    """Compute the stations ``codes``, or all, and return the run's id. ``observations`` override the gravity rule."""
    model = catalogue_of(writer).named(model_name)
    if later := catalogue_of(writer).successor(model):
        log.warning(f"{model} is superseded by {later}, so these results are stale from the start.")
    model.check_degree(options.max_degree)
    options = options.checked(writer)
    station_ids = named_or_all_stations(writer, codes)
    if not len(station_ids):
        raise RegistryError("The registry has no stations. Add some with: ihrf station import")

    run = NewRun(writer, model, options, Scope.NAMED if codes else Scope.ALL)
    run.compute(station_ids, _chosen_gravity(writer, observations, station_ids))
    if not run.computed or (codes and run.skipped):
        problem = "Not every station named can be computed" if codes else "No station can be computed"
        raise RegistryError("\n".join([f"{problem} with {model}:", *run.skip_summary()]))
    run.report()
    return run.id


def _chosen_gravity(reader: Reader, observations: Sequence[int], station_ids: Ids) -> dict[int, int]:
    chosen: dict[int, int] = {}
    for number in observations:
        station_id = int(require_live_observation(reader, number)["station_id"][0])
        if station_id not in station_ids:
            raise RegistryError(f"Gravity observation {number} belongs to none of the stations named.")
        if chosen.setdefault(station_id, number) != number:
            raise RegistryError(f"Gravity observations {chosen[station_id]} and {number} are of one station: name one.")
    return chosen
