"""Opens a netCDF file and lists its variables, in the same form for both of the ways in which netCDF is stored.

SciPy reads the classic format, and h5py reads netCDF-4, which is HDF5. Neither interprets any attribute.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.errors import InputError
from registry.formats.grids.number_stream import numbers_on
from registry.formats.text import limits
from registry.formats.text.file_rows import Origin

MOST_VARIABLES = 10_000

_DIMENSION_ONLY = "This is a netCDF dimension but not a netCDF variable"
"""netCDF-4 stores a dimension that has no coordinates as an empty dataset, whose NAME starts with these words."""


@dataclass(frozen=True)
class Attributes:
    """Holds the attributes of a variable or of a whole file."""

    stored: Mapping[str, Any]

    def text(self, name: str) -> str:
        """Return an attribute as text, which is empty if there is no such attribute or it holds numbers."""
        value = self.stored.get(name)
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.item()
        if isinstance(value, bytes):
            value = value.decode(errors="replace")
        return value.strip("\0 ") if isinstance(value, str) else ""

    def numbers(self, name: str) -> NDArray[Any]:
        """Return an attribute's numbers, if there are any. Some programs write them as text, such as -99.f."""
        if text := self.text(name):
            return np.array(numbers_on(text.removesuffix("f")))
        values = np.ravel(self.stored.get(name, ()))
        return values if values.dtype.kind in "iuf" else np.empty(0)

    def number(self, name: str, default: float) -> float:
        """Return an attribute's first number, or the default if it has none."""
        return float(next(iter(self.numbers(name)), default))


@dataclass(frozen=True)
class Variable:
    """Describes one variable, whose values are not yet read."""

    name: str
    dimensions: tuple[str, ...]
    attributes: Attributes
    data: Any
    """This is an array that is mapped from the file, or an HDF5 dataset."""

    @property
    def long_dimensions(self) -> dict[str, int]:
        """Return the lengths of the dimensions that have more than one step."""
        return {name: size for name, size in zip(self.dimensions, self.data.shape, strict=True) if size > 1}

    @property
    def has_unknown_compression(self) -> bool:
        """Return whether the values are compressed in a way that needs a plugin of HDF5, as Zstandard does."""
        if isinstance(self.data, np.ndarray):
            return False
        import h5py  # type: ignore[import-untyped]

        storage = self.data.id.get_create_plist()
        return not all(h5py.h5z.filter_avail(storage.get_filter(index)[0]) for index in range(storage.get_nfilters()))

    def read(self) -> NDArray[Any]:
        """Return the values as they are stored, without the dimensions of one step."""
        values = np.empty(self.data.shape, self.data.dtype.newbyteorder("="))
        if isinstance(self.data, np.ndarray):
            values[...] = self.data
        else:
            self.data.read_direct(values)
        return values.squeeze()


@contextmanager
def open_variables(origin: Origin, path: Path) -> Iterator[tuple[dict[str, Variable], Attributes]]:
    """Yield the file's variables by name, and its own attributes. A failure to read it becomes a refusal."""
    with path.open("rb") as stream:
        is_classic = stream.read(3) == b"CDF"
    try:
        with _open_classic(path) if is_classic else _open_hdf5(origin, path) as (variables, attributes):
            limits.enforce(origin.file, len(variables), MOST_VARIABLES, "variables")
            yield {variable.name: variable for variable in variables}, attributes
    except InputError:
        raise
    except Exception as error:  # On a damaged header, the libraries can fail in any way.
        cause = " ".join(str(error).replace(str(path), origin.file.name).split())[:150]
        raise origin.refuse(0, f"this netCDF file cannot be read ({cause}). Is it cut short?") from None


@contextmanager
def _open_classic(path: Path) -> Iterator[tuple[list[Variable], Attributes]]:
    from scipy.io import netcdf_file

    # SciPy maps every variable as it opens the file, and so fails on one that is cut short.
    with netcdf_file(path, mmap=True) as file:
        variables = [
            Variable(name, variable.dimensions, Attributes(variable._attributes), variable.data)
            for name, variable in file.variables.items()
        ]
        yield variables, Attributes(file._attributes)


@contextmanager
def _open_hdf5(origin: Origin, path: Path) -> Iterator[tuple[list[Variable], Attributes]]:
    import h5py

    variables: list[Variable] = []

    def add_variable(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or item.shape is None:
            return
        limits.enforce(origin.file, len(variables), MOST_VARIABLES, "variables")
        if item.is_virtual or item.external:
            raise origin.refuse(0, f"the values of {name[:30]!r} lie in other files. Give a file that holds them.")
        attributes = Attributes(item.attrs)
        if not attributes.text("NAME").startswith(_DIMENSION_ONLY):
            variables.append(Variable(name, _dimensions_of(name, item), attributes, item))

    with h5py.File(path, "r", locking=False) as file:
        file.visititems(add_variable)  # This follows no link, whether it stays in the file or leads out of it.
        yield variables, Attributes(file.attrs)


def _dimensions_of(name: str, dataset: Any) -> tuple[str, ...]:
    """Return the names of an HDF5 dataset's dimensions. One that has no name gets a name that no other has."""
    if dataset.is_scale and dataset.ndim == 1:
        return (name,)
    return tuple(
        scales[0].name.removeprefix("/") if len(scales) else f"{name} {index}"
        for index, scales in enumerate(dataset.dims)
    )
