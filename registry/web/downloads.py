"""Sends a release as a file: its results, their trails, or its report."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import IO
from urllib.parse import quote

from fastapi import Response
from fastapi.responses import StreamingResponse

from registry.errors import RegistryError
from registry.services.publishing.releases import list_releases
from registry.services.results.selection import ResultSelection
from registry.services.runs.kinds import export_file
from registry.web import report
from registry.web.language_codes import Language
from registry.web.site import Site, refusal_as_404

GEOJSON = "application/geo+json"


class FileFormat(StrEnum):
    """The formats in which a release can be downloaded."""

    CSV = "csv"
    XLSX = "xlsx"
    GEOJSON = "geojson"
    GPKG = "gpkg"
    HTML = "html"


_MEDIA = {
    FileFormat.CSV: "text/csv; charset=utf-8",
    FileFormat.XLSX: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    FileFormat.GEOJSON: GEOJSON,
    FileFormat.GPKG: "application/geopackage+sqlite3",
    FileFormat.HTML: "text/html; charset=utf-8",
}


async def release_file(
    site: Site,
    name: str,
    file_format: FileFormat,
    *,
    trails: bool = False,
    language: Language | None = None,
    as_of: str | None = None,
    disposition: str = "attachment",
) -> Response:
    """Return the response with a release's file. A browser saves an ``attachment``, and shows what is ``inline``."""
    is_report = file_format is FileFormat.HTML
    if is_report and trails:
        raise RegistryError("A report has no trails. Leave out trails, or choose another format.")
    if language is not None and not is_report:
        raise RegistryError("Only a report has a language. Leave out language, or choose the format html.")
    report_language = language or Language.ENGLISH

    def exported() -> tuple[str, IO[bytes]]:
        with site.reading(as_of) as reader, tempfile.TemporaryDirectory() as folder:
            with refusal_as_404():
                release = next(list_releases(reader, name))
            path = Path(folder) / f"release.{file_format}"
            if is_report:
                report.export_report(reader, path, name, report_language)
            else:
                export_file(reader, path, ResultSelection(release=name), trails=trails)
            return release.release, _unnamed_copy(path)

    release_name, stream = await site.exporting.run(exported)
    headers = {"Content-Length": str(stream.tell())}
    stream.seek(0)
    ending = "-trails" if trails else ""
    if is_report:
        ending = f"-report-{report_language}"
        headers["Content-Language"] = report_language
        headers["Content-Security-Policy"] = f"{report.CONTENT_POLICY}; frame-ancestors 'none'"
    headers["Content-Disposition"] = f"{disposition}; {_file_names(f'{release_name}{ending}.{file_format}')}"
    return StreamingResponse(_pieces(stream), headers=headers, media_type=_MEDIA[file_format])


def _unnamed_copy(path: Path) -> IO[bytes]:
    """Return an open copy of a file. It has no name, so the system removes it even if the client goes away."""
    unnamed = tempfile.TemporaryFile()  # noqa: SIM115
    with path.open("rb") as stream:
        shutil.copyfileobj(stream, unnamed)
    return unnamed


def _file_names(file_name: str) -> str:
    """Return the part of a header that names a download: once in plain ASCII for old clients, and once in full."""
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", file_name)
    encoded = quote(re.sub(r"[/\\]", "_", file_name), safe="")
    return f"filename=\"{plain}\"; filename*=UTF-8''{encoded}"


def _pieces(stream: IO[bytes]) -> Iterator[bytes]:
    with stream:
        yield from iter(lambda: stream.read(2**18), b"")
