"""Tells the files of GIS programs from other tables, and reads their points as rows."""

from registry.formats.tables import geojson
from registry.formats.tables.options import ReadOptions
from registry.formats.tables.raw_table import FieldCounter, RawTable
from registry.formats.text import decoding
from registry.formats.text.file_rows import Origin


def read_features(origin: Origin, head: bytes, count_fields: FieldCounter, options: ReadOptions) -> RawTable | None:
    """Return the points of a GIS file as a table, or None for another kind of file. ``head`` is its start."""
    if geojson.SIGNATURE.match(decoding.preview(head)):
        origin.understood["format"] = "GeoJSON"
        return geojson.read_points(origin, decoding.read_text(origin, options.encoding))
    return None
