"""Converts heights from one datum to another or to the IHRS, by the offsets of a unification. Nothing is stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.heights import height_tables
from registry.formats.tables.table import ReadOptions
from registry.formats.text.spelling import fold
from registry.geodesy import heights, tides
from registry.geodesy.adjustment.harmonisation import LocalHeights
from registry.geodesy.arrays import Labels
from registry.geodesy.ellipsoid import normal_gravity
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns, Ids, align_rows, take_rows
from registry.records.datums import ConvertedHeight
from registry.services.adjustments.kind import Adjustment
from registry.services.adjustments.staleness import why_adjustment_is_stale
from registry.services.adjustments.stored import standing_adjustments
from registry.services.computing.evaluation import evaluate_stations
from registry.services.datums.equations import UnificationSettings, bias_coefficients
from registry.services.datums.heights import StatedHeights, height_values, heights_in_force
from registry.services.datums.listing import covariance_matrix, stored_offsets
from registry.services.datums.lookup import IHRS_NAMES, datum_rows_named, require_datums
from registry.services.datums.unification import UNIFICATION, select_unification
from registry.services.gravity.observations import GRAVITY_COLUMNS, gravity_for_formula, preferred_gravity
from registry.services.stations.lookup import (
    current_revisions,
    in_code_order,
    look_up_stations,
    named_or_all_stations,
    require_stations,
    station_codes,
)
from registry.terms import SKIP_TEXT, HeightType, Skip, TideSystem

log = get_logger(__name__)


@dataclass(frozen=True)
class _HeightSystem:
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
class _Conversion:
    """Holds the two sides, and the unification that determines both."""

    source: _HeightSystem
    target: _HeightSystem
    unification: Adjustment
    offsets: Columns


@dataclass(frozen=True)
class _Points:
    """Holds the points that are to be converted."""

    codes: Labels
    places: Columns
    """This has ``latitude``, ``longitude``, ``gravity`` and ``terrain_correction``. The last two may be NaN."""
    stated: StatedHeights


def convert_heights(
    reader: Reader,
    names: tuple[str, str],
    table: Path | None,
    codes: Sequence[str],
    run_id: int | None,
    ihrs_type: HeightType,
    options: ReadOptions,
) -> Iterator[ConvertedHeight]:
    """Convert heights from the first of ``names`` to the second. Each is a datum or the IHRS.

    The heights are those of ``table``. With no table they are those that the registry has in the first datum, or for
    the IHRS those that the model gives, at the stations ``codes`` or at all. The offsets come from the run ``run_id``,
    or else from the newest unification that determines both sides. ``ihrs_type`` is the type of heights in the IHRS.
    """
    conversion = _find_conversion(reader, names, run_id, ihrs_type)
    source, target, unification = conversion.source, conversion.target, conversion.unification
    if causes := why_adjustment_is_stale(reader, unification):
        log.warning(f"{unification}, is stale by its {causes}. See: ihrf recompute --dry-run")

    if table:
        points = _points_of_table(reader, table, source, options)
    elif source.row is None:
        points = _points_by_model(reader, conversion, codes)
    else:
        points = _points_of_datum(reader, source, codes)
    converted = _convert(reader, conversion, points)
    log.info(f"From {source.name} to {target.name} ({target.tide_system}), by run {unification.id}.")
    return _records(conversion, converted)


def _find_conversion(reader: Reader, names: tuple[str, str], run_id: int | None, ihrs_type: HeightType) -> _Conversion:
    require_datums(reader, [name for name in names if fold(name) not in IHRS_NAMES])
    candidates = [select_unification(reader, run_id)] if run_id else standing_adjustments(reader, UNIFICATION)
    source_name, target_name = names
    for unification in reversed(candidates):
        offsets = stored_offsets(reader, unification)
        source = _height_system(offsets, source_name, ihrs_type)
        target = _height_system(offsets, target_name, ihrs_type)
        if source and target:
            return _Conversion(source, target, unification, offsets)
    problem = f"Run {run_id} does not determine" if run_id else "No unification determines"
    raise RegistryError(f"{problem} the offset between {source_name} and {target_name}. See: ihrf datum list")


def _height_system(offsets: Columns, name: str, ihrs_type: HeightType) -> _HeightSystem | None:
    """Return the IHRS or the datum of this name, or None if the unification does not determine that datum."""
    if fold(name) in IHRS_NAMES:
        return _HeightSystem("IHRS", ihrs_type, TideSystem.MEAN_TIDE, row=None)
    (row,) = datum_rows_named(offsets, [name])
    if row is None or np.isnan(offsets["delta_w"][row]):
        return None
    return _HeightSystem(offsets["name"][row], offsets["height_type"][row], offsets["tide_system"][row], row)


# The three origins of the heights.


def _places_of_stations(reader: Reader, station_ids: Ids) -> Columns:
    stations = current_revisions(reader, station_ids)
    gravity_ids = preferred_gravity(reader, station_ids)
    gravity = gravity_for_formula(reader.by_id(tables.gravity, gravity_ids, *GRAVITY_COLUMNS))
    return {
        "gravity": gravity.reduced(stations["latitude"]),
        "terrain_correction": gravity.terrain_correction,
        "latitude": stations["latitude"],
        "longitude": stations["longitude"],
    }


def _points_of_table(reader: Reader, path: Path, source: _HeightSystem, options: ReadOptions) -> _Points:
    """Read a table of heights. What it leaves out comes from the station of the same code."""
    records = height_tables.read_heights(path, HeightType(source.height_type), options, with_gravity=True)
    codes = records.columns["station"]
    places = {}
    for key, of_station in _places_of_stations(reader, look_up_stations(reader, codes)).items():
        in_table = records.numbers(key)
        places[key] = np.where(np.isnan(in_table), of_station, in_table)
    cause = "this is no station of the registry, so it needs a latitude and longitude."
    records.fault_where(np.isnan(places["latitude"]), cause)
    records.origin.check()
    stated = StatedHeights(
        height=records.numbers("height"),
        number=records.numbers("geopotential_number"),
        sigma=records.numbers("sigma"),
        tide_system=source.tide_labels(len(codes)),
    )
    return _Points(codes, places, stated)


def _points_of_datum(reader: Reader, source: _HeightSystem, wanted_codes: Sequence[str]) -> _Points:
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
    return _Points(codes, _places_of_stations(reader, station_ids), stated)


def _points_by_model(reader: Reader, conversion: _Conversion, wanted_codes: Sequence[str]) -> _Points:
    """Return the IHRF numbers that the unification's model gives at stations, less any indirect bias.

    With a datum's offset then taken off, this is the EVRS conventions' eq. 6-2.
    """
    request, offsets = conversion.unification.request, conversion.offsets
    station_ids = in_code_order(reader, named_or_all_stations(reader, wanted_codes))
    evaluation = evaluate_stations(reader, request.required_model(), request.options, station_ids, {})
    skips, results = evaluation.skips, evaluation.results
    for reason in sorted(set(skips["reason"])):
        left_out = station_codes(reader, skips["station_id"][skips["reason"] == reason])
        log.warning(f"Left out, {SKIP_TEXT[reason]}: {abbreviate_list(left_out.tolist())}")

    number = results["c_ihrf"]
    if degree := UnificationSettings.of(request).kernel_degree:
        coefficients = bias_coefficients(offsets, results["latitude"], results["longitude"], degree)
        number = number - coefficients @ np.nan_to_num(offsets["delta_w"])
    stated = StatedHeights(
        height=np.full(len(number), np.nan),
        number=number,
        sigma=results["sigma"],
        tide_system=conversion.source.tide_labels(len(number)),
    )
    return _Points(station_codes(reader, results["station_id"]), results, stated)


# The conversion.


def _difference_of_offsets(reader: Reader, conversion: _Conversion) -> tuple[float, float]:
    """Return the source's offset minus the target's in m²/s², and its variance. The offset of the IHRS is exactly 0."""
    offsets = conversion.offsets["delta_w"]
    signs = np.zeros(len(offsets))
    if conversion.source.row is not None:
        signs[conversion.source.row] += 1
    if conversion.target.row is not None:
        signs[conversion.target.row] -= 1
    # The other datums stay out of the products, since they are NaN if they are not determined.
    involved = np.flatnonzero(signs)
    signs = signs[involved]
    covariance = covariance_matrix(reader, conversion.unification)[np.ix_(involved, involved)]
    return float(signs @ offsets[involved]), float(signs @ covariance @ signs)


def _convert(reader: Reader, conversion: _Conversion, points: _Points) -> Columns:
    """Go from each height to its geopotential number, change the tide system and the zero level, and go back."""
    source, target, stated, size = conversion.source, conversion.target, points.stated, len(points.codes)
    latitude, gravity = points.places["latitude"], points.places["gravity"]
    terrain_correction = np.nan_to_num(points.places["terrain_correction"])
    dc_offset, offset_variance = _difference_of_offsets(reader, conversion)

    c_given = LocalHeights(
        latitude=latitude,
        height=stated.height,
        number=stated.number,
        height_type=np.full(size, str(source.height_type), dtype=object),
        tide_system=stated.tide_system,
        gravity=gravity,
        terrain_correction=terrain_correction,
    ).numbers()
    source_to_mean_tide = tides.number_to_mean_tide(stated.tide_system, latitude)
    target_to_mean_tide = tides.number_to_mean_tide(target.tide_labels(size), latitude)
    dc_tide = source_to_mean_tide - target_to_mean_tide
    number = c_given + dc_tide + dc_offset

    normal_height = heights.normal_height(number, latitude)
    orthometric_height = heights.orthometric_height(number, gravity, terrain_correction)
    height = orthometric_height if target.height_type == HeightType.ORTHOMETRIC else normal_height
    if without_height := points.codes[np.isnan(height)].tolist():
        log.warning(f"No height, {SKIP_TEXT[Skip.NO_HELMERT_GRAVITY]}: {abbreviate_list(without_height)}")

    gamma = normal_gravity(latitude)
    given_sigma = stated.sigma_of_number(gamma)
    if np.isnan(given_sigma).any():
        log.warning("Where a height states no sigma, the result's is that of the offset alone.")
    sigma = np.sqrt(np.nan_to_num(given_sigma) ** 2 + offset_variance)
    return {
        "station": points.codes,
        "latitude": latitude,
        "longitude": points.places["longitude"],
        "given_height": stated.height,
        "c_given": c_given,
        "dc_tide": dc_tide,
        "dc_offset": np.full(size, dc_offset),
        "geopotential_number": number,
        "sigma": sigma,
        "height": height,
        "sigma_m": sigma / gamma,
        "normal_height": normal_height,
        "orthometric_height": orthometric_height,
    }


def _records(conversion: _Conversion, converted: Columns) -> Iterator[ConvertedHeight]:
    of_all_points = {
        "from_datum": conversion.source.name,
        "to_datum": conversion.target.name,
        "tide_system": str(conversion.target.tide_system),
        "run": conversion.unification.id,
    }
    for rows in bulk.chunks(np.arange(len(converted["station"]))):
        yield from ConvertedHeight.from_columns(take_rows(converted, rows) | of_all_points)
