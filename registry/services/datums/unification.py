"""Declares the unification of datums as a kind of run, checks its options, and starts one."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from typing import ClassVar

import numpy as np

from registry.db import tables
from registry.db.datum_tables import datum_covariance, datum_observation, datum_offset
from registry.db.ledger import Reader, Writer
from registry.errors import InputError, RegistryError
from registry.formats.text import units
from registry.geodesy.adjustment.harmonisation import STEPS
from registry.geodesy.adjustment.statistics import FIT_UNITS
from registry.geodesy.constants import W0
from registry.geodesy.field.harmonics import MAX_DEGREE
from registry.records.columns import Columns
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
from registry.services.adjustments.kind import Adjustment, AdjustmentKind, AdjustmentRequest, DeclaredColumns, Tables
from registry.services.adjustments.performing import perform_adjustment
from registry.services.adjustments.stored import adjustments_of_kind, current_adjustments, standing_adjustments
from registry.services.computing.run_options import RunOptions
from registry.services.datums.equations import UnificationSettings, solve_offsets
from registry.services.datums.explanation import explain_observations
from registry.services.datums.gathering import gather_observations, observations_meant_by
from registry.services.datums.listing import datum_records, offset_records, unification_residuals
from registry.services.datums.lookup import datum_revisions, named_or_all_datums
from registry.services.datums.observations import evaluate_observations
from registry.services.datums.summary import log_unification_summary
from registry.services.models.catalogue import Model
from registry.services.models.declarations import w0_problem
from registry.services.results.explanation import Explanation
from registry.terms import GaugeUse, Kernel, Method, RunKind

_DEGREE_OF_STOKES_KERNEL = 1
"""Stokes's own kernel lacks the degrees up to this one."""


class _Unification(AdjustmentKind):
    """Adjusts the offsets of datums. The subject of a request is their names, and is empty for all datums."""

    name = RunKind.UNIFICATION
    settings_type = UnificationSettings
    value_table = datum_offset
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
        links = gather_observations(reader, model, request.options, datums, GaugeUse(settings.gauges))
        links["excluded"] = np.zeros(len(links["kind"]), dtype=bool)
        for is_meant in observations_meant_by(reader, links, datums, settings.exclude):
            links["excluded"] |= is_meant
        return {datum_offset: {"revision_id": datums["id"]}, datum_observation: links}

    def solve(self, reader: Reader, request: AdjustmentRequest, links: Tables) -> Tables:
        model, settings = request.required_model(), UnificationSettings.of(request)
        _check_kernel(model, settings)
        datums = datum_revisions(reader, links[datum_offset]["revision_id"])
        rows = links[datum_observation]
        observations = evaluate_observations(reader, model, request.options, rows, datums, settings.move_heights)
        return solve_offsets(reader, settings, rows, datums, observations)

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
        degree = f" of degree {model.max_degree}" if model.kernel == Kernel.RESIDUAL else ""
        raise RegistryError(
            f"The indirect bias takes the kernel that the anomalies were integrated with. That of {model} is the"
            f" {model.kernel} one{degree}."
        )


def indirect_bias_degree(model: Model, kernel: Kernel | None, degree: int | None) -> int | None:
    """Return the setting ``kernel_degree`` for the options ``--indirect-bias`` and ``--kernel-degree``.

    The residual kernel needs a degree, unless the model is one of gravity anomalies, which brings its own.
    """
    if degree is not None and kernel is not Kernel.RESIDUAL:
        raise RegistryError("--kernel-degree goes with --indirect-bias residual.")
    if kernel is None:
        return None
    if kernel is not Kernel.RESIDUAL:
        return _DEGREE_OF_STOKES_KERNEL
    if degree is None and model.kernel:
        degree = model.max_degree
    if degree is None or not 2 <= degree <= MAX_DEGREE:
        raise RegistryError(
            f"The residual kernel needs --kernel-degree, from 2 to {MAX_DEGREE}: where the global model ends."
        )
    return int(degree)


def check_w0(w0: float | None) -> None:
    """Refuse a value that cannot be the geoid's potential in m²/s². None passes."""
    if problem := w0_problem(w0):
        raise RegistryError(problem)


def unify_datums(writer: Writer, model: Model, options: RunOptions, settings: UnificationSettings) -> Adjustment:
    """Adjust the offsets of the datums at once, and store the result. The model's numbers come by ``rigorous``."""
    model.check_degree(options.max_degree)
    check_w0(settings.w0)
    if settings.shared_sigma is not None and not 0 <= settings.shared_sigma <= units.SIGMA_LENGTH.high:
        raise RegistryError("--shared-sigma is in metres, and zero or more.")
    datums = named_or_all_datums(writer, settings.datums)
    if not len(datums["id"]):
        raise RegistryError("The registry has no datums. Add one with: ihrf datum import")

    # The names are stored in one spelling and one order, so that the same datums are always the same subject.
    settings = replace(settings, datums=sorted(set(datums["name"])) if settings.datums else [])
    options = replace(options.checked(writer), method=Method.RIGOROUS)
    if settings.exclude:
        _check_exclusions(writer, model, options, settings, datums)
    request = AdjustmentRequest(", ".join(settings.datums), asdict(settings), model, options)
    return perform_adjustment(writer, UNIFICATION, request)


def _check_exclusions(
    reader: Reader, model: Model, options: RunOptions, settings: UnificationSettings, datums: Columns
) -> None:
    """Refuse a pattern that means no observation. ``recompute`` does not, since that one may have been withdrawn."""
    links = gather_observations(reader, model, options, datums, GaugeUse(settings.gauges))
    masks = observations_meant_by(reader, links, datums, settings.exclude)
    unmatched = [pattern for pattern, is_meant in zip(settings.exclude, masks, strict=True) if not is_meant.any()]
    if unmatched:
        raise InputError(f"--exclude {pattern!r} is no station, gauge or tie of these datums." for pattern in unmatched)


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
