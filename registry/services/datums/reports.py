"""A stored unification as records, in words, step by step and drawn."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from registry.db import bulk
from registry.db.datum_tables import (
    datum,
    datum_covariance,
    datum_observation,
    datum_offset,
    datum_tie,
    gauge,
    local_height,
)
from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_value, network
from registry.errors import RegistryError
from registry.formats.output import figures
from registry.geodesy.adjustment.harmonisation import STEPS
from registry.geodesy.arrays import Array, unset
from registry.geodesy.constants import W0
from registry.geodesy.ellipsoid import normal_gravity
from registry.messages import abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, align_rows, rows_of, take_rows
from registry.records.trails import ObservationStep
from registry.records.unification import DatumOffset, OffsetCovariance, OffsetObservation
from registry.services.adjustments.stored import Adjustment, adjustment_summary, fit_in_words, stale_remarks
from registry.services.computing.inputs import build_inputs
from registry.services.datums.definitions import datum_revisions, datums_in_force
from registry.services.datums.facts import fact_records, facts_in_force
from registry.services.datums.observations import OBSERVATION_LINKS, observation_names, observations_matching
from registry.services.output_files import draft_figure
from registry.services.results.explanation import Explanation, input_sources, origin_in_words, step_record, step_records
from registry.services.sources import provenance_columns
from registry.terms import SKIP_TEXT, ObservationKind

log = get_logger(__name__)


def metres_per_potential(latitude: Array) -> Array:
    """Dayoub et al., eq. 5. With no latitude, normal gravity is that at 45°."""
    return 1 / normal_gravity(np.nan_to_num(latitude, nan=45.0))


def datum_records(reader: Reader) -> Iterator[dict[str, Any]]:
    rows = datums_in_force(reader)
    counts = {}
    for name, table in (("heights", local_height), ("ties", datum_tie), ("gauges", gauge)):
        held = facts_in_force(reader, table)
        ids = np.concatenate([held["datum_id"], held.get("other_datum_id", held["id"][:0])])
        counts[name] = np.bincount(ids, minlength=rows["datum_id"].max(initial=0) + 1)[rows["datum_id"]]
    shown = {key: rows[key] for key in ("revision", "height_type", "tide_system", "epoch", "description")}
    shown["network"] = reader.by_id(network, rows["network_id"], "name")["name"]
    return rows_of(
        {"datum": rows["name"], **shown, "has_zone": ~unset(rows["zone"]), **counts, **provenance_columns(reader, rows)}
    )


def stored_offsets(reader: Reader, found: Adjustment) -> Columns:
    """With the columns of each datum's revision."""
    rows = found.stored(reader, datum_offset)
    return datum_revisions(reader, rows["revision_id"]) | rows


def offset_records(reader: Reader, found: Adjustment, w0: float | None = None) -> Iterator[DatumOffset]:
    """Against ``w0``, or else the potential that the run was asked for."""
    rows, w0 = stored_offsets(reader, found), w0 or found.request.settings["w0"]
    offset, to_metres = rows["delta_w"] + (w0 - W0), metres_per_potential(rows["latitude"])
    margin = rows["sigma"] * (found.row.coverage_factor or np.nan)
    columns = {
        **{"datum": rows["name"], "offset": offset, "sigma": rows["sigma"]},
        **{"offset_m": offset * to_metres, "sigma_m": rows["sigma"] * to_metres},
        **{"margin": margin, "margin_m": margin * to_metres, "w0": W0 - rows["delta_w"]},
        **{"points": rows["points"], "determined": np.isfinite(offset)},
        **{key: rows[key] for key in ("stated_sigma", "shared_sigma", "latitude", "longitude")},
    }
    common = {"reference_w0": w0} | vars(adjustment_summary(reader, found))
    return DatumOffset.from_columns(columns | common)


def _names(reader: Reader, rows: Columns) -> Columns:
    return {key: reader.by_id(datum, rows[f"{key}_id"], "name")["name"] for key in ("datum", "other_datum")}


def covariance_matrix(reader: Reader, found: Adjustment) -> Array:
    values = found.stored(reader, datum_covariance, "covariance")["covariance"]
    return values.reshape(round(len(values) ** 0.5), -1)


