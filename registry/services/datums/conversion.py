"""Converts heights from one datum to another or to the IHRS, by the offsets of a unification. Nothing is stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from registry.db import bulk
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.tables.table import ReadOptions
from registry.formats.text.spelling import fold
from registry.geodesy import heights, tides
from registry.geodesy.adjustment.harmonisation import LocalHeights
from registry.geodesy.arrays import Array, Labels
from registry.geodesy.ellipsoid import normal_gravity
from registry.messages import abbreviate_list, get_logger, warn_of_unused
from registry.records.columns import Columns, split_names, take_rows
from registry.records.datums import ConvertedHeight
from registry.services.adjustments.flags import (
    flag_texts,
    flags_of_adjustment,
    warn_of_flagged_inputs,
    warn_of_normal_orthometric_heights,
)
from registry.services.adjustments.kind import Adjustment
from registry.services.adjustments.stored import standing_adjustments
from registry.services.datums.bias import warn_if_stale
from registry.services.datums.conversion_moves import ConversionMoves, move_points
from registry.services.datums.conversion_points import (
    HeightSystem,
    Points,
    points_by_model,
    points_of_datum,
    points_of_table,
)
from registry.services.datums.gnss_coordinates import leave_in_place, wanted_coordinates
from registry.services.datums.listing import covariance_matrix, stored_offsets
from registry.services.datums.lookup import IHRS_NAMES, datum_rows_named, require_datums
from registry.services.datums.point_checks import warn_of_doubtful_points
from registry.services.datums.unification import UNIFICATION, select_unification
from registry.terms import SKIP_TEXT, AdjustmentFlag, HeightType, Skip, TideSystem

log = get_logger(__name__)


@dataclass(frozen=True)
class Conversion:
    """Holds the two sides, and the unification that determines both."""

    source: HeightSystem
    target: HeightSystem
    unification: Adjustment
    offsets: Columns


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
    conversion = find_conversion(reader, names, run_id, ihrs_type)
    source, target, unification = conversion.source, conversion.target, conversion.unification
    if source.row is not None and target.row is not None:
        warn_of_unused({"--height-type": ihrs_type is not HeightType.NORMAL}, "neither side is the IHRS")
    elif target.row is not None and not table:
        warn_of_unused({"--height-type": ihrs_type is not HeightType.NORMAL}, "the model gives geopotential numbers")

    if table:
        return convert_own_points(reader, conversion, points_of_table(reader, table, source, options))
    if source.row is None:
        points = points_by_model(reader, unification, source, codes)
    else:
        points = points_of_datum(reader, source, codes)
    return convert_points(reader, conversion, points)


def convert_own_points(reader: Reader, conversion: Conversion, points: Points) -> Iterator[ConvertedHeight]:
    """Convert points that come from a user and not from the registry, and warn of those that are doubtful."""
    warn_of_doubtful_points(conversion.offsets, (conversion.source, conversion.target), points)
    return convert_points(reader, conversion, points)


def convert_points(reader: Reader, conversion: Conversion, points: Points) -> Iterator[ConvertedHeight]:
    """Convert the heights of these points, which are in the conversion's source."""
    source, target, unification = conversion.source, conversion.target, conversion.unification
    if points.are_from_gnss:
        wanted = wanted_coordinates(reader, unification, conversion.offsets, target)
        moves = leave_in_place(wanted, target.name, len(points.codes))
    else:
        moves = move_points(reader, unification, conversion.offsets, (source, target), points)
    converted = _convert(reader, conversion, points, moves)
    converted["flags"] = _flags(reader, conversion, points, moves, converted["height"])
    log.info(f"From {source.name} to {target.name} ({target.tide_system}), by run {unification.id}.")
    return _records(conversion, converted)


def find_conversion(reader: Reader, names: tuple[str, str], run_id: int | None, ihrs_type: HeightType) -> Conversion:
    """Return the two sides with the unification that determines both, and warn if that is stale."""
    if ihrs_type is HeightType.NORMAL_ORTHOMETRIC:
        raise RegistryError("The IHRS has no normal-orthometric heights. Give --height-type normal.")
    require_datums(reader, [name for name in names if fold(name) not in IHRS_NAMES])
    candidates = [select_unification(reader, run_id)] if run_id else standing_adjustments(reader, UNIFICATION)
    source_name, target_name = names
    for unification in reversed(candidates):
        offsets = stored_offsets(reader, unification)
        source = _height_system(offsets, source_name, ihrs_type)
        target = _height_system(offsets, target_name, ihrs_type)
        if source and target:
            warn_if_stale(reader, unification)
            return Conversion(source, target, unification, offsets)
    problem = f"Run {run_id} does not determine" if run_id else "No unification determines"
    raise RegistryError(f"{problem} the offset between {source_name} and {target_name}. See: ihrf datum list")


def _height_system(offsets: Columns, name: str, ihrs_type: HeightType) -> HeightSystem | None:
    """Return the IHRS or the datum of this name, or None if the unification does not determine that datum."""
    if fold(name) in IHRS_NAMES:
        return HeightSystem("IHRS", ihrs_type, TideSystem.MEAN_TIDE, row=None)
    (row,) = datum_rows_named(offsets, [name])
    if row is None or np.isnan(offsets["delta_w"][row]):
        return None
    return HeightSystem(offsets["name"][row], offsets["height_type"][row], offsets["tide_system"][row], row)


def _difference_of_offsets(reader: Reader, conversion: Conversion) -> tuple[float, float]:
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


