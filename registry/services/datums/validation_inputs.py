"""Lets a validation do two things that a unification cannot: take a hybrid model, and do without needless gravity."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from registry.db.ledger import Reader
from registry.geodesy import tides
from registry.geodesy.arrays import Array
from registry.geodesy.ellipsoid import normal_gravity, normal_gravity_at
from registry.geodesy.potential import Conventions
from registry.records.columns import Columns
from registry.services.computing.inputs import LinkedInputs, build_inputs
from registry.services.computing.run_options import RunOptions
from registry.services.datums.heights import height_values
from registry.services.models.catalogue import Model
from registry.terms import HeightType, ModelKind, Skip, TideSystem, ZeroDegree


class HybridInDatum(Model):
    """Reads a hybrid model as its users do: h minus its value is a height of the datum's own type and tide system.

    Its conventions are those with which the formula adds nothing to that height, if the position is mean-tide too.
    The numbers that come out are the datum's and not the IHRS's, so they serve only for differences.
    """

    def __init__(self, model: Model, datum: Columns) -> None:
        super().__init__(model.row, model.withdrawal)
        self._height_type = HeightType(datum["height_type"][0])
        self._datum_tide_system = datum["tide_system"]

    @property
    def kind(self) -> ModelKind:
        """Return the kind that gives the datum's heights. Against geopotential numbers the declared kind holds."""
        if self._height_type is HeightType.GEOPOTENTIAL:
            return super().kind
        return ModelKind.GEOID if self._height_type is HeightType.ORTHOMETRIC else ModelKind.QUASIGEOID

    @cached_property
    def conventions(self) -> Conventions:
        """Return the conventions that need no zero-degree term and no tidal one."""
        return Conventions(self.kind, TideSystem.MEAN_TIDE, ZeroDegree.FULL)

    def shift_to_mean_tide(self, latitude: Array) -> Array:
        """Return what makes its numbers mean-tide in m²/s², as the datum's are made before they are compared."""
        return tides.number_to_mean_tide(np.repeat(self._datum_tide_system, len(latitude)), latitude)


def inputs_for_validation(
    datum: Columns, reader: Reader, model: Model, options: RunOptions, links: Columns
) -> LinkedInputs:
    """Return what ``build_inputs`` does, changed for a hybrid model and for a geoid against orthometric heights."""
    inputs = build_inputs(reader, model, options, links)
    count = len(links["station_id"])
    if model.is_hybrid:
        as_given = replace(inputs.formula.points, tide_system=np.full(count, TideSystem.MEAN_TIDE.value, dtype=object))
        inputs = replace(inputs, formula=replace(inputs.formula, points=as_given))
    if model.kind is ModelKind.GEOID and datum["height_type"][0] == HeightType.ORTHOMETRIC:
        heights = height_values(reader, links, np.repeat(datum["tide_system"], count))
        inputs = _with_normal_gravity(inputs, heights.height)
    return inputs


def _with_normal_gravity(inputs: LinkedInputs, height: Array) -> LinkedInputs:
    """Give normal gravity to the points that have an orthometric height and lack only gravity.

    The geoid's height and the levelled one are multiplied by the same gravity, so its error only scales their
    difference: 300 mGal make 0.3 mm in a metre. That is not so where the datum has a geopotential number, and there
    ``height`` is NaN.
    """
    gravity, latitude = inputs.formula.gravity, inputs.formula.points.latitude
    is_filled = (inputs.skip_reasons == Skip.NO_GRAVITY.value) & np.isfinite(height)
    filled = replace(
        gravity,
        value=np.where(is_filled, normal_gravity_at(normal_gravity(latitude), latitude, height), gravity.value),
        height=np.where(is_filled, 0.0, gravity.height),
        offset=np.where(is_filled, 0.0, gravity.offset),
    )
    skip_reasons = inputs.skip_reasons.copy()
    skip_reasons[is_filled] = None
    return replace(inputs, formula=replace(inputs.formula, gravity=filled), skip_reasons=skip_reasons)
