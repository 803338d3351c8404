"""A sign, a hemisphere or a unit that a cell's format shows counts, and so does a cell that is merged down a column."""

import openpyxl
import pytest
import xlwt
from odf import table
from odf.opendocument import OpenDocumentSpreadsheet

from registry.formats.heights.line_table import read_lines
from registry.formats.tables.table import ReadOptions
from tests.formats.reading import gravity, refused, rows, stations
from tests.formats.tables.workbooks import Formatted, as_bytes, ods, ods_cell, rewritten, xls, xlsx
from tests.helpers import write

HEADER = ["Punto", "Latitud", "Longitud", "h"]
FEET = Formatted(492.2, '0.0" ft"', "492,2 ft")
each_kind = pytest.mark.parametrize("kind", [xlsx, xls, ods])


def with_heights(kind, *heights, heading="h"):
    return kind([[*HEADER[:3], heading], *([f"A{n}", -12, -77, h] for n, h in enumerate(heights))])


def heights(content, **options):
    return stations(content, **options).numbers("ellipsoidal_height").tolist()


@each_kind
def test_a_shown_sign_or_hemisphere_counts(kind):
    places = [
        (Formatted(12.05, '0.00" Sur"', "12,05 Sur"), Formatted(77.04, '0.00"° oeste"', "77,04° oeste")),
        (Formatted(12.05, "\\-0.00", "-12,05"), Formatted(77.04, '"-"0.00', "-77,04")),
        (Formatted(12.05, '"Sul "0.00', "Sul 12,05"), Formatted(-77.04, '0.00" E";0.00" W"', "77,04 W")),
        (Formatted(-12.05, "0.00;[Red]0.00", "12,05"), Formatted(-77.04, '0.00" E"', "-77,04 E")),
        (Formatted(12.05, '[<0]0.00" S";0.00" N"', "12,05 N"), Formatted(-77.04, '0.00" W";0.00" E"', "77,04 E")),
    ]
    read = rows(stations(kind([HEADER, *([f"A{n}", *place, 150] for n, place in enumerate(places))])))
    assert [row[1:3] for row in read] == [(-12.05, -77.04)] * 4 + [(12.05, 77.04)]


@each_kind
def test_a_shown_unit_counts_and_a_stored_point_is_no_thousands_mark(kind):
    assert heights(with_heights(kind, FEET)) == pytest.approx([492.2 * 0.3048])
    lines = [
        ["Desde", "Hasta", "Desnivel", "Distancia"],
        ["A", "B", Formatted(1.234, '0.000" mm"', "1,234 mm"), Formatted(1200, '0.0," km"', "1,2 km")],
    ]
    records = read_lines(write("lines", kind(lines)), ReadOptions(decimal="comma")).records
    assert (records.numbers("height_difference")[0], records.numbers("length")[0]) == (0.001234, 1200)


def test_units_that_disagree_are_refused_and_the_usual_one_may_be_shown_in_some_cells():
    metres = Formatted(150.2, '0.0" m"', "")
    assert heights(with_heights(xlsx, metres, 151)) == [150.2, 151]
    assert heights(with_heights(xlsx, FEET, 100, heading="h (ft)")) == pytest.approx([492.2 * 0.3048, 30.48])
    with refused("shown with ft, and others with no unit"):
        stations(with_heights(xlsx, FEET, 151))
    with refused("shown with ft, and others with m"):
        stations(with_heights(xlsx, FEET, metres))
    with refused("the heading of h says m and its cells say ft"):
        stations(with_heights(xlsx, FEET, heading="h (m)"))


def test_other_shown_words(caplog):
    above_sea = with_heights(xlsx, Formatted(150, '0" m s.n.m."', ""))
    with refused("which means above sea level"):
        stations(above_sea)
    assert heights(above_sea, columns=["h=h"]) == [150]
    assert heights(with_heights(xlsx, Formatted(150, '0" yd"', ""))) == [150]
    assert "shown with 'yd', which is no unit of h" in caplog.text


