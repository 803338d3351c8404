"""Runs: computing stations and storing each one's result as its next version."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from sqlalchemy import func, select

from registry import progress
from registry.db import bulk, tables
from registry.db.bulk import Columns, Ids
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.services import computation, gravity, stations
from registry.services.computation import Options
from registry.services.models import Catalogue, Model
from registry.services.session import Record, as_records, counted, some
from registry.terms import FLAG_TEXT, SKIP_TEXT, RunKind, Scope

log = logging.getLogger(__name__)


class NewRun:
    """A run under way. It is recorded with its first result, so one that computes nothing leaves no trace."""

    def __init__(self, writer: Writer, catalogue: Catalogue, model: Model, options: Options, scope: Scope) -> None:
        self.writer, self.catalogue, self.model, self.options, self.scope = writer, catalogue, model, options, scope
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
                found = computation.evaluate(self.catalogue, self.model, self.options, part, chosen_gravity)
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
        versions = bulk.align(self.writer.fetch(query), "station_id", station_ids)["version"] + 1
        self.computed += len(station_ids)
        self._flags.update(results["flags"].tolist())
        return self.writer.append(result, len(station_ids), results | {"run_id": self.id, "version": versions})

    def skip_summary(self) -> list[str]:
        lines = []
        for reason, count in self.skipped.most_common():
            codes = stations.codes_of(self.writer, np.array(self._examples[reason][:8])).tolist()
            lines.append(f"  {count:,} skipped, {SKIP_TEXT[reason]}: {some(codes, count)}")
        return lines

    def report(self) -> None:
        summary = f"Run {self.id}: {counted(self.computed, 'station')} computed with {self.model}."
        log.info("\n".join([summary, *self.skip_summary()]))
        warn_of_flags(self._flags)
        if len(self._frames) > 1:
            frames = ", ".join(sorted(frame or "unstated" for frame in self._frames))
            log.warning(f"Run {self.id} mixes reference frames, and positions are not transformed: {frames}.")


def warn_of_flags(flags: Mapping[str | None, int]) -> None:
    for flag, text in FLAG_TEXT.items():
        if count := sum(count for names, count in flags.items() if flag in (names or "").split(",")):
            log.warning(f"{counted(count, 'result')} flagged {flag}: {text}.")


def compute(
    writer: Writer, model_name: str, options: Options, codes: Sequence[str] = (), observations: Sequence[int] = ()
) -> int:
    """Compute the stations ``codes``, or all, and return the run's id. ``observations`` override the gravity rule."""
    catalogue = Catalogue(writer)
    model = catalogue.named(model_name)
    if later := catalogue.successor(model):
        log.warning(f"{model} is superseded by {later}, so these results are stale from the start.")
    model.check_degree(options.max_degree)
    options = options.checked(writer)
    station_ids = stations.named_or_all(writer, codes)
    if not len(station_ids):
        raise RegistryError("The registry has no stations. Add some with: ihrf station import")

    run = NewRun(writer, catalogue, model, options, Scope.NAMED if codes else Scope.ALL)
    run.compute(station_ids, _chosen_gravity(writer, observations, station_ids))
    if not run.computed or (codes and run.skipped):
        problem = "Not every station named can be computed" if codes else "No station can be computed"
        raise RegistryError("\n".join([f"{problem} with {model}:", *run.skip_summary()]))
    run.report()
    return run.id


def _chosen_gravity(reader: Reader, observations: Sequence[int], station_ids: Ids) -> dict[int, int]:
    chosen: dict[int, int] = {}
    for number in observations:
        station_id = int(gravity.live_observation(reader, number)["station_id"][0])
        if station_id not in station_ids:
            raise RegistryError(f"Gravity observation {number} belongs to none of the stations named.")
        if chosen.setdefault(station_id, number) != number:
            raise RegistryError(f"Gravity observations {chosen[station_id]} and {number} are of one station: name one.")
    return chosen


def kind_of(reader: Reader, run_id: int) -> str:
    query = select(tables.run.c.kind).where(tables.run.c.id == run_id, reader.known(tables.run))
    if not 0 < run_id < 2**53 or not (kind := reader.scalar(query)):
        raise RegistryError(f"There is no run {run_id}. See: ihrf run list")
    return str(kind)


def require(reader: Reader, run_id: int) -> int:
    """A run that computed stations."""
    if (kind := kind_of(reader, run_id)) != RunKind.POTENTIAL:
        raise RegistryError(f"Run {run_id} is a {kind}, and has no results at stations. See: ihrf run show {run_id}")
    return run_id


def skips(reader: Reader, run_id: int) -> Iterator[Record]:
    skip, station = tables.skip, tables.station
    query = select(skip.c.run_id.label("run"), station.c.code.label("station"), skip.c.reason).join(station)
    rows = reader.fetch(query.where(skip.c.run_id == require(reader, run_id)).order_by(station.c.code))
    for record in as_records(rows):
        yield record | {"explanation": SKIP_TEXT.get(record["reason"])}
