"""Says in words where the inputs of a result come from: its position, its model and its gravity.

Each source is built as a phrase, which a page translates. The commands print it in English.
"""

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.position_tables import height_correction
from registry.formats.positions.frame_names import require_frame
from registry.geodesy.ellipsoid import LEVEL_ELLIPSOIDS
from registry.records.columns import Columns, rows_of, take_rows
from registry.records.common import Provenance
from registry.records.gravity import GravityObservation
from registry.records.models import StoredModel
from registry.records.phrases import English, Phrase, Series, Word
from registry.services.computing.run_options import RunOptions
from registry.services.gravity.listing import gravity_records
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.models.listing import model_records
from registry.services.models.model_sigma import sigma_as_read
from registry.services.results.part_wording import DIGEST_DIGITS, part_phrases
from registry.services.sources import datum_shifts, provenance_of
from registry.services.stations.placing import place_positions, terms_of_stations
from registry.terms import AnomalyKernel, ModelKind, ZeroDegree
from registry.times import instant_of


def origin_in_words(provenance: Provenance) -> str:
    """Return a phrase such as ``from a.csv, line 2 (SHA-256 0a1b2c3d4e5f), recorded 2026-01-31 by ana``."""
    return str(_origin(provenance))


def _recorded(provenance: Provenance) -> Phrase:
    return Phrase("recorded %(day)s by %(who)s", day=_day_of(provenance.recorded_at), who=provenance.recorded_by)


def _origin(provenance: Provenance) -> Phrase:
    recorded = _recorded(provenance)
    if not provenance.source:
        return Phrase("typed in, %(recorded)s", recorded=recorded)
    line = Phrase("line %(number)s", number=provenance.source_line) if provenance.source_line else None
    return Phrase(
        "from %(place)s (SHA-256 %(digest)s), %(recorded)s",
        place=Series(", ", [provenance.source, line]),
        digest=str(provenance.source_sha256)[:DIGEST_DIGITS],
        recorded=recorded,
    )


def _day_of(time: str) -> str:
    return time.partition("T")[0]


def input_sources(reader: Reader, model: Model, options: RunOptions, links: Columns) -> dict[str, str]:
    """Return the sources of one row of links, under the keys ``position``, ``model`` and, if it has any, ``gravity``.

    ``links`` has the columns of a result's links, and for a result also ``gravity_chosen``. A position that has a
    post-seismic model, a correction or a transformation has a source for each of those too, and so has
    each part of a combined model.
    """
    return {name: str(source) for name, source in source_phrases(reader, model, options, links).items()}


def source_phrases(reader: Reader, model: Model, options: RunOptions, links: Columns) -> dict[str, Series]:
    """Return what :func:`input_sources` does, in a form that can be translated."""
    sources = {
        "position": _position_source(reader, links, options.epoch),
        **_sources_of_the_way(reader, links, options),
        "model": _model_source(reader, model, options),
        **part_phrases(reader, model),
    }
    if links["gravity_id"][0]:
        observation = next(gravity_records(reader, links["gravity_id"]))
        was_named = "gravity_chosen" in links and bool(links["gravity_chosen"][0])
        sources["gravity"] = _gravity_source(observation, was_named)
        if observation.terrain_model:
            sources["gravity"].parts.append(_terrain_correction_source(reader, observation))
    return sources


