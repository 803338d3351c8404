"""Handles the sigma column of a table whose values are either heights or geopotential numbers.

Such a column is matched as ``units.SIGMA_OF_EITHER``, because its unit is known only once the values are found.
"""

from dataclasses import replace

from registry.formats.tables.cells import Table
from registry.formats.text import units


def settle_sigma_unit(table: Table, value_name: str, *, are_heights: bool) -> str | None:
    """Make the column ``sigma`` a length or a potential, like the values in the column ``value_name``.

    Return the unit for sigmas that state none, or None for the SI unit. Numbers in gpu have their sigmas in gpu.
    """
    if not table.has("sigma"):
        return None
    column = table.columns["sigma"]
    column.field = replace(column.field, quantity=units.SIGMA_LENGTH if are_heights else units.SIGMA_NUMBER)
    return None if are_heights else table.stated_unit(value_name)
