"""Finds what the coverage around a site rests on: the site itself, a covariance, and the points of the surveys."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.positions import station_table
from registry.formats.tables.table import typed_table
from registry.geodesy.arrays import Array, Index, wrap_longitude
from registry.geodesy.field.covariance import Covariance
from registry.geodesy.field.coverage_sigma import TYPICAL, points_without_values, typical_covariance
from registry.geodesy.field.neighbourhood import Residuals, east_and_north, radius_for, reach_in_degrees
from registry.geodesy.field.omission import LONG_WAVE_ERROR
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.models.collocated import CollocationSettings
from registry.services.models.parts import survey_files_of
from registry.services.models.sampling import residual_gravity_of
from registry.services.stations.lookup import current_revisions, require_stations, station_codes
from registry.services.stations.placing import place_stations
from registry.services.stations.positions import PositionRule
from registry.services.surveys.lookup import files_in_force, stored_files
from registry.services.surveys.points import load_points
from registry.terms import ModelKind

TYPICAL_DEGREES = (120, 2190)
"""The typical covariance is carried from its own degree to any between these."""
_MARGIN = 1.02
"""Points are kept this far past the radius, since the collocation lays its blocks about a rounded place."""


@dataclass(frozen=True)
class Site:
    """Holds a station or a planned place, in degrees. Only a station has a code, and an ellipsoidal height."""

    latitude: float
    longitude: float
    height: float | None = None
    code: str | None = None

    def places_of(self, latitude: Array, longitude: Array) -> Array:
        """Return a row of metres east of the site, and a row of metres north."""
        return east_and_north(latitude, longitude, self.latitude, self.longitude)

    def rows_within(self, radius: float, latitude: Array, longitude: Array) -> Index:
        """Return the rows of the places that are less than ``radius`` metres away."""
        north_south, east_west = reach_in_degrees(self.latitude, radius)
        is_in_band = np.abs(latitude - self.latitude) <= north_south
        is_between = (longitude - self.longitude + east_west) % 360 <= 2 * east_west
        rows = np.flatnonzero(is_in_band & is_between)
        return np.asarray(rows[np.hypot(*self.places_of(latitude[rows], longitude[rows])) < radius])


@dataclass(frozen=True)
class Basis:
    """Holds the covariance that the sigmas come from, and the global model's own error in metres."""

    model: Model | None
    covariance: Covariance
    base_sigma: float
    is_fitted: bool
    """The covariance is that of the model's surveys, and not the typical one."""

    @property
    def radius(self) -> float:
        """Return how far around a station the collocation uses gravity, in metres."""
        return radius_for(self.covariance.degree)


@dataclass(frozen=True)
class Gravity:
    """Holds the points around a site. Those that are not from a model have no residual, so their values are 0."""

    points: Residuals
    surveys: list[str]
    of_model: Residuals | None
    """These are the points that the model has there, if its covariance is fitted."""
    count_not_in_model: int
    lacks_some_of_model: bool
    """The model has points there from a survey that was not asked for."""


def site_of_station(reader: Reader, code: str) -> Site:
    """Return a station at the position that ``compute`` takes. One that has none is at its place on the map."""
    ids = require_stations(reader, [code])
    (stored_code,) = station_codes(reader, ids)
    points = place_stations(reader, ids, PositionRule())[1].points
    if np.isfinite(points.height).all():
        return Site(points.latitude.item(), points.longitude.item(), points.height.item(), stored_code)
    revision = current_revisions(reader, ids)
    return Site(revision["latitude"].item(), revision["longitude"].item(), None, stored_code)


def planned_site(latitude: str, longitude: str) -> Site:
    """Return the site at a latitude and a longitude as a user types them."""
    typed = typed_table(station_table.POSITION_FIELDS, {"latitude": latitude, "longitude": longitude})
    site = Site(typed.angles("latitude").item(), wrap_longitude(typed.angles("longitude")).item())
    typed.require("latitude")
    typed.require("longitude")
    typed.origin.check()
    return site


def chosen_files(reader: Reader, surveys: Sequence[str]) -> set[int]:
    """Return the ids of the files in force of these surveys, or of all surveys if none is named."""
    if surveys:
        return set(files_in_force(reader, surveys))
    return {file.id for file in stored_files(reader).values() if not file.withdrawal}


