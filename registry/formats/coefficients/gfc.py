"""Reads global gravity field models in ICGEM's format (.gfc), versions 1.0 and 2.0.

A header gives GM, the reference radius, the highest degree, the normalisation and the tide system. Each line under it
has a key, a degree, an order, and the coefficients C and S. Static and time-variable coefficients are read, in any
order, and unnormalised ones are normalised. Their sigmas are not used.

A file is refused if it is not the Earth's whole gravity field, if it lacks coefficients, or if it contradicts itself.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.formats.coefficients import gfc_lines
from registry.formats.coefficients.gfc_header import read_header
from registry.formats.coefficients.gfc_terms import TermCollector
from registry.formats.grids.grid_header import GFC_SIGNATURE, Header, stated_conventions
from registry.formats.text import decoding
from registry.formats.text.file_rows import Origin
from registry.formats.text.spelling import fold
from registry.geodesy.constants import ZERO_TIDE_C20
from registry.geodesy.ellipsoid import GRS80
from registry.geodesy.field.harmonics import CONSTANT, MAX_DEGREE, Coefficients, Field, harmonic_row
from registry.terms import ModelKind

# These limits are far wider than the spread among the Earth's models. They catch other bodies, units and norms.
_GM_RELATIVE_TOLERANCE = 1e-5
_RADIUS_TOLERANCE_IN_METRES = 10_000
_C20_RELATIVE_TOLERANCE = 0.01
_HIGHEST_CREDIBLE_DEGREE = 1e6


@dataclass
class CoefficientFile:
    """Holds a global model's fully normalised coefficients, and what its file says about them."""

    origin: Origin
    coefficients: Coefficients
    stated: dict[str, Any]
    """This is what the header says of ``kind``, ``gm`` and ``tide_system``."""
    c20: float
    """This is the fully normalised C20, whose size shows the tide system."""


def is_gfc(path: Path) -> bool:
    """Return whether the start of the file looks like ICGEM's coefficient format."""
    return bool(GFC_SIGNATURE.search(decoding.preview(decoding.head_of(path))))


def read_gfc(path: Path, max_degree: int | None = None, allow_missing: bool = False) -> CoefficientFile:
    """Return the model in a .gfc file, with the degrees up to ``max_degree``.

    With ``allow_missing``, a coefficient that is not listed is zero. Without it, such a file is refused as cut short.
    """
    origin = Origin(path, understood={"format": "ICGEM gfc"})
    with decoding.stream_text(origin) as stream:
        header = read_header(stream)
        gm, radius, stated_degree = _read_constants(header)
        degree = _degree_to_keep(header, stated_degree, max_degree)
        collector = TermCollector(origin, degree, stated_degree, is_normalised=_is_normalised(header))
        for block in gfc_lines.read_blocks(stream):
            collector.add(block)
    variations = collector.finish_variations()
    origin.check()
    collector.finish_static(allow_missing)

    coefficients = Coefficients(Field(gm, radius, degree, collector.terms), variations)
    c20 = _zonal_coefficient(coefficients.static, variations, 2)
    c00 = _zonal_coefficient(coefficients.static, variations, 0)
    _check_is_whole_field(origin, c00, c20, collector.line_of_term)
    origin.understood |= {
        "model": header.text("modelname") or "not named",
        "degree": f"{degree} of {stated_degree}" if degree < stated_degree else f"{degree}",
        "radius": f"{radius} m",
        "time-variable terms": f"{len(variations):,}",
    }
    stated = {"kind": ModelKind.GGM, "gm": gm} | stated_conventions(header.text("tide_system"))
    return CoefficientFile(origin, coefficients, stated, c20)


def _read_constants(header: Header) -> tuple[float, float, int]:
    """Return GM in m³/s², the radius in metres and the highest degree. They must be those of a model of the Earth."""
    for key, expected in (("product_type", "gravityfield"), ("body", "earth")):
        if fold(header.text(key)) not in ("", expected):
            raise header.refuse(key, "is not the Earth's gravity field.")
    gm = header.number("earth_gravity_constant")
    radius = header.number("radius")
    degree = header.count("max_degree")
    if not abs(gm / GRS80.gm - 1) < _GM_RELATIVE_TOLERANCE:
        raise header.refuse("earth_gravity_constant", "is not the Earth's GM in m³/s², about 3.986004415e14.")
    if not abs(radius - GRS80.semimajor_axis) < _RADIUS_TOLERANCE_IN_METRES:
        raise header.refuse("radius", "is not the Earth's radius in metres.")
    if not 2 <= degree <= _HIGHEST_CREDIBLE_DEGREE:
        raise header.refuse("max_degree", "is not a degree of 2 or more.")
    return gm, radius, int(degree)


def _degree_to_keep(header: Header, stated_degree: int, max_degree: int | None) -> int:
    degree = stated_degree if max_degree is None else min(max_degree, stated_degree)
    if degree > MAX_DEGREE:
        raise header.refuse(
            "max_degree",
            f"is above {MAX_DEGREE}, the highest degree that is summed soundly."
            f" To keep the degrees up to there, add --max-degree {MAX_DEGREE}.",
        )
    return degree


def _is_normalised(header: Header) -> bool:
    """Return whether the coefficients are fully normalised, as they are if the header does not say."""
    norm = fold(header.text("norm"))
    if norm in ("", "fullynormalized", "fullynormalised"):
        return True
    if norm in ("unnormalized", "unnormalised"):
        return False
    raise header.refuse("norm", "is not fully_normalized or unnormalized.")


def _zonal_coefficient(field: Field, variations: gfc_lines.Terms, n: int) -> float:
    """Return C of degree ``n`` and order 0. If it changes with time, return the mean of its ``gfct`` lines."""
    is_wanted = (variations["shape"] == CONSTANT) & (variations["n"] == n) & (variations["m"] == 0)
    if is_wanted.any():
        return float(variations["c"][is_wanted].mean())
    return float(field.terms[harmonic_row(field.degree, n, 0), 0])


def _check_is_whole_field(origin: Origin, c00: float, c20: float, line_of_term: NDArray[np.int64]) -> None:
    """Refuse a difference of two fields, and coefficients in another normalisation than the header's."""
    # The terms of order 0 come first, so the index of each is its degree.
    if not abs(c00 - 1) < _GM_RELATIVE_TOLERANCE:
        raise origin.refuse(line_of_term[0], f"C00 is {c00:g} and not 1, so this is not the Earth's whole field.")
    if not abs(c20 / ZERO_TIDE_C20 - 1) < _C20_RELATIVE_TOLERANCE:
        raise origin.refuse(
            line_of_term[2],
            f"C20, fully normalised, is {c20:g}, and the Earth's is {ZERO_TIDE_C20:g}."
            " Is the header's norm wrong or missing, or has a normal field been taken off?",
        )
