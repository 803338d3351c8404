"""Declares the adjustment of a levelling network as a kind of run, gathers its inputs, and starts one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import ClassVar

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader, Writer
from registry.db.levelling_tables import levelling_line, levelling_observation, levelling_value, levelling_velocity
from registry.errors import InputError, RegistryError
from registry.formats.tables.table import ReadOptions
from registry.geodesy.adjustment.levelling import LINE_STEPS, POINT_STEPS
from registry.geodesy.adjustment.statistics import FIT_UNITS
from registry.geodesy.arrays import Labels, Mask
from registry.records.columns import Columns, Ids, align_rows, take_rows
from registry.records.declaring import Record
from registry.records.levelling import (
    LEVELLING_PAGE_FACTS,
    POINT_CHANGE_TABLE,
    POINT_PAGE_FACTS,
    POINT_PAGE_TABLE,
    LevellingObservation,
    NetworkFile,
)
from registry.services.adjustments.describing import adjustment_summary
from registry.services.adjustments.kind import Adjustment, AdjustmentKind, AdjustmentRequest, DeclaredColumns, Tables
from registry.services.adjustments.performing import perform_adjustment
from registry.services.adjustments.stored import adjustments_of_kind, current_adjustments, standing_adjustments
from registry.services.computing.run_options import RunOptions, standing_runs
from registry.services.gravity.observations import preferred_gravity
from registry.services.levelling.control import DatumFromOptions, LevellingSettings
from registry.services.levelling.equations import solve_network
from registry.services.levelling.explanation import explain_levelled_point
from registry.services.levelling.inputs import load_inputs
from registry.services.levelling.listing import adjusted_points, levelling_residuals, network_file_records
from registry.services.levelling.lookup import (
    files_in_force,
    point_codes,
    require_network,
    rows_in_force,
    stations_at_points,
)
from registry.services.levelling.summary import log_levelling_summary
from registry.services.models.catalogue import catalogue_of
from registry.services.results.explanation import Explanation
from registry.services.results.selection import ResultSelection, select_results
from registry.services.stations.lookup import retired_stations
from registry.terms import Control, HeightType, Method, RunKind

_MOST_DIGITS_OF_A_LINE_NUMBER = 15
"""No file has more lines, and a number of this length still fits into NumPy's integers."""
_LEAST_SIGMA_PER_KM, _MOST_SIGMA_PER_KM = 1e-6, 1.0
"""These are in metres."""


class _Levelling(AdjustmentKind):
    """Adjusts one network. The subject of a request is the network's name."""

    name = RunKind.LEVELLING
    settings_type = LevellingSettings
    value_table = levelling_value
    name_key = "point"
    value_key = "value"
    observation_record = LevellingObservation
    change_table = POINT_CHANGE_TABLE
    page_facts = LEVELLING_PAGE_FACTS
    page_table = POINT_PAGE_TABLE
    page_value_facts = POINT_PAGE_FACTS
    inputs: ClassVar[DeclaredColumns] = {
        levelling_observation: {"line_id": "lines", "excluded": None},
        levelling_value: {
            "point": None,
            "revision_id": "stations",
            "gravity_id": "gravity",
            "velocity_id": "velocities",
            "result_id": "results",
        },
    }
    outputs: ClassVar[DeclaredColumns] = {
        tables.adjustment: FIT_UNITS,
        levelling_value: {"role": None, "tide_system": None} | {step.key: step.unit for step in POINT_STEPS},
        levelling_observation: {step.key: step.unit for step in LINE_STEPS},
    }
    meanings: ClassVar[Mapping[str, str]] = {
        "value": "A geopotential number or a plain height: see quantity, unit and tide_system",
        "sigma": "One standard deviation, in the same unit",
        "observations": "Differences, sigmas and residuals are in unit; reduced is zero-tide where tides are converted",
    }

    def gather(self, reader: Reader, request: AdjustmentRequest) -> Tables:
        network_id = require_network(reader, request.subject).id
        lines = _lines_in_force(reader, network_id, request.subject)
        point_links = _point_links(reader, network_id, point_codes(lines), request)
        is_excluded = np.zeros(len(lines["id"]), dtype=bool)
        for is_meant in _lines_meant_by(reader, network_id, lines, LevellingSettings.of(request).exclude):
            is_excluded |= is_meant
        return {levelling_value: point_links, levelling_observation: {"line_id": lines["id"], "excluded": is_excluded}}

    def solve(self, reader: Reader, request: AdjustmentRequest, links: Tables) -> Tables:
        settings = LevellingSettings.of(request)
        if settings.uses_ihrf and not links[levelling_value]["result_id"].any():
            origin = settings.ihrf if settings.ihrf else settings.ihrf_release
            raise RegistryError(f"No point of {request.subject} has a result from {origin}.")
        return solve_network(load_inputs(reader, settings, request.options.epoch, links))

    def values(self, reader: Reader, adjustment: Adjustment) -> Iterator[Record]:
        return adjusted_points(reader, adjustment)

    def observations(self, reader: Reader, adjustment: Adjustment) -> Iterator[Record]:
        return levelling_residuals(reader, adjustment)

    def explain(self, reader: Reader, adjustment: Adjustment, name: str) -> list[Explanation]:
        return explain_levelled_point(reader, adjustment, name)

    def report(self, reader: Reader, adjustment: Adjustment) -> None:
        log_levelling_summary(reader, adjustment)


