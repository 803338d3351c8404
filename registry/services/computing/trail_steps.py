"""Turns the values of one point's trail into records, one for each step."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from registry.geodesy.steps import (
    POSITION_STEPS,
    RATE_STEPS,
    STEPS,
    STEPS_OF_COLLOCATION,
    STEPS_OF_INTEGRAL,
    STEPS_OF_TERRAIN_ALONE,
)
from registry.geodesy.trail import Step
from registry.records.trails import TrailStep
from registry.terms import AnomalyKernel, ModelKind, TideSystem

_MEAN_TIDE_EQUATION = "15"
"""The tidal term of a mean-tide model is the permanent tide's potential itself, which is equation 15 of Guide 06."""


def step_records(kind: str, tide_system: str, kernel: str | None, trail: Mapping[str, float | None]) -> list[TrailStep]:
    """Return the steps that apply to one point, with a model of that kind, tide system and kernel.

    A step applies if it has a value. The sigmas are listed even without one, so that a reader sees what is unknown.
    """
    has_terrain = trail.get("terrain_potential") is not None
    return [
        step_record(step, trail.get(step.key))
        for step in _declared_steps(kind, tide_system, kernel, has_terrain)
        if trail.get(step.key) is not None or _is_in_error_budget(step, kind, trail)
    ]


def step_record(step: Step, value: float | None) -> TrailStep:
    """Return a declared step together with its value."""
    return TrailStep(step.key, step.symbol, step.equation or None, value, step.unit, step.description)


@cache
def _declared_steps(kind: str, tide_system: str, kernel: str | None, has_terrain: bool) -> tuple[Step, ...]:
    """Return all steps of a kind of model, each with the equation that holds in the model's tide system."""
    steps = []
    for step in (*POSITION_STEPS, *_steps_of_model(kind, kernel, has_terrain), *RATE_STEPS):
        if step.key == "dw_ggm" and tide_system == TideSystem.MEAN_TIDE:
            steps.append(replace(step, equation=_MEAN_TIDE_EQUATION))
        else:
            steps.append(step)
    return tuple(steps)


def _steps_of_model(kind: str, kernel: str | None, has_terrain: bool) -> tuple[Step, ...]:
    """Return the steps of a kind of model, without those of the parts that this model lacks."""
    if kernel is None:
        return STEPS_OF_TERRAIN_ALONE if kind == ModelKind.COMBINED else STEPS[kind]
    if kernel != AnomalyKernel.COLLOCATION:
        return STEPS_OF_INTEGRAL
    return STEPS[kind] if has_terrain else STEPS_OF_COLLOCATION


def _is_in_error_budget(step: Step, kind: str, trail: Mapping[str, float | None]) -> bool:
    if step.key.endswith("rate_sigma"):
        return trail.get("height_rate") is not None
    if step.key == "sigma_from_gravity":
        return kind == ModelKind.GEOID  # No other kind of model uses observed gravity.
    return step.key.startswith("sigma")
