"""A check that is on during all tests: each record that is given out has the types that it declares.

mypy cannot see into columns, so this covers the records that are made from them. The types of the web API's schemas
and of a GeoPackage's columns rest on it.
"""

from typing import get_origin

from registry.records.declaring import Record


def check_every_record(monkeypatch):
    as_dict, seen = Record.as_dict, set()

    def checked_as_dict(record):
        values = as_dict(record)
        signature = (type(record), *map(type, values.values()))
        if signature not in seen:
            assert wrong_fields(record, values) == [], type(record).__name__
            seen.add(signature)
        return values

    monkeypatch.setattr(Record, "as_dict", checked_as_dict)


def wrong_fields(record, values):
    wrong = []
    for key, declared in record.fields().items():
        expected = get_origin(declared.value_type) or declared.value_type
        if not (declared.may_be_missing if values[key] is None else isinstance(values[key], expected)):
            wrong.append((key, values[key]))
    return wrong
