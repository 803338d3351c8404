"""Explains the observations of one station, gauge or tie in a stored unification, step by step."""

import numpy as np

from registry.db.datum_tables import datum_observation, datum_tie, gauge, local_height
from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_value
from registry.errors import RegistryError
from registry.geodesy.adjustment.harmonisation import STEPS
from registry.records.columns import Columns, align_rows, rows_of
from registry.records.trails import TrailStep
from registry.services.adjustments.describing import stale_remarks, steps_of_observation, steps_with_values
from registry.services.adjustments.epochs import epochs_in_words, history_in_words
from registry.services.adjustments.flags import flag_remarks
from registry.services.adjustments.kind import Adjustment
from registry.services.computing.inputs import build_inputs
from registry.services.computing.trail_steps import step_records
from registry.services.datums.equations import UnificationSettings
from registry.services.datums.gathering import OBSERVATION_LINKS, observations_meant_by
from registry.services.datums.listing import stored_offsets, with_datum_names
from registry.services.datums.moves import spans_of
from registry.services.datums.summary import remarks_on_sigmas
from registry.services.results.explanation import Explanation
from registry.services.results.source_wording import input_sources, origin_in_words
from registry.services.sources import provenance_of
from registry.terms import SKIP_TEXT, StepCause


def explain_observations(reader: Reader, unification: Adjustment, name: str) -> list[Explanation]:
    """Return an explanation of each observation that NAME, KIND:NAME or DATUM:NAME means.

    One that uses the model starts with the steps of its potential.
    """
    links = unification.stored(reader, datum_observation, "id", "kind", *OBSERVATION_LINKS)
    offsets = stored_offsets(reader, unification)
    (is_meant,) = observations_meant_by(reader, links, offsets, [name])
    if not is_meant.any():
        raise RegistryError(
            f"{name} is no station, gauge or tie of run {unification.id}."
            f" See: ihrf datum residuals --run {unification.id}"
        )

    common_remarks = [*remarks_on_sigmas(unification, offsets), *stale_remarks(reader, unification)]
    explanations = []
    for observation_id in links["id"][is_meant]:
        # Both of these are columns of one row.
        observation = with_datum_names(reader, reader.by_id(datum_observation, np.array([observation_id])))
        datum = align_rows(offsets, "datum_id", observation["datum_id"])

        remarks = [_equation_in_words(observation, datum["delta_w"][0])]
        if unification.is_outlier(observation["standardised"][0]):
            remarks.append(f"It is an outlier: w is beyond ±{unification.fit.critical_value:.2f}.")
        remarks += flag_remarks(observation["flags"][0])
        title = _title(observation, name)
        steps = steps_of_observation(_steps(reader, unification, observation), title)
        sources = _sources(reader, unification, observation, datum)
        if observation["history_id"][0]:
            sources["motion"] = _move_in_words(reader, unification, observation, offsets)
        explanations.append(Explanation(f"{unification}: {title}", steps, sources, remarks + common_remarks))
    return explanations


def _title(observation: Columns, name: str) -> str:
    title = f"{observation['kind'][0]} {name.upper()} in {observation['datum'][0]}"
    if other_datum := observation["other_datum"][0]:
        return f"{title} and {other_datum}"
    return title


def _uses_model(observation: Columns) -> bool:
    return not np.isnan(observation["c_model"][0])


def _steps(reader: Reader, unification: Adjustment, observation: Columns) -> list[TrailStep]:
    """Return the observation's steps. No step is shown twice, so the model's stand for those that they repeat."""
    (row,) = rows_of(observation)
    steps = steps_with_values(STEPS, row)
    if not _uses_model(observation):
        return steps
    model_steps = _steps_of_potential(reader, unification, observation)
    shown = {step.key for step in model_steps} | {"latitude", "longitude"}
    return model_steps + [step for step in steps if step.key not in shown]


def _steps_of_potential(reader: Reader, unification: Adjustment, observation: Columns) -> list[TrailStep]:
    """Compute the station again, and return the steps before its IHRF number, which the observation has as c_model."""
    model, options = unification.request.required_model(), unification.request.options
    (trail,) = rows_of(build_inputs(reader, model, options, observation).formula.trail())
    steps = step_records(model.kind, model.conventions.tide_system, model.kernel, trail)
    keys = [step.key for step in steps]
    return steps[: keys.index("c_ihrf")]


def _sources(reader: Reader, unification: Adjustment, observation: Columns, datum: Columns) -> dict[str, str]:
    """Return where each of the observation's inputs comes from."""
    sources: dict[str, str] = {}
    if _uses_model(observation):
        request = unification.request
        sources |= input_sources(reader, request.required_model(), request.options, observation)
    conventions = f"{datum['height_type'][0]}, {datum['tide_system'][0]}"
    sources["datum"] = f"{datum['name'][0]} revision {datum['revision'][0]}, {conventions}"
    for label, table, ids in (
        ("height", local_height, observation["height_id"]),
        ("tie", datum_tie, observation["tie_id"]),
        ("gauge", gauge, observation["gauge_id"]),
    ):
        if ids[0]:
            sources[label] = origin_in_words(provenance_of(reader, reader.by_id(table, ids)))
    if observation["levelled_id"][0]:
        run_id = reader.by_id(levelling_value, observation["levelled_id"], "run_id")["run_id"][0]
        sources["height"] = f"adjusted by the levelling of run {run_id}"
    return sources


def _move_in_words(reader: Reader, unification: Adjustment, observation: Columns, offsets: Columns) -> str:
    spans = spans_of(reader, unification.request.options, observation, offsets)
    history = history_in_words(reader, observation, StepCause(UnificationSettings.of(unification.request).steps))
    return f"between {epochs_in_words(spans.start)} and {epochs_in_words(spans.end)}, by {history}"


def _equation_in_words(observation: Columns, offset: float) -> str:
    """Return the observation's equation with the terms that it has, and the offset of its datum."""
    (row,) = rows_of(observation)
    if row["skipped"]:
        return f"It is left out: {SKIP_TEXT[row['skipped']]}."
    terms = f"δW of {row['datum']}"
    if row["other_datum"]:
        terms += f" − δW of {row['other_datum']}"
    if row["indirect_bias"] is not None:
        terms += " + Σ f δW"
    if row["shared_error"] is not None:
        terms += " + u"
    value = "is not determined" if np.isnan(offset) else f"is {offset:+.3f} m²/s²"
    return f"ℓ = {terms} + v, where δW = W0 − the datum's W0. That of {row['datum']} {value}."
