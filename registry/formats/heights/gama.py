"""Reads the levelling in GNU Gama's input files (.gkf): the height differences, and the datum that the points state.

A height difference is a ``dh`` element. Its sigma comes from the ``cov-mat`` of its cluster, or else from its
``stdev``, or else from ``sigma-apr`` times the root of its length in kilometres. Other observations, such as directions
and distances, are left out with a warning.

A point belongs to the datum in one of three ways. ``fix="z"`` holds its height, ``adj="Z"`` makes it a datum point of a
free network, and a ``coordinates`` cluster gives its height a weight.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from registry.formats.heights.gama_xml import Element, covariance_matrix, read_elements
from registry.formats.heights.line_table import check_lines
from registry.formats.tables.cells import clean_code
from registry.formats.text import units
from registry.formats.text.file_rows import FileRows, Origin, parse_rows
from registry.geodesy.arrays import Array
from registry.messages import get_logger
from registry.terms import Control

log = get_logger(__name__)

SIGNATURE = re.compile(r"\A\s*<")
"""This matches the start of any XML. No other format of levelling is XML."""

_OTHER_OBSERVATIONS = ("direction", "distance", "angle", "s-distance", "z-angle", "azimuth", "vec")
_DEFAULT_SIGMA_APRIORI = "10"  # This is Gama's own default, in millimetres.
_MOST_POINTS_SHOWN = 20


@dataclass
class LevellingFile:
    """Holds the lines of a levelling file, and what else the file says about their adjustment."""

    records: FileRows
    stated: dict[str, Any] = field(default_factory=dict)
    """This is stored as JSON. It is empty for a table, and has these keys for a Gama file:

    ``points`` has the role, the height and the sigma of each datum point, by its code.
    ``between_points`` lists two codes and the covariance of their heights in m².
    ``between_lines`` lists the rows of two lines and their covariance in m².
    ``a_priori`` says whether the sigmas are to stand as they are given.
    """


class _DatumPoint(NamedTuple):
    """Holds a datum point's role, and its height and sigma in metres. Only a weighted point has a sigma."""

    role: Control
    height: float
    sigma: float | None


def read_gama(path: Path, encoding: str | None = None) -> LevellingFile:
    """Return a file's lines, with ``from``, ``to``, ``height_difference``, ``length`` and ``sigma`` in metres."""
    origin = Origin(path, understood={"format": "GNU Gama"})
    elements = read_elements(origin, encoding)
    reader = _NetworkReader(origin, elements)
    records = reader.read_lines()
    points = reader.read_datum()
    check_lines(records)
    _warn_of_other_observations(origin, elements)

    roles = [f"{code} {point.role}" for code, point in points.items()]
    origin.understood["datum"] = ", ".join(roles[:_MOST_POINTS_SHOWN]) if roles else "none"
    stated = {
        "points": {code: list(point) for code, point in points.items()},
        "between_points": reader.point_covariances,
        "between_lines": reader.line_covariances,
        "a_priori": reader.parameters.attributes.get("sigma-act") == "apriori",
    }
    return LevellingFile(records, stated)


def _warn_of_other_observations(origin: Origin, elements: list[Element]) -> None:
    counts = Counter(element.name for element in elements if element.name in _OTHER_OBSERVATIONS)
    if counts:
        listing = ", ".join(f"{count} {name}" for name, count in counts.items())
        log.warning(f"{origin.at(0)}only height differences are read, and not its {listing}.")


