"""Declares what is said about a grid that was exported for PROJ."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import DEGREE, POTENTIAL, Epoch, MaxDegree, ModelName
from registry.records.declaring import Field, Record

Degrees = Annotated[float, Field(unit=DEGREE, format=".8g")]


def _metres(name: str, format: str) -> Field:
    return Field(unit="m", heading=f"{name} (m)", format=format)


@dataclass
class GridConventions(Record):
    """Says what a grid's values mean, and how well they hold. Each field is also a metadata item of its file."""

    model: ModelName
    model_version: int
    model_kind: str
    model_sigma: Annotated[float | None, _metres("model sigma", ".3f")]
    """For a model that has a sigma of its own at each place, this is the largest at the nodes."""
    max_degree: MaxDegree | None
    model_epoch: Epoch | None
    citation: str | None
    doi: str | None
    frame: str
    input_tide_system: str
    datum: str
    """This is ``IHRS``, or the name of a national datum."""
    height_type: str
    output_tide_system: str
    w0: Annotated[float, Field(unit=POTENTIAL, heading="W0 (m²/s²)", format=".3f")]
    """This is the potential of the level at which the heights that come out are zero."""
    datum_epoch: Epoch | None
    run: int | None
    """The datum's offset is that of this unification."""
    offset: Annotated[float | None, Field(unit=POTENTIAL, heading="offset (m²/s²)", format="+.3f")]
    offset_sigma: Annotated[float | None, Field(unit=POTENTIAL, heading="offset sigma (m²/s²)", format=".3f")]
    stale_because: str | None
    lowest_height: Annotated[float | None, _metres("lowest height", ".0f")]
    highest_height: Annotated[float | None, _metres("highest height", ".0f")]
    grid_error: Annotated[float, _metres("grid error", ".5f")]
    """Between those ellipsoidal heights, this is the largest difference that was found between the grid and the method
    ``rigorous``. The model's own error is no part of it.
    """
    registry_digest: str
    terrain: Annotated[str | None, Field(added=4)]
    """The grid holds on the ground of this terrain model. It then has no lowest and highest height, and ``grid_error``
    is for points within 100 m of that ground.
    """


@dataclass
class ExportedGrid(GridConventions):
    """Describes an exported grid. The edges are those of its outermost nodes."""

    leading = ("file",)

    file: str
    south: Degrees
    north: Degrees
    west: Degrees
    east: Degrees
    rows: int
    columns: int
    cautions: str | None
    """These sentences say where the grid does not hold."""
    pipeline: str
