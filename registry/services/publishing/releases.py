"""Releases: a named, frozen choice of one result for each station."""

import json
from collections.abc import Iterator, Sequence

import numpy as np
from sqlalchemy import func, select

from registry.db import bulk, tables
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.text.cleaning import clean_text
from registry.geodesy.arrays import unset
from registry.messages import abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, object_column, take_rows
from registry.records.publishing import Release
from registry.services.computing.run_options import station_runs
from registry.services.models.catalogue import catalogue_of
from registry.services.results.selection import ResultSelection, lines_in_use, require_release, select_results
from registry.services.results.staleness import results_with_staleness
from registry.services.sources import provenance_columns
from registry.services.stations.lookup import retired_stations, station_codes
from registry.services.stations.search import StationFilter, search_stations
from registry.terms import StalePolicy

log = get_logger(__name__)

release, member = tables.release, tables.release_result


def create_release(
    writer: Writer, name: str, preference: Sequence[str], wanted: StationFilter, stale: StalePolicy
) -> str:
    """Each station that is not retired gets its current result from the first model in ``preference`` that has one."""
    name = clean_text(name) or ""
    if not name or name.isdecimal() or len(name) > 100:
        raise RegistryError("A release's name has 1 to 100 characters, and not digits only, which would be a run.")
    if any(record.release.casefold() == name.casefold() for record in list_releases(writer)):
        raise RegistryError(f"There is already a release {name!r}, and a release never changes. Choose another name.")
    preference = preference or _only_line(writer)
    open_ids = search_stations(writer, wanted)[0]
    open_ids = np.setdiff1d(open_ids, retired_stations(writer, open_ids))

    taken: list[Columns] = []
    for model in preference:
        offered = select_results(writer, ResultSelection(model=model))
        if not len(offered["id"]):
            raise RegistryError(f"{model} has no results. Compute them with: ihrf compute --model {model}")
        rows = results_with_staleness(writer, offered["id"][np.isin(offered["station_id"], open_ids)])
        taken.append(_apply_policy(writer, rows, model, stale))
        open_ids = np.setdiff1d(open_ids, taken[-1]["station_id"])
    ids = np.sort(np.concatenate([rows["id"] for rows in taken]))
    if not len(ids):
        raise RegistryError("No result qualifies for this release.")
    if wanted.codes and len(open_ids):
        raise RegistryError(f"No result qualifies for {abbreviate_list(station_codes(writer, open_ids).tolist())}.")

    spelled = [catalogue_of(writer).named(model).name + "".join(model.partition("@")[1:]) for model in preference]
    release_id = writer.add(release, name=name, preference=json.dumps(spelled, ensure_ascii=False))
    for part in bulk.chunks(ids):
        keys = writer.by_id(tables.result, part, "station_id", "version")
        writer.append(member, len(part), {"release_id": release_id, **{k: keys[k] for k in ("station_id", "version")}})
    log.info(
        "; ".join(f"{count_of(len(r['id']), 'station')} from {m}" for m, r in zip(spelled, taken, strict=True)) + "."
    )
    return name


def _only_line(reader: Reader) -> list[str]:
    """The names on the one line of models that has results, newest first."""
    runs = station_runs(reader)
    lines = lines_in_use(reader, runs)
    if not lines:
        raise RegistryError("There are no results to release. Compute some with: ihrf compute")
    if len(lines) > 1:
        example = " ".join(f"--model {model.name}" for model in lines)
        raise RegistryError(f"Several models have results. State the order of preference, such as: {example}")
    return list(dict.fromkeys(run.model.name for run in sorted(runs.values(), key=lambda run: -run.model.id)))


def _apply_policy(reader: Reader, rows: Columns, model: str, policy: StalePolicy) -> Columns:
    is_stale = ~unset(rows["stale_because"])
    if not is_stale.any():
        return rows
    count = int(is_stale.sum())
    codes = abbreviate_list(station_codes(reader, rows["station_id"][is_stale][:8]).tolist(), count)
    what = f"{model} has {count_of(count, 'stale result')} ({codes})"
    if policy is StalePolicy.REFUSE:
        raise RegistryError(f"{what}. Run ihrf recompute first, or add --stale skip or --stale include.")
    log.warning(f"{what}, {'left out' if policy is StalePolicy.SKIP else 'released all the same'}.")
    return take_rows(rows, ~is_stale) if policy is StalePolicy.SKIP else rows


def list_releases(reader: Reader, name: str | None = None) -> Iterator[Release]:
    """A release's digest is the chain's at its entry: it covers its results, their inputs and all before them."""
    size = select(func.count()).where(member.c.release_id == release.c.id).scalar_subquery().label("stations")
    query = select(release.c.name, release.c.preference, release.c.entry_id, size, tables.seal.c.chain_digest)
    query = query.join(tables.seal, tables.seal.c.id == release.c.entry_id).where(reader.known(release))
    if name is not None:
        query = query.where(release.c.id == require_release(reader, name))
    rows = reader.fetch(query.order_by(release.c.id))
    models = object_column([" > ".join(json.loads(preference)) for preference in rows["preference"]])
    named = {"release": rows["name"], "models": models, "digest": rows["chain_digest"]}
    return Release.from_columns(rows | provenance_columns(reader, rows) | named)
