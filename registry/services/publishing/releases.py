"""Creates and lists releases. A release is a named, frozen choice of one result for each station."""

import json
from collections.abc import Iterator, Sequence

import numpy as np
from sqlalchemy import func, select

from registry.db import bulk, tables
from registry.db.ledger import Reader, Writer
from registry.db.publishing_tables import release_finding
from registry.errors import RegistryError
from registry.formats.text.cleaning import clean_text
from registry.geodesy.arrays import is_unset
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, Ids, object_column, take_rows
from registry.records.findings import Finding
from registry.records.publishing import Release
from registry.services.computing.run_options import station_runs
from registry.services.computing.stored_runs import run_number
from registry.services.models.catalogue import catalogue_of
from registry.services.results.selection import ResultSelection, lines_in_use, require_release, select_results
from registry.services.results.staleness import results_with_staleness
from registry.services.sources import provenance_columns
from registry.services.stations.lookup import retired_stations, station_codes
from registry.services.stations.search import StationFilter, search_stations
from registry.services.withdrawals import withdrawal_columns, withdrawals_of
from registry.terms import StalePolicy

log = get_logger(__name__)

_LONGEST_NAME = 100


def create_release(
    writer: Writer, name: str, preference: Sequence[str], wanted: StationFilter, stale: StalePolicy
) -> str:
    """Store a release of the wanted stations, and return its name as it is stored.

    Each station that is not retired gets its current result from the first model in ``preference`` that has one.
    The preference may be empty if only one line of models has results. A station that was named must get a result.
    """
    name = _checked_name(writer, name)
    if not preference:
        preference = _names_on_only_line(writer)
    stations_left = search_stations(writer, wanted)[0]
    stations_left = np.setdiff1d(stations_left, retired_stations(writer, stations_left))

    ids_from_each_model: list[Ids] = []
    for model_name in preference:
        results = _results_to_release(writer, model_name, stations_left, stale)
        ids_from_each_model.append(results["id"])
        stations_left = np.setdiff1d(stations_left, results["station_id"])
    result_ids = np.sort(np.concatenate(ids_from_each_model))
    if len(result_ids) == 0:
        raise RegistryError("No result qualifies for this release.")
    if wanted.codes and len(stations_left) > 0:
        codes = station_codes(writer, stations_left).tolist()
        raise RegistryError(f"No result qualifies for {abbreviate_list(codes)}.")

    model_names = [_stored_spelling(writer, model_name) for model_name in preference]
    _store_release(writer, name, model_names, result_ids)
    shares = [
        f"{count_of(len(ids), 'station')} from {model_name}"
        for model_name, ids in zip(model_names, ids_from_each_model, strict=True)
    ]
    log.info(f"{'; '.join(shares)}.")
    return name


def _checked_name(reader: Reader, typed: str) -> str:
    name = clean_text(typed)
    if not name or run_number(name) is not None or len(name) > _LONGEST_NAME:
        raise RegistryError(
            f"A release's name has 1 to {_LONGEST_NAME} characters, and not digits only, which would be a run."
        )
    if any(existing.release.casefold() == name.casefold() for existing in list_releases(reader)):
        raise RegistryError(f"There is already a release {name!r}, and a release never changes. Choose another name.")
    return name


def _names_on_only_line(reader: Reader) -> list[str]:
    """Return the names of the models that have results, newest first. They must all be on one line of models."""
    runs = station_runs(reader)
    lines = lines_in_use(reader, runs)
    if not lines:
        raise RegistryError("There are no results to release. Compute some with: ihrf compute")
    if len(lines) > 1:
        example = " ".join(f"--model {model.name}" for model in lines)
        raise RegistryError(f"Several models have results. State the order of preference, such as: {example}")
    newest_first = sorted(runs.values(), key=lambda run: run.model.id, reverse=True)
    return list(dict.fromkeys(run.model.name for run in newest_first))


