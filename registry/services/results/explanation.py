"""A stored result, step by step, with the source of each input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.constants import ROTATION_RATE
from registry.geodesy.ellipsoid import LEVEL_ELLIPSOIDS
from registry.geodesy.steps import STEPS
from registry.geodesy.trail import Step
from registry.messages import get_logger
from registry.records.columns import Columns, rows_of
from registry.records.common import Provenance
from registry.records.datums import TideGauge
from registry.records.gravity import GravityObservation
from registry.records.models import StoredModel
from registry.records.results import Result
from registry.records.trails import ResultStep, TrailStep
from registry.services.computing.run_options import RunOptions, station_runs
from registry.services.computing.stored_runs import list_skips
from registry.services.gravity.listing import gravity_records
from registry.services.models.catalogue import Model
from registry.services.models.listing import model_records
from registry.services.results.listing import result_records
from registry.services.results.selection import ResultSelection, select_results
from registry.services.sources import provenance_of
from registry.terms import FLAG_TEXT, Method, ModelKind, TideSystem, ZeroDegree

log = get_logger(__name__)


@dataclass(frozen=True)
class Explanation:
    title: str
    steps: Sequence[TrailStep]
    sources: dict[str, str]
    """Where the position, the model and gravity come from."""
    remarks: list[str]
    rounded: bool = False
    """Whether its steps were rounded as Guide 06 does."""


def step_records(kind: str, tide_system: str, trail: Mapping[str, Any]) -> list[TrailStep]:
    """The steps that apply. An unknown sigma is one of them, with no value."""

    def applies(step: Step) -> bool:
        is_budget = step.key.startswith("sigma") and (step.key != "sigma_from_gravity" or kind == ModelKind.GEOID)
        return trail[step.key] is not None or is_budget

    equations = {"dw_ggm": "15"} if tide_system == TideSystem.MEAN_TIDE else {}
    steps = (replace(step, equation=equations.get(step.key, step.equation)) for step in STEPS[kind] if applies(step))
    return [step_record(step, trail[step.key]) for step in steps]


def step_record(step: Step, value: float | None) -> TrailStep:
    """Return a declared step together with its value."""
    return TrailStep(step.key, step.symbol, step.equation or None, value, step.unit, step.description)


def input_sources(reader: Reader, model: Model, options: RunOptions, links: Columns) -> dict[str, str]:
    """Where the position, the model and any gravity of one row of links come from."""
    placed = reader.by_id(tables.position, links["position_id"])
    position = next(rows_of(placed))
    position["origin"] = origin_in_words(provenance_of(reader, placed))
    position["velocities"] = reader.by_id(tables.source, placed["velocity_source_id"])["file_name"][0]
    epoch = position["epoch"] if position["vx"] is None or options.epoch is None else options.epoch
    sources = {"position": _position_source(position, epoch), "model": _model_source(reader, model, options)}
    if links["gravity_id"][0]:
        chosen = "gravity_chosen" in links and links["gravity_chosen"][0]
        sources["gravity"] = gravity_source(next(gravity_records(reader, links["gravity_id"])), chosen)
    return sources


def explain_station(reader: Reader, wanted: ResultSelection, version: int | None = None) -> Explanation:
    """The newest of the results selected for one station, or its ``version``."""
    found = list(result_records(reader, select_results(reader, wanted)["id"]))
    found = [record for record in found if version in (None, record.version)]
    if not found:
        raise RegistryError(_why_none(reader, wanted))
    record = found[-1]
    if others := sorted({other.model for other in found} - {record.model}):
        log.info(f"{record.station} also has results from {', '.join(others)}. Choose one with --model.")
    return explain_result(reader, record.result)


def explain_result(reader: Reader, result_id: int) -> Explanation:
    if not (row := reader.by_id(tables.result, np.array([result_id])))["id"][0]:
        raise RegistryError(f"There is no result {result_id}.")
    (record,) = result_records(reader, row["id"])
    run = station_runs(reader, row["run_id"])[record.run]
    sources = input_sources(reader, run.model, run.options, row)
    position = reader.by_id(tables.position, row["position_id"], "tide_system")
    by_key = {
        **dict.fromkeys(("phi", "lambda", "h", "sigma_from_height"), sources["position"]),
        **dict.fromkeys(
            ("model_value", "gravitational_potential", "residual_potential", "sigma_from_model"), sources["model"]
        ),
        **dict.fromkeys(("gravity_observed", "terrain_correction", "sigma_from_gravity"), sources.get("gravity")),
        "centrifugal_potential": f"ω = {ROTATION_RATE} rad/s",
        "zero_degree": _zero_degree_source(run.model),
        "dw_itrf": f"the position is {position['tide_system'][0]}",
        "dw_ggm": f"the model is {run.model.row.tide_system}",
    }
    steps = step_records(run.model.row.kind, run.model.row.tide_system, next(rows_of(row)))
    steps = [ResultStep(**vars(step), source=by_key.get(step.key)) for step in steps]
    title = (
        f"{record.station}, version {record.version}: run {record.run} with {record.model}, method"
        f" {record.method}, computed {record.computed_at} by {record.computed_by}"
    ) + (f" ({record.note})" if record.note else "")
    return Explanation(title, steps, sources, _remarks(record, run.model), record.method == Method.GUIDE06)


def _why_none(reader: Reader, wanted: ResultSelection) -> str:
    code = wanted.codes[0].strip().upper()
    known_runs = station_runs(reader)
    for run_id in [wanted.run] if wanted.run else list(known_runs)[-1:]:
        for skip in list_skips(reader, run_id):
            if skip.station == code:
                return f"{code} has no such result. Run {run_id} skipped it: {skip.explanation}."
    return f"{code} has no such result. See: ihrf result history {code}. For its part in an adjustment, add --run."


def origin_in_words(record: Provenance | StoredModel | GravityObservation | TideGauge) -> str:
    origin, source_line = "typed in", getattr(record, "source_line", None)
    if record.source:
        line = f", line {source_line}" if source_line else ""
        origin = f"from {record.source}{line} (SHA-256 {str(record.source_sha256)[:12]})"
    return f"{origin}, recorded {record.recorded_at[:10]} by {record.recorded_by}"


def _position_source(position: Mapping[str, Any], epoch: float | None) -> str:
    name = position["solution"] + (f" no. {position['segment']}" if position["segment"] else "")
    parts = [f"solution {name}", position["frame"] or "frame not stated", position["tide_system"]]
    if position["epoch"] is not None:
        moved = f" moved to {epoch:.10g}" if epoch != position["epoch"] else ""
        velocities = f" with {position['velocities']}" if moved and position["velocities"] else ""
        parts.append(f"epoch {position['epoch']:.10g}{moved}{velocities}")
    return f"{', '.join(parts)}; {position['origin']}"


def _model_source(reader: Reader, model: Model, options: RunOptions) -> str:
    record = next(model_records(reader, [model]))
    how = "value at the station" if record.layout == "points" else f"{options.interpolation} interpolation"
    if model.is_global:
        how = f"summed to degree {model.degree_used(options.max_degree)} of {record.max_degree}"
        how += f", with GM = {record.gm:.10g} m³/s² and a = {record.radius} m"
    elif record.base:
        how = f"integrated with the {record.kernel} kernel, over {record.base} to degree {record.max_degree}"
    how += f", at epoch {options.epoch}" if record.variable_terms else ""
    parts = [f"{model}, {record.kind}, {record.tide_system}, {how}", origin_in_words(record)]
    return "; ".join(filter(None, [*parts, record.citation, record.doi and f"doi {record.doi}"]))


def gravity_source(record: GravityObservation, chosen: bool) -> str:
    parts: list[Any] = [
        f"observation {record.observation} ({'named by the user' if chosen else 'picked by the rule'})",
        *(record.kind, record.date and record.date[:10]),
        *(record.instrument, record.agency, record.gravity_datum),
        record.tide_system or "tide system not stated, so not converted",
        record.height_over_mark and f"measured {record.height_over_mark:g} m over the mark",
        record.point_over_mark and f"coordinates' point {record.point_over_mark:g} m over the mark",
        record.gradient and f"gradient {record.gradient:g} s⁻²",
    ]
    return "; ".join(filter(None, [", ".join(filter(None, parts)), origin_in_words(record), record.remark]))


def _zero_degree_source(model: Model) -> str:
    conventions = model.conventions
    if conventions.zero_degree is None:
        return "none is needed, since the coefficients give the potential itself"
    u0 = f"U0 = {LEVEL_ELLIPSOIDS[conventions.ellipsoid].normal_potential} m²/s² of {conventions.ellipsoid}"
    declared = {
        ZeroDegree.NONE: f"both terms are added, with GM = {conventions.gm or 0:.10g} m³/s² and {u0}",
        ZeroDegree.GM: f"the second term is added, with {u0}",
        ZeroDegree.FULL: f"its surface has W = {conventions.w0} m²/s², and any difference from W0 is added",
    }
    return f"the model is declared '{conventions.zero_degree}': {declared[conventions.zero_degree]}"


def _remarks(record: Result, model: Model) -> list[str]:
    remarks = [f"Zero-degree term: {_zero_degree_source(model)}."]
    if model.conventions.zero_degree in (ZeroDegree.NONE, ZeroDegree.GM):
        remarks[0] += " Guide 06's tables 3 and 4 print it with the opposite sign, and subtract it."
    remarks += [f"Flag {flag}: {FLAG_TEXT.get(flag)}." for flag in (record.flags or "").split(",") if flag]
    if record.stale:
        causes = str(record.stale_because).split(",")
        remarks.append(f"Stale: its {' and '.join(causes)} {'has' if len(causes) == 1 else 'have'} been superseded.")
    return remarks
