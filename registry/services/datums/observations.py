"""The observations of a unification: which there are, and their values and errors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from registry import progress
from registry.db import bulk, tables
from registry.db.datum_tables import datum_tie, gauge
from registry.db.ledger import Reader
from registry.formats.positions.coordinates import VELOCITY
from registry.formats.text.spelling import fold
from registry.geodesy import motion
from registry.geodesy.adjustment import harmonisation
from registry.geodesy.adjustment.harmonisation import LocalHeights, Observations
from registry.geodesy.arrays import Array, Labels, Mask, unset
from registry.geodesy.ellipsoid import normal_gravity
from registry.geodesy.trail import Trail
from registry.records.columns import Columns, Ids, align_rows, take_rows
from registry.services.computing.inputs import build_inputs
from registry.services.computing.run_options import RunOptions
from registry.services.datums.facts import facts_in_force
from registry.services.datums.gauges import gauges_for_formula
from registry.services.datums.heights import HEIGHT_LINKS, height_keys, height_values, heights_in_force
from registry.services.gravity.observations import preferred_gravity
from registry.services.models.catalogue import Model
from registry.services.stations.lookup import retired_stations, station_codes
from registry.services.stations.positions import choose_positions, is_moved
from registry.terms import GaugeUse, HeightType, ModelKind, ObservationKind, Skip

OBSERVATION_LINKS = (
    "datum_id",
    "other_datum_id",
    "station_id",
    *HEIGHT_LINKS,
    "tie_id",
    "gauge_id",
    "position_id",
    "gravity_id",
)
BY_MODEL = (ObservationKind.BENCHMARK, ObservationKind.GAUGE, ObservationKind.DAYOUB)


def of_kinds(links: Columns, *kinds: ObservationKind) -> Mask:
    return np.asarray(np.any([links["kind"] == kind.value for kind in kinds], axis=0))


def _rows(kind: ObservationKind, **ids: Ids) -> Columns:
    none = np.zeros(len(ids["datum_id"]), dtype=np.int64)
    return {
        "kind": np.full(len(none), kind.value, dtype=object),
        **{name: ids.get(name, none) for name in OBSERVATION_LINKS},
    }


def has_height(links: Columns) -> Mask:
    return np.asarray((links["height_id"] > 0) | (links["levelled_id"] > 0))


def _of_gauges(reader: Reader, datums: Columns, local: Columns, use: GaugeUse) -> list[Columns]:
    """A benchmark that has a height in the datum is an observation already, so its gauge adds only the ocean's."""
    rows = reader.by_id(gauge, facts_in_force(reader, gauge, datums["datum_id"])["id"])
    links = {"gauge_id": rows["id"], "datum_id": rows["datum_id"], "station_id": rows["station_id"]}
    if use is GaugeUse.DAYOUB:
        return [_rows(ObservationKind.DAYOUB, **links)]
    of_benchmark = align_rows(local | {"key": height_keys(local)}, "key", height_keys(rows))
    geodetic, stated = take_rows(links, ~has_height(of_benchmark)), np.isfinite(rows["sea_level_height"])
    links |= {key: of_benchmark[key] * ~stated for key in HEIGHT_LINKS}
    oceanic = take_rows(links, np.isfinite(rows["mdt"]) & (has_height(links) | stated))
    return [_rows(ObservationKind.GAUGE, **geodetic), _rows(ObservationKind.OCEAN, **oceanic)]


def gather_observations(reader: Reader, model: Model, options: RunOptions, datums: Columns, use: GaugeUse) -> Columns:
    """A row of links for each observation. Retired stations are left out."""
    local, ties = (
        heights_in_force(reader, datums, only_placed=True),
        facts_in_force(reader, datum_tie, datums["datum_id"]),
    )
    parts = [
        _rows(ObservationKind.BENCHMARK, **local),
        *_of_gauges(reader, datums, local, use),
        _rows(ObservationKind.TIE, tie_id=ties["id"], **{key: ties[key] for key in ("datum_id", "other_datum_id")}),
    ]
    links = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    links = take_rows(links, ~np.isin(links["station_id"], retired_stations(reader, links["station_id"])))
    helmert = align_rows(datums, "datum_id", links["datum_id"])["height_type"] == HeightType.ORTHOMETRIC.value
    needs_gravity = helmert | (links["gauge_id"] > 0) | (model.row.kind == ModelKind.GEOID)
    for rows in bulk.chunks(np.flatnonzero(links["station_id"])):
        ids = links["station_id"][rows]
        links["position_id"][rows] = choose_positions(
            reader, ids, options.solution, options.epoch, options.extrapolate
        ).ids
        links["gravity_id"][rows[needs_gravity[rows]]] = preferred_gravity(reader, ids[needs_gravity[rows]])
    return links


def observation_names(reader: Reader, links: Columns) -> Labels:
    """A gauge's or a tie's name, or else the station's code."""
    names = station_codes(reader, links["station_id"])
    for table, key in ((gauge, "gauge_id"), (datum_tie, "tie_id")):
        names = np.where(links[key] > 0, reader.by_id(table, links[key], "name")["name"], names)
    return names


def observations_matching(reader: Reader, links: Columns, datums: Columns, patterns: Sequence[str]) -> list[Mask]:
    """For each NAME, KIND:NAME or DATUM:NAME, the observations that it means."""
    names, found = observation_names(reader, links) if patterns else None, []
    for pattern in patterns:
        prefix, _, name = pattern.partition(":")
        ids = datums["datum_id"][[fold(known) == fold(prefix) for known in datums["name"]]]
        within = (
            (links["kind"] == prefix.strip().lower())
            | np.isin(links["datum_id"], ids)
            | np.isin(links["other_datum_id"], ids)
        )
        found.append((names == pattern.strip().upper()) | (within & (names == name.strip().upper())))
    return found


