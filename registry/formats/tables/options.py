"""What the user says about a file, where the file cannot say it for itself."""

from collections.abc import Sequence
from dataclasses import dataclass

from registry.terms import AngleForm, AxisOrder, DateOrder, DecimalMark


@dataclass(frozen=True)
class ReadOptions:
    """Holds what the user says about a file where the file itself cannot. None leaves a matter to the reader."""

    columns: Sequence[str] = ()
    """Each of these is a text of the form ``FIELD=HEADING``."""
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    sheet: str | None = None
    axes: AxisOrder | None = None
    angles: AngleForm | None = None
    west_positive: bool = False
    """The file counts its longitudes positive to the west."""
    crs: str | None = None
    """This is the coordinate reference system of the file's positions, such as ``EPSG:31982``."""
    transformation: str | None = None
    """This names the operation that brings positions from an old datum, such as ``EPSG:1208``."""
    nodata: float | None = None
    """A node of a grid that has this value has none."""
    text_only: bool = False
    """The file is a stranger's, so it is read as a text table whatever it looks like, and by no other library."""
