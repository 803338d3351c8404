"""A model's values at one place, as the model holds them. Nothing is stored."""

from dataclasses import dataclass, replace

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.positions import station_table
from registry.formats.tables.table import typed_table
from registry.geodesy import interpolation, tides
from registry.geodesy.arrays import Array, wrap_longitude
from registry.geodesy.constants import W0
from registry.geodesy.ellipsoid import GRS80, LEVEL_ELLIPSOIDS, to_cartesian
from registry.geodesy.field import harmonics
from registry.geodesy.potential import ModelValues
from registry.messages import get_logger, warn_of_unused
from registry.records.columns import Ids
from registry.records.models import (
    AnomalyModelSample,
    CombinedModelSample,
    FieldConventions,
    FieldValues,
    GlobalModelSample,
    ModelSample,
    SurfaceSample,
    TerrainSample,
)
from registry.services.models.catalogue import Layout, Model, SamplingOptions, catalogue_of
from registry.services.models.ground import height_of_terrain
from registry.services.models.sampling import model_grid, sample_model
from registry.services.stations.lookup import current_revisions, require_stations
from registry.services.stations.placing import place_stations
from registry.services.stations.positions import PositionRule
from registry.services.terrain.points import ground_at
from registry.services.terrain.stored import StoredSurface
from registry.terms import FLAG_TEXT, SKIP_TEXT, EllipsoidName, Interpolation, ModelKind

log = get_logger(__name__)


@dataclass(frozen=True)
class Place:
    """Names a place by its latitude and longitude as a user types them, or else by a station.

    A gravity field also takes an ellipsoidal height in metres, and the ellipsoid that all these refer to.
    """

    latitude: str | float | None = None
    longitude: str | float | None = None
    height: float | None = None
    station: str | None = None
    ellipsoid: EllipsoidName | None = None


@dataclass(frozen=True)
class _Point:
    """Holds a place as the formulas take it, in arrays of one item."""

    station_id: Ids
    """This is 0 if the place is not a station."""
    latitude: Array
    longitude: Array
    height: Array
    """This is NaN for a geoid, a quasigeoid or terrain, which need no height."""


def sample_at_place(reader: Reader, name: str, place: Place, reading: SamplingOptions) -> ModelSample:
    """Return the named model's values at a place, in the record for its kind. A place with no value is refused."""
    model = catalogue_of(reader).named(name)
    model.check_degree(reading.max_degree)
    point = _locate(reader, model, place, reading.epoch)
    _warn_of_options_for_other_kinds(model, place, reading)
    if model.kind is ModelKind.TERRAIN:
        return _sample_terrain(reader, model, point)
    if model.kind is ModelKind.COMBINED and place.station is None and place.height is None:
        point = replace(point, height=_ground_height(reader, model, point, reading.epoch))
    values, reasons = sample_model(
        reader, model, point.station_id, point.latitude, point.longitude, reading, point.height
    )
    if reasons[0]:
        raise _no_value(model, SKIP_TEXT[reasons[0]])
    if values.field is None:
        return SurfaceSample(**vars(_name_sample(model, point)), value=values.value.item(), sigma=_sigma_of(values))

    ellipsoid = place.ellipsoid or model.conventions.ellipsoid
    field_values = _field_values(model, values, point, ellipsoid)
    conventions = FieldConventions(
        ellipsoid=str(ellipsoid),
        tide_system=str(model.tide_system),
        max_degree=values.field.degree,
        epoch=reading.epoch if model.changes_with_time else None,
    )
    if model.is_global:
        return GlobalModelSample(**vars(field_values), **vars(conventions))

    flags = [flag for flag, is_raised in (values.flags or {}).items() if is_raised.any()]
    for flag in flags:
        log.warning(f"Flag {flag}: {FLAG_TEXT[flag]}.")
    if model.kind is ModelKind.COMBINED:
        # The base's gravity lacks all that the terrain and the surveys add, which can be 100 mGal.
        return CombinedModelSample(
            **vars(replace(field_values, gravity=None)),
            **vars(conventions),
            terrain_potential=None if values.terrain is None else values.terrain.item(),
            residual_potential=None if model.kernel is None else values.value.item(),
            flags=",".join(flags) or None,
        )

    grid = model_grid(reader, model)
    residual_anomaly, _ = interpolation.sample(grid, point.latitude, point.longitude, reading.interpolation)
    # In spherical approximation, the gravity disturbance is δg = Δg + 2T/R.
    residual_disturbance = residual_anomaly + 2 * values.value / GRS80.semimajor_axis
    assert field_values.gravity is not None
    field_values.gravity += residual_disturbance.item()
    return AnomalyModelSample(
        **vars(field_values), **vars(conventions), residual_potential=values.value.item(), flags=",".join(flags) or None
    )


def _ground_height(reader: Reader, model: Model, point: _Point, epoch: float | None) -> Array:
    """Return the height of a combined model's terrain. Far under the ground, its values would mean nothing."""
    terrain = catalogue_of(reader).terrain(model)
    if terrain is None:
        raise RegistryError(f"{model} has no terrain, so give the ellipsoidal height of the ground with --height.")
    height = height_of_terrain(reader, model, point.latitude, point.longitude, epoch)
    if np.isnan(height).any():
        raise _no_value(model, f"{terrain} has no height at that place, and no --height is given")
    log.info(f"With no --height, the place is on the ground of {terrain}.")
    return height


def _sample_terrain(reader: Reader, model: Model, point: _Point) -> TerrainSample:
    height, depth, layer = ground_at(StoredSurface(reader, model.id), point.latitude, point.longitude)
    if np.isnan(height).any():
        raise _no_value(model, "the place is outside its files, or in a large void")
    return TerrainSample(
        **vars(_name_sample(model, point)),
        value=height.item(),
        heights=model.row.heights,
        depth=depth.item(),
        layer=layer.item() + 1,
    )


