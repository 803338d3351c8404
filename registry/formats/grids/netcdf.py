"""Reads the one grid of a netCDF file, by the Climate and Forecast (CF) conventions.

Every attribute that marks missing values holds: ``_FillValue``, ``missing_value``, ``valid_range``, ``valid_min`` and
``valid_max``. So do ``scale_factor``, ``add_offset``, ``_Unsigned``, ``units`` and ``grid_mapping``.
"""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.formats.grids import grid_checks
from registry.formats.grids.band import Band, choose_layer
from registry.formats.grids.netcdf_axes import coordinates_of, find_axes
from registry.formats.grids.netcdf_variables import Attributes, Variable, open_variables
from registry.formats.tables.options import ReadOptions
from registry.formats.text.file_rows import Origin

_DEFAULT_FILL = {"int16": -32767, "uint16": 65535, "int32": -2147483647, "uint32": 4294967295}
"""netCDF gives these values to nodes that were never written. Those of wider types are huge, and so known anyway."""
_PREFIX_OF_GDAL = "GDAL_"
"""GDAL keeps a GeoTIFF's metadata under this prefix when it converts one to netCDF."""


def read_netcdf(origin: Origin, path: Path, options: ReadOptions) -> Band:
    """Return the grid of the file at ``path``, which may be an unpacked copy of the origin's file."""
    with open_variables(origin, path) as (variables, file_attributes), np.errstate(all="ignore"):
        if "ggxf" in file_attributes.text("Conventions").lower() or file_attributes.text("ggxfVersion"):
            raise origin.refuse(0, "this is GGXF, which is not read. Ask its publisher for a GeoTIFF or an ISG file.")
        candidates = _grids_among(origin, variables)
        grid = candidates[choose_layer(origin, [item.name for item in candidates], options.sheet, "variables")]
        _check_is_one_grid(origin, grid)
        north, east = find_axes(origin, grid, variables, options.axes)
        if north.unit_in_metres != east.unit_in_metres:
            raise origin.refuse(0, "its two coordinates are in different units.")
        values = grid.read()
        if next(iter(grid.long_dimensions)) != north.dimension:
            values = values.T
        values, is_missing = _with_missing(values, grid.attributes)
        return Band(
            values,
            north.ends,
            east.ends,
            crs=_crs_of(origin, grid, variables, is_geographic=north.is_geographic and east.is_geographic),
            unit=grid.attributes.text("units") or None,
            scale=grid.attributes.number("scale_factor", 1),
            offset=grid.attributes.number("add_offset", 0),
            is_missing=is_missing,
            layer=grid.name if len(candidates) > 1 else None,
            has_unnamed_axes=north.direction == east.direction,
            is_west_positive=east.is_west_positive,
            plane_unit=east.unit_in_metres,
            uneven_rows=north.uneven,
            uneven_columns=east.uneven,
            metadata={
                name.removeprefix(_PREFIX_OF_GDAL): file_attributes.text(name) for name in file_attributes.stored
            },
        )


def _grids_among(origin: Origin, variables: dict[str, Variable]) -> list[Variable]:
    """Return the variables that may be the grid. Those that only describe the nodes of another are left out."""
    describing: set[str] = set()
    for variable in variables.values():
        describing.update(variable.attributes.text("bounds").split(), variable.attributes.text("coordinates").split())
    grids = [
        variable
        for variable in variables.values()
        if len(variable.long_dimensions) >= 2 and variable.data.dtype.kind in "iuf" and variable.name not in describing
    ]
    if not grids and {"x_range", "y_range", "z"} <= variables.keys():
        raise origin.refuse(0, "this is the grid format of GMT 3. Convert it: gmt grdconvert OLD.grd -GNEW.nc")
    if not grids:
        raise origin.refuse(0, "none of its variables is a grid of numbers, with at least 2 rows and 2 columns.")
    dimensions = {name for grid in grids for name in grid.long_dimensions}
    placed = {name for name in dimensions if coordinates_of(name, variables)}
    return [grid for grid in grids if len(placed.intersection(grid.long_dimensions)) >= 2] or grids


