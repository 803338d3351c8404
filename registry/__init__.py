"""The registry of International Height Reference Frame stations and their geopotential numbers.

The names in ``__all__`` are the public Python API, which docs/python.md describes. Every submodule is internal. To
learn the code, start with ``geodesy/potential.py``, the formula module, and then follow docs/architecture.md.
"""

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
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from registry.api import functions, registry_class

    return getattr(registry_class if name == "Registry" else functions, name)


def __dir__() -> list[str]:
    return __all__
