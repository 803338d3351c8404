"""Reads the stored findings of a release for people: in groups that say the same, or one page at a time."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import func, select

from registry.db.ledger import Reader
from registry.db.publishing_tables import release_finding
from registry.records.findings import Finding
from registry.services.results.selection import require_release
from registry.services.stations.lookup import station_codes


@dataclass(frozen=True)
class AlikeFindings:
    """Holds the findings of a release that have the same sentence, and differ only in their station."""

    finding: Finding
    """This is the first of them."""
    count: int
    stations: list[str]
    """These can be only the first stations. A finding about the whole release has none."""


def alike_findings(
    reader: Reader, name: str, most_of_a_kind: int | None = None, most_stations: int | None = None
) -> list[AlikeFindings]:
    """Return a release's findings in groups, in the order of the check.

    The limits say how many groups each kind of finding has at most, and how many stations each group names.
    """
    finding = release_finding
    query = select(finding.c.id, finding.c.station_id, finding.c.severity, finding.c.kind, finding.c.details)
    rows = reader.fetch(query.where(finding.c.release_id == require_release(reader, name)).order_by(finding.c.id))

    rows_by_kind: dict[tuple[str, str], dict[str, list[int]]] = {}
    for row, (severity, kind, details) in enumerate(zip(rows["severity"], rows["kind"], rows["details"], strict=True)):
        rows_by_kind.setdefault((severity, kind), {}).setdefault(details, []).append(row)
    groups = [group for by_details in rows_by_kind.values() for group in list(by_details.values())[:most_of_a_kind]]

    first_rows = np.array([group[0] for group in groups], dtype=np.int64)
    named_rows = np.array([row for group in groups for row in group[:most_stations]], dtype=np.int64)
    codes = np.full(len(rows["id"]), None, dtype=object)
    codes[named_rows] = station_codes(reader, rows["station_id"][named_rows])
    firsts = reader.by_id(finding, rows["id"][first_rows]) | {"station": codes[first_rows]}
    return [
        AlikeFindings(first, len(group), [code for code in codes[group[:most_stations]] if code is not None])
        for first, group in zip(Finding.from_columns(firsts), groups, strict=True)
    ]


def page_of_findings(reader: Reader, name: str, rows: slice) -> tuple[list[Finding], int]:
    """Return these rows of a release's findings, and how many findings it has in all."""
    is_of_release = release_finding.c.release_id == require_release(reader, name)
    total = reader.scalar(select(func.count()).select_from(release_finding).where(is_of_release))
    query = select(release_finding).where(is_of_release).order_by(release_finding.c.id)
    found = reader.fetch(query.offset(rows.start).limit(rows.stop - rows.start))
    return list(Finding.from_columns(found | {"station": station_codes(reader, found["station_id"])})), total