class _NetworkReader:
    """Reads the lines and the datum of one file, and gathers the covariances that come with them."""

    def __init__(self, origin: Origin, elements: list[Element]) -> None:
        self._origin = origin
        self._elements = elements
        self._spelling_of_code: dict[str, str] = {}
        self._sigma_from_matrix: dict[Element, float] = {}
        self.line_covariances: list[list[Any]] = []
        self.point_covariances: list[list[Any]] = []
        parameters = self._elements_named("parameters")
        self.parameters = parameters[0] if parameters else Element("parameters", 0, {}, None)
        self.parameters.attributes.setdefault("sigma-apr", _DEFAULT_SIGMA_APRIORI)

    def read_lines(self) -> FileRows:
        """Return a row for each height difference."""
        differences = self._elements_named("dh")
        if not differences:
            raise self._origin.refuse(0, "it has no height differences (dh).")
        row_of_difference = {difference: row for row, difference in enumerate(differences)}
        for element in self._elements:
            if element.children_named("dh"):
                self._read_line_covariances(element, row_of_difference)
        numbered_differences = ((difference.line, difference) for difference in differences)
        return parse_rows(self._origin, numbered_differences, self._parse_difference)

    def read_datum(self) -> dict[str, _DatumPoint]:
        """Return the datum's points by their codes. A fixed height outranks a weighted one, and that a free one."""
        heights: dict[str, float] = {}
        role_and_line: dict[str, tuple[Control, int]] = {}
        for element in self._elements_named("point"):
            code, height = self._parse_point(element)
            if np.isfinite(height):
                heights[code] = height
            if role := _role_of(element):
                role_and_line[code] = (role, element.line)

        points: dict[str, _DatumPoint] = {}
        for cluster in self._elements_named("coordinates"):
            self._add_weighted_points(cluster, points)
        for code, (role, line) in role_and_line.items():
            if code not in heights:
                self._origin.fault(line, f"{code} is a datum point, and has no z.")
            elif role is Control.FIXED or code not in points:
                points[code] = _DatumPoint(role, heights[code], sigma=None)
        return points

    def _elements_named(self, name: str) -> list[Element]:
        return [element for element in self._elements if element.name == name]

    def _code_of(self, point_id: str, what: str) -> str:
        """Return the station code of a point. Two points that differ only in case, as Gama allows, are a fault."""
        code = clean_code(point_id)
        if not code:
            raise ValueError(f"{what} is missing.")
        first_spelling = self._spelling_of_code.setdefault(code, point_id)
        if point_id != first_spelling:
            raise ValueError(f"{point_id!r} and {first_spelling!r} are two points to Gama, and one code here.")
        return code

    def _read_line_covariances(self, cluster: Element, row_of_difference: dict[Element, int]) -> None:
        """Keep the sigmas and covariances of a cluster's height differences, if the cluster has a matrix."""
        observations = [child for child in cluster.children if child.name == "dh" or child.name in _OTHER_OBSERVATIONS]
        full_matrix = covariance_matrix(self._origin, cluster, len(observations))
        if full_matrix is None:
            return
        is_difference = [observation.name == "dh" for observation in observations]
        matrix = full_matrix[np.ix_(is_difference, is_difference)]
        differences = cluster.children_named("dh")
        sigmas = np.sqrt(np.diag(matrix)).tolist()
        self._sigma_from_matrix.update(zip(differences, sigmas, strict=True))
        rows = [row_of_difference[difference] for difference in differences]
        self.line_covariances += _list_covariances(matrix, rows)

    def _parse_difference(self, element: Element) -> dict[str, Any]:
        length = element.number("dist", units.LINE_LENGTH, "km")
        difference = element.number("val", units.HEIGHT_DIFFERENCE, "m")
        stated_sigma = element.number("stdev", units.SIGMA_LENGTH, "mm")
        sigma = self._sigma_from_matrix.get(element, stated_sigma)
        if np.isnan(sigma):
            sigma_of_one_km = self.parameters.number("sigma-apr", units.SIGMA_LENGTH, "mm")
            sigma = sigma_of_one_km * (length / 1000) ** 0.5
        if np.isnan(difference) or np.isnan(sigma):
            raise ValueError("a dh needs its val, and its stdev or dist.")

        # An obs cluster may name the point that all its observations start from.
        assert element.parent is not None
        start_of_cluster = element.parent.attributes.get("from", "")
        return {
            "from": self._code_of(element.attributes.get("from", start_of_cluster), "from"),
            "to": self._code_of(element.attributes.get("to", ""), "to"),
            "height_difference": difference,
            "length": length,
            "sigma": sigma,
        }

    def _parse_point(self, element: Element) -> tuple[str, float]:
        """Return a point's code, and its height in metres or NaN."""
        try:
            code = self._code_of(element.attributes.get("id", ""), "the point's id")
            return code, element.number("z", units.HEIGHT, "m")
        except ValueError as error:
            raise self._origin.refuse(element.line, str(error)) from None

    def _add_weighted_points(self, cluster: Element, points: dict[str, _DatumPoint]) -> None:
        """Add the heights of a ``coordinates`` cluster to ``points``, and keep their covariances."""
        # The matrix has a row for each x, y and z that the cluster's points have.
        is_height: list[bool] = []
        for element in cluster.children_named("point"):
            is_height += [axis == "z" for axis in "xyz" if axis in element.attributes]
        full_matrix = covariance_matrix(self._origin, cluster, len(is_height))
        if full_matrix is None:
            raise self._origin.refuse(cluster.line, "coordinates need their cov-mat.")
        matrix = full_matrix[np.ix_(is_height, is_height)]

        points_with_height = [element for element in cluster.children_named("point") if "z" in element.attributes]
        codes = []
        for element, variance in zip(points_with_height, np.diag(matrix), strict=True):
            code, height = self._parse_point(element)
            if code in points:
                raise self._origin.refuse(element.line, f"the height of {code} is observed twice.")
            points[code] = _DatumPoint(Control.WEIGHTED, height, sigma=float(variance**0.5))
            codes.append(code)
        self.point_covariances += _list_covariances(matrix, codes)


def _role_of(point: Element) -> Control | None:
    """Return the role in the datum that a point's own attributes give it. In ``adj``, only a capital Z gives one."""
    if "z" in point.attributes.get("fix", "").lower():
        return Control.FIXED
    if "Z" in point.attributes.get("adj", ""):
        return Control.FREE
    return None


def _list_covariances(matrix: Array, names: Sequence[int | str]) -> list[list[Any]]:
    """Return ``[name, name, covariance]`` for each value above the diagonal that is not zero."""
    places = np.argwhere(np.triu(matrix, 1)).tolist()
    return [[names[row], names[column], float(matrix[row, column])] for row, column in places]
