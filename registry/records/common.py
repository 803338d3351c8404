"""The fields that many records share. Each is a type together with its :class:`Field`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from registry.geodesy.constants import MILLIGAL
from registry.geodesy.trail import Step
from registry.records.declaring import DAY, TERM, Field, Record

POTENTIAL = "m²/s²"
ACCELERATION = "m/s²"
DEGREE = "°"
TO_MILLIGAL = float(round(1 / MILLIGAL))
"""The scale at which a table shows a value in m/s² as mGal."""
TO_KILOMETRE = 1e-3
TO_MILLIMETRE = 1e3

# Places.
StationCode = Annotated[str, Field(label="Station")]
Latitude = Annotated[float, Field(unit=DEGREE, label="Latitude (°)", format=".8f")]
Longitude = Annotated[float, Field(unit=DEGREE, label="Longitude (°)", format=".8f")]
EllipsoidalHeight = Annotated[float, Field(unit="m", heading="h (m)", label="h (m)", format=".4f")]
SolutionName = Annotated[str, Field(label="Solution")]
FrameName = Annotated[str, Field(label="Frame")]
Epoch = Annotated[float, Field(unit="decimal year", label="Epoch", page_format=".7g")]
TideSystemName = Annotated[str, Field(label="Tide system", format=TERM)]
SolutionFrame = Annotated[str, Field(label="Frame of the solution", added=1)]
"""The frame of the stored position, from which it was transformed if the record's ``frame`` is another."""
HeightRate = Annotated[
    float, Field(unit="m/a", heading="dh/dt (mm/a)", label="dh/dt (mm/a)", format="+z.2f", scale=TO_MILLIMETRE, added=1)
]
HeightRateSigma = Annotated[
    float, Field(unit="m/a", heading="σ dh/dt (mm/a)", format=".2f", scale=TO_MILLIMETRE, added=1)
]

# Potentials, heights and gravity.
Metres = Annotated[float, Field(unit="m")]
Potential = Annotated[float, Field(unit=POTENTIAL)]
PotentialSigma = Annotated[float, Field(unit=POTENTIAL, heading="σ", label="σ (m²/s²)", format=".3f")]
HeightSigma = Annotated[float, Field(unit="m", heading="σ (m)", label="σ (m)", format=".4f", page_format=".3f")]
SurfacePotential = Annotated[float, Field(unit=POTENTIAL, heading="W0 (m²/s²)", label="W0 (m²/s²)", format=".3f")]
NormalHeight = Annotated[float, Field(unit="m", heading="H* (m)", label="Normal height (m)", format=".3f")]
OrthometricHeight = Annotated[float, Field(unit="m", heading="H (m)", label="Orthometric height (m)", format=".3f")]
GravityValue = Annotated[
    float,
    Field(
        unit=ACCELERATION,
        heading="gravity (mGal)",
        label="Gravity (mGal)",
        format=".4f",
        page_format=".3f",
        scale=TO_MILLIGAL,
    ),
]

# Changes. Each is the second value minus the first.
ChangeName = Annotated[str, Field(label="Change", format=TERM)]
PotentialChange = Annotated[float, Field(unit=POTENTIAL, heading="ΔC (m²/s²)", label="ΔC (m²/s²)", format="+z.3f")]
HeightChange = Annotated[float, Field(unit="mm", heading="ΔH (mm)", label="ΔH (mm)", format="+z.1f")]

# Models and runs.
KindName = Annotated[str, Field(label="Kind", format=TERM)]
ModelName = Annotated[str, Field(label="Model")]
ModelVersion = Annotated[int, Field(heading="v", label="Model version")]
MaxDegree = Annotated[int, Field(label="Degree")]
MethodName = Annotated[str, Field(label="Method")]
RunNumber = Annotated[int, Field(label="Run")]
Version = Annotated[int, Field(label="Version")]
ComputedAt = Annotated[str, Field(label="Computed", page_format=DAY)]
ComputedBy = Annotated[str, Field(label="By")]
StaleBecause = Annotated[str, Field(heading="stale")]
"""The inputs that have been superseded, with commas between them, such as ``position,model``."""

# Who recorded something, when and why, and from which file.
RecordedAt = Annotated[str, Field(label="Recorded", page_format=DAY)]
Note = Annotated[str, Field(label="Note")]
SourceFile = Annotated[str, Field(label="Source file")]


@dataclass
class Provenance(Record):
    """Says who recorded a fact, when and why. A fact that was typed in has no source."""

    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None
    source: SourceFile | None
    source_sha256: str | None
    source_line: int | None


@dataclass
class Withdrawable(Record):
    """Says whether a run, a model or a release is withdrawn, and if so when and why."""

    withdrawn: Annotated[bool, Field(label="Withdrawn", added=2)]
    withdrawn_at: Annotated[str | None, Field(label="Withdrawn on", page_format=DAY, added=2)]
    withdrawn_because: Annotated[str | None, Field(label="Reason", added=2)]


def step_field(steps: Sequence[Step], key: str, format: str = "") -> Field:
    """Return the field that holds a step of a trail. Its unit is the one that the step declares."""
    (step,) = (step for step in steps if step.key == key)
    return Field(unit=step.unit, format=format)
