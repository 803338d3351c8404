"""Writes the same cells as xlsx, xls and ods, each through a library of its own."""

import io
import zipfile
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import openpyxl
import xlwt
from odf import office, style, table, text
from odf.opendocument import OpenDocumentSpreadsheet

from registry.formats.tables.workbooks.sheets import open_sheets
from registry.formats.text.file_rows import Origin
from tests.helpers import write


@dataclass
class Formatted:
    """A number with Excel's format, and the text that a spreadsheet shows for it."""

    value: float
    format: str
    shown: str


@dataclass
class Clock:
    """A length of time in seconds, with Excel's format."""

    seconds: float
    format: str = "[h]:mm:ss.00"


def as_bytes(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


def xlsx(rows, hidden=False):
    book = openpyxl.Workbook()
    sheet = book.active
    book.create_sheet("Other")
    sheet.sheet_state = "hidden" if hidden else "visible"
    for row, values in enumerate(rows, 1):
        for column, value in enumerate(values, 1):
            if isinstance(value, Formatted | Clock):
                number = value.seconds / 86400 if isinstance(value, Clock) else value.value
                sheet.cell(row, column, number).number_format = value.format
            elif value is not None:
                sheet.cell(row, column, value)
    return as_bytes(book.save)


def xls(rows, hidden=False, from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("Sheet")
    book.add_sheet("Other")
    sheet.visibility = int(hidden)
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            if isinstance(value, Formatted | Clock):
                number = value.seconds / 86400 if isinstance(value, Clock) else value.value
                sheet.write(row, column, number, xlwt.easyxf(num_format_str=value.format))
            elif isinstance(value, date):
                sheet.write(row, column, value, xlwt.easyxf(num_format_str="dd/mm/yyyy"))
            elif value == "#DIV/0!":
                sheet.row(row).set_cell_error(column, 0x07)
            elif value is not None:
                sheet.write(row, column, xlwt.Formula(value[1:]) if str(value).startswith("=") else value)
    return as_bytes(book.save)


def ods_cell(value):
    shown = None
    if isinstance(value, Formatted):
        cell, shown = table.TableCell(valuetype="float", value=value.value), value.shown
    elif isinstance(value, Clock):
        minutes, seconds = divmod(abs(value.seconds), 60)
        duration = f"{'-' * (value.seconds < 0)}PT{minutes // 60:.0f}H{minutes % 60:.0f}M{seconds:.9f}S"
        cell = table.TableCell(valuetype="time", timevalue=duration)
    elif isinstance(value, date):
        cell = table.TableCell(valuetype="date", datevalue=value.isoformat())
    elif isinstance(value, bool):
        cell = table.TableCell(valuetype="boolean", booleanvalue=str(value).lower())
    elif isinstance(value, int | float):
        cell, shown = table.TableCell(valuetype="float", value=value), f"{value:.2f}".replace(".", ",")
    elif value == "#DIV/0!":
        cell, shown = table.TableCell(valuetype="float", value=0, formula="of:=1/0"), value
    elif value is None or value.startswith("="):
        cell = table.TableCell(formula=f"of:{value}") if value else table.TableCell()
    else:
        cell, shown = table.TableCell(valuetype="string"), value
        comment = office.Annotation()
        comment.addElement(text.P(text="A comment is no part of the value."))
        cell.addElement(comment)
    if shown:
        cell.addElement(text.P(text=shown))
    return cell


def ods(rows, hidden=False):
    book = OpenDocumentSpreadsheet()
    look = style.Style(name="ta1", family="table")
    look.addElement(style.TableProperties(display=str(not hidden).lower()))
    book.automaticstyles.addElement(look)
    sheet = table.Table(name="Sheet", stylename=look)
    for values in rows:
        row = table.TableRow()
        for value in values:
            row.addElement(ods_cell(value))
        row.addElement(table.TableCell(numbercolumnsrepeated=16_000))  # LibreOffice fills a sheet up to its edges.
        sheet.addElement(row)
    sheet.addElement(table.TableRow(numberrowsrepeated=1_048_000))
    book.spreadsheet.addElement(sheet)
    book.spreadsheet.addElement(table.Table(name="Other"))
    return as_bytes(book.write)


def rewritten(workbook, part, change):
    """Return a zipped workbook in which ``change`` has been applied to the bytes of the part with this in its name."""
    source, stream = zipfile.ZipFile(io.BytesIO(workbook)), io.BytesIO()
    with zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if part in name else source.read(name))
    return stream.getvalue()


def replaced(workbook, part, old, new):
    def change(content):
        assert old.encode() in content
        return content.replace(old.encode(), new.encode())

    return rewritten(workbook, part, change)


def cells_of(content):
    """Return the class and the text of each cell that is not empty, by its row and its column from 1."""
    path = content if isinstance(content, Path) else write("book", content)
    with open_sheets(Origin(path)) as sheets:
        return {
            (number, column): (type(cell).__name__, str(cell))
            for sheet in sheets
            for number, cells in sheet.rows()
            for column, cell in enumerate(cells, 1)
            if cell
        }
