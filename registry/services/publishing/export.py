"""Writes records to a file that states its own units and conventions. Each kind of run says what its file holds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from registry.db import chain, geopackage
from registry.db.ledger import Reader
from registry.formats.output import writers
from registry.records.declaring import Record
from registry.services.output_files import check_output_file, draft_file
from registry.version import __version__

UNITS = {"potential_unit": "m²/s²", "height_unit": "m", "angle_unit": "degree"}
"""Every exported file states these conventions."""

REPORT_SUFFIX = ".html"
"""A file with this suffix is the report of a release, which ``registry.web.report`` writes."""

_SUFFIXES = (".csv", ".xlsx", ".geojson", ".gpkg", REPORT_SUFFIX)


@dataclass(frozen=True)
class Export:
    """Holds what one exported file is to have, in whichever format."""

    layer: str
    """This is the name of the sheet or of the layer."""
    record_type: type[Record]
    records: Iterable[Record]
    count: int
    """The file holds this many results. With trails, it has more rows than that."""
    conventions: Mapping[str, str]
    """These short statements hold for every row. CSV has no place for a header, so each is a column there."""
    about: Mapping[str, str]
    """These longer statements go only into the formats that have a place for them."""


def check_export_file(path: Path, overwrite: bool) -> None:
    """Refuse a file that cannot be written as an export, before any work is spent on it."""
    check_output_file(path, _SUFFIXES, overwrite)


def write_export(reader: Reader, export: Export, path: Path) -> None:
    """Write the file whole or not at all. It states the digest of the registry as the reader sees it."""
    about = {
        **export.conventions,
        **export.about,
        "registry_digest": chain.head(reader.connection, reader.horizon),
        "software": f"ihrf-registry {__version__}",
    }
    fields = export.record_type.fields()
    rows = (record.as_dict() for record in export.records)
    with draft_file(path) as draft:
        match path.suffix.lower():
            case ".csv":
                # The byte-order mark tells Excel that the file is UTF-8.
                with draft.open("w", encoding="utf-8-sig", newline="") as stream:
                    conventions = dict(export.conventions)
                    writers.write_csv(stream, csv_keys(export), (row | conventions for row in rows))
            case ".geojson":
                with draft.open("w", encoding="utf-8") as stream:
                    writers.write_geojson(stream, rows, about)
            case ".xlsx":
                writers.write_xlsx(draft, export.layer, list(fields), rows, about)
            case _:
                types = {key: declared.value_type for key, declared in fields.items()}
                geopackage.write(draft, export.layer, types, rows, about)


def csv_keys(export: Export) -> list[str]:
    """Return the columns of a CSV export. Fields that were added later follow the conventions, so no column moves."""
    fields = export.record_type.fields()
    original = [key for key, declared in fields.items() if not declared.field.added]
    added = [key for key, declared in fields.items() if declared.field.added]
    return [*original, *export.conventions, *added]
