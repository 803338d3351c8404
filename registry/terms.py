"""The registry's vocabulary. The values are stored and printed, so none may be renamed."""

from enum import StrEnum
from typing import TypeVar

from registry.errors import RegistryError


class TideSystem(StrEnum):
    """Says how much of the permanent tide a value includes. See ``geodesy/tides.py``."""

    TIDE_FREE = "tide-free"
    ZERO_TIDE = "zero-tide"
    MEAN_TIDE = "mean-tide"


class ModelKind(StrEnum):
    """Says what a model's values are. ``ggm`` is a global model's coefficients, and ``anomalies`` a grid over one.

    A ``combined`` model is a global one with terrain, gravity surveys or both. A ``terrain`` model holds the heights
    of the ground, and is the only kind that gives no potential.
    """

    GEOID = "geoid"
    QUASIGEOID = "quasigeoid"
    GGM = "ggm"
    ANOMALIES = "anomalies"
    TERRAIN = "terrain"
    COMBINED = "combined"

    @property
    def is_surface(self) -> bool:
        """Return whether its values are heights above the ellipsoid."""
        return self in (ModelKind.GEOID, ModelKind.QUASIGEOID)


class HeightKind(StrEnum):
    """Says what the heights of a terrain model are counted from: sea level, or the ellipsoid."""

    PHYSICAL = "physical"
    ELLIPSOIDAL = "ellipsoidal"


class BelowZero(StrEnum):
    """Says what the heights under zero are in a terrain model: the floor of the sea, or dry land."""

    SEA = "sea"
    LAND = "land"


class Atmosphere(StrEnum):
    """Says whether free-air anomalies already have the atmospheric correction."""

    CORRECTED = "corrected"
    UNCORRECTED = "uncorrected"


class ZeroDegree(StrEnum):
    """Says how much of the zero-degree term a model's values already include."""

    NONE = "none"
    GM = "gm"
    FULL = "full"


class EllipsoidName(StrEnum):
    """Names the level ellipsoid that a model's values refer to."""

    GRS80 = "GRS80"
    WGS84 = "WGS84"


class Method(StrEnum):
    """Says how a result is computed: rounded as Guide 06 rounds, or with no rounding."""

    GUIDE06 = "guide06"
    RIGOROUS = "rigorous"


class Interpolation(StrEnum):
    """Says how a grid is read between its nodes."""

    BILINEAR = "bilinear"
    BICUBIC = "bicubic"


class Role(StrEnum):
    """Says what a station is for. Only a benchmark may lack an ellipsoidal height."""

    IHRF = "ihrf"
    GNSS = "gnss"
    BENCHMARK = "benchmark"
    TIDE_GAUGE = "tide-gauge"


class Status(StrEnum):
    """Says whether a station is in use. A retired one is left out of runs and releases."""

    PROPOSED = "proposed"
    ACTIVE = "active"
    RETIRED = "retired"


class Direction(StrEnum):
    """Names the direction in which a post-seismic term moves its station."""

    EAST = "east"
    NORTH = "north"
    UP = "up"


class RelaxationForm(StrEnum):
    """Names the function of time that a post-seismic term follows."""

    LOGARITHMIC = "logarithmic"
    EXPONENTIAL = "exponential"


class PostseismicModel(StrEnum):
    """Says whether a solution that needs a post-seismic model was imported with it."""

    GIVEN = "given"
    MISSING = "missing"


class ResultState(StrEnum):
    """Describes a station's current results. It is stale if any of them is."""

    NONE = "none"
    CURRENT = "current"
    STALE = "stale"


class GravityKind(StrEnum):
    """Says how a value of gravity was obtained. The kinds are listed in order of preference."""

    ABSOLUTE = "absolute"
    RELATIVE = "relative"
    INTERPOLATED = "interpolated"


class Scope(StrEnum):
    """Says which stations a run was asked for."""

    ALL = "all"
    NAMED = "named"
    RECOMPUTE = "recompute"
    FILTERED = "filtered"
    POLICY = "policy"


class RunKind(StrEnum):
    """Names the kinds of run. A run of the kind ``potential`` computes stations, and the others are adjustments."""

    POTENTIAL = "potential"
    LEVELLING = "levelling"
    UNIFICATION = "unification"


class HeightType(StrEnum):
    """Says what the heights of a datum are."""

    NORMAL = "normal"
    ORTHOMETRIC = "orthometric"
    GEOPOTENTIAL = "geopotential"
    NORMAL_ORTHOMETRIC = "normal-orthometric"


class StepCause(StrEnum):
    """Says what moved where a station's height steps from one interval of its solution to the next."""

    GROUND = "ground"
    ANTENNA = "antenna"


