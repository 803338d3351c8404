"""Finds the file to read inside a zip archive."""

import zipfile
from pathlib import Path
from typing import IO

from registry.errors import InputError

ZIP_SIGNATURE = b"PK\x03\x04"
"""Every zip archive starts with these bytes, and so does an xlsx workbook."""

_OFFICE_MEMBERS = {"[Content_Types].xml", "mimetype"}
"""An archive with one of these files is a document of Microsoft Office or of OpenDocument."""

_MACOS_METADATA = "__MACOSX/"


def open_only_member(path: Path, stream: IO[bytes]) -> IO[bytes] | None:
    """Open an archive's one file, or its .gfc, .shp or .kml file. Return None for a workbook, an archive too."""
    try:
        archive = zipfile.ZipFile(stream)
        names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith(_MACOS_METADATA)]
        if _OFFICE_MEMBERS.intersection(names) or path.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
            return None
        coefficient_files = [name for name in names if name.lower().endswith(".gfc")]
        if coefficient_files:
            names = coefficient_files
        elif gis_files := [name for name in names if name.lower().endswith((".shp", ".kml"))]:
            names = gis_files[:1]  # Their readers look at the rest of the archive themselves.
        if len(names) != 1:
            raise InputError(f"{path}: the archive holds {len(names)} files. Unpack it, and give the one to read.")
        if archive.getinfo(names[0]).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("its compression is not deflate")
        return archive.open(names[0])
    except (RuntimeError, ValueError) as error:  # A password or a damaged directory also raises one of these.
        raise InputError(f"{path}: the archive cannot be unpacked ({error}). Unpack it first.") from None
