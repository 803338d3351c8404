"""Proving that a registry is as it was recorded, and that its results follow from their inputs."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Table, func, select

from registry.db import chain, guards, tables
from registry.db.chain import Fault
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.messages import count_of
from registry.records.audit import VerificationFault
from registry.services.audit.administration import warn_of_wal_mode
from registry.services.results.replay import DAMAGE
from registry.services.runs.kinds import KINDS
from registry.services.stations.lookup import station_codes


@dataclass(frozen=True)
class Verification:
    """Says what ``verify`` checked and what it found."""

    faults: list[VerificationFault]
    """It is empty if all is well."""
    entries: int
    replayed: Counter[str]
    """How many results, adjustments and so on were replayed, by that noun."""
    digest: str

    def replayed_in_words(self) -> str:
        """Return a phrase such as ``4 results and 1 adjustment``. Only the first noun is named when there are none."""
        counts = list(self.replayed.items())
        named = [counts[0], *((noun, count) for noun, count in counts[1:] if count)]
        return " and ".join(count_of(count, noun) for noun, count in named)


def verify_registry(reader: Reader, cited: Sequence[str] = ()) -> Verification:
    """Check the triggers and the chain, and replay every run.

    ``cited`` has digests that were kept elsewhere, such as in a publication. The chain must contain each of them.
    """
    warn_of_wal_mode(reader)
    faults = [Fault(name, None, "has lost its append-only triggers") for name in guards.unguarded(reader.connection)]
    faults += _missing_digests(reader, cited)
    faults += chain.audit(reader.connection)
    replayed: Counter[str] = Counter()
    with np.errstate(all="ignore"):  # Altered numbers can overflow, which the comparison then reports.
        for kind in KINDS:
            replay = kind.replay(reader)
            replayed[replay.noun] += replay.count
            faults += replay.faults
    entries = reader.scalar(select(func.count()).select_from(tables.seal))
    return Verification(_with_stations(reader, faults), entries, replayed, chain.head(reader.connection))


def _missing_digests(reader: Reader, cited: Sequence[str]) -> Iterator[Fault]:
    for text in cited:
        digest = text.strip().lower().removeprefix("sha256:")
        if not re.fullmatch(r"[0-9a-f]{64}", digest):
            raise RegistryError(f"{digest!r} is not a digest, which has 64 hexadecimal digits.")
        if not reader.scalar(select(tables.seal.c.id).where(tables.seal.c.chain_digest == digest)):
            yield Fault("seal", None, f"has no digest {digest}: the history was cut or rewritten, or is another one")


def _with_stations(reader: Reader, faults: list[Fault]) -> list[VerificationFault]:
    """Return the faults as records, each with its station where the row still has one."""
    codes_by_table = {}
    for name in {fault.table for fault in faults}:
        rows = [fault.row for fault in faults if fault.table == name and fault.row]
        codes_by_table[name] = _stations_of_rows(reader, tables.metadata.tables[name], rows)
    return [
        VerificationFault(fault.table, fault.row, codes_by_table[fault.table].get(fault.row), fault.problem)
        for fault in faults
    ]


def _stations_of_rows(reader: Reader, table: Table, rows: list[int]) -> dict[int | None, str]:
    """Return the station's code for each of these rows that has one and can still be read."""
    ids = np.array(rows, dtype=np.int64)
    if table is tables.station:
        station_ids = ids
    elif "station_id" in table.c:
        try:
            station_ids = reader.by_id(table, ids, "station_id")["station_id"]
        except DAMAGE:
            return {}
    else:
        return {}
    return {row: str(code) for row, code in zip(rows, station_codes(reader, station_ids), strict=True) if code}
