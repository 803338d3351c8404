"""The records of a model's validation against GNSS and levelling.

A difference is the height by the model minus the levelled height. That is also h − H, the geoid or quasigeoid by GNSS
and levelling, minus the model's N or ζ.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from registry.records.common import Latitude, Longitude, MaxDegree, ModelName, StationCode, Version
from registry.records.declaring import Field, Record
from registry.records.views import View

TO_MILLIMETRES_PER_KILOMETRE = 1e6


class SigmaVerdict(StrEnum):
    """Says whether a model's stated sigma fits the scatter of its differences."""

    FITS = "fits"
    TOO_SMALL = "too small"
    MAY_BE_TOO_SMALL = "may be too small"
    """The scatter is too large, but the benchmarks do not state all their sigmas, so it may be theirs."""
    TOO_LARGE = "too large"
    TOO_FEW_POINTS = "too few points"
    NO_SIGMA = "the model states no sigma"


def _signed(heading: str) -> Field:
    return Field(unit="m", heading=f"{heading} (m)", format="+z.4f")


def _size(heading: str) -> Field:
    return Field(unit="m", heading=f"{heading} (m)", format=".4f")


def _slope(heading: str, number_format: str) -> Field:
    return Field(unit="m/m", heading=f"{heading} (mm/km)", format=number_format, scale=TO_MILLIMETRES_PER_KILOMETRE)


Ratio = Annotated[float, Field(format=".2f")]


@dataclass
class ValidationPoint(Record):
    """Holds a model's difference at one benchmark, or else the reason why it has none."""

    station: StationCode
    latitude: Latitude | None
    longitude: Longitude | None
    difference: Annotated[float | None, _signed("difference")]
    residual: Annotated[float | None, _signed("less the mean")]
    model_sigma: Annotated[float | None, _size("σ model")]
    benchmark_sigma: Annotated[float | None, _size("σ benchmark")]
    """This is the sigma of GNSS and levelling together, from the parts that state one."""
    standardised: Annotated[float | None, Field(heading="w", format="+z.2f")]
    outlier: bool | None
    """This is None where it was not tested."""
    flags: str | None
    skipped: str | None


@dataclass
class ValidationSummary(Record):
    """Holds the statistics of a model's differences. Outliers count in all but those whose names say otherwise."""

    model: ModelName
    version: Version
    max_degree: MaxDegree | None
    hybrid: bool
    """A hybrid model was fitted to benchmarks, so its test may not be independent."""
    datum: str
    count: int
    skipped: int
    mean: Annotated[float, _signed("mean")]
    std: Annotated[float | None, _size("std")]
    rms: Annotated[float, _size("rms")]
    """This is taken about zero, so it includes the mean."""
    min: Annotated[float, _signed("min")]
    max: Annotated[float, _signed("max")]
    tilt_north: Annotated[float | None, _slope("tilt north", "+z.3f")]
    tilt_north_sigma: Annotated[float | None, _slope("σ tilt north", ".3f")]
    tilt_east: Annotated[float | None, _slope("tilt east", "+z.3f")]
    tilt_east_sigma: Annotated[float | None, _slope("σ tilt east", ".3f")]
    tilt_significant: bool | None
    std_after_tilt: Annotated[float | None, _size("std after tilt")]
    outliers: int | None
    std_without_outliers: Annotated[float | None, _size("std without outliers")]
    stated_sigma: Annotated[float | None, _size("stated σ")]
    """This is the rms of the model's sigmas, over the points where it states one."""
    benchmark_sigma: Annotated[float | None, _size("σ benchmarks")]
    """This is the rms of the benchmarks' sigmas. One that is not stated counts as zero."""
    model_error: Annotated[float | None, _size("model's error")]
    """This is ``std`` without ``benchmark_sigma``. It is an upper bound if the benchmarks do not state all sigmas.

    It is None if their sigma accounts for all the scatter, since the model's error then cannot be measured.
    """
    ratio: Ratio | None
    """This is the scatter over the one that the sigmas of the model and the benchmarks predict together."""
    ratio_low: Ratio | None
    ratio_high: Ratio | None
    """The ratio's 95% interval is from ``ratio_low`` to this."""
    ratio_without_outliers: Ratio | None
    verdict: str
    """This is a value of :class:`SigmaVerdict`."""
    flags: str | None
    """These are all flags that some point has."""


_SIGMAS = ["model_sigma?", "benchmark_sigma?"]
VALIDATION_TABLE = View(
    ValidationPoint, ["station", "difference", "residual", *_SIGMAS, "standardised?", "outlier?", "flags?", "skipped?"]
)
