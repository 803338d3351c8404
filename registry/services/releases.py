"""Releases: a named, frozen choice of one result for each station."""

import json
import logging
from collections.abc import Iterator, Sequence

import numpy as np
from sqlalchemy import func, select

from registry.db import bulk, tables
from registry.db.bulk import Columns
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.text.cleaning import clean_text
from registry.geodesy.arrays import unset
from registry.services import computation, results, stations
from registry.services.models import Catalogue
from registry.services.results import Selection
from registry.services.session import Record, as_records, counted, provenance, some
from registry.terms import StalePolicy

log = logging.getLogger(__name__)

release, member = tables.release, tables.release_result


def create(writer: Writer, name: str, preference: Sequence[str], wanted: stations.Filter, stale: StalePolicy) -> str:
    """Each station that is not retired gets its current result from the first model in ``preference`` that has one."""
    name = clean_text(name) or ""
    if not name or name.isdecimal() or len(name) > 100:
        raise RegistryError("A release's name has 1 to 100 characters, and not digits only, which would be a run.")
    if any(record["release"].casefold() == name.casefold() for record in listing(writer)):
        raise RegistryError(f"There is already a release {name!r}, and a release never changes. Choose another name.")
    catalogue = Catalogue(writer)
    preference = preference or _only_line(catalogue)
    open_ids = stations.matching(writer, wanted)[0]
    open_ids = np.setdiff1d(open_ids, stations.retired(writer, open_ids))

    taken: list[Columns] = []
    for model in preference:
        offered = results.chosen(catalogue, Selection(model=model))
        if not len(offered["id"]):
            raise RegistryError(f"{model} has no results. Compute them with: ihrf compute --model {model}")
        rows = results.stale_causes(catalogue, offered["id"][np.isin(offered["station_id"], open_ids)])
        taken.append(_apply_policy(writer, rows, model, stale))
        open_ids = np.setdiff1d(open_ids, taken[-1]["station_id"])
    ids = np.sort(np.concatenate([rows["id"] for rows in taken]))
    if not len(ids):
        raise RegistryError("No result qualifies for this release.")
    if wanted.codes and len(open_ids):
        raise RegistryError(f"No result qualifies for {some(stations.codes_of(writer, open_ids).tolist())}.")

    spelled = [catalogue.named(model).name + "".join(model.partition("@")[1:]) for model in preference]
    release_id = writer.add(release, name=name, preference=json.dumps(spelled, ensure_ascii=False))
    for part in bulk.chunks(ids):
        keys = writer.by_id(tables.result, part, "station_id", "version")
        writer.append(member, len(part), {"release_id": release_id, **{k: keys[k] for k in ("station_id", "version")}})
    log.info(
        "; ".join(f"{counted(len(r['id']), 'station')} from {m}" for m, r in zip(spelled, taken, strict=True)) + "."
    )
    return name


def _only_line(catalogue: Catalogue) -> list[str]:
    """The names on the one line of models that has results, newest first."""
    runs = computation.runs_by_id(catalogue)
    lines = results.lines_in_use(catalogue, runs)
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
    codes = some(stations.codes_of(reader, rows["station_id"][is_stale][:8]).tolist(), count)
    what = f"{model} has {counted(count, 'stale result')} ({codes})"
    if policy is StalePolicy.REFUSE:
        raise RegistryError(f"{what}. Run ihrf recompute first, or add --stale skip or --stale include.")
    log.warning(f"{what}, {'left out' if policy is StalePolicy.SKIP else 'released all the same'}.")
    return bulk.take(rows, ~is_stale) if policy is StalePolicy.SKIP else rows


def listing(reader: Reader, name: str | None = None) -> Iterator[Record]:
    """A release's digest is the chain's at its entry: it covers its results, their inputs and all before them."""
    size = select(func.count()).where(member.c.release_id == release.c.id).scalar_subquery().label("stations")
    query = select(release.c.name, release.c.preference, release.c.entry_id, size, tables.seal.c.chain_digest)
    query = query.join(tables.seal, tables.seal.c.id == release.c.entry_id).where(reader.known(release))
    if name is not None:
        query = query.where(release.c.id == results.release_id(reader, name))
    rows = reader.fetch(query.order_by(release.c.id))
    for row in as_records(rows | provenance(reader, rows)):
        yield {
            "release": row["name"],
            "stations": row["stations"],
            "models": " > ".join(json.loads(row["preference"])),
            "digest": row["chain_digest"],
            **{key: row[key] for key in ("recorded_at", "recorded_by", "note")},
        }
