"""Says what an export of stations' results, or of their trails, holds."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.constants import W0
from registry.geodesy.steps import STEP_UNITS
from registry.records.columns import Columns, Ids, rows_of
from registry.records.publishing import (
    DescribedResult,
    DescribedStation,
    ExportedResult,
    ExportedStep,
    Release,
    StepOwner,
)
from registry.services.computing.trail_steps import step_records
from registry.services.gravity.listing import gravity_records
from registry.services.gravity.observations import preferred_gravity
from registry.services.models.catalogue import catalogue_of
from registry.services.publishing.export import UNITS, Export
from registry.services.publishing.releases import list_releases
from registry.services.results.listing import result_records
from registry.services.results.selection import ResultSelection, require_release, select_results
from registry.services.stations.lookup import current_revisions
from registry.terms import TideSystem

_CONVENTIONS = {**UNITS, "ellipsoid": "GRS80", "tide_system": TideSystem.MEAN_TIDE.value, "w0": str(W0)}
_MEANINGS = {
    "c_ihrf": "W0 − W in m²/s², mean-tide, after Guimarães et al., SIRGAS Guide 06 (2024)",
    "c_zero_tide": "The same in the zero-tide system, in m²/s²",
    "sigma": "One standard deviation of c_ihrf in m²/s², and its parts; empty where unknown",
    "heights": "Normal, Helmert orthometric and dynamic heights follow from c_ihrf, in metres, mean-tide",
    "coordinates": "On GRS80, in the frame and at the epoch given, in the solution's own tide system",
    "rates": "height_rate is dh/dt in m/a. c_rate is γ dh/dt in m²/s² a year: the geometric part of dC/dt alone",
    "standing": "Only a published result is its station's value. Others are superseded, working or withdrawn",
    "gravity": "In m/s², at the mark: the observation that the result used, or else the station's preferred one",
}
_GRAVITY_KEYS = {
    "gravity": "gravity_at_mark",
    "gravity_kind": "kind",
    "gravity_datum": "gravity_datum",
    "gravity_doubts": "doubts",
}
"""Each of these fields of an exported row has that field of the gravity observation."""


def export_of_results(reader: Reader, selection: ResultSelection, *, trails: bool) -> Export:
    """Return the selected results, or with ``trails`` one row for each of their steps. A release is cited in them."""
    result_ids = select_results(reader, selection)["id"]
    if not len(result_ids):
        raise RegistryError("No result matches, so nothing is exported.")
    conventions, about, release = dict(_CONVENTIONS), dict(_MEANINGS), None
    if selection.release is not None:
        (release,) = list_releases(reader, selection.release)
        conventions |= {"release": release.release, "release_digest": str(release.digest)}
        if release.withdrawn:
            about["withdrawal"] = withdrawal_in_words(release)
    count = len(result_ids)
    if trails:
        return Export("trails", ExportedStep, _steps(reader, result_ids, release), count, conventions, about)
    return Export("results", ExportedResult, _results(reader, result_ids, release), count, conventions, about)


def withdrawal_in_words(release: Release) -> str:
    """Return the sentence that says when and why a release was withdrawn."""
    day = str(release.withdrawn_at).partition("T")[0]
    return f"Release {release.release} was withdrawn on {day} ({release.withdrawn_because})."


def entry_of_release(reader: Reader, name: str) -> int:
    """Return the entry that made a release. A reader with this horizon sees the registry as it was at the release."""
    release_ids = np.array([require_release(reader, name)])
    return int(reader.by_id(tables.release, release_ids, "entry_id")["entry_id"][0])


def described_results(reader: Reader, result_ids: Ids, stations_reader: Reader) -> Iterator[DescribedResult]:
    """Yield the results, each with its station's description and gravity as ``stations_reader`` sees them."""
    descriptions = chain.from_iterable(
        DescribedStation.from_columns(_description_columns(stations_reader, ids)) for ids in bulk.chunks(result_ids)
    )
    for result, description in zip(result_records(reader, result_ids), descriptions, strict=True):
        yield DescribedResult(**vars(result), **vars(description))


def _description_columns(reader: Reader, result_ids: Ids) -> Columns:
    links = reader.by_id(tables.result, result_ids, "station_id", "gravity_id")
    used_ids, station_ids = links["gravity_id"], links["station_id"]
    gravity_ids = np.where(used_ids > 0, used_ids, preferred_gravity(reader, station_ids))
    has_gravity = gravity_ids > 0
    observations = list(gravity_records(reader, gravity_ids[has_gravity]))
    columns = current_revisions(reader, station_ids)
    for key, key_of_observation in _GRAVITY_KEYS.items():
        columns[key] = np.full(len(result_ids), None, dtype=object)
        columns[key][has_gravity] = [observation.value_of(key_of_observation) for observation in observations]
    return columns


def _results(reader: Reader, result_ids: Ids, release: Release | None) -> Iterator[ExportedResult]:
    models = {(model.name, model.version): model.row for model in catalogue_of(reader).models.values()}
    stations_reader = reader.as_after_entry(entry_of_release(reader, release.release)) if release else reader
    for result in described_results(reader, result_ids, stations_reader):
        model = models[result.model, result.model_version]
        yield ExportedResult(
            **vars(result),
            model_kind=model.kind,
            model_tide_system=model.tide_system,
            model_zero_degree=model.zero_degree,
            model_ellipsoid=model.ellipsoid,
            model_gm=model.gm,
            model_w0=model.w0,
            model_citation=model.citation,
            model_doi=model.doi,
            release_withdrawn=release.withdrawn if release else None,
            release_withdrawn_at=release.withdrawn_at if release else None,
            release_withdrawn_because=release.withdrawn_because if release else None,
        )


def _steps(reader: Reader, result_ids: Ids, release: Release | None) -> Iterator[ExportedStep]:
    kernels = {(model.name, model.version): model.kernel for model in catalogue_of(reader).models.values()}
    for ids in bulk.chunks(result_ids):
        trails = rows_of(reader.by_id(tables.result, ids, *STEP_UNITS))
        for result, trail in zip(_results(reader, ids, release), trails, strict=True):
            owner = {key: result.value_of(key) for key in StepOwner.fields()}
            kernel = kernels[result.model, result.model_version]
            for step in step_records(result.model_kind, result.model_tide_system, kernel, trail):
                yield ExportedStep(**owner, **vars(step))
