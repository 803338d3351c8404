"""Finds the heights that are to be converted: in a table, in a datum, or by the model."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.heights import height_tables
from registry.formats.tables.table import ReadOptions
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Array, Labels
from registry.geodesy.gravity_limits import least_distance
from registry.geodesy.heights import number_per_metre
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns, Ids, align_rows
from registry.services.adjustments.flags import Flags, flags_in, flags_of_gravity
from registry.services.adjustments.kind import Adjustment
from registry.services.datums.bias import indirect_bias_at, results_by_model
from registry.services.datums.equations import UnificationSettings
from registry.services.datums.heights import StatedHeights, height_values, heights_in_force
from registry.services.datums.lookup import require_datums
from registry.services.datums.moves import least_sigma_of_positions
from registry.services.gravity.checks import MOST_DISTANCE
from registry.services.gravity.observations import GRAVITY_COLUMNS, gravity_for_formula, preferred_gravity
from registry.services.plausibility.checks import check_heights
from registry.services.stations.lookup import (
    current_revisions,
    in_code_order,
    look_up_stations,
    require_stations,
    station_codes,
)
from registry.terms import HeightType, ModelKind

log = get_logger(__name__)


@dataclass(frozen=True)
class HeightSystem:
    """Describes one side of a conversion, which is a datum or the IHRS."""

    name: str
    height_type: str
    tide_system: str
    row: int | None
    """This is the datum's row among the unification's offsets. It is None for the IHRS."""

    def tide_labels(self, size: int) -> Labels:
        """Return its tide system once for each of so many points."""
        return np.full(size, str(self.tide_system), dtype=object)


@dataclass(frozen=True)
class ByModel:
    """Holds what only the points have whose numbers come from the model. The numbers are in m²/s²."""

    indirect_bias: Array
    """This has been taken off. It is NaN if the unification does not allow for it."""
    sigma_of_position: Array
    change_by_gravity: Array
    """This is ∂C/∂g in metres, which is not 0 for a geoid."""
    flags: Flags


@dataclass(frozen=True)
class Points:
    """Holds the points that are to be converted."""

    codes: Labels
    places: Columns
    """This has ``latitude`` and ``longitude``. It also has these, which may be missing: ``station_id``, ``gravity``,
    ``gravity_id``, ``gravity_sigma`` and ``terrain_correction``.
    """
    stated: StatedHeights
    """For the numbers of a model, the sigma is that of the model alone."""
    by_model: ByModel | None = None
    are_from_gnss: bool = False
    """These are a visitor's ellipsoidal heights. They are no stations, whatever their codes, and are never moved."""

    def flags_of_gravity(self, reader: Reader) -> Flags:
        """Return the flags of the gravity that the points have from the registry."""
        places = self.places | {"ellipsoidal_height": np.full(len(self.codes), np.nan)}
        return flags_of_gravity(reader, self.places["gravity_id"], places)


def _places_of_stations(reader: Reader, station_ids: Ids) -> Columns:
    stations = current_revisions(reader, station_ids)
    gravity_ids = preferred_gravity(reader, station_ids)
    gravity = gravity_for_formula(reader.by_id(tables.gravity, gravity_ids, *GRAVITY_COLUMNS))
    return {
        "station_id": station_ids,
        "gravity": gravity.reduced(stations["latitude"]),
        "gravity_id": gravity_ids,
        "gravity_sigma": gravity.sigma,
        "terrain_correction": gravity.terrain_correction,
        "latitude": stations["latitude"],
        "longitude": stations["longitude"],
    }


def _stations_of_rows(reader: Reader, records: FileRows) -> Ids:
    """Return the station of each row's code. A row that is far from that station gets 0, with a warning."""
    codes = records.columns["station"]
    station_ids = look_up_stations(reader, codes).copy()
    given = [records.numbers(key) for key in ("latitude", "longitude")]
    rows = np.flatnonzero((station_ids > 0) & np.isfinite(given).any(axis=0))
    stations = current_revisions(reader, station_ids[rows])
    latitude = np.where(np.isnan(given[0][rows]), stations["latitude"], given[0][rows])
    longitude = np.where(np.isnan(given[1][rows]), stations["longitude"], given[1][rows])
    far_rows = rows[least_distance(latitude, longitude, stations["latitude"], stations["longitude"]) > MOST_DISTANCE]
    if len(far_rows):
        log.warning(
            f"Over {MOST_DISTANCE / 1000:g} km from the station of the same code, so taken as another point, without"
            f" that station's motion and gravity: {abbreviate_list(codes[far_rows].tolist())}"
        )
    station_ids[far_rows] = 0
    return station_ids


