"""From stored facts to the formula's inputs, and on to results: for a new run, and for a stored one again."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array, Labels, Mask, unset
from registry.geodesy.potential import Conventions, Gravity, ModelValues, Points, geopotential
from registry.records.columns import Columns, Ids, object_column
from registry.services.computing.run_options import RunOptions
from registry.services.gravity.observations import GRAVITY_COLUMNS, gravity_for_formula
from registry.services.models.catalogue import Model
from registry.services.models.sampling import sample_model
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


@dataclass(frozen=True)
class LinkedInputs:
    """Holds the formula's inputs for some stations, and the stored rows that they were built from."""

    formula: FormulaInputs
    skip_reasons: Labels
    """Why a station can have no result. It is None for a station that can."""
    positions: Columns
    gravity: Columns


def build_inputs(reader: Reader, model: Model, options: RunOptions, links: Columns) -> LinkedInputs:
    """Build the formula's inputs from the stored rows that ``links`` points to.

    ``links`` has the columns ``station_id``, ``position_id`` and ``gravity_id``. A new run takes them from the facts in
    force, and ``verify`` and ``diff`` take them from a stored result, so all three get their inputs from this function.
    """
    positions = reader.by_id(tables.position, links["position_id"], *POSITION_COLUMNS)
    points = points_at_epoch(positions, options.epoch)
    values, reasons = sample_model(
        reader, model, links["station_id"], points.latitude, points.longitude, options.reading
    )
    gravity = reader.by_id(tables.gravity, links["gravity_id"], *GRAVITY_COLUMNS)
    formula = FormulaInputs(points, values, model.conventions, gravity_for_formula(gravity), options.method)
    reasons[links["position_id"] == 0] = Skip.NO_POSITION.value
    skip_without_gravity(formula, reasons)
    return LinkedInputs(formula, reasons, positions, gravity)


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
