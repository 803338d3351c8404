"""Checking whether the zero-degree term that is declared for a regional model agrees with a global model.

The two models are compared at some nodes. The median difference is the correction that the regional model needs to meet
the IHRS level. Each possible declaration adds a known amount, and fits if that is close enough to the median.
With a terrain model, the nodes lie on the ground, where a global model is valid. docs/global-models.md describes the
method and its limits.
"""

from dataclasses import dataclass, replace

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy import correlation
from registry.geodesy.arrays import Array
from registry.geodesy.constants import IERS_2010_W0, W0
from registry.geodesy.field.omission import LONG_WAVE_ERROR
from registry.geodesy.potential import (
    Conventions,
)
from registry.messages import warn_of_unused
from registry.records.models import DeclarationFit, ZeroDegreeFit
from registry.services.models.catalogue import Layout, Model, SamplingOptions, catalogue_of
from registry.services.models.check_nodes import Nodes, choose_ground, lift_to_ground, nodes_at_stations, nodes_of_grid
from registry.services.models.sampling import model_field
from registry.terms import Verdict, ZeroDegree

CONFIDENCE = 0.99

_TOPOGRAPHY_SIGMA = 0.05
"""The authors of geoids treat the topography and its density in ways that differ by this part of its effect."""

_CLIPPING_FACTOR = 5
"""In the mean, no node counts as further from the median than this many times the scatter."""


@dataclass(frozen=True)
class DeclarationCheck:
    """Holds how well each possible declaration fits, the verdict on the declared one, and both in sentences."""

    declarations: list[DeclarationFit]
    verdict: Verdict
    summary: str
    conclusion: str


@dataclass(frozen=True)
class _Correction:
    """Holds what must be added to the regional model to meet the global one, in metres."""

    median: correlation.Median
    sigma: float
    """This is the median's standard error, together with the errors that more nodes would not lessen."""
    margin: float
    """This is half the width of its interval of :data:`CONFIDENCE`."""


def check_declaration(
    reader: Reader, name: str, against: str, reading: SamplingOptions, terrain: str | None = None
) -> DeclarationCheck:
    """Check the geoid or quasigeoid ``name`` against the global model ``against``. A hybrid model is refused.

    ``terrain`` names the terrain model to use. By default it is the one that covers most of the nodes.
    """
    catalogue = catalogue_of(reader)
    model, reference = catalogue.named(name), catalogue.named(against)
    if model.is_hybrid or not model.kind.is_surface:
        raise RegistryError(f"{model} has no zero-degree term to check: only a gravimetric geoid or quasigeoid has.")
    field = model_field(reader, reference, reading)
    reference.check_degree(reading.max_degree)
    if not reference.changes_with_time:
        warn_of_unused({"--epoch": reading.epoch}, f"{reference} does not change with time")
    nodes = nodes_at_stations(reader, model) if model.layout is Layout.POINTS else nodes_of_grid(reader, model)
    ground, remark_on_ground = choose_ground(reader, model, nodes, terrain, field.degree)
    if ground:
        nodes = lift_to_ground(nodes, ground, field, model.kind)

    # A model that has the full term for the IHRS level gets nothing added, so this takes its values as they are.
    uncorrected = nodes.heights_by_regional_model(replace(model.conventions, zero_degree=ZeroDegree.FULL, w0=W0))
    differences = uncorrected - nodes.heights_by_global_model(field, reference.conventions)
    correction = _estimate_correction(differences, nodes, field.degree)

    fits = []
    for candidate in _possible_declarations(model.conventions, field.gm):
        adds = float(np.median(uncorrected - nodes.heights_by_regional_model(candidate)))
        fits.append(_judge_candidate(candidate, model.conventions, adds, correction))
    verdict, conclusion = _conclude(model, fits, correction.margin, nodes.are_on_ground)

    median, node_count = correction.median, len(nodes.value)
    records = [
        DeclarationFit(
            **vars(fit),
            model=model.name,
            version=model.version,
            against=reference.name,
            max_degree=field.degree,
            median=median.value,
            scatter=median.scatter,
            sigma=correction.sigma,
            margin=correction.margin,
            nodes=node_count,
            independent_nodes=median.independent,
            verdict=str(verdict),
            terrain=f"{ground.model.name}@{ground.model.version}" if ground else None,
        )
        for fit in fits
    ]
    summary = (
        f"To meet the IHRS level of {reference} to degree {field.degree}, {model} needs a median correction of"
        f" {median.value:+.3f} m, with a scatter of {median.scatter:.3f} m. Its {node_count:,} nodes count as"
        f" {median.independent:,.0f} independent ones, and fix that median to ±{correction.margin:.3f} m"
        f" at {CONFIDENCE:.0%}. {remark_on_ground}"
    )
    return DeclarationCheck(records, verdict, summary, conclusion)


