"""Parses the XML of a GNU Gama input file into elements that know their lines, and reads its covariance matrices.

The encoding that the XML declares is honoured. Entities are refused, because they can make a small file huge. So are
the elements and attributes that Gama does not know, because a misspelt one would otherwise be lost in silence.
"""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from registry.formats.positions.coordinates import parse_number
from registry.formats.text import decoding, limits, units
from registry.formats.text.file_rows import QUOTED_LENGTH, Origin
from registry.geodesy.arrays import Array

MOST_BYTES = 64 * 2**20
MOST_ELEMENTS = 1_000_000
"""A file's elements are all held in memory, at almost 1 kB each."""

HORIZONTAL_OBSERVATIONS = ("direction", "distance", "angle", "azimuth")
SPATIAL_OBSERVATIONS = ("s-distance", "z-angle", "vec")
"""Gama derives heights from these as well."""

_CHILDREN = {
    "gama-local": ("network",),
    "network": ("description", "parameters", "points-observations"),
    "points-observations": ("point", "obs", "coordinates", "height-differences", "vectors"),
    "obs": (*HORIZONTAL_OBSERVATIONS, "s-distance", "z-angle", "dh", "cov-mat"),
    "coordinates": ("point", "cov-mat"),
    "height-differences": ("dh", "cov-mat"),
    "vectors": ("vec", "cov-mat"),
}
_ATTRIBUTES = {
    "parameters": (
        *("sigma-apr", "sigma-act", "tol-abs"),
        # The others concern the report, the way of solving, or angles and distances.
        *("conf-pr", "cov-band", "language", "encoding", "algorithm", "update-constrained-coordinates"),
        *("angles", "angular", "latitude", "ellipsoid"),
    ),
    "point": ("id", "x", "y", "z", "fix", "adj"),
    "dh": ("from", "to", "val", "stdev", "dist", "extern"),
    "height-differences": (),
    "coordinates": ("extern",),
    "cov-mat": ("dim", "band"),
}
"""These are all the attributes of the elements that bear on a height."""

_LARGEST_MATRIX = 2000
"""At most this many observations may be correlated, because their matrix is held in full."""
_SQUARE_MILLIMETRE = 1e-6

_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}encoding=.(?P<name>[\w.-]{1,30})")
"""This matches the start of <?xml version="1.0" encoding="iso-8859-2"?>."""


@dataclass(eq=False, slots=True)
class Element:
    """Holds one XML element. Two elements are never equal, so an element can be the key of a dictionary."""

    name: str
    line: int
    attributes: dict[str, str]
    parent: "Element | None"
    children: list["Element"] = field(default_factory=list)
    text_parts: list[str] = field(default_factory=list)

    def children_named(self, name: str) -> list["Element"]:
        """Return the elements of that name directly inside this one."""
        return [child for child in self.children if child.name == name]

    def ends(self) -> tuple[str, str]:
        """Return the ids of the points that an observation runs from and to. Its cluster may name the first."""
        start_of_cluster = self.parent.attributes.get("from", "") if self.parent else ""
        return self.attributes.get("from", start_of_cluster), self.attributes.get("to", "")

    def number(self, key: str, quantity: units.Quantity, unit: str) -> float:
        """Return an attribute that is written in ``unit`` in SI units, or NaN if it is absent.

        Raise a ValueError if it is not a number, or is out of the quantity's range.
        """
        if key not in self.attributes:
            return np.nan
        text = self.attributes[key]
        value = quantity.to_si(np.array([parse_number(text)]), unit)[0]
        if np.isnan(value):
            raise ValueError(f"{key} {text[:30]!r} {quantity.out_of_range}")
        return float(value)


def read_elements(origin: Origin, encoding: str | None) -> list[Element]:
    """Return all the file's elements in the order in which they start. The first, its root, must be ``gama-local``."""
    decoding.enforce_size(origin.file, MOST_BYTES)
    text = decoding.read_text(origin, encoding or _declared_encoding(origin))
    limits.enforce(origin.file, text.count("<") - text.count("</"), MOST_ELEMENTS, "elements")
    return _Parser(origin, text).parse()


def _declared_encoding(origin: Origin) -> str | None:
    """Return the encoding that the XML declares, unless it is a form of Unicode, which the bytes show more surely."""
    assert origin.path is not None
    declaration = _DECLARED_ENCODING.match(decoding.head_of(origin.path))
    if not declaration:
        return None
    name = declaration["name"].decode()
    return None if name.lower().startswith("utf") else name


