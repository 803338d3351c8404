"""The levelling in GNU Gama's input files (.gkf): height differences, and the datum that their points state."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np

from registry.formats.heights.line_table import check_lines
from registry.formats.positions.coordinates import parse_number
from registry.formats.tables.cells import clean_code
from registry.formats.text import decoding, units
from registry.formats.text.file_rows import FileRows, Origin, parse_rows
from registry.geodesy.arrays import Array
from registry.messages import get_logger
from registry.terms import Control

log = get_logger(__name__)

SIGNATURE = re.compile(r"\A\s*<")

_OTHER_OBSERVATIONS = ("direction", "distance", "angle", "s-distance", "z-angle", "azimuth", "vec")
_SIGMA_APRIORI = "10"  # mm, Gama's default
_MOST_CORRELATED = 2000


@dataclass
class _Element:
    name: str
    line: int
    attributes: dict[str, str]
    parent: "_Element | None"
    children: list["_Element"] = field(default_factory=list)
    words: list[str] = field(default_factory=list)

    def named(self, name: str) -> list["_Element"]:
        return [child for child in self.children if child.name == name]

    def number(self, key: str, quantity: units.Quantity, unit: str) -> float:
        """NaN if the attribute is absent."""
        if key not in self.attributes:
            return np.nan
        value = quantity.to_si(np.array([parse_number(self.attributes[key])]), unit)[0]
        if np.isnan(value):
            raise ValueError(f"{key} {self.attributes[key][:30]!r} {quantity.out_of_range}")
        return float(value)


@dataclass
class LevellingFile:
    records: FileRows
    stated: dict[str, Any] = field(default_factory=dict)
    """For JSON: ``points`` has each datum point's role, height and sigma; ``between_points`` and ``between_lines``
    the covariances in m², by codes and by the lines' order; and ``a_priori`` whether the sigmas are to stand."""


def _elements(origin: Origin, content: str) -> list[_Element]:
    parser, found, stack = expat.ParserCreate(), list[_Element](), list[_Element]()

    def start(name: str, attributes: dict[str, str]) -> None:
        stripped = {key: value.strip() for key, value in attributes.items()}
        found.append(
            _Element(
                name.rpartition(":")[2], parser.CurrentLineNumber + skipped, stripped, stack[-1] if stack else None
            )
        )
        if stack:
            stack[-1].children.append(found[-1])
        stack.append(found[-1])

    def refuse_entity(*_: object) -> None:
        raise origin.refuse(parser.CurrentLineNumber + skipped, "entities are not read.")

    skipped = content.count("\n", 0, len(content) - len(content.lstrip()))
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: stack.pop()
    parser.CharacterDataHandler, parser.EntityDeclHandler = lambda data: stack[-1].words.append(data), refuse_entity
    try:
        parser.Parse(content.lstrip(), True)
    except expat.ExpatError as error:
        raise origin.refuse(
            error.lineno + skipped, f"this is not valid XML: {expat.ErrorString(error.code)}."
        ) from None
    if found[0].name != "gama-local":
        raise origin.refuse(found[0].line, "this XML is no input file of GNU Gama, whose root is gama-local.")
    return found


def _matrix(origin: Origin, cluster: _Element, size: int) -> Array | None:
    """A cluster's covariances in m². The file has the upper band, row by row, in mm²."""
    for element in cluster.named("cov-mat"):
        try:
            dim, band = (int(element.attributes.get(key, "")) for key in ("dim", "band"))
            values = [parse_number(word) for word in "".join(element.words).split()]
            if dim != size or not 0 <= band < dim <= _MOST_CORRELATED:
                raise ValueError(f"dim must be {size}, the number of its observations, and band less than that.")
            rows, columns = (index[np.diff(np.triu_indices(dim), axis=0)[0] <= band] for index in np.triu_indices(dim))
            if len(values) != len(rows):
                raise ValueError(f"it has {len(values)} values, and its dim and band call for {len(rows)}.")
            matrix = np.zeros((dim, dim))
            matrix[rows, columns] = matrix[columns, rows] = np.array(values) * 1e-6
            np.linalg.cholesky(matrix)
        except ValueError as error:
            raise origin.refuse(element.line, f"cov-mat: {error}") from None
        return matrix
    return None


def _off_diagonal(matrix: Array, names: list[Any]) -> Iterator[list[Any]]:
    for row, column in zip(*np.nonzero(np.triu(matrix, 1)), strict=True):
        yield [names[row], names[column], float(matrix[row, column])]


