"""Holds one layer of a binary grid file as it is stored, and chooses that layer if the file has several."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.formats.text.file_rows import QUOTED_LENGTH, Origin
from registry.geodesy.arrays import Array
from registry.messages import abbreviate_list


@dataclass
class Band:
    """Holds a layer's values as they are stored, and what the file says about them."""

    values: NDArray[Any]
    row_ends: tuple[float, float]
    """These are the latitudes or northings of the nodes in the first and the last row."""
    column_ends: tuple[float, float]
    """These are the longitudes or eastings of the nodes in the first and the last column."""
    crs: str | None
    unit: str | None
    scale: float
    offset: float
    is_missing: NDArray[np.bool_]
    """This is true at each node that the file marks, in any way, as having no value."""
    layer: str | None = None
    """This names the layer, if the file has others."""
    has_unnamed_axes: bool = False
    """The file does not say which coordinate is the latitude, and ``--axes`` did."""
    is_west_positive: bool = False
    """The file itself says that its longitudes grow towards the west."""
    plane_unit: float | None = None
    """This is the unit of projected coordinates in metres, if the file states it apart from its ``crs``."""
    uneven_rows: Array | None = None
    """These are the coordinates of all rows, if they are not evenly spaced. Only terrain heights may have such."""
    uneven_columns: Array | None = None
    metadata: dict[str, str] = field(default_factory=dict)


def choose_layer(origin: Origin, names: Sequence[str], wanted: str | None, noun: str, advice: str = "") -> int:
    """Return the index of the only layer, or of the one that ``--sheet`` gives by its name or its number.

    ``noun`` says what the layers are, such as ``bands``. ``advice`` is added to the message that asks for a choice.
    """
    if len(names) == 1:
        return 0
    numbers = [str(number) for number in range(1, len(names) + 1)]
    for labels in (names, numbers):
        if wanted is not None and labels.count(wanted) == 1:
            return labels.index(wanted)
    listed = [f"{number} {name[: 2 * QUOTED_LENGTH]!r}" for number, name in zip(numbers, names, strict=True)]
    not_found = "" if wanted is None else f" --sheet {wanted[:QUOTED_LENGTH]!r} names none of them."
    raise origin.refuse(
        0,
        f"it has {len(names)} {noun}: {abbreviate_list(listed)}.{not_found}"
        f" Choose one by its name or number with --sheet NAME.{advice}",
    )
