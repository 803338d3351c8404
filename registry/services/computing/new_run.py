"""Makes a run: it computes stations, and stores each station's result as its next version."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from sqlalchemy import func, select

from registry import progress
from registry.db import bulk, tables
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, Ids, align_rows, join_rows
from registry.services.computing.evaluation import Evaluation, evaluate_stations
from registry.services.computing.flags import warn_of_flags, warn_of_omission
from registry.services.computing.outdated_terrain import (
    corrections_in_words,
    is_corrected_with,
    withdrawn_terrain_models,
)
from registry.services.computing.run_options import RunOptions
from registry.services.gravity.observations import require_live_observation
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.models.parts import warn_of_newer_parts
from registry.services.models.workload import warn_of_long_work
from registry.services.stations.lookup import all_station_ids, station_codes
from registry.services.stations.search import StationFilter, search_stations
from registry.terms import SKIP_TEXT, RunKind, Scope

log = get_logger(__name__)

_ALL = StationFilter()


def compute_stations(
    writer: Writer, model_name: str, options: RunOptions, wanted: StationFilter = _ALL, observations: Sequence[int] = ()
) -> int:
    """Compute the wanted stations with one model, and return the id of the new run.

    ``observations`` are the numbers of gravity observations to use in place of those that the rule prefers. The run is
    refused if it computes nothing, or if it has to skip a station that was named.
    """
    catalogue = catalogue_of(writer)
    model = catalogue.gravity_model(model_name)
    if successor := catalogue.successor(model):
        log.warning(f"{model} is superseded by {successor}, so these results are stale from the start.")
    model.check_degree(options.max_degree)
    options = options.checked(writer)
    station_ids, codes = stations_to_compute(writer, wanted), wanted.codes

    run = NewRun(writer, model, options, _scope_of(wanted))
    run.compute(station_ids, observations_by_station(writer, observations, station_ids))
    if run.computed == 0 or (codes and run.skipped):
        problem = "Not every station named can be computed" if codes else "No station can be computed"
        raise RegistryError("\n".join([f"{problem} with {model}:", *run.skip_summary()]))
    run.report()
    return run.id


def _scope_of(wanted: StationFilter) -> Scope:
    if wanted.codes:
        return Scope.NAMED
    return Scope.ALL if wanted == _ALL else Scope.FILTERED


def stations_to_compute(reader: Reader, wanted: StationFilter) -> Ids:
    """Return the ids of the wanted stations in rising order. A filter that leaves none is refused."""
    if wanted != _ALL:
        station_ids = np.sort(search_stations(reader, wanted)[0])
        if len(station_ids) == 0:
            raise RegistryError("No station matches. To try the same filters, use: ihrf station list")
        return station_ids
    station_ids = all_station_ids(reader)
    if len(station_ids) == 0:
        raise RegistryError("The registry has no stations. Add some with: ihrf station import")
    return station_ids


def observations_by_station(reader: Reader, observations: Sequence[int], station_ids: Ids) -> dict[int, int]:
    """Return the observations that the user named, by station id. Each must be of a different one of the stations."""
    by_station: dict[int, int] = {}
    for number in observations:
        station_id = int(require_live_observation(reader, number)["station_id"][0])
        if station_id not in station_ids:
            raise RegistryError(f"Gravity observation {number} belongs to none of the stations named.")
        first_named = by_station.setdefault(station_id, number)
        if first_named != number:
            raise RegistryError(f"Gravity observations {first_named} and {number} are of one station: name one.")
    return by_station


class NewRun:
    """Holds a run that is under way. It is recorded with its first result, so a run without one leaves no trace."""

    def __init__(self, writer: Writer, model: Model, options: RunOptions, scope: Scope) -> None:
        self.writer = writer
        self.model = model
        self.options = options
        self.scope = scope
        self.id = 0
        """The id is 0 until the run is recorded."""
        self.computed = 0
        """This counts the results that have been stored."""
        self.skipped: Counter[str] = Counter()
        """This counts the skipped stations by their reason."""
        self._skipped_examples: defaultdict[str, list[int]] = defaultdict(list)
        self._unstored_skips: list[Columns] = []
        self._flag_counts: Counter[str | None] = Counter()
        self._frames: set[str | None] = set()
        self._with_withdrawn_terrain: dict[Model, list[int]] = {}

    def compute(self, station_ids: Ids, chosen_gravity: Mapping[int, int], *, record_skips: bool = True) -> Columns:
        """Compute and store these stations, and return the ``id`` and the ``station_id`` of the new results.

        ``chosen_gravity`` is as in :func:`evaluate_stations`. Without ``record_skips``, a station that cannot be
        computed is neither counted nor stored as skipped.
        """
        no_ids = np.empty(0, dtype=np.int64)
        new_results: list[Columns] = [{"id": no_ids, "station_id": no_ids}]
        warn_of_long_work(self.model, len(station_ids))
        with progress.task(f"Computing with {self.model.name}", len(station_ids)) as done:
            for chunk in bulk.chunks(station_ids):
                evaluation = evaluate_stations(self.writer, self.model, self.options, chunk, chosen_gravity)
                if record_skips:
                    self._count_skips(evaluation.skips)
                    self._unstored_skips.append(evaluation.skips)
                if len(evaluation.results["station_id"]) > 0:
                    new_results.append(self._store_results(evaluation))
                if self.id:  # A skip refers to its run, so it has to wait until the run is recorded.
                    self._store_skips()
                done(len(chunk))
        return join_rows(new_results)

    def skip_summary(self) -> list[str]:
        """Return one line for each reason to skip, with the first few stations. The commonest reason comes first."""
        lines = []
        for reason, count in self.skipped.most_common():
            examples = np.array(self._skipped_examples[reason][:NAMES_SHOWN])
            codes = station_codes(self.writer, examples).tolist()
            lines.append(f"  {count:,} skipped, {SKIP_TEXT[reason]}: {abbreviate_list(codes, count)}")
        return lines

    def report(self) -> None:
        """Log what was computed and skipped, and warn of flags, of outdated inputs and of mixed reference frames."""
        summary = f"Run {self.id}: {count_of(self.computed, 'station')} computed with {self.model}."
        log.info("\n".join([summary, *self.skip_summary()]))
        warn_of_flags(self._flag_counts)
        warn_of_omission(self.model, self.options.max_degree)
        warn_of_newer_parts(self.writer, [self.model])
        for terrain, station_ids in self._with_withdrawn_terrain.items():
            log.warning(corrections_in_words(self.writer, terrain, np.array(station_ids)))
        if len(self._frames) > 1:
            frames = ", ".join(sorted(frame or "unstated" for frame in self._frames))
            log.warning(
                f"Run {self.id} mixes reference frames, and positions are not transformed: {frames}."
                " Choose one with --frame."
            )

    def _count_skips(self, skips: Columns) -> None:
        self.skipped.update(skips["reason"].tolist())
        for reason in set(skips["reason"]):
            station_ids = skips["station_id"][skips["reason"] == reason]
            self._skipped_examples[reason] += station_ids[:NAMES_SHOWN].tolist()

    def _store_skips(self) -> None:
        for skips in self._unstored_skips:
            self.writer.append(tables.skip, len(skips["reason"]), skips | {"run_id": self.id})
        self._unstored_skips.clear()

    def _store_results(self, evaluation: Evaluation) -> Columns:
        """Store the results, after the run itself if they are its first. Return their ``id`` and ``station_id``."""
        if not self.id:
            self.id = self.writer.add(
                tables.run,
                kind=RunKind.POTENTIAL.value,
                scope=self.scope.value,
                model_id=self.model.id,
                **self.options.as_columns(),
            )
        station_ids = evaluation.results["station_id"]
        versions = _last_versions(self.writer, station_ids) + 1
        rows = evaluation.results | {"run_id": self.id, "version": versions}
        result_ids = self.writer.append(tables.result, len(station_ids), rows)
        self.computed += len(station_ids)
        self._flag_counts.update(evaluation.results["flags"].tolist())
        self._frames |= evaluation.frames
        gravity_ids = evaluation.results["gravity_id"]
        for terrain in withdrawn_terrain_models(self.writer):
            if corrected := station_ids[is_corrected_with(self.writer, terrain, gravity_ids)].tolist():
                self._with_withdrawn_terrain.setdefault(terrain, []).extend(corrected)
        return {"id": result_ids, "station_id": station_ids}


def _last_versions(reader: Reader, station_ids: Ids) -> Ids:
    """Return the version of each station's newest result, or 0 if it has none."""
    result = tables.result
    query = (
        select(result.c.station_id, func.max(result.c.version).label("version"))
        .where(reader.among(result.c.station_id, station_ids))
        .group_by(result.c.station_id)
    )
    return align_rows(reader.fetch(query), "station_id", station_ids)["version"]
