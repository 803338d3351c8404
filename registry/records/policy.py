"""Declares the records of the policy, and of what each station has and lacks under it."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import (
    POTENTIAL,
    Epoch,
    FrameName,
    MethodName,
    ModelName,
    ModelVersion,
    Note,
    PotentialChange,
    PotentialSigma,
    RecordedAt,
    SolutionName,
    StationCode,
)
from registry.records.declaring import Field, Record
from registry.records.views import View


@dataclass
class PolicySettings(Record):
    """Holds how the policy has every station computed. What is None is as in ``compute`` without that option."""

    frame: FrameName | None
    epoch: Epoch | None
    solution: SolutionName | None
    method: MethodName
    max_sigma: Annotated[float | None, Field(unit=POTENTIAL, heading="greatest σ (m²/s²)")]
    interpolation: str
    extrapolate: bool


@dataclass
class PolicyRule(PolicySettings):
    """Holds one assignment of the policy, with the settings that all share.

    ``serves`` is ``station``, ``country`` or ``others``. The model is the one in force on the assigned line. A policy
    that assigns no model has one record, in which these fields are None.
    """

    serves: str | None
    station: StationCode | None
    country: str | None
    model: ModelName | None
    model_version: ModelVersion | None


@dataclass
class PolicyChange(Record):
    """Says how one command changed the policy."""

    change: str
    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None


@dataclass
class StationStatus(Record):
    """Says what a station has and lacks for being published under the policy, and what to run next."""

    station: StationCode
    country: str | None
    model: ModelName | None
    position: bool
    """This says whether it has a position in the policy's solution and frame, and at the policy's epoch."""
    gravity: str | None
    """This is the kind of the observation that a run would take."""
    terrain_correction: Annotated[bool, Field(heading="TC")]
    sigma: PotentialSigma | None
    """This is the sigma that the station would get if it were computed now."""
    omission: Annotated[float | None, Field(unit="m", heading="omission (m)", format=".2f")]
    """If its model is a global one, this is the error to expect of that. The sigma does not include it."""
    lacks: str | None
    """This names what it lacks, with commas between: position, model, gravity, terrain_correction and sigma."""
    result_state: Annotated[str, Field(heading="result by policy")]
    """This is the state of its newest result that meets the policy."""
    working_c_ihrf: Annotated[
        float | None, Field(unit=POTENTIAL, heading="working C", format=".3f", method_key="working_method")
    ]
    working_method: str | None
    published_c_ihrf: Annotated[
        float | None, Field(unit=POTENTIAL, heading="published C", format=".3f", method_key="published_method")
    ]
    published_method: str | None
    published_release: Annotated[str | None, Field(heading="release")]
    published_stale: bool
    unpublished: bool
    """This says whether a new release would give it a first value, another value, or a fresh one for a stale one."""
    delta_c: PotentialChange | None
    obstacle: str | None
    """This says why computing it by the policy would give no result that meets the policy."""
    next_command: str | None
    model_flags: Annotated[str | None, Field(added=4)]
    """Its model would raise these flags if it were computed now."""


# These tables are for the terminal.
POLICY_TABLE = View(PolicyRule, ["serves", "station?", "country?", "model", "model_version"])
POLICY_HISTORY_TABLE = View(PolicyChange, ["recorded_at", "recorded_by", "change", "note?"])

_VALUES = ["result_state", "working_c_ihrf", "published_c_ihrf", "published_release?", "unpublished"]
STATUS_TABLE = View(
    StationStatus, ["station", "country", "model", "sigma", "omission?", *_VALUES, "lacks?", "model_flags?"]
)
