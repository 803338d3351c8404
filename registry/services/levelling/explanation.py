"""Explains one point of a stored levelling adjustment step by step, with the lines that meet there."""

from collections.abc import Iterator

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_line, levelling_observation, levelling_value, levelling_velocity
from registry.errors import RegistryError
from registry.geodesy.adjustment.levelling import LINE_STEPS, POINT_STEPS, ZERO_TIDE_HEIGHT, in_metres
from registry.geodesy.trail import Step
from registry.records.columns import Ids, rows_of
from registry.records.common import TO_MILLIMETRE, Provenance
from registry.services.adjustments.describing import stale_remarks, steps_of_observation, steps_with_values
from registry.services.adjustments.earlier_arithmetic import has_earlier_arithmetic
from registry.services.adjustments.epochs import history_in_words
from registry.services.adjustments.flags import flag_remarks
from registry.services.adjustments.kind import Adjustment
from registry.services.gravity.listing import gravity_records
from registry.services.levelling.control import LevellingSettings
from registry.services.levelling.listing import observed_lines, zero_tide_heights
from registry.services.levelling.summary import remarks_on_values
from registry.services.results.explanation import Explanation
from registry.services.results.source_wording import gravity_source, origin_in_words
from registry.terms import Control


def explain_levelled_point(reader: Reader, adjustment: Adjustment, name: str) -> list[Explanation]:
    """Return the steps of the point, and then those of each line that starts or ends at it."""
    code = name.strip().upper()
    points = adjustment.stored(reader, levelling_value, "id", "point")
    value_ids = points["id"][points["point"] == code]
    if not len(value_ids):
        raise RegistryError(f"{name} is no point of run {adjustment.id}.")
    return [_explain_point(reader, adjustment, value_ids), *_explain_lines_at(reader, adjustment, code)]


def _in_unit_of(adjustment: Adjustment, steps: tuple[Step, ...]) -> tuple[Step, ...]:
    return in_metres(steps) if LevellingSettings.of(adjustment.request).heights_only else steps


def _explain_point(reader: Reader, adjustment: Adjustment, value_ids: Ids) -> Explanation:
    stored = reader.by_id(levelling_value, value_ids)
    point = next(rows_of(stored | {ZERO_TIDE_HEIGHT.key: zero_tide_heights(stored)}))
    sources = {}
    if point["gravity_id"]:
        (gravity,) = gravity_records(reader, np.array([point["gravity_id"]]))
        sources["gravity"] = gravity_source(gravity, False)
    if point["role"] == Control.IHRF:
        result = reader.by_id(tables.result, np.array([point["result_id"]]), "run_id", "version")
        sources["datum"] = f"its IHRF result, version {result['version'][0]}, of run {result['run_id'][0]}"
    elif point["role"]:
        sources["datum"] = f"{point['role']}, from {_origin_of_datum(LevellingSettings.of(adjustment.request))}"
    if point["velocity_id"]:
        velocity = reader.by_id(levelling_velocity, stored["velocity_id"], "velocity")["velocity"][0]
        sources["motion"] = f"the network's velocity of {velocity * TO_MILLIMETRE:+z.2f} mm a year"
    elif point["history_id"]:
        sources["motion"] = history_in_words(reader, stored, LevellingSettings.of(adjustment.request).step_cause)

    remarks = remarks_on_values(adjustment, point["tide_system"], was_converted=point["w_t0"] is not None)
    remarks += flag_remarks(point["flags"]) + stale_remarks(reader, adjustment)
    title = f"point {point['point']}"
    declared = POINT_STEPS if has_earlier_arithmetic(adjustment.request) else (*POINT_STEPS, ZERO_TIDE_HEIGHT)
    steps = steps_with_values(_in_unit_of(adjustment, declared), point)
    return Explanation(f"{adjustment}: {title}", steps_of_observation(steps, title), sources, remarks)


def _origin_of_datum(settings: LevellingSettings) -> str:
    if settings.datum_files:
        return ", ".join(settings.datum_files)
    return "the options" if settings.datum else "the network's files"


def _explain_lines_at(reader: Reader, adjustment: Adjustment, code: str) -> Iterator[Explanation]:
    observations = adjustment.stored(reader, levelling_observation, "id", "line_id")
    ends = reader.by_id(levelling_line, observations["line_id"], "from_point", "to_point")
    lines = observed_lines(reader, observations["id"][(ends["from_point"] == code) | (ends["to_point"] == code)])
    for line, provenance in zip(rows_of(lines), Provenance.from_columns(lines), strict=True):
        facts = []
        if line["tide_system"]:
            facts.append(line["tide_system"])
        if line["epoch"]:
            facts.append(f"epoch {line['epoch']:.6g}")
        facts.append(origin_in_words(provenance))

        remarks = []
        if line["excluded"]:
            remarks.append("It is excluded.")
        if adjustment.is_outlier(line["standardised"]):
            remarks.append("It is an outlier.")

        title = f"line {line['from_point']}:{line['to_point']}"
        steps = steps_with_values(_in_unit_of(adjustment, LINE_STEPS), line)
        yield Explanation(f"Its {title}", steps_of_observation(steps, title), {"line": "; ".join(facts)}, remarks)
