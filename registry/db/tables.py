"""The tables of stations, gravity, models, runs and releases, as the newest migration leaves them.

The other tables are in the modules named ``..._tables.py``, and docs/schema.md shows how all are linked.
Every table is only ever appended to, and every one but ``seal`` has the columns ``id`` and ``digest``. Values are in SI
units and degrees, except that epochs are decimal years and velocities are metres a year. A change here needs a
migration.
"""

from sqlalchemy import (
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
)

# Importing these modules adds their tables to the metadata.
from registry.db import (  # noqa: F401
    datum_tables,
    levelling_tables,
    position_tables,
    publishing_tables,
    survey_tables,
    terrain_tables,
)
from registry.db.declaring import ON_EARTH, fact, link, one_of, optional, origin, required
from registry.db.declaring import metadata as metadata
from registry.db.types import POSTGRESQL, Code, Id, Point, UtcTime
from registry.geodesy.adjustment.statistics import FIT_UNITS
from registry.geodesy.steps import STEP_UNITS
from registry.terms import (
    EllipsoidName,
    GravityKind,
    HeightKind,
    Interpolation,
    Method,
    ModelKind,
    Role,
    Status,
    TideSystem,
    ZeroDegree,
)

entry = fact(
    "entry",
    Column("recorded_at", UtcTime, nullable=False, unique=True),
    *required(Text, "recorded_by", "command", "software"),
    Column("note", Text),
)
"""Holds one row for each command that stored something: when, by whom, with which software and why."""

seal = Table(
    "seal",
    metadata,
    Column("id", Id, ForeignKey("entry.id"), primary_key=True, autoincrement=False),
    *required(Text, "contents", "previous", "chain_digest"),
)
"""Holds each entry's link in the chain, under the id of that entry. See ``chain.py``."""

source = fact(
    "source",
    link("entry_id", "entry"),
    *required(Text, "file_name", "sha256", "options"),
    Index(None, "sha256"),
)
"""Holds the name and SHA-256 of each imported file, and the options with which it was read."""

station = fact(
    "station",
    link("entry_id", "entry"),
    Column("code", Code, nullable=False, unique=True),
    CheckConstraint("length(code) BETWEEN 1 AND 64", "code"),
)
"""Holds each station's code, which never changes."""

station_revision = fact(
    "station_revision",
    link("entry_id", "entry"),
    link("station_id", "station"),
    Column("revision", Integer, nullable=False),
    *optional(Text, "domes", "name", "country", "agency"),
    *required(Text, "role", "status"),
    *required(Double, "latitude", "longitude"),
    Column("geom", Point, nullable=False),
    *origin(),
    UniqueConstraint("station_id", "revision"),
    CheckConstraint("revision >= 1", "revision"),
    CheckConstraint(ON_EARTH, "on_earth"),
    one_of("role", Role),
    one_of("status", Status),
    Index("ix_station_revision_geom", "geom", postgresql_using="gist", info={"only_on": POSTGRESQL}),
)
"""Holds each state of a station's description, with its point for maps. The highest revision is in force."""

position = fact(
    "position",
    link("entry_id", "entry"),
    link("station_id", "station"),
    *required(Text, "solution", "tide_system"),
    Column("segment", Integer),
    Column("frame", Text),
    Column("epoch", Double),
    *required(Double, "x", "y", "z", "latitude", "longitude", "ellipsoidal_height"),
    *optional(Double, "vx", "vy", "vz", "sigma_x", "sigma_y", "sigma_z", "sigma_h"),
    *optional(Double, "sigma_vx", "sigma_vy", "sigma_vz"),
    *optional(UtcTime, "valid_from", "valid_until"),
    *origin(),
    link("velocity_source_id", "source", nullable=True),
    Column("postseismic_model", Text),
    UniqueConstraint("station_id", "id"),
    CheckConstraint(ON_EARTH, "on_earth"),
    CheckConstraint("ellipsoidal_height BETWEEN -1000 AND 9000", "height"),
    CheckConstraint("valid_from < valid_until", "interval"),
    CheckConstraint("(vx IS NULL) = (vy IS NULL) AND (vx IS NULL) = (vz IS NULL)", "whole_velocity"),
    CheckConstraint("vx IS NULL OR epoch IS NOT NULL", "velocity_has_epoch"),
    CheckConstraint("sigma_x > 0 AND sigma_y > 0 AND sigma_z > 0 AND sigma_h > 0", "sigma"),
    CheckConstraint("sigma_vx > 0 AND sigma_vy > 0 AND sigma_vz > 0", "velocity_sigma"),
    one_of("tide_system", TideSystem),
)
"""Holds a station's coordinates in one interval of a solution, from ``valid_from`` until just before ``valid_until``.

A station's rows of one entry are a set, and a later set supersedes it. ``epoch`` is that of the coordinates, from which
the velocity moves them.
"""

