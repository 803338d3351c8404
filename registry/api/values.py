"""Turning what a Python caller gives into the value that the command line would have given."""

import operator
import os
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from registry.commands.declaring import Option, Parameter
from registry.errors import RegistryError
from registry.terms import term


def convert_value(parameter: Parameter, keyword: str, value: Any) -> Any:
    """Return a caller's value in the type of its parameter, or refuse it with a message that names the keyword.

    An option that may be repeated takes one value, many, or a mapping where it is written as ``NAME=VALUE``.
    """
    if parameter.is_list:
        return [_convert_one(parameter, keyword, item) for item in _items_of(value)]
    return _convert_one(parameter, keyword, value)


def _items_of(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return [f"{name}={_as_text(item)}" for name, item in value.items()]
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [value]
    return [item for part in value for item in _items_of(part)]


def _convert_one(parameter: Parameter, keyword: str, value: Any) -> Any:
    declared, value_type = parameter.declared, parameter.value_type
    if isinstance(declared, Option) and declared.parse:
        return declared.parse(_as_text(value))
    if parameter.choices:
        is_any_case = isinstance(declared, Option) and not declared.case_sensitive
        spellings = {word.casefold(): word for word in value_type} if is_any_case else {}
        return term(value_type, spellings.get(str(value).casefold(), value), keyword)
    if value_type is str:
        return _as_text(value)
    return _convert_plain(value_type, keyword, value)


def _convert_plain(value_type: type, keyword: str, value: Any) -> bool | int | float | Path:
    try:
        if value_type is bool:
            if isinstance(value, str):  # The text "false" would count as true.
                raise TypeError
            return bool(value)
        if value_type is int:
            return int(value) if isinstance(value, str) else operator.index(value)
        return float(value) if value_type is float else Path(value)
    except (TypeError, ValueError):
        needed = {bool: "True or False", int: "a whole number", float: "a number"}.get(value_type, "a file's path")
        raise RegistryError(f"{keyword} must be {needed}, and {value!r} is not.") from None


def _as_text(value: Any) -> str:
    """Return a value as it would be typed. Several numbers, such as the edges of a box, get commas between them."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Iterable):
        return ",".join(map(_as_text, value))
    return str(value)
