"""Declares the records of stored results, and of the changes between them."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import (
    POTENTIAL,
    ChangeName,
    ComputedAt,
    ComputedBy,
    EllipsoidalHeight,
    Epoch,
    FrameName,
    HeightChange,
    HeightRate,
    HeightRateSigma,
    Latitude,
    Longitude,
    MaxDegree,
    MethodName,
    Metres,
    ModelName,
    ModelVersion,
    NormalHeight,
    Note,
    OrthometricHeight,
    Potential,
    PotentialChange,
    PotentialSigma,
    RunNumber,
    SolutionFrame,
    SolutionName,
    StaleBecause,
    StationCode,
    Version,
)
from registry.records.declaring import TERM, Field, Record
from registry.records.views import View

GeopotentialNumber = Annotated[
    float, Field(unit=POTENTIAL, heading="C IHRF (m²/s²)", label="C IHRF (m²/s²)", format=".3f", method_key="method")
]
Omission = Annotated[
    float, Field(unit="m", heading="omission (m)", label="Expected omission (m)", format=".2f", added=2)
]
Millimetres = Annotated[float, Field(unit="mm")]


def _part_of_change(heading: str, label: str, added: int = 0) -> Field:
    """Return the field of the part of a change that one input caused."""
    return Field(unit=POTENTIAL, heading=heading, label=label, format="+z.3f", added=added)


def _rate(heading: str, label: str, format: str) -> Field:
    return Field(unit="m²/s²/a", heading=heading, label=label, format=format, added=1)


@dataclass
class ComputedValues(Record):
    """Holds a point and what is computed for it. Each field is a column of ``result``.

    ``c_ihrf`` and the heights are mean-tide. The sigmas are unknown where an input states none.
    """

    latitude: Latitude
    longitude: Longitude | None
    ellipsoidal_height: EllipsoidalHeight
    c_ihrf: GeopotentialNumber | None
    c_zero_tide: Potential | None
    sigma: PotentialSigma | None
    sigma_from_height: Potential | None
    sigma_from_model: Potential | None
    sigma_from_gravity: Potential | None
    normal_height: NormalHeight | None
    orthometric_height: OrthometricHeight | None
    dynamic_height: Metres | None


@dataclass
class Result(ComputedValues):
    """Holds one version of a station's geopotential number, with the run that computed it.

    ``result`` is its id in the registry. ``epoch`` is the one that its coordinates hold at, and ``stale_because`` names
    those of its inputs that have been superseded.
    """

    leading = ("result", "station", "version")

    result: int
    station: StationCode
    version: Version
    longitude: Longitude  # Unlike a point of the calculator, a stored result always has these three.
    c_ihrf: GeopotentialNumber
    c_zero_tide: Potential
    flags: str | None
    model: ModelName
    model_version: ModelVersion
    run: RunNumber
    method: MethodName
    interpolation: str
    solution: SolutionName
    frame: FrameName | None
    epoch: Epoch | None
    computed_at: ComputedAt
    computed_by: ComputedBy
    note: Note | None
    stale: bool
    stale_because: StaleBecause | None
    max_degree: MaxDegree | None
    height_rate: HeightRate | None
    c_rate: Annotated[float | None, _rate("dC/dt (m²/s²/a)", "dC/dt, geometric part (m²/s² a year)", "+z.4f")]
    """This is γ dh/dt. It leaves out any change of the gravity field itself."""
    c_rate_sigma: Annotated[float | None, _rate("σ dC/dt", "σ of dC/dt (m²/s² a year)", ".4f")]
    height_rate_sigma: HeightRateSigma | None
    solution_frame: SolutionFrame | None
    standing: Annotated[str, Field(label="Standing", format=TERM, added=2)]
    """This is a value of :class:`registry.terms.Standing`. Only a ``published`` result is the station's value."""
    releases: Annotated[str | None, Field(label="Releases", added=2)]
    """These are the releases in force that hold it, oldest first."""
    withdrawn_releases: Annotated[str | None, Field(label="Withdrawn releases", added=2)]
    later_flags: Annotated[str | None, Field(heading="flags found later", added=2)]
    """It would get these flags today, and is older than the checks that give them."""
    omission: Omission | None
    """A global model alone is off by about this much, rms. It follows from ``max_degree``, and is no sigma."""

    @property
    def all_flags(self) -> str | None:
        """Return its stored flags together with those that were found later."""
        return ",".join(filter(None, [self.flags, self.later_flags])) or None


@dataclass
class ResultVersion(Result):
    """Holds a result in a station's history, with its change from the one before it on the same line of models."""

    delta_c: PotentialChange | None


@dataclass
class DemoResult(Result):
    """Holds a result of the demo, beside the value that Guide 06 prints."""

    published: Annotated[float, Field(unit=POTENTIAL, format=".2f")]


