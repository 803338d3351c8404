"""The record of a gravity observation."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import (
    ACCELERATION,
    DEGREE,
    TO_MILLIGAL,
    GravityValue,
    KindName,
    Metres,
    ModelName,
    Note,
    RecordedAt,
    SourceFile,
    StationCode,
    TideSystemName,
)
from registry.records.declaring import DAY, Field, Record
from registry.records.views import View


@dataclass
class GravityObservation(Record):
    """Holds a value of gravity at a station, and where it comes from. A run takes the one that is ``preferred``."""

    observation: int
    station: StationCode
    gravity: GravityValue
    sigma: Annotated[
        float | None,
        Field(
            unit=ACCELERATION, heading="σ (mGal)", label="σ (mGal)", format=".4f", page_format=".3f", scale=TO_MILLIGAL
        ),
    ]
    height_over_mark: Annotated[
        float | None, Field(unit="m", heading="at (m)", label="Over the mark (m)", format=".3f")
    ]
    """The value holds at this height over the station's mark."""
    point_over_mark: Metres | None
    """The station's coordinates refer to a point at this height over the mark."""
    gradient: Annotated[float | None, Field(unit="s⁻²")]
    terrain_correction: Annotated[
        float | None, Field(unit=ACCELERATION, heading="TC (mGal)", label="TC (mGal)", format=".3f", scale=TO_MILLIGAL)
    ]
    kind: KindName
    date: Annotated[str | None, Field(label="Date", format=DAY)]
    instrument: Annotated[str | None, Field(label="Instrument")]
    agency: Annotated[str | None, Field(label="Agency")]
    gravity_datum: Annotated[str | None, Field(label="Gravity datum")]
    tide_system: TideSystemName | None
    remark: str | None
    gravity_at_mark: Annotated[float, Field(unit=ACCELERATION)]
    preferred: Annotated[bool, Field(label="Preferred")]
    supersedes: int | None
    superseded: bool
    withdrawn: bool
    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None
    source: SourceFile | None
    source_sha256: str | None
    source_line: int | None
    model: ModelName | None
    latitude: Annotated[float | None, Field(unit=DEGREE, format=".5f", added=2)]
    """The value was measured at this latitude, longitude and elevation, as its file says."""
    longitude: Annotated[float | None, Field(unit=DEGREE, format=".5f", added=2)]
    elevation: Annotated[float | None, Field(unit="m", heading="elevation (m)", format=".1f", added=2)]
    doubts: Annotated[str | None, Field(added=2)]
    """These are the checks that it failed when it was recorded, or fails where its station is today."""


# Tables in the terminal.
_VALUE = ["observation", "station", "gravity", "sigma", "kind"]
_ORIGIN = ["date?", "instrument?", "agency?", "model?", "gravity_datum?"]
_PLACE = ["latitude?", "longitude?", "elevation?"]
_GRAVITY = [*_VALUE, *_ORIGIN, *_PLACE, "height_over_mark?", "terrain_correction", "preferred", "doubts?"]

GRAVITY_TABLE = View(GravityObservation, _GRAVITY)
GRAVITY_HISTORY_TABLE = View(GravityObservation, [*_GRAVITY, "supersedes", "superseded", "withdrawn"])
