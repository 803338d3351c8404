"""The IHRF registry's Python API. These names are public; every submodule is internal. See docs/python.md."""

from typing import TYPE_CHECKING, Any

from registry.errors import InputError, RegistryError
from registry.version import __version__

if TYPE_CHECKING:
    from registry.api.functions import calculate, convert_position_tide, convert_tide
    from registry.api.registry_class import Registry

__all__ = [
    "InputError",
    "Registry",
    "RegistryError",
    "__version__",
    "calculate",
    "convert_position_tide",
    "convert_tide",
]


def __getattr__(name: str) -> Any:
    """Import the API on first use, so that ``ihrf --help`` loads neither NumPy nor SQLAlchemy."""
    if name == "Registry":
        from registry.api.registry_class import Registry

        return Registry
    if name in __all__:
        from registry.api import functions

        return getattr(functions, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