LEVELLING = _Levelling()


def _lines_in_force(reader: Reader, network_id: int, name: str) -> Columns:
    lines = rows_in_force(reader, network_id, levelling_line, "from_point", "to_point", "file_id", "source_line")
    if not len(lines["id"]):
        raise RegistryError(f"{name} has no lines. Add some with: ihrf levelling import")
    return lines


def _lines_meant_by(reader: Reader, network_id: int, lines: Columns, patterns: Sequence[str]) -> list[Mask]:
    """Return for each pattern the lines that it means. A pattern is FROM:TO, in either direction, or FILE:LINE."""
    files = files_in_force(reader, network_id)
    masks = []
    for pattern in patterns:
        left, _, right = pattern.rpartition(":")
        left, right = left.strip(), right.strip()
        forwards = (lines["from_point"] == left.upper()) & (lines["to_point"] == right.upper())
        backwards = (lines["from_point"] == right.upper()) & (lines["to_point"] == left.upper())
        is_in_file = np.isin(lines["file_id"], files["id"][files["source"] == left])
        line_number = int(right[:_MOST_DIGITS_OF_A_LINE_NUMBER]) if right.isdecimal() else 0
        masks.append(forwards | backwards | (is_in_file & (lines["source_line"] == line_number)))
    return masks


def _point_links(reader: Reader, network_id: int, codes: Labels, request: AdjustmentRequest) -> Columns:
    """Return the facts in force at each point. What the request does not use is not linked, so it cannot go stale."""
    settings = LevellingSettings.of(request)
    stations = stations_at_points(reader, codes)
    no_links = np.zeros(len(codes), dtype=np.int64)
    links = {
        "point": codes,
        "revision_id": stations["id"],
        "gravity_id": no_links,
        "velocity_id": no_links,
        "result_id": no_links,
    }
    if not settings.heights_only:
        chunks = bulk.chunks(stations["station_id"])
        links["gravity_id"] = np.concatenate([preferred_gravity(reader, station_ids) for station_ids in chunks])
    if request.options.epoch is not None:
        links["velocity_id"] = _newest_velocities(reader, network_id, codes)
    if settings.uses_ihrf:
        links["result_id"] = _ihrf_results(reader, settings, stations["station_id"])
    return links


def _newest_velocities(reader: Reader, network_id: int, codes: Labels) -> Ids:
    velocities = rows_in_force(reader, network_id, levelling_velocity, "point")
    newest_id_of = dict(zip(velocities["point"], velocities["id"].tolist(), strict=True))
    return np.array([newest_id_of.get(code, 0) for code in codes])


def _ihrf_results(reader: Reader, settings: LevellingSettings, station_ids: Ids) -> Ids:
    """Return the id of each station's IHRF result. That of a retired station is not used."""
    selection = ResultSelection(model=_ihrf_model_name(reader, settings), release=settings.ihrf_release)
    results = select_results(reader, selection)
    is_retired = np.isin(results["station_id"], retired_stations(reader, results["station_id"]))
    return align_rows(take_rows(results, ~is_retired), "station_id", station_ids)["id"]


def _ihrf_model_name(reader: Reader, settings: LevellingSettings) -> str | None:
    """Return the model whose results are the datum.

    A name with no ``@version`` stands for its whole line, and means the newest model there that has been computed with.
    So the results of a later model make the adjustment stale.
    """
    if settings.ihrf is None or "@" in settings.ihrf:
        return settings.ihrf
    catalogue = catalogue_of(reader)
    newest = catalogue.head(catalogue.on_record(settings.ihrf))
    computed_with = [run.model for run in standing_runs(reader).values() if catalogue.head(run.model) is newest]
    return max(computed_with, key=lambda model: model.id, default=newest).name


