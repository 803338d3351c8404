"""How a record is declared.

A record is a dataclass that derives from :class:`Record`. Each field has a Python type, which mypy checks, and may have
a :class:`Field`, which says how it is shown::

    @dataclass
    class Benchmark(Record):
        station: str
        height: Annotated[float | None, Field(unit="m", heading="H (m)", format=".3f")]

Values are in SI units and degrees, times are ISO 8601 text in UTC, and what is unknown is None. The order of the fields
is the order of the keys in JSON and of the columns in CSV.

Programs read CSV columns by their place, so a released column must never move. A new field therefore gets
``Field(added=N)``, where N is higher than that of every released field. It then comes last in its own record, and also
in every record that derives from that one, wherever it stands in the class.
"""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import repeat
from operator import attrgetter
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, Self, Union, get_args, get_origin, get_type_hints

import numpy as np

from registry.records.columns import plain_values

DAY = "day"
"""The format that shows only the date of a time."""

TERM = "term"
"""The format of a word from the registry's vocabulary, which the pages translate."""


@dataclass(frozen=True)
class Field:
    """Says what a field's value means, and how tables and pages show it."""

    unit: str = ""
    """The unit of the value in a record, and so in JSON and CSV."""
    heading: str = ""
    """The name in the terminal. By default it is the key, with spaces for underscores."""
    label: str = ""
    """The name on the pages, in English. Only a field that a page shows needs one, because each is translated."""
    format: str = ""
    """A format of Python's for a number, or :data:`DAY` or :data:`TERM`."""
    page_format: str = ""
    """The format on the pages, where that is another one."""
    scale: float = 1.0
    """What tables and pages multiply the value by, such as 1e5 to show m/s² as mGal. The heading names that unit."""
    method_key: str = ""
    """For a geopotential number, the key of its method. It is shown with Guide 06's decimals if that has rounded it."""
    key: str = ""
    """The key in JSON and CSV, where the field cannot have that name in Python, such as ``from``."""
    added: int = 0
    """The place of a field that was added after its record was released. See this module's description."""


@dataclass(frozen=True)
class DeclaredField:
    """Holds all that the declaration of a record says about one of its fields."""

    key: str
    attribute: str
    value_type: Any
    """The type of a value that is not missing, such as ``float``."""
    may_be_missing: bool
    field: Field

    @property
    def heading(self) -> str:
        """Return the name that the terminal shows."""
        return self.field.heading or self.key.replace("_", " ")

    @property
    def is_number(self) -> bool:
        """Return whether its values are numbers, which a table aligns to the right."""
        return self.value_type in (int, float)


@dataclass
class Record:
    """The base of every record. A record with several bases has their fields in the order in which they are written."""

    leading: ClassVar[tuple[str, ...]] = ()
    """The fields that come first, even before those of a base."""

    @classmethod
    def fields(cls) -> Mapping[str, DeclaredField]:
        """Return the fields by their keys, in the order of JSON and CSV."""
        record_type: type = cls
        return _declared_fields(record_type)

    @classmethod
    def from_columns(cls, columns: Mapping[str, Any]) -> Iterator[Self]:
        """Make one record of each row. This is the quick way to make many.

        ``columns`` has an array for each field, under the field's name in Python, or else one value for all rows.
        Columns that are no field of this record are passed over.
        """
        by_attribute = {declared.attribute: declared for declared in cls.fields().values()}
        sizes = {len(values) for values in columns.values() if isinstance(values, np.ndarray)}
        if len(sizes) != 1:
            raise ValueError(f"The columns for {cls.__name__} must have one length, and have {sorted(sizes)}.")
        (size,) = sizes
        arguments: list[Any] = []
        for name in (field.name for field in dataclasses.fields(cls)):
            values = columns[name]
            if isinstance(values, np.ndarray):
                arguments.append(plain_values(values, zero_is_missing=by_attribute[name].may_be_missing))
            else:
                arguments.append(repeat(values, size))
        return map(cls, *arguments)

    def as_dict(self) -> dict[str, Any]:
        """Return the record as its JSON object."""
        record_type: type = type(self)
        keys, read_values = _keys_and_reader(record_type)
        return dict(zip(keys, read_values(self), strict=True))

    def value_of(self, key: str) -> Any:
        """Return the value under a key. This is for code that shows any record; other code uses the attribute."""
        return getattr(self, self.fields()[key].attribute)


def all_record_types(base: type[Record] = Record) -> list[type[Record]]:
    """Return every record that has been imported so far."""
    record_types = []
    for record_type in base.__subclasses__():
        record_types += [record_type, *all_record_types(record_type)]
    return list(dict.fromkeys(record_types))


@cache
def _declared_fields(record_type: type[Record]) -> dict[str, DeclaredField]:
    hints = get_type_hints(record_type, include_extras=True)
    attributes = dict.fromkeys([*record_type.leading, *_attributes_as_written(record_type)])
    declared = [_read_annotation(attribute, hints[attribute]) for attribute in attributes]
    declared.sort(key=lambda item: item.field.added)  # The sort is stable, so only added fields move.
    return {item.key: item for item in declared}


def _attributes_as_written(record_type: type[Record]) -> list[str]:
    """Return the fields of each base from left to right, and then the class's own. A name may occur twice."""
    attributes = []
    for base in record_type.__bases__:
        if issubclass(base, Record):
            attributes += [declared.attribute for declared in base.fields().values()]
    return attributes + [field.name for field in dataclasses.fields(record_type)]


def _read_annotation(attribute: str, annotation: Any) -> DeclaredField:
    """Take an annotation apart. ``Annotated[float | None, ...]`` and ``Annotated[float, ...] | None`` mean the same."""
    field, may_be_missing = Field(), False
    while get_origin(annotation) in (Annotated, Union, UnionType):
        parts = get_args(annotation)
        if get_origin(annotation) is Annotated:
            annotation, field = parts[0], parts[-1]
        else:
            may_be_missing = True
            (annotation,) = (part for part in parts if part is not NoneType)
    return DeclaredField(field.key or attribute, attribute, annotation, may_be_missing, field)


@cache
def _keys_and_reader(record_type: type[Record]) -> tuple[tuple[str, ...], Callable[[Record], tuple[Any, ...]]]:
    """Return the keys, and a function that reads all their values in one call, since a million rows may need it."""
    fields = record_type.fields()
    read_values = attrgetter(*(declared.attribute for declared in fields.values()))
    if len(fields) == 1:  # For a single name, attrgetter gives the value itself.
        return tuple(fields), lambda record: (read_values(record),)
    return tuple(fields), read_values
