"""Declares the records of levelling networks and of their adjustments.

An adjustment is in geopotential numbers, or with ``heights_only`` in plain heights. A field that declares no unit here
has the one that its record names in ``unit``.
"""

from dataclasses import dataclass
from typing import Annotated

from registry.geodesy.adjustment.levelling import LINE_STEPS
from registry.records.common import (
    DEGREE,
    TO_KILOMETRE,
    Epoch,
    HeightSigma,
    Latitude,
    Longitude,
    NormalHeight,
    Note,
    OrthometricHeight,
    Potential,
    RecordedAt,
    RunNumber,
    SourceFile,
    StaleBecause,
    TideSystemName,
    step_field,
)
from registry.records.declaring import TERM, Field, Record
from registry.records.runs import (
    ADJUSTMENT_PAGE_KEYS,
    VALUE_CHANGE_KEYS,
    AddedFlags,
    AdjustmentFit,
    AdjustmentSummary,
    Redundancy,
    Run,
    StandardisedResidual,
    ValueChange,
)
from registry.records.views import View

PointCode = Annotated[str, Field(label="Point")]
LevellingSigma = Annotated[float, Field(heading="σ", label="σ", format=".5f", page_format=".4f")]
LineLength = Annotated[float, Field(unit="m", heading="length (km)", format=".1f", scale=TO_KILOMETRE)]
Difference = Annotated[float, Field(format="+z.4f")]
UnitName = Annotated[str, Field(label="Unit")]


@dataclass
class NetworkFile(Record):
    """Describes a file of lines or velocities that is in force, with the newest adjustment of its network."""

    network: str
    lines: int
    velocities: int
    datum_points: int
    source: SourceFile
    source_sha256: str
    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None
    run: RunNumber | None
    stale: bool | None
    stale_because: StaleBecause | None


@dataclass
class LevellingOptions(Record):
    """Holds the options of ``levelling adjust`` as a run shows them. A list is one text, with commas in it."""

    a_priori: bool | None
    datum: str | None
    datum_files: str | None
    exclude: str | None
    height_type: str | None
    heights_only: bool
    ihrf: str | None
    ihrf_release: str | None
    origin_latitude: Annotated[float | None, Field(unit=DEGREE)]
    sigma_per_km: Annotated[float, Field(unit="m")]
    tide_system: str | None
    datum_epoch: Annotated[float | None, Field(unit="decimal year", added=2)]
    steps: Annotated[str, Field(added=2)]


@dataclass
class LevellingRun(Run, LevellingOptions, AdjustmentFit, AdjustmentSummary):
    """Describes an adjustment of a levelling network, with its options and its tests."""


@dataclass
class PointValues(Record):
    """Holds the adjusted value of a point. ``role`` says how the point gave the network its datum, if it did."""

    point: PointCode
    value: Annotated[float, Field(label="Value", format="z.4f", page_format=".4f")]
    sigma: LevellingSigma | None
    c_zero_tide: Potential | None
    normal_height: NormalHeight | None
    orthometric_height: OrthometricHeight | None
    latitude: Latitude | None
    longitude: Longitude | None
    stated_sigma: float | None
    role: str | None
    tide_system: TideSystemName | None
    sigma_m: HeightSigma | None
    quantity: Annotated[str, Field(label="Quantity", format=TERM)]
    unit: UnitName
    heights_only: bool
    network: str
    epoch: Epoch | None
    normal_height_zero_tide: Annotated[float | None, Field(unit="m", heading="H* zero-tide (m)", format=".3f", added=2)]
    orthometric_sigma: Annotated[float | None, Field(unit="m", heading="σ H (m)", format=".4f", added=2)]
    point_flags: AddedFlags | None
    """These are the flags of the point's own gravity, datum value and moves."""


@dataclass
class AdjustedPoint(PointValues, AdjustmentSummary):
    """Describes a point's adjusted value, with the adjustment that it comes from."""


@dataclass
class LevellingObservation(Record):
    """Describes a levelled line with every step, or a weighted point, which has a ``to`` and no ``from``."""

    from_point: Annotated[str | None, Field(key="from")]
    to_point: Annotated[str, Field(key="to")]
    length: LineLength | None
    epoch: Epoch | None
    height_difference: Annotated[float | None, step_field(LINE_STEPS, "height_difference")]
    mean_gravity: Annotated[float | None, step_field(LINE_STEPS, "mean_gravity")]
    difference: float | None
    d_tide: float | None
    d_epoch: float | None
    reduced: Difference | None
    sigma: LevellingSigma | None
    residual: Difference | None
    redundancy: Redundancy | None
    standardised: StandardisedResidual | None
    outlier: bool
    excluded: bool
    source: SourceFile | None
    source_line: int | None
    unit: UnitName
    run: RunNumber
    levelling_sigma: Annotated[float | None, Field(added=2)]
    sigma_from_gravity: Annotated[float | None, Field(added=2)]
    sigma_from_start: Annotated[float | None, Field(added=2)]
    sigma_from_end: Annotated[float | None, Field(added=2)]
    """This is the sigma of the move of ``to`` to the common epoch."""


@dataclass
class LoopMisclosure(Record):
    """Says by how much a loop of lines fails to close, before the adjustment."""

    loop: int
    through: str
    lines: int
    length: LineLength | None
    misclosure: Difference | None
    sigma: LevellingSigma | None
    standardised: StandardisedResidual | None
    raw_misclosure: Annotated[float | None, Field(unit="m", heading="in raw heights (m)", format="+z.4f")]
    unit: UnitName
    run: RunNumber


@dataclass
class PointChange(ValueChange):
    """Says how a point's value differs between two adjustments."""

    leading = ("point",)

    point: PointCode


# These are the tables in the terminal.
_POINT = ["point", "value", "sigma", "unit", "normal_height?", "orthometric_height?"]
_TESTS = ["redundancy", "standardised", "outlier", "excluded"]

NETWORK_TABLE = View(
    NetworkFile, ["network", "source", "lines", "velocities", "datum_points", "recorded_at", "run?", "stale_because?"]
)
POINT_TABLE = View(
    AdjustedPoint, [*_POINT, "sigma_m", "orthometric_sigma?", "normal_height_zero_tide?", "role?", "stale_because?"]
)
LINE_TABLE = View(
    LevellingObservation, ["from", "to", "reduced", "sigma", "residual", "unit", *_TESTS, "source", "source_line?"]
)
LOOP_TABLE = View(
    LoopMisclosure,
    ["loop", "through", "lines", "length?", "misclosure", "sigma", "unit", "standardised", "raw_misclosure?"],
)
POINT_CHANGE_TABLE = View(PointChange, ["point", *VALUE_CHANGE_KEYS])

# These are the parts of the page of an adjustment.
LEVELLING_PAGE_FACTS = View(LevellingRun, ADJUSTMENT_PAGE_KEYS)
POINT_PAGE_FACTS = View(AdjustedPoint, ["quantity", "tide_system"])
POINT_PAGE_TABLE = View(AdjustedPoint, _POINT, minor=["normal_height", "orthometric_height"])
