"""The records of gravity field models, of their values at a place, and of their checks and comparisons."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import (
    ACCELERATION,
    DEGREE,
    POTENTIAL,
    TO_KILOMETRE,
    TO_MILLIGAL,
    EllipsoidalHeight,
    Epoch,
    GravityValue,
    HeightChange,
    KindName,
    Latitude,
    Longitude,
    MaxDegree,
    Metres,
    ModelName,
    Note,
    PotentialChange,
    RecordedAt,
    SourceFile,
    StationCode,
    SurfacePotential,
    TideSystemName,
    Version,
    Withdrawable,
)
from registry.records.declaring import Field, Record
from registry.records.results import ChangeStatistics
from registry.records.views import View

Edge = Annotated[float, Field(unit=DEGREE, format=".3f")]
ModelSigma = Annotated[float, Field(unit="m", heading="σ", label="σ (m)", format=".3f")]


def _potential_field(name: str) -> Field:
    return Field(unit=POTENTIAL, heading=f"{name} (m²/s²)", format=".5f")


def _gravity_setting(name: str) -> Field:
    return Field(unit=ACCELERATION, heading=f"{name} (mGal)", format=".2f", scale=TO_MILLIGAL, added=4)


@dataclass
class ModelSettings(Record):
    """Holds what was chosen, fitted or found when a combined model or a model of collocated anomalies was made."""

    base_sigma: Annotated[float | None, Field(unit="m", heading="own error of base (m)", format=".3f", added=4)]
    survey_epoch: Annotated[float | None, Field(added=4)]
    """A base that changes with time was taken off the surveys at this decimal year."""
    points_used: Annotated[int | None, Field(added=4)]
    points_left_out: Annotated[int | None, Field(added=4)]
    scatter_of_anomalies: Annotated[float | None, _gravity_setting("scatter of anomalies")]
    scatter_without_base: Annotated[float | None, _gravity_setting("scatter without base")]
    scatter_without_terrain: Annotated[float | None, _gravity_setting("scatter without terrain")]
    covariance_signal: Annotated[float | None, _gravity_setting("covariance: signal")]
    """This field and the next five are those of ``geodesy.field.covariance.Covariance``."""
    covariance_depth: Annotated[
        float | None, Field(unit="m", heading="covariance: depth (km)", format=".1f", scale=TO_KILOMETRE, added=4)
    ]
    covariance_slope: Annotated[float | None, Field(heading="covariance: slope", format=".2f", added=4)]
    covariance_base_error: Annotated[float | None, _gravity_setting("covariance: error of base")]
    covariance_noise: Annotated[float | None, _gravity_setting("covariance: noise")]
    covariance_offset: Annotated[float | None, _gravity_setting("covariance: common offset")]
    doubts: Annotated[str | None, Field(added=4)]
    """These sentences name the checks that the surveys failed. The user insisted on using them."""


@dataclass
class StoredModel(Withdrawable, ModelSettings):
    """Describes one version of a model: its conventions, coverage and source. It names other models as ``NAME@2``."""

    model: ModelName
    version: Annotated[int, Field(label="Model version")]
    kind: KindName
    ellipsoid: Annotated[str, Field(label="Ellipsoid")]
    layout: str
    values_digest: str
    tide_system: TideSystemName | None
    zero_degree: Annotated[str | None, Field(label="Zero-degree term")]
    citation: Annotated[str | None, Field(label="Citation")]
    doi: Annotated[str | None, Field(label="DOI")]
    gm: Annotated[float | None, Field(unit="m³/s²")]
    w0: SurfacePotential | None
    sigma: ModelSigma | None
    hybrid: Annotated[bool, Field(label="Hybrid")]
    south: Edge
    north: Edge
    west: Edge
    east: Edge
    recorded_at: RecordedAt
    recorded_by: str
    note: Note | None
    source: SourceFile | None
    """A terrain model with several files has the first one here, and a combined model has none."""
    source_sha256: str | None
    projected: bool
    rows: int | None
    columns: int | None
    supersedes: str | None
    superseded_by: Annotated[str | None, Field(label="Superseded by")]
    max_degree: MaxDegree | None
    radius: Metres | None
    variable_terms: int | None
    kernel: str | None
    base: Annotated[str | None, Field(label="Base model")]
    heights: Annotated[str | None, Field(added=4)]
    """This says whether a terrain model's heights are physical or ellipsoidal."""
    terrain: Annotated[str | None, Field(label="Terrain model", added=4)]
    surveys: Annotated[str | None, Field(label="Gravity surveys", added=4)]
    """These are the names of a combined model's surveys, with commas between them."""
    account: Annotated[str | None, Field(added=4)]
    """This tells what was chosen or found when the model was made. Each line is a paragraph."""
    newer_parts: Annotated[str | None, Field(label="Newer parts that it lacks", added=4)]
    """These versions of its base or its terrain, and files of its surveys, came after a combined model was made."""
    renew_with: Annotated[str | None, Field(added=4)]
    """This command makes its next version, which has those parts."""


@dataclass
class ModelSample(Record):
    """Names a model and a place. The records that derive from it add the model's values there."""

    model: ModelName
    version: Version
    kind: KindName
    latitude: Latitude
    longitude: Longitude


