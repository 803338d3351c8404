"""The points of a GIS file with their attributes, as every reader of such files returns them."""

import json
import math
import pickle
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from registry.formats.text import limits, numbers
from registry.formats.text.file_rows import Origin
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array
from registry.messages import abbreviate_list, get_logger, note_use

log = get_logger(__name__)

MOST_ATTRIBUTES = 2_000
BATCH = 10_000
"""The attributes of this many features are handled together."""

Point = tuple[float, float, float]
"""Holds the easting or longitude, the northing or latitude, and Z. What is missing is NaN."""

NO_POINT: Point = (math.nan, math.nan, math.nan)


@dataclass
class PointLayer:
    """Holds the coordinates of a layer as columns, and gives its attributes as text, one feature at a time."""

    headings: list[str]
    rows: Iterator[list[str]]
    points: Array
    """This has a row for each feature, which is a ``Point``."""
    not_points: list[int] = field(default_factory=list)
    """These are the numbers of the features, counted from 1, that are lines or areas."""
    crs: str | None = None
    z_is_ellipsoidal: bool = False
    """The format itself defines Z as the ellipsoidal height, as GeoJSON does."""
    label: int | None = None
    """This is the index of a column that names the features, and that is their code if no attribute is."""


class LayerBuilder:
    """Gathers the features of a file whose attributes are known only at its end, and holds them packed meanwhile."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.count = 0
        self._headings: dict[str, None] = {}
        self._batch: list[Mapping[str, Any]] = []
        self._packed: deque[bytes] = deque()
        self._coordinates = array("d")
        self._not_points: list[int] = []

    def add(self, attributes: Mapping[str, Any], point: Point | None) -> None:
        """Add one feature. ``point`` is None for a line or an area."""
        self.count += 1
        if point is None:
            self._not_points.append(self.count)
        self._coordinates.extend(point or NO_POINT)
        self._batch.append(attributes)
        if not attributes.keys() <= self._headings.keys():
            self._headings.update(dict.fromkeys(attributes))
            enforce_size(self.origin, self.count, len(self._headings))
        if len(self._batch) == BATCH:
            self._pack()

    def finish(self) -> PointLayer:
        """Return the layer, with a heading for every attribute that any feature has."""
        self._pack()
        headings = list(self._headings)
        points = np.frombuffer(self._coordinates).reshape(-1, 3)
        return PointLayer(headings, self._unpacked_rows(list(headings)), points, self._not_points)

    def _pack(self) -> None:
        enforce_size(self.origin, self.count, len(self._headings))
        self._packed.append(pickle.dumps(self._batch))
        self._batch = []

    def _unpacked_rows(self, headings: list[str]) -> Iterator[list[str]]:
        while self._packed:
            for attributes in pickle.loads(self._packed.popleft()):
                yield [text_of_value(attributes.get(heading)) for heading in headings]


def enforce_size(origin: Origin, features: int, attributes: int) -> None:
    """Refuse a layer that has more features, attributes or values than the limits allow."""
    limits.enforce(origin.file, features, limits.ROWS, "features")
    limits.enforce(origin.file, attributes, MOST_ATTRIBUTES, "attributes")
    limits.enforce(origin.file, features * attributes, limits.TABLE_CELLS, "cells")


def text_of_value(value: Any) -> str:
    """Return an attribute as the text of a cell. A number keeps all its digits, and is marked as a number."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return json.dumps(value)
    if abs(value) < numbers.TOO_LARGE:
        return numbers.Exact(repr(value))
    if isinstance(value, float) and math.isnan(value):
        return "NaN"
    return "infinite"


def choose_layer(origin: Origin, names: Sequence[str], wanted: str | None, fits: Callable[[str], bool]) -> str:
    """Return the layer that ``--sheet`` names, or else the only one, or else the only one that ``fits``."""
    note_use("--sheet")
    if not names:
        raise origin.refuse(0, "it has no layer of points, and no table.")
    if wanted is not None:
        chosen = [name for name in names if name == wanted] or [name for name in names if fold(name) == fold(wanted)]
        if len(chosen) != 1:
            raise origin.refuse(0, f"it has no layer {wanted!r}. Its layers are {list_names(names)}.")
    elif len(names) == 1:
        chosen = list(names)
    else:
        chosen = [name for name in names if fits(name)]
        if len(chosen) != 1:
            raise origin.refuse(0, f"it has the layers {list_names(chosen or names)}. Choose one with --sheet.")
        others = [name for name in names if name not in chosen]
        log.info(f"{origin.at(0)}the layer {chosen[0]!r} is read. Layers not used: {list_names(others)}.")
    origin.understood["layer"] = chosen[0]
    return chosen[0]


def list_names(names: Iterable[str]) -> str:
    """Return the first few names, in quotes, for a message."""
    return abbreviate_list([repr(name[:40]) for name in names])
