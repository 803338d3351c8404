"""Declares the unification of datums as a kind of run."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

import numpy as np

from registry.db import tables
from registry.db.datum_tables import datum_covariance, datum_observation, datum_offset, datum_revision
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.adjustment.harmonisation import STEPS
from registry.geodesy.adjustment.statistics import FIT_UNITS
from registry.geodesy.constants import W0
from registry.records.columns import Ids, align_rows, same_values
from registry.records.common import POTENTIAL
from registry.records.datums import Datum
from registry.records.declaring import Record
from registry.records.unification import (
    OFFSET_CHANGE_TABLE,
    OFFSET_PAGE_TABLE,
    UNIFICATION_PAGE_FACTS,
    DatumOffset,
    OffsetObservation,
)
from registry.services.adjustments.earlier_arithmetic import has_earlier_arithmetic
from registry.services.adjustments.kind import Adjustment, AdjustmentKind, AdjustmentRequest, DeclaredColumns, Tables
from registry.services.adjustments.stored import adjustments_of_kind, current_adjustments, standing_adjustments
from registry.services.datums.equations import UnificationSettings, solve_offsets
from registry.services.datums.exclusions import warn_of_changed_exclusions
from registry.services.datums.explanation import explain_observations
from registry.services.datums.gathering import gather_observations, observations_meant_by
from registry.services.datums.listing import datum_records, offset_records, unification_residuals
from registry.services.datums.lookup import datum_revisions, named_or_all_datums
from registry.services.datums.observations import evaluate_observations
from registry.services.datums.summary import log_unification_summary, stale_levelling_runs
from registry.services.models.catalogue import Model
from registry.services.results.explanation import Explanation
from registry.terms import AnomalyKernel, EllipsoidName, GaugeUse, RunKind


class _Unification(AdjustmentKind):
    """Adjusts the offsets of datums. The subject of a request is their names, and is empty for all datums."""

    name = RunKind.UNIFICATION
    settings_type = UnificationSettings
    value_table = datum_offset
    flag_table = datum_observation
    name_key = "datum"
    value_key = "offset"
    observation_record = OffsetObservation
    change_table = OFFSET_CHANGE_TABLE
    page_facts = UNIFICATION_PAGE_FACTS
    page_table = OFFSET_PAGE_TABLE
    page_remark = "Offsets are from W0 = %(w0)s m²/s²."
    inputs: ClassVar[DeclaredColumns] = {
        datum_offset: {"revision_id": "datum"},
        datum_observation: {
            "kind": None,
            "excluded": None,
            "datum_id": None,
            "other_datum_id": None,
            "station_id": None,
            "height_id": "heights",
            "levelled_id": "levelling",
            "tie_id": "ties",
            "gauge_id": "gauges",
            "position_id": "position",
            "correction_id": "position",
            "history_id": "position",
            "history_correction_id": "position",
            "gravity_id": "gravity",
        },
    }
    outputs: ClassVar[DeclaredColumns] = {
        tables.adjustment: FIT_UNITS,
        datum_offset: {
            "points": None,
            "delta_w": POTENTIAL,
            "sigma": POTENTIAL,
            "stated_sigma": POTENTIAL,
            "shared_sigma": POTENTIAL,
        },
        datum_covariance: {"datum_id": None, "other_datum_id": None, "covariance": "m⁴/s⁴"},
        datum_observation: {"skipped": None} | {step.key: step.unit for step in STEPS},
    }
    meanings: ClassVar[Mapping[str, str]] = {
        "offset": "reference_w0 − w0 in m²/s², and offset_m in metres: positive if the datum's zero level lies above",
        "w0": "The potential of the datum's zero level, in m²/s²",
        "sigma": "One standard deviation in m²/s²; margin is half the 95% interval",
        "observations": "Potentials in m²/s² and heights in metres. c_reference and c_datum are mean-tide",
    }

    def gather(self, reader: Reader, request: AdjustmentRequest) -> Tables:
        model, settings = request.required_model(), UnificationSettings.of(request)
        datums = named_or_all_datums(reader, settings.datums)
        links = gather_observations(
            reader, model, request.options, datums, GaugeUse(settings.gauges), settings.step_cause
        )
        links["excluded"] = np.zeros(len(links["kind"]), dtype=bool)
        for is_meant in observations_meant_by(reader, links, datums, settings.exclude):
            links["excluded"] |= is_meant
        return {datum_offset: {"revision_id": datums["id"]}, datum_observation: links}

    def solve(self, reader: Reader, request: AdjustmentRequest, links: Tables) -> Tables:
        model, settings = request.required_model(), UnificationSettings.of(request)
        _check_kernel(model, settings)
        datums = datum_revisions(reader, links[datum_offset]["revision_id"])
        rows = links[datum_observation]
        observations = evaluate_observations(
            reader,
            model,
            request.options,
            rows,
            datums,
            settings.step_cause,
            is_earlier=has_earlier_arithmetic(request),
        )
        return solve_offsets(reader, settings, rows, datums, observations)

    def mean_the_same(self, reader: Reader, request: AdjustmentRequest, column: str, then: Ids, now: Ids) -> bool:
        if column != "revision_id" or len(then) != len(now):
            return False
        settings = UnificationSettings.of(request)
        names = ["datum_id", "height_type", "tide_system"]
        if settings.move_heights:
            names.append("epoch")
        if settings.kernel_degree:
            names.append("zone")
        old, new = (reader.by_id(datum_revision, ids, *names) for ids in (then, now))
        new = align_rows(new, "datum_id", old["datum_id"])
        return all(same_values(old[name], new[name]).all() for name in names)

    def stale_inputs(self, reader: Reader, adjustment: Adjustment) -> list[str]:
        return ["levelling"] if stale_levelling_runs(reader, adjustment) else []

    def may_differ_today(self, reader: Reader, request: AdjustmentRequest, links: Tables) -> bool:
        model, options = request.required_model(), request.options
        is_moved = UnificationSettings.of(request).move_heights or options.epoch is not None
        is_plain_model = model.kind.is_surface and model.conventions.ellipsoid is EllipsoidName.GRS80
        return is_moved or not is_plain_model or bool(links[datum_observation]["gravity_id"].any())

    def renewed_settings(self, reader: Reader, adjustment: Adjustment) -> UnificationSettings:
        settings = UnificationSettings.of(adjustment.request)
        if settings.exclude:
            links, datums = self.gather(reader, adjustment.request), named_or_all_datums(reader, settings.datums)
            warn_of_changed_exclusions(reader, adjustment, links[datum_observation], datums, settings.exclude)
        return settings

    def values(self, reader: Reader, adjustment: Adjustment) -> Iterator[Record]:
        return offset_records(reader, adjustment)

    def observations(self, reader: Reader, adjustment: Adjustment) -> Iterator[Record]:
        return unification_residuals(reader, adjustment)

    def explain(self, reader: Reader, adjustment: Adjustment, name: str) -> list[Explanation]:
        return explain_observations(reader, adjustment, name)

    def report(self, reader: Reader, adjustment: Adjustment) -> None:
        log_unification_summary(reader, adjustment)


UNIFICATION = _Unification()


def _check_kernel(model: Model, settings: UnificationSettings) -> None:
    """Refuse an indirect bias with another kernel than that of a model of gravity anomalies."""
    if model.kernel and settings.kernel_degree not in (None, model.kernel_degree):
        kernel = "stokes one" if model.kernel is AnomalyKernel.STOKES else f"residual one of degree {model.max_degree}"
        raise RegistryError(
            f"The indirect bias takes the kernel that the anomalies were integrated with. That of {model} is the"
            f" {kernel}."
        )


def select_unification(reader: Reader, run_id: int | None) -> Adjustment:
    """Return the unification with this run number, or with None the newest."""
    look_up = standing_adjustments if run_id is None else adjustments_of_kind
    for unification in reversed(look_up(reader, UNIFICATION)):
        if run_id in (None, unification.id):
            return unification
    problem = "There is no unification yet" if run_id is None else f"Run {run_id} is no unification"
    raise RegistryError(f"{problem}. See: ihrf run list, and ihrf datum unify")


def list_datums(reader: Reader) -> Iterator[Datum]:
    """Yield each datum, with its offset from the IHRS in the newest unification that determines it."""
    newest_by_datum: dict[str, DatumOffset] = {}
    for unification in current_adjustments(reader, UNIFICATION):
        for offset in offset_records(reader, unification, W0):
            if offset.determined:
                newest_by_datum[offset.datum] = offset
    yield from datum_records(reader, newest_by_datum)
