"""Declares the records of height datums, of what is known of them, and of the heights and potentials that follow."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import (
    POTENTIAL,
    Epoch,
    HeightSigma,
    Latitude,
    Longitude,
    Metres,
    ModelName,
    NormalHeight,
    Note,
    OrthometricHeight,
    Potential,
    PotentialSigma,
    Provenance,
    RecordedAt,
    RunNumber,
    SourceFile,
    StaleBecause,
    StationCode,
    SurfacePotential,
    TideSystemName,
)
from registry.records.declaring import TERM, Field, Record
from registry.records.runs import AddedFlags
from registry.records.views import View

DatumName = Annotated[str, Field(label="Datum")]
Offset = Annotated[float, Field(unit=POTENTIAL, heading="offset (m²/s²)", label="Offset (m²/s²)", format="+z.3f")]
"""An offset is the reference potential minus that of a datum's zero level. It is positive if that level is above."""
OffsetInMetres = Annotated[
    float, Field(unit="m", heading="offset (m)", label="Offset (m)", format="+z.4f", page_format="+z.3f")
]
Height = Annotated[float, Field(unit="m", heading="height (m)", format=".4f")]
LocalNumber = Annotated[float, Field(unit=POTENTIAL, heading="C (m²/s²)", format=".3f")]


@dataclass
class Datum(Record):
    """Describes a height datum, with its offset from the IHRS in the newest unification that determines it."""

    datum: DatumName
    revision: int
    height_type: Annotated[str, Field(label="Heights", format=TERM)]
    tide_system: TideSystemName
    epoch: Epoch | None
    description: str | None
    network: str | None
    has_zone: bool
    heights: int
    ties: int
    gauges: int
    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None
    source: SourceFile | None
    source_sha256: str | None
    offset: Offset | None = None
    sigma: PotentialSigma | None = None
    offset_m: OffsetInMetres | None = None
    sigma_m: HeightSigma | None = None
    margin_m: Metres | None = None
    w0: SurfacePotential | None = None
    model: ModelName | None = None
    run: RunNumber | None = None
    stale: bool | None = None
    stale_because: StaleBecause | None = None
    flags: AddedFlags | None = None


@dataclass
class HeightValues(Record):
    """Holds a station's height in a datum, or else its geopotential number. The sigma has the same unit."""

    datum: DatumName
    station: StationCode
    height: Height | None
    geopotential_number: LocalNumber | None
    sigma: Annotated[float | None, Field(heading="σ", format=".3f")]


@dataclass
class LocalHeight(HeightValues, Provenance):
    """Describes a station's height in a datum, with its source."""


@dataclass
class TieValues(Record):
    """Holds the geopotential numbers of one point in two datums: ``c_a`` in the first and ``c_b`` in the other."""

    datum: DatumName
    other_datum: str
    name: str
    c_a: Annotated[float, Field(unit=POTENTIAL, heading="C A", format=".3f")]
    c_b: Annotated[float, Field(unit=POTENTIAL, heading="C B", format=".3f")]
    sigma: PotentialSigma | None
    latitude: Latitude | None
    longitude: Longitude | None


@dataclass
class BorderTie(TieValues, Provenance):
    """Describes a point that was levelled in two datums, with its source."""


@dataclass
class TideGauge(Record):
    """Describes a tide gauge, with its tie to a benchmark and the mean dynamic topography (``mdt``) there."""

    datum: DatumName
    station: StationCode
    mdt_source: str | None
    name: str
    benchmark_over_rlr: Metres
    period_start: Epoch
    period_end: Epoch
    sigma: Metres | None
    sea_level_height: Metres | None
    mdt: Metres | None
    mdt_sigma: Metres | None
    mdt_distance: Metres | None
    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None
    source: SourceFile
    source_sha256: str


@dataclass
class ConvertedHeight(Record):
    """Describes a height that was converted from one datum to another, with each step of the conversion."""

    station: StationCode
    latitude: Latitude
    longitude: Longitude | None
    given_height: Annotated[float | None, Field(unit="m", heading="given (m)", format=".4f")]
    c_given: Annotated[float | None, Field(unit=POTENTIAL, heading="C given", format=".3f")]
    dc_tide: Annotated[float, Field(unit=POTENTIAL, heading="tide", format="+z.3f")]
    dc_offset: Annotated[float, Field(unit=POTENTIAL, heading="offset", format="+z.3f")]
    geopotential_number: LocalNumber | None
    sigma: PotentialSigma | None
    height: Height | None
    sigma_m: HeightSigma | None
    normal_height: NormalHeight | None
    orthometric_height: OrthometricHeight | None
    from_datum: Annotated[str, Field(key="from")]
    to_datum: Annotated[str, Field(key="to")]
    tide_system: TideSystemName
    run: RunNumber
    dc_epoch: Annotated[float | None, Field(unit=POTENTIAL, heading="epoch", format="+z.3f", added=2)]
    epoch: Annotated[float | None, Field(unit="decimal year", added=2)]
    """The height has been moved to this epoch, if it has been moved."""
    indirect_bias: Annotated[float | None, Field(unit=POTENTIAL, added=2)]
    """This has been taken off the model's number to give ``c_given``."""
    flags: AddedFlags | None


@dataclass
class SeaPotential(Record):
    """Holds the mean potential of the sea surface, and that of the same surface less its dynamic topography."""

    w0_sea_level: Annotated[float | None, Field(unit=POTENTIAL, heading="W at sea level", format=".3f")]
    offset_sea_level: Potential | None
    sigma_sea_level: Potential | None
    w0: SurfacePotential | None
    offset: Offset | None
    sigma: PotentialSigma | None
    offset_m: OffsetInMetres | None
    points: int
    reference_w0: Potential


@dataclass
class GaugePotential(SeaPotential):
    """Holds the potential of the sea at one tide gauge. With no gauge, it is the mean of the datum's gauges."""

    leading = ("datum", "gauge")

    datum: DatumName
    gauge: str | None
    flags: AddedFlags | None


@dataclass
class OceanPotential(SeaPotential):
    """Holds the mean potential of the sea over the oceans."""

    leading = ("model",)

    model: ModelName


# These are the tables in the terminal.
_DEFINITION = ["datum", "height_type", "tide_system", "epoch?", "network?", "has_zone", "heights", "ties", "gauges"]
_GAUGE_VALUES = ["benchmark_over_rlr", "period_start", "period_end", "sea_level_height", "mdt"]

DATUM_TABLE = View(Datum, [*_DEFINITION, "offset?", "sigma?", "offset_m?", "model?", "run?", "stale_because?"])
LOCAL_HEIGHT_TABLE = View(
    LocalHeight, ["datum", "station", "height?", "geopotential_number?", "sigma", "source", "recorded_at"]
)
TIE_TABLE = View(BorderTie, ["name", "datum", "c_a", "other_datum", "c_b", "sigma", "source", "recorded_at"])
GAUGE_TABLE = View(TideGauge, ["name", "datum", "station", *_GAUGE_VALUES, "source"])
CONVERSION_TABLE = View(
    ConvertedHeight,
    [
        "station",
        "given_height?",
        "c_given",
        "dc_tide",
        "dc_epoch?",
        "dc_offset",
        "geopotential_number",
        "height",
        "sigma_m",
    ],
)
GAUGE_POTENTIAL_TABLE = View(
    GaugePotential, ["datum?", "gauge?", "points", "w0_sea_level", "w0", "sigma?", "offset", "offset_m"]
)
