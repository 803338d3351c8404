"""Declares the records of a unification: the adjustment that finds the offsets of height datums from the IHRS."""

from dataclasses import dataclass
from typing import Annotated

from registry.geodesy.adjustment.harmonisation import STEPS
from registry.records.common import (
    POTENTIAL,
    HeightSigma,
    KindName,
    Latitude,
    Longitude,
    Metres,
    Potential,
    PotentialSigma,
    RunNumber,
    StationCode,
    SurfacePotential,
    step_field,
)
from registry.records.datums import DatumName, Offset, OffsetInMetres
from registry.records.declaring import Field, Record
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


@dataclass
class UnificationOptions(Record):
    """Holds the options of ``datum unify`` as a run shows them. A list is one text, with commas in it."""

    datums: str | None
    equal_weights: bool
    exclude: str | None
    gauges: str
    kernel_degree: int | None
    mdt_on_ihrs: bool
    move_heights: bool
    shared_sigma: Metres | None
    w0: SurfacePotential
    steps: Annotated[str, Field(added=2)]


@dataclass
class UnificationRun(Run, UnificationOptions, AdjustmentFit, AdjustmentSummary):
    """Describes a unification with its options and its tests."""


@dataclass
class OffsetValues(Record):
    """Holds a datum's offset from ``reference_w0``. ``margin`` is half of its 95% interval.

    The latitude and the longitude are those of the centre of the datum's points.
    """

    datum: DatumName
    offset: Offset | None
    sigma: PotentialSigma | None
    offset_m: OffsetInMetres | None
    sigma_m: HeightSigma | None
    margin: Potential | None
    margin_m: Metres | None
    w0: SurfacePotential | None
    points: Annotated[int, Field(label="Points")]
    determined: bool
    stated_sigma: Potential | None
    shared_sigma: Potential | None
    latitude: Latitude | None
    longitude: Longitude | None
    reference_w0: Potential


@dataclass
class DatumOffset(OffsetValues, AdjustmentSummary):
    """Describes a datum's offset, with the unification that it comes from."""


@dataclass
class OffsetCovariance(Record):
    """Holds the covariance and the correlation of the offsets of two datums."""

    datum: DatumName
    other_datum: str
    covariance: Annotated[float | None, Field(unit="m⁴/s⁴", heading="covariance (m⁴/s⁴)", format=".6g")]
    correlation: Annotated[float | None, Field(format="+z.3f")]


@dataclass
class OffsetObservation(Record):
    """Describes one observation of an offset, with every step. ``station`` names a station, a tide gauge or a tie."""

    station: str
    kind: KindName
    datum: DatumName
    other_datum: str | None
    latitude: Latitude | None
    longitude: Longitude | None
    gravity: Annotated[float | None, step_field(STEPS, "gravity")]
    local_height: Annotated[float | None, step_field(STEPS, "local_height")]
    c_local: Annotated[float | None, step_field(STEPS, "c_local")]
    dc_tide: Annotated[float | None, step_field(STEPS, "dc_tide")]
    dc_epoch: Annotated[float | None, step_field(STEPS, "dc_epoch")]
    c_other: Annotated[float | None, step_field(STEPS, "c_other")]
    dc_tide_other: Annotated[float | None, step_field(STEPS, "dc_tide_other")]
    c_model: Annotated[float | None, step_field(STEPS, "c_model")]
    sea_level: Annotated[float | None, step_field(STEPS, "sea_level")]
    dc_sea: Annotated[float | None, step_field(STEPS, "dc_sea")]
    c_topography: Annotated[float | None, step_field(STEPS, "c_topography")]
    c_reference: Annotated[float | None, step_field(STEPS, "c_reference")]
    c_datum: Annotated[float | None, step_field(STEPS, "c_datum")]
    observed: Annotated[float | None, step_field(STEPS, "observed", format="+z.4f")]
    indirect_bias: Annotated[float | None, step_field(STEPS, "indirect_bias")]
    shared_error: Annotated[float | None, step_field(STEPS, "shared_error")]
    residual: Annotated[float | None, step_field(STEPS, "residual", format="+z.4f")]
    sigma: PotentialSigma | None
    redundancy: Redundancy | None
    standardised: StandardisedResidual | None
    residual_m: Annotated[float | None, Field(unit="m", heading="residual (m)", format="+z.4f")]
    outlier: bool
    skipped: str | None
    run: RunNumber
    dc_epoch_gauge: Annotated[float | None, Field(unit=POTENTIAL, added=2)]
    sigma_from_epoch: Annotated[float | None, Field(unit=POTENTIAL, added=2)]
    sigma_from_gravity: Annotated[float | None, Field(unit=POTENTIAL, added=2)]
    flags: AddedFlags | None


@dataclass
class StationBias(Record):
    """Holds the indirect bias in the model's IHRF number at a station. ``sigma`` is that of the bias."""

    station: StationCode
    latitude: Latitude
    longitude: Longitude
    c_model: Annotated[float, Field(unit=POTENTIAL, heading="C by the model", format=".3f")]
    indirect_bias: Annotated[float, Field(unit=POTENTIAL, heading="bias (m²/s²)", format="+z.4f")]
    sigma: PotentialSigma | None
    indirect_bias_m: Annotated[float, Field(unit="m", heading="bias (m)", format="+z.4f")]
    c_corrected: Annotated[float, Field(unit=POTENTIAL, heading="C without it", format=".3f")]
    flags: str | None
    run: RunNumber


@dataclass
class OffsetChange(ValueChange):
    """Says how a datum's offset differs between two unifications."""

    leading = ("datum",)

    datum: DatumName


# These are the tables in the terminal.
_OFFSET = ["datum", "offset", "sigma", "offset_m", "sigma_m", "w0", "points"]
_TESTS = ["sigma", "redundancy", "standardised", "outlier", "skipped?"]

OFFSET_TABLE = View(DatumOffset, [*_OFFSET, "run", "stale_because?", "flags?"])
BIAS_TABLE = View(
    StationBias, ["station", "c_model", "indirect_bias", "sigma", "indirect_bias_m", "c_corrected", "run"]
)
COVARIANCE_TABLE = View(OffsetCovariance, ["datum", "other_datum", "covariance", "correlation"])
OFFSET_OBSERVATION_TABLE = View(
    OffsetObservation, ["station", "kind", "datum", "other_datum?", "observed", "residual", "residual_m", *_TESTS]
)
OFFSET_CHANGE_TABLE = View(OffsetChange, ["datum", *VALUE_CHANGE_KEYS])

# These are the parts of the page of a unification.
UNIFICATION_PAGE_FACTS = View(UnificationRun, ADJUSTMENT_PAGE_KEYS)
OFFSET_PAGE_TABLE = View(DatumOffset, _OFFSET, minor=["w0", "points", "offset", "sigma"])
