"""Converts a table of heights or geopotential numbers between types and tide systems. It needs no database."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from registry.db import bulk
from registry.errors import RegistryError, UsageError
from registry.formats.heights.conversion_table import read_conversion
from registry.formats.tables.table import ReadOptions
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Array, Labels, Mask
from registry.geodesy.gravity_limits import is_impossible_gravity
from registry.geodesy.height_conversion import Conversion, Marks, Side, ValueType, convert
from registry.geodesy.heights import normal_height
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, flag_names, take_rows
from registry.records.converting import ConvertedValue
from registry.services.adjustments.flags import warn_of_normal_orthometric_heights
from registry.services.computing.flags import warn_of_flags
from registry.services.plausibility.checks import check_heights
from registry.services.sources import log_how_file_was_read
from registry.terms import AdjustmentFlag, Flag

log = get_logger(__name__)


def convert_table(
    path: Path, source: Side, target: Side, options: ReadOptions, dry_run: bool = False
) -> Iterator[ConvertedValue]:
    """Return a record for each row that can be converted, and warn of the other rows.

    With ``dry_run``, it also logs how the file was read.
    """
    if target.value_type is ValueType.NORMAL_ORTHOMETRIC:
        raise UsageError("--to-type", "a normal-orthometric height depends on the way levelled. Give normal.")
    with_gravity = ValueType.ORTHOMETRIC in (source.value_type, target.value_type)
    rows = check_heights(read_conversion(path, source, options, with_gravity=with_gravity))
    rows.columns["value"] = rows.columns.pop("height" if "height" in rows.columns else "geopotential_number")
    if dry_run:
        log_how_file_was_read(rows.origin, rows)
    rows = _without(rows, np.isnan(rows.numbers("value")), "no value")
    if with_gravity:
        rows = _without(rows, np.isnan(rows.numbers("gravity")), "no gravity, which an orthometric height needs")
    if len(rows) == 0:
        raise RegistryError(f"{path}: no row can be converted.")

    terrain_correction = np.nan_to_num(rows.numbers("terrain_correction"))
    marks = Marks(rows.numbers("latitude"), rows.numbers("gravity"), rows.numbers("sigma_gravity"), terrain_correction)
    steps = convert(rows.numbers("value"), rows.numbers("sigma"), marks, source, target)
    _warn_of_partial_sigmas(rows, steps, with_gravity)
    columns = _columns(rows, steps, source, target) | {"flags": _flags(rows, steps, source)}
    log.info(f"From {_in_words(source)} to {_in_words(target)}. The zero level and the epoch stay as they are.")
    return _records(columns, source, target)


def _in_words(side: Side) -> str:
    noun = "numbers" if side.value_type is ValueType.GEOPOTENTIAL else "heights"
    return f"{side.tide_system} {side.value_type} {noun}"


def _without(rows: FileRows, is_left_out: Mask, reason: str) -> FileRows:
    """Return the other rows, and warn of those that are left out."""
    count = int(is_left_out.sum())
    if count:
        lines = [f"{rows.origin.unit} {line}" for line in rows.lines[is_left_out][:NAMES_SHOWN]]
        log.warning(f"{rows.origin.at(0)}{count:,} skipped, {reason}: {abbreviate_list(lines, count)}")
    return rows.only(~is_left_out)


def _warn_of_partial_sigmas(rows: FileRows, steps: Conversion, with_gravity: bool) -> None:
    """Warn where a result has a sigma although one of its inputs states none."""
    has_sigma = np.isfinite(steps.sigma_value)
    for name, what in (("sigma", "the given value"), ("sigma_gravity", "gravity")):
        count = int((has_sigma & np.isnan(rows.numbers(name))).sum())
        if count and with_gravity:
            log.warning(f"In {count_of(count, 'row')}, {what} has no sigma, and counts as exact.")


def _flags(rows: FileRows, steps: Conversion, source: Side) -> Labels:
    """Return each row's flags, and warn of them."""
    latitude, gravity = rows.numbers("latitude"), rows.numbers("gravity")
    height = normal_height(steps.c_given, latitude)
    is_approximate = source.value_type is ValueType.NORMAL_ORTHOMETRIC
    flags = flag_names(
        {
            Flag.NO_TERRAIN_CORRECTION: np.isfinite(gravity) & np.isnan(rows.numbers("terrain_correction")),
            Flag.DOUBTFUL_GRAVITY: is_impossible_gravity(gravity, latitude, height),
            AdjustmentFlag.NORMAL_ORTHOMETRIC: np.full(len(rows), is_approximate),
        }
    )
    warn_of_flags(Counter(flags.tolist()))
    if is_approximate:
        warn_of_normal_orthometric_heights(rows.numbers("value"))
    return flags


def _columns(rows: FileRows, steps: Conversion, source: Side, target: Side) -> Columns:
    def if_heights(side: Side, values: Array) -> Array:
        return np.full(len(rows), np.nan) if side.value_type is ValueType.GEOPOTENTIAL else values

    return {
        "station": rows.labels("station"),
        "line": rows.lines,
        **{name: rows.numbers(name) for name in ("latitude", "longitude", "gravity", "terrain_correction")},
        "given_height": if_heights(source, rows.numbers("value")),
        "c_given": steps.c_given,
        "dc_tide": steps.dc_tide,
        "geopotential_number": steps.number,
        "sigma_from_given": steps.sigma_from_given,
        "sigma_from_gravity": steps.sigma_from_gravity,
        "sigma": steps.sigma_number,
        "height": if_heights(target, steps.value),
        "sigma_m": if_heights(target, steps.sigma_value),
    }


def _records(columns: Columns, source: Side, target: Side) -> Iterator[ConvertedValue]:
    of_all_rows = {
        "from_type": source.value_type.value,
        "from_tide_system": source.tide_system.value,
        "height_type": target.value_type.value,
        "tide_system": target.tide_system.value,
    }
    for chunk in bulk.chunks(np.arange(len(columns["line"]))):
        yield from ConvertedValue.from_columns(take_rows(columns, chunk) | of_all_rows)
