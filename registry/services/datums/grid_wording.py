"""Words what an exported grid says about itself, and where it does not hold."""

from registry.formats.output.geodetic_tiff import GridStatement
from registry.geodesy.interpolation import Grid
from registry.records.model_export import GridConventions
from registry.services.computing.flags import omission_in_words
from registry.services.computing.height_grid import (
    CHECKED_CELLS_IF_SOLVED,
    GridErrors,
    HeightFormula,
    NodeFindings,
    step_beside_gaps,
)
from registry.services.models.catalogue import catalogue_of
from registry.services.models.model_flags import flag_sentences
from registry.services.models.parts import newer_parts_of
from registry.services.models.workload import is_solved_at_each_point
from registry.terms import Interpolation, ModelKind
from registry.version import __version__

TOLERANCE = 0.002
"""A grid that is further from the formula than this many metres gets a caution."""


def cautions_of_grid(formula: HeightFormula, grid: Grid, errors: GridErrors, height: float, reach: float) -> list[str]:
    """Return the sentences about a grid that was computed at ``height``, and checked ``reach`` metres from it."""
    model, cautions = formula.model, []
    if successor := catalogue_of(formula.reader).successor(model):
        cautions.append(f"{model} is superseded by {successor}.")
    if model.kind is ModelKind.GEOID:
        cautions.append(
            f"{model} is a geoid, so the grid gives orthometric heights. Normal heights and geopotential numbers need"
            " gravity at each point."
        )
    if omission := omission_in_words(model, formula.options.max_degree):
        cautions.append(omission)

    is_too_far = errors.in_all > TOLERANCE
    if terrain := catalogue_of(formula.reader).terrain(model):
        cautions.append(
            f"The grid holds on the ground of {terrain}. At {reach:,.0f} m above or below that, it is off by up to"
            f" {_millimetres(errors.with_height)}."
        )
    elif not model.kind.is_surface or (is_too_far and errors.with_height > TOLERANCE / 2):
        cautions.append(
            f"The grid holds at an ellipsoidal height of {height:,.0f} m. At {reach:,.0f} m above or below that, it is"
            f" off by up to {_millimetres(errors.with_height)}, and further away by more in proportion."
        )
    if is_too_far and errors.between_nodes > TOLERANCE / 2:
        cautions.append(
            f"Between the nodes, PROJ is off by up to {_millimetres(errors.between_nodes)}. {_why_between(formula)}"
        )
    if (step := step_beside_gaps(grid)) is not None:
        cautions.append(
            "Some nodes have no value. In a cell beside one, the registry gives no height, but PROJ gives one from"
            f" the other corners. That can be off by {_millimetres(step)} or more."
        )
    return cautions


def cautions_of_nodes(formula: HeightFormula, findings: NodeFindings) -> list[str]:
    """Return the sentences about the model's own sigmas, flags and parts."""
    model, cautions = formula.model, []
    if is_solved_at_each_point(model):
        cautions.append(
            f"The grid was checked in no more than {CHECKED_CELLS_IF_SOLVED} cells, so larger errors are possible. The"
            f" model's own sigma at the nodes is {findings.least_sigma:.3f} to {findings.greatest_sigma:.3f} m."
        )
    cautions += flag_sentences(findings.flags, "node")
    if newer := newer_parts_of(formula.reader, model):
        cautions.append(f"{model} lacks these newer parts: {newer.parts}.")
    return cautions


def _why_between(formula: HeightFormula) -> str:
    if formula.model.kind.is_surface and formula.options.interpolation is not Interpolation.BILINEAR:
        return f"It interpolates bilinearly, and the unification's interpolation was {formula.options.interpolation}."
    return "A grid with a smaller step is closer."


def _millimetres(metres: float) -> str:
    return f"{metres * 1000:,.1f} mm"


def statement_of(conventions: GridConventions, cautions: list[str]) -> GridStatement:
    """Return what the file says. Each convention that has a value is an item whose name starts with ``IHRF_``."""
    items = {f"IHRF_{key.upper()}": str(value) for key, value in conventions.as_dict().items() if value is not None}
    items["IHRF_UNITS"] = "Heights, their sigma and the error are in m. W0, the offset and its sigma are in m2/s2."
    items["IHRF_SOFTWARE"] = f"ihrf-registry {__version__}"
    if cautions:
        items["IHRF_CAUTIONS"] = " ".join(cautions)
    target = f"{conventions.datum} {conventions.height_type} height"
    description = (
        f"{conventions.frame} ellipsoidal height (GRS80, {conventions.input_tide_system}) to {target}"
        f" ({conventions.output_tide_system}), by {conventions.model} version {conventions.model_version}."
        " Subtract the value from the ellipsoidal height. It includes the zero-degree and tide terms."
        " The grid changes neither the frame nor the epoch."
    )
    credit = " ".join(filter(None, [conventions.citation, conventions.doi and f"doi:{conventions.doi}"]))
    return GridStatement(target, conventions.datum, description, credit or None, items)