def covariance_records(reader: Reader, found: Adjustment) -> Iterator[OffsetCovariance]:
    rows, matrix = found.stored(reader, datum_covariance), covariance_matrix(reader, found)
    correlation = matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    return OffsetCovariance.from_columns(
        _names(reader, rows) | {"covariance": matrix.ravel(), "correlation": correlation.ravel()}
    )


def unification_residuals(reader: Reader, found: Adjustment) -> Iterator[OffsetObservation]:
    """Every observation, with all its steps."""
    for ids in bulk.chunks(found.stored(reader, datum_observation, "id")["id"]):
        rows = reader.by_id(datum_observation, ids)
        yield from OffsetObservation.from_columns(
            {
                **{"station": observation_names(reader, rows), "kind": rows["kind"], **_names(reader, rows)},
                **{step.key: rows[step.key] for step in STEPS},
                "residual_m": rows["residual"] * metres_per_potential(rows["latitude"]),
                **{
                    "outlier": found.is_outlier(rows["standardised"]),
                    "skipped": rows["skipped"],
                    "run": rows["run_id"],
                },
            }
        )


def _remarks(found: Adjustment, offsets: Columns) -> Iterator[str]:
    """What the sigmas rest on."""
    fit = found.row
    if fit.remark:
        yield fit.remark
    if fit.coverage_factor is None:
        yield "Observations with no sigma have no redundancy to estimate one from, so the offsets' sigmas are unknown."
    elif fit.estimated_sigma is not None:
        which = "All observations have" if fit.sigma_scale is None else "Observations that state no sigma have"
        yield f"{which} equal weights, and the a posteriori variance: σ = {fit.estimated_sigma:.4g} m²/s² each."
    if (fit.sigma_scale or 1) > 1:
        yield f"The stated sigmas are too small for the residuals, so they are multiplied by {fit.sigma_scale:.3g}."
    if not offsets["shared_sigma"].any():
        yield "No model error is taken as shared (--shared-sigma), so the offsets' sigmas may be far too small."
    elif found.request.settings["shared_sigma"] is None:
        yield "All of the model's sigma is taken as shared by a datum's points. If only a part is, give --shared-sigma."


def log_unification_summary(reader: Reader, found: Adjustment) -> None:
    rows = found.stored(
        reader, datum_observation, "kind", "skipped", "standardised", "station_id", "gauge_id", "tie_id"
    )
    held = stored_offsets(reader, found)

    def named(which: np.ndarray[tuple[int, ...], np.dtype[np.intp]]) -> str:
        return abbreviate_list(observation_names(reader, take_rows(rows, which[:8])).tolist(), len(which))

    kinds = rows["kind"][unset(rows["skipped"])].tolist()
    used = ", ".join(f"{kinds.count(kind):,} {kind}" for kind in ObservationKind if kind in kinds)
    log.info(f"{found}: {count_of(len(kinds), 'observation')} ({used}). {fit_in_words(found)}")
    for remark in _remarks(found, held):
        log.info(remark)
    for reason in filter(None, dict.fromkeys(rows["skipped"])):
        which = np.flatnonzero(rows["skipped"] == reason)
        log.warning(f"{len(which):,} left out, {SKIP_TEXT[reason]}: {named(which)}")
    if names := held["name"][np.isnan(held["delta_w"])].tolist():
        log.warning(f"Not determined, as no benchmark or gauge reaches them, even through ties: {', '.join(names)}.")
    if len(outliers := np.flatnonzero(found.is_outlier(rows["standardised"]))):
        worst = outliers[np.argsort(-np.abs(rows["standardised"][outliers]))]
        log.warning(
            f"{count_of(len(worst), 'outlier')}, the worst first: {named(worst)}. They stay in, unless you unify again"
            " with --exclude. See: ihrf datum residuals --outliers"
        )