def _estimate_correction(differences: Array, nodes: Nodes, degree: int) -> _Correction:
    """Return the median of the differences from a global model of this degree, with its uncertainty."""
    from scipy.special import ndtri, stdtrit

    angles = correlation.angles_between(nodes.latitude, nodes.longitude)
    median = correlation.median_of(differences, angles)

    # Mountains skew the differences, above all if both are read under them. The mean then parts from the median.
    limit = _CLIPPING_FACTOR * median.scatter
    skew = np.clip(differences - median.value, -limit, limit).mean()
    omission = correlation.omission_of_mean(degree, angles)
    topography = _TOPOGRAPHY_SIGMA * nodes.topographic_term()
    systematic_sigma = float(np.linalg.norm([omission, skew, topography, LONG_WAVE_ERROR]))

    # The part that the data estimate takes Student's factor, and the rest takes that of the normal distribution.
    probability = (1 + CONFIDENCE) / 2
    student_factor, normal_factor = stdtrit(median.freedom, probability), ndtri(probability)
    margin = np.hypot(student_factor * median.sigma, normal_factor * systematic_sigma)
    return _Correction(median, sigma=float(np.hypot(median.sigma, systematic_sigma)), margin=float(margin))


def _possible_declarations(declared: Conventions, reference_gm: float) -> list[Conventions]:
    """Return the model's conventions with each zero-degree term, and the full one for each likely W0."""
    gm = reference_gm if declared.gm is None else declared.gm
    potentials = [W0, IERS_2010_W0]
    if declared.w0 is not None and declared.w0 not in potentials:
        potentials.append(declared.w0)
    candidates = [
        replace(declared, zero_degree=ZeroDegree.NONE, gm=gm, w0=None),
        replace(declared, zero_degree=ZeroDegree.GM, w0=None),
    ]
    return candidates + [replace(declared, zero_degree=ZeroDegree.FULL, w0=w0) for w0 in potentials]


def _judge_candidate(
    candidate: Conventions, declared: Conventions, adds: float, correction: _Correction
) -> ZeroDegreeFit:
    misfit = correction.median.value - adds
    return ZeroDegreeFit(
        zero_degree=str(candidate.zero_degree),
        w0=candidate.w0,
        declared=candidate.zero_degree == declared.zero_degree and candidate.w0 == declared.w0,
        adds=adds,
        misfit=misfit,
        fits=abs(misfit) <= correction.margin,
    )


def _conclude(model: Model, fits: list[ZeroDegreeFit], margin: float, is_on_ground: bool) -> tuple[Verdict, str]:
    """Return the verdict on the declared term, and the sentences that tell the user what to do.

    A declaration is accepted only if the interval is narrow enough to tell it from every other. Where another lies
    within ``margin`` metres of it, that one would fit even a perfect model, and can miss only by chance.
    """
    declared = next(fit for fit in fits if fit.declared)
    alternatives = [fit for fit in fits if fit is not declared]
    others = " or ".join(_describe(fit) for fit in alternatives if fit.fits)
    rivals = " or ".join(_describe(fit) for fit in alternatives if fit.fits or abs(fit.adds - declared.adds) <= margin)
    opening = f"{model} is declared {_describe(declared)}"
    if declared.fits and not rivals:
        return Verdict.ACCEPTED, f"{opening}, which fits, and no other declaration does."
    if declared.fits:
        return Verdict.UNDECIDED, (
            f"{opening}, and the check is undecided: at ±{margin:.2f} m, the data cannot tell it from {rivals}."
            " Ask its authors."
        )
    finding = f"{opening}, which does not fit: its heights come out {declared.misfit:+.2f} m from the global model's."
    if others:
        advice = f"It fits as {others}. Ask its authors, then add it again under the same name."
    elif is_on_ground:
        advice = "No other declaration fits either. Is it hybrid, on another ellipsoid, or of the other kind?"
    else:
        advice = (
            "No other declaration fits either. Is it hybrid, on another ellipsoid, or a geoid under high mountains?"
        )
    return Verdict.REJECTED, f"{finding} {advice}"


def _describe(fit: ZeroDegreeFit) -> str:
    if fit.w0 in (None, W0):
        return f"'{fit.zero_degree}'"
    return f"'{fit.zero_degree}' with --w0 {fit.w0}"