@dataclass(frozen=True)
class EvaluatedObservations:
    trail: Trail
    skipped: Labels
    errors: dict[str, Array]
    """Sigmas in m²/s², by what they are of: 0 where that does not enter, and NaN where it is not stated."""


def _potentials_by_model(reader: Reader, model: Model, options: RunOptions, links: Columns) -> tuple[Columns, Labels]:
    """What the potential's trail has for each row of links, and why it has nothing."""
    kept = (
        "phi",
        "gamma_0",
        "gravity",
        "terrain_correction",
        "c_ihrf",
        "sigma_from_height",
        "sigma_from_model",
        "sigma_from_gravity",
    )
    size = len(links["station_id"])
    found, reasons = {key: np.full(size, np.nan) for key in (*kept, "longitude")}, np.full(size, None, dtype=object)
    with progress.task(f"Computing with {model.name}", size) as done:
        for rows in bulk.chunks(np.flatnonzero(links["station_id"])):
            inputs = build_inputs(reader, model, options, take_rows(links, rows))
            reasons[rows] = inputs.skip_reasons
            values = inputs.formula.results()
            for key, column in found.items():
                column[rows] = values[key]
            done(len(rows))
    return found, reasons


def _uplift(reader: Reader, options: RunOptions, links: Columns, since: Array, modelled: Columns) -> Array:
    placed = reader.by_id(tables.position, links["position_id"], *VELOCITY, "epoch")
    years = np.where(is_moved(placed, options.epoch), options.epoch or 0.0, placed["epoch"]) - since
    velocity = np.array([placed[name] for name in VELOCITY])
    return motion.upward(modelled["phi"], modelled["longitude"], velocity) * years


def evaluate_observations(
    reader: Reader, model: Model, options: RunOptions, links: Columns, datums: Columns, move_heights: bool
) -> EvaluatedObservations:
    kind = links["kind"]
    own, other = (align_rows(datums, "datum_id", links[key]) for key in ("datum_id", "other_datum_id"))
    height = height_values(reader, links, own["tide_system"])
    tie = reader.by_id(datum_tie, links["tie_id"], "c_a", "c_b", "sigma", "latitude", "longitude")
    sea = reader.by_id(gauge, links["gauge_id"], "sea_level_height", "sigma", "mdt_sigma")
    is_tie, is_ocean, is_dayoub = (
        kind == name.value for name in (ObservationKind.TIE, ObservationKind.OCEAN, ObservationKind.DAYOUB)
    )
    uses_model, levelled = of_kinds(links, *BY_MODEL), has_height(links)
    at_sea_level = (links["gauge_id"] > 0) & ~levelled & ~is_dayoub

    modelled, skipped = _potentials_by_model(reader, model, options, links)
    latitude = np.where(is_tie, tie["latitude"], modelled["phi"])
    local = LocalHeights(
        latitude=latitude,
        height=np.where(at_sea_level, sea["sea_level_height"], height["height"]),
        number=np.where(is_tie, tie["c_a"], height["geopotential_number"]),
        height_type=np.where(at_sea_level, HeightType.NORMAL.value, own["height_type"]),
        tide_system=height["tide_system"],
        gravity=modelled["gravity"],
        terrain_correction=np.nan_to_num(modelled["terrain_correction"]),
    )
    uplift = _uplift(reader, options, links, own["epoch"], modelled) if move_heights else np.nan
    given = Observations(
        kind=kind,
        longitude=np.where(is_tie, tie["longitude"], modelled["longitude"]),
        local=local,
        at_sea_level=at_sea_level,
        uplift=np.where(uses_model & ~is_dayoub, uplift, np.nan),
        c_model=np.where(uses_model, modelled["c_ihrf"], np.nan),
        c_other=tie["c_b"],
        other_tide_system=other["tide_system"],
        gauges=gauges_for_formula(reader, links["gauge_id"]),
    )
    trail = harmonisation.observe(given)

    skipped[is_ocean & (links["position_id"] > 0)] = None
    for reason, where in {
        Skip.NO_LATITUDE: is_tie,
        Skip.NO_TOPOGRAPHY: is_dayoub,
        Skip.NO_SEA_LEVEL_HEIGHT: at_sea_level,
        Skip.NO_HELMERT_GRAVITY: levelled,
    }.items():
        skipped[where & unset(skipped) & np.isnan(trail.values["observed"])] = reason.value
    gamma = normal_gravity(latitude)
    errors = {
        "ellipsoidal heights": (
            uses_model,
            np.hypot(modelled["sigma_from_height"], np.nan_to_num(modelled["sigma_from_gravity"])),
        ),
        "model": (uses_model, modelled["sigma_from_model"]),
        "local heights": (levelled, height["sigma"] * np.where(np.isnan(height["height"]), 1.0, gamma)),
        "ties": (is_tie, tie["sigma"]),
        "gauges": ((links["gauge_id"] > 0) & ~(is_ocean & at_sea_level), gamma * sea["sigma"]),
        "dynamic topography": (is_ocean | is_dayoub, gamma * sea["mdt_sigma"]),
    }
    return EvaluatedObservations(
        trail, skipped, {name: np.where(enters, sigma, 0.0) for name, (enters, sigma) in errors.items()}
    )