gravity = fact(
    "gravity",
    link("entry_id", "entry"),
    link("station_id", "station"),
    Column("gravity", Double, nullable=False),
    Column("kind", Text, nullable=False),
    *optional(Text, "instrument", "agency", "gravity_datum", "tide_system", "remark"),
    Column("observed_at", UtcTime),
    *optional(Double, "sigma", "height_over_mark", "point_over_mark", "gradient", "terrain_correction"),
    link("supersedes_id", "gravity", nullable=True),
    Column("withdrawn", Boolean, nullable=False),
    *origin(),
    link("model_id", "model", nullable=True),
    *optional(Double, "latitude", "longitude", "elevation"),
    Column("doubts", Text),
    link("terrain_model_id", "model", nullable=True),
    *optional(Double, "terrain_radius", "terrain_density"),
    Column("terrain_doubts", Text),
    UniqueConstraint("supersedes_id"),
    Index(None, "station_id"),
    CheckConstraint("model_id IS NULL OR kind = 'interpolated'", "modelled"),
    CheckConstraint("gravity BETWEEN 9.74 AND 9.85", "gravity"),
    CheckConstraint("sigma > 0", "sigma"),
    CheckConstraint("gradient < 0", "gradient"),
    CheckConstraint("supersedes_id < id", "supersedes_earlier"),
    CheckConstraint("supersedes_id IS NOT NULL OR NOT withdrawn", "withdraws_something"),
    one_of("kind", GravityKind),
    one_of("tide_system", TideSystem),
)
"""Holds each observation of gravity at a station.

A correction or a withdrawal is a new row that supersedes the old one. A value that was computed from a global model
links to that model. ``latitude``, ``longitude`` and ``elevation`` say where it was measured, if its file does.
``doubts`` names the checks that it failed, if the user insisted on it. A terrain correction that the registry computed
has its terrain model, radius and density, and ``terrain_doubts`` names what was found wrong with the model there.
"""

model = fact(
    "model",
    link("entry_id", "entry"),
    *required(Text, "name", "kind", "ellipsoid", "layout", "values_digest"),
    Column("version", Integer, nullable=False),
    *optional(Text, "tide_system", "zero_degree", "citation", "doi", "value_type", "projection"),
    *optional(Double, "gm", "w0", "sigma"),
    Column("hybrid", Boolean, nullable=False),
    *required(Double, "south", "north", "west", "east"),
    *optional(Integer, "row_count", "column_count"),
    link("supersedes_id", "model", nullable=True),
    link("source_id", "source", nullable=True),
    Column("radius", Double),
    *optional(Integer, "max_degree", "variable_terms"),
    link("base_id", "model", nullable=True),
    Column("kernel", Text),
    *optional(Text, "heights", "settings"),
    link("terrain_id", "model", nullable=True),
    CheckConstraint("(kind = 'terrain') = (heights IS NOT NULL)", "terrain"),
    CheckConstraint(
        "kind <> 'combined' OR (base_id IS NOT NULL AND max_degree IS NOT NULL AND settings IS NOT NULL)", "combined"
    ),
    CheckConstraint("kind = 'combined' OR source_id IS NOT NULL", "source"),
    CheckConstraint(
        "kind <> 'anomalies' OR (base_id IS NOT NULL AND max_degree IS NOT NULL AND kernel IS NOT NULL)", "base"
    ),
    UniqueConstraint("name", "version"),
    UniqueConstraint("supersedes_id"),
    CheckConstraint("version >= 1", "version"),
    CheckConstraint("sigma > 0", "sigma"),
    CheckConstraint("south <= north AND west <= east", "coverage"),
    CheckConstraint("supersedes_id < id", "supersedes_earlier"),
    CheckConstraint(
        "hybrid OR kind = 'terrain'"
        " OR (tide_system IS NOT NULL AND (zero_degree IS NOT NULL) = (kind IN ('geoid', 'quasigeoid')))",
        "declared",
    ),
    CheckConstraint("kind <> 'ggm' OR (gm IS NOT NULL AND radius IS NOT NULL AND max_degree IS NOT NULL)", "field"),
    CheckConstraint("zero_degree <> 'none' OR gm IS NOT NULL", "gm"),
    CheckConstraint("zero_degree <> 'full' OR w0 IS NOT NULL", "w0"),
    CheckConstraint("layout IN ('grid', 'points', 'coefficients', 'tiles', 'parts')", "layout"),
    one_of("kind", ModelKind),
    one_of("tide_system", TideSystem),
    one_of("zero_degree", ZeroDegree),
    one_of("ellipsoid", EllipsoidName),
    one_of("heights", HeightKind),
)
"""Holds each version of a model, with its declared conventions and its coverage.

Its values are in ``model_point`` if its layout is points, in ``terrain_tile`` if it is tiles, and otherwise in
``model_block``. A model of residual anomalies links to the global model that is its base. A combined model does so too,
and to any terrain model. ``settings`` has, as JSON, what was chosen, fitted or found when the model was made.
"""

