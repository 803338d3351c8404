"""Heights from one datum to another or to the IHRS, by the offsets of a unification. Nothing is stored."""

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
from registry.geodesy.arrays import Array
from registry.geodesy.ellipsoid import normal_gravity
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns, Ids, align_rows, take_rows
from registry.records.datums import ConvertedHeight
from registry.services.adjustments.stored import Adjustment, adjustments_of_kind, why_adjustment_is_stale
from registry.services.computing.evaluation import evaluate_stations
from registry.services.datums.definitions import IHRS_NAMES, datum_rows_named, require_datums
from registry.services.datums.equations import bias_coefficients
from registry.services.datums.heights import height_values, heights_in_force
from registry.services.datums.reports import covariance_matrix, stored_offsets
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
class _Side:
    name: str
    height_type: str
    tide_system: str
    weights: Array
    """1 at the datum's place among the unification's; all 0 for the IHRS."""


def _side(held: Columns, name: str, ihrs_type: HeightType) -> _Side | None:
    weights = np.zeros(len(held["name"]))
    if fold(name) in IHRS_NAMES:
        return _Side("IHRS", ihrs_type, TideSystem.MEAN_TIDE, weights)
    (row,) = datum_rows_named(held, [name])
    if row is None or np.isnan(held["delta_w"][row]):
        return None
    weights[row] = 1
    return _Side(held["name"][row], held["height_type"][row], held["tide_system"][row], weights)


def convert_heights(
    reader: Reader,
    names: tuple[str, str],
    table: Path | None,
    codes: Sequence[str],
    run_id: int | None,
    ihrs_type: HeightType,
    options: ReadOptions,
) -> Iterator[ConvertedHeight]:
    """A table's heights; or with none the first datum's stored ones, or for the IHRS the model's at the stations."""
    require_datums(reader, [name for name in names if fold(name) not in IHRS_NAMES])
    offered = [select_unification(reader, run_id)] if run_id else adjustments_of_kind(reader, UNIFICATION)
    for found in reversed(offered):
        held = stored_offsets(reader, found)
        source, target = (_side(held, name, ihrs_type) for name in names)
        if source and target:
            break
    else:
        which = f"Run {run_id} does not determine" if run_id else "No unification determines"
        raise RegistryError(f"{which} the offset between {' and '.join(names)}. See: ihrf datum list")
    if stale := why_adjustment_is_stale(reader, found):
        log.warning(f"{found}, is stale by its {stale}. See: ihrf recompute --dry-run")

    if table:
        rows = _of_table(reader, table, HeightType(source.height_type), options)
    elif source.weights.any():
        rows = _stored(reader, source.name, source.tide_system, codes)
    else:
        rows = _modelled(reader, found, held, codes)
    between = source.weights - target.weights
    involved = np.flatnonzero(between)
    variance = between[involved] @ covariance_matrix(reader, found)[np.ix_(involved, involved)] @ between[involved]
    columns = _converted(rows, source, target, float(between[involved] @ held["delta_w"][involved]), float(variance))
    log.info(f"From {source.name} to {target.name} ({target.tide_system}), by run {found.id}.")
    common = {
        "from_datum": source.name,
        "to_datum": target.name,
        "tide_system": str(target.tide_system),
        "run": found.id,
    }
    return (
        record
        for part in bulk.chunks(np.arange(len(columns["station"])))
        for record in ConvertedHeight.from_columns(take_rows(columns, part) | common)
    )


def _at_stations(reader: Reader, ids: Ids) -> Columns:
    place = current_revisions(reader, ids)
    observed = gravity_for_formula(reader.by_id(tables.gravity, preferred_gravity(reader, ids), *GRAVITY_COLUMNS))
    found = {"gravity": observed.reduced(place["latitude"]), "terrain_correction": observed.terrain_correction}
    return found | {key: place[key] for key in ("latitude", "longitude")}