@dataclass
class ResultChange(Record):
    """Says how a station's result differs between two runs or releases. The four parts sum to ``delta_c``.

    ``from_epoch``, ``from_frame`` and ``from_coordinates`` sum to ``from_position``.


    ``change`` is changed, unchanged, gained or lost. A station that is gained or lost has no differences and no parts.
    """

    station: StationCode
    change: ChangeName
    c_before: Annotated[float | None, Field(unit=POTENTIAL, heading="C before", label="C before", format=".3f")]
    c_after: Annotated[float | None, Field(unit=POTENTIAL, heading="C after", label="C after", format=".3f")]
    delta_c: PotentialChange | None
    delta_mm: HeightChange | None
    from_model: Annotated[float | None, _part_of_change("model", "From the model")]
    from_position: Annotated[float | None, _part_of_change("position", "From the position")]
    from_gravity: Annotated[float | None, _part_of_change("gravity", "From gravity")]
    from_method: Annotated[float | None, _part_of_change("method", "From the method")]
    model_before: str | None
    model_after: str | None
    version_before: int | None
    version_after: int | None
    run_before: int | None
    run_after: int | None
    from_epoch: Annotated[float | None, _part_of_change("position: epoch", "Position: epoch", added=1)]
    from_frame: Annotated[float | None, _part_of_change("frame", "Position: frame", added=1)]
    from_coordinates: Annotated[float | None, _part_of_change("coordinates", "Position: coordinates", added=1)]
    epoch_before: Annotated[float | None, Field(unit="decimal year", added=1)]
    epoch_after: Annotated[float | None, Field(unit="decimal year", added=1)]
    notes: Annotated[str | None, Field(label="Notes", added=1)]
    """These are the notes of the commands that recorded the inputs which changed."""


@dataclass
class RecomputedResult(Result, ResultChange):
    """Holds a new result of ``recompute``, with its change from the one that it replaces and the reason for it."""

    reason: str


@dataclass
class ChangeStatistics(Record):
    """Holds the statistics of some changes, as potentials and as heights. ``std`` is that of a sample."""

    mean: Potential | None
    std: Potential | None
    rms: Potential | None
    min: Potential | None
    max: Potential | None
    mean_mm: Millimetres | None
    std_mm: Millimetres | None
    rms_mm: Millimetres | None
    min_mm: Millimetres | None
    max_mm: Millimetres | None


@dataclass
class ChangeSummary(ChangeStatistics):
    """Counts the stations by their change. The statistics are over those that are on both sides."""

    leading = ("changed", "unchanged", "gained", "lost")

    changed: int
    unchanged: int
    gained: int
    lost: int


@dataclass
class ChangeOverview(ChangeStatistics):
    """Counts the stations that are on both sides and on one only. It is quicker to find than a summary."""

    leading = ("common", "gained", "lost")

    common: int
    gained: int
    lost: int


# These tables are for the terminal.
_VALUE_KEYS = ["c_ihrf", "sigma", "normal_height", "orthometric_height?"]
_ORIGIN_KEYS = [
    "model",
    "model_version",
    "max_degree?",
    "omission?",
    "run",
    "version",
    "stale_because?",
    "flags?",
    "later_flags?",
]
_CHANGE_KEYS = ["c_before", "c_after", "delta_c", "delta_mm"]
_POSITION_PART_KEYS = ["from_epoch", "from_frame", "from_coordinates"]
CHANGE_PART_KEYS = ("from_model", "from_position", "from_gravity", "from_method", *_POSITION_PART_KEYS)
_OPTION_KEYS = ["model", "model_version", "solution", "epoch?", "frame?", "max_degree?", "method"]

RESULT_KEYS = ("station", *_VALUE_KEYS, *_ORIGIN_KEYS)
RESULT_TABLE = View(Result, [*RESULT_KEYS, "standing"])
STATION_RESULT_TABLE = View(Result, [*_VALUE_KEYS, *_ORIGIN_KEYS, "standing"])
_HISTORY_KEYS = ["version", "computed_at", "c_ihrf", "delta_c", "sigma", "standing", "releases?", "withdrawn_releases?"]
HISTORY_TABLE = View(ResultVersion, [*_HISTORY_KEYS, *_OPTION_KEYS, "run", "stale_because?", "note?"])
DEMO_TABLE = View(DemoResult, ["station", "model", "c_ihrf", "published", "normal_height"])
CHANGE_TABLE = View(ResultChange, ["station", "change", *_CHANGE_KEYS, *CHANGE_PART_KEYS, "notes?"])
RECOMPUTED_TABLE = View(RecomputedResult, ["station", "model", "model_version", "reason", *_CHANGE_KEYS, "run"])