def explain_observations(reader: Reader, found: Adjustment, name: str) -> list[Explanation]:
    """Each observation of that name. One that uses the model starts with the steps of its potential."""
    model, options = found.request.model, found.request.options
    assert model is not None
    links = found.stored(reader, datum_observation, "id", "kind", *OBSERVATION_LINKS)
    held = stored_offsets(reader, found)
    if not len(ids := links["id"][observations_matching(reader, links, held, [name])[0]]):
        raise RegistryError(
            f"{name} is no station, gauge or tie of run {found.id}. See: ihrf datum residuals --run {found.id}"
        )
    stale, explained = stale_remarks(reader, found), []
    for number in ids:
        row = reader.by_id(datum_observation, np.array([number]))
        record, own = (
            next(rows_of(row | _names(reader, row))),
            next(rows_of(align_rows(held, "datum_id", row["datum_id"]))),
        )
        steps, sources = (
            [],
            {"datum": f"{own['name']} revision {own['revision']}, {own['height_type']}, {own['tide_system']}"},
        )
        if record["c_model"] is not None:
            trail = next(rows_of(build_inputs(reader, model, options, row).formula.trail()))
            steps = step_records(model.row.kind, model.row.tide_system, trail)
            steps = steps[: [step.key for step in steps].index("c_ihrf")]
            sources = input_sources(reader, model, options, row) | sources
        shown = {step.key for step in steps} | ({"latitude", "longitude"} if steps else set())
        steps += [
            step_record(step, record[step.key])
            for step in STEPS
            if record[step.key] is not None and step.key not in shown
        ]
        for label, table in (("height", local_height), ("tie", datum_tie), ("gauge", gauge)):
            if record[f"{label}_id"]:
                sources[label] = origin_in_words(next(fact_records(reader, table, row[f"{label}_id"])))
        if record["levelled_id"]:
            run_id = reader.by_id(levelling_value, row["levelled_id"], "run_id")["run_id"][0]
            sources["height"] = f"adjusted by the levelling of run {run_id}"
        title = (
            f"{record['kind']} {name.upper()} in {' and '.join(filter(None, (record['datum'], record['other_datum'])))}"
        )
        remarks = [_equation(record, own), *_remarks(found, held), *stale]
        if found.is_outlier(row["standardised"][0]):
            remarks.insert(1, f"It is an outlier: w is beyond ±{found.row.critical_value:.2f}.")
        explained.append(
            Explanation(
                f"{found}: {title}",
                [ObservationStep(**vars(step), observation=title) for step in steps],
                sources,
                remarks,
            )
        )
    return explained


def _equation(record: Mapping[str, Any], own: Mapping[str, Any]) -> str:
    if record["skipped"]:
        return f"It is left out: {SKIP_TEXT[record['skipped']]}."
    terms = [f"δW of {record['datum']}", record["other_datum"] and f"− δW of {record['other_datum']}"]
    terms += [record["indirect_bias"] is not None and "+ Σ f δW", record["shared_error"] is not None and "+ u", "+ v"]
    value = "is not determined" if own["delta_w"] is None else f"is {own['delta_w']:+.3f} m²/s²"
    return f"ℓ = {' '.join(filter(None, terms))}, where δW = W0 − the datum's W0. That of {record['datum']} {value}."


def draw_unification(reader: Reader, found: Adjustment, path: Path, w0: float | None = None) -> None:
    """The offsets with their 95% intervals, beside a map of the residuals."""
    rows = found.stored(
        reader,
        datum_observation,
        "latitude",
        "longitude",
        "residual",
        "standardised",
        "skipped",
        "station_id",
        "gauge_id",
        "tie_id",
    )
    rows = take_rows(rows, unset(rows["skipped"]) & np.isfinite(rows["latitude"] + rows["longitude"]))
    metres = rows["residual"] * metres_per_potential(rows["latitude"])
    marks = figures.Marks(observation_names(reader, rows), rows["latitude"], rows["longitude"], metres)
    records = list(offset_records(reader, found, w0))
    values, margins = (
        np.array([record.value_of(key) for record in records], dtype=np.float64) for key in ("offset_m", "margin_m")
    )
    with draft_figure(path, 11, max(6.5, 0.25 * len(records))) as figure:
        figure.suptitle(str(found))
        left, right = figure.subplots(1, 2, width_ratios=(2, 3))
        figures.draw_intervals(left, [record.datum for record in records], values, margins)
        left.set(
            title="Offsets and their 95% intervals",
            xlabel=f"Zero level above W0 = {records[0].reference_w0} m²/s² (m)",
        )
        figures.draw_map(
            right,
            figures.box_around(marks.latitude, marks.longitude),
            marks,
            "Residual (m)",
            ringed=found.is_outlier(rows["standardised"]),
        )
        right.set_title("Residuals; outliers are ringed")
