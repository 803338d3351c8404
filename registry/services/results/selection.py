"""Selects stored results.

A line of models is a model together with the versions and models that supersede it. A station's current results are
its newest result on each line, apart from those of withdrawn runs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.memory import remembered_columns
from registry.errors import RegistryError
from registry.records.columns import Columns, Ids, align_rows, last_of_each, take_rows
from registry.services.computing.run_options import StationRun
from registry.services.computing.stored_runs import require_station_run
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.stations.lookup import require_stations
from registry.services.withdrawals import withdrawals_of


@dataclass(frozen=True)
class ResultSelection:
    """Says which results are wanted. By default these are the current results of all stations."""

    codes: Sequence[str] = ()
    model: str | None = None
    """This is a model's name for all its versions, or ``NAME@2`` for one of them."""
    run: int | None = None
    release: str | None = None
    all_versions: bool = False
    """This also selects the results that a newer one on the same line has replaced, and the withdrawn ones."""


def select_results(reader: Reader, wanted: ResultSelection) -> Columns:
    """Return the ``id``, ``station_id`` and ``run_id`` of the results, by station code and then by version.

    A station, run, release or model that does not exist is refused.
    """

    def selected() -> Columns:
        return _keep_wanted(reader, _fetch_candidates(reader, wanted), wanted)

    return selected() if wanted.codes else remembered_columns(reader, replace(wanted, codes=()), selected)


def current_among(reader: Reader, versions: Columns) -> Columns:
    """Return the current results among all versions of some stations' results, as :func:`select_results` gave them."""
    return _keep_wanted(reader, versions, ResultSelection())


def _keep_wanted(reader: Reader, results: Columns, wanted: ResultSelection) -> Columns:
    line_ids = _line_ids(reader, results["run_id"], wanted.model)
    kept = np.flatnonzero(line_ids)
    if not wanted.all_versions:
        if wanted.run is None and wanted.release is None:  # A run or a release that is named is shown whole.
            kept = kept[~np.isin(results["run_id"][kept], list(withdrawals_of(reader).runs))]
        # This gives each pair of a station and a line a number of its own. A pair's last row is its newest version.
        pair_numbers = results["station_id"] * (line_ids.max(initial=0) + 1) + line_ids
        kept = np.sort(kept[last_of_each(pair_numbers[kept])])
    return take_rows(results, kept)


def _fetch_candidates(reader: Reader, wanted: ResultSelection) -> Columns:
    """Return all versions of the results of the wanted stations, run and release, whatever their model and time."""
    result, station, member = tables.result, tables.station, tables.release_result
    query = select(result.c.id, result.c.station_id, result.c.run_id).join(station, station.c.id == result.c.station_id)
    if wanted.codes:
        query = query.where(reader.among(result.c.station_id, require_stations(reader, wanted.codes)))
    if wanted.run is not None:
        require_station_run(reader, wanted.run)
        query = query.where(result.c.run_id == wanted.run)
    if wanted.release is not None:
        is_member = (member.c.station_id == result.c.station_id) & (member.c.version == result.c.version)
        query = query.join(member, is_member).where(member.c.release_id == require_release(reader, wanted.release))
    return reader.fetch(query.order_by(station.c.code, result.c.version))


def _line_ids(reader: Reader, run_ids: Ids, model_name: str | None) -> Ids:
    """Return for each run the id of the newest model of its line.

    It is 0 for a run with another model than the one named, and for a run that is later than the reader's horizon.
    """
    catalogue = catalogue_of(reader)
    wanted_models = list(catalogue.models.values()) if model_name is None else catalogue.required(model_name)
    line_by_model_id = np.zeros(max(catalogue.models, default=0) + 1, dtype=np.int64)
    for model in wanted_models:
        line_by_model_id[model.id] = catalogue.head(model).id

    run = tables.run
    known_runs = reader.fetch(
        select(run.c.id, run.c.model_id).where(reader.among(run.c.id, run_ids), reader.known(run))
    )
    model_ids: Ids = align_rows(known_runs, "id", run_ids)["model_id"]
    return line_by_model_id[model_ids]


def require_release(reader: Reader, name: str) -> int:
    """Return the id of the release with that name, in any letter case. An unknown name is refused."""
    release = tables.release
    for row in reader.rows(select(release.c.id, release.c.name).where(reader.known(release))):
        if row.name.casefold() == name.strip().casefold():
            return int(row.id)
    raise RegistryError(f"There is no release {name!r}. See: ihrf release list")


def lines_in_use(reader: Reader, runs: Mapping[int, StationRun]) -> list[Model]:
    """Return the newest model of each line that these runs used, in the order of their first use."""
    catalogue = catalogue_of(reader)
    return list(dict.fromkeys(catalogue.head(run.model) for run in runs.values()))
