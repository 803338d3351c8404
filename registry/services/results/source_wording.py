"""Says in words where the inputs of a result come from: its position, its model and its gravity."""

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.position_tables import height_correction
from registry.formats.positions.frame_names import require_frame
from registry.geodesy.ellipsoid import LEVEL_ELLIPSOIDS
from registry.messages import count_of
from registry.records.columns import Columns, rows_of, take_rows
from registry.records.common import Provenance
from registry.records.gravity import GravityObservation
from registry.records.models import StoredModel
from registry.services.computing.run_options import RunOptions
from registry.services.gravity.listing import gravity_records
from registry.services.models.catalogue import Model
from registry.services.models.listing import model_records
from registry.services.models.model_sigma import sigma_as_read
from registry.services.sources import datum_shifts, provenance_of
from registry.services.stations.placing import place_positions, terms_of_stations
from registry.terms import ZeroDegree
from registry.times import instant_of

_DIGEST_DIGITS = 12
"""This many hexadecimal digits of a file's SHA-256 are enough for a person to recognise it."""


def origin_in_words(provenance: Provenance) -> str:
    """Return a phrase such as ``from a.csv, line 2 (SHA-256 0a1b2c3d4e5f), recorded 2026-01-31 by ana``."""
    recorded = f"recorded {_day_of(provenance.recorded_at)} by {provenance.recorded_by}"
    if not provenance.source:
        return f"typed in, {recorded}"
    place = provenance.source
    if provenance.source_line:
        place += f", line {provenance.source_line}"
    return f"from {place} (SHA-256 {str(provenance.source_sha256)[:_DIGEST_DIGITS]}), {recorded}"


def _day_of(time: str) -> str:
    return time.partition("T")[0]


def _join_stated(separator: str, parts: list[str | None]) -> str:
    """Join the parts, and leave out those that are missing or empty."""
    return separator.join(part for part in parts if part)


def input_sources(reader: Reader, model: Model, options: RunOptions, links: Columns) -> dict[str, str]:
    """Return the sources of one row of links, under the keys ``position``, ``model`` and, if it has any, ``gravity``.

    ``links`` has the columns of a result's links, and for a result also ``gravity_chosen``. A position that has a
    post-seismic model, a correction or a transformation has a source for each of those too.
    """
    sources = {
        "position": _position_source(reader, links, options.epoch),
        **_sources_of_the_way(reader, links, options),
        "model": _model_source(reader, model, options),
    }
    if links["gravity_id"][0]:
        observation = next(gravity_records(reader, links["gravity_id"]))
        was_named = "gravity_chosen" in links and bool(links["gravity_chosen"][0])
        sources["gravity"] = gravity_source(observation, was_named)
    return sources


def _position_source(reader: Reader, links: Columns, run_epoch: float | None) -> str:
    stored = reader.by_id(tables.position, links["position_id"])
    (position,) = rows_of(stored)
    solution = f"solution {position['solution']}"
    if position["segment"]:
        solution += f" no. {position['segment']}"
    parts = [solution, position["frame"] or "frame not stated", position["tide_system"]]
    if position["epoch"] is not None:
        epoch = f"epoch {position['epoch']:.10g}"
        has_velocity = position["vx"] is not None
        if has_velocity and run_epoch is not None and run_epoch != position["epoch"]:
            epoch += f" moved to {run_epoch:.10g}"
            velocity_file = reader.by_id(tables.source, stored["velocity_source_id"])["file_name"][0]
            if velocity_file:
                epoch += f" with {velocity_file}"
        parts.append(epoch)
    words = f"{', '.join(parts)}; {origin_in_words(provenance_of(reader, stored))}"
    shift = datum_shifts(reader).get(position["entry_id"])
    return f"{words}. {shift}" if shift else words


def _sources_of_the_way(reader: Reader, links: Columns, options: RunOptions) -> dict[str, str]:
    """Return the sources of the steps after a position's linear motion, for those steps that apply to it."""
    placed = place_positions(reader, links["position_id"], links["correction_id"], options.epoch, options.frame)
    (position,), (steps,) = rows_of(placed.rows), rows_of(placed.track.steps)
    sources = {}
    if steps["dh_postseismic"] is not None:
        terms = terms_of_stations(reader, placed.rows["station_id"])
        has_happened = terms["earthquake_at"] <= instant_of(placed.epochs[0])
        terms = take_rows(terms, (terms["entry_id"] == position["entry_id"]) & has_happened)
        days = sorted({f"{instant:%Y-%m-%d}" for instant in terms["earthquake_at"]})
        earthquakes = "the earthquake" if len(days) == 1 else "the earthquakes"
        origin = origin_in_words(provenance_of(reader, terms))
        sources["seismic"] = f"{count_of(len(terms['id']), 'term')} for {earthquakes} of {', '.join(days)}; {origin}"
    if steps["dh_correction"] is not None:
        correction = reader.by_id(height_correction, links["correction_id"])
        provenance = provenance_of(reader, correction)
        what = f"correction {correction['id'][0]}, of {correction['up'][0]:+.4f} m"
        sources["correction"] = _join_stated("; ", [what, origin_in_words(provenance), provenance.note])
    if options.frame is not None:
        sources["frame"] = _frame_source(position["frame"], options.frame, placed.epochs[0])
    return sources