class AdjustmentFlag(StrEnum):
    """Names a doubt about a height that is adjusted or converted. Such a height can have any :class:`Flag` too."""

    NOT_MOVED = "not_moved"
    NORMAL_ORTHOMETRIC = "normal_orthometric"


ADJUSTMENT_FLAG_TEXT: dict[str, str] = {
    AdjustmentFlag.NOT_MOVED: "values of different epochs are compared, and were not moved to one epoch",
    AdjustmentFlag.NORMAL_ORTHOMETRIC: "normal-orthometric heights are taken as normal heights",
}


class Control(StrEnum):
    """Says how a point gives a levelling network its datum."""

    FIXED = "fixed"
    FREE = "free"
    WEIGHTED = "weighted"
    IHRF = "ihrf"


class TidalQuantity(StrEnum):
    """Names the quantities that can be converted between tide systems."""

    POTENTIAL = "potential"
    GEOPOTENTIAL_NUMBER = "geopotential_number"
    GRAVITY = "gravity"
    NORMAL_HEIGHT = "normal_height"
    ELLIPSOIDAL_HEIGHT = "ellipsoidal_height"


class Kernel(StrEnum):
    """Names the kernel of Stokes's integral: his own, or the one without the degrees of a global model."""

    STOKES = "stokes"
    RESIDUAL = "residual"


class AnomalyKernel(StrEnum):
    """Names the way from a model's anomalies to the potential: collocation, or an integral with a :class:`Kernel`."""

    COLLOCATION = "collocation"
    STOKES = "stokes"
    RESIDUAL = "residual"


class ObservationKind(StrEnum):
    """Says what an observation of a datum's offset compares."""

    BENCHMARK = "benchmark"
    TIE = "tie"
    GAUGE = "gauge"
    OCEAN = "ocean"
    DAYOUB = "dayoub"


class GaugeUse(StrEnum):
    """Says what a unification takes a tide gauge to observe."""

    LEVELLED = "levelled"
    DAYOUB = "dayoub"


class SeaEllipsoid(StrEnum):
    """Names the ellipsoids that a grid of the mean sea surface may refer to."""

    GRS80 = "GRS80"
    WGS84 = "WGS84"
    TOPEX = "TOPEX"


class Verdict(StrEnum):
    """Holds what a global model says of a declared zero-degree term."""

    ACCEPTED = "accepted"
    UNDECIDED = "undecided"
    REJECTED = "rejected"


class StalePolicy(StrEnum):
    """Says what a release does about stale results."""

    REFUSE = "refuse"
    SKIP = "skip"
    INCLUDE = "include"


class ReleaseBasis(StrEnum):
    """Says how the results of a release were chosen."""

    POLICY = "policy"
    MODELS = "models"
    RUNS = "runs"


class Severity(StrEnum):
    """Says how grave a finding of a release's check is. Under a policy, an error refuses the release."""

    ERROR = "error"
    WARNING = "warning"


class Standing(StrEnum):
    """Says what a result is to the public. A ``superseded`` one was published, and a newer release has replaced it."""

    PUBLISHED = "published"
    SUPERSEDED = "superseded"
    WORKING = "working"
    WITHDRAWN = "withdrawn"


class DecimalMark(StrEnum):
    """Names the mark between a number's whole part and its decimals."""

    POINT = "point"
    COMMA = "comma"


class AngleForm(StrEnum):
    """Says what a latitude or a longitude such as 4.3824 means: decimal degrees, or 4°38′24″ packed into a number."""

    DECIMAL = "decimal"
    PACKED = "packed"


class AxisOrder(StrEnum):
    """Says which coordinate comes first in a list of a grid's nodes."""

    LAT_LON = "lat-lon"
    LON_LAT = "lon-lat"


class DateOrder(StrEnum):
    """Says whether the day or the month comes first in a date such as 01/10/1997."""

    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


class Skip(StrEnum):
    """Says why a run left a station or an observation out."""

    RETIRED = "retired"
    NO_POSITION = "no_position"
    SOLUTION_GAP = "solution_gap"
    OUTSIDE_SOLUTION = "outside_solution"
    UNKNOWN_FRAME = "unknown_frame"
    NO_POSITION_EPOCH = "no_position_epoch"
    OUTSIDE_GRID = "outside_grid"
    NODATA = "nodata"
    NO_MODEL_VALUE = "no_model_value"
    TOO_LITTLE_GRAVITY = "too_little_gravity"
    OUTSIDE_TERRAIN = "outside_terrain"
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
    Skip.UNKNOWN_FRAME: "the position's frame is unknown or not stated, so it cannot be transformed",
    Skip.NO_POSITION_EPOCH: "the position has no epoch, which a transformation between frames needs",
    Skip.OUTSIDE_GRID: "outside the model's grid",
    Skip.NODATA: "the grid has nodata at a node next to the point",
    Skip.NO_MODEL_VALUE: "the model has no value for the station",
    Skip.TOO_LITTLE_GRAVITY: "the model's surveys have too little gravity near the point (see: ihrf survey coverage)",
    Skip.OUTSIDE_TERRAIN: "outside the model's terrain",
    Skip.NO_GRAVITY: "no gravity value, which a geoid model needs",
    Skip.NO_HELMERT_GRAVITY: "no gravity value, which an orthometric height needs (see: ihrf gravity import)",
    Skip.NO_LATITUDE: "the datums' tide systems differ, and the tie has no latitude",
    Skip.NO_SEA_LEVEL_HEIGHT: "neither the gauge's benchmark nor its sea level has a height in the datum",
    Skip.NO_TOPOGRAPHY: "the gauge has no mean dynamic topography",
    Skip.EXCLUDED: "excluded by the user",
}


