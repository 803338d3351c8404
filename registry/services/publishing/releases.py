"""Lists releases. A release is a named, frozen choice of one result for each station."""

import json
from collections.abc import Iterator

from sqlalchemy import func, select

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.publishing_tables import release_finding
from registry.geodesy.arrays import is_unset
from registry.records.columns import object_column
from registry.records.publishing import Release
from registry.services.results.selection import require_release
from registry.services.sources import provenance_columns
from registry.services.withdrawals import withdrawal_columns, withdrawals_of
from registry.terms import ReleaseBasis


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
    models = object_column(list(map(_models_in_words, releases["preference"], releases["basis"])))
    findings = object_column(releases["findings"].tolist())  # In a column of integers, 0 would mean unknown.
    findings[is_unset(releases["basis"])] = None
    releases |= provenance_columns(reader, releases) | withdrawal_columns(
        withdrawals_of(reader).releases, releases["id"]
    )
    return Release.from_columns(releases | {"models": models, "findings": findings})


def _models_in_words(preference: str, basis: str | None) -> str:
    """Return the names of a release's models. They have ``>`` between them only if they were an order of preference."""
    separator = " > " if basis in (None, ReleaseBasis.MODELS) else ", "
    return separator.join(json.loads(preference))


def release_before(reader: Reader, name: str) -> Release | None:
    """Return the newest release that was in force when this one was created, or None if there was none."""
    release_id = require_release(reader, name)
    entry_id = reader.scalar(select(tables.release.c.entry_id).where(tables.release.c.id == release_id))
    return newest_release(reader.as_after_entry(entry_id - 1))


def newest_release(reader: Reader) -> Release | None:
    """Return the newest release in force, or None if there is none."""
    in_force = [release for release in list_releases(reader) if not release.withdrawn]
    return in_force[-1] if in_force else None