def _position_source(reader: Reader, links: Columns, run_epoch: float | None) -> Series:
    stored = reader.by_id(tables.position, links["position_id"])
    (position,) = rows_of(stored)
    solution = Phrase("solution %(name)s", name=position["solution"])
    if position["segment"]:
        solution = Phrase("solution %(name)s no. %(segment)s", name=position["solution"], segment=position["segment"])
    parts = [solution, position["frame"] or Phrase("frame not stated"), Word(position["tide_system"])]
    if position["epoch"] is not None:
        epoch = Phrase("epoch %(epoch)s", epoch=f"{position['epoch']:.10g}")
        has_velocity = position["vx"] is not None
        if has_velocity and run_epoch is not None and run_epoch != position["epoch"]:
            epoch = Phrase("%(epoch)s moved to %(later)s", epoch=epoch, later=f"{run_epoch:.10g}")
            velocity_file = reader.by_id(tables.source, stored["velocity_source_id"])["file_name"][0]
            if velocity_file:
                epoch = Phrase("%(moved)s with %(file)s", moved=epoch, file=velocity_file)
        parts.append(epoch)
    origin = _origin(provenance_of(reader, stored))
    shift = datum_shifts(reader).get(position["entry_id"])  # This is stored as English text.
    return Series("; ", [Series(", ", parts), Series(". ", [origin, English(shift) if shift else None])])


def _sources_of_the_way(reader: Reader, links: Columns, options: RunOptions) -> dict[str, Series]:
    """Return the sources of the steps after a position's linear motion, for those steps that apply to it."""
    placed = place_positions(reader, links["position_id"], links["correction_id"], options.epoch, options.frame)
    (position,), (steps,) = rows_of(placed.rows), rows_of(placed.track.steps)
    sources = {}
    if steps["dh_postseismic"] is not None:
        terms = terms_of_stations(reader, placed.rows["station_id"])
        has_happened = terms["earthquake_at"] <= instant_of(placed.epochs[0])
        terms = take_rows(terms, (terms["entry_id"] == position["entry_id"]) & has_happened)
        sources["seismic"] = Series("; ", [_terms_in_words(terms), _origin(provenance_of(reader, terms))])
    if steps["dh_correction"] is not None:
        correction = reader.by_id(height_correction, links["correction_id"])
        provenance = provenance_of(reader, correction)
        what = Phrase(
            "correction %(number)s, of %(up)s m", number=correction["id"][0], up=f"{correction['up'][0]:+.4f}"
        )
        sources["correction"] = Series("; ", [what, _origin(provenance), provenance.note])
    if options.frame is not None:
        sources["frame"] = Series("; ", [_frame_source(position["frame"], options.frame, placed.epochs[0])])
    return sources


def _terms_in_words(terms: Columns) -> Phrase:
    days = sorted({f"{instant:%Y-%m-%d}" for instant in terms["earthquake_at"]})
    count = len(terms["id"])
    how_many = Phrase("1 term") if count == 1 else Phrase("%(count)s terms", count=count)
    if len(days) == 1:
        return Phrase("%(terms)s for the earthquake of %(day)s", terms=how_many, day=days[0])
    return Phrase("%(terms)s for the earthquakes of %(days)s", terms=how_many, days=", ".join(days))


def _frame_source(source_name: str, target_name: str, epoch: float) -> Phrase:
    source, target = require_frame(source_name), require_frame(target_name)
    if source.itrf == target.itrf:
        return Phrase(
            "%(first)s and %(second)s are both %(itrf)s, so nothing is transformed",
            first=source_name,
            second=target_name,
            itrf=target.itrf,
        )
    first, second = (
        frame.name if frame.name == frame.itrf else f"{frame.name} ({frame.itrf})" for frame in (source, target)
    )
    return Phrase(
        "%(first)s to %(second)s at epoch %(epoch)s, by the 14 parameters of the ITRS Centre",
        first=first,
        second=second,
        epoch=f"{epoch:.10g}",
    )


