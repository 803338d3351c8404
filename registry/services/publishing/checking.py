"""Checks the results that were chosen for a release. A release is refused exactly if its check finds an error.

Under a policy, it is an error if an IHRF station has no result that meets the policy, or a stale one. With or without a
policy, so is a stale result that the user has not decided about, and a named station with no result.
"""

from collections.abc import Iterator

import numpy as np

from registry.db.ledger import Reader
from registry.geodesy.arrays import Labels, Mask, is_unset
from registry.records.columns import Columns, Ids, last_of_each, take_rows
from registry.records.findings import FindingKind
from registry.services.computing.policy import Policy
from registry.services.publishing.candidates import PolicyComparison, all_standing_results, candidate_columns
from registry.services.publishing.choosing import Choice
from registry.services.publishing.doubts import doubts_about
from registry.services.publishing.findings import FindingGroup
from registry.services.stations.search import StationFilter, search_stations
from registry.terms import ReleaseBasis, Role, Severity, StalePolicy


def check_choice(reader: Reader, choice: Choice) -> list[FindingGroup]:
    """Return the findings about a choice of results, errors first."""
    check = _Check(reader, choice)
    groups = [*check.absent_stations(), *check.results_off_policy(), *check.stale_results()]
    groups += doubts_about(reader, choice)
    return sorted(groups, key=lambda group: group.severity is not Severity.ERROR)


class _Check:
    """Makes those checks of one choice that can find an error."""

    def __init__(self, reader: Reader, choice: Choice) -> None:
        self.reader, self.choice = reader, choice
        wanted = choice.request.stations
        ihrf_stations = search_stations(reader, StationFilter(role=Role.IHRF))[0]
        self.ihrf_stations = np.intersect1d(ihrf_stations, choice.station_ids)
        self.named_stations = choice.station_ids if wanted.codes else choice.station_ids[:0]
        self.held_to_policy = self.ihrf_stations if choice.policy else self.ihrf_stations[:0]
        """These stations must have a result that meets the policy and is not stale."""
        self.required = np.union1d(self.held_to_policy, self.named_stations)
        """These stations must have a result."""

    def absent_stations(self) -> Iterator[FindingGroup]:
        """Name each IHRF station and each named one that has no result in the release, with the likely reason."""
        choice = self.choice
        absent = np.setdiff1d(np.union1d(self.ihrf_stations, self.named_stations), choice.results["station_id"])
        absent = np.setdiff1d(absent, choice.skipped["station_id"])  # These are named as stale.
        if choice.policy and choice.policy.models:
            has_no_model = choice.policy.model_ids(self.reader, absent) == 0
            yield from _by_severity(FindingKind.NO_MODEL, absent[has_no_model], self.required)
            absent = absent[~has_no_model]
        if choice.policy and choice.basis is ReleaseBasis.POLICY:
            results = candidate_columns(self.reader, all_standing_results(self.reader, absent))
            newest = take_rows(results, last_of_each(results["station_id"]))
            yield from self._off_policy(choice.policy, newest, self.required)
            absent = np.setdiff1d(absent, newest["station_id"])
        yield from _by_severity(FindingKind.NO_RESULT, absent, self.required)

    def results_off_policy(self) -> Iterator[FindingGroup]:
        """Name the results that were chosen by their model or their run, and that do not meet the policy."""
        choice = self.choice
        if choice.policy and choice.basis is not ReleaseBasis.POLICY:
            yield from self._off_policy(choice.policy, choice.results, self.held_to_policy)

    def _off_policy(self, policy: Policy, results: Columns, errors_at: Ids) -> Iterator[FindingGroup]:
        comparison = PolicyComparison(self.reader, policy, results)
        is_off = ~comparison.meets
        differences = np.full(len(is_off), None, dtype=object)
        differences[is_off] = [comparison.differences(row) for row in np.flatnonzero(is_off).tolist()]
        yield from _by_run(FindingKind.OFF_POLICY, results, "differences", differences, errors_at)

    def stale_results(self) -> Iterator[FindingGroup]:
        """Name the stale results in the release, and those that were left out of it."""
        results, skipped = self.choice.results, self.choice.skipped
        is_undecided = self.choice.request.stale is StalePolicy.REFUSE
        errors_at = results["station_id"] if is_undecided else self.held_to_policy
        yield from _by_run(FindingKind.STALE, results, "causes", results["stale_because"], errors_at)
        errors_at = np.setdiff1d(self.required, results["station_id"])
        yield from _by_run(FindingKind.STALE_LEFT_OUT, skipped, "causes", skipped["stale_because"], errors_at)


def _by_run(kind: FindingKind, results: Columns, key: str, texts: Labels, errors_at: Ids) -> Iterator[FindingGroup]:
    """Group the results that have a text by their run and that text, which becomes the detail ``key``."""
    stations: dict[tuple[int, str], list[int]] = {}
    for row in np.flatnonzero(~is_unset(texts)).tolist():
        stations.setdefault((int(results["run_id"][row]), texts[row]), []).append(results["station_id"][row])
    for (run_id, text), station_ids in sorted(stations.items()):
        yield from _by_severity(kind, np.array(station_ids), errors_at, {"run": str(run_id), key: text})


def _by_severity(
    kind: FindingKind, station_ids: Ids, errors_at: Ids, details: dict[str, str] | None = None
) -> Iterator[FindingGroup]:
    """Yield the finding as an error at those of its stations that are among ``errors_at``, and else as a warning."""
    is_error: Mask = np.isin(station_ids, errors_at)
    for severity, ids in ((Severity.ERROR, station_ids[is_error]), (Severity.WARNING, station_ids[~is_error])):
        if len(ids) > 0:
            yield FindingGroup(kind, severity, ids, details or {})
