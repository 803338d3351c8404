"""The records of the gravity around a station. A sigma is that of the model at the station, in metres of height."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import DEGREE, TO_KILOMETRE, TO_MILLIMETRE, MaxDegree, ModelName, StationCode, Version
from registry.records.declaring import Field, Record
from registry.records.views import View

_TO_100_SQUARE_KILOMETRES = 1e8


def _distance(heading: str) -> Field:
    return Field(unit="m", heading=f"{heading} (km)", format=".1f", scale=TO_KILOMETRE)


def _sigma(heading: str) -> Field:
    return Field(unit="m", heading=f"{heading} (m)", format=".4f")


Degrees = Annotated[float, Field(unit=DEGREE, format="z.3f")]


@dataclass
class CoverageCell(Record):
    """Holds the gravity in one sector of one ring, and what filling that cell would gain."""

    ring: int
    """The ring at the station is number 1."""
    inner_radius: Annotated[float, _distance("from")]
    outer_radius: Annotated[float, _distance("to")]
    sector: str
    points: int
    density: Annotated[float, Field(unit="1/m²", heading="in 100 km²", format=".1f", scale=_TO_100_SQUARE_KILOMETRES)]
    gap: bool
    """A gap is a cell with no point."""
    at_sea: bool
    """Most of what is still to be measured in the cell is at sea. For a full cell, this is said of the whole."""
    points_to_add: Annotated[int, Field(heading="to add")]
    spacing: Annotated[float, _distance("spacing")]
    """So many new points, this far apart, would fill the cell."""
    sigma_fall: Annotated[float, Field(unit="m", heading="σ falls (mm)", format="z.1f", scale=TO_MILLIMETRE)]
    """The sigma falls by this much if this cell alone is filled."""
    rank: int | None
    """The best cells on land are numbered in the order in which to fill them."""
    sigma_after: Annotated[float | None, _sigma("σ after")]
    """This is the sigma once this cell and those of an earlier rank are filled."""
    latitude: Degrees
    longitude: Degrees
    """This place is amid what is still to be measured in the cell. For a full cell, it is the middle."""


@dataclass
class CoverageSummary(Record):
    """Holds the gravity around a station as a whole, and the sigma that it allows."""

    station: StationCode | None
    latitude: Degrees
    longitude: Degrees
    surveys: str | None
    """These are the surveys that have points within the radius."""
    model: ModelName | None
    version: Version | None
    covariance: str
    """This is ``fitted`` if it is the model's, and otherwise ``typical``."""
    max_degree: MaxDegree
    radius: Annotated[float, _distance("radius")]
    points: int
    points_not_in_model: int | None
    nearest: Annotated[float | None, _distance("nearest point")]
    gaps: int
    gaps_at_sea: int
    too_little_gravity: bool
    """A model of these points makes ``compute`` skip the station, for the reason of this name."""
    gravity_gap: bool
    """A model of these points gives the station's result the flag of this name. A skipped station has no flag."""
    sigma_without_gravity: Annotated[float, _sigma("σ with no gravity")]
    sigma: Annotated[float, _sigma("σ as it is")]
    sigma_with_land_filled: Annotated[float, _sigma("σ with the land filled")]
    sigma_with_full_coverage: Annotated[float, _sigma("σ with full coverage")]
    base_sigma: Annotated[float, _sigma("σ of the global model")]
    """This is part of all the other sigmas, and no local gravity can lower it."""
    points_to_add: int
    model_sigma: Annotated[float | None, _sigma("σ of the stored model")]
    """This is what ``compute`` gives with the model as it is stored. It is None if that skips the station."""


_PLACE = ["inner_radius", "outer_radius", "sector"]
COVERAGE_TABLE = View(CoverageCell, [*_PLACE, "points", "density", "gap?", "at_sea?", "points_to_add", "sigma_fall"])
BEST_PLACES_TABLE = View(
    CoverageCell, ["rank", *_PLACE, "latitude", "longitude", "points_to_add", "spacing", "sigma_after"]
)
