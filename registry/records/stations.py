"""The records of stations, of their positions and of their past descriptions."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import (
    POTENTIAL,
    TO_KILOMETRE,
    EllipsoidalHeight,
    Epoch,
    FrameName,
    HeightRate,
    HeightRateSigma,
    Latitude,
    Longitude,
    MethodName,
    Metres,
    ModelName,
    ModelVersion,
    NormalHeight,
    Note,
    PotentialSigma,
    RecordedAt,
    SolutionFrame,
    SolutionName,
    SourceFile,
    StationCode,
    TideSystemName,
)
from registry.records.declaring import DAY, TERM, Field, Record
from registry.records.results import GeopotentialNumber
from registry.records.views import View

Segment = Annotated[int, Field(label="No.")]
"""This is the number that a multi-year solution gives to one of a station's intervals."""
SigmaOfH = Annotated[float, Field(unit="m", heading="σh (m)", format=".4f")]
Velocity = Annotated[float, Field(unit="m/a")]
Coordinate = Annotated[float, Field(unit="m", format=".4f", added=1)]
VelocityAtEpoch = Annotated[float, Field(unit="m/a", format=".5f", added=1)]
"""A velocity at the record's epoch and in its frame, with any post-seismic rate in it."""


@dataclass
class StationDescription(Record):
    """Holds what is said about a station apart from its position. Each field is a column of ``station_revision``."""

    domes: Annotated[str | None, Field(label="DOMES number")]
    name: Annotated[str | None, Field(label="Name")]
    country: Annotated[str | None, Field(label="Country")]
    agency: Annotated[str | None, Field(label="Agency")]
    role: Annotated[str, Field(label="Role", format=TERM)]
    status: Annotated[str, Field(label="Status", format=TERM)]


DESCRIPTION_KEYS = tuple(StationDescription.fields())
"""Importing, editing, filling from options and listing all go by these keys, so a new one needs no code there."""

SEARCHED_KEYS = ("name", "domes", "country")
"""The web service searches in these keys, besides the station's code."""


@dataclass
class PublishedValue(Record):
    """Holds a station's result in the newest release in force that holds it. Without one, all fields are None."""

    published_c_ihrf: Annotated[
        float | None,
        Field(
            unit=POTENTIAL,
            heading="published C (m²/s²)",
            label="Published C (m²/s²)",
            format=".3f",
            method_key="published_method",
            added=2,
        ),
    ]
    published_sigma: Annotated[
        float | None, Field(unit=POTENTIAL, heading="published σ", label="σ (m²/s²)", format=".3f", added=2)
    ]
    published_normal_height: Annotated[
        float | None, Field(unit="m", heading="published H* (m)", label="Normal height (m)", format=".3f", added=2)
    ]
    published_release: Annotated[str | None, Field(heading="release", label="Release", added=2)]
    published_digest: Annotated[str | None, Field(heading="digest of the release", added=2)]
    published_flags: Annotated[str | None, Field(added=2)]
    published_method: Annotated[str | None, Field(added=2)]
    published_version: Annotated[int | None, Field(added=2)]
    published_result: Annotated[int | None, Field(added=2)]


@dataclass
class Station(StationDescription, PublishedValue):
    """Holds a station as it is described now, with its published value and the position that a run would take."""

    leading = ("station",)

    station: StationCode
    latitude: Latitude
    longitude: Longitude
    ellipsoidal_height: EllipsoidalHeight | None
    sigma_h: SigmaOfH | None
    solution: SolutionName | None
    frame: FrameName | None
    tide_system: TideSystemName | None
    segment: Segment | None
    epoch: Epoch | None
    no_position_because: str | None
    revision: int
    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None
    x: Coordinate | None
    y: Coordinate | None
    z: Coordinate | None
    vx: VelocityAtEpoch | None
    vy: VelocityAtEpoch | None
    vz: VelocityAtEpoch | None
    height_rate: HeightRate | None
    height_rate_sigma: HeightRateSigma | None
    height_correction: Annotated[float | None, Field(unit="m", heading="height correction (m)", format="+.4f", added=1)]
    solution_frame: SolutionFrame | None
    position_flags: Annotated[str | None, Field(heading="flags", added=1)]


@dataclass
class NearStation(Station):
    """Holds a station with its distance from a point, along the geodesic."""

    distance: Annotated[float, Field(unit="m", heading="distance (km)", format=".3f", scale=TO_KILOMETRE)]


@dataclass
class StationSummary(Station):
    """Holds a station as the web service lists it. ``c_ihrf`` is its newest result, which may be a mere trial."""

    result_state: str
    result: int | None
    c_ihrf: GeopotentialNumber | None
    sigma: PotentialSigma | None
    normal_height: NormalHeight | None
    model: ModelName | None
    model_version: ModelVersion | None
    method: MethodName | None


@dataclass
class StationRevision(StationDescription):
    """Holds one of the descriptions that a station has had."""

    leading = ("station", "revision")

    station: StationCode
    revision: int
    latitude: Latitude
    longitude: Longitude
    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None
    source: SourceFile | None
    source_sha256: str | None
    source_line: int | None