def _results_to_release(reader: Reader, model_name: str, station_ids: Ids, policy: StalePolicy) -> Columns:
    """Return one model's current results at these stations. The policy says what becomes of the stale ones."""
    current = select_results(reader, ResultSelection(model=model_name))
    if len(current["id"]) == 0:
        raise RegistryError(f"{model_name} has no results. Compute them with: ihrf compute --model {model_name}")
    results = results_with_staleness(reader, current["id"][np.isin(current["station_id"], station_ids)])
    is_stale = ~is_unset(results["stale_because"])
    stale_count = int(is_stale.sum())
    if stale_count == 0:
        return results

    examples = station_codes(reader, results["station_id"][is_stale][:NAMES_SHOWN]).tolist()
    finding = f"{model_name} has {count_of(stale_count, 'stale result')} ({abbreviate_list(examples, stale_count)})"
    if policy is StalePolicy.REFUSE:
        raise RegistryError(f"{finding}. Run ihrf recompute first, or add --stale skip or --stale include.")
    if policy is StalePolicy.SKIP:
        log.warning(f"{finding}, left out.")
        return take_rows(results, ~is_stale)
    log.warning(f"{finding}, released all the same.")
    return results


def _stored_spelling(reader: Reader, typed: str) -> str:
    """Return a model's name in its stored letter case. A version that the user added, as in ``NAME@2``, is kept."""
    _, at_sign, version = typed.partition("@")
    return f"{catalogue_of(reader).named(typed).name}{at_sign}{version}"


def _store_release(writer: Writer, name: str, model_names: list[str], result_ids: Ids) -> None:
    release_id = writer.add(tables.release, name=name, preference=json.dumps(model_names, ensure_ascii=False))
    for chunk in bulk.chunks(result_ids):
        results = writer.by_id(tables.result, chunk, "station_id", "version")
        members = {"release_id": release_id, "station_id": results["station_id"], "version": results["version"]}
        writer.append(tables.release_result, len(chunk), members)


def list_releases(reader: Reader, name: str | None = None) -> Iterator[Release]:
    """Return all releases, oldest first, or only the one with that name.

    A release's digest is that of the chain at its entry. So it covers the results, their inputs and all before them.
    """
    release, member, seal = tables.release, tables.release_result, tables.seal
    station_count = select(func.count()).where(member.c.release_id == release.c.id).scalar_subquery()
    finding_count = select(func.count()).where(release_finding.c.release_id == release.c.id).scalar_subquery()
    query = (
        select(
            release.c.id,
            release.c.basis,
            finding_count.label("findings"),
            release.c.name.label("release"),
            release.c.preference,
            release.c.entry_id,
            station_count.label("stations"),
            seal.c.chain_digest.label("digest"),
        )
        .join(seal, seal.c.id == release.c.entry_id)
        .where(reader.known(release))
        .order_by(release.c.id)
    )
    if name is not None:
        query = query.where(release.c.id == require_release(reader, name))
    releases = reader.fetch(query)
    models = object_column([" > ".join(json.loads(preference)) for preference in releases["preference"]])
    findings = object_column(releases["findings"].tolist())  # In a column of integers, 0 would mean unknown.
    findings[is_unset(releases["basis"])] = None
    releases |= provenance_columns(reader, releases) | withdrawal_columns(
        withdrawals_of(reader).releases, releases["id"]
    )
    return Release.from_columns(releases | {"models": models, "findings": findings})


def stored_findings(reader: Reader, name: str) -> Iterator[Finding]:
    """Return what the check found when a release was created, errors first."""
    finding = release_finding
    query = select(finding.c.station_id, finding.c.severity, finding.c.kind, finding.c.problem, finding.c.details)
    rows = reader.fetch(query.where(finding.c.release_id == require_release(reader, name)).order_by(finding.c.id))
    return Finding.from_columns(rows | {"station": station_codes(reader, rows["station_id"])})


def release_before(reader: Reader, name: str) -> Release | None:
    """Return the newest release that was in force when this one was created, or None if there was none."""
    release_id = require_release(reader, name)
    entry_id = reader.scalar(select(tables.release.c.entry_id).where(tables.release.c.id == release_id))
    return newest_release(reader.as_after_entry(entry_id - 1))


def newest_release(reader: Reader) -> Release | None:
    """Return the newest release in force, or None if there is none."""
    in_force = [release for release in list_releases(reader) if not release.withdrawn]
    return in_force[-1] if in_force else None
