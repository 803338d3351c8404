"""The records of gravity surveys: their files, and what their checks find."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from registry.records.common import ACCELERATION, DEGREE, Note, RecordedAt
from registry.records.declaring import Field, Record
from registry.records.views import View

_Edge = Annotated[float, Field(unit=DEGREE, format=".2f")]
_Angle = Annotated[float, Field(unit=DEGREE, format=".5f")]


@dataclass
class SurveyFile(Record):
    """Describes one table of a survey. The counts of the three kinds of value sum to ``points``."""

    survey: str
    file_id: Annotated[int, Field(heading="id")]
    file: str
    points: int
    south: _Edge
    north: _Edge
    west: _Edge
    east: _Edge
    """It is beyond 180° if the points lie across that meridian."""
    values: str
    heights: str
    gravity_points: int
    anomaly_points: int
    disturbance_points: int
    ellipsoidal_points: int
    points_with_sigma: int
    atmosphere: str | None
    sources: str | None
    """This and the next four fields list the first few texts that the points have."""
    agency: str | None
    date: str | None
    instrument: str | None
    gravity_datum: str | None
    sha256: str
    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None
    withdrawn: bool
    withdrawn_at: str | None
    withdrawn_because: str | None


class SurveyProblem(StrEnum):
    """Names a kind of finding. The first three are about a point, and the others about a whole source."""

    BLUNDER = "blunder"
    CONFLICT = "conflict"
    REPEATED = "repeated"
    BIAS = "bias"
    BOUGUER = "bouguer"
    UNIT = "unit"
    OFFSET = "offset"
    UNRELATED = "unrelated"
    UNRELIABLE = "unreliable"
    AIRBORNE = "airborne"
    LEVEL = "level"


class Weight(StrEnum):
    """Says what follows from a finding. An error refuses the survey, unless the user insists."""

    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


@dataclass(kw_only=True)
class SurveyFinding(Record):
    """Holds one finding about a point, which is then left out of combined models, or about a whole source."""

    severity: str
    kind: str
    survey: str
    file_id: int
    file: str
    source: str | None
    line: int | None = None
    point: str | None = None
    latitude: _Angle | None = None
    longitude: _Angle | None = None
    difference: Annotated[float | None, Field(unit=ACCELERATION)] = None
    """This is a point minus its prediction or the other point, or a source minus the other source or the model."""
    sigma: Annotated[float | None, Field(unit=ACCELERATION)] = None
    limit: Annotated[float | None, Field(unit=ACCELERATION)] = None
    other_file: str | None = None
    other_source: str | None = None
    other_line: int | None = None
    problem: str


_PROVENANCE = ["sources?", "agency?", "date?", "instrument?", "gravity_datum?"]
_FILE = ["survey", "file_id", "file", "points", "south", "north", "west", "east", "values", "heights", "atmosphere?"]

SURVEY_TABLE = View(SurveyFile, [*_FILE, *_PROVENANCE, "withdrawn?"])
SURVEY_FINDING_TABLE = View(SurveyFinding, ["severity", "kind", "survey", "point?", "problem"])
