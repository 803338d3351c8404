"""Says in words what a combined model, or a model of collocated anomalies, is made from."""

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.geodesy.constants import MILLIGAL
from registry.geodesy.field.covariance import Covariance
from registry.records.phrases import English, Phrase, Series
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.models.collocated import CollocationSettings
from registry.services.models.parts import SurveyPart, survey_files_of, terrain_files_of
from registry.services.models.workload import is_solved_at_each_point
from registry.terms import HeightKind

DIGEST_DIGITS = 12
"""This many hexadecimal digits of a file's SHA-256 are enough for a person to recognise it."""
_MOST_TILES_NAMED = 6


def part_phrases(reader: Reader, model: Model) -> dict[str, Series]:
    """Return those of ``base``, ``terrain``, ``surveys`` and ``covariance`` that a model has. Most models have none."""
    catalogue = catalogue_of(reader)
    base = catalogue.base(model)
    if base is None or not is_solved_at_each_point(model):
        return {}
    settings = CollocationSettings.of(model)
    parts = {"base": _base_in_words(reader, model, base, settings.base_sigma)}
    if terrain := catalogue.terrain(model):
        parts["terrain"] = _terrain_in_words(reader, terrain)
    if files := survey_files_of(reader, model):
        parts["surveys"] = _surveys_in_words(model, files)
    if settings.covariance is not None:
        parts["covariance"] = _covariance_in_words(settings.covariance)
    return parts


def _name_of(model: Model) -> Phrase:
    return Phrase("%(model)s version %(number)s", model=model.name, number=model.version)


def _file_in_words(name: str, sha256: str) -> str:
    return f"{name} (SHA-256 {sha256[:DIGEST_DIGITS]})"


def _credit_of(model: Model) -> list[str | None]:
    return [model.row.citation, f"doi {model.row.doi}" if model.row.doi else None]


def _base_in_words(reader: Reader, model: Model, base: Model, own_error: float) -> Series:
    source = reader.by_id(tables.source, np.array([base.row.source_id]), "file_name", "sha256")
    epoch = model.settings.get("epoch")
    description = [
        _name_of(base),
        Phrase("summed to degree %(degree)s of %(last)s", degree=model.max_degree, last=base.max_degree),
        Phrase("taken off the surveys at epoch %(epoch)s", epoch=epoch) if epoch else None,
        Phrase("with an own error of %(sigma)s m", sigma=f"{own_error:.3f}"),
    ]
    file = _file_in_words(source["file_name"][0], source["sha256"][0])
    return Series("; ", [Series(", ", description), file, *_credit_of(base)])


def _terrain_in_words(reader: Reader, terrain: Model) -> Series:
    is_physical = terrain.row.heights == HeightKind.PHYSICAL
    heights = Phrase("physical heights") if is_physical else Phrase("ellipsoidal heights")
    files = terrain_files_of(reader, terrain)
    named = Series(", ", [_file_in_words(*file) for file in files[:_MOST_TILES_NAMED]])
    others = len(files) - _MOST_TILES_NAMED
    listed = Series(" ", [named, Phrase("and %(count)s more", count=others) if others > 0 else None])
    return Series("; ", [Series(", ", [_name_of(terrain), heights]), listed, *_credit_of(terrain)])


def _surveys_in_words(model: Model, files: list[SurveyPart]) -> Series:
    counts = Phrase(
        "points used: %(used)s, left out: %(left_out)s",
        used=model.row.row_count,
        left_out=model.settings["points_left_out"],
    )
    described = [
        Series(", ", [f"{file.survey}: {_file_in_words(file.file, file.sha256)}", *file.origin, file.note])
        for file in files
    ]
    return Series("; ", [*described, counts, *map(English, model.settings["doubts"])])


def _covariance_in_words(covariance: Covariance) -> Series:
    above = Phrase(
        "above degree %(degree)s, a signal of %(signal)s mGal whose degree variances fall with the power %(slope)s of"
        " the degree, damped by a depth of %(depth)s km",
        degree=covariance.degree,
        signal=f"{covariance.signal / MILLIGAL:.1f}",
        slope=f"{covariance.slope:.2f}",
        depth=f"{covariance.depth / 1000:.1f}",
    )
    errors = Phrase("up to it, errors of %(error)s mGal in the base", error=f"{covariance.base_error / MILLIGAL:.1f}")
    noise = Phrase("noise of %(noise)s mGal at a point", noise=f"{covariance.noise / MILLIGAL:.1f}")
    offset = Phrase("an error of %(error)s mGal that all points may share", error=f"{covariance.offset / MILLIGAL:.1f}")
    return Series("; ", [Phrase("fitted to the residual gravity"), above, errors, noise, offset])
