"""Reads global gravity field models in GeographicLib's format: a header NAME.egm, with NAME.egm.cof beside it.

Karney describes it in GeographicLib's manual, under "The format of the gravity model files". The .cof file has the
header's ID and then two sets of coefficients. Each set has its degree N and its order M, then C order by order, and S
likewise from order 1. The first set is the potential, with 0 in the place of C00.

The second set and the header's HeightOffset turn a height anomaly into the publisher's geoid height. They are no part
of the potential, and are not used. The format does not state a tide system.
"""

import re
import struct
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from registry.formats.coefficients.earth_field import (
    ABOVE_HIGHEST_DEGREE,
    CoefficientFile,
    check_is_whole_field,
    read_earth_constants,
)
from registry.formats.coefficients.gfc_terms import LARGEST_ORDINARY_COEFFICIENT
from registry.formats.grids.grid_header import Header
from registry.formats.text import decoding, limits
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array
from registry.geodesy.constants import ROTATION_RATE
from registry.geodesy.field.harmonics import MAX_DEGREE, VARIATION, Coefficients, Field, harmonic_row
from registry.terms import ModelKind

_SIGNATURE = re.compile(r"\s*EGMF-(?P<version>\S*)")
_KEYS = ("name", "modelradius", "modelmass", "angularvelocity", "heightoffset", "normalization", "byteorder", "id")
_LARGEST_HEADER = 2**20

_ID_BYTES = 8
_SIZES = struct.Struct("<2i")
_COEFFICIENT = np.dtype("<f8")
_BLOCK_SIZE = 2**22

_ROTATION_RELATIVE_TOLERANCE = 1e-7
"""The values in use for the Earth differ by 2e-8. This limit is 0.02 m²/s² of centrifugal potential at the equator."""


class FilePair(NamedTuple):
    """Names the two files of a model."""

    header: Path
    coefficients: Path


def find_pair(path: Path) -> FilePair | None:
    """Return the two files of a model, given either of them. Return None if the file is in another format."""
    name = path.name.removesuffix(".gz")
    if _SIGNATURE.match(decoding.preview(decoding.head_of(path))):
        return FilePair(path, _file_beside(path, f"{name}.cof", "its coefficients"))
    if name.lower().endswith(".egm.cof"):
        return FilePair(_file_beside(path, name[: -len(".cof")], "its header"), path)
    return None


def _file_beside(path: Path, name: str, content: str) -> Path:
    for candidate in (path.with_name(name), path.with_name(f"{name}.gz")):
        if candidate.exists():
            return candidate
    raise Origin(path).refuse(0, f"a model in GeographicLib's format needs {content}, {name}, in the same folder.")


def read_egm(pair: FilePair, max_degree: int | None = None) -> CoefficientFile:
    """Return the model in a pair of files, with the degrees up to ``max_degree``."""
    origin = Origin(pair.header, understood={"format": "GeographicLib egm"})
    header = _read_header(origin)
    gm, radius = read_earth_constants(header, "ModelMass", "ModelRadius")
    _check_conventions(header)

    binary = Origin(pair.coefficients)
    with decoding.open_bytes(pair.coefficients) as stream:
        if stream.read(_ID_BYTES) != header.text("ID", required=True).encode():
            raise header.refuse("ID", f"is not at the start of {pair.coefficients}. Do the two files belong together?")
        stated_degree, order = _read_sizes(binary, stream, lowest_degree=2)
        degree = stated_degree if max_degree is None else min(max_degree, stated_degree)
        if degree > MAX_DEGREE:
            raise binary.refuse(0, f"degree {stated_degree} {ABOVE_HIGHEST_DEGREE}")
        terms = _read_terms(binary, stream, stated_degree, order, degree)
        second_degree = _pass_second_set(binary, stream)

    if terms[0, 0] != 0:
        raise binary.refuse(0, f"C00 is stored as {terms[0, 0]:g}, and this format has 0 there.")
    terms[0, 0] = 1
    if header.text("Normalization").lower() == "schmidt":
        _normalise_fully(terms, degree)
    c20 = float(terms[harmonic_row(degree, 2, 0), 0])
    check_is_whole_field(binary, c00=1, c20=c20)
    _check_sizes_of_terms(binary, terms, degree)

    origin.understood |= {
        "model": header.text("Name") or "not named",
        "coefficients": str(pair.coefficients),
        "degree": f"{degree} of {stated_degree}" if degree < stated_degree else f"{degree}",
        "radius": f"{radius} m",
    }
    unused = [f"HeightOffset {header.text('HeightOffset')} m"] if header.text("HeightOffset") else []
    if second_degree > 0:
        unused.append(f"a second set of degree {second_degree}")
    if unused:
        origin.understood["not used, as they serve geoid heights only"] = ", ".join(unused)
    coefficients = Coefficients(Field(gm, radius, degree, terms), np.empty(0, dtype=VARIATION))
    return CoefficientFile(origin, coefficients, {"kind": ModelKind.GGM, "gm": gm}, c20)


