"""A unification of datums, as a kind of run."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any, ClassVar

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
from registry.records.datums import Datum
from registry.records.declaring import Record
from registry.records.unification import (
    OFFSET_CHANGE_TABLE,
    OFFSET_PAGE_TABLE,
    UNIFICATION_PAGE_FACTS,
    DatumOffset,
    OffsetObservation,
)
from registry.services.adjustments.stored import (
    Adjustment,
    AdjustmentKind,
    AdjustmentRequest,
    Declared,
    Tables,
    adjustments_of_kind,
    current_adjustments,
    perform_adjustment,
)
from registry.services.computing.run_options import RunOptions
from registry.services.datums.definitions import datum_revisions, named_or_all_datums
from registry.services.datums.equations import UnificationSettings, solve_offsets
from registry.services.datums.observations import evaluate_observations, gather_observations, observations_matching
from registry.services.datums.reports import (
    datum_records,
    explain_observations,
    log_unification_summary,
    offset_records,
    unification_residuals,
)
from registry.services.models.catalogue import Model
from registry.services.models.declarations import w0_problem
from registry.services.models.sampling import kernel_degree_of
from registry.services.results.explanation import Explanation
from registry.terms import GaugeUse, Kernel, Method, RunKind

_POTENTIAL = "m²/s²"


class _Unification(AdjustmentKind):
    name = RunKind.UNIFICATION
    value_table, key, value = datum_offset, "datum", "offset"
    settings_type = UnificationSettings
    observation_record = OffsetObservation
    change_table = OFFSET_CHANGE_TABLE
    page_facts = UNIFICATION_PAGE_FACTS
    page_table = OFFSET_PAGE_TABLE
    page_remark = "Offsets are from W0 = %(w0)s m²/s²."
    inputs: ClassVar[Declared] = {
        datum_offset: {"revision_id": "datum"},
        datum_observation: {
            **dict.fromkeys(("kind", "excluded", "datum_id", "other_datum_id", "station_id")),
            **{"height_id": "heights", "levelled_id": "levelling", "tie_id": "ties", "gauge_id": "gauges"},
            **{"position_id": "position", "gravity_id": "gravity"},
        },
    }
    outputs: ClassVar[Declared] = {
        tables.adjustment: FIT_UNITS,
        datum_offset: {
            "points": None,
            **dict.fromkeys(("delta_w", "sigma", "stated_sigma", "shared_sigma"), _POTENTIAL),
        },
        datum_covariance: {"datum_id": None, "other_datum_id": None, "covariance": "m⁴/s⁴"},
        datum_observation: {"skipped": None, **{step.key: step.unit for step in STEPS}},
    }
    meanings: ClassVar[Mapping[str, str]] = {
        "offset": "reference_w0 − w0 in m²/s², and offset_m in metres: positive if the datum's zero level lies above",
        "w0": "The potential of the datum's zero level, in m²/s²",
        "sigma": "One standard deviation in m²/s²; margin is half the 95% interval",
        "observations": "Potentials in m²/s² and heights in metres. c_reference and c_datum are mean-tide",
    }

    def gather(self, reader: Reader, request: AdjustmentRequest) -> Tables:
        assert request.model is not None
        settings = UnificationSettings(**request.settings)
        datums = named_or_all_datums(reader, settings.datums)
        links = gather_observations(reader, request.model, request.options, datums, GaugeUse(settings.gauges))
        links["excluded"] = np.any(
            [links["datum_id"] < 0, *observations_matching(reader, links, datums, settings.exclude)], axis=0
        )
        return {datum_offset: {"revision_id": datums["id"]}, datum_observation: links}

    def solve(self, reader: Reader, request: AdjustmentRequest, links: Tables) -> Tables:
        assert request.model is not None
        settings, rows = UnificationSettings(**request.settings), links[datum_observation]
        _check_kernel(request.model, settings)
        datums = datum_revisions(reader, links[datum_offset]["revision_id"])
        found = evaluate_observations(reader, request.model, request.options, rows, datums, settings.move_heights)
        return solve_offsets(reader, settings, rows, datums, found)

    def values(self, reader: Reader, found: Adjustment) -> Iterator[Record]:
        return offset_records(reader, found)

    def observations(self, reader: Reader, found: Adjustment) -> Iterator[Record]:
        return unification_residuals(reader, found)

    def explain(self, reader: Reader, found: Adjustment, name: str) -> list[Explanation]:
        return explain_observations(reader, found, name)

    def report(self, reader: Reader, found: Adjustment) -> None:
        log_unification_summary(reader, found)


UNIFICATION = _Unification()


def _check_kernel(model: Model, settings: UnificationSettings) -> None:
    if model.row.kernel and settings.kernel_degree not in (None, kernel_degree_of(model.row)):
        raise RegistryError(
            f"The indirect bias takes the kernel that the anomalies were integrated with. That of {model} is the"
            f" {model.row.kernel} one{f' of degree {model.row.max_degree}' * (model.row.kernel == Kernel.RESIDUAL)}."
        )


def indirect_bias_degree(model: Model, kernel: Kernel | None, degree: int | None) -> int | None:
    if degree is not None and kernel is not Kernel.RESIDUAL:
        raise RegistryError("--kernel-degree goes with --indirect-bias residual.")
    if kernel is not Kernel.RESIDUAL:
        return None if kernel is None else 1
    degree = model.row.max_degree if degree is None and model.row.kernel else degree
    if degree is None or not 2 <= degree <= MAX_DEGREE:
        raise RegistryError(
            f"The residual kernel needs --kernel-degree, from 2 to {MAX_DEGREE}: where the global model ends."
        )
    return int(degree)


def check_w0(w0: float | None) -> None:
    if problem := w0_problem(w0):
        raise RegistryError(problem)


def unify_datums(writer: Writer, model: Model, options: RunOptions, settings: UnificationSettings) -> Adjustment:
    model.check_degree(options.max_degree)
    check_w0(settings.w0)
    if settings.shared_sigma is not None and not 0 <= settings.shared_sigma <= units.SIGMA_LENGTH.high:
        raise RegistryError("--shared-sigma is in metres, and zero or more.")
    datums = named_or_all_datums(writer, settings.datums)
    if not len(datums["id"]):
        raise RegistryError("The registry has no datums. Add one with: ihrf datum import")
    settings = replace(settings, datums=sorted(set(datums["name"])) if settings.datums else [])
    options = replace(options.checked(writer), method=Method.RIGOROUS)
    if settings.exclude:
        links = gather_observations(writer, model, options, datums, GaugeUse(settings.gauges))
        hits = observations_matching(writer, links, datums, settings.exclude)
        if unmatched := [pattern for pattern, hit in zip(settings.exclude, hits, strict=True) if not hit.any()]:
            raise InputError(
                f"--exclude {pattern!r} is no station, gauge or tie of these datums." for pattern in unmatched
            )
    return perform_adjustment(
        writer, UNIFICATION, AdjustmentRequest(", ".join(settings.datums), asdict(settings), model, options)
    )


def select_unification(reader: Reader, run_id: int | None) -> Adjustment:
    """By default the newest."""
    found = [item for item in adjustments_of_kind(reader, UNIFICATION) if run_id in (None, item.id)]
    if not found:
        what = "There is no unification yet" if run_id is None else f"Run {run_id} is no unification"
        raise RegistryError(f"{what}. See: ihrf run list, and ihrf datum unify")
    return found[-1]


def list_datums(reader: Reader) -> Iterator[Datum]:
    """Each datum, with its offset from the IHRS in the newest unification that determines it."""
    offsets = dict[str, DatumOffset]()
    for found in current_adjustments(reader, UNIFICATION):
        offsets |= {row.datum: row for row in offset_records(reader, found, W0) if row.offset is not None}
    for record in datum_records(reader):
        keys = ("offset", "sigma", "offset_m", "sigma_m", "margin_m", "w0", "model", "run", "stale", "stale_because")
        newest_values: dict[str, Any] = {key: getattr(offsets.get(record["datum"]), key, None) for key in keys}
        yield Datum(**record, **newest_values)