def choose_basis(reader: Reader, site: Site, file_ids: set[int], name: str | None, max_degree: int | None) -> Basis:
    """Return the covariance of the named model, or else of the newest that suits, or else the typical one."""
    model = _newest_model(reader, site, file_ids, max_degree) if name is None else catalogue_of(reader).named(name)
    if model is None:
        lowest, highest = TYPICAL_DEGREES
        if max_degree is not None and not lowest <= max_degree <= highest:
            raise RegistryError(f"--max-degree must be from {lowest} to {highest}, where the typical covariance holds.")
        return Basis(None, typical_covariance(max_degree or TYPICAL.degree), LONG_WAVE_ERROR, is_fitted=False)
    if model.kind is not ModelKind.COMBINED or model.max_degree is None:
        raise RegistryError(
            f"--model must be a combined model, and {model} is of kind {model.kind}."
            " Leave it out, or make one with: ihrf model combine"
        )
    if max_degree not in (None, model.max_degree):
        raise RegistryError(f"{model} was combined at degree {model.max_degree}. Leave out --max-degree or --model.")
    settings = CollocationSettings.of(model)
    covariance = settings.covariance or typical_covariance(model.max_degree)
    return Basis(model, covariance, settings.base_sigma, is_fitted=settings.covariance is not None)


def gravity_around(reader: Reader, site: Site, basis: Basis, file_ids: set[int]) -> Gravity:
    """Return the points of these files around a site.

    What the model has is taken from the model, and so lacks the blunders and repeats that it left out. That cannot be
    done if some of its points there are not wanted, since it does not keep which file each came from.
    """
    model = basis.model if basis.is_fitted else None
    own_ids = set() if model is None else _files_of(reader, model)
    reach = _MARGIN * basis.radius
    by_file = {file_id: _points_of_file(reader, file_id, site, reach) for file_id in sorted(file_ids | own_ids)}
    counts = {key: len(site.rows_within(basis.radius, at.latitude, at.longitude)) for key, at in by_file.items()}
    lacks_some = any(len(by_file[file_id].value) for file_id in own_ids - file_ids)
    of_model = None if model is None else _points_of_model(reader, model, site, reach)
    if of_model is None or lacks_some:
        parts = [by_file[file_id] for file_id in sorted(file_ids)]
    else:
        parts = [of_model, *(by_file[file_id] for file_id in sorted(file_ids - own_ids))]
    surveys = sorted({stored_files(reader)[file_id].survey for file_id in file_ids if counts[file_id]})
    return Gravity(_joined(parts), surveys, of_model, sum(counts[key] for key in file_ids - own_ids), lacks_some)


def _newest_model(reader: Reader, site: Site, file_ids: set[int], max_degree: int | None) -> Model | None:
    """Return the newest combined model in force that uses one of the surveys. One with points at the site is first."""
    catalogue, files = catalogue_of(reader), stored_files(reader)
    surveys = {files[file_id].survey for file_id in file_ids}
    models = [
        model
        for model in reversed(catalogue.models.values())
        if model.kind is ModelKind.COMBINED and not model.withdrawal and catalogue.head(model) is model
        if max_degree in (None, model.max_degree)
        if any(files[file_id].survey in surveys for file_id in _files_of(reader, model))
    ]
    for model in models:
        if len(_points_of_model(reader, model, site, radius_for(model.row.max_degree)).value):
            return model
    return models[0] if models else None


def _files_of(reader: Reader, model: Model) -> set[int]:
    return {file.id for file in survey_files_of(reader, model)}


def _points_of_model(reader: Reader, model: Model, site: Site, radius: float) -> Residuals:
    points = residual_gravity_of(reader, model).window(site.latitude, site.longitude, radius)
    return points.take(site.rows_within(radius, points.latitude, points.longitude))


def _points_of_file(reader: Reader, file_id: int, site: Site, radius: float) -> Residuals:
    """Return a file's points near a site. A physical height stands for h, which changes a sigma by about 1%."""
    points = load_points(reader, [file_id])
    has_h = ~np.isnan(points.h)
    height = np.where(has_h, points.h, points.height)
    columns = (points.latitude, points.longitude, height, np.zeros(len(points)), np.nan_to_num(points.sigma))
    near = Residuals(*columns, has_h.astype(np.float64))
    return near.take(site.rows_within(radius, points.latitude, points.longitude))


def _joined(parts: Sequence[Residuals]) -> Residuals:
    none = points_without_values(np.empty(0), np.empty(0))
    return Residuals(**{name: np.concatenate([getattr(part, name) for part in (none, *parts)]) for name in vars(none)})