class _Reader:
    def __init__(self, origin: Origin, elements: list[_Element]) -> None:
        self.origin, self.elements, self._spellings = origin, elements, dict[str, str]()
        self.parameters = next((e for e in elements if e.name == "parameters"), _Element("", 0, {}, None))
        self.parameters.attributes.setdefault("sigma-apr", _SIGMA_APRIORI)

    def code(self, written: str | None, what: str) -> str:
        if not (code := clean_code(written or "")):
            raise ValueError(f"{what} is missing.")
        if self._spellings.setdefault(code, written or "") != written:
            raise ValueError(f"{written!r} and {self._spellings[code]!r} are two points to Gama, and one code here.")
        return code

    def lines(self) -> tuple[FileRows, list[list[Any]]]:
        found = [element for element in self.elements if element.name == "dh"]
        order, sigmas, between = (
            {id(element): row for row, element in enumerate(found)},
            dict[int, float](),
            list[list[Any]](),
        )
        for cluster in self.elements:
            observed = [child for child in cluster.children if child.name in ("dh", *_OTHER_OBSERVATIONS)]
            if cluster.named("dh") and (matrix := _matrix(self.origin, cluster, len(observed))) is not None:
                kept, rows = (
                    [at for at, e in enumerate(observed) if e.name == "dh"],
                    [order[id(e)] for e in cluster.named("dh")],
                )
                sigmas |= dict(zip(rows, np.sqrt(np.diag(matrix))[kept].tolist(), strict=True))
                between += _off_diagonal(matrix[np.ix_(kept, kept)], rows)

        def parse(element: _Element) -> dict[str, Any]:
            assert element.parent is not None
            length, difference = (
                element.number("dist", units.LINE_LENGTH, "km"),
                element.number("val", units.HEIGHT_DIFFERENCE, "m"),
            )
            sigma = sigmas.get(order[id(element)], element.number("stdev", units.SIGMA_LENGTH, "mm"))
            if np.isnan(sigma):
                sigma = self.parameters.number("sigma-apr", units.SIGMA_LENGTH, "mm") * (length / 1000) ** 0.5
            if np.isnan(difference + sigma):
                raise ValueError("a dh needs its val, and its stdev or dist.")
            start = self.code(element.attributes.get("from", element.parent.attributes.get("from")), "from")
            ends = {"from": start, "to": self.code(element.attributes.get("to"), "to")}
            return ends | {"height_difference": difference, "length": length, "sigma": sigma}

        if not found:
            raise self.origin.refuse(0, "it has no height differences (dh).")
        return parse_rows(self.origin, ((element.line, element) for element in found), parse), between

    def datum(self) -> tuple[dict[str, list[Any]], list[list[Any]]]:
        """``fix='z'`` holds a point, ``adj='Z'`` makes it a free network's, and ``coordinates`` weight it."""
        heights, roles, weighted, between = {}, {}, {}, list[list[Any]]()
        for element in (element for element in self.elements if element.name == "point"):
            try:
                code = self.code(element.attributes.get("id"), "the point's id")
                if np.isfinite(z := element.number("z", units.HEIGHT, "m")):
                    heights[code] = z
            except ValueError as error:
                raise self.origin.refuse(element.line, str(error)) from None
            if (fixed := "z" in element.attributes.get("fix", "").lower()) or "Z" in element.attributes.get("adj", ""):
                roles[code] = Control.FIXED if fixed else Control.FREE, element.line
        for cluster in (element for element in self.elements if element.name == "coordinates"):
            axes = [(point, axis) for point in cluster.named("point") for axis in "xyz" if axis in point.attributes]
            if (matrix := _matrix(self.origin, cluster, len(axes))) is None:
                raise self.origin.refuse(cluster.line, "coordinates need their cov-mat.")
            kept = [at for at, (_, axis) in enumerate(axes) if axis == "z"]
            codes = [self.code(axes[at][0].attributes["id"], "id") for at in kept]
            for code, at in zip(codes, kept, strict=True):
                if code in weighted:
                    raise self.origin.refuse(axes[at][0].line, f"the height of {code} is observed twice.")
                weighted[code] = [
                    Control.WEIGHTED,
                    axes[at][0].number("z", units.HEIGHT, "m"),
                    float(matrix[at, at] ** 0.5),
                ]
            between += _off_diagonal(matrix[np.ix_(kept, kept)], codes)
        for code, (role, line) in roles.items():
            if code not in heights:
                self.origin.fault(line, f"{code} is a datum point, and has no z.")
            elif role is Control.FIXED or code not in weighted:
                weighted[code] = [role, heights[code], None]
        return weighted, between


def read_gama(path: Path, encoding: str | None = None) -> LevellingFile:
    origin = Origin(path, understood={"format": "GNU Gama"})
    declared = re.match(rb"\s*<\?xml[^>]{0,100}encoding=.([\w.-]{1,30})", decoding.head_of(path))
    named = declared[1].decode() if declared and not re.match(rb"(?i)utf", declared[1]) else None
    elements = _elements(origin, decoding.read_text(origin, encoding or named))
    reader = _Reader(origin, elements)
    records, between_lines = reader.lines()
    points, between_points = reader.datum()
    check_lines(records)
    if others := Counter(element.name for element in elements if element.name in _OTHER_OBSERVATIONS):
        listed = ", ".join(f"{count} {name}" for name, count in others.items())
        log.warning(f"{origin.at(0)}only height differences are read, and not its {listed}.")
    origin.understood["datum"] = ", ".join(f"{code} {point[0]}" for code, point in list(points.items())[:20]) or "none"
    a_priori = reader.parameters.attributes.get("sigma-act") == "apriori"
    return LevellingFile(
        records,
        {"points": points, "between_points": between_points, "between_lines": between_lines, "a_priori": a_priori},
    )
