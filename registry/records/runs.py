"""Declares the records of runs of every kind, and what all adjustments share."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import (
    ChangeName,
    ComputedAt,
    ComputedBy,
    Epoch,
    KindName,
    MaxDegree,
    MethodName,
    ModelName,
    ModelVersion,
    Note,
    Potential,
    RunNumber,
    SolutionName,
    StaleBecause,
    StationCode,
    Version,
    Withdrawable,
)
from registry.records.declaring import TERM, Field, Record
from registry.records.views import View

Freedom = Annotated[int, Field(label="Degrees of freedom")]
VarianceFactor = Annotated[float, Field(label="Variance factor", page_format=".3g")]
TestOutcome = Annotated[str, Field(label="Its test", format=TERM)]
"""This is what the test of the variance factor says: ``passed``, ``too low`` or ``too high``."""
AddedFlags = Annotated[str, Field(added=2)]
"""These are flags, with commas between them."""
Redundancy = Annotated[float, Field(heading="r", format="z.2f")]
StandardisedResidual = Annotated[float, Field(heading="w", format="+z.2f")]


@dataclass
class Run(Withdrawable):
    """Describes a run with its options. ``computed`` counts its results, or the observations of an adjustment."""

    run: RunNumber
    model: ModelName | None
    model_version: ModelVersion | None
    scope: str
    method: MethodName | None
    interpolation: str | None
    solution: SolutionName | None
    epoch: Epoch | None
    extrapolate: bool
    max_degree: MaxDegree | None
    computed: Annotated[int, Field(label="Included")]
    skipped: Annotated[int | None, Field(label="Skipped")]
    computed_at: ComputedAt
    computed_by: ComputedBy
    software: Annotated[str, Field(label="Software")]
    note: Note | None
    kind: KindName
    subject: Annotated[str | None, Field(label="Subject")]
    frame: Annotated[str | None, Field(label="Frame", added=1)]


@dataclass
class SkippedStation(Record):
    """Describes a station that a run left out, with the reason as a word and as a sentence."""

    run: RunNumber
    station: StationCode
    reason: str
    explanation: str | None


@dataclass
class AdjustmentFit(Record):
    """Says how well an adjustment's observations agree with their sigmas. ``statistics.Fit`` explains each number."""

    observations: int
    freedom: Freedom
    variance_factor: VarianceFactor | None
    lowest_factor: float | None
    highest_factor: float | None
    sigma_scale: float | None
    estimated_sigma: Potential | None
    critical_value: float | None
    coverage_factor: float | None
    test: TestOutcome | None


@dataclass
class AdjustmentSummary(Record):
    """Holds what every adjusted value says about the adjustment that it comes from."""

    run: RunNumber
    version: Version
    model: ModelName | None
    model_version: ModelVersion | None
    freedom: Freedom
    variance_factor: VarianceFactor | None
    test: TestOutcome | None
    computed_at: ComputedAt
    computed_by: ComputedBy
    note: Note | None
    stale: bool
    stale_because: StaleBecause | None
    flags: AddedFlags | None
    """These are the flags that any input of the adjustment has."""


@dataclass
class ValueChange(Record):
    """Says how one adjusted value differs between two adjustments. It has the unit of their values."""

    change: ChangeName
    before: Annotated[float | None, Field(format=".4f")]
    after: Annotated[float | None, Field(format=".4f")]
    delta: Annotated[float | None, Field(heading="change by", format="+z.4f")]


# These are the tables in the terminal.
VALUE_CHANGE_KEYS = ("change", "before", "after", "delta")
_WHAT = ["run", "kind", "subject?", "computed_at", "computed_by"]
_OPTIONS = [
    "model",
    "model_version",
    "method",
    "interpolation",
    "solution?",
    "epoch?",
    "frame?",
    "max_degree?",
    "scope",
]

RUN_TABLE = View(Run, [*_WHAT, *_OPTIONS, "computed", "skipped", "note?", "withdrawn_at?"])
SKIP_TABLE = View(SkippedStation, ["station", "reason", "explanation"])

# These are the facts at the top of a run's page.
_HOW = ["model", "model_version", "max_degree", "method", "solution", "epoch", "frame", "computed", "skipped"]
_WHO = ["computed_at", "computed_by", "software", "note", "withdrawn_at", "withdrawn_because"]

RUN_PAGE_FACTS = View(Run, ["kind", "subject", *_HOW, *_WHO])
ADJUSTMENT_PAGE_KEYS = ("kind", "subject", "version", *_HOW, "freedom", "variance_factor", "test", *_WHO)
