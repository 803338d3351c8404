"""The adjustment of a levelling network, as a kind of run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader, Writer
from registry.db.levelling_tables import levelling_line, levelling_observation, levelling_value, levelling_velocity
from registry.errors import InputError, RegistryError
from registry.formats.tables.table import ReadOptions
from registry.geodesy.adjustment.levelling import LINE_STEPS, POINT_STEPS
from registry.geodesy.adjustment.statistics import FIT_UNITS
from registry.geodesy.arrays import Mask
from registry.records.columns import Columns, align_rows, take_rows
from registry.records.declaring import Record
from registry.records.levelling import (
    LEVELLING_PAGE_FACTS,
    POINT_CHANGE_TABLE,
    POINT_PAGE_FACTS,
    POINT_PAGE_TABLE,
    LevellingObservation,
    NetworkFile,
)
from registry.services.adjustments.stored import (
    Adjustment,
    AdjustmentKind,
    AdjustmentRequest,
    Declared,
    Tables,
    adjustment_summary,
    adjustments_of_kind,
    current_adjustments,
    perform_adjustment,
)
from registry.services.computing.run_options import RunOptions, station_runs
from registry.services.gravity.observations import preferred_gravity
from registry.services.levelling.control import LevellingSettings, read_datum
from registry.services.levelling.equations import solve_network
from registry.services.levelling.networks import (
    files_in_force,
    network_files,
    point_codes,
    require_network,
    rows_in_force,
    stations_at_points,
)
from registry.services.levelling.reports import (
    adjusted_points,
    explain_levelled_point,
    levelling_residuals,
    log_levelling_summary,
)
from registry.services.models.catalogue import catalogue_of
from registry.services.results.explanation import Explanation
from registry.services.results.selection import ResultSelection, select_results
from registry.services.stations.lookup import retired_stations
from registry.terms import Control, HeightType, Method, RunKind


def _lines(reader: Reader, name: str) -> Columns:
    names = ("from_point", "to_point", "file_id", "source_line")
    lines = rows_in_force(reader, require_network(reader, name).id, levelling_line, *names)
    if not len(lines["id"]):
        raise RegistryError(f"{name} has no lines. Add some with: ihrf levelling import")
    return lines


def _matching(reader: Reader, name: str, lines: Columns, patterns: Sequence[str]) -> list[Mask]:
    """For each FROM:TO, in either direction, or FILE:LINE, the lines that it means."""
    files, found = files_in_force(reader, require_network(reader, name).id), []
    for pattern in patterns:
        first, _, second = (part.strip() for part in pattern.rpartition(":"))
        starts, ends = ([lines[key] == code.upper() for code in (first, second)] for key in ("from_point", "to_point"))
        in_file = np.isin(lines["file_id"], files["id"][files["source"] == first])
        by_number = in_file & (lines["source_line"] == (int(second[:15]) if second.isdecimal() else 0))
        found.append((starts[0] & ends[1]) | (starts[1] & ends[0]) | by_number)
    return found


class _Levelling(AdjustmentKind):
    name = RunKind.LEVELLING
    value_table, key, value = levelling_value, "point", "value"
    settings_type = LevellingSettings
    observation_record = LevellingObservation
    change_table = POINT_CHANGE_TABLE
    page_facts = LEVELLING_PAGE_FACTS
    page_table = POINT_PAGE_TABLE
    page_value_facts = POINT_PAGE_FACTS
    inputs: ClassVar[Declared] = {
        levelling_observation: {"line_id": "lines", "excluded": None},
        levelling_value: {
            "point": None,
            "revision_id": "stations",
            "gravity_id": "gravity",
            "velocity_id": "velocities",
            "result_id": "results",
        },
    }
    outputs: ClassVar[Declared] = {
        tables.adjustment: FIT_UNITS,
        levelling_value: {"role": None, "tide_system": None, **{step.key: step.unit for step in POINT_STEPS}},
        levelling_observation: {step.key: step.unit for step in LINE_STEPS},
    }
    meanings: ClassVar[Mapping[str, str]] = {
        "value": "A geopotential number or a plain height: see quantity, unit and tide_system",
        "sigma": "One standard deviation, in the same unit",
        "observations": "Differences, sigmas and residuals are in unit; reduced is zero-tide where tides are converted",
    }

    def gather(self, reader: Reader, request: AdjustmentRequest) -> Tables:
        settings = LevellingSettings(**request.settings)
        lines = _lines(reader, request.subject)
        codes = point_codes(lines)
        place, none = stations_at_points(reader, codes), np.zeros(len(codes), dtype=np.int64)
        points = {
            "point": codes,
            "revision_id": place["id"],
            "gravity_id": none,
            "velocity_id": none,
            "result_id": none,
        }
        if not settings.heights_only:
            points["gravity_id"] = np.concatenate(
                [preferred_gravity(reader, ids) for ids in bulk.chunks(place["station_id"])]
            )
        if request.options.epoch is not None:
            held = rows_in_force(reader, require_network(reader, request.subject).id, levelling_velocity, "point")
            newest = dict(zip(held["point"], held["id"].tolist(), strict=True))
            points["velocity_id"] = np.array([newest.get(code, 0) for code in codes])
        if settings.uses_ihrf:
            offered = select_results(reader, _ihrf_results(reader, settings))
            offered = take_rows(
                offered, ~np.isin(offered["station_id"], retired_stations(reader, offered["station_id"]))
            )
            points["result_id"] = align_rows(offered, "station_id", place["station_id"])["id"]
        excluded = np.any([lines["id"] < 0, *_matching(reader, request.subject, lines, settings.exclude)], axis=0)
        return {
            levelling_value: points,
            levelling_observation: {"line_id": lines["id"], "excluded": np.asarray(excluded)},
        }

    def solve(self, reader: Reader, request: AdjustmentRequest, links: Tables) -> Tables:
        settings = LevellingSettings(**request.settings)
        if settings.uses_ihrf and not links[levelling_value]["result_id"].any():
            raise RegistryError(
                f"No point of {request.subject} has a result from {settings.ihrf or settings.ihrf_release}."
            )
        return solve_network(reader, settings, request.options.epoch, links)

    def values(self, reader: Reader, found: Adjustment) -> Iterator[Record]:
        return adjusted_points(reader, found)

    def observations(self, reader: Reader, found: Adjustment) -> Iterator[Record]:
        return levelling_residuals(reader, found)

    def explain(self, reader: Reader, found: Adjustment, name: str) -> list[Explanation]:
        return explain_levelled_point(reader, found, name)

    def report(self, reader: Reader, found: Adjustment) -> None:
        log_levelling_summary(reader, found)


LEVELLING = _Levelling()


def _ihrf_results(reader: Reader, settings: LevellingSettings) -> ResultSelection:
    """A model's name stands for its line, so that a later model's results make the adjustment stale."""
    if settings.ihrf is None or "@" in settings.ihrf:
        return ResultSelection(model=settings.ihrf, release=settings.ihrf_release)
    head = catalogue_of(reader).head(catalogue_of(reader).named(settings.ihrf))
    in_use = [run.model for run in station_runs(reader).values() if catalogue_of(reader).head(run.model) is head]
    return ResultSelection(model=max(in_use or [head], key=lambda model: model.id).name, release=settings.ihrf_release)


def adjust_network(
    writer: Writer,
    name: str,
    settings: LevellingSettings,
    epoch: float | None,
    fix: Sequence[str],
    files: Mapping[Control, Path | None],
    options: ReadOptions,
) -> Adjustment:
    """``fix`` and ``files`` give the datum, in place of any that the network's own files state."""
    name = require_network(writer, name).name
    lines = _lines(writer, name)
    _check(settings, bool(fix or files[Control.FIXED] or files[Control.WEIGHTED]), bool(files[Control.FREE]))
    hits = _matching(writer, name, lines, settings.exclude)
    if unmatched := [pattern for pattern, hit in zip(settings.exclude, hits, strict=True) if not hit.any()]:
        raise InputError(f"--exclude {pattern!r} is no FROM:TO or FILE:LINE of {name}." for pattern in unmatched)
    if fix or any(files.values()):
        if not settings.height_type and not settings.heights_only:
            raise RegistryError(f"Say what the datum's values are: add --height-type {'|'.join(HeightType)}.")
        height_type = HeightType(settings.height_type) if settings.height_type else None
        datum, named = read_datum(writer, fix, files, height_type, set(point_codes(lines)), options)
        settings = replace(settings, datum=datum, datum_files=named)
    request = AdjustmentRequest(name, asdict(settings), None, RunOptions(Method.RIGOROUS, epoch=epoch))
    return perform_adjustment(writer, LEVELLING, request)


