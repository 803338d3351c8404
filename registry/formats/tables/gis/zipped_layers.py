"""Opens the several files that a KMZ file or a zipped shapefile holds."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from registry.formats.text import archives, decoding
from registry.formats.text.file_rows import Origin


@contextmanager
def open_archive(origin: Origin) -> Iterator[zipfile.ZipFile | None]:
    """Open a zip archive, or give None for another file. Damage that shows inside the ``with`` block is refused."""
    with decoding.open_bytes(origin.file, unpack=False) as stream:
        is_archive = stream.read(len(archives.ZIP_SIGNATURE)) == archives.ZIP_SIGNATURE
        yield zipfile.ZipFile(stream) if is_archive else None


def members_of(origin: Origin, archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Return the files of an archive, without those that macOS adds. It must not hold both KML and shapefiles."""
    members = [member for member in archive.infolist() if not member.filename.startswith("__MACOSX/")]
    members = [member for member in members if not member.filename.endswith("/")]
    if {".kml", ".shp"} <= {member.filename[-4:].lower() for member in members}:
        raise origin.refuse(0, "the archive holds both KML and a shapefile. Unpack it, and give the one to read.")
    return members


def open_member(origin: Origin, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """Open one file of an archive. It gives no more bytes than the archive's directory states."""
    try:
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("its compression is not deflate")
        return archive.open(member)
    except (RuntimeError, ValueError) as error:  # A password also raises one of these.
        raise origin.refuse(0, f"the archive cannot be unpacked ({error}). Unpack it first.") from None