def _convert(reader: Reader, conversion: Conversion, points: Points, moves: ConversionMoves) -> Columns:
    """Go from each height to its geopotential number, change tide system, epoch and zero level, and go back."""
    source, target, stated, size = conversion.source, conversion.target, points.stated, len(points.codes)
    latitude, gravity = points.places["latitude"], points.places["gravity"]
    terrain_correction = np.nan_to_num(points.places["terrain_correction"])
    dc_offset, offset_variance = _difference_of_offsets(reader, conversion)

    local = LocalHeights(
        latitude=latitude,
        height=stated.height,
        number=stated.number,
        height_type=np.full(size, str(source.height_type), dtype=object),
        tide_system=stated.tide_system,
        gravity=gravity,
        terrain_correction=terrain_correction,
    )
    c_given = local.numbers()
    per_metre = heights.number_per_metre(np.nan_to_num(c_given), latitude)
    dc_epoch = per_metre * moves.rise
    source_to_mean_tide = tides.number_to_mean_tide(stated.tide_system, latitude)
    target_to_mean_tide = tides.number_to_mean_tide(target.tide_labels(size), latitude)
    dc_tide = source_to_mean_tide - target_to_mean_tide
    number = c_given + dc_tide + np.nan_to_num(dc_epoch) + dc_offset

    normal_height = heights.normal_height(number, latitude)
    orthometric_height = heights.orthometric_height(number, gravity, terrain_correction)
    height = orthometric_height if target.height_type == HeightType.ORTHOMETRIC else normal_height
    if without_height := points.codes[np.isnan(height)].tolist():
        log.warning(f"No height, {SKIP_TEXT[Skip.NO_HELMERT_GRAVITY]}: {abbreviate_list(without_height)}")

    gamma = normal_gravity(latitude)
    variance = _variance_of_given(points, moves, gamma, per_metre) + offset_variance
    # An orthometric height on one side takes the same gravity as one, or a geoid, on the other. Their errors cancel.
    of_given = points.by_model.change_by_gravity if points.by_model else local.change_by_gravity()
    of_height = of_given - (np.nan_to_num(height) if target.height_type == HeightType.ORTHOMETRIC else 0.0)
    gravity_sigma = np.nan_to_num(points.places["gravity_sigma"])
    return {
        "station": points.codes,
        "latitude": latitude,
        "longitude": points.places["longitude"],
        "given_height": stated.height,
        "c_given": c_given,
        "dc_tide": dc_tide,
        "dc_offset": np.full(size, dc_offset),
        "geopotential_number": number,
        "sigma": np.sqrt(variance + (of_given * gravity_sigma) ** 2),
        "height": height,
        "sigma_m": np.sqrt(variance + (of_height * gravity_sigma) ** 2) / gamma,
        "normal_height": normal_height,
        "orthometric_height": orthometric_height,
        "dc_epoch": dc_epoch,
        "epoch": moves.epoch,
        "indirect_bias": points.by_model.indirect_bias if points.by_model else np.full(size, np.nan),
    }


def _variance_of_given(points: Points, moves: ConversionMoves, gamma: Array, per_metre: Array) -> Array:
    """Return the variance in m⁴/s⁴ of each given value with its move, but without what gravity adds."""
    own, of_height = points.stated.sigma_of_number(gamma), per_metre * moves.sigma
    lacks_sigma = np.isnan(own)
    if points.are_from_gnss and lacks_sigma.any():  # What remains would be millimetres, and would mislead.
        log.warning("The sigma is unknown, because the model states none. Its error is centimetres or more.")
        return np.full(len(own), np.nan)
    if points.by_model:
        lacks_sigma |= np.isnan(points.by_model.sigma_of_position)
        of_height = np.where(np.isnan(moves.rise), points.by_model.sigma_of_position, of_height)
    if lacks_sigma.any():
        log.warning("Where a height, a position or the model states no sigma, it counts as exact.")
    return np.asarray(np.nan_to_num(own) ** 2 + np.nan_to_num(of_height) ** 2)


def _flags(reader: Reader, conversion: Conversion, points: Points, moves: ConversionMoves, height: Array) -> Labels:
    """Warn of each point's own flags, and return them together with those of the unification."""
    types = {conversion.source.height_type, conversion.target.height_type}
    everywhere = np.ones(len(height), dtype=bool)
    own = [moves.flags]
    if points.by_model:
        own.append(points.by_model.flags)
    elif HeightType.ORTHOMETRIC in types:
        own.append(points.flags_of_gravity(reader))
    if HeightType.NORMAL_ORTHOMETRIC in types:
        own.append({AdjustmentFlag.NORMAL_ORTHOMETRIC: everywhere})
        warn_of_normal_orthometric_heights(height)
    warn_of_flagged_inputs(flag_texts(everywhere, *own), "height", lambda rows: points.codes[rows].tolist())

    run_id = conversion.unification.id
    of_run = flags_of_offsets(reader, conversion)
    if of_run:
        log.warning(f"The offsets have the flags {of_run.replace(',', ', ')}. See: ihrf datum offsets --run {run_id}")
    return flag_texts(everywhere, *own, dict.fromkeys(split_names(of_run), everywhere))


def flags_of_offsets(reader: Reader, conversion: Conversion) -> str | None:
    """Return the flags of the unification's observations, which every converted height has besides its own."""
    return flags_of_adjustment(reader, conversion.unification)


def _records(conversion: Conversion, converted: Columns) -> Iterator[ConvertedHeight]:
    of_all_points = {
        "from_datum": conversion.source.name,
        "to_datum": conversion.target.name,
        "tide_system": str(conversion.target.tide_system),
        "run": conversion.unification.id,
    }
    for rows in bulk.chunks(np.arange(len(converted["station"]))):
        yield from ConvertedHeight.from_columns(take_rows(converted, rows) | of_all_points)
