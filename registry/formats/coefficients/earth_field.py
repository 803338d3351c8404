"""What every reader of a global model returns, and the checks that the model is the Earth's whole gravity field."""

from dataclasses import dataclass
from typing import Any

from registry.formats.grids.grid_header import Header
from registry.formats.text.file_rows import Origin
from registry.geodesy.constants import ZERO_TIDE_C20
from registry.geodesy.ellipsoid import GRS80
from registry.geodesy.field.harmonics import MAX_DEGREE, Coefficients

# These limits are far wider than the spread among the Earth's models. They catch other bodies, units and norms.
_GM_RELATIVE_TOLERANCE = 1e-5
_RADIUS_TOLERANCE_IN_METRES = 10_000
_C20_RELATIVE_TOLERANCE = 0.01

ABOVE_HIGHEST_DEGREE = (
    f"is above {MAX_DEGREE}, the highest degree that is summed soundly."
    f" To keep the degrees up to there, add --max-degree {MAX_DEGREE}."
)
"""These words complete the refusal of a model's degree."""


@dataclass
class CoefficientFile:
    """Holds a global model's fully normalised coefficients, and what its file says about them."""

    origin: Origin
    coefficients: Coefficients
    stated: dict[str, Any]
    """This is what the header says of ``kind``, ``gm`` and ``tide_system``."""
    c20: float
    """This is the fully normalised C20, whose size shows the tide system."""


def read_earth_constants(header: Header, gm_key: str, radius_key: str) -> tuple[float, float]:
    """Return a model's GM in m³/s² and its radius in metres, which must be the Earth's."""
    gm = header.number(gm_key)
    radius = header.number(radius_key)
    if not abs(gm / GRS80.gm - 1) < _GM_RELATIVE_TOLERANCE:
        raise header.refuse(gm_key, "is not the Earth's GM in m³/s², about 3.986004415e14.")
    if not abs(radius - GRS80.semimajor_axis) < _RADIUS_TOLERANCE_IN_METRES:
        raise header.refuse(radius_key, "is not the Earth's radius in metres.")
    return gm, radius


def check_is_whole_field(origin: Origin, c00: float, c20: float, line_of_c00: int = 0, line_of_c20: int = 0) -> None:
    """Refuse a difference of two fields, and coefficients in another normalisation than the header's."""
    if not abs(c00 - 1) < _GM_RELATIVE_TOLERANCE:
        raise origin.refuse(line_of_c00, f"C00 is {c00:g} and not 1, so this is not the Earth's whole field.")
    if not abs(c20 / ZERO_TIDE_C20 - 1) < _C20_RELATIVE_TOLERANCE:
        raise origin.refuse(
            line_of_c20,
            f"C20, fully normalised, is {c20:g}, and the Earth's is {ZERO_TIDE_C20:g}."
            " Is the header's norm wrong or missing, or has a normal field been taken off?",
        )