class Flag(StrEnum):
    """Names a doubt about a result that its user must know of."""

    NO_TERRAIN_CORRECTION = "no_terrain_correction"
    NO_SURVEY = "no_survey"
    NO_TERRAIN_MODEL = "no_terrain_model"
    GRAVITY_GAP = "gravity_gap"
    DOUBTFUL_SURVEY = "doubtful_survey"
    TERRAIN_GAP = "terrain_gap"
    OFF_TERRAIN = "off_terrain"
    PLAIN_INTEGRAL = "plain_integral"
    INTERPOLATED_GRAVITY = "interpolated_gravity"
    NORMAL_GRADIENT = "normal_gradient"
    EXTRAPOLATED = "extrapolated"
    NOT_PROPAGATED = "not_propagated"
    NO_POSTSEISMIC_MODEL = "no_postseismic_model"
    OUTSIDE_INTERVAL = "outside_interval"
    CARRIED_FAR = "carried_far"
    ACROSS_BREAK = "across_break"
    DOUBTFUL_GRAVITY = "doubtful_gravity"
    POTSDAM_GRAVITY = "potsdam_gravity"
    DOUBTFUL_TERRAIN = "doubtful_terrain"
    GLOBAL_MODEL_ALONE = "global_model_alone"


MOST_YEARS_CARRIED = 10
"""A position that its velocity carries further than this from where it is known gets the flag ``carried_far``."""

FLAG_TEXT: dict[str, str] = {
    Flag.NO_TERRAIN_CORRECTION: "no terrain correction was given, so mean gravity has none",
    Flag.NO_SURVEY: "terrain does not mend the global model's errors, which are decimetres where it had little gravity",
    Flag.NO_TERRAIN_MODEL: "the model has no terrain, and in mountains gravity from valleys can cost decimetres",
    Flag.GRAVITY_GAP: "the model's gravity has a gap or its edge near the point",
    Flag.DOUBTFUL_SURVEY: "the model's gravity failed a check, and was used all the same",
    Flag.TERRAIN_GAP: "the model's terrain has a gap or its edge near the point",
    Flag.OFF_TERRAIN: "the point's height is far from that of the model's terrain there",
    Flag.PLAIN_INTEGRAL: "Stokes's integral ignores the grid's edge and the point's height, which costs decimetres",
    Flag.INTERPOLATED_GRAVITY: "gravity is interpolated, not observed",
    Flag.NORMAL_GRADIENT: "no gradient was given, so gravity was reduced with the normal free-air gradient",
    Flag.EXTRAPOLATED: "the position is extrapolated beyond its solution interval",
    Flag.NOT_PROPAGATED: "the position has no velocity or no epoch, so it was not moved to the run's epoch",
    Flag.NO_POSTSEISMIC_MODEL: "the solution lacks its post-seismic model, which can be decimetres after an earthquake",
    Flag.OUTSIDE_INTERVAL: "no epoch was asked for, and the solution's own epoch lies outside the position's interval",
    Flag.CARRIED_FAR: f"the position was carried more than {MOST_YEARS_CARRIED} years by its velocity",
    Flag.ACROSS_BREAK: "the position was carried across a break that another solution has for the station",
    Flag.DOUBTFUL_GRAVITY: "its gravity does not fit the station's place or height",
    Flag.POTSDAM_GRAVITY: "its gravity is in the Potsdam system, which is about 14 mGal too high",
    Flag.DOUBTFUL_TERRAIN: "its terrain correction is from a model that is too coarse, too small or at another height",
    Flag.GLOBAL_MODEL_ALONE: "a global model alone omits the finer gravity field, by decimetres or more in mountains",
}

Term = TypeVar("Term", bound=StrEnum)


def term(vocabulary: type[Term], text: str, what: str) -> Term:
    """Return the member of ``vocabulary`` that ``text`` names, or raise an error that lists the choices."""
    try:
        return vocabulary(text)
    except ValueError:
        raise RegistryError(f"{what} {text!r} is not one of {', '.join(vocabulary)}.") from None