def _model_source(reader: Reader, model: Model, options: RunOptions) -> Series:
    record = next(model_records(reader, [model]))
    description = [
        Phrase("%(model)s version %(number)s", model=model.name, number=model.version),
        Word(record.kind),
        Word(str(record.tide_system)),
        _how_model_was_read(model, record, options),
    ]
    if record.variable_terms:
        description.append(Phrase("at epoch %(epoch)s", epoch=options.epoch))
    if model.kernel in (AnomalyKernel.STOKES, AnomalyKernel.RESIDUAL) and not options.reading.trusts_integral:
        description.append(Phrase("its sigma enlarged by the error of that integral"))
    sigma = sigma_as_read(reader, model, options.reading)
    if sigma != model.sigma:
        sigmas = {"stated": f"{model.sigma:g}", "sigma": f"{sigma:.3f}"}
        description.append(Phrase("its stated sigma of %(stated)s m enlarged to %(sigma)s m for the cut", **sigmas))
    provenance = Provenance(
        record.recorded_at, record.recorded_by, record.note, record.source, record.source_sha256, source_line=None
    )
    doi = f"doi {record.doi}" if record.doi else None
    origin = _recorded(provenance) if model.kind is ModelKind.COMBINED else _origin(provenance)
    return Series("; ", [Series(", ", description), origin, record.citation, doi])


def _how_model_was_read(model: Model, record: StoredModel, options: RunOptions) -> Phrase:
    if model.is_global:
        return Phrase(
            "summed to degree %(degree)s of %(last)s, with GM = %(gm)s m³/s² and a = %(radius)s m",
            degree=model.degree_used(options.max_degree),
            last=record.max_degree,
            gm=f"{record.gm:.10g}",
            radius=record.radius,
        )
    if model.kernel is AnomalyKernel.COLLOCATION and model.terrain_id is not None:
        return Phrase("its base with residual terrain, and residual gravity by least-squares collocation")
    if model.kernel is AnomalyKernel.COLLOCATION:
        return Phrase("its base with residual gravity by least-squares collocation")
    if model.kind is ModelKind.COMBINED:
        return Phrase("its base with residual terrain")
    if record.base:
        return Phrase(
            "integrated with the %(kernel)s kernel, over %(base)s to degree %(degree)s",
            kernel=record.kernel,
            base=record.base,
            degree=record.max_degree,
        )
    if record.layout == "points":
        return Phrase("value at the station")
    return Phrase("%(method)s interpolation", method=Word(options.interpolation))


def gravity_source(record: GravityObservation, chosen: bool) -> str:
    """Describe an observation and its origin. ``chosen`` says that the user named it, and not the rule."""
    return str(_gravity_source(record, chosen))


def _gravity_source(record: GravityObservation, chosen: bool) -> Series:
    how_picked = Phrase("named by the user") if chosen else Phrase("picked by the rule")
    parts: list[object] = [
        Phrase("observation %(number)s (%(how)s)", number=record.observation, how=how_picked),
        Word(record.kind) if record.kind else None,
        _day_of(record.date) if record.date else None,
        record.instrument,
        record.agency,
        record.gravity_datum,
        Word(record.tide_system) if record.tide_system else Phrase("tide system not stated, so not converted"),
    ]
    if record.height_over_mark:
        parts.append(Phrase("measured %(height)s m over the mark", height=f"{record.height_over_mark:g}"))
    if record.point_over_mark:
        parts.append(Phrase("coordinates' point %(height)s m over the mark", height=f"{record.point_over_mark:g}"))
    if record.gradient:
        parts.append(Phrase("gradient %(gradient)s s⁻²", gradient=f"{record.gradient:g}"))
    provenance = Provenance(
        record.recorded_at, record.recorded_by, record.note, record.source, record.source_sha256, record.source_line
    )
    return Series("; ", [Series(", ", parts), _origin(provenance), record.remark])


def _terrain_correction_source(reader: Reader, record: GravityObservation) -> Series:
    terrain = catalogue_of(reader).on_record(f"{record.terrain_model}@{record.terrain_model_version}")
    computed = Phrase(
        "terrain correction from %(model)s version %(number)s, within %(radius)s km at %(density)s kg/m³",
        model=terrain.name,
        number=terrain.version,
        radius=f"{(record.terrain_radius or 0) / 1000:g}",
        density=f"{record.terrain_density:g}",
    )
    return Series(", ", [computed, Phrase("whose terrain model is withdrawn") if terrain.withdrawal else None])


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
