"""The bodies of the API, as OpenAPI describes them. Those of records are made from the records' declarations."""

from functools import cache
from types import GenericAlias
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, create_model

from registry.records.declaring import DeclaredField, Record
from registry.records.pages import ListedStation
from registry.terms import EllipsoidName, Interpolation, Method, TideSystem, ZeroDegree
from registry.times import EPOCH_RANGE
from registry.web import limits


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_max_length=limits.TEXT_LENGTH)


class Point(_Request):
    """One point to calculate, in degrees and SI units."""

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
    """Says what the points' own values mean."""

    kind: Literal["geoid", "quasigeoid"]
    tide_system: TideSystem
    zero_degree: ZeroDegree
    gm: float | None = None
    w0: float | None = None
    ellipsoid: EllipsoidName = EllipsoidName.GRS80


class Batch(_Request):
    """The points to calculate. Give either a stored model or the conventions."""

    points: Annotated[list[Point], Field(min_length=1, max_length=limits.BATCH_POINTS)]
    model: str | None = None
    conventions: Conventions | None = None
    method: Method = Method.GUIDE06
    interpolation: Interpolation = Interpolation.BILINEAR
    position_tide_system: TideSystem = TideSystem.TIDE_FREE
    epoch: float | None = Field(None, ge=EPOCH_RANGE[0], le=EPOCH_RANGE[1], description="Of a time-variable model.")
    max_degree: int | None = None
    trails: bool = Field(False, description="Whether each result has its steps.")


class _Open(BaseModel):
    """A later release may add keys, so a client must accept those that it does not know."""

    model_config = ConfigDict(extra="allow")


@cache
def schema_of(record_type: type[Record], name: str = "") -> type[BaseModel]:
    """Return the schema of a record's JSON object, made from the record's declaration."""
    fields: dict[str, Any] = {key: _schema_field(declared) for key, declared in record_type.fields().items()}
    return create_model(name or record_type.__name__, __base__=_Open, __doc__=record_type.__doc__, **fields)


def _schema_field(declared: DeclaredField) -> tuple[Any, Any]:
    value_type = declared.value_type
    if get_origin(value_type) is list:
        value_type = GenericAlias(list, schema_of(*get_args(value_type)))
    if declared.may_be_missing:
        value_type = value_type | None
    unit = declared.field.unit
    return value_type, Field(description=f"Its unit is {unit}." if unit else None)


def list_of(record_type: type, name: str = "") -> Any:
    """Return the schema of a list of records."""
    return GenericAlias(list, schema_of(record_type, name))


class _Paged(BaseModel):
    total: int
    offset: int
    limit: int
    next: str | None = Field(description="The address of the next page, if there is one.")


def page_of(record_type: type[Record]) -> type[BaseModel]:
    """Return the schema of one page of records."""
    return create_model(f"{record_type.__name__}Page", __base__=_Paged, items=(list_of(record_type), ...))


class Geometry(BaseModel):
    """The place of a station, as GeoJSON."""

    type: Literal["Point"]
    coordinates: tuple[float, float] = Field(description="Longitude and latitude.")


class Feature(BaseModel):
    """One station, as GeoJSON."""

    type: Literal["Feature"]
    geometry: Geometry
    properties: schema_of(ListedStation, "StationSummary")  # type: ignore[valid-type]


class FeatureCollection(_Paged):
    """One page of stations, as GeoJSON."""

    type: Literal["FeatureCollection"]
    features: list[Feature]


class Problem(BaseModel):
    """Says why a request was refused."""

    detail: str