def _check_is_one_grid(origin: Origin, grid: Variable) -> None:
    """Refuse anything but one layer of a size within the limit, before its values are read."""
    if np.count_nonzero(np.array(grid.data.shape) != 1) != 2:
        sizes = ", ".join(f"{name[:30]} ({size})" for name, size in grid.long_dimensions.items())
        raise origin.refuse(
            0,
            f"{grid.name[:30]!r} runs along {sizes}, and a grid has two dimensions."
            " Take one layer out first, for example with isel of xarray.",
        )
    grid_checks.check_shape(origin, *grid.long_dimensions.values())
    if grid.has_unknown_compression:
        raise origin.refuse(0, "its compression is not deflate. Convert it: nccopy -F none OLD NEW.nc")
    if grid.attributes.text("positive").lower() == "down":
        raise origin.refuse(0, f"{grid.name[:30]!r} is positive downwards, and a grid must be positive upwards.")


def _with_missing(stored: NDArray[Any], attributes: Attributes) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Return the values, as unsigned ones if the file says so, and where they are missing."""
    is_unsigned = stored.dtype.kind == "i" and attributes.text("_Unsigned").lower() == "true"
    values = stored.view(f"u{stored.itemsize}") if is_unsigned else stored

    def like_the_values(numbers: NDArray[Any]) -> NDArray[Any]:
        # A mark in double precision must be rounded as the nodes were, and a signed one must wrap as they did.
        if values.dtype.kind == "f" or (is_unsigned and numbers.dtype.kind == "i"):
            return numbers.astype(values.dtype)
        return numbers

    marks = [*like_the_values(attributes.numbers("_FillValue")), *like_the_values(attributes.numbers("missing_value"))]
    if not attributes.numbers("_FillValue").size and values.dtype.name in _DEFAULT_FILL:
        marks.append(_DEFAULT_FILL[values.dtype.name])
    is_missing = np.zeros(values.shape, dtype=bool)
    for mark in marks:
        is_missing |= values == mark

    valid_range = np.sort(like_the_values(attributes.numbers("valid_range")))
    lowest = [*valid_range[:1], *like_the_values(attributes.numbers("valid_min"))]
    highest = [*valid_range[1:], *like_the_values(attributes.numbers("valid_max"))]
    for is_beyond, bounds in ((np.less, lowest), (np.greater, highest)):
        for bound in bounds:
            is_missing |= is_beyond(_in_terms_of(bound, values, attributes), bound)
    return values, is_missing


def _in_terms_of(bound: Any, values: NDArray[Any], attributes: Attributes) -> NDArray[Any]:
    """Return the values as a bound means them. A bound with decimals on packed integers is for the unpacked values."""
    if values.dtype.kind == "f" or bound.dtype.kind != "f":
        return values
    unpacked = values * attributes.number("scale_factor", 1) + attributes.number("add_offset", 0)
    return np.asarray(unpacked, dtype=bound.dtype)


def _crs_of(origin: Origin, grid: Variable, variables: dict[str, Variable], *, is_geographic: bool) -> str | None:
    """Return the coordinate system as WKT, if one is stated. Latitudes and longitudes take only its datum."""
    name = grid.attributes.text("grid_mapping").partition(":")[0]
    mapping = variables.get(name) or variables.get(f"{grid.name.rpartition('/')[0]}/{name}")
    if mapping is None:
        return None

    from pyproj import CRS
    from pyproj.exceptions import ProjError

    attributes = mapping.attributes
    parameters = {key: attributes.text(key) or attributes.numbers(key).squeeze().tolist() for key in attributes.stored}
    if not {"crs_wkt", "spatial_ref", "grid_mapping_name"} & parameters.keys():
        return None
    try:
        system = CRS.from_cf(parameters)
    except (ProjError, KeyError, ValueError, TypeError):
        raise origin.refuse(0, f"its coordinate system, {name[:30]!r}, is not one that PROJ knows.") from None
    if is_geographic and system.is_projected and system.geodetic_crs:
        system = system.geodetic_crs
    return system.to_wkt()