def points_of_table(reader: Reader, path: Path, source: HeightSystem, options: ReadOptions) -> Points:
    """Read a table of heights. What a row leaves out comes from the station of its code, unless that is far away."""
    records = check_heights(
        height_tables.read_heights(path, HeightType(source.height_type), options, with_gravity=True)
    )
    codes = records.columns["station"]
    places = _places_of_stations(reader, _stations_of_rows(reader, records))
    for key in ("gravity", "terrain_correction", "latitude", "longitude"):
        places[key] = np.where(np.isnan(records.numbers(key)), places[key], records.numbers(key))
    has_own_gravity = np.isfinite(records.numbers("gravity"))
    places["gravity_id"] = np.where(has_own_gravity, 0, places["gravity_id"])
    has_own_sigma = has_own_gravity | np.isfinite(records.numbers("sigma_gravity"))
    places["gravity_sigma"] = np.where(has_own_sigma, records.numbers("sigma_gravity"), places["gravity_sigma"])
    cause = "this is no station of the registry, so it needs a latitude and longitude."
    records.fault_where(np.isnan(places["latitude"]), cause)
    records.origin.check()
    stated = StatedHeights(
        height=records.numbers("height"),
        number=records.numbers("geopotential_number"),
        sigma=records.numbers("sigma"),
        tide_system=source.tide_labels(len(codes)),
    )
    return Points(codes, places, stated)


def points_of_datum(reader: Reader, source: HeightSystem, wanted_codes: Sequence[str]) -> Points:
    """Return the heights in force in a datum. A station that is asked for and has none is refused."""
    in_force = heights_in_force(reader, require_datums(reader, [source.name]), only_placed=False)
    station_ids = require_stations(reader, wanted_codes) if wanted_codes else in_force["station_id"]
    station_ids = in_code_order(reader, station_ids)
    if not len(station_ids):
        raise RegistryError(f"{source.name} has no height for any station. Give a table.")
    links, codes = align_rows(in_force, "station_id", station_ids), station_codes(reader, station_ids)
    if without_height := codes[links["datum_id"] == 0].tolist():
        raise RegistryError(f"{source.name} has no height for {abbreviate_list(without_height)}. Give a table.")
    stated = height_values(reader, links, source.tide_labels(len(codes)))
    return Points(codes, _places_of_stations(reader, station_ids), stated)


def points_by_model(reader: Reader, unification: Adjustment, source: HeightSystem, codes: Sequence[str]) -> Points:
    """Return the IHRF numbers that the unification's model gives at stations, less any indirect bias.

    With a datum's offset then taken off, this is the EVRS conventions' eq. 6-2.
    """
    results = results_by_model(reader, unification, codes)
    size = len(results["c_ihrf"])
    bias = np.full(size, np.nan)
    if degree := UnificationSettings.of(unification.request).kernel_degree:
        bias, _ = indirect_bias_at(reader, unification, results, degree)
    stated = StatedHeights(
        height=np.full(size, np.nan),
        number=results["c_ihrf"] - np.nan_to_num(bias),
        sigma=results["sigma_from_model"],
        tide_system=source.tide_labels(size),
    )
    per_metre = number_per_metre(stated.number, results["latitude"])
    is_geoid = unification.request.required_model().kind is ModelKind.GEOID
    by_model = ByModel(
        indirect_bias=bias,
        sigma_of_position=least_sigma_of_positions(
            reader, results["position_id"], results["sigma_from_height"], per_metre
        ),
        change_by_gravity=results["height_above_model"] if is_geoid else np.zeros(size),
        flags=flags_in(results["flags"]),
    )
    places = results | {"gravity_sigma": reader.by_id(tables.gravity, results["gravity_id"], "sigma")["sigma"]}
    return Points(station_codes(reader, results["station_id"]), places, stated, by_model)
