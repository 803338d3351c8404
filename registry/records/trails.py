"""Declares the records of the steps that lead to a value, and of calculations that are not stored."""

from dataclasses import dataclass
from typing import Annotated, Any

from registry.geodesy.steps import STEPS, decimals_shown
from registry.records.common import KindName, MethodName, ModelName, ModelVersion, StationCode, step_field
from registry.records.declaring import Field, Record
from registry.records.results import ComputedValues, Omission
from registry.records.views import View
from registry.terms import ModelKind


@dataclass
class TrailStep(Record):
    """Holds one step of a trail. ``equation`` is its number in Guide 06. An unknown sigma is a step with no value."""

    key: str
    symbol: str
    equation: str | None
    value: float | None
    unit: str
    description: str

    def decimals(self, *, rounded: bool) -> int:
        """Return how many decimals to show. ``rounded`` says whether the method rounds as Guide 06 does."""
        return decimals_shown(self.key, self.unit, rounded)


@dataclass
class ResultStep(TrailStep):
    """Holds a step of a stored result. A step that is an input says where its value comes from."""

    source: str | None


@dataclass
class ObservationStep(TrailStep):
    """Holds a step of an adjustment, with the observation or the point that it belongs to."""

    observation: str


def _step(key: str) -> Field:
    """Return the field of a step. A geoid has the same keys and units as a quasigeoid."""
    return step_field(STEPS[ModelKind.QUASIGEOID], key)


@dataclass
class CalculatedRow(ComputedValues):
    """Holds what ``calc`` gives for one row of a table. It has every step of the trail under that step's key."""

    leading = ("station",)

    station: StationCode | None
    flags: str | None
    phi: Annotated[float, _step("phi")]
    h: Annotated[float, _step("h")]
    gamma_0: Annotated[float, _step("gamma_0")]
    model_value: Annotated[float | None, _step("model_value")]
    radius: Annotated[float | None, _step("radius")]
    gamma_q: Annotated[float | None, _step("gamma_q")]
    zero_degree: Annotated[float | None, _step("zero_degree")]
    height_above_model: Annotated[float | None, _step("height_above_model")]
    gravity_observed: Annotated[float | None, _step("gravity_observed")]
    gravity_tide: Annotated[float | None, _step("gravity_tide")]
    gravity_to_mark: Annotated[float | None, _step("gravity_to_mark")]
    gravity_to_point: Annotated[float | None, _step("gravity_to_point")]
    gravity: Annotated[float | None, _step("gravity")]
    terrain_correction: Annotated[float | None, _step("terrain_correction")]
    mean_gravity: Annotated[float | None, _step("mean_gravity")]
    w_provisional: Annotated[float, _step("w_provisional")]
    dw_itrf: Annotated[float | None, _step("dw_itrf")]
    dw_ggm: Annotated[float | None, _step("dw_ggm")]
    w_zero_tide: Annotated[float, _step("w_zero_tide")]
    w_t0: Annotated[float, _step("w_t0")]
    method: MethodName


@dataclass
class CalculatedPoint(ComputedValues):
    """Holds what the web calculator gives for one point: its values, or else the reason that it was skipped."""

    kind: KindName
    method: MethodName
    flags: str | None
    skipped: str | None
    explanation: str | None
    steps: list[TrailStep] | None
    station: str | None

    def as_dict(self) -> dict[str, Any]:
        """Return the record as its JSON object, with its steps as objects inside it."""
        values = super().as_dict()
        if self.steps is not None:
            values["steps"] = [step.as_dict() for step in self.steps]
        return values


@dataclass
class CalculatedModelPoint(CalculatedPoint):
    """Holds a point that was calculated with a stored model."""

    model: ModelName
    model_version: ModelVersion
    omission: Omission | None


# This table is for the terminal.
_PLACE_KEYS = ["station", "latitude", "longitude", "ellipsoidal_height"]

CALCULATION_TABLE = View(
    CalculatedRow, [*_PLACE_KEYS, "c_ihrf", "sigma", "normal_height", "orthometric_height?", "flags?"]
)