model_block = fact(
    "model_block",
    link("model_id", "model"),
    Column("payload", LargeBinary, nullable=False),
    Index(None, "model_id"),
)
"""Holds a model's grid or coefficients in compressed parts. docs/schema.md gives their format."""

model_point = fact(
    "model_point",
    link("model_id", "model"),
    link("station_id", "station"),
    Column("value", Double, nullable=False),
    Column("sigma", Double),
    UniqueConstraint("model_id", "station_id"),
    CheckConstraint("sigma > 0", "sigma"),
)
"""Holds a model's value at a station, for a model that is given only at stations."""

run = fact(
    "run",
    link("entry_id", "entry"),
    *required(Text, "kind", "scope"),
    link("model_id", "model", nullable=True),
    *optional(Text, "method", "interpolation", "solution"),
    Column("epoch", Double),
    Column("extrapolate", Boolean, nullable=False),
    Column("max_degree", Integer),
    Column("frame", Text),
    Column("arithmetic", Integer),
    CheckConstraint(
        "kind <> 'potential' OR (model_id IS NOT NULL AND method IS NOT NULL AND interpolation IS NOT NULL)", "options"
    ),
    one_of("method", Method),
    one_of("interpolation", Interpolation),
)
"""Holds each computation, with its model and options. An adjustment also has a row in ``adjustment``."""

_STEPS_OF_EVERY_RESULT = ("c_zero_tide", "c_ihrf")

result = fact(
    "result",
    link("run_id", "run"),
    *required(Id, "station_id", "position_id"),
    link("gravity_id", "gravity", nullable=True),
    Column("version", Integer, nullable=False),
    Column("gravity_chosen", Boolean, nullable=False),
    Column("flags", Text),
    *required(Double, "latitude", "longitude", "ellipsoidal_height"),
    *(Column(key, Double, nullable=key not in _STEPS_OF_EVERY_RESULT) for key in STEP_UNITS),
    Column("correction_id", Id),
    ForeignKeyConstraint(["station_id", "position_id"], ["position.station_id", "position.id"]),
    UniqueConstraint("station_id", "version"),
    Index(None, "run_id"),
    CheckConstraint("version >= 1", "version"),
    CheckConstraint("sigma > 0", "sigma"),
)
"""Holds one station's result in a run: links to its input rows, and a column for each step of the computation.

``version`` counts the station's results over all models. ``gravity_chosen`` is true if the user named the observation
of gravity, and false if the rule picked it.
"""

skip = fact(
    "skip",
    link("run_id", "run"),
    link("station_id", "station"),
    Column("reason", Text, nullable=False),
    Index(None, "run_id"),
)
"""Holds each station that a run left out, with the reason."""

adjustment = fact(
    "adjustment",
    link("run_id", "run"),
    *required(Text, "subject", "settings"),
    Column("version", Integer, nullable=False),
    *optional(Double, *FIT_UNITS),
    Column("remark", Text),
    UniqueConstraint("run_id"),
)
"""Holds what a unification or a levelling adjustment adds to its run: its subject, settings and tests.

The settings are JSON. ``version`` counts the runs on the same subject.
"""

release = fact(
    "release",
    link("entry_id", "entry"),
    Column("name", Text, nullable=False, unique=True),
    Column("preference", Text, nullable=False),
    Column("basis", Text),
)
"""Holds each release's name. ``preference`` names the models that its results were taken from, in order.

``basis`` says how the results were chosen. It is NULL for a release that was made without a check.
"""

release_result = fact(
    "release_result",
    link("release_id", "release"),
    Column("station_id", Id, nullable=False),
    Column("version", Integer, nullable=False),
    ForeignKeyConstraint(["station_id", "version"], ["result.station_id", "result.version"]),
    UniqueConstraint("release_id", "station_id"),
    Index(None, "station_id"),
)
"""Holds the version of each station's result that a release has frozen."""

FACTS = [table for table in metadata.sorted_tables if table is not seal]
"""The tables that seals cover, each after those that it refers to."""
