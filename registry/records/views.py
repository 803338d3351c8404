"""Which fields of a record a table shows, and how a value is written for a person to read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from registry.geodesy.steps import GUIDE_DECIMALS
from registry.records.declaring import DAY, TERM, DeclaredField, Record
from registry.terms import Method

Shown_co = TypeVar("Shown_co", bound=Record, covariant=True)

_ALL_DIGITS = ".12g"
"""The format of a number that declares none. It hides only the noise of binary arithmetic."""


class View(Generic[Shown_co]):
    """Names the fields of a record that one table shows, in that table's order. JSON and CSV always have all fields.

    A key that is written with ``?`` after it is optional: its column is left out when no record has a value for it, or
    when all say no.
    The pages leave the ``minor`` columns out on a narrow screen.
    """

    def __init__(self, record_type: type[Shown_co], keys: Sequence[str], minor: Sequence[str] = ()) -> None:
        self.record_type = record_type
        self.keys = tuple(key.removesuffix("?") for key in keys)
        self.optional = frozenset(key.removesuffix("?") for key in keys if key.endswith("?"))
        self.minor = frozenset(minor)
        unknown = {*self.keys, *self.minor} - set(record_type.fields())
        if unknown:
            raise KeyError(f"{record_type.__name__} has no field {', '.join(sorted(unknown))}.")

    def all_fields(self) -> list[DeclaredField]:
        """Return the fields of all its columns, the optional ones too."""
        return [self.record_type.fields()[key] for key in self.keys]

    def fields_for(self, records: Sequence[Record]) -> list[DeclaredField]:
        """Return the fields to show for these records, without the optional ones that none of them has."""

        def has_a_value(key: str) -> bool:
            return any(record.value_of(key) is not None and record.value_of(key) is not False for record in records)

        return [item for item in self.all_fields() if item.key not in self.optional or has_a_value(item.key)]

    def facts_of(self, record: Record) -> list[DeclaredField]:
        """Return the fields to list for one record: those with a value. An optional yes or no is listed only if yes."""

        def is_listed(key: str) -> bool:
            value = record.value_of(key)
            return value is not None and not (value is False and key in self.optional)

        return [item for item in self.all_fields() if is_listed(item.key)]


def value_as_text(record: Record, declared: DeclaredField, *, on_page: bool = False) -> str | None:
    """Return one of a record's values as a table or a page shows it, or None if it is missing."""
    value = getattr(record, declared.attribute)
    if value is None:
        return None
    if isinstance(value, bool):
        return "yes" if value else "no"
    form = format_of(declared, on_page=on_page)
    if form == DAY:
        return str(value).partition("T")[0]
    if form == TERM or not isinstance(value, float):
        return str(value)
    if declared.field.method_key and record.value_of(declared.field.method_key) == Method.GUIDE06:
        form = f".{GUIDE_DECIMALS['c_ihrf']}f"
    return format(value * declared.field.scale, form or _ALL_DIGITS)


def format_of(declared: DeclaredField, *, on_page: bool) -> str:
    """Return the format that a field has on the pages, or in the terminal."""
    if on_page and declared.field.page_format:
        return declared.field.page_format
    return declared.field.format


@dataclass(frozen=True)
class Facts:
    """Holds one record, and the view that says which of its fields a page lists."""

    record: Record
    view: View[Record]


@dataclass(frozen=True)
class Page:
    """Holds what a run's page shows: some lists of facts, and under them one part of a table."""

    facts: Sequence[Facts]
    table: View[Record]
    records: Sequence[Record]
    total: int
    """How many rows the whole table has."""
    remark: str = ""
    """A sentence under the table, in English. It may have places such as ``%(w0)s`` for the values below."""
    remark_values: Mapping[str, object] = field(default_factory=dict)
