"""The bodies of the API, as OpenAPI describes them."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from registry.services.results.listing import KINDS
from registry.terms import EllipsoidName, Interpolation, Method, TideSystem, ZeroDegree
from registry.times import EPOCH_RANGE
from registry.web import limits


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_max_length=limits.TEXT_LENGTH)


class Point(_Request):
    """In degrees and SI units."""

    station: str | None = Field(None, description="Any label. It is given back.")
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=360)
    ellipsoidal_height: float
    value: float | None = Field(None, description="ζ or N in metres, where no stored model is named.")
    gravity: float | None = Field(None, description="In m/s². A geoid needs it.")
    terrain_correction: float | None = Field(None, description="In m/s².")
    sigma_h: float | None = None
    sigma_model: float | None = None
    sigma_gravity: float | None = None


class Conventions(_Request):
    """What the points' own values mean."""

    kind: Literal["geoid", "quasigeoid"]
    tide_system: TideSystem
    zero_degree: ZeroDegree
    gm: float | None = None
    w0: float | None = None
    ellipsoid: EllipsoidName = EllipsoidName.GRS80


class Batch(_Request):
    """Give either a stored model or the conventions."""

    points: Annotated[list[Point], Field(min_length=1, max_length=limits.BATCH_POINTS)]
    model: str | None = None
    conventions: Conventions | None = None
    method: Method = Method.GUIDE06
    interpolation: Interpolation = Interpolation.BILINEAR
    position_tide_system: TideSystem = TideSystem.TIDE_FREE
    epoch: float | None = Field(None, ge=EPOCH_RANGE[0], le=EPOCH_RANGE[1], description="Of a time-variable model.")
    max_degree: int | None = None
    trails: bool = Field(False, description="Whether each result has its steps.")


class Record(BaseModel):
    """A flat object with the keys of the command line's JSON, in SI units and degrees."""

    model_config = ConfigDict(extra="allow")


class Step(Record):
    key: str
    symbol: str
    equation: str | None
    value: float | None
    unit: str
    description: str


_RESULT_FIELDS: dict[str, Any] = {key: (kind | None, ...) for key, kind in KINDS.items()}
Result = create_model("Result", __base__=Record, **_RESULT_FIELDS)


class _Paged(BaseModel):
    total: int
    offset: int
    limit: int
    next: str | None = Field(description="The address of the next page, if there is one.")


class Page(_Paged):
    items: list[Record]


class ResultPage(_Paged):
    items: list[Result]  # type: ignore[valid-type]


class Geometry(BaseModel):
    type: Literal["Point"]
    coordinates: tuple[float, float] = Field(description="Longitude and latitude.")


class Feature(BaseModel):
    type: Literal["Feature"]
    geometry: Geometry
    properties: Record


class FeatureCollection(_Paged):
    type: Literal["FeatureCollection"]
    features: list[Feature]


class Problem(BaseModel):
    detail: str
