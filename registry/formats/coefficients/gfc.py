"""Reads global gravity field models in ICGEM's format (.gfc), versions 1.0 and 2.0.

A header gives GM, the reference radius, the highest degree, the normalisation and the tide system. Each line under it
has a key, a degree, an order, and the coefficients C and S. Static and time-variable coefficients are read, in any
order, and unnormalised ones are normalised. Their sigmas are not used.

A file is refused if it is not the Earth's whole gravity field, if it lacks coefficients, or if it contradicts itself.
"""

from pathlib import Path

from registry.formats.coefficients import gfc_lines
from registry.formats.coefficients.earth_field import (
    ABOVE_HIGHEST_DEGREE,
    CoefficientFile,
    check_is_whole_field,
    read_earth_constants,
)
from registry.formats.coefficients.gfc_header import read_header
from registry.formats.coefficients.gfc_terms import TermCollector
from registry.formats.grids.grid_header import GFC_SIGNATURE, Header, stated_conventions
from registry.formats.text import decoding
from registry.formats.text.file_rows import Origin
from registry.formats.text.foreign_formats import refuse_if_known
from registry.formats.text.spelling import fold
from registry.geodesy.field.harmonics import CONSTANT, MAX_DEGREE, Coefficients, Field, harmonic_row
from registry.terms import ModelKind

_HIGHEST_CREDIBLE_DEGREE = 1e6


def is_gfc(path: Path) -> bool:
    """Return whether the start of the file looks like ICGEM's coefficient format."""
    return bool(GFC_SIGNATURE.search(decoding.preview(decoding.head_of(path))))


def read_gfc(path: Path, max_degree: int | None = None, allow_missing: bool = False) -> CoefficientFile:
    """Return the model in a .gfc file, with the degrees up to ``max_degree``.

    With ``allow_missing``, a coefficient that is not listed is zero. Without it, such a file is refused as cut short.
    """
    origin = Origin(path, understood={"format": "ICGEM gfc"})
    if not is_gfc(path):
        refuse_if_known(origin, decoding.head_of(path))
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
    # The terms of order 0 come first, so the index of each is its degree.
    check_is_whole_field(origin, c00, c20, collector.line_of_term[0], collector.line_of_term[2])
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
    gm, radius = read_earth_constants(header, "earth_gravity_constant", "radius")
    degree = header.count("max_degree")
    if not 2 <= degree <= _HIGHEST_CREDIBLE_DEGREE:
        raise header.refuse("max_degree", "is not a degree of 2 or more.")
    return gm, radius, int(degree)


def _degree_to_keep(header: Header, stated_degree: int, max_degree: int | None) -> int:
    degree = stated_degree if max_degree is None else min(max_degree, stated_degree)
    if degree > MAX_DEGREE:
        raise header.refuse("max_degree", ABOVE_HIGHEST_DEGREE)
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