def _of_table(reader: Reader, path: Path, height_type: HeightType, options: ReadOptions) -> Columns:
    """What the table leaves out comes from the station of the same code."""
    records = height_tables.read_heights(path, height_type, options, with_gravity=True)
    known = _at_stations(reader, look_up_stations(reader, records.columns["station"]))
    rows = {
        key: np.where(np.isnan(records.numbers(key)), values, records.numbers(key)) for key, values in known.items()
    }
    records.fault_where(
        np.isnan(rows["latitude"]), "this is no station of the registry, so it needs a latitude and longitude."
    )
    records.origin.check()
    return rows | {
        "station": records.columns["station"],
        **{key: records.numbers(key) for key in ("height", "geopotential_number", "sigma")},
    }


def _stored(reader: Reader, name: str, tide_system: str, codes: Sequence[str]) -> Columns:
    held = heights_in_force(reader, require_datums(reader, [name]), only_placed=False)
    ids = in_code_order(reader, require_stations(reader, codes) if codes else held["station_id"])
    links, found = align_rows(held, "station_id", ids), station_codes(reader, ids)
    if not links["datum_id"].all() or not len(ids):
        lacking = abbreviate_list(found[links["datum_id"] == 0].tolist()) or "any station"
        raise RegistryError(f"{name} has no height for {lacking}. Give a table.")
    rows = height_values(reader, links, np.full(len(ids), tide_system, dtype=object))
    return rows | _at_stations(reader, ids) | {"station": found}


def _modelled(reader: Reader, found: Adjustment, held: Columns, codes: Sequence[str]) -> Columns:
    """With the datum's offset taken off, this is the EVRS conventions' eq. 6-2."""
    request = found.request
    assert request.model is not None
    ids = in_code_order(reader, named_or_all_stations(reader, codes))
    evaluated = evaluate_stations(reader, request.model, request.options, ids, {})
    for reason in set(evaluated.skips["reason"]):
        left = station_codes(reader, evaluated.skips["station_id"][evaluated.skips["reason"] == reason])
        log.warning(f"Left out, {SKIP_TEXT[reason]}: {abbreviate_list(left.tolist())}")
    rows = evaluated.results
    number = rows["c_ihrf"]
    if degree := request.settings["kernel_degree"]:
        number = number - bias_coefficients(held, rows["latitude"], rows["longitude"], degree) @ np.nan_to_num(
            held["delta_w"]
        )
    return rows | {
        "station": station_codes(reader, rows["station_id"]),
        "height": number * np.nan,
        "geopotential_number": number,
    }


def _converted(rows: Columns, source: _Side, target: _Side, shift: float, variance: float) -> Columns:
    latitude, g, terrain = rows["latitude"], rows["gravity"], np.nan_to_num(rows["terrain_correction"])

    def each(label: str) -> np.ndarray[tuple[int, ...], np.dtype[np.object_]]:
        return np.full(len(latitude), str(label), dtype=object)

    system = rows.get("tide_system", each(source.tide_system))
    given = LocalHeights(
        latitude,
        rows["height"],
        rows["geopotential_number"],
        each(source.height_type),
        system,
        g,
        terrain,
    ).numbers()
    tide = tides.number_to_mean_tide(system, latitude) - tides.number_to_mean_tide(each(target.tide_system), latitude)
    number, gamma = given + tide + shift, normal_gravity(latitude)
    found = {
        "normal_height": heights.normal_height(number, latitude),
        "orthometric_height": heights.orthometric_height(number, g, terrain),
    }
    height = found.get(f"{target.height_type}_height", found["normal_height"])
    if (lacking := np.isnan(height)).any():
        log.warning(
            f"No height, {SKIP_TEXT[Skip.NO_HELMERT_GRAVITY]}: {abbreviate_list(rows['station'][lacking].tolist())}"
        )
    own = rows["sigma"] * np.where(np.isnan(rows["height"]), 1.0, gamma)
    if np.isnan(own).any():
        log.warning("Where a height states no sigma, the result's is that of the offset alone.")
    sigma = np.sqrt(np.nan_to_num(own) ** 2 + variance)
    return {
        **{key: rows[key] for key in ("station", "latitude", "longitude")},
        **{"given_height": rows["height"], "c_given": given, "dc_tide": tide, "dc_offset": 0 * latitude + shift},
        **{"geopotential_number": number, "sigma": sigma, "height": height, "sigma_m": sigma / gamma, **found},
    }
