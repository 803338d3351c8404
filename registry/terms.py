"""The registry's vocabulary. The values are stored and printed, so none may be renamed."""

from enum import StrEnum
from typing import TypeVar

from registry.errors import RegistryError


class TideSystem(StrEnum):
    TIDE_FREE = "tide-free"
    ZERO_TIDE = "zero-tide"
    MEAN_TIDE = "mean-tide"


class ModelKind(StrEnum):
    GEOID = "geoid"
    QUASIGEOID = "quasigeoid"
    GGM = "ggm"
    ANOMALIES = "anomalies"

    @property
    def is_surface(self) -> bool:
        """Whether its values are heights above the ellipsoid."""
        return self in (ModelKind.GEOID, ModelKind.QUASIGEOID)


class ZeroDegree(StrEnum):
    """How much of the zero-degree term a model's values already include."""

    NONE = "none"
    GM = "gm"
    FULL = "full"


class EllipsoidName(StrEnum):
    GRS80 = "GRS80"
    WGS84 = "WGS84"


class Method(StrEnum):
    GUIDE06 = "guide06"
    RIGOROUS = "rigorous"


class Interpolation(StrEnum):
    BILINEAR = "bilinear"
    BICUBIC = "bicubic"


class Role(StrEnum):
    IHRF = "ihrf"
    GNSS = "gnss"
    BENCHMARK = "benchmark"
    TIDE_GAUGE = "tide-gauge"


class Status(StrEnum):
    PROPOSED = "proposed"
    ACTIVE = "active"
    RETIRED = "retired"


class ResultState(StrEnum):
    """Of a station's current results: the last that applies."""

    NONE = "none"
    CURRENT = "current"
    STALE = "stale"


class GravityKind(StrEnum):
    """In order of preference."""

    ABSOLUTE = "absolute"
    RELATIVE = "relative"
    INTERPOLATED = "interpolated"


class Scope(StrEnum):
    """Which stations a run was asked for."""

    ALL = "all"
    NAMED = "named"
    RECOMPUTE = "recompute"


class RunKind(StrEnum):
    POTENTIAL = "potential"
    LEVELLING = "levelling"
    UNIFICATION = "unification"


class HeightType(StrEnum):
    NORMAL = "normal"
    ORTHOMETRIC = "orthometric"
    GEOPOTENTIAL = "geopotential"


class Control(StrEnum):
    """How a point gives a levelling network its datum."""

    FIXED = "fixed"
    FREE = "free"
    WEIGHTED = "weighted"
    IHRF = "ihrf"


class TidalQuantity(StrEnum):
    POTENTIAL = "potential"
    GEOPOTENTIAL_NUMBER = "geopotential_number"
    GRAVITY = "gravity"
    NORMAL_HEIGHT = "normal_height"
    ELLIPSOIDAL_HEIGHT = "ellipsoidal_height"


class Kernel(StrEnum):
    """Stokes's own, or the one without the degrees of a global model."""

    STOKES = "stokes"
    RESIDUAL = "residual"


class ObservationKind(StrEnum):
    """What an observation of a datum's offset compares."""

    BENCHMARK = "benchmark"
    TIE = "tie"
    GAUGE = "gauge"
    OCEAN = "ocean"
    DAYOUB = "dayoub"


class GaugeUse(StrEnum):
    """What a unification takes a tide gauge to say."""

    LEVELLED = "levelled"
    DAYOUB = "dayoub"


class SeaEllipsoid(StrEnum):
    GRS80 = "GRS80"
    WGS84 = "WGS84"
    TOPEX = "TOPEX"


class Verdict(StrEnum):
    """What a global model says of a declared zero-degree term."""

    ACCEPTED = "accepted"
    UNDECIDED = "undecided"
    REJECTED = "rejected"


class StalePolicy(StrEnum):
    """What a release does about stale results."""

    REFUSE = "refuse"
    SKIP = "skip"
    INCLUDE = "include"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class AxisOrder(StrEnum):
    LAT_LON = "lat-lon"
    LON_LAT = "lon-lat"


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


class Skip(StrEnum):
    """Why a run left a station out."""

    RETIRED = "retired"
    NO_POSITION = "no_position"
    SOLUTION_GAP = "solution_gap"
    OUTSIDE_SOLUTION = "outside_solution"
    OUTSIDE_GRID = "outside_grid"
    NODATA = "nodata"
    NO_MODEL_VALUE = "no_model_value"
    NO_GRAVITY = "no_gravity"
    NO_HELMERT_GRAVITY = "no_helmert_gravity"
    NO_LATITUDE = "no_latitude"
    NO_SEA_LEVEL_HEIGHT = "no_sea_level_height"
    NO_TOPOGRAPHY = "no_topography"
    EXCLUDED = "excluded"


SKIP_TEXT: dict[str, str] = {
    Skip.RETIRED: "retired",
    Skip.NO_POSITION: "no position with a height, or none in the solution asked for",
    Skip.SOLUTION_GAP: "the epoch is in a gap between the station's solution intervals",
    Skip.OUTSIDE_SOLUTION: "the epoch is before the first or past the last solution interval (see --extrapolate)",
    Skip.OUTSIDE_GRID: "outside the model's grid",
    Skip.NODATA: "the grid has nodata at a node next to the point",
    Skip.NO_MODEL_VALUE: "the model has no value for the station",
    Skip.NO_GRAVITY: "no gravity value, which a geoid model needs",
    Skip.NO_HELMERT_GRAVITY: "no gravity value, which an orthometric height needs (see: ihrf gravity import)",
    Skip.NO_LATITUDE: "the datums' tide systems differ, and the tie has no latitude",
    Skip.NO_SEA_LEVEL_HEIGHT: "neither the gauge's benchmark nor its sea level has a height in the datum",
    Skip.NO_TOPOGRAPHY: "the gauge has no mean dynamic topography",
    Skip.EXCLUDED: "excluded by the user",
}


class Flag(StrEnum):
    """A caveat on a result."""

    NO_TERRAIN_CORRECTION = "no_terrain_correction"
    INTERPOLATED_GRAVITY = "interpolated_gravity"
    NORMAL_GRADIENT = "normal_gradient"
    EXTRAPOLATED = "extrapolated"
    NOT_PROPAGATED = "not_propagated"


FLAG_TEXT: dict[str, str] = {
    Flag.NO_TERRAIN_CORRECTION: "no terrain correction was given, so mean gravity has none",
    Flag.INTERPOLATED_GRAVITY: "gravity is interpolated, not observed",
    Flag.NORMAL_GRADIENT: "no gradient was given, so gravity was reduced with the normal free-air gradient",
    Flag.EXTRAPOLATED: "the position is extrapolated beyond its solution interval",
    Flag.NOT_PROPAGATED: "the position has no velocity or no epoch, so it was not moved to the run's epoch",
}

Term = TypeVar("Term", bound=StrEnum)


def term(vocabulary: type[Term], text: str, what: str) -> Term:
    """The member of ``vocabulary`` that ``text`` names, or an error that lists the choices."""
    try:
        return vocabulary(text)
    except ValueError:
        raise RegistryError(f"{what} {text!r} is not one of {', '.join(vocabulary)}.") from None