def merged_xlsx(cells, ranges):
    book = openpyxl.Workbook()
    for row in cells:
        book.active.append(row)
    for reference in ranges:
        book.active.merge_cells(reference)
    return as_bytes(book.save)


def unusual_xlsx(cells, ranges):
    return rewritten(merged_xlsx(cells, ranges), "sheet1.xml", lambda xml: xml.replace(b'"', b"'"))


def spans(ranges):
    """Return the last row and column of each range under its first ones, all counted from 0."""
    bounds = map(openpyxl.utils.range_boundaries, ranges)
    return {(top - 1, left - 1): (bottom - 1, right - 1) for left, top, right, bottom in bounds}


def merged_xls(cells, ranges):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for row, values in enumerate(cells):
        for column, value in enumerate(values):
            if value is not None:
                bottom, right = spans(ranges).get((row, column), (row, column))
                sheet.write_merge(row, bottom, column, right, value)
    return as_bytes(book.save)


def merged_ods(cells, ranges):
    book, sheet = OpenDocumentSpreadsheet(), table.Table(name="Sheet")
    for row, values in enumerate(cells):
        sheet.addElement(element := table.TableRow())
        for column, value in enumerate(values):
            element.addElement(cell := table.CoveredTableCell() if value is None else ods_cell(value))
            if last := spans(ranges).get((row, column)):
                cell.setAttribute("numberrowsspanned", last[0] - row + 1)
                cell.setAttribute("numbercolumnsspanned", last[1] - column + 1)
    book.spreadsheet.addElement(sheet)
    return as_bytes(book.write)


@pytest.mark.parametrize("kind", [merged_xlsx, unusual_xlsx, merged_xls, merged_ods])
def test_merged_data_fill_their_rows_under_a_merged_title_and_header(kind):
    cells = [
        [None, "Red geodésica nacional"],
        [],
        ["Punto", "Latitud", "Longitud", "Altura", "tide_system", "epoch"],
        [None, None, None, "elipsoidal"],
        [None, "(°)", "(°)"],
        ["A1", -12.05, -77.04, 150.2, "mean-tide", 2015.5],
        ["A2", -12.15, None, 151.2],
        ["A3", -12.25, -77.5, 152.2, "tide-free"],
        ["Fuente: Instituto Uno"],
        [],
    ]
    header = ["B1:F2", "A3:A5", "B3:B4", "C3:C4", "D4:D5", "E3:E5", "F3:F5"]
    records = stations(kind(cells, [*header, "C6:C7", "E6:E7", "F6:F8", "A9:F10"]))
    assert [row[:4] for row in rows(records)] == [
        ("A1", -12.05, -77.04, 150.2),
        ("A2", -12.15, -77.04, 151.2),
        ("A3", -12.25, -77.5, 152.2),
    ]
    assert records.labels("tide_system").tolist() == ["mean-tide", "mean-tide", "tide-free"]
    assert records.numbers("epoch").tolist() == [2015.5] * 3


def test_merged_conventions_of_gravity():
    cells = [
        ["Punto", "g", "kind", "Altura de medición", "Datum"],
        ["A", 979557.9, "absolute", 1.3, "Potsdam"],
        ["B", 979414.8],
    ]
    read = gravity(merged_xlsx(cells, ["C2:C3", "D2:D3", "E2:E3"]))
    assert (read["height_over_mark"].tolist(), read["gravity_datum"].tolist()) == ([1.3] * 2, ["Potsdam"] * 2)


def test_a_line_that_is_merged_over_its_two_runs_is_not_counted_twice():
    cells = [["from", "to", "dh", "length", "run"], ["A", "B", 1.5, 2, "out"], [None, None, None, None, "back"]]
    book = write("lines", merged_xlsx(cells, ["A2:A3", "B2:B3", "C2:C3", "D2:D3"]))
    assert len(read_lines(book, ReadOptions()).records) == 1
