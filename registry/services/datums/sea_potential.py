"""Gives the potential of the sea surface, at tide gauges and over the oceans. Nothing is stored.

The source is Dayoub et al., "The Geoid Geopotential Value for Unification of Vertical Datums". All potentials here
are mean-tide.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.grids.grid_files import read_grid
from registry.formats.tables.table import ReadOptions
from registry.formats.text import units
from registry.geodesy import ellipsoid, interpolation
from registry.geodesy.arrays import Array, Index, cell_centres, is_unset
from registry.geodesy.constants import W0
from registry.geodesy.heights import number_from_normal_height
from registry.geodesy.potential import normal_height_without_gravity
from registry.messages import abbreviate_list, get_logger, warn_of_unused
from registry.records.columns import take_rows
from registry.records.datums import GaugePotential, OceanPotential, SeaPotential
from registry.services.adjustments.describing import known_or_none
from registry.services.adjustments.flags import all_flags_in, flag_texts, warn_of_flagged_inputs
from registry.services.computing.flags import warn_of_omission
from registry.services.computing.run_options import RunOptions
from registry.services.datums.epoch_summary import log_epochs
from registry.services.datums.gathering import gather_observations, observation_names
from registry.services.datums.listing import metres_per_potential
from registry.services.datums.lookup import datums_in_force
from registry.services.datums.observations import evaluate_observations
from registry.services.datums.starting import check_w0
from registry.services.models.catalogue import Layout, catalogue_of
from registry.services.models.model_flags import count_flags, flag_sentences
from registry.services.models.sampling import sample_model
from registry.services.models.workload import is_solved_at_each_point, is_within_coverage, warn_of_long_work
from registry.terms import SKIP_TEXT, GaugeUse, Interpolation, Method, SeaEllipsoid, StepCause

log = get_logger(__name__)

_LEAST_STEP, _MOST_STEP = 0.1, 30
"""The cells over the oceans are so many degrees wide."""


def _mean_and_its_sigma(numbers: Array, weights: Array) -> tuple[float, float]:
    """Return the weighted mean of the numbers that are known, and its sigma by their scatter.

    The mean needs one number and the sigma two. Otherwise they are NaN.
    """
    is_known = np.isfinite(numbers)
    if not is_known.any():
        return np.nan, np.nan
    shares = weights[is_known] / weights[is_known].sum()
    mean = shares @ numbers[is_known]
    if is_known.sum() == 1:
        return float(mean), np.nan
    squared_shares = shares @ shares  # With equal weights this is 1/n.
    variance = shares @ (numbers[is_known] - mean) ** 2 / (1 - squared_shares)
    return float(mean), float(np.sqrt(variance * squared_shares))


def _mean_potential(c_sea: Array, c_geoid: Array, latitude: Array, weights: Array, reference: float) -> SeaPotential:
    """Return the mean potentials and their offsets from the potential ``reference``: Dayoub et al., eq. 4 and 5.

    ``c_sea`` has geopotential numbers of the sea surface, and ``c_geoid`` those of that surface less the topography.
    """
    mean_of_sea, sigma_of_sea = _mean_and_its_sigma(c_sea, weights)
    mean_of_geoid, sigma_of_geoid = _mean_and_its_sigma(c_geoid, weights)
    offset = mean_of_geoid + (reference - W0)
    return SeaPotential(
        w0_sea_level=known_or_none(W0 - mean_of_sea),
        offset_sea_level=known_or_none(mean_of_sea + (reference - W0)),
        sigma_sea_level=known_or_none(sigma_of_sea),
        w0=known_or_none(W0 - mean_of_geoid),
        offset=known_or_none(offset),
        sigma=known_or_none(sigma_of_geoid),
        offset_m=known_or_none(offset * np.average(metres_per_potential(latitude), weights=weights)),
        points=len(latitude),
        reference_w0=reference,
    )


def potential_at_gauges(
    reader: Reader, model_name: str, options: RunOptions, reference: float, cause: StepCause
) -> Iterator[GaugePotential]:
    """Yield a record for each tide gauge, and then one for each datum with the plain mean of its gauges.

    Each benchmark is taken to the mean epoch of its gauge's series. ``cause`` is that of the steps in its history.
    """
    datums = datums_in_force(reader)
    model = catalogue_of(reader).gravity_model(model_name)
    options = replace(options.checked(reader), method=Method.RIGOROUS)
    model.check_degree(options.max_degree)
    check_w0(reference)

    links = gather_observations(reader, model, options, datums, GaugeUse.DAYOUB, cause)
    links = take_rows(links, links["gauge_id"] > 0)
    observations = evaluate_observations(reader, model, options, links, datums, cause)
    gauge_names, skipped, steps = observation_names(reader, links), observations.skipped, observations.trail.values
    for reason in sorted(set(skipped[~is_unset(skipped)])):
        log.warning(f"{abbreviate_list(gauge_names[skipped == reason].tolist())}: {SKIP_TEXT[reason]}.")
    c_sea, c_geoid = steps["c_reference"], steps["observed"]
    is_computed = np.isfinite(c_sea)
    if not is_computed.any():
        raise RegistryError("No tide gauge can be computed. Add one with: ihrf datum gauge")
    log_epochs(reader, options, take_rows(links | steps, is_computed), datums, cause)
    flags = flag_texts(is_computed, *observations.flags)
    warn_of_flagged_inputs(flags, "gauge", lambda rows: gauge_names[rows].tolist())
    warn_of_omission(model, options.max_degree)

    def mean_of(rows: Index, datum: str, gauge: str | None) -> GaugePotential:
        mean = _mean_potential(c_sea[rows], c_geoid[rows], steps["latitude"][rows], np.ones(len(rows)), reference)
        return GaugePotential(datum=datum, gauge=gauge, flags=all_flags_in(flags[rows]), **vars(mean))

    rows_by_datum = {
        name: np.flatnonzero(is_computed & (links["datum_id"] == datum_id))
        for name, datum_id in zip(datums["name"], datums["datum_id"], strict=True)
    }
    for name, rows in rows_by_datum.items():
        for row in rows:
            yield mean_of(np.array([row]), name, gauge_names[row])
    for name, rows in rows_by_datum.items():
        if len(rows):
            yield mean_of(rows, name, gauge=None)


@dataclass(frozen=True)
class Oceans:
    """Names the grids of the oceans, and says where they are read."""

    sea_surface: Path
    """This grid has the heights of the mean sea surface over ``ellipsoid``."""
    topography: Path | None
    """This grid has the mean dynamic topography."""
    ellipsoid: SeaEllipsoid | None
    latitude_limit: float = 70.0
    """The cells reach so many degrees north and south."""
    step: float = 1.0
    """A cell is about so many degrees wide."""


@dataclass(frozen=True)
class _SeaCells:
    """Holds the centres of the cells that are in the sea, in degrees on GRS80, with their values in metres."""

    latitude: Array
    longitude: Array
    ellipsoidal_height: Array
    topography: Array
    """It is NaN if there is no grid of it."""


def potential_over_oceans(
    reader: Reader, model_name: str, options: RunOptions, given: Oceans, reading: ReadOptions, reference: float
) -> OceanPotential:
    """Return the mean over the cells in which the grids and the model have a value, each weighted by its area."""
    model = catalogue_of(reader).gravity_model(model_name)
    model.check_degree(options.max_degree)
    check_w0(reference)
    if given.ellipsoid is None:
        raise RegistryError(
            "Declare the sea surface's --ellipsoid: GRS80, WGS84, or TOPEX, which altimetry often has, 0.7 m lower."
        )
    if not (_LEAST_STEP <= given.step <= _MOST_STEP and given.step <= given.latitude_limit <= 90):
        raise RegistryError(f"--step is from {_LEAST_STEP}° to {_MOST_STEP}°, and --latitude-limit from that to 90°.")
    if model.layout is Layout.POINTS:
        raise RegistryError(f"{model} has values at stations only.")

    of_stations = {"--solution": options.solution, "--extrapolate": options.extrapolate, "--frame": options.frame}
    warn_of_unused(of_stations, "no station is used with --sea-surface")
    if not (catalogue_of(reader).base(model) or model).changes_with_time:
        warn_of_unused({"--epoch": options.epoch}, f"no station is used, and {model} does not change with time")

    cells = _sea_cells(given, given.ellipsoid, reading)
    if is_solved_at_each_point(model):
        is_covered = is_within_coverage(model, cells.latitude, cells.longitude)
        cells = _SeaCells(**take_rows(vars(cells), is_covered))
        warn_of_long_work(model, len(cells.latitude))
    no_stations = np.zeros(len(cells.latitude), dtype=np.int64)
    model_values, _ = sample_model(
        reader, model, no_stations, cells.latitude, cells.longitude, options.reading, cells.ellipsoidal_height
    )
    sea_height = normal_height_without_gravity(
        cells.latitude, cells.longitude, cells.ellipsoidal_height, model_values, model.conventions
    )
    in_model = np.isfinite(sea_height)
    if not in_model.any():
        raise RegistryError("The grids and the model have no cell in common.")
    for sentence in flag_sentences(count_flags(model_values, in_model), "cell"):
        log.warning(sentence)

    c_sea = number_from_normal_height(sea_height, cells.latitude)[in_model]
    c_geoid = number_from_normal_height(sea_height - cells.topography, cells.latitude)[in_model]
    latitude = cells.latitude[in_model]
    relative_area = np.cos(np.radians(latitude))
    mean = _mean_potential(c_sea, c_geoid, latitude, relative_area, reference)
    log.info("The sigmas come from the scatter alone. Dayoub et al. advise 0.5 m²/s², for the altimeters' calibration.")
    return OceanPotential(model=model.name, **vars(mean))


def _sea_cells(oceans: Oceans, sea_ellipsoid: SeaEllipsoid, reading: ReadOptions) -> _SeaCells:
    """Read the grids at the centre of each cell, and keep the cells in which all of them have a value."""
    limit = oceans.latitude_limit
    rows, columns = round(2 * limit / oceans.step), round(360 / oceans.step)
    latitude, longitude = cell_centres((-limit, limit, rows), (-180, 180, columns))

    def sampled(path: Path, content: units.GridContent) -> Array:
        grid = read_grid(path, reading, content).grid
        return interpolation.sample(grid, latitude, longitude, Interpolation.BILINEAR)[0]

    surface = sampled(oceans.sea_surface, units.SEA_SURFACE)
    is_sea = np.isfinite(surface)
    if oceans.topography:
        topography = sampled(oceans.topography, units.SEA_TOPOGRAPHY)
        is_sea &= np.isfinite(topography)
    else:
        topography = np.full(len(surface), np.nan)
        log.warning(
            "With no --topography every cell of the sea surface counts, and some such grids are filled in over land."
        )

    # Geocentric coordinates take the surface from its own ellipsoid to GRS80.
    own_ellipsoid = ellipsoid.SEA_ELLIPSOIDS[sea_ellipsoid]
    x, y, z = ellipsoid.to_cartesian(latitude[is_sea], longitude[is_sea], surface[is_sea], own_ellipsoid)
    sea_latitude, sea_longitude, height = ellipsoid.to_geodetic(x, y, z)
    return _SeaCells(sea_latitude, sea_longitude, height, topography[is_sea])
