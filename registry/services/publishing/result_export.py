"""Says what an export of stations' results, or of their trails, holds."""

from collections.abc import Iterator

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.constants import W0
from registry.geodesy.steps import STEP_UNITS
from registry.records.columns import Ids, rows_of
from registry.records.publishing import ExportedResult, ExportedStep, StepOwner
from registry.services.computing.trail_steps import step_records
from registry.services.models.catalogue import catalogue_of
from registry.services.publishing.export import UNITS, Export
from registry.services.publishing.releases import list_releases
from registry.services.results.listing import result_records
from registry.services.results.selection import ResultSelection, select_results
from registry.terms import TideSystem

_CONVENTIONS = {**UNITS, "ellipsoid": "GRS80", "tide_system": TideSystem.MEAN_TIDE.value, "w0": str(W0)}
_MEANINGS = {
    "c_ihrf": "W0 − W in m²/s², mean-tide, after Guimarães et al., SIRGAS Guide 06 (2024)",
    "c_zero_tide": "The same in the zero-tide system, in m²/s²",
    "sigma": "One standard deviation of c_ihrf in m²/s², and its parts; empty where unknown",
    "heights": "Normal, Helmert orthometric and dynamic heights follow from c_ihrf, in metres, mean-tide",
    "coordinates": "On GRS80, in the frame and at the epoch given, in the solution's own tide system",
    "rates": "height_rate is dh/dt in m/a. c_rate is γ dh/dt in m²/s² a year: the geometric part of dC/dt alone",
}


def export_of_results(reader: Reader, selection: ResultSelection, *, trails: bool) -> Export:
    """Return the selected results, or with ``trails`` one row for each of their steps. A release is cited in them."""
    result_ids = select_results(reader, selection)["id"]
    if not len(result_ids):
        raise RegistryError("No result matches, so nothing is exported.")
    conventions = dict(_CONVENTIONS)
    if selection.release is not None:
        (release,) = list_releases(reader, selection.release)
        conventions |= {"release": release.release, "release_digest": str(release.digest)}
    if trails:
        return Export("trails", ExportedStep, _steps(reader, result_ids), len(result_ids), conventions, _MEANINGS)
    return Export("results", ExportedResult, _results(reader, result_ids), len(result_ids), conventions, _MEANINGS)


def _results(reader: Reader, result_ids: Ids) -> Iterator[ExportedResult]:
    models = {(model.name, model.version): model.row for model in catalogue_of(reader).models.values()}
    for result in result_records(reader, result_ids):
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
        )


def _steps(reader: Reader, result_ids: Ids) -> Iterator[ExportedStep]:
    for ids in bulk.chunks(result_ids):
        trails = rows_of(reader.by_id(tables.result, ids, *STEP_UNITS))
        for result, trail in zip(_results(reader, ids), trails, strict=True):
            owner = {key: result.value_of(key) for key in StepOwner.fields()}
            for step in step_records(result.model_kind, result.model_tide_system, trail):
                yield ExportedStep(**owner, **vars(step))
