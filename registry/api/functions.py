"""The functions of the Python API that need no database."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from registry import terms
from registry.api.wording import worded_for_python
from registry.services.computing.calculator import calculate_arrays
from registry.services.computing.tide_conversion import convert_positions, convert_values
from registry.services.models.declarations import Declaration
from registry.terms import term

Kind = Literal["geoid", "quasigeoid"]
Tide = Literal["tide-free", "zero-tide", "mean-tide"]
ZeroDegree = Literal["none", "gm", "full"]
Ellipsoid = Literal["GRS80", "WGS84"]
Tidal = Literal["potential", "geopotential_number", "gravity", "normal_height", "ellipsoidal_height"]
Method = Literal["guide06", "rigorous"]


def _optional_term(vocabulary: type[terms.Term], text: str | None, keyword: str) -> terms.Term | None:
    """Let None pass, so that the declaration can say which conventions are missing."""
    return None if text is None else term(vocabulary, text, keyword)


def _systems(source: str, target: str) -> tuple[terms.TideSystem, terms.TideSystem]:
    return term(terms.TideSystem, source, "source"), term(terms.TideSystem, target, "target")


@worded_for_python()
def calculate(
    latitude: ArrayLike,
    ellipsoidal_height: ArrayLike,
    value: ArrayLike,
    *,
    kind: Kind,
    tide_system: Tide,
    zero_degree: ZeroDegree,
    gm: float | None = None,
    w0: float | None = None,
    ellipsoid: Ellipsoid = "GRS80",
    position_tide_system: Tide = "tide-free",
    method: Method = "guide06",
    gravity: ArrayLike | None = None,
    terrain_correction: ArrayLike | None = None,
    sigma_h: ArrayLike | None = None,
    sigma_model: ArrayLike | None = None,
    sigma_gravity: ArrayLike | None = None,
) -> dict[str, NDArray[np.float64]]:
    """Return every step from ζ or N, which is ``value``, to ``c_ihrf``, under the steps' keys. It needs no database.

    Arguments are in degrees and SI units, the terrain correction too, and broadcast together. NaN is unknown.
    """
    given = {
        "latitude": latitude,
        "ellipsoidal_height": ellipsoidal_height,
        "value": value,
        "gravity": gravity,
        "terrain_correction": terrain_correction,
        "sigma_h": sigma_h,
        "sigma_model": sigma_model,
        "sigma_gravity": sigma_gravity,
    }
    declaration = Declaration(
        kind=_optional_term(terms.ModelKind, kind, "kind"),
        tide_system=_optional_term(terms.TideSystem, tide_system, "tide_system"),
        zero_degree=_optional_term(terms.ZeroDegree, zero_degree, "zero_degree"),
        gm=gm,
        w0=w0,
        ellipsoid=_optional_term(terms.EllipsoidName, ellipsoid, "ellipsoid"),
    )
    positions = term(terms.TideSystem, position_tide_system, "position_tide_system")
    return calculate_arrays(given, declaration, term(terms.Method, method, "method"), positions)


@worded_for_python()
def convert_tide(
    value: ArrayLike,
    latitude: ArrayLike,
    *,
    quantity: Tidal,
    source: Tide,
    target: Tide,
    ellipsoidal_height: ArrayLike = 0.0,
) -> NDArray[np.float64]:
    """Convert a value in SI units from one tide system to another. Only a potential depends on the height."""
    systems = _systems(source, target)
    return convert_values(
        term(terms.TidalQuantity, quantity, "quantity"), *systems, value, latitude, ellipsoidal_height
    )


@worded_for_python()
def convert_position_tide(
    x: ArrayLike, y: ArrayLike, z: ArrayLike, *, source: Tide, target: Tide
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Convert geocentric coordinates in metres between tide systems. For the crust, zero-tide is mean-tide."""
    return convert_positions(*_systems(source, target), x, y, z)
