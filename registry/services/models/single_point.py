"""A model's value at one place, as the model holds it."""

from dataclasses import dataclass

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
from registry.records.columns import Columns, Ids
from registry.records.models import AnomalyModelSample, GlobalModelSample, ModelSample, SurfaceSample
from registry.services.models.catalogue import Model, SamplingOptions, catalogue_of
from registry.services.models.sampling import model_grid, sample_model
from registry.services.stations.lookup import current_revisions, require_stations
from registry.services.stations.positions import chosen_points
from registry.terms import SKIP_TEXT, EllipsoidName, ModelKind


@dataclass(frozen=True)
class Place:
    """A latitude and longitude, or else a station. A global model also takes a height and an ellipsoid."""

    latitude: str | float | None = None
    longitude: str | float | None = None
    height: float | None = None
    station: str | None = None
    ellipsoid: EllipsoidName | None = None


def sample_at_place(reader: Reader, name: str, place: Place, reading: SamplingOptions) -> ModelSample:
    model = catalogue_of(reader).named(name)
    model.check_degree(reading.max_degree)
    ids, found = _located(reader, model, place, reading)
    values, reasons = sample_model(reader, model, ids, found["latitude"], found["longitude"], reading)
    if reasons[0]:
        row = model.row
        raise RegistryError(
            f"{model} has no value there: {SKIP_TEXT[reasons[0]]}."
            f" It spans latitude {row.south:g} to {row.north:g} and longitude {row.west:g} to {row.east:g}."
        )
    record = {"model": model.name, "version": model.row.version, "kind": model.row.kind}
    if values.field is None:
        return next(SurfaceSample.from_columns(record | found | {"value": values.value, "sigma": values.sigma}))
    ellipsoid = place.ellipsoid or model.conventions.ellipsoid
    found |= _functionals(model, values.field, values.value, found, ellipsoid) | {"sigma": values.sigma}
    if catalogue_of(reader).base(model):
        anomaly = interpolation.sample(
            model_grid(reader, model), found["latitude"], found["longitude"], reading.interpolation
        )[0]
        found["gravity"] += anomaly + 2 * values.value / GRS80.semimajor_axis  # the anomaly as a disturbance
        found["residual_potential"] = values.value
    stated = {"ellipsoid": str(ellipsoid), "tide_system": model.row.tide_system, "max_degree": values.field.degree}
    stated["epoch"] = reading.epoch if model.row.variable_terms else None
    record_type = AnomalyModelSample if "residual_potential" in found else GlobalModelSample
    return next(record_type.from_columns(record | found | stated))


def _located(reader: Reader, model: Model, place: Place, reading: SamplingOptions) -> tuple[Ids, Columns]:
    has_height = not ModelKind(model.row.kind).is_surface
    if place.station is not None and place.latitude is None and place.longitude is None:
        ids = require_stations(reader, [place.station])
        described = current_revisions(reader, ids)
        found: Columns = {name: described[name] for name in ("latitude", "longitude")}
        if has_height and place.height is None:
            choice, points = chosen_points(reader, ids, None, reading.epoch, True)
            if choice.reasons[0]:
                raise RegistryError(f"{place.station}: {SKIP_TEXT[choice.reasons[0]]}. Give --height.")
            return ids, {
                "latitude": points.latitude,
                "longitude": points.longitude,
                "ellipsoidal_height": points.height,
            }
    elif place.station is not None or place.latitude in (None, "") or place.longitude in (None, ""):
        raise RegistryError("Give --lat and --lon, or else --station.")
    elif model.row.layout == "points":
        raise RegistryError(f"{model} has values at stations only, and none between them. Give --station.")
    else:
        typed = typed_table(station_table.POSITION_FIELDS, {"latitude": place.latitude, "longitude": place.longitude})
        found = {"latitude": typed.angles("latitude"), "longitude": wrap_longitude(typed.angles("longitude"))}
        typed.require("latitude")
        typed.require("longitude")
        typed.origin.check()
        ids = np.zeros(1, dtype=np.int64)
    if has_height:
        typed = typed_table(station_table.POSITION_FIELDS, {"h": float(place.height or 0.0)})
        found["ellipsoidal_height"] = typed.numbers("h")
        typed.require("h")
        typed.origin.check()
    return ids, found


def _functionals(model: Model, field: harmonics.Field, residual: Array, at: Columns, name: EllipsoidName) -> Columns:
    """The height anomaly is Bruns's, with normal gravity at the point itself, as ICGEM's is on the ellipsoid."""
    ellipsoid = LEVEL_ELLIPSOIDS[name]
    point = to_cartesian(at["latitude"], at["longitude"], at["ellipsoidal_height"], ellipsoid)
    normal, gravitational = harmonics.normal_field(ellipsoid), field.potential(point)
    potential, gamma = gravitational + residual + harmonics.centrifugal_potential(point), normal.gravity(point)
    anomaly = (gravitational + residual - normal.potential(point)) / gamma
    to_zero_tide = tides.model_to_zero_tide(model.conventions.tide_system, at["latitude"], at["ellipsoidal_height"])
    return {
        "potential": potential,
        "gravitational_potential": gravitational,
        "potential_zero_tide": potential + to_zero_tide,
        "potential_tide_free": potential
        + to_zero_tide
        - tides.tide_free_model_correction(at["latitude"], at["ellipsoidal_height"]),
        "gravity": field.gravity(point),
        "height_anomaly": anomaly,
        "height_anomaly_ihrs": anomaly + (ellipsoid.normal_potential - W0) / gamma,
    }
