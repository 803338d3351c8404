from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated

import numpy as np
import pytest

from registry.geodesy.adjustment import harmonisation, levelling
from registry.geodesy.steps import STEPS
from registry.records.columns import align_rows, object_column
from registry.records.declaring import DAY, Field, Record
from registry.records.levelling import LevellingObservation
from registry.records.results import Result
from registry.records.trails import CalculatedRow
from registry.records.unification import OffsetObservation
from registry.records.views import View, value_as_text
from registry.terms import ModelKind


@dataclass
class Height(Record):
    height: Annotated[float | None, Field(unit="m", format=".1f", page_format=".0f", scale=100)]
    rate: Annotated[float | None, Field(added=1)]
    parent: int | None
    count: int


@dataclass
class Origin(Record):
    start: Annotated[str | None, Field(key="from", format=DAY)]


@dataclass
class Mark(Height, Origin):
    leading = ("code",)

    code: str
    newest: Annotated[bool, Field(added=2)]
    note: str | None


def test_added_fields_come_last_even_in_a_derived_record():
    assert list(Height.fields()) == ["height", "parent", "count", "rate"]
    assert list(Mark.fields()) == ["code", "height", "parent", "count", "from", "note", "rate", "newest"]


def test_a_missing_value_of_any_column_is_none_and_a_count_of_zero_is_not():
    stored = {
        "id": np.array([7]),
        "height": np.array([1.25]),
        "parent": np.array([3]),
        "count": np.array([2]),
        "start": object_column([datetime(2021, 1, 15, tzinfo=UTC)]),
        "newest": np.array([True]),
    }
    columns = align_rows(stored, "id", np.array([7, 0])) | {"code": "A", "note": None, "rate": 0.5}
    present, missing = (mark.as_dict() for mark in Mark.from_columns(columns))
    assert list(present.values()) == ["A", 1.25, 3, 2, "2021-01-15T00:00:00.000Z", None, 0.5, True]
    assert list(missing.values()) == ["A", None, None, 0, None, None, 0.5, False]


def test_columns_of_different_lengths_or_a_missing_column_are_a_fault():
    with pytest.raises(ValueError, match="one length"):
        Origin.from_columns({"start": object_column(["a"]), "other": np.zeros(2)})
    with pytest.raises(KeyError, match="start"):
        Origin.from_columns({"other": np.zeros(2)})


def test_a_view_formats_by_the_declaration_and_refuses_an_unknown_key():
    mark = Mark(
        code="A", height=1.2512, rate=None, parent=None, count=0, start="2021-01-15T00Z", newest=True, note=None
    )
    view = View(Mark, ["height", "rate?", "parent", "from", "newest?"])
    assert [value_as_text(mark, field) for field in view.fields_for([mark])] == ["125.1", None, "2021-01-15", "yes"]
    assert value_as_text(mark, Mark.fields()["height"], on_page=True) == "125"
    with pytest.raises(KeyError, match="Mark has no field hieght"):
        View(Mark, ["hieght"])


def test_a_number_has_the_guides_two_decimals_only_when_the_method_rounded_it():
    def shown(method):
        result = Result(**dict.fromkeys(Result.fields()) | {"c_ihrf": 1680.05, "method": method})
        return value_as_text(result, Result.fields()["c_ihrf"])

    assert (shown("guide06"), shown("rigorous")) == ("1680.05", "1680.050")


@pytest.mark.parametrize(
    ("record_type", "steps"),
    [
        (CalculatedRow, STEPS[ModelKind.GEOID]),
        (CalculatedRow, STEPS[ModelKind.QUASIGEOID]),
        (OffsetObservation, harmonisation.STEPS),
        (LevellingObservation, levelling.LINE_STEPS),
    ],
)
def test_a_record_that_promises_every_step_has_a_field_for_each(record_type, steps):
    assert {step.key for step in steps} <= set(record_type.fields())
