"""Sends the calculator's table as a file. It has the columns of ``calc`` or ``datum convert``, and the messages."""

import io
import tempfile
from enum import StrEnum
from pathlib import Path

from fastapi import Response

from registry.formats.output import writers
from registry.version import __version__
from registry.web.calculator_form import Answer, Form, Task
from registry.web.message_wording import recognised
from registry.web.templating import in_words

_MESSAGES = "messages"
"""A CSV file has no place but its cells, so the messages about the whole table stand in this column's first row."""


class TableFormat(StrEnum):
    """The formats in which the calculator's table can be downloaded."""

    CSV = "csv"
    XLSX = "xlsx"


_MEDIA = {
    TableFormat.CSV: "text/csv; charset=utf-8",
    TableFormat.XLSX: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def table_file(form: Form, answer: Answer, file_format: TableFormat, language: str) -> Response:
    """Return the response with an answer's rows. A spreadsheet runs none of the visitor's text as a formula."""
    rows = [row.as_dict() for row in answer.rows]
    keys = list(rows[0])
    name = "geopotential-numbers" if form.task is Task.NUMBER else "converted-heights"
    messages = [in_words(recognised(message.text), language) for message in answer.messages]
    if file_format is TableFormat.CSV:
        rows[0][_MESSAGES] = " | ".join(messages)
        stream = io.StringIO()
        writers.write_csv(stream, [*keys, _MESSAGES], rows)
        content = stream.getvalue().encode("utf-8-sig")  # Without the mark, Excel misreads accents.
    else:
        about = {"software": f"ihrf-registry {__version__}"}
        about |= {f"message {number}": message for number, message in enumerate(messages, 1)}
        about |= {f"unit of {key}": item.field.unit for key, item in answer.rows[0].fields().items() if item.field.unit}
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "table.xlsx"
            writers.write_xlsx(path, name, keys, rows, about)
            content = path.read_bytes()
    headers = {"Content-Disposition": f'attachment; filename="{name}.{file_format}"'}
    return Response(content, media_type=_MEDIA[file_format], headers=headers)
