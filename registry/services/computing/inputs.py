"""From stored facts to the formula's inputs, and on to results: for a new run, and for a stored one again."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from registry.db import tables
from registry.geodesy.arrays import Array, Labels, Mask, unset
from registry.geodesy.potential import Conventions, Gravity, ModelValues, Points, geopotential
from registry.records.columns import Columns, Ids, object_column
from registry.services.computing.run_options import RunOptions, StationRun
from registry.services.gravity.observations import GRAVITY_COLUMNS, gravity_for_formula
from registry.services.models.catalogue import Catalogue, Model
from registry.services.stations.positions import POSITION_COLUMNS, points_at_epoch
from registry.terms import Flag, Method, ModelKind, Skip


@dataclass(frozen=True)
class FormulaInputs:
    points: Points
    model: ModelValues
    conventions: Conventions
    gravity: Gravity
    method: Method

    def trail(self, stored: Mapping[str, Array] | None = None) -> dict[str, Array]:
        return geopotential(self.points, self.model, self.conventions, self.gravity, self.method, stored)

    def results(self, stored: Mapping[str, Array] | None = None) -> Columns:
        place = (self.points.latitude, self.points.longitude, self.points.height)
        return dict(zip(("latitude", "longitude", "ellipsoidal_height"), place, strict=True)) | self.trail(stored)


def stored_inputs(catalogue: Catalogue, run: StationRun, results: Columns) -> FormulaInputs:
    """The inputs of some results of one run, rebuilt from the rows that they point to."""
    return inputs_of(catalogue, run.model, run.options, results)[0]


def inputs_of(catalogue: Catalogue, model: Model, options: RunOptions, links: Columns) -> tuple[FormulaInputs, Labels]:
    """From ``station_id``, ``position_id`` and ``gravity_id``, with the reason wherever there can be no result."""
    reader = catalogue.reader
    placed = reader.by_id(tables.position, links["position_id"], *POSITION_COLUMNS)
    points = points_at_epoch(placed, options.epoch)
    values, reasons = catalogue.sample(model, links["station_id"], points.latitude, points.longitude, options.reading)
    observed = reader.by_id(tables.gravity, links["gravity_id"], *GRAVITY_COLUMNS)
    inputs = FormulaInputs(points, values, model.conventions, gravity_for_formula(observed), options.method)
    reasons[links["position_id"] == 0] = Skip.NO_POSITION.value
    skip_without_gravity(inputs, reasons)
    return inputs, reasons


def skip_without_gravity(inputs: FormulaInputs, reasons: Labels) -> None:
    if inputs.conventions.kind is ModelKind.GEOID:
        reasons[unset(reasons) & np.isnan(inputs.gravity.value)] = Skip.NO_GRAVITY.value


def gravity_flags(observed: Gravity) -> dict[str, Mask]:
    return {
        Flag.NO_TERRAIN_CORRECTION: np.isfinite(observed.value) & np.isnan(observed.terrain_correction),
        Flag.NORMAL_GRADIENT: np.isnan(observed.gradient) & (observed.height != observed.offset),
    }


def flag_names(masks: Mapping[Any, Mask]) -> Labels:
    """For each row the names whose masks are true, with commas between them; None where none is."""
    names = [str(name) for name in masks]
    texts = [",".join(n for bit, n in enumerate(names) if code >> bit & 1) or None for code in range(2 ** len(names))]
    codes: Ids = np.sum([mask * 2**bit for bit, mask in enumerate(masks.values())], axis=0)
    return object_column(texts)[codes]


result = tables.result

RESULT_VALUES = (
    *("latitude", "longitude", "ellipsoidal_height", "c_ihrf", "c_zero_tide", "sigma"),
    *("sigma_from_height", "sigma_from_model", "sigma_from_gravity"),
    *("normal_height", "orthometric_height", "dynamic_height"),
)
