"""Dates are read in each way that people write them, and their order is never guessed."""

from datetime import UTC, datetime

import pytest

from registry.terms import DateOrder
from tests.formats.reading import gravity, refused


def dates(*cells, **options):
    """Return the instants that are read from these cells, as the dates of a table of gravity."""
    content = "station;g;fecha\n" + "".join(f"A;9,79;{cell}\n" for cell in cells)
    return gravity(content, **options)["observed_at"].tolist()


@pytest.mark.parametrize(
    "cells",
    [
        ["01/10/1997", "15/11/2002"],
        ["10/01/1997", "11/15/2002"],
        ["1.10.97", "15.11.02"],
        ["1997-10-01"],
        ["1997/10/1 00:00"],
        ["19971001"],
        ["1997-09-30T21:00:00-03:00"],
        ["1 de octubre de 1997"],
        ["01-out-97"],
        ["October 1, 1997"],
    ],
)
def test_dates(cells):
    assert dates(*cells)[0] == datetime(1997, 10, 1, tzinfo=UTC)


def test_a_date_that_nothing_settles_needs_the_option():
    with refused("line 2: date '01/10/1997' could be day first or month first. Say which with --date-order"):
        dates("01/10/1997")
    assert [dates("01/10/1997", date_order=order)[0].month for order in DateOrder] == [10, 1]
    for cells, message in {
        ("13/01/1997", "01/13/1997"): "both day-first and month-first",
        ("31/02/1997",): "not a day",
        ("35704",): "day number",
    }.items():
        with refused(message):
            dates(*cells)