def _check(settings: LevellingSettings, is_anchored: bool, is_free: bool) -> None:
    by_tides = settings.uses_ihrf or settings.tide_system or settings.origin_latitude is not None
    for wrong, problem in (
        (is_free and (is_anchored or settings.uses_ihrf), "A --free network has no fixed or weighted points."),
        (settings.heights_only and by_tides, "--heights-only converts no tides and takes no IHRF results."),
        (settings.heights_only and settings.height_type == HeightType.GEOPOTENTIAL, "--heights-only takes heights."),
        (settings.uses_ihrf and settings.origin_latitude is not None, "--origin-latitude is not for IHRF results."),
        (not abs(settings.origin_latitude or 0) <= 90, "--origin-latitude is in degrees."),
        (not 1e-6 <= settings.sigma_per_km <= 1, "--sigma-per-km is in millimetres, from 0.001 to 1000."),
    ):
        if wrong:
            raise RegistryError(problem)


def select_levelling(reader: Reader, name: str, run_id: int | None) -> Adjustment:
    """By default the network's newest."""
    name = require_network(reader, name).name
    found = [
        one
        for one in adjustments_of_kind(reader, LEVELLING)
        if one.request.subject == name and run_id in (None, one.id)
    ]
    if not found:
        what = f"{name} has not been adjusted" if run_id is None else f"Run {run_id} is no adjustment of {name}"
        raise RegistryError(f"{what}. See: ihrf run list, and ihrf levelling adjust")
    return found[-1]


def list_networks(reader: Reader) -> Iterator[NetworkFile]:
    """Each file in force, with its network's newest adjustment."""
    newest = {
        found.request.subject: adjustment_summary(reader, found) for found in current_adjustments(reader, LEVELLING)
    }
    for record in network_files(reader):
        summary = newest.get(record["network"])
        newest_values: dict[str, Any] = {key: getattr(summary, key, None) for key in ("run", "stale", "stale_because")}
        yield NetworkFile(**record, **newest_values)
