"""Declares the adjustment of a levelling network as a kind of run, and gathers its inputs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_line, levelling_observation, levelling_value
from registry.errors import RegistryError
from registry.geodesy.adjustment.levelling import LINE_STEPS, POINT_STEPS
from registry.geodesy.adjustment.statistics import FIT_UNITS
from registry.geodesy.arrays import Array, Labels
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
from registry.services.adjustments.earlier_arithmetic import has_earlier_arithmetic
from registry.services.adjustments.kind import Adjustment, AdjustmentKind, AdjustmentRequest, DeclaredColumns, Tables
from registry.services.adjustments.stored import adjustments_of_kind, current_adjustments, standing_adjustments
from registry.services.computing.run_options import standing_runs
from registry.services.gravity.observations import preferred_gravity
from registry.services.levelling.control import LevellingSettings
from registry.services.levelling.earlier_arithmetic import as_taken_earlier, was_left_out_earlier
from registry.services.levelling.equations import solve_network
from registry.services.levelling.exclusions import excluded_by, followed_patterns
from registry.services.levelling.explanation import explain_levelled_point
from registry.services.levelling.flags import flags_of_points
from registry.services.levelling.inputs import load_inputs
from registry.services.levelling.listing import adjusted_points, levelling_residuals, network_file_records
from registry.services.levelling.lookup import point_codes, require_network, rows_in_force, stations_at_points
from registry.services.levelling.motion import motion_links
from registry.services.levelling.summary import log_levelling_summary, points_with_stale_results
from registry.services.models.catalogue import catalogue_of
from registry.services.results.explanation import Explanation
from registry.services.results.selection import ResultSelection, require_release, select_results
from registry.services.stations.ground_motion import no_history_links
from registry.services.stations.lookup import retired_stations
from registry.services.withdrawals import withdrawals_of
from registry.terms import RunKind


class _Levelling(AdjustmentKind):
    """Adjusts one network. The subject of a request is the network's name."""

    name = RunKind.LEVELLING
    settings_type = LevellingSettings
    value_table = levelling_value
    flag_table = levelling_value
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
            "history_id": "position",
            "history_correction_id": "position",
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
        lines = lines_in_force(reader, network_id, request.subject)
        point_links = _point_links(reader, network_id, point_codes(lines), request)
        is_excluded = excluded_by(reader, network_id, lines, LevellingSettings.of(request).exclude)
        return {levelling_value: point_links, levelling_observation: {"line_id": lines["id"], "excluded": is_excluded}}

    def solve(self, reader: Reader, request: AdjustmentRequest, links: Tables) -> Tables:
        settings = LevellingSettings.of(request)
        if settings.uses_ihrf and not links[levelling_value]["result_id"].any():
            origin = settings.ihrf if settings.ihrf else settings.ihrf_release
            raise RegistryError(f"No point of {request.subject} has a result from {origin}.")
        inputs = load_inputs(reader, settings, request.options.epoch, links)
        if has_earlier_arithmetic(request):
            return solve_network(as_taken_earlier(inputs)).tables
        solved = solve_network(inputs)
        flags = flags_of_points(reader, links[levelling_value], inputs, solved.datum, solved.moves)
        solved.tables[levelling_value]["flags"] = flags
        return solved.tables

    def mean_the_same(self, reader: Reader, request: AdjustmentRequest, column: str, then: Ids, now: Ids) -> bool:
        if column != "revision_id":
            return False
        return np.array_equal(_places_of_revisions(reader, then), _places_of_revisions(reader, now), equal_nan=True)

    def stale_inputs(self, reader: Reader, adjustment: Adjustment) -> list[str]:
        settings = LevellingSettings.of(adjustment.request)
        if not settings.uses_ihrf:
            return []
        causes = ["results"] if points_with_stale_results(reader, adjustment) else []
        if settings.ihrf_release and require_release(reader, settings.ihrf_release) in withdrawals_of(reader).releases:
            causes.append("release")
        return causes

    def may_differ_today(self, reader: Reader, request: AdjustmentRequest, links: Tables) -> bool:
        return was_left_out_earlier(reader, links[levelling_value], request.options.epoch)

    def renewed_settings(self, reader: Reader, adjustment: Adjustment) -> LevellingSettings:
        name, settings = adjustment.request.subject, LevellingSettings.of(adjustment.request)
        check_release_stands(reader, settings.ihrf_release)
        network_id = require_network(reader, name).id
        lines = lines_in_force(reader, network_id, name)
        return replace(settings, exclude=followed_patterns(reader, adjustment, settings.exclude, network_id, lines))

    def values(self, reader: Reader, adjustment: Adjustment) -> Iterator[Record]:
        return adjusted_points(reader, adjustment)

    def observations(self, reader: Reader, adjustment: Adjustment) -> Iterator[Record]:
        return levelling_residuals(reader, adjustment)

    def explain(self, reader: Reader, adjustment: Adjustment, name: str) -> list[Explanation]:
        return explain_levelled_point(reader, adjustment, name)

    def report(self, reader: Reader, adjustment: Adjustment) -> None:
        log_levelling_summary(reader, adjustment)


LEVELLING = _Levelling()


def _places_of_revisions(reader: Reader, revision_ids: Ids) -> Array:
    """Return all that an adjustment takes from these revisions of stations, in the order of the stations."""
    names = ("station_id", "latitude", "longitude")
    revisions = reader.by_id(tables.station_revision, revision_ids, *names)
    return np.array([revisions[name] for name in names])[:, np.argsort(revisions["station_id"])]


def check_release_stands(reader: Reader, name: str | None) -> None:
    """Refuse a release that is withdrawn. None passes."""
    if name is not None and (withdrawal := withdrawals_of(reader).releases.get(require_release(reader, name))):
        raise RegistryError(f"The release {name} was {withdrawal}, so it cannot give a datum. See: ihrf release list")


def lines_in_force(reader: Reader, network_id: int, name: str) -> Columns:
    """Return the points and the place of each line of a network. One that has no lines is refused."""
    lines = rows_in_force(reader, network_id, levelling_line, "from_point", "to_point", "file_id", "source_line")
    if not len(lines["id"]):
        raise RegistryError(f"{name} has no lines. Add some with: ihrf levelling import")
    return lines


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
        **no_history_links(len(codes)),
    }
    if not settings.heights_only:
        chunks = bulk.chunks(stations["station_id"])
        links["gravity_id"] = np.concatenate([preferred_gravity(reader, station_ids) for station_ids in chunks])
    if settings.uses_ihrf:
        links["result_id"] = _ihrf_results(reader, settings, stations["station_id"])
    if request.options.epoch is not None:
        links |= motion_links(
            reader, network_id, codes, stations["station_id"], links["result_id"], settings.step_cause
        )
    return links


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
