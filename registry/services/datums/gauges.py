"""Records tide gauges: a series of sea levels, its tie to a benchmark, and the dynamic topography there.

RLR is the Revised Local Reference, from which a gauge's levels count. MDT is the sea's mean dynamic topography.
"""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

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
from registry.formats.text.file_rows import FileRows
from registry.geodesy import interpolation
from registry.geodesy.adjustment import sea_level
from registry.geodesy.adjustment.harmonisation import Gauges
from registry.geodesy.arrays import Array, Mask
from registry.messages import get_logger, warn_of_unused
from registry.records.columns import Ids, rows_of
from registry.services.datums.lookup import facts_in_force, require_datums
from registry.services.sources import Source, log_how_file_was_read
from registry.services.stations.lookup import require_stations, stored_code
from registry.services.stations.placing import place_stations
from registry.services.stations.positions import PositionRule

log = get_logger(__name__)

NEAREST_REACH = 100_000.0
"""A grid's nearest node may stand in up to this many metres away, since an ocean model has no value on the coast."""
_LONGEST_NAME = 64

_HEIGHT_OVER_RLR = units.Quantity(units.LENGTH, 0, 500, "is not from 0 to 500 m. Is it in metres?", ("m",))
_LENGTH_FIELDS = (
    InputField("benchmark_over_rlr", "", _HEIGHT_OVER_RLR),
    InputField("sea_level_height", "", units.OVER_MARK),
    InputField("mdt", "", units.TOPOGRAPHY),
    InputField("sigma", "", units.SIGMA_LENGTH),
    InputField("mdt_sigma", "", units.SIGMA_LENGTH),
)


@dataclass(frozen=True)
class GaugeDescription:
    """Holds the options of ``datum gauge`` as they were typed. A length is in metres, unless it states its unit."""

    datum: str
    benchmark: str
    benchmark_over_rlr: str | None = None
    rlr_info: Path | None = None
    """This note of PSMSL's gives the benchmark's height over RLR, in place of ``benchmark_over_rlr``."""
    sigma: str | None = None
    """This is the sigma of the benchmark's height over RLR and of mean sea level together."""
    sea_level_height: str | None = None
    """This is the height of mean sea level in the datum."""
    mdt: str | None = None
    mdt_grid: Path | None = None
    mdt_sigma: str | None = None
    first_year: int | None = None
    last_year: int | None = None


@dataclass(frozen=True)
class _Lengths:
    """Holds a gauge's lengths in metres. The names are columns of ``gauge``."""

    benchmark_over_rlr: float
    sea_level_height: float | None
    mdt: float | None
    sigma: float | None
    mdt_sigma: float | None
    mdt_distance: float | None = None
    """This says how far away the grid's value of ``mdt`` is."""


@dataclass(frozen=True)
class _Period:
    """Holds the years over which mean sea level is taken, as decimal years. The end is not included."""

    start: float
    end: float

    def includes(self, epochs: Array) -> Mask:
        return (epochs >= self.start) & (epochs < self.end)


def add_gauge(writer: Writer, name: str, path: Path, given: GaugeDescription, options: ReadOptions) -> int:
    """Record a gauge with the series in ``path``, and return its id.

    It supersedes any gauge of the same name. If that one is the same in everything, nothing is added.
    """
    name = stored_code(name)
    if not 0 < len(name) <= _LONGEST_NAME:
        raise RegistryError(f"A gauge's name has 1 to {_LONGEST_NAME} characters.")
    station_ids = require_stations(writer, [given.benchmark])
    choice, placed = place_stations(writer, station_ids, PositionRule())
    benchmark = placed.points
    if not choice.ids[0]:
        raise RegistryError(f"{given.benchmark} has no ellipsoidal height, which a gauge's benchmark needs.")
    lengths = _read_lengths(given)
    datum_id = int(require_datums(writer, [given.datum])["datum_id"][0])
    if given.mdt_grid:
        grid = read_grid(given.mdt_grid, options, units.SEA_TOPOGRAPHY).grid
        mdt, distance = interpolation.value_at_or_near(grid, benchmark.latitude[0], benchmark.longitude[0])
        _check_distance_of_topography(given, distance)
        lengths = replace(lengths, mdt=mdt, mdt_distance=distance)
    if lengths.mdt is None:
        warn_of_unused({"--mdt-sigma": given.mdt_sigma}, "no --mdt or --mdt-grid is given")

    series = psmsl.read_series(path, options.encoding)
    if writer.dry_run:
        log_how_file_was_read(series.origin, series)
    period = _period_of_mean(series, path, given)

    values = asdict(lengths) | {
        "name": name,
        "station_id": int(station_ids[0]),
        "datum_id": datum_id,
        "period_start": period.start,
        "period_end": period.end,
    }
    source = Source(writer, path, {})
    mdt_source = Source(writer, given.mdt_grid, {}) if given.mdt_grid else None
    if same_id := _same_gauge_in_force(writer, values, source, mdt_source):
        return same_id
    gauge_id = writer.add(
        gauge, source_id=source.id, mdt_source_id=mdt_source.id if mdt_source else None, withdrawn=False, **values
    )
    writer.append(gauge_level, len(series), {**series.columns, "gauge_id": gauge_id})

    level = gauges_for_formula(writer, np.array([gauge_id])).sea_level[0]
    values_used = period.includes(series.numbers("epoch")).sum()
    log.info(
        f"{name}: mean sea level is {level:.4f} m over RLR from {values_used:,} values,"
        f" and so {lengths.benchmark_over_rlr - level:.4f} m under the benchmark."
    )
    return gauge_id


