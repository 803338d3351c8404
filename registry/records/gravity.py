"""The records of a gravity observation, and of a terrain correction that was computed for one."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import (
    ACCELERATION,
    DEGREE,
    TO_KILOMETRE,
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
    terrain_model: Annotated[str | None, Field(heading="terrain", added=4)]
    """The terrain correction was computed from this model. One that the user gave has none."""
    terrain_model_version: Annotated[int | None, Field(heading="v", added=4)]
    terrain_radius: Annotated[
        float | None, Field(unit="m", heading="radius (km)", format="g", scale=TO_KILOMETRE, added=4)
    ]
    terrain_density: Annotated[float | None, Field(unit="kg/m³", heading="density", format="g", added=4)]
    terrain_doubts: Annotated[str | None, Field(added=4)]
    """These say what was wrong with the terrain model at the station."""


@dataclass
class ComputedTerrainCorrection(Record):
    """Holds the terrain correction of one observation, and what became of it. A station without gravity has one too."""

    station: StationCode
    observation: int | None
    """This is the observation that is in force afterwards."""
    terrain_correction: Annotated[
        float | None, Field(unit=ACCELERATION, heading="TC (mGal)", format=".3f", scale=TO_MILLIGAL)
    ]
    earlier_correction: Annotated[
        float | None, Field(unit=ACCELERATION, heading="earlier (mGal)", format=".3f", scale=TO_MILLIGAL)
    ]
    """The observation had this terrain correction before the command."""
    mark_height: Annotated[float | None, Field(unit="m", heading="mark (m)", format=".1f")]
    """This is the height of the station's mark, of the kind that the terrain model has, if it is known."""
    terrain_height: Annotated[float | None, Field(unit="m", heading="terrain (m)", format=".1f")]
    height_model: Annotated[str | None, Field(heading="height by")]
    """This model took the station's ellipsoidal height to a physical one."""
    cell_size: Annotated[float | None, Field(unit="m", heading="cell (m)", format=".0f")]
    covered: Annotated[float | None, Field(heading="covered (%)", format=".0f", scale=100.0)]
    """This share of the circle around the station has heights."""
    error_of_cells: Annotated[float | None, Field(unit=ACCELERATION)]
    """This estimates the error that comes from the size of the cells."""
    error_of_gaps: Annotated[float | None, Field(unit=ACCELERATION)]
    """This estimates what the ground without heights would add."""
    terrain_doubts: Annotated[str | None, Field(heading="doubts")]
    outcome: str


# Tables in the terminal.
_VALUE = ["observation", "station", "gravity", "sigma", "kind"]
_ORIGIN = ["date?", "instrument?", "agency?", "model?", "gravity_datum?"]
_PLACE = ["latitude?", "longitude?", "elevation?"]
_TERRAIN = ["terrain_model?", "terrain_model_version?", "terrain_radius?", "terrain_density?", "terrain_doubts?"]
_GRAVITY = [*_VALUE, *_ORIGIN, *_PLACE, "height_over_mark?", "terrain_correction", *_TERRAIN, "preferred", "doubts?"]
_CORRECTION = ["station", "observation", "terrain_correction", "earlier_correction?"]
_GROUND = ["mark_height?", "terrain_height?", "height_model?", "cell_size?", "covered?"]

GRAVITY_TABLE = View(GravityObservation, _GRAVITY)
GRAVITY_HISTORY_TABLE = View(GravityObservation, [*_GRAVITY, "supersedes", "superseded", "withdrawn"])
TERRAIN_CORRECTION_TABLE = View(ComputedTerrainCorrection, [*_CORRECTION, *_GROUND, "terrain_doubts?", "outcome"])
