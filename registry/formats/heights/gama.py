"""Reads the levelling in GNU Gama's input files (.gkf), so that its adjustment gives what ``gama-local`` gives.

A height difference is a ``dh`` element. Its sigma comes from the ``cov-mat`` of its cluster, or else from its
``stdev``, or else from the last ``sigma-apr`` above it times the root of its length in kilometres.

A point belongs to the datum in one of three ways. ``fix="z"`` holds its height, ``adj="Z"`` makes it a datum point of a
free network, and a ``coordinates`` cluster gives its height a weight. ``gama_points.py`` follows the points, and
``gama_selection.py`` says which observations are used.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from registry.formats.heights import gama_selection
from registry.formats.heights.gama_points import DatumPoint, Difference, Points, Status
from registry.formats.heights.gama_xml import HORIZONTAL_OBSERVATIONS, Element, covariance_matrix, read_elements
from registry.formats.heights.line_table import LevellingFile, check_lines
from registry.formats.positions.coordinates import parse_number
from registry.formats.text import units
from registry.formats.text.file_rows import FileRows, Origin, parse_rows
from registry.geodesy.arrays import Array, Mask
from registry.messages import get_logger
from registry.terms import Control

log = get_logger(__name__)

SIGNATURE = re.compile(r"\A\s*<")
"""This matches the start of any XML. No other format of levelling is XML."""

_MILLIMETRE = units.LENGTH["mm"]
_DEFAULTS = {"sigma-apr": 10 * _MILLIMETRE, "tol-abs": 1000 * _MILLIMETRE}
"""These are Gama's own defaults, in metres."""
_MOST_POINTS_SHOWN = 20


def read_gama(path: Path, encoding: str | None = None) -> LevellingFile:
    """Return a file's lines, with ``from``, ``to``, ``height_difference``, ``length`` and ``sigma`` in metres."""
    origin = Origin(path, understood={"format": "GNU Gama"})
    elements = read_elements(origin, encoding)
    reader = _NetworkReader(origin, elements)
    records = reader.read_lines()
    check_lines(records)
    gama_selection.check_other_observations(origin, elements, reader.points)

    columns = (records.columns[name].tolist() for name in ("from", "to", "height_difference"))
    differences = [Difference(*values) for values in zip(*columns, strict=True)]
    is_used = gama_selection.select_lines(records, differences, reader.points, reader.parameters["tol-abs"])
    used_differences = [differences[row] for row in np.flatnonzero(is_used)]
    points = reader.points.datum(reader.read_weighted_points(), used_differences)
    origin.check()

    roles = [f"{code} {point.role}" for code, point in points.items()]
    origin.understood["datum"] = ", ".join(roles[:_MOST_POINTS_SHOWN]) if roles else "none"
    stated = {
        "points": {code: list(point) for code, point in points.items()},
        "between_points": reader.point_covariances,
        "between_lines": _between_used_lines(reader.line_covariances, is_used),
        "a_priori": reader.is_a_priori,
    }
    return LevellingFile(records.only(is_used), stated)


def _between_used_lines(covariances: list[list[Any]], is_used: Mask) -> list[list[Any]]:
    """Return the covariances of the lines that are used, with the rows that they have once the others are gone."""
    new_rows = (np.cumsum(is_used) - 1).tolist()
    return [
        [new_rows[first], new_rows[second], value]
        for first, second, value in covariances
        if is_used[first] and is_used[second]
    ]


