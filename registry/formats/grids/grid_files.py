"""Grid files, in whichever format: tells it from the content."""

from pathlib import Path

from registry.formats.coefficients import gfc_header
from registry.formats.grids import binary_grids, gdf, isg, plain_grids
from registry.formats.grids.grid_checks import GridFile
from registry.formats.tables.delimited import is_comment
from registry.formats.tables.table import ReadOptions
from registry.formats.text import decoding, units
from registry.formats.text.file_rows import Origin

_TEXT_READERS = (
    (isg.SIGNATURE, isg.read_isg),
    (gdf.SIGNATURE, gdf.read_gdf),
    (plain_grids.SURFER, plain_grids.read_surfer),
)


def read_grid(path: Path, options: ReadOptions, content: units.Content = units.GEOID_HEIGHTS) -> GridFile:
    origin, head = Origin(path, content=content), decoding.head_of(path)
    if binary := binary_grids.format_of(path, head):
        return binary_grids.read_binary(origin, binary)
    start = decoding.preview(head)
    for signature, reader in _TEXT_READERS:
        if signature.search(start):
            return reader(origin)
    if start.lstrip().startswith("<"):
        raise origin.refuse(0, "this is XML, such as a VRT, which points to other files. Give the grid file itself.")
    if gfc_header.SIGNATURE.search(start):
        raise origin.refuse(0, "these are a global model's coefficients (.gfc), and a grid is needed.")

    lines = [(number, line) for number, line in enumerate(start.split("\n"), 1) if line.strip()]
    number, first = next(((n, line) for n, line in lines if not is_comment(line)), (0, ""))
    if plain_grids.is_gravsoft(first):
        return plain_grids.read_gravsoft(origin, number, first)
    comments = [line for n, line in lines if n < number]
    if plain_grids.numbers_on(first) and not options.columns and not any(map(plain_grids.names_columns, comments)):
        return plain_grids.read_bare_nodes(origin, number, first, options)
    return plain_grids.read_node_table(origin, options)