def _frame_source(source_name: str, target_name: str, epoch: float) -> str:
    source, target = require_frame(source_name), require_frame(target_name)
    if source.itrf == target.itrf:
        return f"{source_name} and {target_name} are both {target.itrf}, so nothing is transformed"
    way = " to ".join(
        frame.name if frame.name == frame.itrf else f"{frame.name} ({frame.itrf})" for frame in (source, target)
    )
    return f"{way} at epoch {epoch:.10g}, by the 14 parameters of the ITRS Centre"


def _model_source(reader: Reader, model: Model, options: RunOptions) -> str:
    record = next(model_records(reader, [model]))
    description = f"{model}, {record.kind}, {record.tide_system}, {_how_model_was_read(model, record, options)}"
    if record.variable_terms:
        description += f", at epoch {options.epoch}"
    sigma = sigma_as_read(reader, model, options.reading)
    if sigma != model.sigma:
        description += f", its stated sigma of {model.sigma:g} m enlarged to {sigma:.3f} m for the cut"
    provenance = Provenance(
        record.recorded_at, record.recorded_by, record.note, record.source, record.source_sha256, source_line=None
    )
    parts = [description, origin_in_words(provenance), record.citation]
    if record.doi:
        parts.append(f"doi {record.doi}")
    return _join_stated("; ", parts)


def _how_model_was_read(model: Model, record: StoredModel, options: RunOptions) -> str:
    if model.is_global:
        return (
            f"summed to degree {model.degree_used(options.max_degree)} of {record.max_degree},"
            f" with GM = {record.gm:.10g} m³/s² and a = {record.radius} m"
        )
    if record.base:
        return f"integrated with the {record.kernel} kernel, over {record.base} to degree {record.max_degree}"
    if record.layout == "points":
        return "value at the station"
    return f"{options.interpolation} interpolation"


def gravity_source(record: GravityObservation, chosen: bool) -> str:
    """Describe an observation and its origin. ``chosen`` says that the user named it, and not the rule."""
    how_picked = "named by the user" if chosen else "picked by the rule"
    parts: list[str | None] = [f"observation {record.observation} ({how_picked})", record.kind]
    if record.date:
        parts.append(_day_of(record.date))
    parts += [record.instrument, record.agency, record.gravity_datum]
    parts.append(record.tide_system or "tide system not stated, so not converted")
    if record.height_over_mark:
        parts.append(f"measured {record.height_over_mark:g} m over the mark")
    if record.point_over_mark:
        parts.append(f"coordinates' point {record.point_over_mark:g} m over the mark")
    if record.gradient:
        parts.append(f"gradient {record.gradient:g} s⁻²")
    provenance = Provenance(
        record.recorded_at, record.recorded_by, record.note, record.source, record.source_sha256, record.source_line
    )
    return _join_stated("; ", [_join_stated(", ", parts), origin_in_words(provenance), record.remark])


def zero_degree_source(model: Model) -> str:
    """Say which zero-degree term the model's declaration calls for, and with which constants."""
    conventions = model.conventions
    if conventions.zero_degree is None:
        return "none is needed, since the coefficients give the potential itself"
    u0 = f"U0 = {LEVEL_ELLIPSOIDS[conventions.ellipsoid].normal_potential} m²/s² of {conventions.ellipsoid}"
    match conventions.zero_degree:
        case ZeroDegree.NONE:
            consequence = f"both terms are added, with GM = {conventions.gm or 0:.10g} m³/s² and {u0}"
        case ZeroDegree.GM:
            consequence = f"the second term is added, with {u0}"
        case ZeroDegree.FULL:
            consequence = f"its surface has W = {conventions.w0} m²/s², and any difference from W0 is added"
    return f"the model is declared '{conventions.zero_degree}': {consequence}"
