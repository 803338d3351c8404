"""Turns stored rows into the formula's inputs. A new run and the replay of a stored one both go through here."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array, Labels, is_unset
from registry.geodesy.potential import Conventions, Gravity, ModelValues, Points, geopotential
from registry.records.columns import Columns
from registry.services.computing.run_options import RunOptions
from registry.services.gravity.observations import GRAVITY_COLUMNS, gravity_for_formula
from registry.services.models.catalogue import Model
from registry.services.models.sampling import sample_model
from registry.services.stations.placing import Placed, place_positions
from registry.terms import Method, ModelKind, Skip

LINKS = ("station_id", "position_id", "correction_id", "gravity_id")
"""These columns point to the stored rows that a result is computed from."""


@dataclass(frozen=True)
class FormulaInputs:
    """Holds all that the formula needs to compute the geopotential numbers of some points."""

    points: Points
    model: ModelValues
    conventions: Conventions
    gravity: Gravity
    method: Method
    position_steps: Mapping[str, Array] = field(default_factory=dict)
    """A station has the steps from its stored position to the point, and its rates. A bare point has none."""

    def trail(self, stored: Mapping[str, Array] | None = None) -> dict[str, Array]:
        """Apply the formula, and return the values of every step under the step's key.

        A replay passes the ``stored`` trail, which is followed wherever another platform could round the other way.
        """
        steps = geopotential(self.points, self.model, self.conventions, self.gravity, self.method, stored)
        return steps | dict(self.position_steps)

    def results(self, stored: Mapping[str, Array] | None = None) -> Columns:
        """Return the points' coordinates together with their :meth:`trail`, as columns of the table ``result``."""
        coordinates = {
            "latitude": self.points.latitude,
            "longitude": self.points.longitude,
            "ellipsoidal_height": self.points.height,
        }
        return coordinates | self.trail(stored)


@dataclass(frozen=True)
class LinkedInputs:
    """Holds the formula's inputs for some stations, and the stored rows that they were built from."""

    formula: FormulaInputs
    skip_reasons: Labels
    """This says why a station can have no result. It is None for a station that can."""
    placed: Placed
    gravity: Columns


def build_inputs(
    reader: Reader, model: Model, options: RunOptions, links: Columns, model_values: ModelValues | None = None
) -> LinkedInputs:
    """Build the formula's inputs from the stored rows that ``links`` points to.

    ``links`` has the columns :data:`LINKS`. A new run takes them from the facts in force, and ``verify`` and ``diff``
    take them from a stored result, so all three get their inputs from this function. With ``model_values``, the model
    is not read, and gives no reason to skip a station.
    """
    placed = place_positions(reader, links["position_id"], links["correction_id"], options.epoch, options.frame)
    points = placed.points
    if model_values is None:
        model_values, skip_reasons = sample_model(
            reader, model, links["station_id"], points.latitude, points.longitude, options.reading, points.height
        )
    else:
        skip_reasons = np.full(len(points.latitude), None, dtype=object)
    gravity = reader.by_id(tables.gravity, links["gravity_id"], *GRAVITY_COLUMNS)
    conventions = options.conventions_of(model)
    formula = FormulaInputs(
        points, model_values, conventions, gravity_for_formula(gravity), options.method, placed.track.steps
    )
    skip_reasons = np.where(is_unset(placed.skip_reasons), skip_reasons, placed.skip_reasons)
    skip_without_gravity(formula, skip_reasons)
    return LinkedInputs(formula, skip_reasons, placed, gravity)


def skip_without_gravity(inputs: FormulaInputs, skip_reasons: Labels) -> None:
    """Write into ``skip_reasons`` where a geoid lacks the gravity that it needs. An earlier reason is kept."""
    if inputs.conventions.kind is ModelKind.GEOID:
        skip_reasons[is_unset(skip_reasons) & np.isnan(inputs.gravity.value)] = Skip.NO_GRAVITY.value