@dataclass
class SurfaceSample(ModelSample):
    """Holds the value of a geoid or a quasigeoid at a place, as the model holds it."""

    value: Annotated[float, Field(unit="m", heading="value (m)", format=".4f")]
    sigma: ModelSigma | None


@dataclass
class TerrainSample(ModelSample):
    """Holds the height of a terrain model at a place. At sea, that is the height of the water."""

    value: Annotated[float, Field(unit="m", heading="height (m)", format="z.2f")]
    heights: str
    depth: Annotated[float, Field(unit="m", heading="depth of the sea (m)", format=".2f")]
    layer: int
    """The layers are counted from 1, the finest first."""


@dataclass
class FieldValues(ModelSample):
    """Holds the potential, gravity and height anomaly that a gravity field has at a place."""

    ellipsoidal_height: EllipsoidalHeight
    potential: Annotated[float, _potential_field("potential")]
    gravitational_potential: Annotated[float, _potential_field("gravitational potential")]
    potential_zero_tide: Annotated[float, _potential_field("potential zero tide")]
    potential_tide_free: Annotated[float, _potential_field("potential tide free")]
    gravity: GravityValue | None
    """A combined model gives none."""
    height_anomaly: Annotated[float, Field(unit="m", heading="height anomaly, W = U0 (m)", format=".5f")]
    height_anomaly_ihrs: Annotated[float, Field(unit="m", heading="height anomaly, IHRS (m)", format=".5f")]
    sigma: ModelSigma | None


@dataclass
class FieldConventions(Record):
    """Says how a gravity field was read. Only a model that changes with time has an epoch."""

    ellipsoid: str
    tide_system: TideSystemName
    max_degree: MaxDegree
    epoch: Epoch | None


@dataclass
class ResidualPotential(Record):
    """Holds the part of the potential that comes from residual gravity anomalies."""

    residual_potential: Annotated[float, _potential_field("residual potential")]


@dataclass
class GlobalModelSample(FieldValues, FieldConventions):
    """Holds the values of a global model at a place."""


@dataclass
class AnomalyModelSample(FieldValues, ResidualPotential, FieldConventions):
    """Holds the values at a place of a global model together with the residual anomalies over it."""

    flags: Annotated[str | None, Field(added=4)]


@dataclass
class CombinedModelSample(FieldValues, FieldConventions):
    """Holds the values of a combined model at a place. Its potentials and height anomalies include both parts below."""

    terrain_potential: Annotated[float | None, _potential_field("terrain potential")]
    residual_potential: Annotated[float | None, _potential_field("residual potential")]
    flags: str | None


@dataclass
class ZeroDegreeFit(Record):
    """Says what one possible declaration of the zero-degree term adds to a model, and whether that fits."""

    zero_degree: str
    w0: SurfacePotential | None
    declared: bool
    adds: Annotated[float, Field(unit="m", heading="adds (m)", format="+z.3f")]
    misfit: Annotated[float, Field(unit="m", heading="misfit (m)", format="+z.3f")]
    fits: bool


@dataclass
class DeclarationFit(ZeroDegreeFit):
    """Holds one possible declaration, together with the statistics and the verdict of the whole check."""

    model: ModelName
    version: Version
    against: str
    max_degree: MaxDegree
    median: Metres
    scatter: Metres
    sigma: Metres
    margin: Metres
    nodes: int
    independent_nodes: float
    verdict: str
    terrain: Annotated[str | None, Field(added=4)]
    """This names the terrain model on whose ground the two models were compared, if there was one."""


@dataclass
class ModelDifference(Record):
    """Holds the geopotential numbers that two models give one station, and the second minus the first."""

    station: StationCode
    latitude: Latitude
    longitude: Longitude
    ellipsoidal_height: EllipsoidalHeight
    c_a: Annotated[float, Field(unit=POTENTIAL, heading="C A", format=".3f")]
    c_b: Annotated[float, Field(unit=POTENTIAL, heading="C B", format=".3f")]
    delta_c: PotentialChange
    delta_mm: HeightChange
    flags: Annotated[str | None, Field(added=4)]
    """These are the flags that either model raises itself."""


@dataclass
class ModelComparisonSummary(ChangeStatistics):
    """Holds the statistics of the differences between two models at the stations."""

    leading = ("stations", "skipped")

    stations: int
    skipped: int


# Tables in the terminal.
_CONVENTIONS = ["kind", "tide_system", "zero_degree", "ellipsoid", "hybrid", "sigma"]
_COVERAGE = ["layout", "south", "north", "west", "east"]

MODEL_TABLE = View(
    StoredModel,
    [
        "model",
        "version",
        *_CONVENTIONS,
        *_COVERAGE,
        "heights?",
        "base?",
        "max_degree?",
        "terrain?",
        "surveys?",
        "newer_parts?",
        "superseded_by?",
        "withdrawn_at?",
    ],
)
SURFACE_SAMPLE_TABLE = View(SurfaceSample, ["model", "version", "kind", "latitude", "longitude", "value", "sigma?"])
DECLARATION_TABLE = View(DeclarationFit, ["zero_degree", "w0", "declared", "adds", "misfit", "fits", "verdict"])
MODEL_DIFFERENCE_TABLE = View(
    ModelDifference, ["station", "latitude", "longitude", "c_a", "c_b", "delta_c", "delta_mm", "flags?"]
)