class _Parser:
    """Builds the elements of one text from the events of the Expat parser."""

    def __init__(self, origin: Origin, text: str) -> None:
        self._origin = origin
        # XML allows nothing before its declaration. Empty lines there are skipped, but count in line numbers.
        self._xml = text.lstrip()
        self._skipped_lines = text.count("\n", 0, len(text) - len(self._xml))
        self._elements: list[Element] = []
        self._open_elements: list[Element] = []
        self._expat = expat.ParserCreate()
        self._expat.StartElementHandler = self._start_element
        self._expat.EndElementHandler = self._end_element
        self._expat.CharacterDataHandler = self._add_text
        self._expat.EntityDeclHandler = self._refuse_entity

    def parse(self) -> list[Element]:
        try:
            self._expat.Parse(self._xml, True)
        except expat.ExpatError as error:
            line = error.lineno + self._skipped_lines
            raise self._origin.refuse(line, f"this is not valid XML: {expat.ErrorString(error.code)}.") from None
        return self._elements

    def _current_line(self) -> int:
        return self._expat.CurrentLineNumber + self._skipped_lines

    def _start_element(self, name: str, attributes: dict[str, str]) -> None:
        name_without_namespace = name.rpartition(":")[2]
        # To Gama, an empty attribute is an absent one.
        stripped_attributes = {key: value.strip() for key, value in attributes.items() if value.strip()}
        parent = self._open_elements[-1] if self._open_elements else None
        element = Element(name_without_namespace, self._current_line(), stripped_attributes, parent)
        self._check_vocabulary(element)
        if parent is not None:
            parent.children.append(element)
        self._elements.append(element)
        self._open_elements.append(element)

    def _check_vocabulary(self, element: Element) -> None:
        if element.parent is None:
            if element.name != "gama-local":
                cause = "this XML is no input file of GNU Gama, whose root is gama-local."
                raise self._origin.refuse(element.line, cause)
        elif element.name not in _CHILDREN.get(element.parent.name, ()):
            cause = f"Gama has no element {element.name[:QUOTED_LENGTH]!r} inside {element.parent.name}."
            raise self._origin.refuse(element.line, cause)
        for key in element.attributes:
            if element.name in _ATTRIBUTES and key not in _ATTRIBUTES[element.name]:
                cause = f"Gama has no attribute {key[:QUOTED_LENGTH]!r} of {element.name}. Correct it or remove it."
                raise self._origin.refuse(element.line, cause)

    def _end_element(self, _name: str) -> None:
        self._open_elements.pop()

    def _add_text(self, text: str) -> None:
        if self._open_elements[-1].name == "cov-mat":
            self._open_elements[-1].text_parts.append(text)

    def _refuse_entity(self, *_declaration: object) -> None:
        raise self._origin.refuse(self._current_line(), "entities are not read.")


def covariance_matrix(origin: Origin, cluster: Element, size: int) -> Array | None:
    """Return the covariances in m² of a cluster of ``size`` observations, or None if it has no ``cov-mat``.

    A matrix that has another size, or is not positive definite, is refused.
    """
    elements = cluster.children_named("cov-mat")
    if not elements:
        return None
    if len(elements) > 1:
        raise origin.refuse(elements[1].line, f"{cluster.name} has one cov-mat at most.")
    try:
        return _parse_band_matrix(elements[0], size)
    except ValueError as error:
        raise origin.refuse(elements[0].line, f"cov-mat: {error}") from None


def _parse_band_matrix(element: Element, size: int) -> Array:
    """Return the full matrix in m². The file has the diagonal and ``band`` values right of it, row by row, in mm²."""
    for name in ("dim", "band"):
        if not element.attributes.get(name, "").isdecimal():
            raise ValueError(f"{name} must be given, as a whole number.")
    dimension = int(element.attributes["dim"])
    band = int(element.attributes["band"])
    values = [parse_number(word) for word in "".join(element.text_parts).split()]
    if dimension > _LARGEST_MATRIX:
        raise ValueError(f"dim is more than {_LARGEST_MATRIX:,}, which is the limit.")
    if dimension != size or not 0 <= band < dimension:
        raise ValueError(f"dim must be {size}, the number of its observations, and band less than that.")
    rows, columns = np.triu_indices(dimension)
    is_in_band = columns - rows <= band
    rows, columns = rows[is_in_band], columns[is_in_band]
    if len(values) != len(rows):
        raise ValueError(f"it has {len(values)} values, and its dim and band call for {len(rows)}.")
    matrix = np.zeros((dimension, dimension))
    matrix[rows, columns] = matrix[columns, rows] = np.array(values) * _SQUARE_MILLIMETRE
    np.linalg.cholesky(matrix)  # This raises a ValueError unless the matrix is positive definite.
    return matrix
