"""Finds what is doubtful in the results of a release. All these findings are warnings."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from registry.db import bulk
from registry.db.ledger import Reader
from registry.geodesy.arrays import Labels, is_unset
from registry.geodesy.field.omission import expected_omission
from registry.records.columns import Columns, Ids, has_name, join_rows, last_of_each, object_column, take_rows
from registry.records.findings import FindingKind
from registry.services.computing.outdated_terrain import is_corrected_with, withdrawn_terrain_models
from registry.services.computing.run_options import standing_runs
from registry.services.models.catalogue import catalogue_of
from registry.services.models.parts import newer_parts_among
from registry.services.publishing.candidates import all_standing_results
from registry.services.publishing.choosing import Choice
from registry.services.publishing.findings import WHOLE_RELEASE, FindingGroup
from registry.services.publishing.releases import newest_release
from registry.services.results.later_flags import later_flags
from registry.services.results.selection import ResultSelection, select_results
from registry.services.results.staleness import results_with_staleness
from registry.services.stations.lookup import in_code_order, station_codes
from registry.services.stations.published import published_columns
from registry.terms import FLAG_TEXT, Flag, ReleaseBasis, Severity

_COVERAGE_FACTOR = 2.0
"""A change is large if it is more than this many times the sigma of the difference, which has a chance of 5%."""

_LIMIT_WITHOUT_SIGMA = 0.1
"""Where no sigma is known, a change of more than this is large, in m²/s². It is 1 cm, the aim of the IHRF."""

_MOST_VALUES_NAMED = 6
_MOST_STATIONS_NAMED = 3


def doubts_about(reader: Reader, choice: Choice) -> Iterator[FindingGroup]:
    """Yield every warning about the chosen results."""
    results = choice.results
    epochs = object_column([None if np.isnan(epoch) else f"{epoch:.8g}" for epoch in results["epoch"].tolist()])
    yield from _mixture(reader, FindingKind.MIXED_FRAMES, results["frame"], results["station_id"])
    yield from _mixture(reader, FindingKind.MIXED_EPOCHS, epochs, results["station_id"])
    yield from _mixture(reader, FindingKind.MIXED_METHODS, results["method"], results["station_id"])
    if choice.basis is ReleaseBasis.MODELS and choice.policy is None:
        yield from _likely_trials(reader, results)
    if choice.policy is not None:
        without_country = choice.policy.stations_that_need_a_country(reader, results["station_id"])
        yield from _warning(FindingKind.NO_COUNTRY, without_country)
    yield from _large_changes(reader, results)
    yield from _missing_stations(reader, results)
    yield from _global_models(reader, results)
    yield from _warning(FindingKind.UNKNOWN_SIGMA, results["station_id"][np.isnan(results["sigma"])])
    yield from _flags(reader, results)
    yield from _outdated_parts(reader, results)


def _outdated_parts(reader: Reader, results: Columns) -> Iterator[FindingGroup]:
    """Warn of combined models that lack newer parts, and of terrain corrections from a withdrawn terrain model."""
    models = catalogue_of(reader).models
    for newer in newer_parts_among(reader, [models[model_id] for model_id in np.unique(results["model_id"]).tolist()]):
        station_ids = results["station_id"][results["model_id"] == newer.model.id]
        name = f"{newer.model.name}@{newer.model.version}"
        yield from _warning(FindingKind.NEWER_PARTS, station_ids, model=name, parts=newer.parts, command=newer.command)
    for terrain in withdrawn_terrain_models(reader):
        station_ids = results["station_id"][is_corrected_with(reader, terrain, results["gravity_id"])]
        yield from _warning(FindingKind.WITHDRAWN_TERRAIN, station_ids, model=f"{terrain.name}@{terrain.version}")


def _flags(reader: Reader, results: Columns) -> Iterator[FindingGroup]:
    found_later = later_flags(reader, results["id"], results["run_id"])
    for flag, meaning in FLAG_TEXT.items():
        if flag != Flag.GLOBAL_MODEL_ALONE:  # That has a finding of its own, which gives the size.
            is_flagged = has_name(results["flags"], flag) | has_name(found_later, flag)
            yield from _warning(FindingKind.FLAG, results["station_id"][is_flagged], flag=str(flag), meaning=meaning)


def _warning(kind: FindingKind, station_ids: Ids, **details: str) -> Iterator[FindingGroup]:
    if len(station_ids) > 0:
        yield FindingGroup(kind, Severity.WARNING, station_ids, details)


def _mixture(reader: Reader, kind: FindingKind, values: Labels, station_ids: Ids) -> Iterator[FindingGroup]:
    """Warn if the values are not all the same. Each is named with its first stations, and a missing one as ``?``."""
    counts = Counter(values.tolist())
    if len(counts) < 2:
        return
    named = []
    for value, count in counts.most_common(_MOST_VALUES_NAMED):
        ids = station_ids[is_unset(values) if value is None else values == value]
        codes = station_codes(reader, in_code_order(reader, ids)[:_MOST_STATIONS_NAMED]).tolist()
        if count > len(codes):
            codes.append(f"+{count - len(codes)}")
        named.append(f"{value or '?'} ({', '.join(codes)})")
    if len(counts) > len(named):
        named.append(f"+{len(counts) - len(named)}")
    yield from _warning(kind, WHOLE_RELEASE, values=", ".join(named))


def _likely_trials(reader: Reader, results: Columns) -> Iterator[FindingGroup]:
    """Warn of a result that has displaced one of the same model which had other options and is not stale."""
    runs = standing_runs(reader)
    for run_id in np.unique(results["run_id"]).tolist():
        run = runs[run_id]
        rivals = [other.id for other in runs.values() if other.model is run.model and other.options != run.options]
        rivals = [rival for rival in rivals if rival < run_id]
        if not rivals:
            continue
        ids = all_standing_results(reader, results["station_id"][results["run_id"] == run_id])
        earlier = results_with_staleness(reader, ids)
        earlier = take_rows(earlier, np.isin(earlier["run_id"], rivals) & is_unset(earlier["stale_because"]))
        earlier = take_rows(earlier, last_of_each(earlier["station_id"]))
        for rival in np.unique(earlier["run_id"]).tolist():
            station_ids = earlier["station_id"][earlier["run_id"] == rival]
            yield from _warning(FindingKind.TRIAL, station_ids, run=str(run_id), earlier=str(rival))


def _large_changes(reader: Reader, results: Columns) -> Iterator[FindingGroup]:
    """Warn where a result is far from its station's published value, with the largest change first."""
    chunks = bulk.at_least_one_chunk(results["station_id"])
    published = join_rows([published_columns(reader, chunk) for chunk in chunks])
    change = results["c_ihrf"] - published["published_c_ihrf"]
    old_sigma, new_sigma = published["published_sigma"], results["sigma"]
    # A sigma that is unknown on one side is taken to be that of the other side.
    old_sigma = np.where(np.isnan(old_sigma), new_sigma, old_sigma)
    new_sigma = np.where(np.isnan(new_sigma), old_sigma, new_sigma)
    sigma = np.hypot(old_sigma, new_sigma)
    limit = np.where(np.isnan(sigma), _LIMIT_WITHOUT_SIGMA, _COVERAGE_FACTOR * sigma)
    rows = np.flatnonzero(np.abs(change) > limit)
    for row in rows[np.argsort(-np.abs(change[rows]), kind="stable")].tolist():
        yield from _warning(
            FindingKind.LARGE_CHANGE,
            results["station_id"][row : row + 1],
            change=f"{change[row]:+.2f}",
            release=published["published_release"][row],
            limit=f"{limit[row]:.2f}",
        )


def _missing_stations(reader: Reader, results: Columns) -> Iterator[FindingGroup]:
    last = newest_release(reader)
    if last is not None:
        held = select_results(reader, ResultSelection(release=last.release))["station_id"]
        yield from _warning(FindingKind.MISSING, np.setdiff1d(held, results["station_id"]), release=last.release)


def _global_models(reader: Reader, results: Columns) -> Iterator[FindingGroup]:
    for model_id in np.unique(results["model_id"]).tolist():
        model = catalogue_of(reader).models[model_id]
        if not model.is_global:
            continue
        of_model = results["model_id"] == model_id
        for degree in np.unique(results["degree"][of_model]).tolist():
            yield from _warning(
                FindingKind.GLOBAL_MODEL,
                results["station_id"][of_model & (results["degree"] == degree)],
                model=model.name,
                degree=str(degree),
                omission=f"{expected_omission(degree):.2f}",
            )
