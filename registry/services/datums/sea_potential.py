"""The potential of the sea surface, at tide gauges and over the oceans. Nothing is stored.

Dayoub et al., "The Geoid Geopotential Value for Unification of Vertical Datums". Potentials are mean-tide.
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
from registry.geodesy.arrays import Array, cell_centres
from registry.geodesy.constants import W0
from registry.geodesy.heights import number_from_normal_height
from registry.geodesy.potential import bare_height
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import take_rows
from registry.records.datums import GaugePotential, OceanPotential, SeaPotential
from registry.services.computing.run_options import RunOptions
from registry.services.datums.definitions import datums_in_force
from registry.services.datums.observations import evaluate_observations, gather_observations, observation_names
from registry.services.datums.reports import metres_per_potential
from registry.services.datums.unification import check_w0
from registry.services.models.catalogue import catalogue_of
from registry.services.models.sampling import sample_model
from registry.terms import SKIP_TEXT, GaugeUse, Interpolation, Method, SeaEllipsoid

log = get_logger(__name__)


def _summary(without: Array, reduced: Array, latitude: Array, weights: Array, reference: float) -> SeaPotential:
    """From geopotential numbers of the sea surface, and of that surface less the topography. Eq. 4 and 5."""
    found: dict[str, float] = {}
    for suffix, numbers in (("_sea_level", without), ("", reduced)):
        known = np.isfinite(numbers)
        share = weights[known] / weights[known].sum()
        mean = share @ numbers[known] if known.any() else np.nan
        spread = share @ (numbers[known] - mean) ** 2 / (1 - share @ share) if known.sum() > 1 else np.nan
        found |= {
            f"w0{suffix}": W0 - mean,
            f"offset{suffix}": mean + (reference - W0),
            f"sigma{suffix}": np.sqrt(spread * (share @ share)),
        }
    found["offset_m"] = found["offset"] * np.average(metres_per_potential(latitude), weights=weights)
    columns = {key: np.array([value]) for key, value in found.items()}
    return next(SeaPotential.from_columns(columns | {"points": len(latitude), "reference_w0": reference}))


def potential_at_gauges(
    reader: Reader, model_name: str, options: RunOptions, reference: float
) -> Iterator[GaugePotential]:
    """A record for each gauge, and then one for each datum with the mean of its gauges."""
    datums = datums_in_force(reader)
    model, options = catalogue_of(reader).named(model_name), replace(options.checked(reader), method=Method.RIGOROUS)
    model.check_degree(options.max_degree)
    check_w0(reference)
    links = gather_observations(reader, model, options, datums, GaugeUse.DAYOUB)
    links = take_rows(links, links["gauge_id"] > 0)
    found = evaluate_observations(reader, model, options, links, datums, move_heights=False)
    names, values = observation_names(reader, links), found.trail.values
    for reason in set(filter(None, found.skipped)):
        log.warning(f"{abbreviate_list(names[found.skipped == reason].tolist())}: {SKIP_TEXT[reason]}.")
    if not (sound := np.isfinite(values["c_reference"])).any():
        raise RegistryError("No tide gauge can be computed. Add one with: ihrf datum gauge")
    of_datums = [
        (name, np.flatnonzero(sound & (links["datum_id"] == key)))
        for name, key in zip(datums["name"], datums["datum_id"], strict=True)
    ]
    groups = [(name, names[row], np.array([row])) for name, rows in of_datums for row in rows]
    for name, gauge, rows in groups + [(name, None, rows) for name, rows in of_datums if len(rows)]:
        without, reduced, latitude = (values[key][rows] for key in ("c_reference", "observed", "latitude"))
        summary = _summary(without, reduced, latitude, np.ones(len(rows)), reference)
        yield GaugePotential(datum=name, gauge=gauge, **vars(summary))


@dataclass(frozen=True)
class Oceans:
    sea_surface: Path
    topography: Path | None
    ellipsoid: SeaEllipsoid | None
    latitude_limit: float = 70.0
    step: float = 1.0


def potential_over_oceans(
    reader: Reader, model_name: str, options: RunOptions, given: Oceans, reading: ReadOptions, reference: float
) -> OceanPotential:
    """The mean over the cells of a lattice in which both grids have a value, each weighted by its area."""
    model = catalogue_of(reader).named(model_name)
    model.check_degree(options.max_degree)
    check_w0(reference)
    if given.ellipsoid is None:
        raise RegistryError(
            "Declare the sea surface's --ellipsoid: GRS80, WGS84, or TOPEX, which altimetry often has, 0.7 m lower."
        )
    if not (0.1 <= given.step <= 30 and given.step <= given.latitude_limit <= 90):
        raise RegistryError("--step is from 0.1° to 30°, and --latitude-limit from that to 90°.")
    if model.row.layout == "points":
        raise RegistryError(f"{model} has values at stations only.")
    latitude, longitude = cell_centres(
        *((-end, end, round(2 * end / given.step)) for end in (given.latitude_limit, 180))
    )

    def sampled(path: Path, content: units.Content) -> Array:
        return interpolation.sample(
            read_grid(path, reading, content).grid, latitude, longitude, Interpolation.BILINEAR
        )[0]

    surface = sampled(given.sea_surface, units.SEA_SURFACE)
    topography = sampled(given.topography, units.SEA_TOPOGRAPHY) if given.topography else np.full(len(surface), np.nan)
    if not given.topography:
        log.warning(
            "With no --topography every cell of the sea surface counts, and some such grids are filled in over land."
        )
    wet = np.isfinite(surface) & (np.isfinite(topography) | (not given.topography))
    place = ellipsoid.to_cartesian(
        latitude[wet], longitude[wet], surface[wet], ellipsoid.SEA_ELLIPSOIDS[given.ellipsoid]
    )
    latitude, longitude, surface = ellipsoid.to_geodetic(*place)
    values, _ = sample_model(
        reader, model, np.zeros(len(surface), dtype=np.int64), latitude, longitude, options.reading
    )
    height = bare_height(latitude, longitude, surface, values, model.conventions)
    if not (kept := np.isfinite(height)).any():
        raise RegistryError("The grids and the model have no cell in common.")
    numbers = [number_from_normal_height(level, latitude)[kept] for level in (height, height - topography[wet])]
    summary = _summary(numbers[0], numbers[1], latitude[kept], np.cos(np.radians(latitude[kept])), reference)
    log.info("The sigmas come from the scatter alone. Dayoub et al. advise 0.5 m²/s², for the altimeters' calibration.")
    return OceanPotential(model=model.name, **vars(summary))
