"""Reads a table's latitudes and longitudes together, because it takes both to tell whether they are packed."""

from collections.abc import Mapping

import numpy as np

from registry.formats.tables import angle_values, packed_angles
from registry.formats.tables.column import Column
from registry.formats.tables.options import ReadOptions
from registry.formats.text.angles import Angles
from registry.formats.text.file_rows import Origin
from registry.messages import note_use


class AngleReader:
    """Holds the angles of a table as they are written, and gives each axis in degrees."""

    def __init__(
        self,
        origin: Origin,
        header_line: int,
        axes: Mapping[str, tuple[Column, str | None]],
        options: ReadOptions,
        is_quiet: bool,
    ) -> None:
        """Read ``axes``, which gives each column with its stated unit. ``is_quiet`` drops doubts about packing."""
        self._origin, self._header_line, self._options = origin, header_line, options
        self._columns = {name: column for name, (column, _) in axes.items()}
        self._written = {name: angle_values.as_written(*axis) for name, axis in axes.items()}
        numeric = {
            name: self._written[name].degrees for name, axis in axes.items() if packed_angles.has_single_numbers(*axis)
        }
        labelled = [name for name, column in self._columns.items() if packed_angles.heading_says_packed(column)]
        self.packed_axes = packed_angles.packed_axes(
            None if is_quiet else origin, header_line, numeric, labelled, options.angles
        )

    def read(self, name: str) -> Angles:
        """Return the ``latitude`` or the ``longitude``, positive to the north and east. It is NaN where at fault."""
        column, angles = self._columns[name], self._written[name]
        if name in self.packed_axes:
            angles = packed_angles.unpack(angles, [self._written[axis].degrees for axis in self.packed_axes])
        west_positive = self._options.west_positive and name == "longitude"
        self._check_heading(column, angles, west_positive)
        quantity = column.field.quantity
        assert quantity is not None
        is_outside = (angles.degrees < quantity.low) | (angles.degrees > quantity.high)
        faults = dict.fromkeys(np.flatnonzero(is_outside).tolist(), quantity.out_of_range) | angles.faults
        angles = angle_values.give_signs(column, angles._replace(faults=faults), west_positive)
        if west_positive and angle_values.sign_in_heading(column) is None and not angles.has_hemisphere.all():
            note_use("--west-positive")
        degrees = np.where(angles.degrees < quantity.low, angles.degrees + 360, angles.degrees)
        degrees[list(angles.faults)] = np.nan
        return angles._replace(degrees=degrees)

    def _check_heading(self, column: Column, angles: Angles, west_positive: bool) -> None:
        """Note a fault if the hemisphere in a heading cannot hold for the column."""
        sign = angle_values.sign_in_heading(column)
        if sign == -1 and (angles.degrees > 0).any() and (angles.degrees[~angles.has_hemisphere] < 0).any():
            self._origin.fault(self._header_line, f"{column.heading!r} names a hemisphere, over values of both signs.")
        if sign == 1 and west_positive:
            self._origin.fault(self._header_line, f"{column.heading!r} names the east, against --west-positive.")
