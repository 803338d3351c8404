"""Whether a regional model's declared zero-degree term agrees with a global model."""

from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy import correlation
from registry.geodesy.arrays import Array
from registry.geodesy.constants import IERS_2010_W0, W0
from registry.geodesy.potential import Conventions, ModelValues, bare_height
from registry.records.columns import take_rows
from registry.records.models import DeclarationFit, ZeroDegreeFit
from registry.services.models.catalogue import Model, SamplingOptions, catalogue_of
from registry.services.models.sampling import model_field, model_grid
from registry.services.stations.lookup import current_revisions
from registry.services.stations.positions import chosen_points
from registry.terms import ModelKind, Verdict, ZeroDegree

MOST_NODES = 2000
CONFIDENCE = 0.99
_FLOOR = 0.03
"""Metres: what two good models can differ by over a whole region, through their longest waves."""


@dataclass(frozen=True)
class DeclarationCheck:
    declarations: list[DeclarationFit]
    verdict: Verdict
    summary: str
    conclusion: str


def check_declaration(reader: Reader, name: str, against: str, reading: SamplingOptions) -> DeclarationCheck:
    model, reference = catalogue_of(reader).named(name), catalogue_of(reader).named(against)
    if model.row.hybrid or not ModelKind(model.row.kind).is_surface:
        raise RegistryError(f"{model} has no zero-degree term to check: only a gravimetric geoid or quasigeoid has.")
    field = model_field(reader, reference, reading)
    reference.check_degree(reading.max_degree)
    latitude, longitude, height, value = _nodes(reader, model)
    unknown = np.full(len(value), np.nan)

    def heights_by(conventions: Conventions, values: ModelValues) -> Array:
        return bare_height(latitude, longitude, height, values, conventions)

    own = ModelValues(value, unknown)
    as_held = heights_by(replace(model.conventions, zero_degree=ZeroDegree.FULL, w0=W0), own)
    corrections = as_held - heights_by(reference.conventions, ModelValues(0 * value, unknown, field))
    angles = correlation.angles_between(latitude, longitude)
    median = correlation.median_of(corrections, angles)
    # Mountains skew the differences, as both models are read under them. The mean then parts from the median.
    skew = np.clip(corrections - median.value, -5 * median.scatter, 5 * median.scatter).mean()
    sigma, margin = _uncertainty(median, [correlation.omission_of_mean(field.degree, angles), skew, _FLOOR])

    fits = []
    candidates = _candidates(model.conventions, field.gm)
    for conventions in candidates:
        adds = float(np.median(as_held - heights_by(conventions, own)))
        fits.append(
            ZeroDegreeFit(
                zero_degree=str(conventions.zero_degree),
                w0=conventions.w0,
                declared=conventions == replace(model.conventions, gm=conventions.gm),
                adds=adds,
                misfit=median.value - adds,
                fits=abs(median.value - adds) <= margin,
            )
        )
    verdict, conclusion = _conclusion(model, fits)
    rows = [
        DeclarationFit(
            **vars(fit),
            model=model.name,
            version=model.row.version,
            against=reference.name,
            max_degree=field.degree,
            median=median.value,
            scatter=median.scatter,
            sigma=sigma,
            margin=margin,
            nodes=len(value),
            independent_nodes=median.independent,
            verdict=str(verdict),
        )
        for fit in fits
    ]
    summary = (
        f"To meet the IHRS level of {reference} to degree {field.degree}, {model} needs a median correction of"
        f" {median.value:+.3f} m, with a scatter of {median.scatter:.3f} m. Its {len(value):,} nodes count as"
        f" {median.independent:,.0f} independent ones, and fix that median to ±{margin:.3f} m at {CONFIDENCE:.0%}."
    )
    return DeclarationCheck(rows, verdict, summary, conclusion)


def _nodes(reader: Reader, model: Model) -> tuple[Array, Array, Array, Array]:
    """Latitude, longitude, the height at which the model holds as far as it is known, and its value."""
    if model.row.layout != "points":
        latitude, longitude, value = model_grid(reader, model).some_nodes(MOST_NODES)
        return latitude, longitude, value, value
    point = tables.model_point
    rows = reader.fetch(
        select(point.c.station_id, point.c.value).where(point.c.model_id == model.id).order_by(point.c.id)
    )
    rows = take_rows(rows, np.unique(np.linspace(0, len(rows["value"]) - 1, MOST_NODES).astype(np.intp)))
    place = current_revisions(reader, rows["station_id"])
    height = chosen_points(reader, rows["station_id"], None, None, False)[1].height
    on_ground = np.isfinite(height) & (model.conventions.kind is ModelKind.QUASIGEOID)
    return place["latitude"], place["longitude"], np.where(on_ground, height, rows["value"]), rows["value"]


def _uncertainty(median: correlation.Median, systematic: list[float]) -> tuple[float, float]:
    """The median's sigma, and the half-width of its interval: Student's for the part that the data estimate."""
    from scipy.special import ndtri, stdtrit

    level, other = (1 + CONFIDENCE) / 2, float(np.linalg.norm(systematic))
    margin = np.hypot(stdtrit(median.freedom, level) * median.sigma, ndtri(level) * other)
    return float(np.hypot(median.sigma, other)), float(margin)


def _candidates(declared: Conventions, gm: float) -> list[Conventions]:
    surfaces = dict.fromkeys([W0, IERS_2010_W0, declared.w0 or W0])
    return [
        replace(declared, zero_degree=ZeroDegree.NONE, gm=declared.gm or gm, w0=None),
        replace(declared, zero_degree=ZeroDegree.GM, w0=None),
        *(replace(declared, zero_degree=ZeroDegree.FULL, w0=w0) for w0 in surfaces),
    ]


def _conclusion(model: Model, rows: list[ZeroDegreeFit]) -> tuple[Verdict, str]:
    def spelled(row: ZeroDegreeFit) -> str:
        return f"'{row.zero_degree}'" + (f" with --w0 {row.w0}" if row.w0 not in (None, W0) else "")

    declared = next(row for row in rows if row.declared)
    others = " or ".join(spelled(row) for row in rows if row.fits and row is not declared)
    said = f"{model} is declared {spelled(declared)}"
    if declared.fits and not others:
        return Verdict.ACCEPTED, f"{said}, which fits, and no other declaration does."
    if declared.fits:
        return Verdict.UNDECIDED, f"{said}, which fits, but the data cannot tell it from {others}. Ask its authors."
    off = f"{said}, which does not fit: its heights come out {declared.misfit:+.2f} m from the global model's."
    if others:
        return Verdict.REJECTED, f"{off} It fits as {others}. Ask its authors, then add it again under the same name."
    return Verdict.REJECTED, (
        f"{off} No other declaration fits either. Is it hybrid, on another ellipsoid, or a geoid under high mountains?"
    )