def _read_lengths(given: GaugeDescription) -> _Lengths:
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
    typed = typed_table(_LENGTH_FIELDS, written)
    (metres,) = rows_of({field.name: typed.numbers(field.name) for field in _LENGTH_FIELDS})
    typed.require("benchmark_over_rlr")
    typed.origin.check()
    return _Lengths(**metres)


def _check_distance_of_topography(given: GaugeDescription, distance: float) -> None:
    if np.isnan(distance) or distance > NEAREST_REACH:
        raise RegistryError(f"{given.mdt_grid} has no value within {NEAREST_REACH / 1000:g} km of {given.benchmark}.")
    if distance > 0:
        log.warning(f"The topography is that of the nearest node with a value, {distance / 1000:.0f} km away.")


def _period_of_mean(series: FileRows, path: Path, given: GaugeDescription) -> _Period:
    """Return the whole years that the user chose, or else all. Warn if their mean is doubtful."""
    epochs = series.numbers("epoch")
    first_year = given.first_year if given.first_year else np.floor(epochs.min())
    last_year = given.last_year if given.last_year else np.floor(epochs.max())
    period = _Period(float(first_year), float(last_year) + 1)
    is_used = period.includes(epochs)
    if not is_used.any():
        raise RegistryError(
            f"{path} runs from {epochs.min():.0f} to {epochs.max():.0f}, and has no value in those years."
        )
    # The first and the last of a series of annual values are one year less apart than the series is long.
    if np.ptp(epochs[is_used]) < sea_level.NODAL_PERIOD - 1:
        log.warning(f"{path}: the mean is over less than the {sea_level.NODAL_PERIOD} years of the longest tide.")
    if flagged := int(series.numbers("flagged")[is_used].sum()):
        log.warning(f"{path}: PSMSL flags {flagged} of the values for attention. They count; see the station's notes.")
    return period


def _same_gauge_in_force(
    reader: Reader, values: dict[str, object], source: Source, mdt_source: Source | None
) -> int | None:
    """Return the id of the gauge in force that has these columns and files with the same content, if there is one."""
    in_force = facts_in_force(reader, gauge)
    for row in rows_of(reader.by_id(gauge, in_force["id"][in_force["name"] == values["name"]])):
        source_ids = np.array([row["source_id"], row["mdt_source_id"]])
        digests = reader.by_id(tables.source, source_ids, "sha256")["sha256"].tolist()
        has_same_files = digests == [source.sha256, mdt_source.sha256 if mdt_source else None]
        if has_same_files and all(row[key] == value for key, value in values.items()):
            return int(row["id"])
    return None


def gauges_for_formula(reader: Reader, ids: Ids) -> Gauges:
    """Return each gauge's mean sea level, benchmark and topography in metres, and its epoch. The id 0 gives NaN."""
    gauges = reader.by_id(gauge, ids, "benchmark_over_rlr", "mdt", "period_start", "period_end")
    mean_levels, epochs = np.full((2, len(ids)), np.nan)
    for row in np.flatnonzero(ids).tolist():
        query = select(gauge_level.c.epoch, gauge_level.c.level).where(gauge_level.c.gauge_id == int(ids[row]))
        series = reader.fetch(query.order_by(gauge_level.c.id))
        is_used = _Period(gauges["period_start"][row], gauges["period_end"][row]).includes(series["epoch"])
        mean_levels[row] = sea_level.mean_level(series["epoch"][is_used], series["level"][is_used])
        epochs[row] = sea_level.mean_epoch(series["epoch"][is_used])
    return Gauges(sea_level=mean_levels, benchmark=gauges["benchmark_over_rlr"], topography=gauges["mdt"], epoch=epochs)