def adjust_network(
    writer: Writer,
    name: str,
    settings: LevellingSettings,
    epoch: float | None,
    fix: Sequence[str],
    files: Mapping[Control, Path | None],
    options: ReadOptions,
) -> Adjustment:
    """Adjust a network, and store the result as its next version.

    ``fix`` has texts ``CODE=VALUE``, and ``files`` has a table or None for each role. If they give any point, they take
    the place of the datum that the network's own files state.
    """
    network = require_network(writer, name)
    lines = _lines_in_force(writer, network.id, network.name)
    _check_options(settings, fix, files)
    masks = _lines_meant_by(writer, network.id, lines, settings.exclude)
    unmatched = [pattern for pattern, is_meant in zip(settings.exclude, masks, strict=True) if not is_meant.any()]
    if unmatched:
        raise InputError(f"--exclude {text!r} is no FROM:TO or FILE:LINE of {network.name}." for text in unmatched)

    if fix or any(files.values()):
        datum = DatumFromOptions(set(point_codes(lines)), _height_type_of_datum(settings))
        for pair in fix:
            datum.add_typed(pair)
        for role, path in files.items():
            if path:
                datum.add_table(writer, path, role, options)
        as_json = {code: list(point) for code, point in datum.points.items()}
        settings = replace(settings, datum=as_json, datum_files=datum.table_names)

    request = AdjustmentRequest(network.name, asdict(settings), options=RunOptions(Method.RIGOROUS, epoch=epoch))
    return perform_adjustment(writer, LEVELLING, request)


def _height_type_of_datum(settings: LevellingSettings) -> HeightType | None:
    if settings.height_type:
        return HeightType(settings.height_type)
    if not settings.heights_only:
        raise RegistryError(f"Say what the datum's values are: add --height-type {'|'.join(HeightType)}.")
    return None


def _check_options(settings: LevellingSettings, fix: Sequence[str], files: Mapping[Control, Path | None]) -> None:
    """Refuse options that contradict each other, or that seem to be in another unit."""
    is_anchored = any([fix, files[Control.FIXED], files[Control.WEIGHTED], settings.uses_ihrf])
    if files[Control.FREE] and is_anchored:
        raise RegistryError("A --free network has no fixed or weighted points.")
    needs_tides = any([settings.uses_ihrf, settings.tide_system, settings.origin_latitude is not None])
    if settings.heights_only and needs_tides:
        raise RegistryError("--heights-only converts no tides and takes no IHRF results.")
    if settings.heights_only and settings.height_type == HeightType.GEOPOTENTIAL:
        raise RegistryError("--heights-only takes heights.")
    if settings.origin_latitude is not None:
        if settings.uses_ihrf:
            raise RegistryError("--origin-latitude is not for IHRF results.")
        if not -90 <= settings.origin_latitude <= 90:
            raise RegistryError("--origin-latitude is in degrees.")
    if not _LEAST_SIGMA_PER_KM <= settings.sigma_per_km <= _MOST_SIGMA_PER_KM:
        raise RegistryError("--sigma-per-km is in millimetres, from 0.001 to 1000.")


def select_levelling(reader: Reader, name: str, run_id: int | None) -> Adjustment:
    """Return the network's adjustment with this run number, or with None its newest."""
    name = require_network(reader, name).name
    candidates = standing_adjustments(reader, LEVELLING) if run_id is None else adjustments_of_kind(reader, LEVELLING)
    for adjustment in reversed(candidates):
        if adjustment.request.subject == name and run_id in (None, adjustment.id):
            return adjustment
    problem = f"{name} has not been adjusted" if run_id is None else f"Run {run_id} is no adjustment of {name}"
    raise RegistryError(f"{problem}. See: ihrf run list, and ihrf levelling adjust")


def list_networks(reader: Reader) -> Iterator[NetworkFile]:
    """Yield each file in force, with its network's newest adjustment."""
    newest_by_network = {
        adjustment.request.subject: adjustment_summary(reader, adjustment)
        for adjustment in current_adjustments(reader, LEVELLING)
    }
    yield from network_file_records(reader, newest_by_network)
