"""Reads a few of one station's results, at a cost that does not grow with the number of its versions.

A station's versions are numbered from 1 with no gap, so a page of them is a range of numbers. All of this reads the
registry as it is now, and not as it stood at an earlier time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import ColumnElement, func, select

from registry.db import tables
from registry.db.ledger import Reader
from registry.records.columns import rows_of
from registry.records.phrases import Series
from registry.records.results import Result, ResultVersion
from registry.records.trails import TrailStep
from registry.services.computing.run_options import station_runs
from registry.services.computing.trail_steps import step_records
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.results.listing import result_records
from registry.services.results.source_wording import source_phrases
from registry.services.withdrawals import withdrawals_of
from registry.terms import Standing


def count_versions(reader: Reader, station_id: int) -> int:
    """Return how many results a station has had, which is also the version of its newest."""
    result = tables.result
    return int(reader.scalar(select(func.max(result.c.version)).where(result.c.station_id == station_id)) or 0)


def newest_version_in_force(reader: Reader, station_id: int) -> int | None:
    """Return the version of the station's newest result whose run is not withdrawn, if it has one."""
    result = tables.result
    query = select(result.c.version).where(result.c.station_id == station_id, _is_not_withdrawn(reader))
    version: int | None = reader.scalar(query.order_by(result.c.version.desc()).limit(1))
    return version


def _is_not_withdrawn(reader: Reader) -> ColumnElement[bool]:
    return ~reader.among(tables.result.c.run_id, list(withdrawals_of(reader).runs))


def results_by_version(reader: Reader, station_id: int, versions: Sequence[int]) -> dict[int, Result]:
    """Return these versions of a station's result under their numbers. One that does not exist is left out."""
    result = tables.result
    query = select(result.c.id).where(result.c.station_id == station_id, reader.among(result.c.version, versions))
    ids = reader.fetch(query.order_by(result.c.version))["id"]
    return {record.version: record for record in result_records(reader, ids)}


def with_changes(
    reader: Reader, station_id: int, results: Sequence[Result], published_version: int | None
) -> list[ResultVersion]:
    """Return consecutive versions, the oldest first, with the changes that ``result history`` gives them."""
    catalogue = catalogue_of(reader)
    model_by_name = {(model.name, model.version): model for model in catalogue.models.values()}
    last_c_by_line: dict[Model, float | None] = {}
    versions = []
    for result in results:
        line = catalogue.head(model_by_name[result.model, result.model_version])
        if line not in last_c_by_line:
            last_c_by_line[line] = _last_c_before(reader, station_id, results[0].version, line, published_version)
        last_c = last_c_by_line[line]
        versions.append(ResultVersion(**vars(result), delta_c=None if last_c is None else result.c_ihrf - last_c))
        if result.standing != Standing.WITHDRAWN:
            last_c_by_line[line] = result.c_ihrf
    return versions


def _last_c_before(
    reader: Reader, station_id: int, version: int, line: Model, published_version: int | None
) -> float | None:
    """Return C of the last result on a line of models before a version. A published one is never a withdrawn one."""
    if version == 1:
        return None
    catalogue, result, run = catalogue_of(reader), tables.result, tables.run
    model_ids = [model.id for model in catalogue.models.values() if catalogue.head(model) is line]
    model_of_result = select(run.c.model_id).where(run.c.id == result.c.run_id).scalar_subquery()
    query = select(result.c.c_ihrf).where(
        result.c.station_id == station_id,
        result.c.version < version,
        model_of_result.in_(model_ids),
        _is_not_withdrawn(reader) | (result.c.version == (published_version or 0)),
    )
    c_ihrf: float | None = reader.scalar(query.order_by(result.c.version.desc()).limit(1))
    return c_ihrf


@dataclass(frozen=True)
class TrailWithSources:
    """Holds the steps of a stored result, its model, and the sources of its inputs in a form that can be translated."""

    steps: list[TrailStep]
    model: Model
    sources: dict[str, Series]


def trail_with_sources(reader: Reader, result: Result) -> TrailWithSources:
    """Return the stored trail of a result. Nothing is computed again."""
    stored = reader.by_id(tables.result, np.array([result.result]))
    run = station_runs(reader, stored["run_id"])[result.run]
    steps = step_records(run.model.kind, run.model.conventions.tide_system, run.model.kernel, next(rows_of(stored)))
    return TrailWithSources(steps, run.model, source_phrases(reader, run.model, run.options, stored))
