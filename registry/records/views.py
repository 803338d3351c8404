"""Which fields of a record a table shows, and how a value is written for a person to read."""

from collections.abc import Sequence
from typing import Generic, TypeVar

from registry.geodesy.steps import GUIDE_DECIMALS
from registry.records.declaring import DAY, TERM, DeclaredField, Record
from registry.terms import Method

Shown_co = TypeVar("Shown_co", bound=Record, covariant=True)

_ALL_DIGITS = ".12g"
"""The format of a number that declares none. It hides only the noise of binary arithmetic."""


class View(Generic[Shown_co]):
    """Names the fields of a record that one table shows, in that table's order. JSON and CSV always have all fields.

    A key that is written with ``?`` after it is optional: its column is left out when no record has a value for it.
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
            return any(record.value_of(key) is not None for record in records)

        return [field for field in self.all_fields() if field.key not in self.optional or has_a_value(field.key)]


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
    if declared.field.rounded_by_method and record.value_of("method") == Method.GUIDE06:
        form = f".{GUIDE_DECIMALS[declared.key]}f"
    return format(value * declared.field.scale, form or _ALL_DIGITS)


def format_of(declared: DeclaredField, *, on_page: bool) -> str:
    """Return the format that a field has on the pages, or in the terminal."""
    if on_page and declared.field.page_format:
        return declared.field.page_format
    return declared.field.format
