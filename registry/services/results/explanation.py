"""Explains a stored result step by step. ``source_wording.py`` words where each input comes from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.constants import ROTATION_RATE
from registry.messages import get_logger
from registry.records.columns import Ids, rows_of, split_names
from registry.records.results import Result
from registry.records.stations import PublishedValue
from registry.records.trails import ResultStep, TrailStep
from registry.services.computing.flags import omission_in_words
from registry.services.computing.run_options import station_runs
from registry.services.computing.stored_runs import list_skips
from registry.services.computing.trail_steps import step_records
from registry.services.models.catalogue import Model
from registry.services.models.parts import newer_parts_among
from registry.services.results.listing import result_records
from registry.services.results.selection import ResultSelection, select_results
from registry.services.results.source_wording import input_sources, zero_degree_source
from registry.services.stations.published import published_columns
from registry.services.withdrawals import WITHDRAWN, withdrawals_of
from registry.terms import FLAG_TEXT, Method, Standing, ZeroDegree

log = get_logger(__name__)

_STEPS_OF_INPUT = {
    "position": (
        "phi",
        "lambda",
        "h",
        "sigma_from_height",
        "h_stored",
        "dh_linear",
        "height_rate",
        "height_rate_sigma",
    ),
    "seismic": ("dh_postseismic",),
    "correction": ("dh_correction",),
    "frame": ("dh_frame",),
    "model": ("model_value", "gravitational_potential", "residual_potential", "sigma_from_model"),
    "base": ("gravitational_potential", "sigma_from_base"),
    "terrain": ("terrain_potential",),
    "surveys": ("residual_potential",),
    "covariance": ("sigma_from_residual",),
    "gravity": ("gravity_observed", "terrain_correction", "sigma_from_gravity"),
}
"""These steps take their values from that input, and so they cite its source. A part of a model beats the model."""


@dataclass(frozen=True)
class Explanation:
    """Holds all that ``ihrf explain`` shows of one value."""

    title: str
    steps: Sequence[TrailStep]
    sources: dict[str, str]
    """This says where the inputs come from, by their names, such as ``position``, ``model`` and ``gravity``."""
    remarks: list[str]
    rounded: bool = False
    """This says whether the steps were rounded as Guide 06 does."""


def explain_station(reader: Reader, wanted: ResultSelection, version: int | None = None) -> Explanation:
    """Explain the newest of the results that are selected for one station, or the one with that ``version``."""
    results = list(result_records(reader, select_results(reader, wanted)["id"]))
    if version is not None:
        results = [result for result in results if result.version == version]
    if not results:
        raise RegistryError(_why_there_is_no_result(reader, wanted))
    newest = results[-1]
    other_models = sorted({result.model for result in results} - {newest.model})
    if other_models:
        log.info(f"{newest.station} also has results from {', '.join(other_models)}. Choose one with --model.")
    return explain_result(reader, newest.result)


def _why_there_is_no_result(reader: Reader, wanted: ResultSelection) -> str:
    """Return the refusal. It gives the reason if the wanted run, or else the newest run, skipped the station."""
    code = wanted.codes[0].strip().upper()
    run_id = wanted.run
    if run_id is None:
        run_id = max(station_runs(reader), default=None)
    if run_id is not None:
        for skip in list_skips(reader, run_id):
            if skip.station == code:
                return f"{code} has no such result. Run {run_id} skipped it: {skip.explanation}."
    return f"{code} has no such result. See: ihrf result history {code}. For its part in an adjustment, add --run."


def explain_result(reader: Reader, result_id: int) -> Explanation:
    """Explain the result with that id, from its stored trail. Nothing is computed again."""
    stored = reader.by_id(tables.result, np.array([result_id]))
    if stored["id"][0] == 0:
        raise RegistryError(f"There is no result {result_id}.")
    (result,) = result_records(reader, stored["id"])
    run = station_runs(reader, stored["run_id"])[result.run]
    sources = input_sources(reader, run.model, run.options, stored)
    position_tide_system = reader.by_id(tables.position, stored["position_id"], "tide_system")["tide_system"][0]
    source_by_step = _sources_of_steps(sources, run.model, position_tide_system)
    steps = step_records(run.model.kind, run.model.conventions.tide_system, run.model.kernel, next(rows_of(stored)))
    return Explanation(
        title=_title(result),
        steps=[ResultStep(**vars(step), source=source_by_step.get(step.key)) for step in steps],
        sources=sources,
        remarks=[
            *_remarks(result, run.model),
            *map(str, newer_parts_among(reader, [run.model])),
            *_remarks_on_standing(reader, result, stored["station_id"]),
        ],
        rounded=result.method == Method.GUIDE06,
    )


def _sources_of_steps(sources: Mapping[str, str], model: Model, position_tide_system: str) -> dict[str, str]:
    """Return, by a step's key, where its value comes from. A step that only follows from others is left out."""
    source_by_step = {
        "centrifugal_potential": f"ω = {ROTATION_RATE} rad/s",
        "zero_degree": zero_degree_source(model),
        "dw_itrf": f"the position is {position_tide_system}",
        "dw_ggm": f"the model is {model.conventions.tide_system}",
    }
    for input_name, source in sources.items():
        for key in _STEPS_OF_INPUT[input_name]:
            source_by_step[key] = source
    return source_by_step


def _title(result: Result) -> str:
    title = (
        f"{result.station}, version {result.version} ({result.standing}): run {result.run} with {result.model}, method"
        f" {result.method}, computed {result.computed_at} by {result.computed_by}"
    )
    if result.note:
        title += f" ({result.note})"
    return title


def _remarks(result: Result, model: Model) -> list[str]:
    """Return a remark on the zero-degree term, one on each flag, and any on omission and on staleness."""
    zero_degree = f"Zero-degree term: {zero_degree_source(model)}."
    if model.conventions.zero_degree in (ZeroDegree.NONE, ZeroDegree.GM):
        zero_degree += " Guide 06's tables 3 and 4 print it with the opposite sign, and subtract it."
    remarks = [zero_degree]
    for flag in split_names(result.all_flags):
        remarks.append(f"Flag {flag}: {FLAG_TEXT.get(flag)}.")
    if omission := omission_in_words(model, result.max_degree):
        remarks.append(f"Omission: {omission}")
    if causes := [cause for cause in split_names(result.stale_because) if cause != WITHDRAWN]:
        verb = "has" if len(causes) == 1 else "have"
        remarks.append(f"Stale: its {' and '.join(causes)} {verb} been superseded.")
    return remarks


def _remarks_on_standing(reader: Reader, result: Result, station_ids: Ids) -> list[str]:
    """Say whether the result is withdrawn, and whether it is its station's published value."""
    remarks = []
    if withdrawal := withdrawals_of(reader).runs.get(result.run):
        remarks.append(f"Its run or its model was {withdrawal}.")
    (published,) = PublishedValue.from_columns(published_columns(reader, station_ids))
    if result.standing == Standing.PUBLISHED:
        remarks.append(f"This is the published value, in release {published.published_release}.")
    elif published.published_release is None:
        remarks.append(f"This is a working result. No release in force holds {result.station}.")
    else:
        remarks.append(
            f"This is not the published value. That is version {published.published_version}, in release"
            f" {published.published_release}."
        )
    return remarks
