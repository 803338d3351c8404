"""Warns of files beside a grid that would change its values in a GIS.

They are never applied, because the digest of the one file must cover everything that is read.
"""

import os
import re
from pathlib import Path

from registry.formats.text import decoding
from registry.formats.text.file_rows import Origin
from registry.messages import get_logger

log = get_logger(__name__)

_CHANGES_VALUES = re.compile(rb"<(NoDataValue|Scale|Offset|UnitType|GeoTransform|SRS)\b")
"""Most .aux.xml files have none of these elements, and hold only statistics."""


def warn_of_side_files(origin: Origin, *, has_system: bool) -> None:
    """Warn of a mask, a nodata value or the like beside the grid, and of a .prj file if the grid has no system."""
    path = origin.file
    found = [Path(f"{path}.msk")]
    if not has_system:
        found.append(path.with_suffix(".prj"))
    metadata = Path(f"{path}.aux.xml")
    if _is_readable(metadata) and _CHANGES_VALUES.search(decoding.head_of(metadata)):
        found.append(metadata)
    for side_file in filter(_is_readable, found):
        log.warning(
            f"{origin.at(0)}{side_file.name} beside it is not read. To apply what it says, join them in one file:"
            " gdal_translate -of COG OLD NEW.tif"
        )


def _is_readable(path: Path) -> bool:
    return os.access(path, os.R_OK) and path.is_file()
