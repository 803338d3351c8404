"""Reads what the choice and the check of a release must know about results, and compares that with the policy.

A result meets the policy if it was computed as ``ihrf compute`` with no options computes its station, and if its sigma
is not above the policy's. Whether it is stale is another question.
"""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.formats.positions.frame_names import find_frame
from registry.geodesy.arrays import Labels, Mask, is_unset
from registry.records.columns import (
    Column,
    Columns,
    Ids,
    has_name,
    join_rows,
    last_of_each,
    same_values,
    take_rows,
)
from registry.services.computing.policy import Policy
from registry.services.computing.run_options import standing_runs
from registry.services.gravity.observations import preferred_gravity
from registry.services.models.catalogue import catalogue_of
from registry.services.results.staleness import STALENESS_COLUMNS, stale_causes
from registry.services.stations.placing import epochs_of_results
from registry.terms import Flag


def candidate_columns(reader: Reader, result_ids: Ids) -> Columns:
    """Return the results' values, options and staleness, in the order of their ids as given."""
    return join_rows([_columns_of_chunk(reader, chunk) for chunk in bulk.at_least_one_chunk(result_ids)])


def _columns_of_chunk(reader: Reader, ids: Ids) -> Columns:
    result = reader.by_id(tables.result, ids, *STALENESS_COLUMNS, "c_ihrf", "sigma", "flags")
    run = reader.by_id(tables.run, result["run_id"])
    position = reader.by_id(tables.position, result["position_id"], "solution", "frame", "epoch", "vx")
    whole_degree = reader.by_id(tables.model, run["model_id"], "max_degree")["max_degree"]
    return result | {
        "model_id": run["model_id"],
        "method": run["method"],
        "interpolation": run["interpolation"],
        "degree": np.where(run["max_degree"] > 0, run["max_degree"], whole_degree),
        "whole_degree": whole_degree,
        "solution": position["solution"],
        "frame": _usual_frame_names(np.where(is_unset(run["frame"]), position["frame"], run["frame"])),
        "epoch": epochs_of_results(position, run),
        "asked_solution": run["solution"],
        "asked_frame": run["frame"],
        "asked_epoch": run["epoch"],
        "stale_because": stale_causes(reader, result),
    }


def _usual_frame_names(names: Labels) -> Labels:
    usual = names.copy()
    for name in set(names):
        if frame := find_frame(name):
            usual[names == name] = frame.name
    return usual


@dataclass(frozen=True)
class _Comparison:
    """Holds where some results differ from the policy in one respect."""

    differs: Mask
    sentence: str
    """This has a place for the result's own value, and one for the policy's."""
    own: Column
    wanted: Column


class PolicyComparison:
    """Compares results, as :func:`candidate_columns` gives them, with the policy."""

    def __init__(self, reader: Reader, policy: Policy, results: Columns) -> None:
        self._reader, self._policy, self._results = reader, policy, results
        self._comparisons = [*self._compare_models(), *self._compare_settings(), *self._compare_inputs()]

    @property
    def meets(self) -> Mask:
        """Return which of the results meet the policy."""
        differs: Mask = np.any([comparison.differs for comparison in self._comparisons], axis=0)
        return ~differs

    def differences(self, row: int) -> str:
        """Return in words how one result differs from the policy, such as ``epoch 2003, not 2021.04``."""
        return "; ".join(
            comparison.sentence.format(_in_words(comparison.own[row]), _in_words(comparison.wanted[row]))
            for comparison in self._comparisons
            if comparison.differs[row]
        )

    def _for_each(self, value: object) -> Column:
        return np.full(len(self._results["id"]), value, dtype=object)

    def _compare_models(self) -> list[_Comparison]:
        results, catalogue = self._results, catalogue_of(self._reader)
        degree, whole_degree = results["degree"], results["whole_degree"]
        is_cut = _Comparison(degree != whole_degree, "degree {}, not {}", degree, whole_degree)
        if not self._policy.models:  # Such a policy says nothing about which model to use.
            return [is_cut]
        line_by_id = np.zeros(max(catalogue.models) + 1, dtype=np.int64)
        name_by_id = np.full(len(line_by_id), None, dtype=object)
        for model in catalogue.models.values():
            line_by_id[model.id], name_by_id[model.id] = catalogue.head(model).id, model.name
        own, assigned = results["model_id"], self._policy.model_ids(self._reader, results["station_id"])
        return [
            _Comparison(line_by_id[own] != assigned, "model {}, not {}", name_by_id[own], name_by_id[assigned]),
            is_cut,
        ]

    def _compare_settings(self) -> list[_Comparison]:
        results, options = self._results, self._policy.options
        # Where the policy names a frame or a solution, a result may be in it without having been asked for it.
        compared = {
            "frame": (results["frame" if options.frame else "asked_frame"], options.frame),
            "solution": (results["solution" if options.solution else "asked_solution"], options.solution),
            "epoch": (results["asked_epoch"], np.nan if options.epoch is None else options.epoch),
            "method": (results["method"], options.method.value),
            "interpolation": (results["interpolation"], options.interpolation.value),
        }
        comparisons = []
        for name, (own, value) in compared.items():
            wanted = self._for_each(value)
            comparisons.append(_Comparison(~same_values(own, wanted), name + " {}, not {}", own, wanted))
        return comparisons

    def _compare_inputs(self) -> list[_Comparison]:
        results, policy = self._results, self._policy
        is_extrapolated = has_name(results["flags"], Flag.EXTRAPOLATED) & (not policy.options.extrapolate)
        is_too_uncertain = results["sigma"] > (policy.max_sigma or np.inf)
        used, was_named = results["gravity_id"], results["gravity_chosen"]
        by_rule = used.copy()
        by_rule[was_named] = preferred_gravity(self._reader, results["station_id"][was_named])
        return [
            _Comparison(is_extrapolated, "an extrapolated position", self._for_each(None), self._for_each(None)),
            _Comparison(used != by_rule, "gravity observation {}, not {}", used, by_rule),
            _Comparison(
                is_too_uncertain,
                "sigma {} m²/s², above {}",
                results["sigma"].round(4),
                self._for_each(policy.max_sigma),
            ),
        ]


def _in_words(value: object) -> str:
    if isinstance(value, float):
        return "none" if np.isnan(value) else f"{value:.10g}"
    return str(value or "none")


def all_standing_results(reader: Reader, station_ids: Ids) -> Ids:
    """Return the ids of all versions of these stations' results, oldest first. Withdrawn ones are left out."""
    result = tables.result
    query = select(result.c.id, result.c.run_id).where(reader.among(result.c.station_id, station_ids))
    rows = reader.fetch(query.order_by(result.c.id))
    ids: Ids = rows["id"][np.isin(rows["run_id"], list(standing_runs(reader)))]
    return ids


def results_meeting(reader: Reader, policy: Policy, station_ids: Ids) -> Columns:
    """Return each station's newest result that meets the policy. A stale one is taken only if there is no other."""
    parts = []
    for chunk in bulk.at_least_one_chunk(station_ids):
        results = candidate_columns(reader, all_standing_results(reader, chunk))
        results = take_rows(results, PolicyComparison(reader, policy, results).meets)
        fresh_last = np.argsort(is_unset(results["stale_because"]), kind="stable")
        results = take_rows(results, fresh_last)
        parts.append(take_rows(results, last_of_each(results["station_id"])))
    return join_rows(parts)
