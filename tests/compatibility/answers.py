"""Ask a program the scenario's questions, and read its answers into values that can be compared."""

import csv
import io
import json
import re
import sqlite3
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import openpyxl

from tests.compatibility import scenario

_INSTANT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z")
_VERSION_KEYS = ("software", "schema_version")
_FORMAT_OF_MEDIA_TYPE = {
    "application/json": "json",
    "application/geo+json": "geojson",
    "text/csv": "csv",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet": "xlsx",
    "application/geopackage+sqlite3": "gpkg",
    "text/html": "html",
}


@dataclass
class Table:
    """Rows under a header. Unlike the keys of a JSON object, its columns must stay in their places."""

    header: list
    rows: list


def mask_times_after(last_stored, text):
    """Replace the times that are later than that one. They are the time of asking, which is never the same twice."""
    return _INSTANT.sub(lambda time: "now" if time[0] > last_stored else time[0], text)


def _read_csv(text):
    rows = list(csv.reader(io.StringIO(text, newline="")))
    return Table(rows[0], rows[1:])


def _read_workbook(path):
    sheets = {}
    for sheet in openpyxl.load_workbook(io.BytesIO(path.read_bytes())):
        rows = [list(row) for row in sheet.values]
        sheets[sheet.title] = dict(rows) if sheet.title == "about" else Table(rows[0], rows[1:])
    return sheets


def _read_geopackage(path):
    """Return its tables. The types of values count, but not those of columns: 0.2.0 called an empty one DOUBLE."""
    with closing(sqlite3.connect(path)) as package:
        tables = {"about": dict(package.execute("SELECT item, text FROM about"))}
        for (name,) in package.execute("SELECT table_name FROM gpkg_contents WHERE table_name <> 'about'").fetchall():
            rows = package.execute(f'SELECT * FROM "{name}"')
            tables[name] = Table([column[0] for column in rows.description], [list(row) for row in rows])
    return tables


def _read_file(path, file_format):
    """Return a file's content. Of a page, whose text may change, return only the fields that its forms send."""
    if file_format == "xlsx":
        return _read_workbook(path)
    if file_format == "gpkg":
        return _read_geopackage(path)
    text = path.read_bytes().decode("utf-8-sig")
    if file_format == "csv":
        return _read_csv(text)
    if file_format == "html":
        return dict.fromkeys(re.findall(r'<(?:input|select)\b[^>]*\bname="(\w+)"', text), "form field")
    return json.loads(text)


def _without_running_version(answer):
    """Leave out what names the program that answers, which differs by right. Stored versions stay."""
    if isinstance(answer, Table):
        kept = [index for index, key in enumerate(answer.header) if key not in _VERSION_KEYS]
        return Table([answer.header[index] for index in kept], [[row[index] for index in kept] for row in answer.rows])
    if isinstance(answer, list):
        return [_without_running_version(record) for record in answer]
    return {key: value for key, value in answer.items() if key not in _VERSION_KEYS}


def _read_export(path, file_format):
    content = _read_file(path, file_format)
    if file_format != "csv":
        content["about"] = _without_running_version(content["about"])
    return content


def command_of(line, interface):
    """Return the command that a line calls, such as "ihrf db log", or None if the interface has no such command."""
    words = ["ihrf", *line.split()]
    for name in (" ".join(words[:3]), " ".join(words[:2])):
        if name in leaf_commands(interface):
            return name
    return None


def leaf_commands(interface):
    """Return the names of the commands, without the groups that only hold others."""
    names = interface["commands"]
    return {name for name in names if not any(other.startswith(f"{name} ") for other in names)}


def route_of(request, interface):
    """Return the route that serves a request, such as "GET /runs/{}", or None if the interface has no such route."""
    asked = f"{request.method} {request.address.partition('?')[0]}"
    for route in interface["routes"]:
        if re.fullmatch(re.escape(route).replace(re.escape("{}"), "[^/]+"), asked):
            return route
    return None


@dataclass
class Questions:
    """The scenario's questions that one release understands, put to the registry that it made."""

    interface: dict
    location: str
    then: str
    """The time that stands for ``scenario.THEN``."""
    last_stored: str
    """The time of the registry's last entry."""

    def ask_commands(self, program, folder):
        """Return the records that the reading commands print, by command line."""
        known = [line for line in scenario.READING if command_of(line, self.interface)]
        lines = [f"{line} --format {name}" for line in known for name in ("json", "csv")]
        answers = {}
        for line, text in zip(lines, self._run(program, folder, lines), strict=True):
            text = mask_times_after(self.last_stored, text)
            answers[line] = json.loads(text) if line.endswith("json") else _read_csv(text)
            if line.startswith("db status"):
                answers[line] = _without_running_version(answers[line])
        return answers

    def ask_exports(self, program, folder):
        """Return the contents of the exported files, by command line."""
        files = {}
        for number, options in enumerate(scenario.EXPORTS):
            for suffix in scenario.EXPORT_FORMATS:
                files[f"export {number}.{suffix} {options}"] = folder / f"{number}.{suffix}"
        self._run(program, folder, list(files))
        return {line: _read_export(path, path.suffix[1:]) for line, path in files.items()}

    def ask_web(self, program, folder):
        """Return the media type and the content of each response, by request."""
        known = [request for request in scenario.REQUESTS if route_of(request, self.interface)]
        sent = [asdict(replace(request, address=self._dated(request.address))) for request in known]
        responses = program.run("send_requests", folder, location=self.location, requests=sent)
        answers = {}
        for request, response in zip(known, responses, strict=True):
            assert response["status"] == request.status, request
            content = _read_response(request, response)
            answers[str(request)] = {"media_type": response["media_type"], "content": content}
        return answers

    def _dated(self, text):
        return text.replace(scenario.THEN, self.then)

    def _run(self, program, folder, lines):
        return program.run("run_commands", folder, location=self.location, lines=[self._dated(line) for line in lines])


def _read_response(request, response):
    """Return what a client may rely on in a response's body, or None if that is nothing."""
    file_format = _FORMAT_OF_MEDIA_TYPE.get(response["media_type"])
    if file_format is None or request.address.endswith("openapi.json"):  # The tests of the interface read that one.
        return None
    if "/download" in request.address:
        return _read_export(Path(response["file"]), file_format)
    content = _read_file(Path(response["file"]), file_format)
    if request.address.endswith("/health"):
        return _without_running_version(content)
    if request.status != 200:  # The wording of an error may change.
        return list(content)
    return content
