"""Holds the findings of a check in groups, and turns them into records, messages and stored rows.

A release can have a million stations with the same finding, so a group has one sentence for many stations.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from sqlalchemy import select

from registry.db import bulk
from registry.db.ledger import Reader, Writer
from registry.db.publishing_tables import release_finding
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of
from registry.records.columns import Ids
from registry.records.findings import FINDING_TEXT, Finding, FindingKind
from registry.services.results.selection import require_release
from registry.services.stations.lookup import in_code_order, station_codes
from registry.terms import Severity

WHOLE_RELEASE: Ids = np.zeros(1, dtype=np.int64)
"""A finding that is about no single station has this in place of the ids of stations."""


@dataclass(frozen=True)
class FindingGroup:
    """Holds one finding, and all the stations for which it is the same."""

    kind: FindingKind
    severity: Severity
    station_ids: Ids
    details: dict[str, str] = field(default_factory=dict)
    """These values stand in the kind's sentence."""

    @property
    def problem(self) -> str:
        """Return the finding as an English sentence."""
        return FINDING_TEXT[self.kind] % self.details

    def fields(self) -> dict[str, str]:
        """Return the values that its records and its stored rows share."""
        details = json.dumps(self.details, ensure_ascii=False, sort_keys=True)
        return {"kind": self.kind.value, "severity": self.severity.value, "problem": self.problem, "details": details}

    def ids_in_order(self, reader: Reader) -> Ids:
        """Return the ids of its stations in order of code."""
        return self.station_ids if len(self.station_ids) == 1 else in_code_order(reader, self.station_ids)


def finding_records(reader: Reader, groups: Sequence[FindingGroup]) -> Iterator[Finding]:
    """Yield a record for each station of each group."""
    codes_of_first = station_codes(reader, np.array([group.station_ids[0] for group in groups], dtype=np.int64))
    for group, code in zip(groups, codes_of_first, strict=True):
        if len(group.station_ids) == 1:  # There can be very many such groups, so they ask the database nothing.
            yield Finding(station=code, **group.fields())
            continue
        for ids in bulk.chunks(group.ids_in_order(reader)):
            yield from Finding.from_columns({**group.fields(), "station": station_codes(reader, ids)})


def findings_in_words(reader: Reader, groups: Sequence[FindingGroup]) -> list[str]:
    """Return one line for each group, after the first few of its stations. Only a few groups of each kind are shown."""
    lines = []
    for kind in dict.fromkeys(group.kind for group in groups):
        of_kind = [group for group in groups if group.kind is kind]
        most_shown = len(of_kind) if kind is FindingKind.FLAG else NAMES_SHOWN
        for group in of_kind[:most_shown]:
            ids = group.ids_in_order(reader)
            codes = [code for code in station_codes(reader, ids[:NAMES_SHOWN]) if code]
            lines.append(f"{abbreviate_list(codes, len(ids))}: {group.problem}" if codes else group.problem)
        if hidden := sum(len(group.station_ids) for group in of_kind[most_shown:]):
            lines.append(f"A finding of this kind is also at {count_of(hidden, 'other station')}.")
    return lines


def count_findings(groups: Sequence[FindingGroup], severity: Severity) -> int:
    """Return how many findings of that severity the groups hold."""
    return sum(len(group.station_ids) for group in groups if group.severity is severity)


def store_findings(writer: Writer, release_id: int, groups: Sequence[FindingGroup]) -> None:
    """Store the findings with their release."""
    if not groups:
        return
    station_ids = np.concatenate([group.ids_in_order(writer) for group in groups])
    group_of_row = np.repeat(np.arange(len(groups)), [len(group.station_ids) for group in groups])
    fields = [group.fields() for group in groups]
    columns = {key: np.array([each[key] for each in fields], dtype=object)[group_of_row] for key in fields[0]}
    writer.append(release_finding, len(station_ids), {**columns, "release_id": release_id, "station_id": station_ids})


def stored_findings(reader: Reader, name: str) -> Iterator[Finding]:
    """Return what the check found when a release was created, in the order in which it was found."""
    finding = release_finding
    query = select(finding.c.station_id, finding.c.severity, finding.c.kind, finding.c.problem, finding.c.details)
    rows = reader.fetch(query.where(finding.c.release_id == require_release(reader, name)).order_by(finding.c.id))
    return Finding.from_columns(rows | {"station": station_codes(reader, rows["station_id"])})
