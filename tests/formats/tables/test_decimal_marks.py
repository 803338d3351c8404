"""Each column has one decimal mark, which is never guessed."""

import pytest

from registry.terms import DecimalMark
from tests.formats.reading import column, refused, rows, stations


def test_the_decimal_mark_is_decided_column_by_column():
    content = "station;lat;lon;h;sigma_h\nA;-20.37121129;-51,39789976;3.236,457;0,043\nB;-14.8;-39;330,7206;0,047\n"
    assert [row[1:4] for row in rows(stations(content))] == [
        (-20.37121129, -51.39789976, 3236.457),
        (-14.8, -39, 330.7206),
    ]


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["91.118", "2.576"], ";", [91.118, 2.576]),  # 91118 m is no height
        (["91,118", "2,576"], "\t", [91.118, 2.576]),
        (["2,576"], ";", [2.576]),
        (["2.576"], ",", [2.576]),
        (["2.576", "91,5"], ";", [2576, 91.5]),
        (['"2,576.5"', '"2,576"'], ",", [2576.5, 2576]),
        (["2 576,5", "2\u00a0576"], ";", [2576.5, 2576]),
        (["2'576.5", "+1E3", ".5"], ",", [2576.5, 1000, 0.5]),
        (["91.118 m", "5 m"], ",", [91.118, 5]),
    ],
)
def test_numbers(cells, separator, expected):
    assert column("h", *cells, separator=separator) == expected


def test_a_number_that_could_be_either_is_refused_until_the_mark_is_named():
    content = "station;lat;lon;h\nA;-20,5;-51,5;1.234\n"
    with refused("line 2: h '1.234' could be 1.234 or 1234. Name the decimal mark"):
        stations(content)
    assert [rows(stations(content, decimal=mark))[0][3] for mark in DecimalMark] == [1.234, 1234]
    assert column("h", "1.234", separator=",", decimal=DecimalMark.COMMA) == [1234]
    with refused("line 4: h '7,25' has another decimal mark than '5.5' on line 2"):
        column("h", "5.5", "6.5", "7,25")
