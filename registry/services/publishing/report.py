"""Gathers what the report of a release says. ``registry.web.report`` makes the document from it.

All is read as it stood when the release was made, so a release always gives the same report. Only whether the release
has been withdrawn is read from the later state.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.records.columns import Ids
from registry.records.models import StoredModel
from registry.records.phrases import Series
from registry.records.policy import PolicyRule
from registry.records.publishing import DescribedResult, Release
from registry.records.reports import PublishedChange
from registry.records.results import ChangeSummary
from registry.services.computing.policy import policy_records
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.models.listing import model_records
from registry.services.publishing.releases import list_releases, release_before
from registry.services.publishing.report_findings import AlikeFindings, alike_findings
from registry.services.publishing.result_export import described_results, entry_of_release
from registry.services.results.comparison import ChangeTally, ResultPairs, result_changes
from registry.services.results.part_wording import part_phrases
from registry.services.results.selection import ResultSelection, select_results
from registry.services.stations.lookup import in_code_order, station_codes
from registry.services.stations.published import published_results

CONVENTION_KEYS = ("frame", "epoch", "solution", "method", "interpolation")
"""These fields of a result can differ within a release, so the report counts the stations that have each value."""


@dataclass(frozen=True)
class ModelInUse:
    """Holds a model that gave some of a release's values, or that such a model is built on."""

    model: StoredModel
    stations: int
    degrees: list[int]
    """A global model was summed to these degrees."""
    parts: dict[str, Series]
    """This says what a combined model is made from, by the name of each part."""


@dataclass(frozen=True)
class ReleaseChanges:
    """Says how a release changed what was published before it."""

    previous: Release
    summary: ChangeSummary
    changed: list[PublishedChange]
    gained: list[str]
    """These stations had no published value."""
    missing: list[str]
    """These stations are in the previous release and not in this one, so their earlier values stayed published."""


@dataclass(frozen=True)
class Report:
    """Holds all that the report of one release says."""

    release: Release
    results: list[DescribedResult]
    conventions: dict[str, list[tuple[str | float | None, int]]]
    """Each of :data:`CONVENTION_KEYS` has its values with their numbers of stations, the most usual first."""
    policy: list[PolicyRule]
    """This is empty if there was no policy."""
    models: list[ModelInUse]
    changes: ReleaseChanges | None
    """This is None if no release was in force before this one."""
    findings: list[AlikeFindings]
    software: list[str]
    """These programs computed the results."""


def gather_report(reader: Reader, name: str) -> Report:
    """Return the contents of a release's report. An unknown release is refused."""
    (release,) = list_releases(reader, name)
    then = reader.as_after_entry(entry_of_release(reader, name))
    members = select_results(then, ResultSelection(release=name))
    results = list(described_results(then, members["id"], then))
    entry_ids = then.by_id(tables.run, np.unique(members["run_id"]), "entry_id")["entry_id"]
    return Report(
        release=release,
        results=results,
        conventions={key: Counter(row.value_of(key) for row in results).most_common() for key in CONVENTION_KEYS},
        policy=list(policy_records(then)),
        models=_models_in_use(then, results),
        changes=_changes(then, name, members["station_id"], members["id"]),
        findings=alike_findings(then, name),
        software=sorted(set(then.by_id(tables.entry, entry_ids, "software")["software"])),
    )


def _models_in_use(reader: Reader, results: list[DescribedResult]) -> list[ModelInUse]:
    """Return the models in order of their numbers of stations. One that only serves as a part comes last."""
    catalogue = catalogue_of(reader)
    by_name_and_version = {(model.name, model.version): model for model in catalogue.models.values()}
    degrees_by_model: dict[Model, list[int | None]] = {}
    for result in results:
        model = by_name_and_version[result.model, result.model_version]
        degrees_by_model.setdefault(model, []).append(result.max_degree)
    for model in list(degrees_by_model):
        for part in filter(None, (catalogue.base(model), catalogue.terrain(model))):
            degrees_by_model.setdefault(part, [])
    models = sorted(degrees_by_model, key=lambda model: -len(degrees_by_model[model]))
    return [
        ModelInUse(
            record,
            len(degrees_by_model[model]),
            sorted(set(filter(None, degrees_by_model[model]))),
            part_phrases(reader, model),
        )
        for model, record in zip(models, model_records(reader, models), strict=True)
    ]


def _changes(then: Reader, name: str, station_ids: Ids, result_ids: Ids) -> ReleaseChanges | None:
    """Compare each result with the value that was published for its station, even if an older release held that."""
    previous = release_before(then, name)
    if previous is None:
        return None
    published = published_results(then.as_after_entry(entry_of_release(then, name) - 1), station_ids)
    earlier_releases = then.by_id(tables.release, published["release_id"], "name")["name"]
    if set(earlier_releases) <= {previous.release, None}:
        earlier_releases = np.full(len(station_ids), None, dtype=object)
    tally = ChangeTally()
    changes = tally.watching(result_changes(then, ResultPairs(station_ids, published["result_id"], result_ids)))
    changed, gained = [], []
    for change, earlier_release in zip(changes, earlier_releases, strict=True):
        if change.change == "gained":
            gained.append(change.station)
        elif change.change == "changed":
            changed.append(PublishedChange(**vars(change), earlier_release=earlier_release))
    previous_stations = select_results(then, ResultSelection(release=previous.release))["station_id"]
    missing = station_codes(then, in_code_order(then, np.setdiff1d(previous_stations, station_ids)))
    return ReleaseChanges(previous, tally.summary(), changed, gained, missing.tolist())
