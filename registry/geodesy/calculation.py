"""Holds the inputs of a calculation from a geoid or a quasigeoid, so that it can be run again in other ways."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from registry.geodesy.arrays import Array, Index
from registry.geodesy.potential import Conventions, Gravity, ModelValues, Points, geopotential
from registry.geodesy.trail import Intervention, Step
from registry.terms import Method, TideSystem

_Part = TypeVar("_Part", Points, ModelValues, Gravity)


@dataclass(frozen=True)
class Calculation:
    """Holds what goes into ``potential.geopotential``, apart from the method."""

    points: Points
    model: ModelValues
    conventions: Conventions
    gravity: Gravity
    other_value: Array
    """This is N for a quasigeoid and ζ for a geoid, in metres. It is NaN where it is not known."""

    def __len__(self) -> int:
        """Return the number of points."""
        return len(self.other_value)

    def run(self, decide: Callable[[Step, Array], Array], *, second_order: bool) -> dict[str, Array]:
        """Apply the formula, and let ``decide`` say what each step keeps. Nothing is rounded unless it does so."""
        method = Method.RIGOROUS if second_order else Method.GUIDE06
        intervention = Intervention({"phi": self.points.latitude}, decide)
        with np.errstate(all="ignore"):  # A wrong unit can give a potential for which there is no height.
            return geopotential(self.points, self.model, self.conventions, self.gravity, method, intervention)

    def unrounded(self) -> dict[str, Array]:
        """Return every step by the rigorous method."""
        return geopotential(self.points, self.model, self.conventions, self.gravity, Method.RIGOROUS)

    def only(self, rows: Index) -> "Calculation":
        """Return the calculation of some of the points."""
        points, model, gravity = _only(self.points, rows), _only(self.model, rows), _only(self.gravity, rows)
        return Calculation(points, model, self.conventions, gravity, self.other_value[rows])

    def with_conventions(self, **conventions: Any) -> "Calculation":
        """Return the calculation as it would be if the model had these conventions.

        Normal gravity stays as it is unless they name it, because taking another is a mistake of its own.
        """
        changes: dict[str, Any] = {"gravity_of": self.conventions.gravity_ellipsoid} | conventions
        return replace(self, conventions=replace(self.conventions, **changes))

    def with_other_value(self) -> "Calculation":
        """Return the calculation with N in the place of ζ, or with ζ in the place of N."""
        return replace(self, model=replace(self.model, value=self.other_value))

    def with_tide_free_positions(self) -> "Calculation":
        """Return the calculation as it would be if all coordinates were tide-free."""
        tide_free = np.full(len(self), TideSystem.TIDE_FREE.value, dtype=object)
        return replace(self, points=replace(self.points, tide_system=tide_free))


def _only(part: _Part, rows: Index) -> _Part:
    values = {field.name: getattr(part, field.name) for field in fields(part)}
    taken: dict[str, Any] = {name: value[rows] for name, value in values.items() if isinstance(value, np.ndarray)}
    return replace(part, **taken)