def _read_header(origin: Origin) -> Header:
    """Return the header, which has a key and a value on each line. A # starts a comment."""
    decoding.enforce_size(origin.file, _LARGEST_HEADER)
    text = decoding.read_text(origin)
    signature = _SIGNATURE.match(text)
    if signature is None or signature["version"] != "1":
        raise origin.refuse(1, "the header does not start with EGMF-1, the only version of the format that is read.")
    header = Header(origin)
    for number, line in enumerate(text.split("\n"), 1):
        key, _, value = " ".join(line.partition("#")[0].split()).partition(" ")
        if key.lower() in _KEYS:
            header.put(number, key, value)
            if header.text(key) != value:
                raise header.refuse(key, f"is given again on line {number}, with another value.")
    return header


def _check_conventions(header: Header) -> None:
    if header.text("Normalization").lower() not in ("", "full", "schmidt"):
        raise header.refuse("Normalization", "is not full or schmidt.")
    if header.text("ByteOrder").lower() not in ("", "little"):
        raise header.refuse("ByteOrder", "is not little, the only order that the format allows.")
    if not abs(header.number("AngularVelocity") / ROTATION_RATE - 1) < _ROTATION_RELATIVE_TOLERANCE:
        raise header.refuse("AngularVelocity", f"is not the {ROTATION_RATE} rad/s that the IHRS prescribes.")


def _read_exactly(origin: Origin, stream: IO[bytes], size: int) -> bytes:
    data = stream.read(size)
    if len(data) < size:
        raise origin.refuse(0, "the file is cut short: it ends before its last coefficient.")
    return data


def _skip(origin: Origin, stream: IO[bytes], count: int) -> None:
    """Pass over this many coefficients."""
    size = count * _COEFFICIENT.itemsize
    for start in range(0, size, _BLOCK_SIZE):
        _read_exactly(origin, stream, min(_BLOCK_SIZE, size - start))


def _read_sizes(origin: Origin, stream: IO[bytes], lowest_degree: int) -> tuple[int, int]:
    """Return the degree and the order of a set. Both are -1 for a set with no coefficients."""
    degree, order = _SIZES.unpack(_read_exactly(origin, stream, _SIZES.size))
    if degree < lowest_degree or not min(degree, 0) <= order <= degree:
        raise origin.refuse(0, f"degree {degree} and order {order} are not those of a gravity field.")
    size = _count_of_set(degree, order) * _COEFFICIENT.itemsize
    limits.enforce(origin.file, size, limits.STREAM_BYTES, "bytes of coefficients")
    return degree, order


def _count_of_set(degree: int, order: int) -> int:
    """Return how many coefficients a set has. There is an S for each C but those of order 0."""
    count_of_c = (order + 1) * (2 * degree - order + 2) // 2
    return 2 * count_of_c - (degree + 1)


def _read_terms(origin: Origin, stream: IO[bytes], stated_degree: int, order: int, degree: int) -> Array:
    """Read a set, and return its C and S up to ``degree``. The orders above the set's own are zero."""
    terms = np.zeros((harmonic_row(degree, degree, degree) + 1, 2))
    for column, first_order in enumerate((0, 1)):
        for m in range(first_order, order + 1):
            kept = max(degree + 1 - m, 0)
            if kept:
                data = _read_exactly(origin, stream, kept * _COEFFICIENT.itemsize)
                terms[_rows_of_order(degree, m), column] = np.frombuffer(data, _COEFFICIENT)
            _skip(origin, stream, stated_degree + 1 - m - kept)
    return terms


def _rows_of_order(degree: int, m: int) -> slice:
    return slice(harmonic_row(degree, m, m), harmonic_row(degree, degree, m) + 1)


def _pass_second_set(origin: Origin, stream: IO[bytes]) -> int:
    """Check that the rest of the file is one more set, and return its degree."""
    degree, order = _read_sizes(origin, stream, lowest_degree=-1)
    _skip(origin, stream, _count_of_set(degree, order))
    if stream.read(1):
        raise origin.refuse(0, "the file goes on after its two sets of coefficients.")
    return degree


def _normalise_fully(terms: Array, degree: int) -> None:
    """Turn Schmidt's semi-normalised coefficients into fully normalised ones, which are smaller by √(2n + 1)."""
    factors = np.sqrt(2 * np.arange(degree + 1) + 1)
    for m in range(degree + 1):
        terms[_rows_of_order(degree, m)] /= factors[m:, np.newaxis]


def _check_sizes_of_terms(origin: Origin, terms: Array, degree: int) -> None:
    is_wrong = ~(np.abs(terms) <= LARGEST_ORDINARY_COEFFICIENT)
    is_wrong[[0, harmonic_row(degree, 2, 0)], 0] = False
    if is_wrong.any():
        raise origin.refuse(0, "a coefficient is not a number, or is far too large for the Earth. Is the file damaged?")