@dataclass
class Position(Record):
    """Holds one of the positions that were recorded for a station, at its own epoch."""

    station: StationCode
    solution: SolutionName
    tide_system: TideSystemName
    segment: Segment | None
    frame: FrameName | None
    epoch: Epoch | None
    x: Metres
    y: Metres
    z: Metres
    latitude: Latitude
    longitude: Longitude
    ellipsoidal_height: EllipsoidalHeight
    vx: Velocity | None
    vy: Velocity | None
    vz: Velocity | None
    sigma_x: Metres | None
    sigma_y: Metres | None
    sigma_z: Metres | None
    sigma_h: SigmaOfH | None
    sigma_vx: Velocity | None
    sigma_vy: Velocity | None
    sigma_vz: Velocity | None
    valid_from: Annotated[str | None, Field(label="Valid from", page_format=DAY)]
    valid_until: Annotated[str | None, Field(label="Valid until", page_format=DAY)]
    in_force: Annotated[bool, Field(label="In force")]
    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None
    source: SourceFile | None
    source_sha256: str | None
    source_line: int | None
    withdrawn: Annotated[bool, Field(label="Withdrawn", added=1)]
    postseismic_model: Annotated[str | None, Field(added=1)]


@dataclass
class HeightCorrection(Record):
    """What is added to a station's heights in one solution.

    It is ``superseded`` if newer ones cover all its dates, or if its positions were withdrawn or imported anew.
    """

    correction: Annotated[int, Field(label="No.")]
    station: StationCode
    solution: SolutionName
    up: Annotated[float, Field(unit="m", heading="up (m)", label="Added to h (m)", format="+.4f")]
    valid_from: Annotated[str | None, Field(label="Valid from", format=DAY)]
    valid_until: Annotated[str | None, Field(label="Valid until", format=DAY)]
    superseded: Annotated[bool, Field(label="Superseded")]
    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None


@dataclass
class PostseismicTerm(Record):
    """One term of a post-seismic model. It moves the station by its amplitude times ln(1 + Δt/τ), or 1 − exp(−Δt/τ)."""

    station: StationCode
    solution: SolutionName
    earthquake_at: str
    direction: str
    form: str
    amplitude: Annotated[float, Field(unit="m", heading="amplitude (m)", format="+.5f")]
    relaxation: Annotated[float, Field(unit="a", heading="τ (years)", format=".4f")]
    source: SourceFile | None
    source_sha256: str | None
    source_line: int | None


@dataclass
class Solution(Record):
    """A coordinate solution. ``in_force`` counts the stations that take their position from it unless another is named.

    The source, the author and the note are those of its last import.
    """

    solution: SolutionName
    frame: FrameName | None
    first_epoch: Annotated[float | None, Field(unit="decimal year", format=".8g")]
    last_epoch: Annotated[float | None, Field(unit="decimal year", format=".8g")]
    stations: int
    in_force: int
    positions: int
    velocities: int
    covariances: int
    postseismic_model: str | None
    source: SourceFile | None
    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None
    withdrawn: bool
    withdrawn_at: str | None
    withdrawn_because: str | None


@dataclass
class MapMark(Record):
    """Stands on the map for all stations in one square. It names the first, and has the box around them all."""

    station: StationCode
    count: int
    latitude: Latitude
    longitude: Longitude
    west: Longitude
    south: Latitude
    east: Longitude
    north: Latitude
    state: str
    role: str


# Tables in the terminal.
_PLACE = ["latitude", "longitude", "ellipsoidal_height"]
_PUBLISHED = ["published_c_ihrf?", "published_release?"]
_STATION = ["station", *_PUBLISHED, "domes?", "name?", "country?", "role", "status", *_PLACE, "solution", "epoch?"]
_INTERVAL = ["solution", "segment?", "frame", "epoch", "valid_from?", "valid_until?"]

STATION_TABLE = View(Station, [*_STATION, "no_position_because?", "position_flags?"])
NEAR_STATION_TABLE = View(NearStation, [*_STATION, "distance", "no_position_because?", "position_flags?"])
REVISION_TABLE = View(StationRevision, ["revision", *DESCRIPTION_KEYS, "recorded_at", "recorded_by", "note?"])
POSITION_TABLE = View(Position, [*_INTERVAL, *_PLACE, "in_force", "withdrawn?", "source?", "recorded_at"])
POSITIONS_IN_FORCE_TABLE = View(Position, [*_INTERVAL, *_PLACE, "source?"])
CORRECTION_TABLE = View(
    HeightCorrection,
    ["correction", "solution", "up", "valid_from?", "valid_until?", "superseded", "recorded_at", "note?"],
)
POSTSEISMIC_TABLE = View(PostseismicTerm, ["solution", "earthquake_at", "direction", "form", "amplitude", "relaxation"])

_CONTENTS = ["stations", "in_force", "positions", "velocities", "covariances", "postseismic_model?"]
SOLUTION_TABLE = View(
    Solution, ["solution", "frame", "first_epoch", "last_epoch", *_CONTENTS, "source?", "recorded_at", "withdrawn_at?"]
)
