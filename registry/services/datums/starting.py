"""Checks the options of ``datum unify``, starts the unification, and names the options that had no effect."""

from dataclasses import asdict, replace

from sqlalchemy import select

from registry.db.datum_tables import datum_observation
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.text import units
from registry.geodesy.field.harmonics import MAX_DEGREE
from registry.messages import warn_of_unused
from registry.services.adjustments.kind import Adjustment, AdjustmentRequest
from registry.services.adjustments.performing import perform_adjustment
from registry.services.computing.run_options import RunOptions
from registry.services.datums.equations import UnificationSettings
from registry.services.datums.exclusions import check_exclusions
from registry.services.datums.gathering import gather_observations
from registry.services.datums.lookup import named_or_all_datums
from registry.services.datums.unification import UNIFICATION
from registry.services.models.catalogue import Layout, Model
from registry.services.models.declarations import w0_problem
from registry.services.models.parts import warn_of_newer_parts
from registry.terms import GaugeUse, Interpolation, Kernel, Method, ObservationKind, StepCause

_DEGREE_OF_STOKES_KERNEL = 1
"""Stokes's own kernel lacks the degrees up to this one."""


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
        links = gather_observations(writer, model, options, datums, GaugeUse(settings.gauges), steps=None)
        check_exclusions(writer, links, datums, settings.exclude)
    request = AdjustmentRequest(", ".join(settings.datums), asdict(settings), model, options)
    unification = perform_adjustment(writer, UNIFICATION, request)
    _warn_of_unused_options(writer, unification)
    warn_of_newer_parts(writer, [model])
    return unification


def _warn_of_unused_options(reader: Reader, unification: Adjustment) -> None:
    settings, options = UnificationSettings.of(unification.request), unification.request.options
    table = datum_observation
    is_used = (table.c.run_id == unification.id) & table.c.skipped.is_(None)
    kinds = set(reader.fetch(select(table.c.kind).distinct().where(is_used))["kind"])
    if ObservationKind.OCEAN not in kinds:
        warn_of_unused({"--mdt-on-ihrs": settings.mdt_on_ihrs}, "no observation is of the kind ocean")
    if ObservationKind.DAYOUB not in kinds:
        warn_of_unused({"--gauges": settings.gauges == GaugeUse.DAYOUB}, "no tide gauge is used")
    if (
        settings.move_heights
        and reader.scalar(select(table.c.id).where(is_used, table.c.history_id > 0).limit(1)) is None
    ):
        of_moves = {"--move-heights": True, "--steps": settings.steps != StepCause.GROUND}
        warn_of_unused(of_moves, "no observation has both its epochs and a station with a velocity")
    model = unification.request.required_model()
    if model.layout is not Layout.GRID:
        warn_of_unused({"--interpolation": options.interpolation != Interpolation.BILINEAR}, f"{model} is no grid")
