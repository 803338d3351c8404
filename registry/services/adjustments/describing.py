"""Gives the records and the sentences that describe an adjustment of any kind."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from registry.db.ledger import Reader
from registry.geodesy.trail import Step
from registry.messages import count_of
from registry.records.runs import AdjustmentSummary, ValueChange
from registry.records.trails import ObservationStep, TrailStep
from registry.services.adjustments.flags import flags_of_adjustment
from registry.services.adjustments.kind import Adjustment
from registry.services.adjustments.staleness import ARITHMETIC_CAUSE, why_adjustment_is_stale
from registry.services.computing.trail_steps import step_record
from registry.services.sources import provenance_of


def adjustment_summary(reader: Reader, adjustment: Adjustment) -> AdjustmentSummary:
    """Return what every record of the adjustment's values says about the adjustment itself."""
    entry = provenance_of(reader, {"entry_id": np.array([adjustment.run.entry_id])})
    model, fit = adjustment.request.model, adjustment.fit
    stale_because = why_adjustment_is_stale(reader, adjustment)
    return AdjustmentSummary(
        run=adjustment.id,
        version=adjustment.version,
        model=model.name if model else None,
        model_version=model.version if model else None,
        freedom=fit.freedom,
        variance_factor=fit.variance_factor,
        test=fit.test,
        computed_at=entry.recorded_at,
        computed_by=entry.recorded_by,
        note=entry.note,
        stale=stale_because is not None,
        stale_because=stale_because,
        flags=flags_of_adjustment(reader, adjustment),
    )


def adjustment_changes(reader: Reader, first: Adjustment, second: Adjustment) -> Iterator[ValueChange]:
    """Yield the change of each value that one of two adjustments of the same kind has."""
    kind = first.kind
    before, after = _values_by_name(reader, first), _values_by_name(reader, second)
    for name in before | after:
        old, new = before.get(name), after.get(name)
        delta = None if old is None or new is None else new - old
        name_field = {kind.name_key: name}  # Each kind has its own key for the name, such as "point".
        yield kind.change_table.record_type(
            change=_change_in_one_word(old, new), before=old, after=new, delta=delta, **name_field
        )


def _values_by_name(reader: Reader, adjustment: Adjustment) -> dict[str, float | None]:
    kind = adjustment.kind
    return {row.value_of(kind.name_key): row.value_of(kind.value_key) for row in kind.values(reader, adjustment)}


def _change_in_one_word(old: float | None, new: float | None) -> str:
    if old == new:
        return "unchanged"
    if old is None:
        return "gained"
    if new is None:
        return "lost"
    return "changed"


def fit_in_words(adjustment: Adjustment) -> str:
    """Return a sentence about the test of the variance factor."""
    fit = adjustment.fit
    if not fit.freedom:
        return "There is no redundancy, so nothing is tested."
    freedom = f"{count_of(fit.freedom, 'degree')} of freedom"
    if fit.test is None:
        return f"It has {freedom}, and no stated sigmas to test."
    verdict = "passes its test" if fit.test == "passed" else f"is {fit.test}"
    return (
        f"The variance factor is {fit.variance_factor:.3g} with {freedom}, and {verdict}:"
        f" with right sigmas, 95% of such factors lie from {fit.lowest_factor:.3g} to {fit.highest_factor:.3g}."
    )


def stale_remarks(reader: Reader, adjustment: Adjustment) -> list[str]:
    """Return a sentence that names the inputs that have changed, or no sentence if none has."""
    causes = why_adjustment_is_stale(reader, adjustment)
    if causes is None:
        return []
    if causes == ARITHMETIC_CAUSE:
        return ["Stale: an earlier release computed it, and today's gives other numbers from the same inputs."]
    return [f"Stale: these inputs have changed since, or are stale themselves: {causes.replace(',', ', ')}."]


def steps_with_values(steps: Sequence[Step], row: Mapping[str, Any]) -> list[TrailStep]:
    """Return the steps for which a stored row has a value. The others do not apply to that row."""
    return [step_record(step, row[step.key]) for step in steps if row[step.key] is not None]


def steps_of_observation(steps: Sequence[TrailStep], title: str) -> list[ObservationStep]:
    """Return the steps marked with the observation that they belong to, since one point can be part of several."""
    return [ObservationStep(**vars(step), observation=title) for step in steps]


def known_or_none(number: Any) -> float | None:
    """Return one of NumPy's numbers as a record holds it: as a float, or as None if it is NaN."""
    return None if np.isnan(number) else float(number)
