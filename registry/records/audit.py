"""The records about a registry as a whole: what it holds, what was done to it, and what is wrong with it."""

from dataclasses import dataclass

from registry.records.common import Note, RecordedAt
from registry.records.declaring import Record
from registry.records.views import View


@dataclass
class RegistryStatus(Record):
    """Says where a registry is, counts what it holds, and gives the digest of all of it."""

    database: str
    backend: str
    schema_version: str
    entries: int
    stations: int
    positions: int
    gravity_observations: int
    models: int
    runs: int
    results: int
    releases: int
    datums: int
    networks: int
    digest: str


@dataclass
class Health(Record):
    """What the web service answers when it is asked whether the registry can be read."""

    status: str
    software: str
    schema_version: str
    digest: str


@dataclass
class LogEntry(Record):
    """A command that stored something, with the digest of the registry after it."""

    entry: int
    recorded_at: RecordedAt
    recorded_by: str
    command: str
    note: Note | None
    software: str
    digest: str


@dataclass
class VerificationFault(Record):
    """Something that ``verify`` found wrong. It names the row and its station, where there is one."""

    table: str
    row: int | None
    station: str | None
    problem: str


# Tables in the terminal.
LOG_TABLE = View(LogEntry, ["entry", "recorded_at", "recorded_by", "command", "note?", "digest"])
FAULT_TABLE = View(VerificationFault, ["table", "row", "station?", "problem"])
