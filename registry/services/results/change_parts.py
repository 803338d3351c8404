"""Splits the change between two results of a station into the parts that its inputs caused."""

from dataclasses import dataclass, replace

import numpy as np

from registry.db.ledger import Reader
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.potential import Gravity, ModelValues, Points
from registry.records.columns import Columns
from registry.services.computing.inputs import FormulaInputs, build_inputs
from registry.services.computing.run_options import StationRun
from registry.services.models.sampling import sample_model
from registry.services.results.position_parts import Side, split_position_change

PARTS = ("from_model", "from_position", "from_gravity", "from_method")
"""These are the keys of the parts, in the order in which the inputs are replaced."""


def split_change(reader: Reader, old_run: StationRun, new_run: StationRun, old: Columns, new: Columns) -> Array:
    """Return each station's change in m²/s²: one row for each of :data:`PARTS`, and then the position's own parts.

    ``old`` and ``new`` are the stored results of the same stations in the two runs. The old inputs are replaced by the
    new ones in turn: the model, the position, gravity and at last the method. Each part is the change that one turn
    makes. The turns start and end on the stored values, so the parts sum to the whole.
    """
    new_linked = build_inputs(reader, new_run.model, new_run.options, new)
    # The old model need not be read, since the first turn replaces it.
    old_linked = build_inputs(reader, old_run.model, old_run.options, old, new_linked.formula.model)
    old_inputs, new_inputs = old_linked.formula, new_linked.formula
    # The interpolation and the arithmetic count as parts of the method, so the old ones are kept until the last turn.
    sampling = replace(new_run.options.reading, interpolation=old_run.options.interpolation)

    def new_model_at(points: Points) -> ModelValues:
        """Sample the new model. Where it has no value in this way, take the one that the new result used."""
        if sampling == new_run.options.reading and _are_same_places(points, new_inputs.points):
            return new_inputs.model
        sampled, _ = sample_model(
            reader, new_run.model, new["station_id"], points.latitude, points.longitude, sampling, points.height
        )
        used, is_missing = new_inputs.model, np.isnan(sampled.value)
        sampled = replace(sampled, value=np.where(is_missing, used.value, sampled.value))
        if sampled.terrain is None or used.terrain is None:
            return sampled
        return replace(sampled, terrain=np.where(is_missing, used.terrain, sampled.terrain))

    with_model = replace(
        old_inputs,
        model=new_model_at(old_inputs.points),
        conventions=old_run.options.conventions_of(new_run.model),
        gravity=_old_gravity_or_else_new(old_inputs.gravity, new_inputs.gravity),
    )
    with_position = replace(with_model, points=new_inputs.points, model=new_model_at(new_inputs.points))
    with_gravity = replace(with_position, gravity=new_inputs.gravity)

    model_changed = _model_as_used(old_run) != _model_as_used(new_run)
    rule_changed = (old_run.options.epoch, old_run.options.frame) != (new_run.options.epoch, new_run.options.frame)
    links_changed = (old["position_id"] != new["position_id"]) | (old["correction_id"] != new["correction_id"])
    position_changed = links_changed | rule_changed
    gravity_changed = old["gravity_id"] != new["gravity_id"]

    after_model = _c_after_turn(with_model, model_changed, old["c_ihrf"])
    after_position = _c_after_turn(with_position, position_changed, after_model)
    after_gravity = _c_after_turn(with_gravity, gravity_changed, after_position)
    parts = np.diff([old["c_ihrf"], after_model, after_position, after_gravity, new["c_ihrf"]], axis=0)

    def c_at(points: Points) -> Array:
        return replace(with_model, points=points, model=new_model_at(points)).trail()["c_ihrf"]

    old_side, new_side = Side(old_run, old, old_linked.placed), Side(new_run, new, new_linked.placed)
    return np.vstack([parts, split_position_change(reader, old_side, new_side, c_at, after_model, after_position)])


def _are_same_places(first: Points, second: Points) -> bool:
    coordinates = ("latitude", "longitude", "height")
    return all(np.array_equal(getattr(first, name), getattr(second, name)) for name in coordinates)


def _c_after_turn(inputs: FormulaInputs, has_changed: Mask | bool, c_before: Array) -> Array:
    """Return C with these inputs. Where the input has not changed, C stays as it was, so that its part is exactly 0."""
    return np.where(has_changed, inputs.trail()["c_ihrf"], c_before)


def _old_gravity_or_else_new(old: Gravity, new: Gravity) -> Gravity:
    """Return the old observations, and the new where there was none. A quasigeoid needs none, but a geoid does."""
    had_none = np.isnan(old.value)
    return Gravity(
        value=np.where(had_none, new.value, old.value),
        sigma=np.where(had_none, new.sigma, old.sigma),
        tide_system=np.where(had_none, new.tide_system, old.tide_system),
        height=np.where(had_none, new.height, old.height),
        offset=np.where(had_none, new.offset, old.offset),
        gradient=np.where(had_none, new.gradient, old.gradient),
        terrain_correction=np.where(had_none, new.terrain_correction, old.terrain_correction),
    )


@dataclass(frozen=True)
class _ModelAsUsed:
    """Identifies a model's values. A global model has other values at another degree, and perhaps at another epoch."""

    model_id: int
    degree: int | None
    epoch: float | None


def _model_as_used(run: StationRun) -> _ModelAsUsed:
    epoch = run.options.epoch if run.model.changes_with_time else None
    return _ModelAsUsed(run.model.id, run.model.degree_used(run.options.max_degree), epoch)
