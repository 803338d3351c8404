"""Reads a grid file of any known format. The content tells the format, and only for SRTM does the name."""

from pathlib import Path

from registry.formats.grids import (
    binary_formats,
    binary_grids,
    esri_ascii,
    gdf,
    gravsoft,
    isg,
    node_lists,
    pgm,
    srtm,
    surfer,
)
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.grid_header import GFC_SIGNATURE
from registry.formats.grids.number_stream import numbers_on
from registry.formats.tables.delimited import is_comment
from registry.formats.tables.table import ReadOptions
from registry.formats.text import decoding, units
from registry.formats.text.file_rows import Origin
from registry.formats.text.foreign_formats import refuse_if_known


def read_grid(path: Path, options: ReadOptions, content: units.GridContent = units.GEOID_HEIGHTS) -> GridFile:
    """Return the file's grid in SI units, with the conventions that its header states.

    ``content`` says what the values should be, which sets their usual unit and their possible size.
    """
    origin = Origin(path, content=content)
    head = decoding.head_of(path)
    if tile_name := srtm.tile_name(path):
        return srtm.read_srtm(origin, tile_name, options)
    if binary_format := binary_formats.detect_format(head):
        return binary_grids.read_binary(origin, binary_format, options)
    if start_of_image := pgm.SIGNATURE.match(head):
        return pgm.read_pgm(origin, start_of_image, options)

    preview = decoding.preview(head)
    if isg.SIGNATURE.search(preview):
        return isg.read_isg(origin, options)
    if gdf.SIGNATURE.search(preview):
        return gdf.read_gdf(origin, options)
    if surfer.SIGNATURE.search(preview):
        return surfer.read_surfer(origin, options)
    if esri_ascii.SIGNATURE.search(preview):
        return esri_ascii.read_esri_ascii(origin, preview, options)
    if GFC_SIGNATURE.search(preview):
        raise origin.refuse(0, "these are a global model's coefficients (.gfc), and a grid is needed.")
    binary_formats.refuse_if_cdf_5(origin, head)
    refuse_if_known(origin, head)
    if preview.lstrip().startswith("<"):
        raise origin.refuse(0, "this is XML, such as a VRT, which points to other files. Give the grid file itself.")
    binary_formats.refuse_if_binary(origin, head)
    return _read_unmarked_text(origin, preview, options)


def _read_unmarked_text(origin: Origin, preview: str, options: ReadOptions) -> GridFile:
    """Read a text that has no mark of a format. Its first line that is not a comment decides how."""
    comments = []
    lines = preview.split("\n")
    for line_number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        if is_comment(line):
            comments.append(line)
            continue
        if gravsoft.is_label(line):
            return gravsoft.read_gravsoft(origin, line_number, line, options)
        if label := gravsoft.label_on_two_lines(lines[line_number - 1 : line_number + 1]):
            return gravsoft.read_gravsoft(origin, line_number + 1, label, options)
        has_headings = any(node_lists.names_columns(comment, origin.content) for comment in comments)
        if numbers_on(line) and not options.columns and not has_headings:
            return node_lists.read_without_headings(origin, line_number, line, options)
        break
    return node_lists.read_with_headings(origin, options)