def _no_value(model: Model, reason: str) -> RegistryError:
    south, north, west, east = model.coverage
    return RegistryError(
        f"{model} has no value there: {reason}."
        f" It spans latitude {south:g} to {north:g} and longitude {west:g} to {east:g}."
    )


def _needs_no_height(model: Model) -> bool:
    return model.kind.is_surface or model.kind is ModelKind.TERRAIN


def _warn_of_options_for_other_kinds(model: Model, place: Place, reading: SamplingOptions) -> None:
    if _needs_no_height(model):
        noun = model.kind if model.kind.is_surface else "terrain model"
        given = {"--height": place.height, "--ellipsoid": place.ellipsoid, "--epoch": reading.epoch}
        warn_of_unused(given, f"the value of a {noun} is shown as it is stored")
    elif not model.changes_with_time and (place.station is None or place.height is not None):
        warn_of_unused({"--epoch": reading.epoch}, f"{model} does not change with time, and no station is moved")
    if model.layout is not Layout.GRID:
        warn_of_unused({"--interpolation": reading.interpolation is not Interpolation.BILINEAR}, f"{model} is no grid")


def _locate(reader: Reader, model: Model, place: Place, epoch: float | None) -> _Point:
    if place.station is not None and place.latitude is None and place.longitude is None:
        return _locate_station(reader, model, place.station, place.height, epoch)
    if place.station is not None or place.latitude in (None, "") or place.longitude in (None, ""):
        raise RegistryError("Give --lat and --lon, or else --station.")
    if model.layout is Layout.POINTS:
        raise RegistryError(f"{model} has values at stations only, and none between them. Give --station.")
    typed = typed_table(station_table.POSITION_FIELDS, {"latitude": place.latitude, "longitude": place.longitude})
    latitude, longitude = typed.angles("latitude"), wrap_longitude(typed.angles("longitude"))
    typed.require("latitude")
    typed.require("longitude")
    typed.origin.check()
    return _Point(np.zeros(1, dtype=np.int64), latitude, longitude, _checked_height(model, place.height))


def _locate_station(reader: Reader, model: Model, code: str, height: float | None, epoch: float | None) -> _Point:
    """Return the station's position if its own height is needed, and otherwise its place on the map."""
    ids = require_stations(reader, [code])
    if _needs_no_height(model) or height is not None:
        revision = current_revisions(reader, ids)
        return _Point(ids, revision["latitude"], revision["longitude"], _checked_height(model, height))
    choice, placed = place_stations(reader, ids, PositionRule(epoch=epoch, extrapolate=True))
    points = placed.points
    if choice.reasons[0]:
        raise RegistryError(f"{code}: {SKIP_TEXT[choice.reasons[0]]}. Give --height.")
    return _Point(ids, points.latitude, points.longitude, points.height)


def _checked_height(model: Model, height: float | None) -> Array:
    """Check a typed height as a station's is checked. With no height, a gravity field is read on the ellipsoid."""
    if _needs_no_height(model):
        return np.full(1, np.nan)
    typed = typed_table(station_table.POSITION_FIELDS, {"h": float(height or 0.0)})
    heights = typed.numbers("h")
    typed.require("h")
    typed.origin.check()
    return heights


def _name_sample(model: Model, point: _Point) -> ModelSample:
    return ModelSample(
        model=model.name,
        version=model.version,
        kind=model.kind.value,
        latitude=point.latitude.item(),
        longitude=point.longitude.item(),
    )


def _sigma_of(values: ModelValues) -> float | None:
    sigma: float = values.sigma.item()
    return None if np.isnan(sigma) else sigma


def _field_values(model: Model, values: ModelValues, point: _Point, ellipsoid_name: EllipsoidName) -> FieldValues:
    """Return the potential, gravity and height anomaly of a field. Its gravity lacks that of any residual anomalies.

    The height anomaly is Bruns's, with normal gravity at the point itself, as ICGEM's is on the ellipsoid.
    """
    assert values.field is not None
    ellipsoid = LEVEL_ELLIPSOIDS[ellipsoid_name]
    normal_field = harmonics.normal_field(ellipsoid)
    cartesian = to_cartesian(point.latitude, point.longitude, point.height, ellipsoid)

    gravitational_potential = values.field.potential(cartesian)
    with_residual = gravitational_potential + values.value
    if values.terrain is not None:
        with_residual += values.terrain
    potential = with_residual + harmonics.centrifugal_potential(cartesian)
    zero_tide = potential + tides.model_to_zero_tide(model.conventions.tide_system, point.latitude, point.height)
    tide_free = zero_tide - tides.tide_free_model_correction(point.latitude, point.height)

    normal_gravity = normal_field.gravity(cartesian)
    height_anomaly = (with_residual - normal_field.potential(cartesian)) / normal_gravity
    height_anomaly_ihrs = height_anomaly + (ellipsoid.normal_potential - W0) / normal_gravity
    return FieldValues(
        **vars(_name_sample(model, point)),
        ellipsoidal_height=point.height.item(),
        potential=potential.item(),
        gravitational_potential=gravitational_potential.item(),
        potential_zero_tide=zero_tide.item(),
        potential_tide_free=tide_free.item(),
        gravity=values.field.gravity(cartesian).item(),
        height_anomaly=height_anomaly.item(),
        height_anomaly_ihrs=height_anomaly_ihrs.item(),
        sigma=_sigma_of(values),
    )
