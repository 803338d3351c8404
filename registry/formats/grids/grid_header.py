"""The header of a text grid, and the conventions that it states."""

from typing import Any

import numpy as np

from registry.errors import InputError
from registry.formats.text import numbers
from registry.formats.text.file_rows import Origin
from registry.formats.text.spelling import TIDE_SYSTEMS, fold
from registry.terms import DecimalMark, EllipsoidName, TideSystem


class Header:
    """The keys and values of a text header, each with its line."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self._entries: dict[str, tuple[int, str]] = {}

    def put(self, line: int, key: str, value: str) -> None:
        self._entries.setdefault(fold(key[:100]), (line, value.strip()))

    def refuse(self, key: str, cause: str) -> InputError:
        line, value = self._entries[fold(key)]
        return self.origin.refuse(line, f"{key} {value[:40]!r} {cause}")

    def text(self, key: str, *, required: bool = False) -> str:
        line, value = self._entries.get(fold(key), (0, ""))
        if required and not value:
            raise self.origin.refuse(line, f"the header does not give {key!r}.")
        return value

    def number(self, key: str) -> float:
        value = numbers.parse(self.text(key, required=True).replace(",", "."), DecimalMark.POINT)
        if np.isnan(value):
            raise self.refuse(key, "is not a number.")
        return value

    def count(self, key: str) -> float:
        if (value := self.number(key)) % 1:
            raise self.refuse(key, "is not a whole number.")
        return value


def conventions(tide_system: str, ellipsoid: str) -> dict[str, Any]:
    """What a header's words state. One that is not understood is kept as it is, for the declaration to refuse."""
    stated: dict[str, Any] = {}
    if fold(tide_system) not in ("", "unknown"):
        known = TIDE_SYSTEMS.get(fold(tide_system))
        stated["tide_system"] = TideSystem(known) if known else tide_system
    if fold(ellipsoid) not in ("", "unknown"):
        stated["ellipsoid"] = {fold(name): name for name in EllipsoidName}.get(
            fold(ellipsoid).replace("19", ""), ellipsoid
        )
    return stated
