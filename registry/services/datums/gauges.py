"""Tide gauges: a series of sea levels, its tie to a benchmark, and the dynamic topography there."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.datum_tables import gauge, gauge_level
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.grids.grid_files import read_grid
from registry.formats.heights import psmsl
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, typed_table
from registry.formats.text import units
from registry.geodesy import interpolation
from registry.geodesy.adjustment import sea_level
from registry.geodesy.adjustment.harmonisation import Gauges
from registry.messages import get_logger
from registry.records.columns import Columns, Ids, rows_of, take_rows
from registry.services.datums.definitions import require_datums
from registry.services.datums.facts import facts_in_force
from registry.services.sources import Source, log_how_file_was_read
from registry.services.stations.lookup import require_stations, stored_code
from registry.services.stations.positions import chosen_points

log = get_logger(__name__)

NEAREST_REACH = 100_000.0
"""Metres to the nearest node that may stand in: an ocean model has no value on the coast itself."""

_FIELDS = (
    InputField(
        "benchmark_over_rlr",
        "",
        units.Quantity(units.LENGTH, 0, 500, "is not from 0 to 500 m. Is it in metres?", ("m",)),
    ),
    InputField("sea_level_height", "", units.OVER_MARK),
    InputField("mdt", "", units.TOPOGRAPHY),
    *(InputField(name, "", units.SIGMA_LENGTH) for name in ("sigma", "mdt_sigma")),
)


@dataclass(frozen=True)
class GaugeDescription:
    """Lengths are in metres, or state their unit."""

    datum: str
    benchmark: str
    benchmark_over_rlr: str | None = None
    rlr_info: Path | None = None
    sigma: str | None = None
    sea_level_height: str | None = None
    mdt: str | None = None
    mdt_grid: Path | None = None
    mdt_sigma: str | None = None
    first_year: int | None = None
    last_year: int | None = None


def add_gauge(writer: Writer, name: str, path: Path, given: GaugeDescription, options: ReadOptions) -> int:
    """Under a name that exists, it supersedes that gauge. Returns the id of the one in force."""
    if not 0 < len(name := stored_code(name)) <= 64:
        raise RegistryError("A gauge's name has 1 to 64 characters.")
    station_id = require_stations(writer, [given.benchmark])
    choice, place = chosen_points(writer, station_id, None, None, False)
    if not choice.ids[0]:
        raise RegistryError(f"{given.benchmark} has no ellipsoidal height, which a gauge's benchmark needs.")
    values: dict[str, Any] = _lengths(given) | {"name": name, "station_id": int(station_id[0])}
    values["datum_id"] = int(require_datums(writer, [given.datum])["datum_id"][0])
    if given.mdt_grid:
        grid = read_grid(given.mdt_grid, options, units.SEA_TOPOGRAPHY).grid
        values["mdt"], values["mdt_distance"] = interpolation.at_or_near(grid, place.latitude[0], place.longitude[0])
        if not values["mdt_distance"] <= NEAREST_REACH:
            raise RegistryError(
                f"{given.mdt_grid} has no value within {NEAREST_REACH / 1000:g} km of {given.benchmark}."
            )
        if values["mdt_distance"]:
            log.warning(
                f"The topography is that of the nearest node with a value, {values['mdt_distance'] / 1000:.0f} km away."
            )

    series = psmsl.read_series(path, options.encoding)
    if writer.dry_run:
        log_how_file_was_read(series.origin, series)
    epochs = series.numbers("epoch")
    values["period_start"] = float(given.first_year or np.floor(epochs.min()))
    values["period_end"] = float(given.last_year or np.floor(epochs.max())) + 1
    if not (used := (epochs >= values["period_start"]) & (epochs < values["period_end"])).any():
        raise RegistryError(
            f"{path} runs from {epochs.min():.0f} to {epochs.max():.0f}, and has no value in those years."
        )
    if np.ptp(epochs[used]) < sea_level.NODAL_PERIOD - 1:
        log.warning(f"{path}: the mean is over less than the {sea_level.NODAL_PERIOD} years of the longest tide.")
    if flagged := int(series.numbers("flagged")[used].sum()):
        log.warning(f"{path}: PSMSL flags {flagged} of the values for attention. They count; see the station's notes.")

    files = [Source(writer, file, {}) if file else None for file in (path, given.mdt_grid)]
    held = facts_in_force(writer, gauge)
    old = writer.by_id(gauge, held["id"][held["name"] == name])
    digests = [writer.by_id(tables.source, old[key])["sha256"].tolist() for key in ("source_id", "mdt_source_id")]
    for row in rows_of(old):
        if digests == [[file and file.sha256] for file in files] and all(row[key] == values[key] for key in values):
            return int(row["id"])
    source_id, mdt_source_id = (file and file.id for file in files)
    gauge_id = writer.add(gauge, **values, source_id=source_id, mdt_source_id=mdt_source_id, withdrawn=False)
    writer.append(gauge_level, len(series), {**series.columns, "gauge_id": gauge_id})
    level = gauges_for_formula(writer, np.array([gauge_id])).sea_level[0]
    log.info(
        f"{name}: mean sea level is {level:.4f} m over RLR from {used.sum():,} values,"
        f" and so {values['benchmark_over_rlr'] - level:.4f} m under the benchmark."
    )
    return gauge_id


def _lengths(given: GaugeDescription) -> dict[str, Any]:
    if (given.benchmark_over_rlr is None) == (given.rlr_info is None):
        raise RegistryError(
            "Give the benchmark's height over RLR once: --benchmark-over-rlr, or PSMSL's --rlr-info file."
        )
    if given.mdt is not None and given.mdt_grid:
        raise RegistryError("Give --mdt or --mdt-grid, and not both.")
    written = asdict(given)
    if given.rlr_info:
        written["benchmark_over_rlr"], mark = psmsl.read_benchmark_note(given.rlr_info)
        log.warning(f"{given.rlr_info} ties RLR to the {mark}. {given.benchmark} must be that very mark.")
    typed = typed_table(_FIELDS, written)
    found = next(rows_of({item.name: typed.numbers(item.name) for item in _FIELDS}))
    typed.require("benchmark_over_rlr")
    typed.origin.check()
    return found


def gauges_for_formula(reader: Reader, ids: Ids) -> Gauges:
    """NaN where the id is 0."""
    rows = reader.by_id(gauge, ids, "benchmark_over_rlr", "mdt", "period_start", "period_end")
    levels = np.full(len(ids), np.nan)
    for row in np.flatnonzero(ids).tolist():
        query = select(gauge_level.c.epoch, gauge_level.c.level).where(gauge_level.c.gauge_id == int(ids[row]))
        series: Columns = reader.fetch(query.order_by(gauge_level.c.id))
        series = take_rows(
            series, (series["epoch"] >= rows["period_start"][row]) & (series["epoch"] < rows["period_end"][row])
        )
        levels[row] = sea_level.mean_level(series["epoch"], series["level"])
    return Gauges(levels, rows["benchmark_over_rlr"], rows["mdt"])
