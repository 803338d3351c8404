"""Declares the records of releases, and of the rows of exported files."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import (
    ACCELERATION,
    TO_MILLIGAL,
    Latitude,
    Longitude,
    MethodName,
    ModelName,
    ModelVersion,
    Note,
    Potential,
    RecordedAt,
    RunNumber,
    StationCode,
    Version,
    Withdrawable,
)
from registry.records.declaring import Field, Record
from registry.records.results import RESULT_KEYS, Result
from registry.records.trails import TrailStep
from registry.records.views import View


@dataclass
class Release(Withdrawable):
    """Describes a named, frozen choice of results. ``models`` is in order of preference. A dry run has no digest."""

    release: str
    stations: Annotated[int, Field(label="Stations")]
    models: Annotated[str, Field(label="Models")]
    digest: str | None
    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None
    basis: Annotated[str | None, Field(added=2)]
    """This is a value of :class:`registry.terms.ReleaseBasis`. It is None for a release that was made with no check."""
    findings: Annotated[int | None, Field(label="Findings of the check", added=2)]


@dataclass
class ReleasedResult(Result):
    """Holds a result with the name and the digest of a release that holds it."""

    release: str
    digest: str | None


@dataclass
class DescribedStation(Record):
    """Holds what an exported row says about its station. For a release, all is as it was when that was made."""

    name: Annotated[str | None, Field(label="Name", added=2)]
    domes: Annotated[str | None, Field(label="DOMES number", added=2)]
    country: Annotated[str | None, Field(label="Country", added=2)]
    role: Annotated[str, Field(added=2)]
    gravity: Annotated[
        float | None, Field(unit=ACCELERATION, label="Gravity (mGal)", format=".3f", scale=TO_MILLIGAL, added=2)
    ]
    """This holds at the mark. It is the observation that the result used, or else the station's preferred one."""
    gravity_kind: Annotated[str | None, Field(added=2)]
    gravity_datum: Annotated[str | None, Field(added=2)]
    gravity_doubts: Annotated[str | None, Field(added=2)]
    """These are the checks against its station that the observation fails."""


@dataclass
class ReleaseWithdrawal(Record):
    """Says whether the exported release is withdrawn. All fields are None in an export that is not of a release."""

    release_withdrawn: Annotated[bool | None, Field(added=2)]
    release_withdrawn_at: Annotated[str | None, Field(added=2)]
    release_withdrawn_because: Annotated[str | None, Field(added=2)]


@dataclass
class DescribedResult(Result, DescribedStation):
    """Holds a result with its station's description and gravity."""


@dataclass
class ExportedResult(DescribedResult, ReleaseWithdrawal):
    """Holds a result with the conventions and the citation of its model, so that a file can stand on its own."""

    model_kind: str
    model_tide_system: str
    model_zero_degree: str | None
    model_ellipsoid: str
    model_gm: Annotated[float | None, Field(unit="m³/s²")]
    model_w0: Potential | None
    model_citation: str | None
    model_doi: str | None


@dataclass
class StepOwner(DescribedStation, ReleaseWithdrawal):
    """Names the result that an exported step belongs to."""

    result: int
    station: StationCode
    version: Version
    latitude: Latitude
    longitude: Longitude
    run: RunNumber
    method: MethodName
    model: ModelName
    model_version: ModelVersion
    standing: Annotated[str, Field(added=2)]


@dataclass
class ExportedStep(StepOwner, TrailStep):
    """Holds one step of one result, as a row of an exported file."""


# These tables are for the terminal.
RELEASE_TABLE = View(
    Release, ["release", "stations", "models", "findings?", "recorded_at", "digest", "note?", "withdrawn_at?"]
)
RELEASED_RESULT_TABLE = View(ReleasedResult, RESULT_KEYS)