class _NetworkReader:
    """Reads the lines and the weighted points of one file, and gathers the covariances that come with them."""

    def __init__(self, origin: Origin, elements: list[Element]) -> None:
        self._origin = origin
        self._elements = elements
        self._sigma_from_matrix: dict[Element, float] = {}
        self._sigma_of_one_km: dict[Element, float] = {}
        self.points = Points(origin, elements)
        self.line_covariances: list[list[Any]] = []
        self.point_covariances: list[list[Any]] = []
        self.parameters = dict(_DEFAULTS)
        self.is_a_priori = False
        for element in elements:
            if element.name == "parameters":
                self._read_parameters(element)
            elif element.name == "dh":
                self._sigma_of_one_km[element] = self.parameters["sigma-apr"]
            elif element.name == "network" and element.attributes.get("epoch", "").strip("0."):
                log.info(f"{origin.at(element.line)}the network's epoch does not date its lines. For that, add --date.")

    def _read_parameters(self, element: Element) -> None:
        """Take the parameters that an element states. The others stay as they are."""
        for key in _DEFAULTS:
            if key in element.attributes:
                self.parameters[key] = self._positive_number(element, key) * _MILLIMETRE
        if choice := element.attributes.get("sigma-act"):
            if choice not in ("apriori", "aposteriori"):
                raise self._origin.refuse(element.line, f"sigma-act {choice[:30]!r} is not apriori or aposteriori.")
            self.is_a_priori = choice == "apriori"

    def _positive_number(self, element: Element, key: str) -> float:
        try:
            value = parse_number(element.attributes[key])
        except ValueError as error:
            raise self._origin.refuse(element.line, f"{key} {error}") from None
        if not 0 < value < np.inf:
            raise self._origin.refuse(element.line, f"{key} must be above zero.")
        return value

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

    def _elements_named(self, *names: str) -> list[Element]:
        return [element for element in self._elements if element.name in names]

    def _read_line_covariances(self, cluster: Element, row_of_difference: dict[Element, int]) -> None:
        """Keep the sigmas and covariances of a cluster's height differences, if the cluster has a matrix."""
        is_difference = np.array([child.name == "dh" for child in cluster.children if child.name != "cov-mat"])
        full_matrix = covariance_matrix(self._origin, cluster, len(is_difference))
        if full_matrix is None:
            return
        self._refuse_correlation(cluster, full_matrix, is_difference, ~is_difference, "another kind of observation")
        matrix = full_matrix[np.ix_(is_difference, is_difference)]
        differences = cluster.children_named("dh")
        sigmas = np.sqrt(np.diag(matrix)).tolist()
        self._sigma_from_matrix.update(zip(differences, sigmas, strict=True))
        rows = [row_of_difference[difference] for difference in differences]
        self.line_covariances += _list_covariances(matrix, rows)

    def _refuse_correlation(self, cluster: Element, matrix: Array, read: Mask, not_read: Mask, what: str) -> None:
        """Refuse a matrix through which an observation that is not read would change a height in Gama."""
        if matrix[np.ix_(read, not_read)].any():
            raise self._origin.refuse(
                cluster.children_named("cov-mat")[0].line,
                f"cov-mat correlates a height with {what}, which only gama-local can adjust. To adjust the levelling"
                " alone, set those covariances to zero.",
            )

    def _parse_difference(self, element: Element) -> dict[str, Any]:
        has_length = parse_number(element.attributes.get("dist", "0")) != 0  # To Gama, 0 is no length.
        length = element.number("dist", units.LINE_LENGTH, "km") if has_length else np.nan
        difference = element.number("val", units.HEIGHT_DIFFERENCE, "m")
        stated_sigma = element.number("stdev", units.SIGMA_LENGTH, "mm")
        sigma = self._sigma_from_matrix.get(element, stated_sigma)
        if np.isnan(sigma):
            sigma = self._sigma_of_one_km[element] * (length / 1000) ** 0.5
            if sigma < units.SIGMA_LENGTH.low or sigma > units.SIGMA_LENGTH.high:
                raise ValueError(f"sigma-apr gives this line a sigma of {sigma:g} m. Is it in millimetres?")
        if np.isnan(difference) or np.isnan(sigma):
            raise ValueError("a dh needs its val, and its stdev or dist.")
        start, end = element.ends()
        return {
            "from": self.points.code_of(start, "from"),
            "to": self.points.code_of(end, "to"),
            "height_difference": difference,
            "length": length,
            "sigma": sigma,
        }

    def read_weighted_points(self) -> dict[str, DatumPoint]:
        """Return the adjusted heights that ``coordinates`` clusters observe, and keep their covariances."""
        clusters = self._elements_named("coordinates")
        fixes_a_place = any("x" in point.attributes.get("fix", "").lower() for point in self._elements_named("point"))
        observed_places = [
            point.attributes["id"] for cluster in clusters for point in cluster.children if "x" in point.attributes
        ]
        # An observed x or y has a residual, and so moves a correlated height, only if something else determines it too.
        places_have_residuals = (
            fixes_a_place
            or len(set(observed_places)) < len(observed_places)
            or bool(self._elements_named(*HORIZONTAL_OBSERVATIONS, "vec"))
        )
        points: dict[str, DatumPoint] = {}
        stated_heights = self.points.stated_heights()
        for cluster in clusters:
            for element, code, point in self._read_coordinates(cluster, places_have_residuals):
                if code in points:
                    raise self._origin.refuse(element.line, f"the height of {code} is observed twice.")
                if abs(point.height - stated_heights[code]) > self.parameters["tol-abs"]:
                    cause = (
                        f"this height of {code} misses the point's last z by more than tol-abs. Correct one of them."
                    )
                    raise self._origin.refuse(element.line, cause)
                points[code] = point
        return points

    def _read_coordinates(self, cluster: Element, places_have_residuals: bool) -> list[tuple[Element, str, DatumPoint]]:
        """Return each of a cluster's observed heights that is adjusted, after its element and its code."""
        # The matrix has a row for each x, y and z that the cluster's points have.
        elements = cluster.children_named("point")
        rows = [(element, axis) for element in elements for axis in "xyz" if axis in element.attributes]
        full_matrix = covariance_matrix(self._origin, cluster, len(rows))
        if full_matrix is None:
            raise self._origin.refuse(cluster.line, "coordinates need their cov-mat.")
        codes = [self.points.code_of(element.attributes["id"], "the point's id") for element, _ in rows]
        statuses = [self.points.status_of(code) for code in codes]
        is_height = np.array([axis == "z" for _, axis in rows])
        is_fixed = is_height & [status is Status.FIXED for status in statuses]
        is_used = is_height & ~is_fixed & [status is not Status.UNUSED for status in statuses]
        self._refuse_correlation(cluster, full_matrix, is_used, is_fixed, "the observed height of a fixed point")
        if places_have_residuals:
            self._refuse_correlation(cluster, full_matrix, is_used, ~is_height, "an x or a y")
        if (is_left_out := is_height & ~is_used).any():
            first = int(is_left_out.argmax())
            log.warning(
                f"{self._origin.at(rows[first][0].line)}the height of {codes[first]} is not adjusted, so its"
                f" observation is left out ({is_left_out.sum():,} in all)."
            )

        points = []
        for row in np.flatnonzero(is_used).tolist():
            element, sigma = rows[row][0], float(full_matrix[row, row] ** 0.5)
            height = element.number("z", units.HEIGHT, "m")
            points.append((element, codes[row], DatumPoint(Control.WEIGHTED, height, sigma)))
        matrix = full_matrix[np.ix_(is_used, is_used)]
        self.point_covariances += _list_covariances(matrix, [code for _, code, _ in points])
        return points


def _list_covariances(matrix: Array, names: Sequence[int | str]) -> list[list[Any]]:
    """Return ``[name, name, covariance]`` for each value above the diagonal that is not zero."""
    places = np.argwhere(np.triu(matrix, 1)).tolist()
    return [[names[row], names[column], float(matrix[row, column])] for row, column in places]
